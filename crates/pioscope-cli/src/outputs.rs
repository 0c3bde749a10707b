//! Output files, which are written whole or not at all, and never over an input.

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use clap::Args;
#[cfg(unix)]
use nix::sys::signal::{SigSet, SigmaskHow, Signal};

use crate::console::Failure;
use crate::replaceable::Kind;

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct OutputFlags {
    /// Print JSON instead of text
    #[arg(long)]
    pub json: bool,
    /// Write one page with the results, the waveform and a debugger
    #[arg(long, value_name = "OUT")]
    pub html: Option<PathBuf>,
    /// Write a VCD with pins, registers and a violation marker
    #[arg(long, value_name = "OUT")]
    pub vcd: Option<PathBuf>,
    /// Write a VCD with only the pins, for protocol decoders
    #[arg(long, value_name = "OUT")]
    pub vcd_pins: Option<PathBuf>,
}

impl OutputFlags {
    pub fn paths(&self) -> impl Iterator<Item = (Kind, &PathBuf)> {
        Kind::Html.at(&self.html).chain(Kind::Vcd.at(&self.vcd)).chain(Kind::Vcd.at(&self.vcd_pins))
    }

    /// Puts the error in the place of an earlier run's page, whose verdict would be taken for this run's.
    pub fn replace_stale_page(&self, error: &pioscope::Error) {
        let stale = self.html.as_deref().filter(|path| Kind::Html.is_at(path));
        if let Err(failure) = save(stale, |out| write_error_page(error, out)) {
            failure.print();
        }
    }
}

fn write_error_page(error: &pioscope::Error, out: &mut dyn Write) -> io::Result<()> {
    let cause = error.to_string().replace('&', "&amp;").replace('<', "&lt;");
    writeln!(
        out,
        r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="color-scheme" content="light dark">
<title>No verdict - pioscope</title>
<h1>No verdict</h1>
<pre>error: {cause}</pre>
</html>"#
    )
}

fn failure(path: &Path, why: impl std::fmt::Display) -> Failure {
    Failure::Other(format!("cannot write {}: {why}", path.display()))
}

/// The folder that holds `path`.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."))
}

/// The file that a write to `path` would reach, through any links.
fn destination(path: &Path) -> io::Result<PathBuf> {
    path.canonicalize()
        .or_else(|error| Ok(folder_of(path).canonicalize()?.join(path.file_name().ok_or(error)?)))
}

/// Fails before any work is done if an output would replace an input or another output, or has no folder.
pub fn guard<'a>(
    outputs: impl IntoIterator<Item = (Kind, &'a PathBuf)>,
    inputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Result<(), Failure> {
    let inputs: Vec<PathBuf> = inputs.into_iter().filter_map(|input| input.canonicalize().ok()).collect();
    let mut taken = Vec::new();
    for (kind, output) in outputs {
        let target = destination(output).map_err(|error| failure(output, error))?;
        if target.is_dir() {
            return Err(failure(output, "it is a folder"));
        } else if inputs.contains(&target) {
            return Err(failure(output, "it is an input"));
        } else if let Some(why) = kind.refusal(&target) {
            return Err(failure(output, why));
        } else if taken.contains(&target) {
            return Err(failure(output, "it is named as two outputs"));
        }
        taken.push(target);
    }
    Ok(())
}

/// Writes a file, if one is named, beside its destination, and moves it there once it is complete.
pub fn save(
    path: Option<&Path>,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Failure> {
    let Some(path) = path else { return Ok(()) };
    let fill = |file: &File| {
        let mut out = BufWriter::with_capacity(1 << 16, file);
        write(&mut out).and_then(|()| out.flush())
    };
    let replace = || {
        let existing = fs::metadata(path).ok();
        // A device or a pipe cannot be replaced, and has no contents to lose.
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            return fill(&File::options().write(true).open(path)?);
        }
        let target = destination(path)?;
        // A file with no name is gone however the process ends, so the long part of the work is done in one.
        let mut unnamed = tempfile::tempfile_in(folder_of(&target))?;
        fill(&unnamed)?;
        unnamed.rewind()?;

        #[cfg(unix)]
        let _held = HeldInterrupts::new()?;
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let temporary = builder.prefix(".pioscope-").tempfile_in(folder_of(&target))?;
        io::copy(&mut unnamed, &mut temporary.as_file())?;
        drop(unnamed);
        existing.map_or(Ok(()), |existing| temporary.as_file().set_permissions(existing.permissions()))?;
        temporary.as_file().sync_all()?;
        temporary.persist(target).map(drop).map_err(|error| error.error)
    };
    replace().map_err(|error| failure(path, error))
}

/// Makes interrupts wait until it is dropped. That holds for one thread, and no other runs while a file is saved.
#[cfg(unix)]
struct HeldInterrupts {
    earlier_mask: SigSet,
}

#[cfg(unix)]
impl HeldInterrupts {
    fn new() -> io::Result<Self> {
        let interrupts =
            SigSet::from_iter([Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP, Signal::SIGQUIT]);
        Ok(Self { earlier_mask: interrupts.thread_swap_mask(SigmaskHow::SIG_BLOCK)? })
    }
}

#[cfg(unix)]
impl Drop for HeldInterrupts {
    fn drop(&mut self) {
        // It fails only for a mask that is not valid.
        let _ = self.earlier_mask.thread_set_mask();
    }
}
