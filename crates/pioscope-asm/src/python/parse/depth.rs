//! Refuses a source that is nested too deeply to parse safely.

use std::sync::Arc;

use rustpython_parser::{Mode, Tok, lexer};

use crate::diagnostic::Diagnostic;
use crate::limits::{MAX_EVALUATION_DEPTH, MAX_NAME_BYTES};
use crate::text::{Location, SourceText};

/// The tree is walked and dropped by recursion, so its depth is bounded first, from the tokens.
pub(super) fn check_limits(file: &Arc<SourceText>) -> Result<(), Diagnostic> {
    let refuse = |at: usize, limit: String| {
        Err(Diagnostic::new(format!("this passes the limit of {limit}"))
            .at(Location::new(file.clone(), at..at + 1)))
    };
    // Reading a number takes time that grows with the square of its length.
    let mut digits = 0;
    for (at, byte) in file.text.bytes().enumerate() {
        digits = if byte.is_ascii_digit() || byte == b'_' { digits + 1 } else { 0 };
        if digits > 16 * MAX_NAME_BYTES {
            return refuse(at, format!("{} digits", 16 * MAX_NAME_BYTES));
        }
    }
    // For each open block its `elif`s, and for each open bracket the operators since its last comma.
    let (mut blocks, mut brackets, mut lambdas, mut starts_line) = (vec![0], vec![0], 0, true);
    for (token, range) in lexer::lex(&file.text, Mode::Module).map_while(Result::ok) {
        let (block, bracket) = (blocks.len() - 1, brackets.len() - 1);
        let mut inner = 0;
        match &token {
            Tok::Indent => blocks.push(1),
            Tok::Dedent => blocks.truncate(block.max(1)),
            Tok::Elif => blocks[block] += 1,
            Tok::If if starts_line => blocks[block] = 1,
            Tok::Newline => (brackets, lambdas) = (vec![0], 0),
            Tok::Comma | Tok::Semi => brackets[bracket] = 0,
            Tok::Lambda => lambdas += 1,
            Tok::Lpar | Tok::Lsqb | Tok::Lbrace => {
                brackets[bracket] += 1;
                brackets.push(0);
            }
            Tok::Rpar | Tok::Rsqb | Tok::Rbrace => brackets.truncate(bracket.max(1)),
            Tok::String { value, kind, .. } if kind.is_any_fstring() => inner = field_marks(value),
            Tok::Name { .. } | Tok::Int { .. } | Tok::Float { .. } | Tok::String { .. } => {}
            _ => brackets[bracket] += 1,
        }
        starts_line = matches!(token, Tok::Newline | Tok::Indent | Tok::Dedent);
        if blocks.iter().chain(&brackets).sum::<usize>() + lambdas + inner > MAX_EVALUATION_DEPTH * 3 / 4 {
            return refuse(
                range.start().into(),
                format!("{} levels of nesting", MAX_EVALUATION_DEPTH * 3 / 4),
            );
        }
    }
    Ok(())
}

/// The most marks and spaces in one `{…}` of an f-string, which bounds the depth of its expression.
fn field_marks(text: &str) -> usize {
    let (mut depth, mut marks, mut most, mut bytes) = (0_usize, 0, 0, text.bytes().peekable());
    let mut quote = None;
    while let Some(byte) = bytes.next() {
        match byte {
            b'{' if depth == 0 && bytes.next_if_eq(&b'{').is_some() => {}
            b'"' | b'\'' if depth > 0 && quote.is_none_or(|open| open == byte) => {
                quote = quote.xor(Some(byte))
            }
            b'{' if quote.is_none() => depth += 1,
            b'}' if quote.is_none() => depth = depth.saturating_sub(1),
            _ => {}
        }
        marks =
            if depth == 0 { 0 } else { marks + usize::from(!byte.is_ascii_alphanumeric() && byte != b'_') };
        most = most.max(marks);
    }
    most
}
