//! Programs that are already assembled, such as the value that a Rust driver loads.

use std::fmt::Write;
use std::path::Path;
use std::sync::Arc;

use pioscope_asm::{Location, Program, SideSet, Source, SourceText, disassemble, oldest_version};

use super::Bench;
use crate::error::Result;
use crate::setup::Sources;
use crate::spec::Options;

/// What reports call such a program. Its lines are those of its disassembly.
const NAME: &str = "program";

impl Bench {
    /// A bare source from a [`pio::Program`](pio_core::Program) of version 0.4 of that crate, whether
    /// `pio_asm!`, `pio_file!` or `pio::Assembler` made it.
    ///
    /// A program holds no divider, so give your driver's with [`Options::clkdiv`]. Otherwise one is inferred.
    ///
    /// ```
    /// use pioscope::{Bench, Options};
    /// # use pio_core as pio;
    ///
    /// let mut a = pio::Assembler::<32>::new();
    /// a.out(pio::OutDestination::X, 1);
    /// a.set_with_delay(pio::SetDestination::PINS, 1, 2);
    /// a.mov_with_delay(pio::MovDestination::PINS, pio::MovOperation::None, pio::MovSource::X, 2);
    /// a.set_with_delay(pio::SetDestination::PINS, 0, 2);
    /// let program = a.assemble_program();
    ///
    /// Bench::from_program(&program, &Options::new().clkdiv(15.625).strict(true))?.prove()?.assert_pass();
    /// # Ok::<(), pioscope::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`load_with`](Self::load_with).
    pub fn from_program<const SIZE: usize>(
        program: &pio_core::Program<SIZE>,
        options: &Options,
    ) -> Result<Self> {
        let opt = program.side_set.optional();
        let side_set = SideSet {
            count: program.side_set.bits().saturating_sub(opt.into()),
            opt,
            pindirs: program.side_set.pindirs(),
        };
        let assembled = Program {
            origin: program.origin,
            side_set,
            states_side_set: true,
            wrap_target: program.wrap.target,
            wrap: program.wrap.source,
            states_wrap: true,
            ..listed(&program.code, side_set)
        };
        Self::assembled(&assembled, options)
    }

    /// A bare source from instruction words, such as the `code` of a program from `pio` 0.2 or 0.3.
    ///
    /// Words do not say how wide their side-set is or where they wrap, so the options do.
    ///
    /// ```
    /// use pioscope::{Bench, Options};
    ///
    /// let options = Options::new().side_set(1).wrap("0,3").clkdiv(15.625);
    /// Bench::from_words(&[0x6321, 0x1223, 0x1200, 0xa242], &options)?.check()?.assert_pass();
    /// # Ok::<(), pioscope::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`load_with`](Self::load_with).
    pub fn from_words(words: &[u16], options: &Options) -> Result<Self> {
        let side_set = SideSet {
            count: options.side_set.get()?.unwrap_or(0),
            opt: options.side_set_opt.get()?.unwrap_or(false),
            pindirs: false,
        };
        Self::assembled(&listed(words, side_set), options)
    }

    fn assembled(program: &Program, options: &Options) -> Result<Self> {
        let sources = Sources::with(Path::new(NAME), Source::of_program(program.clone()));
        Self::new(options, |loader| loader.source(Path::new(NAME), sources.clone()))
    }
}

/// The words, each located at its line of their disassembly.
fn listed(words: &[u16], side_set: SideSet) -> Program {
    let mut text = String::new();
    let mut spans = Vec::new();
    for &word in words.iter().take(32) {
        let start = text.len();
        let _ = writeln!(text, "{}", disassemble(word, side_set));
        spans.push(start..text.len() - 1);
    }
    let file = Arc::new(SourceText { name: NAME.to_owned(), text });
    let locations = spans.into_iter().map(|span| Location::new(file.clone(), span)).collect();
    Program { version: oldest_version(words), ..Program::of_words(NAME, words.to_vec(), locations) }
}
