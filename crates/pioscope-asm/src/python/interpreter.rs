//! Follows a module from its top, and then each function that nothing in it calls.
//!
//! Where a condition is not known, both ways are followed, and what differs between them becomes unknown.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::rc::Rc;

use super::syntax::Module;
use super::value::Value;
use crate::diagnostic::Diagnostic;
use crate::machine::Machine;
use crate::program::Surprise;
use crate::reading::{Budget, Found, Given, Reading};
use crate::text::{Location, Span};
use crate::unknown::{Name, Unknown};
use crate::variables::Variables;

/// The variables, by key: `global`, `local#7` or `owner.attribute`. `None` where control cannot be.
pub(super) type State = Option<Variables<Value>>;

/// Where two ways meet, of which `condition` chose one. Using what only one defined would raise in the other.
pub(super) fn join(state: &mut State, other: State, condition: &Unknown, budget: &mut Budget) {
    match (&mut *state, other) {
        (Some(values), Some(others)) => {
            values.join(&others, budget, |own, other| match other {
                Some(other) => own.either(other, condition),
                None => own.clone(),
            });
        }
        (None, other) => *state = other,
        (_, None) => {}
    }
}

/// One call of a function, or the module's own level.
#[derive(Default)]
pub(super) struct Frame {
    /// The numbers of this call and of those around its definition, innermost last.
    pub scopes: Vec<usize>,
    /// The class whose body is being followed.
    pub class: Option<Name>,
    pub globals: HashSet<String>,
    pub returned: State,
    pub result: Option<Value>,
    /// For each open loop, the states that have left it and those that have skipped to its end.
    pub loops: Vec<[State; 2]>,
}

/// A call of an instruction's method, or of `wrap` or `label`, in an `@asm_pio` function.
pub(super) enum Emitted {
    Word(i64, Option<Name>),
    /// What is odd about the latest word.
    Surprise(Surprise),
    Side(i64),
    Delay(i64),
    Label(Name),
    WrapTarget,
    Wrap,
}

/// A program, with what its library keeps beside the words.
pub(super) struct Definition {
    pub found: Found,
    pub span: Span,
    /// The keywords of its `@asm_pio`, or its `pio_kwargs`.
    pub keywords: Vec<(Name, Value)>,
    pub is_micropython: bool,
    pub own: Machine,
}

pub(super) struct Interpreter<'a> {
    pub module: &'a Module,
    pub given: Given<'a>,
    pub budget: Budget,
    pub state: State,
    pub frame: Frame,
    /// The names given to `const()`, which the compiler puts in wherever they are used.
    pub constants: HashMap<Name, Value>,
    /// Each function that has been defined, and its class.
    pub defined: BTreeMap<usize, (Rc<[usize]>, Option<Name>)>,
    /// The defaults of each function's parameters, as they were when it was defined.
    pub defaults: HashMap<usize, Vec<Option<Value>>>,
    pub followed: HashSet<usize>,
    pub calling: Vec<usize>,
    /// How many branches with conditions that are not known are open.
    pub open_branches: usize,
    /// What the `@asm_pio` function that is being followed has emitted, or its first mistake.
    pub emitted: Option<Result<Vec<(Emitted, Span)>, Diagnostic>>,
    /// The name that the statement being followed assigns to.
    pub naming: Option<&'a str>,
    pub programs: Vec<Definition>,
    /// Each state machine, with the number of its program.
    pub machines: Vec<(usize, Machine)>,
    pub reading: Reading,
    counter: usize,
}

impl<'a> Interpreter<'a> {
    pub fn new(module: &'a Module, given: Given<'a>) -> Self {
        Self {
            module,
            given,
            budget: Budget::default(),
            state: Some(Variables::default()),
            frame: Frame::default(),
            constants: HashMap::new(),
            defined: BTreeMap::new(),
            defaults: HashMap::new(),
            followed: HashSet::new(),
            calling: Vec::new(),
            open_branches: 0,
            emitted: None,
            naming: None,
            programs: Vec::new(),
            machines: Vec::new(),
            reading: Reading::default(),
            counter: 0,
        }
    }

    /// A number that has not been given before.
    pub fn fresh(&mut self) -> usize {
        self.counter += 1;
        self.counter
    }

    pub fn locate(&self, span: Span) -> Location {
        span.locate(&self.module.file)
    }

