//! Calls: which functions are followed, and with what.

mod roots;

use std::rc::Rc;

use super::interpreter::{Frame, Interpreter, State, convert};
use super::lexer::Place;
use super::sdk::{self, DEFAULT_CONFIG};
use super::syntax::{Declaration, Expression, Form, Function, Type};
use super::value::{Integer, Scalar, Value};
use crate::limits::MAX_EVALUATION_STEPS;
use crate::machine::Basis;
use crate::unknown::{Name, Unknown};

/// A function that bears on no state machine is followed, for its result, only up to this many tokens.
const SHORT_FUNCTION: usize = 400;

/// An argument's value, and its key in case the parameter is a reference.
type Argument = (Value, Option<Name>);

impl<'a> Interpreter<'a> {
    pub fn call(
        &mut self,
        callee: &'a Expression,
        arguments: &'a [Expression],
        place: Place,
        position: usize,
    ) -> Value {
        let (scope, name) = match &callee.form {
            Form::Name(path) => (path.scope.clone(), path.name.clone()),
            Form::Member(object, name) => {
                if let (Value::List(list), "size" | "data") = (self.evaluate(object), &**name) {
                    return if &**name == "size" {
                        Value::uint(list.items.len() as i64)
                    } else {
                        Value::List(list)
                    };
                }
                (None, name.clone())
            }
            _ => (None, "".into()),
        };
        let defined =
            self.overload(scope.as_ref(), &name, arguments.len()).filter(|_| !sdk::is_own_name(&name));
        let is_wrapper = defined.is_some_and(|number| self.relevant.contains(&number));
        if !is_wrapper && let Some(value) = self.call_sdk(&name, arguments, place, position) {
            return value;
        }
        let mut argument = |argument: &'a Expression| match &argument.form {
            Form::Name(_) | Form::Member(..) => {
                self.key(argument).map_or((Value::opaque(), None), |key| (self.read(&key), Some(key)))
            }
            _ => (self.evaluate(argument), None),
        };
        let arguments: Vec<Argument> = arguments.iter().map(&mut argument).collect();
        if self.is_speculating {
            return library(&name, &arguments).filter(|_| defined.is_none()).unwrap_or_else(Value::opaque);
        }
        for (value, _) in &arguments {
            if let Value::List(list) = value
                && let Some(array) = list.array.map(|number| &mut self.notes.arrays[number])
            {
                array.is_patched |= !array.is_const;
            }
        }
        let value = match defined {
            Some(number) if self.is_worth_following(number, &arguments) => {
                self.follow(number, Some(arguments))
            }
            Some(_) => {
                self.state.values.retain(&mut self.budget, |key, value| {
                    key.contains('#') || matches!(value, Value::Config(_))
                });
                self.escape(&arguments, place)
            }
            None if is_default_config(scope.as_deref(), &name) => Value::Config(self.new_config().into()),
            None => library(&name, &arguments).unwrap_or_else(|| self.escape(&arguments, place)),
        };
        match (
            value,
            name.strip_suffix(DEFAULT_CONFIG)
                .or(scope.as_deref().filter(|_| name.ends_with("get_default_config"))),
        ) {
            (Value::Config(mut config), Some(stem)) => {
                Rc::make_mut(&mut config).stems = [stem.into()].into();
                Value::Config(config)
            }
            (value, _) => value,
        }
    }

    /// The one function that a call can mean.
    fn overload(&mut self, scope: Option<&Name>, name: &str, count: usize) -> Option<usize> {
        let all = self.overloads.get(name)?;
        self.budget.spend(all.len());
        let takes = |&&number: &&usize| {
            let parameters = &self.unit.functions[number].parameters;
            all.len() == 1 || parameters.iter().flatten().count() == count
        };
        let candidates: Vec<usize> = all.iter().filter(takes).copied().collect();
        let scope = scope.or(self.frame.scope.as_ref());
        let near: Vec<usize> = candidates
            .iter()
            .copied()
            .filter(|&number| self.unit.functions[number].path.scope.as_ref() == scope)
            .collect();
        match (&near[..], &candidates[..]) {
            (&[only], _) | ([], &[only]) => Some(only),
            _ => None,
        }
    }

    fn is_worth_following(&self, number: usize, arguments: &[Argument]) -> bool {
        let is_short = self.unit.functions[number].tokens.len() <= SHORT_FUNCTION;
        let takes_config = arguments.iter().any(|argument| self.config_key(argument).is_some());
        let is_cheap = is_short && self.budget.spent() < MAX_EVALUATION_STEPS / 16;
        (self.relevant.contains(&number) || takes_config || is_cheap)
            && !self.calling.contains(&number)
            && self.budget.is_shallow()
    }

    fn config_key(&self, argument: &Argument) -> Option<Name> {
        match argument {
            (Value::Pointer(key), _) | (_, Some(key)) => {
                matches!(self.stored(key), Some(Value::Config(_))).then(|| key.clone())
            }
            _ => None,
        }
    }

    /// Gives the arguments to a function that is not followed, and that may change whatever they point to.
    fn escape(&mut self, arguments: &[Argument], place: Place) -> Value {
        for argument in arguments {
            match (self.config_key(argument), &argument.0) {
                (Some(key), _) => self.lose_config(&key, place),
                (None, Value::Pointer(key))
                    if !self.globals.get(key).is_some_and(|global| global.is_const) =>
                {
                    self.forget(key)
                }
                _ => {}
            }
        }
        Value::opaque()
    }

    /// Follows a constructor, if the source has the class's.
    pub fn construct(&mut self, of_type: &Type, initialiser: &Value, declaration: &Declaration) {
        let (Type::Named(class), Value::List(list), false) = (of_type, initialiser, declaration.is_array)
        else {
            return;
        };
        let arguments: Vec<Argument> = list.items.iter().map(|item| (item.1.clone(), None)).collect();
        let constructor = self.overload(Some(class), class, arguments.len());
        if let Some(number) =
            constructor.filter(|&number| !self.is_speculating && self.is_worth_following(number, &arguments))
        {
            self.follow(number, Some(arguments));
        }
    }

    /// Follows a function's body. With no arguments, its parameters are open.
    fn follow(&mut self, number: usize, arguments: Option<Vec<Argument>>) -> Value {
        let function = &self.unit.functions[number];
        let is_constructor = function.path.scope.as_ref() == Some(&function.path.name);
        // All objects of a class share one set of members here, so they keep only what they agree on.
        let earlier = (!self.followed.insert(number) && is_constructor).then(|| self.snapshot());
        let frame = Frame { function: Some(number), scope: function.path.scope.clone(), ..Frame::default() };
        let (caller, depth) = (std::mem::replace(&mut self.frame, frame), self.path.len());
        self.budget.spend(function.parameters.len());
        self.calling.push(number);
        let mut result = Value::opaque();
        self.in_block(|this| {
            this.bind(function, arguments);
            this.execute_all(&function.body);
            this.leave(Value::opaque());
            let jumps = this.frame.jumps.take().unwrap_or_else(State::dead);
            (this.state, result) = this.frame.returned.take().unwrap_or((jumps, Value::opaque()));
        });
        self.calling.pop();
        self.path.truncate(depth);
        self.frame = caller;
        if let Some(earlier) = earlier {
            for (key, value) in earlier.values.entries_where(&mut self.budget, |key, _| key.contains("::")) {
                if let Some(agreed) =
                    self.state.values.get(&key).map(|now| now.either(&value, &Unknown::default()))
                {
                    self.state.values.insert(key, agreed);
                }
            }
        }
        if let (Value::Config(config), true) =
            (&mut result, function.path.name.ends_with("get_default_config"))
        {
            let fields = Rc::make_mut(config).machine.fields.values_mut();
            for stated in fields {
                stated.basis = stated.basis.min(Basis::Directive);
            }
        }
        convert(&result, &function.returns)
    }

    fn bind(&mut self, function: &'a Function, arguments: Option<Vec<Argument>>) {
        for (position, parameter) in function.parameters.iter().enumerate() {
            let Some(Declaration { path, of_type, initialiser, is_reference, .. }) = parameter else {
                continue;
            };
            let argument = arguments.as_ref().and_then(|arguments| arguments.get(position));
            if let (Some((_, Some(key))), true, Some(block)) =
                (argument, is_reference, self.frame.blocks.last_mut())
            {
                block.insert(path.name.clone(), key.clone());
                continue;
            }
            let value = match (argument, initialiser) {
                (Some((value, _)), _) => value.clone(),
                (None, Some(default)) if arguments.is_some() => self.evaluate(default),
                (None, _) => {
                    self.notes.parameters.insert(path.name.to_string());
                    self.open(&path.name, Some(of_type))
                }
            };
            // What the user gives needs no type to be read, unlike what the source computes.
            let is_given =
                argument.is_none() && value.scalar().is_some() && matches!(of_type, Type::Named(_));
            let key = self.introduce(path, if is_given { Type::Any } else { of_type.clone() });
            self.write(&key, &value);
        }
    }
}

