//! From a file of any kind to something that can be judged.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::image;
use crate::capture::Capture;
use crate::error::{Error, Result};
use crate::files::{Files, Kind};
use crate::judge::{BareSource, Clocks, Subject};
use crate::setup::{Setup, Sources, apply_defines};
use crate::spec::{self, Assumed, CheckSpec, LedTable, Options, BenchFile, Spec, flags};

pub(super) struct Loaded {
    pub subject: Arc<dyn Subject>,
    /// Files that the bench names, and that may not have been read.
    pub named: Vec<PathBuf>,
}

#[derive(Clone, Copy)]
pub(super) struct Loader<'a> {
    pub options: &'a Options,
    pub files: &'a Files,
}

impl Loader<'_> {
    pub fn file(self, path: &Path) -> Result<Loaded> {
        let name = path.display().to_string();
        match self.files.kind(path)? {
            Kind::Source(_) => self.source(path, Sources::default()),
            Kind::Bench => self.bench(path, &self.files.read_text(path)?),
            Kind::Image if self.options.capture.is_some() => {
                Err(Error::new(format!("--capture does not apply: {name} has no checks of its own")))
            }
            Kind::Image => {
                Ok(Loaded { subject: image::bare(path, self.options, self.files)?, named: Vec::new() })
            }
            _ if self.options.capture.is_some() => {
                Err(Error::new(format!("--capture does not apply: {name} is a capture itself")))
            }
            Kind::Vcd | Kind::Csv => {
                let check = vec![CheckSpec::Led(LedTable::default())];
                let spec = Spec { capture: Some(path.to_owned()), check, ..Spec::default() };
                self.spec(spec, BenchFile::inferred(&name, self.files))
            }
        }
    }

    /// The bench whose file, at `path`, holds `text`.
    pub fn bench(self, path: &Path, text: &str) -> Result<Loaded> {
        let (spec, origin) =
            spec::read(&path.display().to_string(), path.parent().unwrap_or(path), text, self.files)?;
        self.spec(spec, origin)
    }

    /// Loads once for each system clock that the options list.
    pub fn at_each_clock(self, load: impl Fn(Loader<'_>) -> Result<Loaded>) -> Result<Loaded> {
        let first = load(self)?;
        let Some((_, others @ [_, ..])) = self.options.sys_clocks.split_first() else { return Ok(first) };
        let mut subjects = vec![first.subject];
        for clock in others {
            subjects.push(load(Loader { options: &self.options.clone().sys_clock(clock), ..self })?.subject);
        }
        Ok(Loaded { subject: Arc::new(Clocks::new(subjects)?), ..first })
    }

    pub fn source(self, path: &Path, sources: Sources) -> Result<Loaded> {
        let source = BareSource::load(path, self.options, self.files, sources)?;
        if self.options.capture.is_some() {
            return self.spec(source.setup.spec.clone(), source.setup.file.clone());
        }
        self.options.refuse(&["signal", "sample_rate"], "it is for captures")?;
        Ok(Loaded { subject: Arc::new(source), named: Vec::new() })
    }

    fn spec(self, mut spec: Spec, file: BenchFile) -> Result<Loaded> {
        let options = self.options;
        if let Some(file) = spec.firmware.as_ref().filter(|_| options.capture.is_none()) {
            let path = file.folder.join(file);
            return Ok(Loaded { subject: image::load(&path, spec, origin, options)?, named: Vec::new() });
        }
        let capture =
            options.capture.clone().or_else(|| spec.capture.as_ref().map(|file| file.folder.join(file)));
        flags::apply(options, &mut spec)?;
        if let Some(path) = capture {
            let named =
                spec.sm.iter().filter_map(|sm| Some(file.folder.join(sm.source.as_ref()?))).collect();
            return Ok(Loaded { subject: Arc::new(Capture::new(&path, &spec, &origin, options)?), named });
        }
        let sources = Sources::default();
        apply_defines(options, &mut spec, &origin, &sources)?;
        self.simulated(Setup::new(spec, origin, sources, Assumed::default())?)
    }

    fn simulated(self, setup: Setup) -> Result<Loaded> {
        self.options.refuse(&["signal", "sample_rate"], "it is for captures")?;
        Ok(Loaded { subject: Arc::new(setup), named: Vec::new() })
    }
}
