//! The PIO assembler inside pioscope: source text in, [`Program`]s with a source map out.
//!
//! A [`Source`] is a file in pioasm's language, C, Python or Rust. It gives the words that its own
//! language's assembler gives and the [`Driver`] that runs them, or a [`Diagnostic`] that shows the line
//! at fault. The features `python` and `rust` bring in the parsers of those two.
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
mod driver;
mod encode;
mod files;
mod instruction;
mod limits;
mod machine;
mod pio;
mod program;
#[cfg(feature = "python")]
mod python;
mod reading;
#[cfg(feature = "rust")]
mod rust;
mod snippet;
mod source;
mod text;
mod unknown;
mod variables;

pub use diagnostic::{Diagnostic, nearest};
pub use disassemble::{disassemble, oldest_version};
pub use driver::{Driver, Unread};
pub use files::{Files, NoFiles};
pub use limits::{
    MAX_EVALUATION_DEPTH, MAX_EVALUATION_STEPS, MAX_EXPANDED_TOKENS, MAX_EXPRESSION_DEPTH,
    MAX_EXPRESSION_TERMS, MAX_INCLUDES, MAX_NAME_BYTES, MAX_PROGRAMS, MAX_SOURCE_BYTES, MAX_SYMBOLS,
};
pub use pio::assemble_instruction;
pub use pioscope_core::{FifoJoin, IrqBlock, Status};
pub use program::{FirstPin, PinBases, PioVersion, Program, Settings, SideSet, Surprise, Target};
pub use snippet::snippet;
pub use source::{Language, Source};
pub use text::{Location, SourceText, decode_text};
