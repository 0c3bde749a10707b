//! The terminal: results, errors, progress and the exit status.

use std::io::{self, BufWriter, ErrorKind, Write};
use std::time::{Duration, Instant};

use anstyle::AnsiColor;
use indicatif::{ProgressBar, ProgressStyle};
use pioscope::{Bench, Verdict};

/// The exit status. Of several, the greatest is the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Pass = 0,
    Violation = 1,
    NoVerdict = 2,
}

impl From<Verdict> for Status {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Pass => Self::Pass,
            Verdict::Fail => Self::Violation,
            _ => Self::NoVerdict,
        }
    }
}

/// Why a command could not finish.
pub enum Failure {
    Input(pioscope::Error),
    Other(String),
}

impl From<pioscope::Error> for Failure {
    fn from(error: pioscope::Error) -> Self {
        Self::Input(error)
    }
}

impl Failure {
    pub fn print(&self) {
        let style = AnsiColor::Red.on_default().bold();
        match self {
            Self::Input(error) => tell(&format!("{style}error:{style:#} {}", error.render(true))),
            Self::Other(message) => tell(&format!("{style}error:{style:#} {message}")),
        }
    }
}

/// Writes a line to stderr, where a failure has nowhere left to be reported.
pub fn tell(line: &str) {
    let _ = writeln!(anstream::stderr(), "{line}");
}

/// Writes to stdout. Colours are dropped unless it is a terminal and `NO_COLOR` is unset.
pub fn print(text: &str) -> Result<(), Failure> {
    forgive_closed_pipe(anstream::stdout().write_all(text.as_bytes()).and_then(|()| io::stdout().flush()))
}

/// Streams text that has no colours to stdout.
pub fn stream(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    let mut out = BufWriter::new(io::stdout().lock());
    forgive_closed_pipe(write(&mut out).and_then(|()| out.flush()))
}

/// Prints JSON or text.
pub fn answer(
    json: bool,
    as_json: impl FnOnce() -> String,
    as_text: impl FnOnce() -> String,
) -> Result<(), Failure> {
    if json { stream(|out| writeln!(out, "{}", as_json())) } else { print(&as_text()) }
}

/// A reader such as `head` that has seen enough is no error, and must not change the exit status.
fn forgive_closed_pipe(result: io::Result<()>) -> Result<(), Failure> {
    match result {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::Other(format!("cannot write to stdout: {error}")))
        }
        _ => Ok(()),
    }
}

/// Runs a job on a bench. If it takes a while and stderr is a terminal, a bar shows its progress.
pub fn with_progress<T>(bench: &Bench, verb: &'static str, job: impl FnOnce(&Bench) -> T) -> T {
    const STEPS: u64 = 1000;
    let style = ProgressStyle::with_template("{msg} {bar:40} {percent}%")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(STEPS).with_style(style);
    let (start, shown) = (Instant::now(), bar.clone());
    let result = job(&bench.clone().on_progress(move |done| {
        if start.elapsed() > Duration::from_millis(300) {
            shown.set_message(verb);
            shown.set_position((done * STEPS as f64) as u64);
        }
    }));
    bar.finish_and_clear();
    result
}
