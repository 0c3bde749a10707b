//! Programs as pio-parser assembles them, which is what Rust's `pio_asm!` and `pio_file!` flash.
//!
//! pio-parser gives no lines for its words, and reports most mistakes by panicking. So the text is first
//! read here in its dialect, and it is given only a text that passed.

use std::collections::HashMap;
use std::sync::Arc;

use lalrpop_util::ParseError;

use super::assemble::assemble;
use super::cursor::Cursor;
use super::expression::{Expression, Operator, Term};
use super::lexer::{Dialect, Lexer};
use super::parse_file::parse_from;
use super::syntax::{ParsedFile, ParsedProgram, Symbol};
use crate::diagnostic::{Diagnostic, quote};
use crate::disassemble::oldest_version;
use crate::limits::{MAX_EXPRESSION_DEPTH, MAX_INSTRUCTIONS};
use crate::program::{PioVersion, Program};
use crate::text::{Location, SourceText, Span};

/// A `.pio` file or a macro's strings, which pio-parser accepts.
#[derive(Debug)]
pub(crate) struct RustText {
    file: Arc<SourceText>,
    parsed: ParsedFile,
    /// pio-parser's words for each program.
    words: Vec<Vec<u16>>,
}

/// The program of `file` that pioasm assembles to `program`, if pio-parser gives it other words.
pub(crate) fn differing(
    file: &Arc<SourceText>,
    program: &Program,
    defines: &[(String, i32)],
) -> Option<Program> {
    let whole = Span::whole(file);
    let parsed = parse(file, &file.text, whole).ok()?;
    let index = parsed.programs.iter().position(|other| other.name == program.name)?;
    // Running pio-parser takes milliseconds, so it is left until the dialect's words are seen to differ.
    if assemble_one(file, &parsed, &parsed.programs[index], defines).ok()?.words == program.words {
        return None;
    }
    RustText::new(file, &file.text, whole, true).ok()?.assemble(index, defines).ok()
}

impl RustText {
    /// `text` stands byte for byte in place of `within` in `file`. Only a whole file has `.program` lines.
    pub fn new(file: &Arc<SourceText>, text: &str, within: Span, is_file: bool) -> Result<Self, Diagnostic> {
        let parsed = parse(file, text, within)?;
        let mut globals = HashMap::new();
        for symbol in &parsed.globals.list {
            define(file, symbol, &mut globals)?;
        }
        if parsed.programs.is_empty() {
            return Err(Diagnostic::new("there is no instruction here").at(within.locate(file)));
        }
        for program in &parsed.programs {
            check_no_panic(file, program, globals.clone())?;
            assemble_one(file, &parsed, program, &[])?;
        }
        type Parser = pio_parser::Parser<MAX_INSTRUCTIONS>;
        let refused = |error| refusal(file, within, &error);
        let words = if is_file {
            let programs = Parser::parse_file(text).map_err(refused)?;
            let words = |program: &ParsedProgram| Some(programs.get(&program.name)?.program.code.to_vec());
            parsed.programs.iter().map(|program| words(program).unwrap_or_default()).collect()
        } else {
            vec![Parser::parse_program(text).map_err(refused)?.program.code.to_vec()]
        };
        Ok(Self { file: file.clone(), parsed, words })
    }

    #[cfg(feature = "rust")]
    pub fn names(&self) -> Vec<&str> {
        self.parsed.programs.iter().map(|program| program.name.as_str()).collect()
    }

    #[cfg(feature = "rust")]
    pub fn defines(&self, index: usize) -> Vec<(String, i32)> {
        super::assemble::define_values(&self.file, &self.parsed, &self.parsed.programs[index])
    }

    pub fn assemble(&self, index: usize, defines: &[(String, i32)]) -> Result<Program, Diagnostic> {
        let parsed = &self.parsed.programs[index];
        if assemble_one(&self.file, &self.parsed, parsed, &[])?.words != self.words[index] {
            return Err(Diagnostic::new(
                "pio-parser reads this program in a way that cannot be traced to its lines",
            )
            .at(parsed.span.locate(&self.file))
            .hint("call `Bench::from_program` in a test, which takes the words as they are"));
        }
        assemble_one(&self.file, &self.parsed, parsed, defines)
    }
}

fn parse(file: &Arc<SourceText>, text: &str, within: Span) -> Result<ParsedFile, Diagnostic> {
    parse_from(Cursor::with(file, Lexer::new(&file.text, text, within, Dialect::PioParser)), PioVersion::V1)
}

