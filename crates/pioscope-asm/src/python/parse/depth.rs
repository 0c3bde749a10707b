//! Keeps a source that is nested too deeply from exhausting the stack.
//!
//! Ruff's parser limits its own recursion, but it builds a chain such as `a.b.c…` in a loop, to any depth.
//! Walking or dropping that tree would then recurse. A chain such as `1 + 1 + …` is walked in a loop, so it is not
//! nesting, and has a far higher limit for the sake of dropping it.

use std::sync::Arc;
use std::{panic, thread};

use ruff_python_ast::token::TokenKind;
use ruff_python_parser::{Mode, lexer};

use crate::diagnostic::Diagnostic;
use crate::limits::{MAX_EVALUATION_DEPTH, MAX_EXPRESSION_TERMS};
use crate::text::{Location, SourceText};

/// The rest of the evaluation's depth is left for calls.
const MAX_NESTING: usize = MAX_EVALUATION_DEPTH * 3 / 4;

/// The most binary operators in a row. WebAssembly cannot be given [more stack](with_ample_stack).
const MAX_LINKS: usize = if cfg!(target_family = "wasm") { 1000 } else { MAX_EXPRESSION_TERMS };

/// The parser's stack, in bytes, for nesting within the limit.
const BASE_STACK: usize = 8 << 20;
/// What is added for each byte of source. A link of a chain has two or more. Unused stack takes no memory.
const STACK_PER_BYTE: usize = 128;

/// Bounds the depth of the tree from the tokens, before it is built.
pub(super) fn check_nesting(file: &Arc<SourceText>) -> Result<(), Diagnostic> {
    let text = &file.text;
    let Some(limit) = passed_limit(text) else { return Ok(()) };
    // The lexer does not say where a token is, so look for the shortest start of the text that is too deep.
    let starts: Vec<usize> = text.char_indices().map(|(start, _)| start).collect();
    let fitting = starts.partition_point(|&start| passed_limit(&text[..start]).is_none());
    let at = starts[fitting - 1];
    Err(Diagnostic::new(format!("this passes the limit of {limit}"))
        .at(Location::new(file.clone(), at..at + 1)))
}

fn passed_limit(text: &str) -> Option<String> {
    let mut lexer = lexer::lex(text, Mode::Module);
    let mut nesting = Nesting::default();
    loop {
        match lexer.next_token() {
            TokenKind::EndOfFile => return None,
            token => nesting.add(token),
        }
        if nesting.depth() > MAX_NESTING {
            return Some(format!("{MAX_NESTING} levels of nesting"));
        }
        if nesting.links > MAX_LINKS {
            return Some(format!("{MAX_LINKS} operators in one expression"));
        }
    }
}

/// An upper bound on the depth of the tree at a token.
#[derive(Default)]
struct Nesting {
    blocks: usize,
    /// The operators since the last comma or binary operator, within the innermost bracket.
    operators: usize,
    /// The binary operators since the last comma, with those before the open brackets.
    links: usize,
    brackets: Vec<Bracket>,
    /// The lambdas in this statement. They are counted apart, because the commas of their parameters end nothing.
    lambdas: usize,
    is_after_operand: bool,
}

/// An open bracket, with the counts before it.
struct Bracket {
    closer: TokenKind,
    /// Those within the bracket around it, and one for itself.
    operators: usize,
    /// The same for all the open brackets together.
    depth: usize,
    links: usize,
}

impl Nesting {
    fn depth(&self) -> usize {
        self.blocks + self.bracket_depth() + self.operators + self.lambdas
    }

    fn bracket_depth(&self) -> usize {
        self.brackets.last().map_or(0, |bracket| bracket.depth)
    }

    fn add(&mut self, token: TokenKind) {
        use TokenKind::*;
        match token {
            Comment | NonLogicalNewline => return,
            Indent => self.blocks += 1,
            Dedent => self.blocks = self.blocks.saturating_sub(1),
            Newline => {
                self.operators = 0;
                self.links = 0;
                self.brackets.clear();
                self.lambdas = 0;
            }
            Comma | Semi => {
                self.operators = 0;
                self.links = self.brackets.last().map_or(0, |bracket| bracket.links);
            }
            Plus | Minus | Star | Slash | DoubleSlash | Percent | At | Amper | Vbar | CircumFlex
            | LeftShift | RightShift | And | Or
                if self.is_after_operand =>
            {
                self.operators = 0;
                self.links += 1;
            }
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
        self.is_after_operand = matches!(
            token,
            Name | Int
                | Float
                | Complex
                | String
                | True
                | False
                | None
                | Match
                | Case
                | Type
                | Lazy
                | Rpar
                | Rsqb
                | Rbrace
                | FStringEnd
                | TStringEnd
        );
    }

    fn open(&mut self, closer: TokenKind) {
        let operators = self.operators + 1;
        self.brackets.push(Bracket {
            closer,
            operators,
            depth: self.bracket_depth() + operators,
            links: self.links,
        });
        self.operators = 0;
    }

    fn close(&mut self, closer: TokenKind) {
        let Some(before) = self.brackets.pop_if(|bracket| bracket.closer == closer) else { return };
        self.links = before.links;
        // Strings that follow each other, and the fields of one string, are side by side in the tree.
        let is_string = |token| matches!(token, TokenKind::FStringEnd | TokenKind::TStringEnd);
        let is_field = self.brackets.last().is_some_and(|outer| is_string(outer.closer));
        self.operators = if is_string(closer) || is_field { before.operators - 1 } else { before.operators };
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
