//! The functions that an ELF file names.

use std::ops::Range;

/// Functions in the order of their addresses.
#[derive(Clone, Debug, Default)]
pub(crate) struct Symbols {
    functions: Vec<(Range<u32>, String)>,
}

impl Symbols {
    pub fn new(mut functions: Vec<(Range<u32>, String)>) -> Self {
        functions.sort_by_key(|(range, _)| (range.start, range.end));
        Self { functions }
    }

    pub fn is_empty(&self) -> bool {
        self.functions.is_empty()
    }

    /// The first address of the function that contains `address`.
    pub fn start(&self, address: u32) -> Option<u32> {
        self.find(address).map(|(range, _)| range.start)
    }

    /// The name of the function that contains `address`, as its source has it.
    pub fn name(&self, address: u32) -> Option<String> {
        let (_, raw) = self.find(address)?;
        let name = match rustc_demangle::try_demangle(raw) {
            Ok(rust) => format!("{rust:#}"),
            // What follows a dot is the compiler's mark on a specialised copy, such as `.constprop.0`.
            Err(_) => cpp_name(raw).unwrap_or_else(|| raw.split('.').next().unwrap_or(raw).to_owned()),
        };
        Some(name.chars().filter(|character| !character.is_control()).take(200).collect())
    }

    fn find(&self, address: u32) -> Option<&(Range<u32>, String)> {
        let after = self.functions.partition_point(|(range, _)| range.start <= address);
        self.functions[..after].last().filter(|(range, _)| range.contains(&address))
    }
}

/// The scopes and name in a C++ symbol, as far as they are plain words. A template's arguments end it.
fn cpp_name(symbol: &str) -> Option<String> {
    let rest = symbol.strip_prefix("_Z")?;
    let nested = rest.starts_with('N');
    let mut rest = rest.trim_start_matches(['N', 'K', 'L']);
    let mut parts = Vec::new();
    while let Some(digits) = rest.find(|character: char| !character.is_ascii_digit()).filter(|&at| at > 0) {
        let (word, after) = rest[digits..].split_at_checked(rest[..digits].parse().ok()?)?;
        parts.push(word);
        rest = after;
        if !nested {
            break;
        }
    }
    (!parts.is_empty()).then(|| parts.join("::"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_read_as_in_their_source() {
        for (symbol, name) in [
            ("pio_sm_init.constprop.0", "pio_sm_init"),
            ("_Z4loopv", "loop"),
            ("_ZN17Adafruit_NeoPixel10rp2040ShowEPhm", "Adafruit_NeoPixel::rp2040Show"),
            ("_ZN8firmware4main17h0123456789abcdefE", "firmware::main"),
            ("_Z99short", "_Z99short"),
        ] {
            let symbols = Symbols::new(vec![(16..32, symbol.into())]);
            assert_eq!(symbols.name(30).as_deref(), Some(name));
            assert_eq!(symbols.name(32), None);
        }
    }
}
