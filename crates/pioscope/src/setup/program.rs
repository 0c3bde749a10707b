//! A state machine's program, from a source file or from a bench's `words`.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use pioscope_asm::{PioVersion, Program, Source};
use pioscope_core::{Frequency, Mcu, SideSet};

use crate::error::Result;
use crate::files::{Files, pio_version};
use crate::spec::{Assumed, Basis, BenchFile, Options, Pair, SmSpec, Spec};

/// The sources parsed so far, so that variations of a bench all see the same text.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sources(Arc<Mutex<HashMap<SourceKey, Arc<Source>>>>);

/// A path, and the PIO version that it defaults to.
type SourceKey = (PathBuf, PioVersion);

impl Sources {
    /// Sources that serve `source` as the file at `path`.
    pub fn with(path: &Path, source: Source) -> Self {
        let source = Arc::new(source);
        Self(Arc::new(Mutex::new(
            [PioVersion::V0, PioVersion::V1]
                .map(|version| ((path.to_owned(), version), source.clone()))
                .into(),
        )))
    }

    pub fn get(&self, files: &Files, path: &Path, mcu: Mcu) -> Result<Arc<Source>> {
        let key = (path.to_owned(), pio_version(mcu));
        let mut sources = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(source) = sources.get(&key) {
            return Ok(source.clone());
        }
        let source = Arc::new(files.read_source(path, mcu)?);
        sources.insert(key, source.clone());
        Ok(source)
    }
}

/// One program of a source file, not yet assembled.
#[derive(Clone, Debug)]
pub(crate) struct Selected {
    pub source: Arc<Source>,
    pub index: usize,
}

impl Selected {
    pub fn assemble(&self, defines: &[(String, i32)]) -> Result<Program> {
        Ok(self.source.assemble(self.index, defines)?)
    }

    /// The defines that it sees, with their values in the file.
    pub fn defines(&self) -> Vec<(String, i32)> {
        self.source.defines(self.index)
    }

    /// How many programs its file has.
    pub fn programs(&self) -> usize {
        self.source.program_names().len()
    }
}

/// The program that the state machine at `path` in the bench names, if it has a `source`.
fn select_program(
    sm: &SmSpec,
    path: &str,
    mcu: Mcu,
    sys_clock: Frequency,
    file: &BenchFile,
    sources: &Sources,
) -> Result<Option<Selected>> {
    let Some(named) = &sm.source else { return Ok(None) };
    let key = |key: &str| format!("{path}.{key}");
    let source = sources
        .get(&file.files, &source_path(named, file), mcu)
        .map_err(|error| error.at(file.locate(&key("source"))))?;
    let source = Arc::new(source.at_clock(u32::try_from(sys_clock.whole_hz()).unwrap_or(u32::MAX)));
    let names = source.program_names();
    let index = match &sm.program {
        Some(name) => names.iter().position(|other| other == name).ok_or_else(|| {
            file.error(&key("program"), format!("there is no program `{name}`"))
                .suggest(name, names.iter().copied())
        })?,
        None if names.is_empty() => return Err(file.error(&key("source"), "the source holds no program")),
        None => source.usual_program(),
    };
    Ok(Some(Selected { source, index }))
}

/// Where a bench's `source` is. `init sub/a.pio > sub/a.toml` cannot know where its output goes, and writes
/// `sub/a.pio`. So a path that leads nowhere may repeat the folders that the bench itself is in.
fn source_path(named: &Path, file: &BenchFile) -> PathBuf {
    let written = file.folder.join(named);
    let folder = std::path::absolute(Path::new(".").join(&file.folder)).unwrap_or_default();
    let repeated =
        named.ancestors().skip(1).find(|start| start.file_name().is_some() && folder.ends_with(start));
    let shorter = repeated.and_then(|start| Some(file.folder.join(named.strip_prefix(start).ok()?)));
    let exists = |path: &Path| file.files.open(path).is_ok();
    shorter.filter(|shorter| !exists(&written) && exists(shorter)).unwrap_or(written)
}

/// The system clock of `spec`, which C and Python may compute their words from.
pub(crate) fn sys_clock_of(spec: &Spec) -> Frequency {
    spec.sys_clock.unwrap_or(spec.mcu.map(|mcu| mcu.0).unwrap_or_default().usual_clock())
}

