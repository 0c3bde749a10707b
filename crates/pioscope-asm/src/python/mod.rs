//! MicroPython's `@asm_pio` and CircuitPython's `adafruit_pioasm`, with the state machines that run them.
//!
//! The source is never run. It is followed as far as its values are constants, and any call to something
//! that it does not define gives an unknown value.

mod adafruit;
mod asm_pio;
mod builtins;
mod call;
mod circuitpython;
mod evaluate;
mod execute;
mod interpreter;
mod link;
mod micropython;
mod parse;
mod syntax;
mod value;

pub(crate) use parse::parse;
pub(crate) use syntax::Module;

use crate::diagnostic::Diagnostic;
use crate::reading::{Given, Reading};

pub(crate) fn read(module: &Module, given: Given<'_>) -> Result<Reading, Diagnostic> {
    interpreter::Interpreter::new(module, given).run()
}