fn assemble_one(
    file: &Arc<SourceText>,
    parsed: &ParsedFile,
    program: &ParsedProgram,
    defines: &[(String, i32)],
) -> Result<Program, Diagnostic> {
    let mut assembled = assemble(file, parsed, program, defines)?;
    // With no side-set, pio-parser drops a `side 0` where pioasm lengthens the delay.
    if program.directives.side_set.is_none() {
        let scope = &mut super::scope::Scope::new(file, &parsed.globals, &program.symbols, defines);
        for (word, instruction) in assembled.words.iter_mut().zip(&program.instructions) {
            let delay = instruction.delay.as_ref().map_or(Ok(0), |delay| scope.value(delay))?;
            *word = *word & !0x1f00 | (delay as u16) << 8;
        }
    }
    Ok(Program { version: oldest_version(&assembled.words), ..assembled })
}

type Values<'a> = HashMap<&'a str, i32>;

/// pio-parser evaluates each define and directive where it stands, with arithmetic that may not overflow.
fn check_no_panic<'a>(
    file: &'a Arc<SourceText>,
    program: &'a ParsedProgram,
    mut values: Values<'a>,
) -> Result<(), Diagnostic> {
    let directives = &program.directives;
    let error = |span: Span, message: &str| Err(Diagnostic::new(message).at(span.locate(file)));
    if program.instructions.is_empty() {
        return error(program.span, "pio-parser needs an instruction in every program");
    }
    if let (Some((_, span)), None) | (None, Some((_, span))) = (directives.wrap_target, directives.wrap) {
        return error(span, "pio-parser needs both `.wrap_target` and `.wrap`, or neither");
    }
    let mut early: Vec<&Expression> =
        directives.origin.iter().chain(directives.side_set.iter().map(|it| &it.count)).collect();
    for symbol in &program.symbols.list {
        for expression in early.extract_if(.., |expression| expression.span.start < symbol.span.start) {
            evaluate(file, expression, &values)?;
        }
        define(file, symbol, &mut values)?;
    }
    let operands =
        program.instructions.iter().flat_map(|it| [&it.polarity, &it.operand, &it.side, &it.delay]);
    for expression in early.into_iter().chain(operands.flatten()) {
        evaluate(file, expression, &values)?;
    }
    Ok(())
}

fn define<'a>(file: &Arc<SourceText>, symbol: &'a Symbol, values: &mut Values<'a>) -> Result<(), Diagnostic> {
    values.insert(&symbol.name, evaluate(file, &symbol.value, values)?);
    Ok(())
}

fn evaluate(file: &Arc<SourceText>, expression: &Expression, values: &Values<'_>) -> Result<i32, Diagnostic> {
    let error = |span: Span, message: String| Diagnostic::new(message).at(span.locate(file));
    // pio-parser recurses once for each operator.
    if expression.terms.len() > 2 * MAX_EXPRESSION_DEPTH {
        let limit = 2 * MAX_EXPRESSION_DEPTH;
        return Err(error(expression.span, format!("this expression passes the limit of {limit} terms")));
    }
    let mut stack: Vec<i32> = Vec::new();
    for &term in &expression.terms {
        let value = match term {
            Term::Integer(value) => Some(value),
            Term::Name(name) => Some(*values.get(name.text(file)).ok_or_else(|| {
                error(name, format!("{} is not defined", quote(name.text(file))))
                    .hint("in pio-parser, a define or a directive sees only the names above it")
            })?),
            Term::Negate => stack.pop().and_then(i32::checked_neg),
            Term::Reverse => stack.pop().map(i32::reverse_bits),
            Term::Binary(operator, span) => {
                let operation = match operator {
                    Operator::Add => i32::checked_add,
                    Operator::Subtract => i32::checked_sub,
                    Operator::Multiply => i32::checked_mul,
                    Operator::Divide => i32::checked_div,
                    _ => {
                        return Err(error(
                            span,
                            "pio-parser has only `+`, `-`, `*`, `/` and `::`".to_owned(),
                        ));
                    }
                };
                stack.pop().zip(stack.pop()).and_then(|(right, left)| operation(left, right))
            }
        };
        stack.push(
            value.ok_or_else(|| error(expression.span, "this overflows, or divides by zero".to_owned()))?,
        );
    }
    Ok(stack.pop().unwrap_or_default())
}

fn refusal<T, E>(file: &Arc<SourceText>, within: Span, error: &ParseError<usize, T, E>) -> Diagnostic {
    let (start, end) = match *error {
        ParseError::InvalidToken { location } => (location, location + 1),
        ParseError::UnrecognizedEof { location, .. } => (location, location),
        ParseError::UnrecognizedToken { token: (start, _, end), .. }
        | ParseError::ExtraToken { token: (start, _, end) } => (start, end),
        ParseError::User { .. } => (0, 0),
    };
    Diagnostic::new("pio-parser does not accept this")
        .at(Location::new(file.clone(), within.start + start..within.start + end))
        .hint("it needs a line for each label and a newline at the end, and lacks `.word` and the directives of pioasm 2")
}
