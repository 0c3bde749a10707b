//! Follows C from each function that nothing calls, keeping the value of every variable that has one.
//!
//! Where a condition is not known, both ways are followed, and what differs between them becomes unknown.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::arrays::Array;
use super::preprocess::Stream;
use super::syntax::{Path, Type, Unit};
use super::value::{Config, Value};
use crate::machine::{Machine, Stated};
use crate::reading::{Budget, Given};
use crate::text::Location;
use crate::unknown::{Name, Number, Unknown};
use crate::variables::Variables;

/// About as many steps as take the time of forgetting one variable.
const STEPS_TO_FORGET: usize = 16;

/// The variables that have been assigned, by key: `local#7`, `global`, `Class::member` or `other.field`.
#[derive(Clone, Default)]
pub(super) struct State {
    pub values: Variables<Value>,
    /// Whether control cannot be here, as after a `return`.
    pub is_dead: bool,
}

impl State {
    pub fn dead() -> Self {
        Self { is_dead: true, ..Self::default() }
    }

    /// Where two ways meet, of which `condition` chose one.
    pub fn join(&mut self, other: Self, condition: &Unknown, budget: &mut Budget) {
        if self.is_dead || other.is_dead {
            if self.is_dead {
                *self = other;
            }
            return;
        }
        let absent = Value::opaque();
        self.values.join(&other.values, budget, |own, other| own.either(other.unwrap_or(&absent), condition));
    }
}

pub(super) struct Global {
    pub value: Option<Value>,
    pub is_const: bool,
}

/// One call of a function, or the file's own level.
#[derive(Default)]
pub(super) struct Frame {
    pub function: Option<usize>,
    /// The class or namespace whose names need no qualifier.
    pub scope: Option<Name>,
    /// The keys of the local variables, by name, for each open block.
    pub blocks: Vec<HashMap<Name, Name>>,
    /// The states and values with which it has returned.
    pub returned: Option<(State, Value)>,
    /// For each open loop or `switch`, the states that have left it.
    pub breaks: Vec<State>,
    /// The states that are on their way to a label.
    pub jumps: Option<State>,
}

/// A state machine that `pio_sm_init` was called for.
pub(super) struct Started {
    pub config: Config,
    /// Its PIO and number, as far as they can be told from another's.
    pub hardware: Option<String>,
    /// The array that its first address lies in.
    pub array: Option<usize>,
    /// The branches that led to it.
    pub path: Vec<usize>,
    pub location: Location,
    /// Whether it was reached from a function of the source itself, and not only of a header.
    pub is_from_source: bool,
}

/// What following the source has shown.
#[derive(Default)]
pub(super) struct Notes {
    pub arrays: Vec<Array>,
    pub started: Vec<Started>,
    /// Configurations that were changed, but that no state machine was seen to take.
    pub unstarted: Vec<Config>,
    /// What each default-config function returns, by the function's number.
    pub defaults: Vec<(usize, Machine)>,
    /// Dividers set for a state machine that was started elsewhere, each with its function's number and its hardware.
    pub late_dividers: Vec<(Stated, Option<usize>, Option<String>)>,
    /// Where words are loaded that are none of the arrays.
    pub unknown_load: Option<Location>,
    pub sys_clock: Option<(Number, Location)>,
    /// The defines that gave an open name its value.
    pub given: BTreeSet<String>,
    pub parameters: BTreeSet<String>,
}

pub(super) struct Interpreter<'a> {
    pub stream: &'a Stream,
    pub unit: &'a Unit,
    pub given: Given<'a>,
    pub budget: Budget,
    pub state: State,
    pub frame: Frame,
    pub globals: HashMap<Name, Global>,
    /// The keys of the globals that have each name.
    pub keys: HashMap<Name, Vec<Name>>,
    pub types: HashMap<Name, Type>,
    /// The functions that have each name.
    pub overloads: HashMap<Name, Vec<usize>>,
    /// The functions that bear on a state machine, themselves or by what they call.
    pub relevant: HashSet<usize>,
    pub followed: HashSet<usize>,
    pub calling: Vec<usize>,
    /// The branches whose conditions are not known and that led here.
    pub path: Vec<usize>,
    /// How many of those are still open.
    pub open_branches: usize,
    /// The first of [`Notes::started`] that the present run of a function started.
    pub first_started: usize,
    /// Whether only an expression's type is wanted, so that it must have no effect.
    pub is_speculating: bool,
    pub notes: Notes,
    counter: usize,
}