/// Whether a function that is not defined here is a program's. DMA, PWM and the rest have such functions too.
fn is_default_config(scope: Option<&str>, name: &str) -> bool {
    name.ends_with(DEFAULT_CONFIG) || scope.is_some() && name == "get_default_config"
}

/// The pure functions of the standard library and of Arduino.
fn library(name: &str, arguments: &[Argument]) -> Option<Value> {
    match (name, arguments) {
        ("min" | "max" | "fmin" | "fmax" | "fminf" | "fmaxf", [(a, _), (b, _)]) => {
            let Some((first, second)) = a.scalar().zip(b.scalar()) else { return Some(a.binary("*", b)) };
            let common = match name {
                "fmin" | "fmax" => Scalar::Double,
                "fminf" | "fmaxf" => Scalar::Float,
                _ => first.common(second),
            };
            Some(if a.binary("<", b).truth().ok()? == name.contains("min") { a } else { b }.convert(common))
        }
        (_, [(only, _)]) => {
            let (stem, single) = name.strip_suffix('f').map_or((name, false), |stem| (stem, true));
            let function = match stem {
                "round" | "lround" => f64::round,
                "floor" => f64::floor,
                "ceil" => f64::ceil,
                "trunc" => f64::trunc,
                "fabs" => f64::abs,
                _ => return None,
            };
            let precision = if single { Scalar::Float } else { Scalar::Double };
            let result = if stem == "lround" { Scalar::Integer(Integer::INT) } else { precision };
            Some(match only.convert(precision).real() {
                Ok(real) => Value::Double(function(real)).convert(result),
                Err(unknown) => Value::Unknown(unknown.derived()),
            })
        }
        _ => None,
    }
}
