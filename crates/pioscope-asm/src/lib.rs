//! The PIO assembler inside pioscope: source text in, [`Program`]s with a source map out.
//!
//! A [`Source`] is a parsed `.pio` file, or C that holds assembled words. It gives the words that
//! pioasm 2.2 gives, or a [`Diagnostic`] that shows the line at fault.
//!
//! ```
//! use pioscope_asm::{PioVersion, Source};
//!
//! let text = ".program blink\n.define HIGH 4\nset pins, 1 [HIGH - 1]\nset pins, 0\n";
//! let source = Source::parse_pio("blink.pio", text, PioVersion::V0)?;
//! let program = source.assemble(0, &[("HIGH".to_owned(), 8)])?;
//! assert_eq!(program.words, [0xe701, 0xe000]);
//! assert_eq!(program.locations[0].to_string(), "blink.pio:3");
//! # Ok::<(), pioscope_asm::Diagnostic>(())
//! ```

mod c;
mod diagnostic;
mod disassemble;
mod encode;
mod instruction;
mod language;
mod limits;
mod program;
mod snippet;
mod source;
mod text;

pub use diagnostic::{Diagnostic, nearest};
pub use disassemble::disassemble;
pub use language::assemble_instruction;
pub use limits::{
    MAX_CONFIG_CALLS, MAX_EXPRESSION_DEPTH, MAX_EXPRESSION_TERMS, MAX_NAME_BYTES, MAX_PROGRAMS,
    MAX_SOURCE_BYTES, MAX_SYMBOLS,
};
pub use program::{Fifo, MovStatus, PinBases, PioVersion, Program, Settings, SideSet};
pub use snippet::snippet;
pub use source::Source;
pub use text::{Location, SourceText, decode_text};
