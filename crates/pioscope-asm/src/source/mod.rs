//! A file in any language, from which programs are assembled.

mod defines;
mod settings;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use crate::diagnostic::{Diagnostic, list, quote};
use crate::files::{Files, NoFiles, source_text};
use crate::limits::MAX_CONDITIONS;
use crate::program::{PioVersion, Program, Target};
use crate::reading::{Found, Given, Reading};
use crate::text::SourceText;
use crate::{c, pio};

/// A language that programs are written in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Language {
    /// pioasm's.
    Pio,
    /// C or C++.
    C,
    /// MicroPython or CircuitPython.
    Python,
    /// Rust, with the macros of the `pio` crate.
    Rust,
}

impl Language {
    /// The language that a file's extension stands for.
    pub fn of(path: &Path) -> Option<Self> {
        Some(match path.extension()?.to_string_lossy().to_lowercase().as_str() {
            "pio" | "pioasm" => Self::Pio,
            "py" => Self::Python,
            "rs" => Self::Rust,
            extension if c::EXTENSIONS.contains(&extension) => Self::C,
            _ => return None,
        })
    }
}

/// A file of programs, with the files that it includes. They are read once, and never run.
#[derive(Debug, Clone)]
pub struct Source {
    file: Arc<SourceText>,
    target: Target,
    contents: Contents,
    names: Vec<String>,
    usual: usize,
    /// Names without which the conditions of C leave out the driver.
    implied: Vec<(String, i32)>,
    /// The program that was last read from C or Python, since setting a bench up asks for it many times.
    latest: Arc<Mutex<Option<(Request, Program)>>>,
}

/// A program's index, the defines and the chip.
type Request = (usize, Vec<(String, i32)>, Target);

#[derive(Debug, Clone)]
enum Contents {
    Pio(Arc<pio::ParsedFile>, Arc<c::Sources>),
    C(Arc<c::Sources>),
    #[cfg(feature = "python")]
    Python(Arc<crate::python::Module>),
    #[cfg(feature = "rust")]
    Rust(Arc<crate::rust::Macros>),
    Assembled(Arc<Program>),
}

impl Source {
    /// Reads the file called `name`, which is also its path among `files`.
    ///
    /// Mistakes that depend on a value are found later, by assembling. As in pioasm, a `.pio` file may
    /// hold no program, and a program no instruction.
    pub fn read(
        name: &str,
        text: &str,
        language: Language,
        target: Target,
        files: &dyn Files,
    ) -> Result<Self, Diagnostic> {
        let file = source_text(name, text)?;
        let contents = match language {
            Language::Pio => {
                let parsed = Arc::new(pio::parse(&file, target.version)?);
                Contents::Pio(parsed.clone(), Arc::new(c::Sources::of_pio(&file, parsed, files)?))
            }
            Language::C => Contents::C(Arc::new(c::Sources::of_c(&file, target.version, files)?)),
            #[cfg(feature = "python")]
            Language::Python => Contents::Python(Arc::new(crate::python::parse(&file)?)),
            #[cfg(feature = "rust")]
            Language::Rust => Contents::Rust(Arc::new(crate::rust::Macros::find(&file, files)?)),
            #[cfg(not(all(feature = "python", feature = "rust")))]
            _ => {
                let feature = format!("{language:?}").to_lowercase();
                return Err(Diagnostic::new(format!("{name} is {language:?}, which this build cannot read"))
                    .hint(format!("turn on the `{feature}` feature of the pioscope crate")));
            }
        };
        let mut source = Self {
            file,
            target,
            contents,
            names: Vec::new(),
            usual: 0,
            implied: Vec::new(),
            latest: Arc::default(),
        };
        source.names = match &source.contents {
            Contents::Pio(parsed, _) => parsed.programs.iter().map(|program| program.name.clone()).collect(),
            _ => source.survey(language)?,
        };
        Ok(source)
    }

    /// Parses pioasm's language, with no files beside it.
    pub fn parse_pio(name: &str, text: &str, default_version: PioVersion) -> Result<Self, Diagnostic> {
        Self::read(name, text, Language::Pio, default_version.into(), &NoFiles)
    }

    /// A program that was assembled elsewhere. Its messages quote the file of its first word.
    pub fn of_program(program: Program) -> Self {
        let unnamed = || Arc::new(SourceText { name: program.name.clone(), text: String::new() });
        Self {
            file: program.locations.first().map_or_else(unnamed, |location| location.file.clone()),
            target: program.version.into(),
            names: vec![program.name.clone()],
            contents: Contents::Assembled(Arc::new(program)),
            usual: 0,
            implied: Vec::new(),
            latest: Arc::default(),
        }
    }

    /// Finds the programs' names, and any conditions that hide the whole driver.
    fn survey(&mut self, language: Language) -> Result<Vec<String>, Diagnostic> {
        let worth = |reading: &Reading| {
            (!reading.programs.is_empty(), reading.programs.iter().any(|found| found.is_started))
        };
        let mut reading = self.reading(&[], true)?;
        while worth(&reading) != (true, true) {
            let better = reading.undefined.iter().take(MAX_CONDITIONS).find_map(|name| {
                let define = (name.clone(), 1);
                let variant = self.reading(std::slice::from_ref(&define), true).ok()?;
                (worth(&variant) > worth(&reading)).then_some((define, variant))
            });
            let Some((define, variant)) = better else { break };
            self.implied.push(define);
            reading = variant;
        }
        if reading.programs.is_empty() {
            return Err(no_programs(&self.file, language));
        }
        self.usual = reading.programs.iter().position(|found| found.is_started).unwrap_or(0);
        Ok(reading.programs.into_iter().map(|found| found.name).collect())
    }

