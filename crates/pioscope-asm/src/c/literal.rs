//! The values of C literals.

use super::lexer::Token;

/// Casts to these keep the value of any literal that PIO has a use for.
const WIDE_TYPES: [&str; 9] =
    ["uint16_t", "uint32_t", "u16", "u32", "uint", "unsigned", "short", "int", "float"];

/// `tokens` without the parentheses and harmless casts around them.
fn bare<'t, 'a>(mut tokens: &'t [Token<'a>]) -> &'t [Token<'a>] {
    loop {
        let types = tokens.iter().skip(1).take_while(|token| WIDE_TYPES.contains(&token.text)).count();
        tokens = match tokens {
            [open, rest @ ..]
                if open.text == "(" && types > 0 && rest.get(types).is_some_and(|it| it.text == ")") =>
            {
                // A cast to an integer would change a fraction.
                let has_fraction = tokens.last().is_some_and(|last| last.text.contains('.'));
                if has_fraction && rest[0].text != "float" {
                    return tokens;
                }
                &rest[types + 1..]
            }
            [open, inner @ .., close] if open.text == "(" && close.text == ")" => inner,
            _ => return tokens,
        };
    }
}

/// The text of a lone token, such as an enumerator.
pub(super) fn lone<'a>(tokens: &[Token<'a>]) -> Option<&'a str> {
    if let [only] = bare(tokens) { Some(only.text) } else { None }
}

pub(super) fn integer(tokens: &[Token]) -> Option<i64> {
    match bare(tokens) {
        [number] => unsigned(number.text),
        [minus, number] if minus.text == "-" => unsigned(number.text).map(|value| -value),
        _ => None,
    }
}

fn unsigned(text: &str) -> Option<i64> {
    if !text.starts_with(|first: char| first.is_ascii_digit()) {
        return None;
    }
    let text = text.trim_end_matches(['u', 'U', 'l', 'L']).replace('\'', "");
    let (radix, digits) = match text.as_bytes() {
        [b'0', b'x' | b'X', ..] => (16, &text[2..]),
        [b'0', b'b' | b'B', ..] => (2, &text[2..]),
        [b'0', ..] => (8, &text[..]),
        _ => (10, &text[..]),
    };
    i64::from_str_radix(digits, radix).ok()
}

pub(super) fn boolean(tokens: &[Token]) -> Option<bool> {
    match lone(tokens)? {
        "true" => Some(true),
        "false" => Some(false),
        text => unsigned(text).map(|value| value != 0),
    }
}

pub(super) fn float(tokens: &[Token]) -> Option<f32> {
    let text = lone(tokens).filter(|text| text.starts_with(|first: char| first.is_ascii_digit()))?;
    unsigned(text).map(|value| value as f32).or_else(|| text.trim_end_matches(['f', 'F']).parse().ok())
}
