//! The entry point: something loaded, and what can be done with it.

mod clocks;
#[cfg(feature = "images")]
mod firmware;
mod load;
mod program;
mod simulator;
mod source;
mod starter;
mod subject;
mod template;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pioscope_check::protocols::led::REGISTRATION;

pub use simulator::Simulator;
pub(crate) use subject::Purpose;

use crate::devices::{Device, DeviceSpec};
use crate::error::{Error, Result};
use crate::files::{Files, Kind};
use crate::led::{Tuning, tune};
use crate::limits;
use crate::report::{Report, Run};
use crate::setup::Setup;
use crate::spec::Options;
use crate::spec::values::Divider;
use load::{Loaded, Loader};
use subject::Subject;

/// A PIO program with its configuration and checks, or a capture of one.
///
/// ```
/// use pioscope::{Bench, Options};
///
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/ws2812.pio");
/// let classic = Options::new().define("T1", 2).define("T2", 5).define("T3", 3);
/// let report = Bench::load_with(path, &classic)?.check()?;
/// assert!(!report.passed());
/// assert_eq!(report.checks()[0].measured("t0h").unwrap().margin_ns, Some(-2.0));
/// # Ok::<(), pioscope::Error>(())
/// ```
#[derive(Clone)]
pub struct Bench {
    subject: Arc<dyn Subject>,
    files: Vec<PathBuf>,
    max_states: usize,
    /// The divider that options gave, which `tune` keeps.
    fixed_divider: Option<Divider>,
    progress: Arc<dyn Fn(f64) + Send + Sync>,
}

