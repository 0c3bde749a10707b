//! Settings that take precedence over a file's own.

use std::fmt::Display;
use std::path::PathBuf;
use std::str::FromStr;

use crate::error::{Error, Result};
use crate::files::Given;

/// The command line's flags, for use from Rust. Each method is named after its flag and takes the same text.
///
/// Values are read when a file is loaded, so that is where a bad one gives its [`Error`].
///
/// ```
/// use pioscope::Options;
///
/// let options = Options::new().define("T1", 2).sys_clock("120MHz").clkdiv(15).order("grbw");
/// ```
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub(crate) defines: Vec<(String, i32)>,
    pub(crate) signals: Vec<String>,
    pub(crate) capture: Option<PathBuf>,
    pub(crate) given: Given,
    pub(crate) sys_clocks: Vec<String>,
    /// Flag names and their values, the latest last.
    values: Vec<(&'static str, String)>,
}

macro_rules! setters {
    ($($(#[$doc:meta])* $name:ident: $kind:ty,)*) => {$(
        $(#[$doc])*
        #[must_use]
        pub fn $name(mut self, $name: $kind) -> Self {
            self.values.push((stringify!($name), $name.to_string()));
            self
        }
    )*};
}

impl Options {
    /// No overrides.
    pub fn new() -> Self {
        Self::default()
    }

    /// Overrides a `.define` or a constant, or gives a value to a name that a source leaves open.
    #[must_use]
    pub fn define(mut self, name: &str, value: i32) -> Self {
        self.defines.retain(|(other, _)| other != name);
        self.defines.push((name.to_owned(), value));
        self
    }

    /// Picks a capture's channel by name or number. Call it once for each lane.
    #[must_use]
    pub fn signal(mut self, signal: &str) -> Self {
        self.signals.push(signal.to_owned());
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
        self.sys_clocks = clocks.into_iter().map(|clock| clock.to_string()).collect();
        self.values.extend(self.sys_clocks.first().map(|first| ("sys_clock", first.clone())));
        self
    }

    setters! {
        /// Whether a source gets no verdict if its divider, or anything else that bears on timing, was guessed.
        strict: bool,
        /// Picks one of a source's programs.
        program: &str,
        /// The microcontroller: an [`Mcu`](crate::Mcu), or its name.
        mcu: impl Display,
        /// The system clock, such as `"125MHz"`.
        sys_clock: impl Display,
        /// The clock divider, rounded to the nearest 256th.
        clkdiv: impl Display,
        /// How long to run, in system clocks or as a time.
        cycles: impl Display,
        /// The LED chip.
        chip: &str,
        /// The order of a pixel's channels, such as `"grbw"`.
        order: &str,
        /// The strip's GPIO, or the first lane's.
        pin: u8,
        /// How many strips are driven in parallel.
        lanes: u8,
        /// Pixels in each generated frame.
        pixels: u64,
        /// How many frames to generate.
        frames: u64,
        /// How far outside a window a time may be and still pass, such as `"2ns"`.
        tolerance: &str,
        /// Side-set pins, not counting the `opt` bit, for words that do not say.
        side_set: u8,
        /// Whether side-set is optional.
        side_set_opt: bool,
        /// Whether side-set writes pin directions.
        side_set_pindirs: bool,
        /// The wrap target and top, such as `"0,3"`.
        wrap: &str,
        /// The OSR's direction: `"left"` or `"right"`.
        out_shift: &str,
        /// Whether the OSR refills by itself.
        autopull: bool,
        /// The bits of each word that are used.
        pull_threshold: u8,
        /// How the FIFOs are joined, such as `"tx"`.
        fifo: &str,
        /// A capture's sample rate, such as `"24MHz"`. It overrides the one that the file states.
        sample_rate: impl Display,
        /// How many states a proof may explore in each lane.
        max_states: usize,
        /// For [`Bench::template`](crate::Bench::template): what the program speaks, such as `"i2c"`.
        protocol: &str,
    }

    pub(crate) fn text(&self, name: &str) -> Option<&str> {
        self.values.iter().rev().find(|(key, _)| *key == name).map(|(_, value)| value.as_str())
    }

    /// The value of the option of that name, if it was given.
    pub(crate) fn get<T: FromStr<Err: Display>>(&self, name: &str) -> Result<Option<T>> {
        let parse = |text: &str| text.parse().map_err(|why| Error::new(format!("{}: {why}", flag(name))));
        self.text(name).map(parse).transpose()
    }

    /// Like [`Options::get`], for a keyword that a bench would also accept.
    pub(crate) fn keyword<T: serde::de::DeserializeOwned>(&self, name: &str) -> Result<Option<T>> {
        let parse = |text: &str| {
            T::deserialize(serde::de::value::StrDeserializer::new(&text.trim().to_lowercase())).map_err(
                |why: serde::de::value::Error| {
                    Error::new(format!("{}: {why}", flag(name)).replace("variant", "value"))
                },
            )
        };
        self.text(name).map(parse).transpose()
    }

    /// Fails if any of these options was given, since it would be ignored.
    pub(crate) fn refuse(&self, names: &[&str], why: &str) -> Result<()> {
        let given = |name: &&&str| match **name {
            "define" => !self.defines.is_empty(),
            "signal" => !self.signals.is_empty(),
            _ => self.text(name).is_some(),
        };
        names
            .iter()
            .find(given)
            .map_or(Ok(()), |name| Err(Error::new(format!("{} does not apply: {why}", flag(name)))))
    }
}

/// An option's name on the command line.
pub(crate) fn flag(name: &str) -> String {
    format!("--{}", name.replace('_', "-"))
}
