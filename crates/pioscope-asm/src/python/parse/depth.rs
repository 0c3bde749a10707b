//! Keeps a source that is nested too deeply from exhausting the stack.
//!
//! Ruff's parser limits its own recursion, but it builds a chain such as `1 + 1 + …` in a loop, to any depth.
//! Walking or dropping that tree would then recurse.

use std::sync::Arc;
use std::{panic, thread};

use ruff_python_ast::token::TokenKind;
use ruff_python_parser::{Mode, lexer};

use crate::diagnostic::Diagnostic;
use crate::limits::MAX_EVALUATION_DEPTH;
use crate::text::{Location, SourceText};

/// The rest of the evaluation's depth is left for calls.
const MAX_NESTING: usize = MAX_EVALUATION_DEPTH * 3 / 4;

/// The parser's stack, in bytes, for nesting within the limit.
const BASE_STACK: usize = 8 << 20;
/// What is added for each byte of source. A link of a chain has two or more. Unused stack takes no memory.
const STACK_PER_BYTE: usize = 128;

/// Bounds the depth of the tree from the tokens, before it is built.
pub(super) fn check_nesting(file: &Arc<SourceText>) -> Result<(), Diagnostic> {
    let text = &file.text;
    if !is_too_deep(text) {
        return Ok(());
    }
    // The lexer does not say where a token is, so look for the shortest start of the text that is too deep.
    let starts: Vec<usize> = text.char_indices().map(|(start, _)| start).collect();
    let fitting = starts.partition_point(|&start| !is_too_deep(&text[..start]));
    let at = starts[fitting - 1];
    Err(Diagnostic::new(format!("this passes the limit of {MAX_NESTING} levels of nesting"))
        .at(Location::new(file.clone(), at..at + 1)))
}

fn is_too_deep(text: &str) -> bool {
    let mut lexer = lexer::lex(text, Mode::Module);
    let mut nesting = Nesting::default();
    loop {
        match lexer.next_token() {
            TokenKind::EndOfFile => return false,
            token => nesting.add(token),
        }
        if nesting.depth() > MAX_NESTING {
            return true;
        }
    }
}

/// An upper bound on the depth of the tree at a token.
#[derive(Default)]
struct Nesting {
    /// The depth of the innermost block: one for itself or its latest `if`, and one for each `elif` after that.
    block: usize,
    outer_blocks: Vec<usize>,
    /// The operators since the last comma, within the innermost bracket.
    operators: usize,
    /// For each open bracket, the token that closes it and the operators before it.
    brackets: Vec<(TokenKind, usize)>,
    /// The lambdas in this statement. They are counted apart, because the commas of their parameters end nothing.
    lambdas: usize,
    is_within_line: bool,
}

impl Nesting {
    fn depth(&self) -> usize {
        let blocks = self.block + self.outer_blocks.iter().sum::<usize>();
        let operators = self.operators + self.brackets.iter().map(|(_, before)| before).sum::<usize>();
        blocks + operators + self.lambdas
    }

    fn add(&mut self, token: TokenKind) {
        use TokenKind::*;
        match token {
            Comment | NonLogicalNewline => return,
            Indent => {
                self.outer_blocks.push(self.block);
                self.block = 1;
            }
            Dedent => self.block = self.outer_blocks.pop().unwrap_or(self.block),
            If if !self.is_within_line => self.block = 1,
            Elif => self.block += 1,
            Newline => {
                self.operators = 0;
                self.brackets.clear();
                self.lambdas = 0;
            }
            Comma | Semi => self.operators = 0,
            Lambda => self.lambdas += 1,
            Lpar => self.open(Rpar),
            Lsqb => self.open(Rsqb),
            Lbrace => self.open(Rbrace),
            FStringStart => self.open(FStringEnd),
            TStringStart => self.open(TStringEnd),
            Rpar | Rsqb | Rbrace | FStringEnd | TStringEnd => self.close(token),
            Name | Int | Float | String | FStringMiddle | TStringMiddle | Match | Case | Type | Lazy => {}
            _ => self.operators += 1,
        }
        self.is_within_line = !matches!(token, Newline | Indent | Dedent);
    }

    fn open(&mut self, closer: TokenKind) {
        self.brackets.push((closer, self.operators + 1));
        self.operators = 0;
    }

    fn close(&mut self, closer: TokenKind) {
        let Some((_, before)) = self.brackets.pop_if(|(expected, _)| *expected == closer) else { return };
        // Strings that follow each other, and the fields of one string, are side by side in the tree.
        let is_string = |token| matches!(token, TokenKind::FStringEnd | TokenKind::TStringEnd);
        let is_field = self.brackets.last().is_some_and(|&(outer, _)| is_string(outer));
        self.operators = if is_string(closer) || is_field { before - 1 } else { before };
    }
}

/// Runs `parse` with enough stack for the deepest tree that `text` could hold.
///
/// To go on after a syntax error in an f-string, the parser may take for code what the lexer alone took for a
/// string. It then builds and drops a chain that [`check_nesting`] never saw.
pub(super) fn with_ample_stack<T: Send>(text: &str, parse: impl Fn() -> T + Sync) -> T {
    let builder = thread::Builder::new().stack_size(BASE_STACK + STACK_PER_BYTE * text.len());
    thread::scope(|scope| match builder.spawn_scoped(scope, &parse) {
        Ok(parser) => parser.join().unwrap_or_else(|payload| panic::resume_unwind(payload)),
        // WebAssembly has no threads.
        Err(_) => parse(),
    })
}
