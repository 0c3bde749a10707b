//! A `.pio` file as written, before any expression has a value.

use std::collections::HashMap;

use pioscope_core::{FifoJoin, Status};

use super::expression::Expression;
use super::lexer::Dialect;
use crate::instruction::Form;
use crate::program::PioVersion;
use crate::text::Span;

#[derive(Debug, Default)]
pub(crate) struct ParsedFile {
    /// The defines before the first program.
    pub globals: Symbols,
    pub programs: Vec<ParsedProgram>,
    /// The C of each `% c-sdk` block, and the index of the program that it follows.
    pub blocks: Vec<(Span, usize)>,
    pub dialect: Dialect,
}

#[derive(Debug)]
pub(crate) struct ParsedProgram {
    pub name: String,
    pub span: Span,
    pub version: PioVersion,
    pub symbols: Symbols,
    pub instructions: Vec<ParsedInstruction>,
    pub directives: Directives,
}

#[derive(Debug, Default)]
pub(crate) struct Directives {
    pub origin: Option<Expression>,
    pub side_set: Option<SideSetDirective>,
    pub wrap_target: Option<(u8, Span)>,
    pub wrap: Option<(u8, Span)>,
    pub clkdiv_256ths: Option<u32>,
    pub fifo: Option<(FifoJoin, Span)>,
    pub mov_status: Option<MovStatusDirective>,
    pub input: Option<ShiftDirective>,
    pub output: Option<ShiftDirective>,
    pub set_count: Option<Expression>,
}

#[derive(Debug)]
pub(crate) struct SideSetDirective {
    pub count: Expression,
    pub opt: bool,
    pub pindirs: bool,
}

#[derive(Debug)]
pub(crate) struct MovStatusDirective {
    pub variant: fn(u8) -> Status,
    pub is_irq: bool,
    pub number: Expression,
}

/// `.in` or `.out`.
#[derive(Debug)]
pub(crate) struct ShiftDirective {
    pub count: Expression,
    pub right: bool,
    pub auto: bool,
    pub threshold: Option<Expression>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct ParsedInstruction {
    pub form: Form,
    pub polarity: Option<Expression>,
    pub operand: Option<Expression>,
    pub side: Option<Expression>,
    pub delay: Option<Expression>,
    pub span: Span,
}

/// A define or a label.
#[derive(Debug)]
pub(crate) struct Symbol {
    pub name: String,
    pub span: Span,
    pub value: Expression,
    pub is_public: bool,
    pub is_label: bool,
}

/// Symbols in file order, with an index by name.
#[derive(Debug, Default)]
pub(crate) struct Symbols {
    pub list: Vec<Symbol>,
    positions: HashMap<String, usize>,
}

impl Symbols {
    pub fn position(&self, name: &str) -> Option<usize> {
        self.positions.get(name).copied()
    }

    pub fn get(&self, name: &str) -> Option<&Symbol> {
        self.position(name).map(|position| &self.list[position])
    }

    pub fn push(&mut self, symbol: Symbol) {
        self.positions.insert(symbol.name.clone(), self.list.len());
        self.list.push(symbol);
    }
}