/// Gives each define to the state machines whose programs declare it.
pub(crate) fn apply_defines(
    options: &Options,
    spec: &mut Spec,
    file: &BenchFile,
    sources: &Sources,
) -> Result<()> {
    let (mcu, sys_clock) = (spec.mcu.map(|mcu| mcu.0).unwrap_or_default(), sys_clock_of(spec));
    for (name, value) in options.defines.list() {
        let mut known = Vec::new();
        for (position, sm) in spec.sm.iter_mut().enumerate() {
            let own = select_program(sm, &format!("sm.{position}"), mcu, sys_clock, file, sources)?
                .map(|selected| selected.source.names(selected.index))
                .unwrap_or_default();
            if own.iter().any(|define| define.0 == *name) {
                sm.defines.insert(name.clone(), *value);
            }
            known.extend(own.into_iter().map(|define| define.0));
        }
        if !known.contains(name) {
            return Err(file
                .error("", format!("no program has a define `{name}`"))
                .suggest(name, known.iter().map(String::as_str)));
        }
    }
    Ok(())
}

pub(crate) struct Loaded {
    pub program: Program,
    pub source: Option<Selected>,
}

/// Assembles the program of the state machine at `path` in the bench, with the bench's own keys laid over it.
pub(crate) fn load_program(
    sm: &SmSpec,
    path: &str,
    mcu: Mcu,
    sys_clock: Frequency,
    file: &BenchFile,
    sources: &Sources,
    assumed: &mut Assumed,
) -> Result<Loaded> {
    let error = |key: &str, message: String| file.error(&format!("{path}.{key}"), message);
    let source = select_program(sm, path, mcu, sys_clock, file, sources)?;
    let mut program = match (&source, &sm.words) {
        (Some(source), None) => {
            let defines: Vec<_> = sm.defines.clone().into_iter().collect();
            let program = source
                .assemble(&defines)
                .map_err(|error| error.at(file.locate(&format!("{path}.defines"))))?;
            if sm.program.is_none() && source.programs() > 1 {
                let which = if source.index == 0 { "the first" } else { "the first that is started," };
                assumed.note(
                    Basis::Default,
                    "program",
                    format!("{} ({which} of {})", program.name, source.programs()),
                );
            }
            program
        }
        (None, Some(_)) if sm.program.is_some() || !sm.defines.is_empty() => {
            return Err(error(
                "words",
                "`program` and `defines` go with a `source`, not with `words`".to_owned(),
            ));
        }
        (None, Some(words)) => from_words(words, path, mcu, file),
        _ => return Err(error("words", "a state machine needs either a `source` or `words`".to_owned())),
    };

    let len = program.words.len();
    if !(1..=32).contains(&len) {
        return Err(error("words", format!("the program has {len} instructions, and needs 1 to 32")));
    }
    match sm.wrap {
        Some(Pair(target, top)) if usize::from(target.max(top)) >= len => {
            return Err(error(
                "wrap",
                format!("the wrap is outside the program, whose last address is {}", len - 1),
            ));
        }
        Some(Pair(target, top)) => (program.wrap_target, program.wrap) = (target, top),
        None if !program.states_wrap => assumed.note(Basis::Default, "wrap", "the whole program"),
        None => {}
    }
    let stated = program.side_set;
    program.side_set = SideSet {
        count: if program.states_side_set {
            sm.side_set.unwrap_or(stated.count)
        } else {
            assumed.or_default(sm.side_set, 0, "side_set")
        },
        opt: sm.side_set_opt.unwrap_or(stated.opt),
        pindirs: sm.side_set_pindirs.unwrap_or(stated.pindirs),
    };
    if program.side_set.count > 5 - u8::from(program.side_set.opt) {
        return Err(error("side_set", "side-set has at most 5 bits, including the opt bit".to_owned()));
    }
    program.origin = sm.origin.or(program.origin);
    Ok(Loaded { program, source })
}

fn from_words(words: &[u16], path: &str, mcu: Mcu, file: &BenchFile) -> Program {
    let locations = (0..words.len().min(32)).filter_map(|n| file.locate(&format!("{path}.words.{n}")));
    Program { version: pio_version(mcu), ..Program::of_words("words", words.to_vec(), locations.collect()) }
}