impl<'a> Interpreter<'a> {
    pub fn new(stream: &'a Stream, unit: &'a Unit, given: Given<'a>) -> Self {
        let mut overloads: HashMap<Name, Vec<usize>> = HashMap::new();
        for (number, function) in unit.functions.iter().enumerate() {
            overloads.entry(function.path.name.clone()).or_default().push(number);
        }
        Self {
            stream,
            unit,
            given,
            budget: Budget::default(),
            state: State::default(),
            frame: Frame::default(),
            globals: HashMap::new(),
            keys: HashMap::new(),
            types: HashMap::new(),
            overloads,
            relevant: HashSet::new(),
            followed: HashSet::new(),
            calling: Vec::new(),
            path: Vec::new(),
            open_branches: 0,
            first_started: 0,
            is_speculating: false,
            notes: Notes::default(),
            counter: 0,
        }
    }

    /// A number that has not been given before.
    pub fn fresh(&mut self) -> usize {
        self.counter += 1;
        self.counter
    }

    pub fn snapshot(&mut self) -> State {
        State { values: self.state.values.copy(&mut self.budget), is_dead: self.state.is_dead }
    }

    /// Makes a variable in the innermost block, or else a global one, and gives its key.
    pub fn introduce(&mut self, path: &Path, of_type: Type) -> Name {
        let number = self.fresh();
        let key = match self.frame.blocks.last_mut() {
            Some(block) => {
                let key: Name = format!("{}#{number}", path.name).into();
                block.insert(path.name.clone(), key.clone());
                key
            }
            None => {
                let key = qualified(path.scope.as_ref().or(self.frame.scope.as_ref()), &path.name);
                if !self.types.contains_key(&key) {
                    self.keys.entry(path.name.clone()).or_default().push(key.clone());
                }
                key
            }
        };
        self.budget.spend(1);
        self.budget.spend_on(&key);
        self.types.insert(key.clone(), of_type);
        key
    }

    /// The key of the variable that a name means here. One that was never declared is its own key.
    pub fn resolve(&self, path: &Path) -> Name {
        let local = self.frame.blocks.iter().rev().find_map(|block| block.get(&path.name));
        match &path.scope {
            None => local.cloned().unwrap_or_else(|| self.resolve_member(&path.name)),
            Some(scope) => {
                let key = qualified(Some(scope), &path.name);
                let is_inherited = !self.globals.contains_key(&key) && self.unit.records.contains_key(scope);
                self.only_key(&path.name).filter(|_| is_inherited).unwrap_or(key)
            }
        }
    }

    /// As [`resolve`](Self::resolve), past any local variable.
    pub fn resolve_member(&self, name: &Name) -> Name {
        let candidates = [qualified(self.frame.scope.as_ref(), name), name.clone()];
        let declared = candidates.into_iter().find(|key| self.globals.contains_key(key));
        declared.or_else(|| self.only_key(name)).unwrap_or_else(|| name.clone())
    }

    fn only_key(&self, name: &str) -> Option<Name> {
        self.keys.get(name).filter(|keys| keys.len() == 1).map(|keys| keys[0].clone())
    }

