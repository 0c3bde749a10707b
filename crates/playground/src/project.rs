//! What is open in the page.

use std::collections::BTreeMap;
use std::path::Path;

use pioscope::{Assembly, Bench, Options};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::bench_text::BenchText;

/// Why a job gave no result.
pub enum Failure {
    Input(pioscope::Error),
    Other(String),
}

impl From<pioscope::Error> for Failure {
    fn from(error: pioscope::Error) -> Self {
        Self::Input(error)
    }
}

#[derive(Clone, Default, Deserialize)]
pub struct Project {
    /// The name of the file to judge.
    pub subject: String,
    /// The files that can be edited, by name.
    pub texts: BTreeMap<String, String>,
    /// The controls, by the names of their flags. One that is empty is not set.
    pub settings: BTreeMap<String, String>,
    /// Holds the other files: captures and images.
    #[serde(skip)]
    given: Options,
}

impl Project {
    /// Adds a file that cannot be edited.
    pub fn give(&mut self, name: &str, bytes: &[u8]) {
        for path in self.paths_to(name) {
            self.given = std::mem::take(&mut self.given).file(path, bytes);
        }
    }

    /// Whether the subject's name ends in one of these extensions.
    pub fn subject_is(&self, extensions: &[&str]) -> bool {
        let own = Path::new(&self.subject).extension().unwrap_or_default();
        extensions.iter().any(|extension| own.eq_ignore_ascii_case(extension))
    }

    /// The strings in the bench, as file names.
    pub fn named(&self) -> Vec<String> {
        self.bench().iter().flat_map(BenchText::strings).map(|path| file_name(&path).to_owned()).collect()
    }

    pub fn bench(&self) -> Option<BenchText> {
        BenchText::parse(self.texts.get(&self.subject).filter(|_| self.subject_is(&["toml"]))?)
    }

    /// A browser gives a file without its folder, so it stands for each path in the bench that ends in its name.
    fn paths_to(&self, name: &str) -> Vec<String> {
        let mut paths = self.bench().map(|bench| bench.strings()).unwrap_or_default();
        paths.retain(|path| path != name && file_name(path) == name);
        paths.push(name.to_owned());
        paths
    }

    /// The open files, and no settings.
    pub fn files(&self) -> Options {
        let give = |options, (name, text): (&String, &String)| {
            self.paths_to(name)
                .into_iter()
                .fold(options, |options: Options, path| options.file(path, text.as_str()))
        };
        self.texts.iter().fold(self.given.clone(), give)
    }

    pub fn options(&self) -> Result<Options, Failure> {
        let mut settings = self.settings.iter().map(|(name, value)| (name.as_str(), value.trim()));
        settings.try_fold(self.files(), |options, (name, value)| {
            Ok(match name {
                _ if value.is_empty() => options,
                "chip" => options.chip(value),
                "order" => options.order(value),
                "mcu" => options.mcu(value),
                "sys_clock" => options.sys_clock(value),
                "clkdiv" => options.clkdiv(value),
                "program" => options.program(value),
                "sample_rate" => options.sample_rate(value),
                "signal" => value.split(',').fold(options, |options, signal| options.signal(signal.trim())),
                "lanes" => options.lanes(
                    value
                        .parse()
                        .map_err(|_| Failure::Other(format!("--lanes: `{value}` is not from 1 to 32")))?,
                ),
                _ => return Err(Failure::Other(format!("there is no setting `{name}`"))),
            })
        })
    }

    pub fn load(&self, progress: fn(f64)) -> Result<Bench, Failure> {
        Ok(Bench::load_with(&self.subject, &self.options()?)?.on_progress(progress))
    }

    /// The names of the subject's programs, if it is a source.
    pub fn programs(&self) -> Vec<String> {
        let is_source = !self.subject_is(&["toml"]) && self.texts.contains_key(&self.subject);
        let assembly = is_source.then(|| Assembly::load(&self.subject, &self.files()).ok()).flatten();
        assembly.iter().flat_map(Assembly::programs).map(|program| program.name().to_owned()).collect()
    }

    /// Moves the settings into the bench, so that the bench alone says what is judged.
    pub fn settle(&mut self) {
        let Some(mut bench) = self.bench() else { return };
        for (name, value) in std::mem::take(&mut self.settings) {
            bench.set(&name, value.trim());
        }
        self.texts.insert(self.subject.clone(), bench.to_string());
    }

    /// What the page must take over after a change.
    pub fn edits(&self) -> Value {
        json!({ "texts": self.texts, "settings": self.settings })
    }
}

/// The last part of a path.
pub fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}
