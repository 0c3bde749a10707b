//! Which programs a configuration is for, by the surest sign that the source gives.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};

use super::arrays::Array;
use super::preprocess::Stream;
use super::sdk::DEFAULT_CONFIG;
use super::syntax::Unit;
use super::value::Config;
use crate::limits::MAX_NAME_BYTES;

/// Indexes of programs.
pub(super) type Programs = HashSet<usize>;

pub(super) struct Owners<'a> {
    stream: &'a Stream,
    unit: &'a Unit,
    programs: &'a [&'a Array],
    /// Each prefix by which C names a program.
    stems: HashMap<&'a str, usize>,
    /// What each function that has been looked at points to.
    named: RefCell<HashMap<usize, Option<Programs>>>,
}

impl<'a> Owners<'a> {
    pub fn new(stream: &'a Stream, unit: &'a Unit, programs: &'a [&'a Array]) -> Self {
        // Inserted last, a program's own name wins over another's nickname.
        let numbered = || programs.iter().enumerate();
        let nicknames = numbered().flat_map(|(index, array)| array.stems().map(move |stem| (stem, index)));
        let mut stems: HashMap<&str, usize> =
            nicknames.chain(numbered().map(|(index, array)| (array.program_name(), index))).collect();
        // A default-config function that the file defines under some other name is still its only program's.
        if programs.len() == 1 {
            stems.extend(
                unit.functions.iter().filter_map(|it| Some((it.path.name.strip_suffix(DEFAULT_CONFIG)?, 0))),
            );
        }
        Self { stream, unit, programs, stems, named: RefCell::default() }
    }

    /// The set lacks a program that is in another file.
    pub fn of_config(&self, config: &Config) -> Programs {
        if config.stems.is_empty() {
            return self.of_place(config.changed_in);
        }
        config.stems.iter().filter_map(|stem| self.stems.get(&**stem).copied()).collect()
    }

    /// Those that the function names, or else the one above that place in the stream.
    pub fn of_place(&self, (function, position): (Option<usize>, usize)) -> Programs {
        function.and_then(|function| self.named_by(function)).unwrap_or_else(|| {
            let position = function.map_or(position, |function| self.unit.functions[function].tokens.start);
            [self.programs.partition_point(|array| array.tokens.start <= position).saturating_sub(1)].into()
        })
    }

    /// The programs that a function's name or body points to.
    pub fn named_by(&self, number: usize) -> Option<Programs> {
        let function = &self.unit.functions[number];
        let name = &*function.path.name;
        let only = |&program: &usize| Programs::from([program]);
        let mentioned = |suffixes: &[&str]| {
            let program =
                |word: &str| suffixes.iter().find_map(|it| self.stems.get(word.strip_suffix(it)?)).copied();
            let programs: Programs =
                self.stream.words(function.tokens.clone()).filter_map(|word| program(word)).collect();
            Some(programs).filter(|programs| !programs.is_empty())
        };
        let prefixes =
            name.match_indices('_').map(|(end, _)| &name[..end]).take_while(|it| it.len() <= MAX_NAME_BYTES);
        let find = || {
            name.rsplit_once("_program_")
                .and_then(|(stem, _)| self.stems.get(stem).map(only))
                .or_else(|| {
                    mentioned(&["_program", "_program_instructions", "_wrap_target", "_wrap", DEFAULT_CONFIG])
                })
                .or_else(|| self.stems.get(function.path.scope.as_deref()?).map(only))
                .or_else(|| prefixes.filter_map(|prefix| self.stems.get(prefix)).last().map(only))
                .or_else(|| mentioned(&[""]))
                .or_else(|| (name.ends_with(DEFAULT_CONFIG) && self.programs.len() > 1).then(Programs::new))
        };
        self.named.borrow_mut().entry(number).or_insert_with(find).clone()
    }
}