    pub fn read(&mut self, key: &Name) -> Value {
        self.budget.spend_on(key);
        self.stored(key).unwrap_or_else(|| {
            let name = key.rsplit([':', '.']).next().unwrap_or(key);
            if name.contains(['#', '*']) || name.starts_with(|first: char| first.is_ascii_digit()) {
                return Value::Unknown(Unknown::symbol(key.clone()));
            }
            let value = self.open(&name.into(), self.type_at(key).as_ref());
            match value {
                Value::Unknown(unknown) => Value::Unknown(Unknown { sum: Some((key.clone(), 0)), ..unknown }),
                _ => value,
            }
        })
    }

    /// The value that the source itself gives the variable, as far as it has been followed.
    pub fn stored(&self, key: &str) -> Option<Value> {
        if let Some(value) = self.state.values.get(key) {
            return Some(value.clone());
        }
        let name = key.rsplit([':', '.']).next().unwrap_or(key);
        let is_constant = |key: &str| self.globals.get(key).is_some_and(|global| global.is_const);
        let root = key.split('.').next().unwrap_or(key);
        // A global that anything assigns to may hold any of its values by the time that it is read.
        if self.unit.assigned.contains(name) && !is_constant(root) && !root.contains('#') {
            return None;
        }
        let Some((outer, member)) = key.rsplit_once('.') else { return self.globals.get(key)?.value.clone() };
        member_of(&self.stored(outer)?, member)
    }

    /// The value of a name that the source leaves open: the user's, if there is one.
    pub fn open(&mut self, name: &Name, of_type: Option<&Type>) -> Value {
        let Some(given) = self.given.value(name) else { return Value::Unknown(Unknown::open(name)) };
        self.notes.given.insert(name.to_string());
        match of_type {
            Some(Type::Scalar(scalar)) => Value::int(given.into()).convert(*scalar),
            _ => Value::int(given.into()),
        }
    }

    /// A member's type is known by its name, if every struct that has one so named agrees.
    fn type_at(&self, key: &str) -> Option<Type> {
        self.types.get(key).cloned().or_else(|| {
            let (outer, name) = key.rsplit_once('.')?;
            if name.starts_with(|first: char| first.is_ascii_digit()) {
                return self.type_at(outer);
            }
            self.unit.member_types.get(name)?.clone()
        })
    }

    pub fn write(&mut self, key: &Name, value: &Value) -> Value {
        let mut value = convert(value, &self.type_at(key).unwrap_or_else(|| Type::Named("".into())));
        if let Value::Unknown(unknown @ Unknown { sum: None, .. }) = &mut value {
            unknown.sum = Some((format!("{key}#{}", self.fresh()).into(), 0));
        }
        if !self.is_speculating {
            self.budget.spend_on(key);
            self.state.values.remove_members(key);
            self.state.values.insert(key.clone(), value.clone());
        }
        value
    }

    /// Forgets the value of a variable that may have changed unseen. Configurations change only by calls.
    pub fn forget(&mut self, key: &Name) {
        self.budget.spend(STEPS_TO_FORGET);
        if !matches!(self.stored(key), Some(Value::Config(_))) {
            self.write(key, &Value::opaque());
        }
    }
}

fn qualified(scope: Option<&Name>, name: &Name) -> Name {
    scope.map_or_else(|| name.clone(), |scope| format!("{scope}::{name}").into())
}

/// A member by its name, or an element by its number.
pub(super) fn member_of(value: &Value, member: &str) -> Option<Value> {
    let Value::List(list) = value else { return None };
    let item = match member.parse::<usize>() {
        Ok(index) => list.items.get(index),
        Err(_) => list.items.iter().find(|item| item.0.as_deref() == Some(member)),
    };
    item.map(|item| item.1.clone())
}

pub(super) fn convert(value: &Value, to: &Type) -> Value {
    match (to, value) {
        (_, Value::List(_) | Value::Config(_) | Value::Pointer(_)) | (Type::Any, _) => value.clone(),
        (Type::Scalar(scalar), _) => value.convert(*scalar),
        // Whether the type is an integer or a float decides what a later division gives.
        (Type::Named(_), _) => Value::Unknown(value.unknown().unwrap_or_default()),
    }
}
