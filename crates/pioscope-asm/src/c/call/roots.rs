//! The functions from which a file is followed, and in what order.

use std::collections::{BTreeMap, HashMap, HashSet};

use crate::c::interpreter::{Interpreter, Notes, State};
use crate::c::sdk;
use crate::c::value::{Config, Value};
use crate::diagnostic::Diagnostic;
use crate::unknown::Unknown;

impl Interpreter<'_> {
    /// Follows the whole source.
    pub fn run(mut self) -> Result<Notes, Diagnostic> {
        let called = self.find_relevant();
        self.execute_all(&self.unit.statements);
        self.state.is_dead = false;
        self.note_unstarted();
        self.state.values.retain(&mut self.budget, |key, _| key.contains("::"));
        let initial = self.state.clone();
        let functions = || self.unit.functions.iter().enumerate();
        let (defaults, mut roots): (Vec<_>, Vec<_>) =
            functions().partition(|(_, function)| function.path.name.ends_with("get_default_config"));
        // Callers go first, and of those the one that sets the system clock. C defines a caller last.
        roots.retain(|(number, _)| self.relevant.contains(number));
        roots.sort_by_cached_key(|(number, function)| {
            let sets_clock =
                self.stream.words(function.tokens.clone()).any(|word| word.contains("set_sys_clock"));
            (called.contains(number), !sets_clock, std::cmp::Reverse(*number))
        });
        for (number, _) in roots {
            if !self.followed.contains(&number) && !self.budget.is_spent() {
                self.state = initial.clone();
                self.first_started = self.notes.started.len();
                self.follow(number, None);
                self.note_unstarted();
            }
        }
        for (number, _) in defaults {
            self.state = State::default();
            if let Value::Config(config) =
                self.follow(number, Some(vec![(Value::Unknown(Unknown::symbol("offset")), None)]))
            {
                self.notes.defaults.push((number, config.machine.clone()));
            }
        }
        self.budget.check(&self.stream.files[0].name)?;
        Ok(self.notes)
    }

    /// Fills in [`Self::relevant`], and gives the functions that some other one mentions.
    fn find_relevant(&mut self) -> HashSet<usize> {
        let mut callers: HashMap<&str, Vec<usize>> = HashMap::new();
        let mut found = Vec::new();
        for (number, function) in self.unit.functions.iter().enumerate() {
            let tokens = &self.stream.tokens[function.tokens.clone()];
            let words = || self.stream.words(function.tokens.clone());
            for word in
                words().filter(|&word| *word != function.path.name && self.overloads.contains_key(word))
            {
                callers.entry(word).or_default().push(number);
            }
            let has_array = tokens.windows(3).any(|run| run[0].is("]") && run[1].is("=") && run[2].is("{"));
            if (has_array || words().any(|word| sdk::is_relevant(word)))
                && !sdk::is_own_name(&function.path.name)
            {
                found.push(number);
            }
        }
        let is_called = |&number: &usize| callers.contains_key(&*self.unit.functions[number].path.name);
        let called = (0..self.unit.functions.len()).filter(is_called).collect();
        while let Some(number) = found.pop() {
            if self.relevant.insert(number) {
                found.extend(callers.remove(&*self.unit.functions[number].path.name).unwrap_or_default());
            }
        }
        called
    }

    /// Notes the latest copy of each configuration that no state machine took.
    fn note_unstarted(&mut self) {
        let started: HashSet<usize> =
            self.notes.started[self.first_started..].iter().map(|started| started.config.identity).collect();
        let configs =
            self.state.values.entries_where(&mut self.budget, |_, value| matches!(value, Value::Config(_)));
        let mut latest: BTreeMap<usize, &Config> = BTreeMap::new();
        for (_, value) in &configs {
            if let Value::Config(config) = value
                && !started.contains(&config.identity)
                && latest.get(&config.identity).is_none_or(|other| other.revision < config.revision)
            {
                latest.insert(config.identity, config);
            }
        }
        self.notes.unstarted.extend(latest.into_values().cloned());
    }
}
