//! pioasm's language: text to tokens, tokens to a [`ParsedFile`], and that to checked constants.

mod assemble;
mod cursor;
mod expression;
mod lexer;
mod operands;
mod parse_file;
mod parse_instruction;
mod pio_parser;
mod scope;
mod syntax;

pub use assemble::assemble_instruction;
pub(crate) use assemble::{assemble, check_public_globals, define_values};
pub(crate) use parse_file::parse;
#[cfg(feature = "rust")]
pub(crate) use pio_parser::RustText;
pub(crate) use pio_parser::differing;
pub(crate) use syntax::{ParsedFile, ParsedProgram};
