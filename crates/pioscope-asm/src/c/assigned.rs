//! What a stretch of tokens may assign to, for code that is not followed step by step.

use super::lexer::Token;

/// Whether the token at `at` names something that is assigned to there, or whose address is taken.
pub(super) fn is_assigned(tokens: &[Token], at: usize) -> bool {
    const LONGEST_INDEX: usize = 32;
    let text = |at: usize| tokens.get(at).map_or("", |token| &*token.text);
    let after = match text(at + 1) {
        "[" => (at + 2..at + LONGEST_INDEX)
            .find(|&at| text(at) == "]" && text(at + 1) != "[")
            .map_or("", |at| text(at + 1)),
        next => next,
    };
    let is_assignment = after.ends_with('=') && !matches!(after, "==" | "!=" | "<=" | ">=");
    let is_address = text(at.wrapping_sub(1)) == "&" && matches!(text(at.wrapping_sub(2)), "(" | "," | "=");
    let is_stepped = [after, text(at.wrapping_sub(1))].iter().any(|text| matches!(*text, "++" | "--"));
    tokens[at].is_word() && (is_assignment || is_address || is_stepped)
}