impl Bench {
    /// Loads a bench (`.toml`), a source (`.pio`, C, Python or Rust) or a capture (`.vcd`, `.csv`).
    ///
    /// With the `images` feature it also loads firmware (`.uf2`, ELF). All but a bench are taken to be an LED strip's.
    ///
    /// # Errors
    ///
    /// If a file cannot be read, does not assemble, or asks for something impossible.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::load_with(path, &Options::new())
    }

    /// Like [`load`](Self::load), with options that take precedence over the file.
    ///
    /// # Errors
    ///
    /// Also if an option is invalid, or does not apply to this file.
    pub fn load_with(path: impl AsRef<Path>, options: &Options) -> Result<Self> {
        let mut bench = Self::new(options, |loader| loader.file(path.as_ref()))?;
        bench.files.retain(|file| file != path.as_ref());
        bench.files.insert(0, path.as_ref().to_owned());
        Ok(bench)
    }

    /// A bench from its text. Paths in it are relative to the current directory.
    ///
    /// # Errors
    ///
    /// As for [`load_with`](Self::load_with).
    pub fn from_toml(text: &str, options: &Options) -> Result<Self> {
        Self::new(options, |loader| loader.bench(Path::new("bench.toml"), text))
    }

    /// A bare source from the text of a `.pio` file.
    ///
    /// # Errors
    ///
    /// As for [`load_with`](Self::load_with).
    pub fn from_pio(text: &str, options: &Options) -> Result<Self> {
        let path = Path::new("source.pio");
        Self::new(&options.clone().file(path, text), |loader| loader.file(path))
    }

    /// What `pioscope init` prints: a commented bench for a source, to edit.
    ///
    /// # Errors
    ///
    /// As for [`load_with`](Self::load_with).
    pub fn template(source: impl AsRef<Path>, options: &Options) -> Result<String> {
        let path = source.as_ref();
        let files = Files::new(options.given.clone());
        match (files.kind(path)?, options.protocol.get()?.filter(|protocol| protocol != REGISTRATION.name)) {
            #[cfg(feature = "images")]
            (Kind::Image, None) => {
                crate::led::firmware::template(&crate::led::firmware::boot(path, options, &files)?)
            }
            #[cfg(not(feature = "images"))]
            (Kind::Image, None) => Err(crate::files::needs_images(path)),
            (Kind::Image, Some(_)) => Err(Error::new("--protocol does not apply: it is for sources")),
            (_, None) => template::template(path, options),
            (_, Some(protocol)) => {
                starter::starter(&protocol, &template::template(path, options)?, path, options)
            }
        }
    }

    fn new(options: &Options, load: impl Fn(Loader<'_>) -> Result<Loaded>) -> Result<Self> {
        let files = Files::new(options.given.clone());
        let Loaded { subject, named } = Loader { options, files: &files }.at_each_clock(load)?;
        let mut files = files.read_so_far();
        files.extend(named.into_iter().filter(|file| !files.contains(file)).collect::<Vec<_>>());
        let max_states = options.max_states.get()?.unwrap_or(limits::PROOF_STATES);
        if max_states > limits::MOST_PROOF_STATES {
            return Err(Error::new(format!(
                "--max-states: {max_states} is past the limit of {}",
                limits::MOST_PROOF_STATES
            )));
        }
        Ok(Self {
            subject,
            files,
            max_states,
            fixed_divider: options.clkdiv.get()?,
            progress: Arc::new(|_| ()),
        })
    }

    /// Has long jobs call `progress` now and then with the share that is done, from 0 to 1.
    #[must_use]
    pub fn on_progress(self, progress: impl Fn(f64) + Send + Sync + 'static) -> Self {
        Self { progress: Arc::new(progress), ..self }
    }

    /// The same bench with one more device on its board. [`Device`] has an example.
    ///
    /// # Errors
    ///
    /// For a capture, or if the microcontroller lacks one of the device's pins.
    pub fn with_device(&self, device: impl Device + Clone + Send + Sync + 'static) -> Result<Self> {
        Ok(Self {
            subject: self.subject.clone().with_device(DeviceSpec::new("custom", device))?,
            ..self.clone()
        })
    }

    /// Every file that it reads, the one that was loaded first.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    pub(crate) fn setup(&self, purpose: Purpose) -> Result<Arc<Setup>> {
        self.subject.clone().setup(purpose)
    }

    /// Simulates the program, or reads the capture, and judges it.
    ///
    /// # Errors
    ///
    /// If there is no check, or the program runs a word that the datasheet leaves undefined.
    pub fn check(&self) -> Result<Report> {
        self.subject.clone().check(&*self.progress)
    }

    /// Judges an LED program for all pixel data, every frame length and every divider phase.
    ///
    /// What the prover cannot decide gives [`Verdict::Unknown`](crate::Verdict::Unknown), never a pass.
    ///
    /// # Errors
    ///
    /// As for [`check`](Self::check), and for a capture.
    pub fn prove(&self) -> Result<Report> {
        self.subject.clone().prove(self.max_states, &*self.progress)
    }

    /// Finds the values of the defines in `vary`, and the divider, with the widest smallest margin.
    ///
    /// The margin is taken over all of `chips`, or for the bench's own chip if that is empty.
    ///
    /// # Errors
    ///
    /// If a define or chip is unknown, or there is not exactly one LED check to tune for.
    pub fn tune(&self, vary: &[&str], chips: &[&str]) -> Result<Tuning> {
        let request = tune::Request {
            vary,
            chips,
            divider: self.fixed_divider.map(|divider| divider.0),
            max_states: self.max_states,
        };
        tune::tune(&*self.setup(Purpose::Tune)?, &request, &*self.progress)
    }

    /// Simulates without judging.
    ///
    /// # Errors
    ///
    /// If the program never ends and `cycles` is not set, or it makes more edges than the limit.
    pub fn run(&self) -> Result<Run> {
        self.subject.clone().run(&*self.progress)
    }

    /// The PIO at clock 0, to step by hand.
    ///
    /// # Errors
    ///
    /// For a capture, or if an `init` instruction stalls.
    pub fn simulator(&self) -> Result<Simulator> {
        Simulator::new(&*self.setup(Purpose::Step)?)
    }
}

impl fmt::Debug for Bench {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Bench").field("files", &self.files).finish_non_exhaustive()
    }
}
