//! The entry point: something loaded, and what can be done with it.

#[path = "spec/flags.rs"]
mod flags;
#[path = "infer.rs"]
mod infer;
#[path = "infer/template.rs"]
mod init;
#[path = "spec/read.rs"]
pub(crate) mod read;
#[path = "spec.rs"]
pub(crate) mod spec;
#[path = "spec/values.rs"]
pub(crate) mod values;
#[path = "spec/write.rs"]
pub(crate) mod write;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use read::Origin;
use spec::{CheckSpec, LedSpec, Spec};
use values::{Divider, McuName};

use crate::capture::Capture;
use crate::error::{Error, Result};
use crate::files::{self, Kind};
use crate::setup::{Assumed, Setup, Sources};
use crate::{Options, Report, Run, Simulator, Tuning, limits, prove, tune};

#[derive(Clone, Debug)]
enum Subject {
    Simulation(Arc<Setup>),
    Capture(Arc<Capture>),
}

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
    subject: Subject,
    files: Vec<PathBuf>,
    max_states: usize,
    /// The divider that options gave, which `tune` keeps.
    fixed_divider: Option<Divider>,
    progress: Arc<dyn Fn(f64) + Send + Sync>,
}

impl Bench {
    /// Loads a bench (`.toml`), a source (`.pio` or a C header) or a capture (`.vcd`, `.csv`).
    ///
    /// A source or a capture on its own is taken to be an LED strip's.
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
        let path = path.as_ref();
        let name = path.display().to_string();
        let strip = || Spec { check: vec![CheckSpec::Led(LedSpec::default())], ..Spec::default() };
        let mut bench = match Kind::of(path)? {
            Kind::Pio | Kind::C => Self::of_source(path, options, &Sources::default())?,
            Kind::Bench => {
                let (spec, origin) =
                    read::read(&name, path.parent().unwrap_or(path), &files::read_text(path)?)?;
                Self::of_spec(spec, origin, options)?
            }
            _ if options.capture.is_some() => {
                return Err(Error::new(format!("--capture does not apply: {name} is a capture itself")));
            }
            Kind::Vcd | Kind::Csv => Self::of_spec(
                Spec { capture: Some(path.to_owned()), ..strip() },
                Origin::inferred(&name),
                options,
            )?,
        };
        bench.files.retain(|file| file != path);
        bench.files.insert(0, path.to_owned());
        Ok(bench)
    }

    /// A bench from its text. Paths in it are relative to the current directory.
    ///
    /// # Errors
    ///
    /// As for [`load_with`](Self::load_with).
    pub fn from_toml(text: &str, options: &Options) -> Result<Self> {
        let (spec, origin) = read::read("bench.toml", Path::new(""), text)?;
        Self::of_spec(spec, origin, options)
    }

    /// A bare source from the text of a `.pio` file.
    ///
    /// # Errors
    ///
    /// As for [`load_with`](Self::load_with).
    pub fn from_pio(text: &str, options: &Options) -> Result<Self> {
        let path = Path::new("source.pio");
        let mcu = options.get::<McuName>("mcu")?.map(|mcu| mcu.0).unwrap_or_default();
        let bench = Self::of_source(path, options, &Sources::with_text(path, text, mcu.version())?)?;
        Ok(Self { files: options.capture.iter().cloned().collect(), ..bench })
    }

    /// What `pioscope init` prints: a commented bench for a source, to edit.
    ///
    /// # Errors
    ///
    /// As for [`load_with`](Self::load_with).
    pub fn template(source: impl AsRef<Path>, options: &Options) -> Result<String> {
        init::init(source.as_ref(), options)
    }

    fn of_source(path: &Path, options: &Options, sources: &Sources) -> Result<Self> {
        let setup = infer::infer(path, options, sources)?;
        match options.capture {
            Some(_) => Self::of_spec(setup.spec, setup.origin, options),
            None => Self::new(Subject::Simulation(Arc::new(setup)), options),
        }
    }

    fn of_spec(mut spec: Spec, origin: Origin, options: &Options) -> Result<Self> {
        let capture =
            options.capture.clone().or_else(|| spec.capture.as_ref().map(|file| origin.folder.join(file)));
        flags::apply(options, &mut spec)?;
        if let Some(path) = capture {
            let sources = spec.sm.iter().filter_map(|sm| Some(origin.folder.join(sm.source.as_ref()?)));
            let mut bench = Self::new(
                Subject::Capture(Arc::new(Capture::new(&path, &spec, &origin, options)?)),
                options,
            )?;
            bench.files.extend(sources);
            return Ok(bench);
        }
        let sources = Sources::default();
        flags::apply_defines(options, &mut spec, &origin, &sources)?;
        Self::new(
            Subject::Simulation(Arc::new(Setup::new(spec, origin, sources, Assumed::default())?)),
            options,
        )
    }

    fn new(subject: Subject, options: &Options) -> Result<Self> {
        let files = match &subject {
            Subject::Simulation(setup) => {
                options.refuse(&["signal", "sample_rate"], "it is for captures").map(|()| setup.files())?
            }
            Subject::Capture(capture) => vec![capture.path.clone()],
        };
        let max_states = options.get("max_states")?.unwrap_or(limits::PROOF_STATES);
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
            fixed_divider: options.get("clkdiv")?,
            progress: Arc::new(|_| ()),
        })
    }

    /// Has long jobs call `progress` now and then with the share that is done, from 0 to 1.
    #[must_use]
    pub fn on_progress(self, progress: impl Fn(f64) + Send + Sync + 'static) -> Self {
        Self { progress: Arc::new(progress), ..self }
    }

    /// Every file that it reads, the one that was loaded first.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    pub(crate) fn setup(&self, purpose: &str) -> Result<&Arc<Setup>> {
        match &self.subject {
            Subject::Simulation(setup) => Ok(setup),
            Subject::Capture(capture) => Err(Error::new(format!(
                "{} is a capture, which has no program to {purpose}",
                capture.path.display()
            ))),
        }
    }

    /// Simulates the program, or reads the capture, and judges it.
    ///
    /// # Errors
    ///
    /// If there is no check, or the program runs a word that the datasheet leaves undefined.
    pub fn check(&self) -> Result<Report> {
        match &self.subject {
            Subject::Simulation(setup) => Report::simulate(setup, &*self.progress),
            Subject::Capture(capture) => capture.judge(&*self.progress),
        }
    }

    /// Judges an LED program for all pixel data, every frame length and every divider phase.
    ///
    /// What the prover cannot decide gives [`Verdict::Unknown`](crate::Verdict::Unknown), never a pass.
    ///
    /// # Errors
    ///
    /// As for [`check`](Self::check), and for a capture.
    pub fn prove(&self) -> Result<Report> {
        prove::prove(self.setup("prove")?, self.max_states, &*self.progress)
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
        tune::tune(self.setup("tune")?, &request, &*self.progress)
    }

    /// Simulates without judging.
    ///
    /// # Errors
    ///
    /// If the program never ends and `cycles` is not set, or it makes more edges than the limit.
    pub fn run(&self) -> Result<Run> {
        Run::simulate(self.setup("run")?, &*self.progress)
    }

    /// The PIO at clock 0, to step by hand.
    ///
    /// # Errors
    ///
    /// For a capture, or if an `init` instruction stalls.
    pub fn simulator(&self) -> Result<Simulator> {
        Simulator::new(self.setup("step")?)
    }
}

impl fmt::Debug for Bench {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Bench").field("files", &self.files).finish_non_exhaustive()
    }
}
