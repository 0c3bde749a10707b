//! Reads a value change dump.

mod item;
mod values;

use std::io::BufRead;
use std::num::NonZeroU32;

use vcd::TimescaleUnit;

use self::values::Codes;
use crate::stream::{Header, Problem, Sink, Text, rate_after, too_long};

/// The comments by which pioscope marks a simulation's VCD: with times rounded to the timescale, and exact.
pub const SIMULATED: [&str; 2] =
    ["simulated by pioscope, times rounded", "simulated by pioscope, times exact"];

/// Scopes nested deeper than this are left out of a signal's path.
const MAX_SCOPES: usize = 16;
/// The coarsest resolution, in picoseconds. It leaves room to add up several steps.
const MAX_RESOLUTION: u64 = u64::MAX / 8;

pub(crate) fn scan(mut text: Text, sink: &mut impl Sink) -> Result<Header, Problem> {
    let (declarations, lines) = read_declarations(&mut text)?;
    let Declared { header, codes, step_fs } =
        declare(&declarations).map_err(|(line, cause)| (line.min(lines), cause))?;
    values::scan(text, lines, &codes, step_fs, sink)?;
    Ok(header)
}

/// The text up to the end of the definitions, and the line on which that is.
fn read_declarations(text: &mut Text) -> Result<(String, u64), Problem> {
    let mut bytes = Vec::new();
    let mut ending = false;
    loop {
        let read = text.read_until(b'd', &mut bytes);
        let line = || 1 + bytes.iter().filter(|&&byte| byte == b'\n').count() as u64;
        match read {
            Ok(1..) if ending && bytes.ends_with(b"$end") => {
                return Ok((String::from_utf8_lossy(&bytes).into_owned(), line()));
            }
            Ok(1..) => ending = bytes.ends_with(b"$endd"),
            Ok(0) if text.limit() == 0 => return Err((line(), too_long())),
            Ok(0) => return Err((1, "this is not a VCD: it has no $enddefinitions".to_owned())),
            Err(error) => return Err((line(), error.to_string())),
        }
    }
}

#[derive(Default)]
struct Declared {
    header: Header,
    codes: Codes,
    /// The timescale, in femtoseconds.
    step_fs: i128,
}

/// The `vcd` crate refuses what analysers really write here: names with spaces, and lines before the header.
fn declare(text: &str) -> Result<Declared, Problem> {
    let mut declared = Declared::default();
    let mut scopes = Vec::new();
    let mut words = (1..)
        .zip(text.lines())
        .flat_map(|(line, text)| text.split_whitespace().map(move |word| (line, word)));
    while let Some((line, keyword)) = words.find(|(_, word)| word.starts_with('$')) {
        let body: Vec<&str> =
            words.by_ref().map(|(_, word)| word).take_while(|&word| word != "$end").collect();
        match (keyword, body.as_slice()) {
            ("$comment", _) => declared.comment(&body.join(" ")),
            ("$timescale", _) => {
                declared.step_fs = timescale_fs(&body.concat())
                    .ok_or_else(|| (line, format!("`{}` is not a timescale", body.join(" "))))?;
            }
            ("$scope", [.., name]) => scopes.push(*name),
            ("$upscope", _) => {
                scopes.pop();
            }
            ("$var", [kind, width, code, name @ ..]) if !name.is_empty() => {
                if *width == "1" && !matches!(*kind, "real" | "string" | "event") {
                    declared.channel(code, &scopes, name.join(" ").replace(" [", "["));
                } else {
                    declared.codes.declare(code);
                }
            }
            ("$var", _) => return Err((line, "a $var needs a type, a width, a code and a name".to_owned())),
            _ => {}
        }
    }
    if declared.step_fs == 0 {
        return Err((u64::MAX, "there is no $timescale, so the times have no unit".to_owned()));
    }
    let step_ps = u64::try_from((declared.step_fs + 999) / 1000).unwrap_or(u64::MAX);
    declared.header.resolution = step_ps.min(MAX_RESOLUTION);
    Ok(declared)
}

impl Declared {
    fn comment(&mut self, comment: &str) {
        let header = &mut self.header;
        header.rate = header.rate.or(rate_after(comment, "channels at"));
        header.is_simulated |= SIMULATED.contains(&comment);
        header.is_exact |= comment == SIMULATED[1];
    }

    fn channel(&mut self, code: &str, scopes: &[&str], name: String) {
        let prefix: String = scopes.iter().take(MAX_SCOPES).map(|scope| format!("{scope:.64}.")).collect();
        self.codes.declare(code).push(self.header.names.len());
        self.header.paths.push(prefix + &name);
        self.header.names.push(name);
    }
}

/// The femtoseconds in a timescale such as `10ns`.
fn timescale_fs(text: &str) -> Option<i128> {
    let text = text.to_lowercase().replace(['µ', 'μ'], "u");
    let (count, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit())?);
    let count: NonZeroU32 = count.parse().ok()?;
    let unit: TimescaleUnit = unit.parse().ok()?;
    Some(i128::from(count.get()) * i128::from(TimescaleUnit::FS.divisor() / unit.divisor()))
}
