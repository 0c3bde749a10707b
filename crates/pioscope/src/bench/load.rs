//! From a file of any kind to something that can be judged.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::clocks::SeveralClocks;
use super::source::BareSource;
use super::subject::Subject;
use crate::error::{Error, Result};
use crate::files::{Files, Kind};
use crate::led;
use crate::origin::Capture;
use crate::setup::{Setup, Sources, apply_defines};
use crate::spec::{self, Assumed, BenchFile, Options, Spec};

pub(super) struct Loaded {
    pub subject: Arc<dyn Subject>,
    /// Files that the bench names, and that may not have been read.
    pub named: Vec<PathBuf>,
}

impl Loaded {
    fn new(subject: impl Subject + 'static) -> Self {
        Self { subject: Arc::new(subject), named: Vec::new() }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Loader<'a> {
    pub options: &'a Options,
    pub files: &'a Files,
}

impl Loader<'_> {
    pub fn file(self, path: &Path) -> Result<Loaded> {
        let name = path.display().to_string();
        let inferred = || BenchFile::inferred(&name, self.files);
        match self.files.kind(path)? {
            Kind::Source(_) => self.source(path, Sources::default()),
            Kind::Bench => self.bench(path, &self.files.read_text(path)?),
            Kind::Image if self.options.capture.is_some() => {
                Err(Error::new(format!("--capture does not apply: {name} has no checks of its own")))
            }
            Kind::Image => self.firmware(path, Spec::of_any_strip(), inferred()),
            _ if self.options.capture.is_some() => {
                Err(Error::new(format!("--capture does not apply: {name} is a capture itself")))
            }
            Kind::Vcd | Kind::Csv => {
                self.spec(Spec { capture: Some(path.to_owned()), ..Spec::of_any_strip() }, inferred())
            }
        }
    }

    /// The bench whose file, at `path`, holds `text`.
    pub fn bench(self, path: &Path, text: &str) -> Result<Loaded> {
        let (spec, file) =
            spec::read(&path.display().to_string(), path.parent().unwrap_or(path), text, self.files)?;
        self.spec(spec, file)
    }

    /// Loads once for each system clock that the options list.
    pub fn at_each_clock(self, load: impl Fn(Loader<'_>) -> Result<Loaded>) -> Result<Loaded> {
        let first = load(self)?;
        if self.options.other_clocks.is_empty() {
            return Ok(first);
        }
        let mut subjects = vec![first.subject];
        for flag in &self.options.other_clocks {
            if let Some(clock) = flag.get()? {
                subjects.push(load(Loader { options: &self.options.at_clock(clock), ..self })?.subject);
            }
        }
        Ok(Loaded { subject: Arc::new(SeveralClocks::new(subjects)?), ..first })
    }

    pub fn source(self, path: &Path, sources: Sources) -> Result<Loaded> {
        let source = BareSource::load(path, self.options, self.files, sources)?;
        if self.options.capture.is_some() {
            return self.spec(source.setup.spec.clone(), source.setup.file.clone());
        }
        self.options.refuse_capture_flags()?;
        Ok(Loaded::new(source))
    }

    fn spec(self, mut spec: Spec, file: BenchFile) -> Result<Loaded> {
        let options = self.options;
        if let Some(image) = spec.firmware.as_ref().filter(|_| options.capture.is_none()) {
            return self.firmware(&file.folder.join(image), spec, file);
        }
        spec::overlay(options, &mut spec)?;
        led::prepare(options, &mut spec, &file)?;
        let capture = options.capture.clone().or_else(|| Some(file.folder.join(spec.capture.as_ref()?)));
        if let Some(path) = capture {
            let named = spec.sm.iter().filter_map(|sm| Some(file.folder.join(sm.source.as_ref()?))).collect();
            return Ok(Loaded { named, ..Loaded::new(Capture::new(&path, spec, &file, options)?) });
        }
        let sources = Sources::default();
        apply_defines(options, &mut spec, &file, &sources)?;
        let setup = Setup::new(spec, file, sources, Assumed::default())?;
        options.refuse_capture_flags()?;
        Ok(Loaded::new(setup))
    }

    #[cfg(feature = "images")]
    fn firmware(self, path: &Path, spec: Spec, file: BenchFile) -> Result<Loaded> {
        led::firmware::load(path, spec, file, self.options)
            .map(super::firmware::Firmware::new)
            .map(Loaded::new)
    }

    #[cfg(not(feature = "images"))]
    fn firmware(self, path: &Path, _: Spec, file: BenchFile) -> Result<Loaded> {
        Err(crate::files::needs_images(path).at(file.locate("firmware")))
    }
}