    pub fn snapshot(&mut self) -> State {
        self.state.as_ref().map(|values| values.copy(&mut self.budget))
    }

    pub fn stored(&self, key: &str) -> Option<Value> {
        self.state.as_ref()?.get(key).cloned()
    }

    pub fn store(&mut self, key: Name, mut value: Value) {
        self.budget.spend_on(&key);
        if let Value::Unknown(unknown @ Unknown { sum: None, .. }) = &mut value {
            unknown.sum = Some((format!("{key}#{}", self.fresh()).into(), 0));
        }
        if let Some(values) = &mut self.state {
            values.insert(key, value);
        }
    }

    /// The key that assigning to `name` here sets.
    pub fn key(&self, name: &str) -> Name {
        match (&self.frame.class, self.frame.scopes.last()) {
            (Some(class), _) => format!("{class}.{name}").into(),
            (None, Some(scope)) if !self.frame.globals.contains(name) => format!("{name}#{scope}").into(),
            _ => name.into(),
        }
    }

    /// A variable of this call or of one around it.
    pub fn local(&self, name: &str) -> Option<Value> {
        let in_class = self.frame.class.as_ref().and_then(|class| self.stored(&format!("{class}.{name}")));
        in_class.or_else(|| {
            self.frame.scopes.iter().rev().find_map(|scope| self.stored(&format!("{name}#{scope}")))
        })
    }

    /// The user's value for a name that the source leaves open.
    pub fn given(&mut self, name: &str) -> Option<Value> {
        let value = self.given.value(name)?;
        self.reading.names.entry(name.to_owned()).or_default();
        Some(Value::Int(value.into()))
    }

    /// Notes the names that would make `unknown` known.
    pub fn note_open(&mut self, unknown: &Unknown) {
        for name in &unknown.open {
            self.reading.names.entry(name.to_string()).or_default();
        }
    }

    pub fn sys_clock_hz(&self) -> i64 {
        let set = self.reading.sys_clock.as_ref().and_then(|clock| clock.0.clone().ok());
        set.unwrap_or(self.given.target.sys_clock_hz.into())
    }

    pub fn set_sys_clock(&mut self, hz: &Value, span: Span) {
        let hz = hz.number();
        let differs = self.reading.sys_clock.as_ref().is_some_and(|earlier| earlier.0 != hz);
        if !self.given.clock_is_fixed {
            let hz = if differs || self.open_branches > 0 { Err(Unknown::default()) } else { hz };
            self.reading.sys_clock = Some((hz, self.locate(span)));
        }
    }

    /// Adds a program and gives its number. One that the same call has made before keeps its number.
    pub fn define(&mut self, definition: Definition) -> usize {
        let words = |it: &Definition| it.found.program.as_ref().ok().map(|program| program.words.clone());
        self.budget.spend(self.programs.len());
        self.budget.spend_on(&definition.found.name);
        let is_same = |other: &Definition| {
            other.span.start == definition.span.start && words(other) == words(&definition)
        };
        self.programs.iter().position(is_same).unwrap_or_else(|| {
            self.programs.push(definition);
            self.programs.len() - 1
        })
    }

    pub fn finish(mut self) -> Result<Reading, Diagnostic> {
        self.budget.check(&self.module.file.name)?;
        let mut programs: Vec<(usize, Definition)> =
            std::mem::take(&mut self.programs).into_iter().enumerate().collect();
        programs.sort_by_key(|(_, definition)| definition.span.start);
        for (number, Definition { mut found, span, is_micropython, own, .. }) in programs {
            let machine =
                Machine::common(self.machines.iter().filter(|it| it.0 == number).map(|it| it.1.clone()));
            for stated in machine.iter().flat_map(|machine| machine.fields.values()) {
                if let Err(unknown) = &stated.value {
                    self.note_open(unknown);
                }
            }
            // CircuitPython's words carry nothing with them: all else is what `StateMachine` is told.
            if let (Some(machine), false) = (&machine, is_micropython) {
                found.program =
                    found.program.and_then(|mut program| machine.shape(&mut program).map(|()| program));
            }
            let found = Found { is_started: machine.is_some(), machine: machine.or(Some(own)), ..found };
            self.reading.add(found, &span.locate(&self.module.file))?;
        }
        Ok(self.reading)
    }
}
