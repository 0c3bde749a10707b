//! What a report on a bare source must say beside its verdict, so that no guess looks like a fact.

use std::path::PathBuf;

use pioscope_asm::{Location, Unread};
use pioscope_core::units::Frequency;

use super::stated::Stated;
use crate::error::Error;
use crate::spec::Options;

/// Something that timing depends on, and that the source does not settle.
#[derive(Clone)]
pub(crate) struct Guess {
    /// A few words for the verdict's line.
    pub caveat: String,
    /// Why `--strict` gives no verdict, and what to do about it.
    pub objection: String,
}

#[derive(Clone, Default)]
pub(crate) struct Remarks {
    pub guesses: Vec<Guess>,
    /// For the verdict's line too, but by a rule and not by a guess.
    pub caveats: Vec<String>,
    pub notes: Vec<String>,
    /// Each has a kind, a message and a place.
    pub warnings: Vec<(&'static str, String, Location)>,
    /// Why the program cannot be judged as an LED strip's driver.
    pub refusal: Option<Error>,
    /// Why it cannot be run at the chip's bit rate. Other delays may yet allow that.
    pub too_slow: Option<Error>,
}

/// The settings that decide a pulse's length, and how a verdict's line says that one was not read.
const TIMING: [(&str, &str); 7] = [
    ("sys_clock", "at this system clock, where the source sets one of its own"),
    ("init", "without the instructions that the source forces"),
    ("outputs", "if its pin is made an output elsewhere"),
    ("wrap", "with the wrap inferred"),
    ("side_set", "with side-set inferred"),
    ("side_set_opt", "with side-set inferred"),
    ("side_set_pindirs", "with side-set inferred"),
];

impl Remarks {
    pub(super) fn guess(&mut self, caveat: impl Into<String>, objection: impl Into<String>) {
        let caveat = caveat.into();
        if self.guesses.iter().all(|other| other.caveat != caveat) {
            self.guesses.push(Guess { caveat, objection: objection.into() });
        }
    }

    /// What follows from how the source was read.
    pub(super) fn of(stated: &Stated, options: &Options, bit_rate: Frequency) -> Self {
        let driver = &stated.driver;
        let rate = driver.rate_parameter.as_ref().map(|name| (name, bit_rate));
        let mut remarks = Self { refusal: driver.doubt.clone().map(Error::from), ..Self::default() };
        let option = |unread: &Unread| if unread.key == "out_count" { "lanes" } else { unread.key };
        let unread: Vec<&Unread> =
            driver.unread.iter().filter(|unread| options.text(option(unread)).is_none()).collect();
        for call in unread.chunk_by(|a, b| a.location == b.location) {
            let what: Vec<&str> = call.iter().map(|unread| unread.what).collect();
            let outcome = match call[0].key {
                "init" => "is left out",
                "sys_clock" => "has its default",
                _ => "is inferred",
            };
            let has_flag = !matches!(call[0].key, "init" | "outputs" | "set_count" | "mov_status" | "start")
                && !["in_", "push_", "autopush", "out_sticky", "out_enable"]
                    .iter()
                    .any(|it| call[0].key.starts_with(it));
            let cure = call.iter().find_map(|unread| unread.cure.clone()).unwrap_or_else(|| match has_flag {
                true => format!("give --{} if you know it", option(call[0]).replace('_', "-")),
                false => "a bench from `pioscope init` can give it".to_owned(),
            });
            let (what, each) = (what.join(" and "), if call.len() > 1 { "each" } else { "it" });
            let message = format!("{what} cannot be worked out, so {each} {outcome}: {cure}");
            for (_, caveat) in TIMING.iter().filter(|timing| call.iter().any(|unread| unread.key == timing.0))
            {
                remarks.guess(*caveat, format!("{}: {what} cannot be worked out: {cure}", call[0].location));
            }
            remarks.warnings.push(("unread-setting", message, call[0].location.clone()));
        }
        let defines =
            stated.defines.iter().cloned().chain(rate.map(|(name, rate)| (name.clone(), rate.0 as i32)));
        let undefined =
            stated.selected.source.decisive_conditions(stated.selected.index, &defines.collect::<Vec<_>>());
        if let Some(first) = undefined.first() {
            let names = undefined.join(", ");
            let objection = format!(
                "the timing depends on whether the build defines {names}; try -D {first}=1, or #undef it"
            );
            remarks.guess(format!("with {names} not defined"), objection);
        }
        if !driver.defined.is_empty() {
            remarks.notes.push(format!(
                "the driver is compiled only with {} defined, so it was read that way",
                driver.defined.join(" and ")
            ));
        }
        remarks.caveats.extend(rate.map(|(name, rate)| format!("if `{name}` is {rate}")));
        remarks.point_to(&stated.elsewhere);
        remarks.compare_assemblers(stated);
        remarks
    }

    fn compare_assemblers(&mut self, stated: &Stated) {
        let Some(other) =
            stated.selected.source.as_pio_parser_differs(stated.selected.index, &stated.defines)
        else {
            return;
        };
        let program = &stated.program;
        let Some(address) = program.words.iter().zip(&other.words).position(|(ours, theirs)| ours != theirs)
        else {
            return;
        };
        let spell = |word| pioscope_asm::disassemble(word, program.side_set);
        let message = format!(
            "pioasm's `{}` was judged, but Rust's `pio_file!` would give `{}`: parentheses make the two agree",
            spell(program.words[address]),
            spell(other.words[address]),
        );
        self.warnings.push(("pio-parser-differs", message, program.locations[address].clone()));
    }

    /// Names the files that include the source and set its divider.
    fn point_to(&mut self, files: &[PathBuf]) {
        let names: Vec<String> = files.iter().map(|file| file.display().to_string()).collect();
        if let Some(first) = names.first() {
            let verb = if names.len() == 1 {
                "includes this program and sets"
            } else {
                "include this program and set"
            };
            self.notes.push(format!(
                "{} {verb} a divider, so the file to check is that: pioscope check {first}",
                names.join(" and ")
            ));
        }
    }
}
