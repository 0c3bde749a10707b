//! The terminal: results, errors, progress and the exit status.
//!
//! All output passes through here, and no character that would steer a terminal gets out, except for our own colours
//! and line ends.

use std::io::{self, BufWriter, ErrorKind, Write};
use std::time::{Duration, Instant};

use anstyle::{AnsiColor, Style};
use indicatif::{ProgressBar, ProgressStyle};
use pioscope::{Bench, Verdict};
use pioscope_core::text::{printable, steers_terminal};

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
        let cause = match self {
            Self::Input(error) => error.render(true),
            Self::Other(message) => printable(message),
        };
        to_stderr(&format!("{style}error:{style:#} {cause}"));
    }
}

/// Writes one line to stderr.
pub fn tell(line: &str) {
    to_stderr(&printable(line));
}

/// The same, dimmed.
pub fn tell_faintly(line: &str) {
    let faint = Style::new().dimmed();
    to_stderr(&format!("{faint}{}{faint:#}", printable(line)));
}

/// A failure to write to stderr has nowhere left to be reported.
fn to_stderr(text: &str) {
    let _ = writeln!(anstream::stderr(), "{}", safe_with_colors(text));
}

/// Writes to stdout. Colours are dropped unless it is a terminal and `NO_COLOR` is unset.
pub fn print(text: &str) -> Result<(), Failure> {
    let written = anstream::stdout().write_all(safe_with_colors(text).as_bytes());
    forgive_closed_pipe(written.and_then(|()| io::stdout().flush()))
}

/// Writes JSON or TOML to stdout. Their strings have escapes, so the names in them keep their meaning.
pub fn print_data(text: &str) -> Result<(), Failure> {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        if is_unsafe(character) {
            escaped += &format!("\\u{:04x}", u32::from(character));
        } else {
            escaped.push(character);
        }
    }
    stream(|out| out.write_all(escaped.as_bytes()))
}

/// Streams text that has no colours to stdout.
pub fn stream(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    let mut out = Safe(BufWriter::new(io::stdout().lock()));
    forgive_closed_pipe(write(&mut out).and_then(|()| out.flush()))
}

/// The same to stderr.
pub fn stream_to_stderr(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) {
    let _ = write(&mut Safe(BufWriter::new(io::stderr().lock())));
}

/// Prints JSON or text.
pub fn answer(
    json: bool,
    as_json: impl FnOnce() -> String,
    as_text: impl FnOnce() -> String,
) -> Result<(), Failure> {
    if json { print_data(&(as_json() + "\n")) } else { print(&as_text()) }
}

fn is_unsafe(character: char) -> bool {
    steers_terminal(character) && !matches!(character, '\n' | '\t')
}

fn safe(text: &str) -> String {
    text.replace(is_unsafe, "\u{fffd}")
}

/// Keeps the escapes that set a colour, such as `ESC[31m`.
fn safe_with_colors(text: &str) -> String {
    let mut parts = text.split('\x1b');
    let mut result = safe(parts.next().unwrap_or(""));
    for part in parts {
        let after_number =
            part.strip_prefix('[').map(|rest| rest.trim_start_matches(|c: char| c.is_ascii_digit()));
        let is_color = after_number.is_some_and(|rest| rest.starts_with('m'));
        result.push(if is_color { '\x1b' } else { char::REPLACEMENT_CHARACTER });
        result += &safe(part);
    }
    result
}

/// Makes text safe as it is written. Each write must hold whole characters, as those of `write!` do.
struct Safe<W>(W);

impl<W: Write> Write for Safe<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if bytes.iter().all(|byte| matches!(byte, b' '..=b'~' | b'\n')) {
            self.0.write_all(bytes)?;
        } else {
            self.0.write_all(safe(&String::from_utf8_lossy(bytes)).as_bytes())?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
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
