//! What one pass over a source is given, and what it finds. Each language makes the same.

use std::collections::{BTreeMap, BTreeSet};

use crate::diagnostic::Diagnostic;
use crate::limits::{MAX_EVALUATION_DEPTH, MAX_EVALUATION_STEPS, MAX_NAME_BYTES, MAX_PROGRAMS};
use crate::machine::Machine;
use crate::program::{Program, Target};
use crate::text::Location;
use crate::unknown::Number;

#[derive(Clone, Copy)]
pub(crate) struct Given<'a> {
    pub defines: &'a [(String, i32)],
    pub target: Target,
    /// Whether the user chose the system clock, so that the source's own choice does not count.
    pub clock_is_fixed: bool,
}

impl Given<'_> {
    pub fn value(&self, name: &str) -> Option<i32> {
        self.defines.iter().rfind(|define| define.0 == name).map(|define| define.1)
    }
}

/// One program of a source. A mistake in it does not keep the others from being used.
pub(crate) struct Found {
    pub name: String,
    pub program: Result<Program, Diagnostic>,
    /// What the state machines that run it have in common.
    pub machine: Option<Machine>,
    /// Whether the file itself, and not just a header, starts it.
    pub is_started: bool,
    /// Why the program that runs may not be the one that was read.
    pub doubt: Option<Diagnostic>,
}

impl Found {
    pub fn new(name: impl Into<String>, program: Result<Program, Diagnostic>) -> Self {
        Self { name: name.into(), program, machine: None, is_started: false, doubt: None }
    }
}

#[derive(Default)]
pub(crate) struct Reading {
    pub programs: Vec<Found>,
    /// Every name that a define can give a value, with the source's own value if it has one.
    pub names: BTreeMap<String, Option<i32>>,
    /// Those of the names that are parameters of a function that nothing in the source calls.
    pub parameters: BTreeSet<String>,
    /// Names that a condition tests, and that nothing defines.
    pub undefined: Vec<String>,
    /// The system clock that the source sets, and where.
    pub sys_clock: Option<(Number, Location)>,
}

impl Reading {
    /// Adds a program, with a number after its name if that is taken.
    pub fn add(&mut self, mut found: Found, location: &Location) -> Result<usize, Diagnostic> {
        if self.programs.len() == MAX_PROGRAMS {
            let message = format!("the file passes the limit of {MAX_PROGRAMS} programs");
            return Err(Diagnostic::new(message).at(location.clone()));
        }
        check_name(&found.name, location)?;
        let stem = found.name.clone();
        for number in 2.. {
            if self.programs.iter().all(|other| other.name != found.name) {
                break;
            }
            found.name = format!("{stem}_{number}");
        }
        if let Ok(program) = &mut found.program {
            program.name.clone_from(&found.name);
        }
        self.programs.push(found);
        Ok(self.programs.len() - 1)
    }
}

/// Refuses a program whose name is too long to be copied into every message about it.
pub(crate) fn check_name(name: &str, location: &Location) -> Result<(), Diagnostic> {
    if name.len() > MAX_NAME_BYTES {
        let message = format!("this program's name passes the limit of {MAX_NAME_BYTES} bytes");
        return Err(Diagnostic::new(message).at(location.clone()));
    }
    Ok(())
}

/// How much of a name can be copied or compared in the time of one step.
pub(crate) const BYTES_PER_STEP: usize = 32;

/// Bounds the time and the stack that evaluation takes. Once it is spent, every step is refused.
#[derive(Default)]
pub(crate) struct Budget {
    steps: usize,
    depth: usize,
    is_too_deep: bool,
}

impl Budget {
    pub fn spend(&mut self, steps: usize) {
        self.steps = self.steps.saturating_add(steps);
    }

    /// Spends what it takes to copy or compare a name, which is nothing unless it is long.
    pub fn spend_on(&mut self, name: &str) {
        self.spend(name.len() / BYTES_PER_STEP);
    }

    pub fn spent(&self) -> usize {
        self.steps
    }

    pub fn is_spent(&self) -> bool {
        self.is_too_deep || self.steps > MAX_EVALUATION_STEPS
    }

    /// Whether there is room to follow a call, which unlike an expression can be left unknown.
    pub fn is_shallow(&self) -> bool {
        self.depth < MAX_EVALUATION_DEPTH / 3
    }

    /// Takes a step one level down. If that is allowed, `leave` must follow.
    pub fn enter(&mut self) -> bool {
        self.spend(1);
        self.is_too_deep |= self.depth == MAX_EVALUATION_DEPTH;
        let is_allowed = !self.is_spent();
        self.depth += usize::from(is_allowed);
        is_allowed
    }

    pub fn leave(&mut self) {
        self.depth -= 1;
    }

    pub fn check(&self, file: &str) -> Result<(), Diagnostic> {
        let limit = match self.is_spent() {
            false => return Ok(()),
            true if self.is_too_deep => format!("{MAX_EVALUATION_DEPTH} levels of nesting"),
            true => format!("{MAX_EVALUATION_STEPS} steps"),
        };
        Err(Diagnostic::new(format!("working out the values in {file} passes the limit of {limit}")))
    }
}
