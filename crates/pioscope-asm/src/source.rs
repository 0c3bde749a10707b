//! A parsed file, from which programs are assembled.

use std::collections::HashSet;
use std::sync::Arc;

use crate::diagnostic::{Diagnostic, did_you_mean, list, quote};
use crate::language::{self, ParsedFile, Symbol};
use crate::limits::MAX_SOURCE_BYTES;
use crate::program::{PioVersion, Program};
use crate::text::{SourceText, normalize};

/// A file of programs, parsed once and assembled as often as needed.
#[derive(Debug, Clone)]
pub struct Source {
    file: Arc<SourceText>,
    contents: Contents,
}

#[derive(Debug, Clone)]
enum Contents {
    Pio(Arc<ParsedFile>),
    C(Arc<[Program]>),
}

impl Source {
    /// Parses pioasm's language. `default_version` holds until a `.pio_version` line says otherwise.
    ///
    /// Mistakes that depend on a value are found later, by assembling. As in pioasm, a file may hold
    /// no program, and a program no instruction.
    pub fn parse_pio(name: &str, text: &str, default_version: PioVersion) -> Result<Source, Diagnostic> {
        let file = source_text(name, text)?;
        let contents = Contents::Pio(Arc::new(language::parse(&file, default_version)?));
        Ok(Self { file, contents })
    }

    /// Finds the programs in a header that pioasm generated, or in any C or C++ with an array of words.
    pub fn parse_c(name: &str, text: &str) -> Result<Source, Diagnostic> {
        let file = source_text(name, text)?;
        let contents = Contents::C(crate::c::read_programs(&file)?.into());
        Ok(Self { file, contents })
    }

    /// The programs' names, in file order.
    pub fn program_names(&self) -> Vec<&str> {
        match &self.contents {
            Contents::Pio(parsed) => parsed.programs.iter().map(|program| program.name.as_str()).collect(),
            Contents::C(programs) => programs.iter().map(|program| program.name.as_str()).collect(),
        }
    }

    /// Assembles every program. Each of `defines` overrides a `.define`, which some program must see.
    pub fn assemble_all(&self, defines: &[(String, i32)]) -> Result<Vec<Program>, Diagnostic> {
        match &self.contents {
            Contents::Pio(parsed) => {
                let own = parsed.programs.iter().flat_map(|program| &program.symbols.list);
                self.check_overrides(defines, parsed.globals.list.iter().chain(own), None)?;
                language::check_public_globals(&self.file, parsed, defines)?;
                let assemble = |program| language::assemble(&self.file, parsed, program, defines);
                parsed.programs.iter().map(assemble).collect()
            }
            Contents::C(programs) => self.refuse_overrides(defines).map(|()| programs.to_vec()),
        }
    }

    /// Assembles the program at `index`. Each of `defines` overrides a `.define`, which it must see.
    pub fn assemble(&self, index: usize, defines: &[(String, i32)]) -> Result<Program, Diagnostic> {
        match &self.contents {
            Contents::Pio(parsed) => {
                let program = parsed.programs.get(index).ok_or_else(|| self.no_program(index))?;
                let symbols = parsed.globals.list.iter().chain(&program.symbols.list);
                let name = (parsed.programs.len() > 1).then_some(program.name.as_str());
                self.check_overrides(defines, symbols, name)?;
                language::check_public_globals(&self.file, parsed, defines)?;
                language::assemble(&self.file, parsed, program, defines)
            }
            Contents::C(programs) => {
                self.refuse_overrides(defines)?;
                programs.get(index).cloned().ok_or_else(|| self.no_program(index))
            }
        }
    }

    /// Every `.define` that the program at `index` sees, public or not, with its value in the file.
    /// Those that do not evaluate are left out.
    pub fn defines(&self, index: usize) -> Vec<(String, i32)> {
        match &self.contents {
            Contents::Pio(parsed) if index < parsed.programs.len() => {
                language::define_values(&self.file, parsed, &parsed.programs[index])
            }
            _ => Vec::new(),
        }
    }

    fn no_program(&self, index: usize) -> Diagnostic {
        let (file, names) = (&self.file.name, self.program_names());
        if names.is_empty() {
            return Diagnostic::new(format!("{file} holds no program"));
        }
        Diagnostic::new(format!("{file} has no program at index {index}"))
            .hint(format!("it holds {}", list(&names, "and")))
    }

    fn check_overrides<'a>(
        &self,
        overrides: &[(String, i32)],
        symbols: impl Iterator<Item = &'a Symbol> + Clone,
        program: Option<&str>,
    ) -> Result<(), Diagnostic> {
        let defines = symbols.clone().filter(|symbol| !symbol.is_label).map(|symbol| symbol.name.as_str());
        let Some((name, _)) = overrides.iter().find(|(name, _)| !defines.clone().any(|it| it == name)) else {
            return Ok(());
        };
        let mut seen = HashSet::new();
        let defines: Vec<&str> = defines.filter(|name| seen.insert(*name)).collect();
        let existing = match defines.len() {
            0 => "there are no defines to override".to_owned(),
            1 => format!("the only define is {}", list(&defines, "and")),
            _ => format!("the defines are {}", list(&defines, "and")),
        };
        if let Some(label) = symbols.into_iter().find(|symbol| symbol.name == *name) {
            return Err(Diagnostic::new(format!("{} is a label, so it cannot be overridden", quote(name)))
                .at(label.span.locate(&self.file))
                .hint(existing));
        }
        let owner = program.map_or(String::new(), |program| format!("program {} of ", quote(program)));
        let guess = did_you_mean(name, defines).map_or(String::new(), |guess| format!("; {guess}"));
        Err(Diagnostic::new(format!("{owner}{} has no define named {}", self.file.name, quote(name)))
            .hint(existing + &guess))
    }

    fn refuse_overrides(&self, overrides: &[(String, i32)]) -> Result<(), Diagnostic> {
        let Some((name, _)) = overrides.first() else { return Ok(()) };
        let file = &self.file.name;
        Err(Diagnostic::new(format!("{} cannot be overridden: {file} is already assembled", quote(name)))
            .hint("only a .pio source has defines to override"))
    }
}

pub(crate) fn source_text(name: &str, text: &str) -> Result<Arc<SourceText>, Diagnostic> {
    if text.len() > MAX_SOURCE_BYTES {
        let limit = MAX_SOURCE_BYTES >> 20;
        return Err(Diagnostic::new(format!("{name} is larger than the limit of {limit} MiB for a source")));
    }
    Ok(Arc::new(SourceText { name: name.to_owned(), text: normalize(text) }))
}
