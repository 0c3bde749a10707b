//! The state machines that run each program, and what their set-up leaves in doubt.

use super::arrays::Array;
use super::interpreter::{Notes, Started};
use super::owners::{Owners, Programs};
use super::preprocess::Stream;
use crate::diagnostic::Diagnostic;
use crate::limits::MAX_INSTRUCTIONS;
use crate::machine::{Basis, Field, Machine, Stated};
use crate::program::Program;
use crate::text::Location;
use crate::unknown::Unknown;

/// Each list pairs what was noted with the indexes of the programs that it is for.
pub(super) struct Machines<'a> {
    stream: &'a Stream,
    notes: &'a Notes,
    started: Vec<(&'a Started, Programs)>,
    unstarted: Vec<(&'a Machine, Programs)>,
    defaults: Vec<(&'a Machine, Programs)>,
    /// With no set, it may be for any.
    late_dividers: Vec<(&'a Stated, Option<Programs>)>,
    enables: bool,
    sets_directions: bool,
    /// Where the instruction memory is written directly.
    patch: Option<Location>,
}

fn of<'a, T>(all: &[(&'a T, Programs)], index: usize) -> impl Iterator<Item = &'a T> {
    all.iter().filter(move |it| it.1.contains(&index)).map(|it| it.0)
}

impl<'a> Machines<'a> {
    /// `arrays` has the number of each program's array.
    pub fn new(stream: &'a Stream, notes: &'a Notes, arrays: &[usize], owners: &Owners<'_>) -> Self {
        let started = notes.started.iter().map(|started| {
            let loaded = started.array.and_then(|array| arrays.iter().position(|&number| number == array));
            (started, loaded.map_or_else(|| owners.of_config(&started.config), |index| [index].into()))
        });
        let started: Vec<(&Started, Programs)> = started.collect();
        let own: Programs =
            started.iter().filter(|it| it.0.is_from_source).flat_map(|it| it.1.clone()).collect();
        let usual = if arrays.len() == 1 { [0].into() } else { own };
        let late_dividers = notes.late_dividers.iter().map(|(divider, function, _)| {
            let named = function.and_then(|function| owners.named_by(function));
            (divider, named.or((usual.len() == 1).then(|| usual.clone())))
        });
        let mentions = |test: fn(&str) -> bool| stream.words(0..stream.tokens.len()).any(|word| test(word));
        Self {
            stream,
            notes,
            started,
            unstarted: notes
                .unstarted
                .iter()
                .map(|config| (&config.machine, owners.of_config(config)))
                .collect(),
            defaults: notes
                .defaults
                .iter()
                .map(|(function, machine)| (machine, owners.of_place((Some(*function), 0))))
                .collect(),
            late_dividers: late_dividers.collect(),
            enables: mentions(|word| word.contains("pio_") && word.contains("enable")),
            sets_directions: mentions(|word| {
                word.contains("_set_") && word.contains("pindirs") || word.contains("oeover")
            }),
            patch: stream
                .tokens
                .iter()
                .find(|token| token.is("instr_mem"))
                .map(|token| stream.locate(token.place)),
        }
    }

    /// If the source starts the program itself, a header's function that it does not call is of no account.
    pub fn started(&self, index: usize) -> impl Iterator<Item = &'a Started> {
        let is_own = of(&self.started, index).any(|started| started.is_from_source);
        of(&self.started, index).filter(move |started| started.is_from_source || !is_own)
    }

    /// What the program's default-config function sets.
    pub fn defaults(&self, index: usize) -> Option<Machine> {
        Machine::common(of(&self.defaults, index).map(without_defaults))
    }

    /// What all the configurations of the program agree on.
    pub fn common(&self, index: usize) -> Option<Machine> {
        let started = self.started(index).map(|started| started.config.machine.clone());
        let mut machine = Machine::common(started.chain(of(&self.unstarted, index).map(without_defaults)));
        if let Some(defaults) = self.defaults(index) {
            machine.get_or_insert_default().fill(&defaults);
        }
        if let Some(machine) = machine.as_mut().filter(|_| !self.enables) {
            // Whoever enables it may set a divider first.
            machine.fields.retain(|&field, stated| field != Field::Divider || stated.basis != Basis::Default);
        }
        for (late, owners) in
            self.late_dividers.iter().filter(|it| it.1.as_ref().is_none_or(|it| it.contains(&index)))
        {
            let fields = &mut machine.get_or_insert_default().fields;
            let stated = match fields.get(&Field::Divider).filter(|earlier| earlier.basis != Basis::Default) {
                Some(earlier) => late.either(earlier, &Unknown::default()),
                None if owners.is_some() => Stated::clone(late),
                None => Stated { value: Err(Unknown::default()), ..Stated::clone(late) },
            };
            fields.insert(Field::Divider, stated);
        }
        machine
    }

    /// If nothing here makes a pin an output, something elsewhere must.
    pub fn note_directions(&self, index: usize, program: &Program, machine: &mut Machine) {
        // SET and OUT number `pindirs` 4, and MOV 3.
        let is_direction = |word: &u16| matches!(word & 0xe0e0, 0xe080 | 0x6080 | 0xa060);
        let sets_own =
            program.side_set.pindirs || program.words.iter().chain(&machine.forced).any(is_direction);
        if let Some(started) = self.started(index).next().filter(|_| !self.sets_directions && !sets_own) {
            machine.set(Field::Drives, Err(Unknown::default()), Basis::Call, &started.location);
        }
    }

    /// Why what runs is not what was read, or cannot be what was meant.
    pub fn doubt(&self, index: usize, array: &Array, program: &Program) -> Option<Diagnostic> {
        let unknown_load = self.notes.unknown_load.clone().filter(|_| !array.is_loaded);
        if let Some(location) =
            array.is_patched.then(|| self.stream.locate(array.place)).or(self.patch.clone()).or(unknown_load)
        {
            return Some(
                Diagnostic::new(
                    "the program's words are changed at run time, so those that run cannot be read",
                )
                .at(location),
            );
        }
        let ends_in_jump = program.words.last().is_none_or(|last| last & 0xe0e0 == 0);
        self.started(index).find_map(|started| {
            let machine = &started.config.machine;
            // A configuration that still has some of the SDK's defaults has been seen whole.
            machine.fields.values().find(|stated| stated.basis == Basis::Default)?;
            let lacks = |field| !machine.fields.contains_key(&field);
            let message = if lacks(Field::Wrap) && !ends_in_jump && program.words.len() < MAX_INSTRUCTIONS {
                "no wrap is set, so the state machine runs on past the program's last instruction"
            } else if lacks(Field::SideSetBase)
                && machine.side_set().is_some_and(|side_set| side_set.count > 0)
            {
                "`sm_config_set_sideset_pins` is not called, so side-set drives GP0, whichever pin was meant"
            } else {
                return None;
            };
            Some(Diagnostic::new(message).at(started.location.clone()))
        })
    }
}

/// Until a state machine takes a configuration, other code may change it. A program's side-set is its own.
fn without_defaults(machine: &Machine) -> Machine {
    let mut machine = machine.clone();
    let is_side_set = |field| (Field::SideSetBits..=Field::SideSetPindirs).contains(&field);
    machine.fields.retain(|&field, stated| stated.basis != Basis::Default || is_side_set(field));
    machine
}
