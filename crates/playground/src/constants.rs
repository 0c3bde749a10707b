//! Finds the named numbers in a source's text, so that a tuning can be written back.
//!
//! This only proposes: whether a constant matters is settled by assembling the source with it changed.

use std::ops::Range;

/// What may stand before the name, and between it and the number, with spaces left out.
const FORMS: [(&str, &str); 5] =
    [(".define", ""), (".definepublic", ""), ("#define", ""), ("", "="), ("", "=const(")];

#[derive(Clone, Debug)]
pub struct Constant {
    pub name: String,
    pub value: i32,
    /// Where its digits are.
    pub digits: Range<usize>,
}

impl Constant {
    /// The text with another value for this constant. A comment after it keeps its column if it can.
    pub fn written(&self, text: &str, value: i32) -> String {
        let (value, rest) = (value.to_string(), &text[self.digits.end..]);
        let after = rest.trim_start_matches(' ');
        let gap = match rest.len() - after.len() {
            gap @ 0..2 => gap,
            gap => (gap + self.digits.len()).saturating_sub(value.len()).max(1),
        };
        format!("{}{value}{:gap$}{after}", &text[..self.digits.start], "")
    }
}

/// In the order of the text.
pub fn find(text: &str) -> Vec<Constant> {
    let mut start = 0;
    let on_line = |line: &str| {
        start += line.len();
        constant(line, start - line.len())
    };
    text.split_inclusive('\n').filter_map(on_line).collect()
}

fn constant(line: &str, start: usize) -> Option<Constant> {
    let comment = [";", "//", "/*", " #"].into_iter().filter_map(|mark| line.find(mark)).min();
    // In Rust, each line of a program is a string in a list.
    let code = line[..comment.unwrap_or(line.len())].trim_end().trim_end_matches([',', '"', ')']);
    let head = code.trim_end_matches(|c: char| c.is_ascii_digit());
    let value = code[head.len()..].parse().ok()?;
    let is_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
    if head.ends_with(is_word) {
        return None;
    }
    let squeezed: String = head.trim_start().trim_start_matches('"').split_whitespace().collect();
    let name = FORMS.into_iter().rev().find_map(|(before, between)| {
        let (opening, rest) = squeezed.split_at_checked(before.len())?;
        let name = rest.strip_suffix(between).filter(|_| opening.eq_ignore_ascii_case(before))?;
        // With its spaces gone, `.define public_ones 1` would pass for a public `_ones`.
        head.split(|c| !is_word(c)).find(|word| *word == name && !word.is_empty())
    })?;
    Some(Constant { name: name.to_owned(), value, digits: start + head.len()..start + code.len() })
}
