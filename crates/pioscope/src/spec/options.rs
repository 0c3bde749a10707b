//! Settings that take precedence over a file's own.

use std::fmt::Display;
use std::path::PathBuf;
use std::str::FromStr;

use pioscope_core::{Frequency, Span};

use super::flag::{self, AnyFlag, Flag};
use super::tables::Pair;
use super::values::{At, Direction, Divider, FifoName, McuName};
use crate::error::Result;
use crate::files::Given;

/// Declares the options that hold one value: a field and a setter for each, and the list of them all.
macro_rules! options {
    ($($(#[$doc:meta])* $name:ident($given:ty) -> $value:ty = $read:expr;)*) => {
        /// The command line's flags, for use from Rust. Each method is named after its flag and takes the same text.
        ///
        /// A bad value gives its [`Error`](crate::Error) when a file is loaded.
        ///
        /// ```
        /// use pioscope::Options;
        ///
        /// let options = Options::new().define("T1", 2).sys_clock("120MHz").clkdiv(15).order("grbw");
        /// ```
        #[derive(Clone, Debug)]
        pub struct Options {
            pub(crate) defines: Flag<Vec<(String, i32)>>,
            pub(crate) signals: Flag<Vec<String>>,
            pub(crate) capture: Option<PathBuf>,
            pub(crate) given: Given,
            /// The system clocks to judge at after `sys_clock`.
            pub(crate) other_clocks: Vec<Flag<Frequency>>,
            $(pub(crate) $name: Flag<$value>,)*
        }

        impl Options {
            /// No overrides.
            pub fn new() -> Self {
                Self {
                    defines: Flag::new("define"),
                    signals: Flag::new("signal"),
                    capture: None,
                    given: Given::new(),
                    other_clocks: Vec::new(),
                    $($name: Flag::new(stringify!($name)),)*
                }
            }

            $(
                $(#[$doc])*
                #[must_use]
                pub fn $name(mut self, $name: $given) -> Self {
                    self.$name.set($read($name));
                    self
                }
            )*

            /// The option that gives that key of a bench, if there is one.
            pub(crate) fn flag_for(&self, key: &str) -> Option<&dyn AnyFlag> {
                let key = if key == "out_count" { "lanes" } else { key };
                let flags: &[&dyn AnyFlag] = &[$(&self.$name),*];
                flags.iter().copied().find(|flag| flag.key() == key)
            }
        }
    };
}

options! {
    /// Whether a source gets no verdict if its divider, or anything else that bears on timing, was guessed.
    strict(bool) -> bool = Ok;
    /// Picks one of a source's programs.
    program(&str) -> String = parse;
    /// The microcontroller: an [`Mcu`](crate::Mcu), or its name.
    mcu(impl Display) -> McuName = parse;
    /// The system clock, such as `"125MHz"`.
    sys_clock(impl Display) -> Frequency = parse;
    /// The clock divider, rounded to the nearest 256th.
    clkdiv(impl Display) -> Divider = parse;
    /// How long to run, in system clocks or as a time.
    cycles(impl Display) -> At = parse;
    /// The LED chip.
    chip(&str) -> String = parse;
    /// The order of a pixel's channels, such as `"grbw"`.
    order(&str) -> pioscope_check::protocols::led::Order = parse;
    /// The strip's GPIO, or the first lane's.
    pin(u8) -> u8 = Ok;
    /// How many strips are driven in parallel.
    lanes(u8) -> u8 = Ok;
    /// Pixels in each generated frame.
    pixels(u64) -> u64 = Ok;
    /// How many frames to generate.
    frames(u64) -> u64 = Ok;
    /// How far outside a window a time may be and still pass, such as `"2ns"`.
    tolerance(&str) -> Span = parse;
    /// Side-set pins, not counting the `opt` bit, for words that do not say.
    side_set(u8) -> u8 = Ok;
    /// Whether side-set is optional.
    side_set_opt(bool) -> bool = Ok;
    /// Whether side-set writes pin directions.
    side_set_pindirs(bool) -> bool = Ok;
    /// The wrap target and top, such as `"0,3"`.
    wrap(&str) -> Pair<u8, u8> = parse_wrap;
    /// The OSR's direction: `"left"` or `"right"`.
    out_shift(&str) -> Direction = parse_direction;
    /// Whether the OSR refills by itself.
    autopull(bool) -> bool = Ok;
    /// The bits of each word that are used.
    pull_threshold(u8) -> u8 = Ok;
    /// How the FIFOs are joined, such as `"tx"`.
    fifo(&str) -> FifoName = parse;
    /// A capture's sample rate, such as `"24MHz"`. It overrides the one that the file states.
    sample_rate(impl Display) -> Frequency = parse;
    /// How many states a proof may explore in each lane.
    max_states(usize) -> usize = Ok;
    /// For [`Bench::template`](crate::Bench::template): what the program speaks, such as `"i2c"`.
    protocol(&str) -> String = parse;
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

impl Options {
    /// Overrides a `.define` or a constant, or gives a value to a name that a source leaves open.
    #[must_use]
    pub fn define(mut self, name: &str, value: i32) -> Self {
        let mut defines = self.defines.list().to_vec();
        defines.retain(|(other, _)| other != name);
        defines.push((name.to_owned(), value));
        self.defines.set(Ok(defines));
        self
    }

    /// Picks a capture's channel by name or number. Call it once for each lane.
    #[must_use]
    pub fn signal(mut self, signal: &str) -> Self {
        let mut signals = self.signals.list().to_vec();
        signals.push(signal.to_owned());
        self.signals.set(Ok(signals));
        self
    }

    /// Applies the file's checks to this capture instead of a simulation.
    #[must_use]
    pub fn capture(mut self, path: impl Into<PathBuf>) -> Self {
        self.capture = Some(path.into());
        self
    }

    /// Gives the contents of the file at `path`, which is then not read from disk.
    #[must_use]
    pub fn file(mut self, path: impl Into<PathBuf>, contents: impl Into<Vec<u8>>) -> Self {
        self.given.insert(path.into(), contents.into().into());
        self
    }

    /// Judges at each of these system clocks, as a repeated `--sys-clock` does. The worst verdict counts.
    #[must_use]
    pub fn sys_clocks(mut self, clocks: impl IntoIterator<Item = impl Display>) -> Self {
        let mut flags = clocks.into_iter().map(|clock| Self::new().sys_clock(clock).sys_clock);
        if let Some(first) = flags.next() {
            self.sys_clock = first;
        }
        self.other_clocks = flags.collect();
        self
    }

    /// The same at one system clock.
    pub(crate) fn at_clock(&self, clock: Frequency) -> Self {
        let mut options = Self { other_clocks: Vec::new(), ..self.clone() };
        options.sys_clock.set(Ok(clock));
        options
    }

    /// Those about a state machine's program and configuration.
    pub(crate) fn machine_flags(&self) -> [&dyn AnyFlag; 11] {
        [
            &self.program,
            &self.defines,
            &self.clkdiv,
            &self.side_set,
            &self.side_set_opt,
            &self.side_set_pindirs,
            &self.wrap,
            &self.out_shift,
            &self.autopull,
            &self.pull_threshold,
            &self.fifo,
        ]
    }

    pub(crate) fn refuse_capture_flags(&self) -> Result<()> {
        flag::refuse(&[&self.signals, &self.sample_rate], "it is for captures")
    }
}

fn parse<T: FromStr<Err: Display>>(text: impl Display) -> std::result::Result<T, String> {
    text.to_string().parse().map_err(|why: T::Err| why.to_string())
}

fn parse_wrap(text: &str) -> std::result::Result<Pair<u8, u8>, String> {
    let pair =
        text.split_once(',').and_then(|(a, b)| Some(Pair(a.trim().parse().ok()?, b.trim().parse().ok()?)));
    pair.ok_or_else(|| format!("`{text}` is not a target and a top, like 0,3"))
}

fn parse_direction(text: &str) -> std::result::Result<Direction, String> {
    match text.trim().to_lowercase().as_str() {
        "left" => Ok(Direction::Left),
        "right" => Ok(Direction::Right),
        other => Err(format!("unknown value `{other}`, expected `left` or `right`")),
    }
}
