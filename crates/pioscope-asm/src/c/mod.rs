//! C and C++, read as a compiler would read them, and followed as far as their values are constants.
//!
//! Text goes through the preprocessor and the parser to the interpreter, which notes the arrays that it
//! meets and the state machines that are started. `programs` then matches the two.

mod arrays;
mod assigned;
mod call;
mod evaluate;
mod execute;
mod generated;
mod interpreter;
mod lexer;
mod loading;
mod machines;
mod macros;
mod owners;
mod parse_declaration;
mod parse_expression;
mod parse_statement;
mod parser;
mod preprocess;
mod programs;
mod sdk;
mod sources;
mod started;
mod syntax;
mod value;

pub(crate) use sources::{EXTENSIONS, Sources, dividers_beside};

use crate::diagnostic::Diagnostic;
use crate::reading::{Given, Reading};

pub(crate) fn read(sources: &Sources, given: Given<'_>) -> Result<Reading, Diagnostic> {
    let stream = preprocess::preprocess(sources, given)?;
    let unit = parse_statement::parse(&stream.tokens);
    let notes = interpreter::Interpreter::new(&stream, &unit, given).run()?;
    programs::assemble(&stream, &unit, notes)
}
