//! The text in Rust's string literals, kept at the offsets that it has in the file.

use std::sync::Arc;

use proc_macro2::{Group, TokenTree};

use crate::diagnostic::Diagnostic;
use crate::text::{Location, SourceText, Span};

/// Where a string literal's contents start and end in its spelling, and whether it is raw.
fn contents(spelling: &str) -> Option<(usize, usize, bool)> {
    let (open, close) = (spelling.find('"')?, spelling.rfind('"')?);
    let is_raw = spelling.starts_with('r');
    ((open == 0 || is_raw) && open < close).then_some((open + 1, close, is_raw))
}

/// The value of a string literal whose only escapes are of backslashes, as a path's are.
pub(super) fn plain(token: &TokenTree) -> Option<String> {
    let TokenTree::Literal(literal) = token else { return None };
    let spelling = literal.to_string();
    let (start, end, is_raw) = contents(&spelling)?;
    Some(if is_raw { spelling[start..end].to_owned() } else { spelling[start..end].replace("\\\\", "\\") })
}

/// What `pio_asm!` assembles: each string with a newline after it. Everything else `within` becomes spaces.
pub(super) fn program_text(
    file: &Arc<SourceText>,
    within: Span,
    arguments: &Group,
) -> Result<String, Diagnostic> {
    let mut text = String::new();
    let pad = |text: &mut String, to: usize| text.extend((text.len()..to - within.start).map(|_| ' '));
    for token in arguments.stream() {
        let range = token.span().byte_range();
        let spelling = &file.text[range.clone()];
        match (&token, contents(spelling)) {
            (TokenTree::Literal(_), Some((start, end, is_raw))) => {
                pad(&mut text, range.start + start);
                if is_raw {
                    text.push_str(&spelling[start..end])
                } else {
                    unescape(&spelling[start..end], &mut text)
                }
                text.push('\n');
            }
            (TokenTree::Punct(mark), _) if mark.as_char() == ',' => {}
            (TokenTree::Ident(word), _) if word == "options" => break,
            _ => {
                return Err(Diagnostic::new("`pio_asm!` takes only string literals, and then `options(…)`")
                    .at(Location::new(file.clone(), range)));
            }
        }
    }
    pad(&mut text, within.end);
    Ok(text)
}

/// Appends as many bytes as `spelling` has. Escapes that are not white space can stand only in a comment,
/// so they are left as they are.
fn unescape(mut spelling: &str, text: &mut String) {
    while let Some((plain, escape)) = spelling.split_once('\\') {
        text.push_str(plain);
        let continued = " ".repeat(1 + escape.len() - escape.trim_start_matches([' ', '\t', '\n']).len());
        let replacement = match escape.as_bytes().first() {
            Some(b'n') => " \n",
            Some(b't' | b'r') => "  ",
            Some(b'\n') => &continued,
            Some(b'\\') => "\\\\",
            _ => "\\",
        };
        text.push_str(replacement);
        spelling = &escape[replacement.len() - 1..];
    }
    text.push_str(spelling);
}
