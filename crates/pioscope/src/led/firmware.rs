//! The LED tools for firmware images.

mod copy;
mod models;
mod pace;
mod sent;
mod template;

use std::path::Path;
use std::sync::Arc;

pub(crate) use copy::copy_of_main;
pub(crate) use template::template;

use super::{missing_bit, proof};
use crate::error::Result;
use crate::files::Files;
use crate::origin::image::{self, Booted};
use crate::replay::Progress;
use crate::report::{Report, Run};
use crate::setup::Setup;
use crate::spec::{BenchFile, Options, Spec};
use models::Copies;
use pace::PaceAdviser;
use sent::Sent;

/// The image at `path`, with the checks and the board of a bench.
pub(crate) fn load(path: &Path, mut spec: Spec, file: BenchFile, options: &Options) -> Result<Setup> {
    super::prepare(options, &mut spec, &file)?;
    Setup::load_firmware(path, spec, file, options)
}

/// Boots an image that has no bench.
pub(crate) fn boot(path: &Path, options: &Options, files: &Files) -> Result<Arc<Booted>> {
    let setup =
        load(path, Spec::of_any_strip(), BenchFile::inferred(&path.display().to_string(), files), options)?;
    Booted::new(&Arc::new(setup), &|_| ()).map(Arc::new)
}

/// Judges a boot, with advice for its strips if it has any.
pub(crate) fn check(booted: &Arc<Booted>) -> Result<Report> {
    let mut report = as_sent(booted)?;
    let copies = Copies::new(booted, &report);
    missing_bit::complete(&mut report, &copies);
    Ok(report)
}

/// The same, for only the pixels that it sent.
fn as_sent(booted: &Arc<Booted>) -> Result<Report> {
    let mut report = image::check(booted, &PaceAdviser)?;
    let mut strips: Vec<_> = Sent::all(booted, &report).map(|sent| sent.summary()).collect();
    strips.dedup();
    if let Some(boot) = &mut report.boot {
        boot.strips = strips;
    }
    Ok(report)
}

/// Judges a boot's strips for all pixel data.
pub(crate) fn prove(booted: &Arc<Booted>, max_states: usize, progress: Progress<'_>) -> Result<Report> {
    let report = as_sent(booted)?;
    if report.checks.is_empty() {
        return Ok(report);
    }
    let copies = Copies::new(booted, &report);
    proof::prove(report, &copies, max_states, progress)
}

/// Shows a boot without a verdict, with the frames of its strips.
pub(crate) fn run(booted: &Arc<Booted>) -> Result<Run> {
    let mut run = image::run(booted)?;
    if let Some(boot) = run.boot.as_mut().filter(|_| !booted.checks.is_empty()) {
        boot.strips = as_sent(booted)?.boot.map(|judged| judged.strips).unwrap_or_default();
    }
    Ok(run)
}