    fn reading(&self, defines: &[(String, i32)], clock_is_fixed: bool) -> Result<Reading, Diagnostic> {
        let defines = [&self.implied, defines].concat();
        let given = Given { defines: &defines, target: self.target, clock_is_fixed };
        match &self.contents {
            Contents::Pio(_, sources) | Contents::C(sources) => c::read(sources, given),
            #[cfg(feature = "python")]
            Contents::Python(module) => crate::python::read(module, given),
            #[cfg(feature = "rust")]
            Contents::Rust(macros) => macros.read(given),
            Contents::Assembled(program) => {
                let found = Found::new(&program.name, Ok(Program::clone(program)));
                Ok(Reading { programs: vec![found], ..Reading::default() })
            }
        }
    }

    /// The same files, for another system clock.
    #[must_use]
    pub fn at_clock(&self, sys_clock_hz: u32) -> Self {
        Self { target: Target { sys_clock_hz, ..self.target }, ..self.clone() }
    }

    /// The programs' names, in file order.
    pub fn program_names(&self) -> Vec<&str> {
        self.names.iter().map(String::as_str).collect()
    }

    /// The index of the first program that the file starts, or else 0.
    pub fn usual_program(&self) -> usize {
        self.usual
    }

    /// The other files that were read for it.
    pub fn included(&self) -> Vec<PathBuf> {
        match &self.contents {
            Contents::Pio(_, sources) | Contents::C(sources) => sources.included(),
            #[cfg(feature = "python")]
            Contents::Python(_) => Vec::new(),
            #[cfg(feature = "rust")]
            Contents::Rust(macros) => macros.included(),
            Contents::Assembled(_) => Vec::new(),
        }
    }

    /// The C files beside a `.pio` file or a header that include it and set a divider.
    pub fn dividers_elsewhere(&self, files: &dyn Files) -> Vec<PathBuf> {
        match &self.contents {
            Contents::Pio(..) => c::dividers_beside(&self.file, &self.names, files),
            Contents::C(_) if self.file.name.ends_with(".h") => {
                c::dividers_beside(&self.file, &self.names, files)
            }
            _ => Vec::new(),
        }
    }

    /// Assembles every program. Each of `defines` must be a name that the source has.
    pub fn assemble_all(&self, defines: &[(String, i32)]) -> Result<Vec<Program>, Diagnostic> {
        if let Contents::Pio(parsed, _) = &self.contents {
            self.check_pio_defines(defines, parsed, &parsed.programs, None)?;
            return parsed.programs.iter().map(|it| pio::assemble(&self.file, parsed, it, defines)).collect();
        }
        self.checked_reading(defines, true)?.programs.into_iter().map(|found| found.program).collect()
    }

    /// Assembles the program at `index`. Each of `defines` must be a name that it sees.
    pub fn assemble(&self, index: usize, defines: &[(String, i32)]) -> Result<Program, Diagnostic> {
        if let Contents::Pio(parsed, _) = &self.contents {
            let program = parsed.programs.get(index).ok_or_else(|| self.no_program(index))?;
            let name = (parsed.programs.len() > 1).then_some(program.name.as_str());
            self.check_pio_defines(defines, parsed, std::slice::from_ref(program), name)?;
            return pio::assemble(&self.file, parsed, program, defines);
        }
        let request = (index, defines.to_vec(), self.target);
        let mut latest = self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, program)) = latest.as_ref().filter(|latest| latest.0 == request) {
            return Ok(program.clone());
        }
        let program = self.found(&self.checked_reading(defines, true)?, index)?.program.clone()?;
        *latest = Some((request, program.clone()));
        Ok(program)
    }

    /// The program at `index` as pio-parser assembles it, if it does, and to other words than pioasm's.
    pub fn as_pio_parser_differs(&self, index: usize, defines: &[(String, i32)]) -> Option<Program> {
        let Contents::Pio(..) = &self.contents else { return None };
        pio::differing(&self.file, &self.assemble(index, defines).ok()?, defines)
    }

    fn found<'a>(&self, reading: &'a Reading, index: usize) -> Result<&'a Found, Diagnostic> {
        let name = self.names.get(index).ok_or_else(|| self.no_program(index))?;
        let gone = || {
            Diagnostic::new(format!("with these defines, {} has no program {}", self.file.name, quote(name)))
        };
        reading.programs.iter().find(|found| found.name == *name).ok_or_else(gone)
    }

    fn no_program(&self, index: usize) -> Diagnostic {
        let (file, names) = (&self.file.name, self.program_names());
        if names.is_empty() {
            return Diagnostic::new(format!("{file} holds no program"));
        }
        Diagnostic::new(format!("{file} has no program at index {index}"))
            .hint(format!("it holds {}", list(&names, "and")))
    }
}

fn no_programs(file: &SourceText, language: Language) -> Diagnostic {
    let (what, hint) = match language {
        Language::Python => {
            ("PIO program", "expected an `@asm_pio` function, or a string given to `adafruit_pioasm`")
        }
        Language::Rust => (
            "`pio_asm!` or `pio_file!`",
            "for a program from `pio::Assembler`, call `Bench::from_program` in a test",
        ),
        Language::Pio | Language::C => (
            "array of PIO instructions",
            "expected one such as `static const uint16_t words[] = { 0x6221, 0x1123 };`, \
             or an `#include \"NAME.pio.h\"` with that file or NAME.pio beside this one",
        ),
    };
    Diagnostic::new(format!("{} holds no {what}", file.name)).hint(hint)
}
