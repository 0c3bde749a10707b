//! The names that a define can set. One that would change nothing is refused.

use std::collections::HashSet;

use super::{Contents, Source};
use crate::diagnostic::{Diagnostic, did_you_mean, list, quote};
use crate::pio;
use crate::reading::Reading;

impl Source {
    /// Every name that a define can set for the program at `index`, with the source's own value if it has one.
    pub fn names(&self, index: usize) -> Vec<(String, Option<i32>)> {
        let names = || self.reading(&[], true).map(|reading| reading.names).unwrap_or_default().into_iter();
        let Contents::Pio(parsed, _) = &self.contents else { return names().collect() };
        let Some(program) = parsed.programs.get(index) else { return Vec::new() };
        let defines = pio::define_values(&self.file, parsed, program);
        let open =
            (!parsed.blocks.is_empty()).then(names).into_iter().flatten().filter(|name| name.1.is_none());
        defines.into_iter().map(|(name, value)| (name, Some(value))).chain(open).collect()
    }

    /// Those of the [`names`](Self::names) that have a value.
    pub fn defines(&self, index: usize) -> Vec<(String, i32)> {
        self.names(index).into_iter().filter_map(|(name, value)| Some((name, value?))).collect()
    }

    /// A reading in which every one of `defines` had an effect.
    pub(super) fn checked_reading(
        &self,
        defines: &[(String, i32)],
        clock_is_fixed: bool,
    ) -> Result<Reading, Diagnostic> {
        let reading = self.reading(defines, clock_is_fixed)?;
        match defines.iter().find(|define| !reading.names.contains_key(&define.0)) {
            Some((name, _)) => Err(self.no_define(name, reading.names.keys().map(String::as_str), None)),
            None => Ok(reading),
        }
    }

    /// Reads the C blocks only for a name that is no `.define`, since tuning assembles many times over.
    pub(super) fn check_pio_defines(
        &self,
        defines: &[(String, i32)],
        parsed: &pio::ParsedFile,
        programs: &[pio::ParsedProgram],
        program: Option<&str>,
    ) -> Result<(), Diagnostic> {
        let symbols = || parsed.globals.list.iter().chain(programs.iter().flat_map(|it| &it.symbols.list));
        let known = || symbols().filter(|symbol| !symbol.is_label).map(|symbol| symbol.name.as_str());
        for (name, _) in defines.iter().filter(|define| !known().any(|name| name == define.0)) {
            let error = self.no_define(name, known(), program);
            if let Some(label) = symbols().find(|symbol| symbol.name == *name) {
                let message = format!("{} is a label, so it cannot be overridden", quote(name));
                return Err(Diagnostic { message, ..error }.at(label.span.locate(&self.file)));
            }
            let is_another_programs = parsed.programs.iter().any(|other| other.symbols.get(name).is_some());
            if is_another_programs || !self.reading(defines, true)?.names.contains_key(name) {
                return Err(error);
            }
        }
        pio::check_public_globals(&self.file, parsed, defines)
    }

    fn no_define<'a>(
        &self,
        name: &str,
        known: impl Iterator<Item = &'a str>,
        program: Option<&str>,
    ) -> Diagnostic {
        let mut seen = HashSet::new();
        let known: Vec<&str> = known.filter(|name| seen.insert(*name)).collect();
        let existing = match known.len() {
            0 => "there are no defines to override".to_owned(),
            1 => format!("the only define is {}", list(&known, "and")),
            _ => format!("the defines are {}", list(&known, "and")),
        };
        let owner = program.map_or(String::new(), |program| format!("program {} of ", quote(program)));
        let guess = did_you_mean(name, known).map_or(String::new(), |guess| format!("; {guess}"));
        Diagnostic::new(format!("{owner}{} has no define named {}", self.file.name, quote(name)))
            .hint(existing + &guess)
    }
}
