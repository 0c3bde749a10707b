//! Follows statements.

use super::interpreter::{Interpreter, State, join};
use super::syntax::{Expression, Form, Statement, targets};
use super::value::{Value, last_name};
use crate::reading::BYTES_PER_STEP;
use crate::unknown::{Name, Unknown};

/// Outside an `@asm_pio` function, a loop over more items than this is followed once, for any item.
const LONGEST_UNROLLED: usize = 8;

impl<'a> Interpreter<'a> {
    pub fn execute_all(&mut self, statements: &'a [Statement]) {
        for statement in statements {
            if self.state.is_none() || !self.budget.enter() {
                return;
            }
            self.execute(statement);
            self.budget.leave();
        }
    }

    fn execute(&mut self, statement: &'a Statement) {
        match statement {
            Statement::Expression(expression) => {
                self.evaluate(expression);
            }
            Statement::Assign(targets, source) => self.assignment(targets, source),
            Statement::Import(name, path) => self.store(self.key(name), Value::Path(path.as_str().into())),
            Statement::Global(names) => {
                self.budget.spend(names.iter().map(|name| 1 + name.len() / BYTES_PER_STEP).sum());
                self.frame.globals.extend(names.iter().cloned());
            }
            Statement::Def(number) => self.define_function(*number),
            Statement::Class(name, body) => {
                let class = self.key(name);
                let outer = self.frame.class.replace(class.clone());
                self.execute_all(body);
                self.frame.class = outer;
                self.store(class.clone(), Value::Class(class));
            }
            Statement::If(arms, otherwise) => self.conditional(arms, otherwise),
            Statement::Loop(target, subject, body) => self.repeat(target.as_ref(), subject, body),
            Statement::Perhaps(body) if body.is_empty() => {}
            Statement::Perhaps(body) => {
                self.branch(&Unknown::default(), |this| this.execute_all(body), |_| ())
            }
            Statement::Return(result) => {
                let value = result.as_ref().map_or(Value::None, |result| self.evaluate(result));
                self.leave(&value);
            }
            // At the module's own level, what follows is still worth reading.
            Statement::Raise if self.open_branches == 0 && self.calling.is_empty() => {}
            Statement::Raise => self.state = None,
            Statement::Break | Statement::Continue => {
                if let Some(waiting) = self.frame.loops.last_mut() {
                    let which = usize::from(matches!(statement, Statement::Continue));
                    join(&mut waiting[which], self.state.take(), &Unknown::default(), &mut self.budget);
                }
            }
        }
    }

    /// Returns from the function.
    pub fn leave(&mut self, value: &Value) {
        if self.state.is_some() {
            let earlier = self.frame.result.as_ref();
            self.frame.result =
                Some(earlier.map_or(value.clone(), |earlier| earlier.either(value, &Unknown::default())));
            join(&mut self.frame.returned, self.state.take(), &Unknown::default(), &mut self.budget);
        }
    }

    /// Follows both ways from a condition that is not known.
    pub fn branch(
        &mut self,
        condition: &Unknown,
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        let first = self.open_branch(then);
        otherwise(self);
        self.close_branch(first, condition);
    }

    /// Follows the first way and gives the state at its end, having gone back to begin the second.
    fn open_branch(&mut self, then: impl FnOnce(&mut Self)) -> State {
        let before = self.snapshot();
        self.open_branches += 1;
        then(self);
        std::mem::replace(&mut self.state, before)
    }

    fn close_branch(&mut self, first: State, condition: &Unknown) {
        self.open_branches -= 1;
        join(&mut self.state, first, condition, &mut self.budget);
    }

    /// An `if` and its `elif`s, in a loop, so that a long chain of them takes no stack.
    fn conditional(&mut self, arms: &'a [(Expression, Vec<Statement>)], otherwise: &'a [Statement]) {
        let mut open = Vec::new();
        let mut last = otherwise;
        for (condition, body) in arms {
            match self.evaluate(condition).truth() {
                _ if self.budget.is_spent() => break,
                Ok(false) => {}
                Ok(true) => {
                    last = body;
                    break;
                }
                Err(unknown) => {
                    self.refuse_in_program(condition, &unknown);
                    open.push((self.open_branch(|this| this.execute_all(body)), unknown));
                }
            }
        }
        self.execute_all(last);
        for (first, condition) in open.into_iter().rev() {
            self.close_branch(first, &condition);
        }
    }

    fn repeat(&mut self, target: Option<&'a Expression>, subject: &'a Expression, body: &'a [Statement]) {
        let value = self.evaluate(subject);
        let pass = |this: &mut Self, item: Value| {
            if let Some(target) = target {
                this.assign(target, item);
            }
            this.execute_all(body);
            let skipped = this.frame.loops.last_mut().and_then(|waiting| waiting[1].take());
            join(&mut this.state, skipped, &Unknown::default(), &mut this.budget);
        };
        self.frame.loops.push([None, None]);
        let is_in_program = self.emitted.is_some();
        match &value {
            Value::Sequence(items)
                if target.is_some()
                    && (is_in_program || items.len() <= LONGEST_UNROLLED && self.frame.loops.len() == 1) =>
            {
                for item in items.iter() {
                    pass(self, item.clone());
                }
            }
            _ if target.is_none() && value.truth() == Ok(false) => {}
            _ => {
                self.refuse_in_program(subject, &value.unknown());
                targets(body, &mut |target| self.forget(target));
                self.branch(&Unknown::default(), |this| pass(this, Value::opaque()), |_| ());
            }
        }
        let broken = self.frame.loops.pop().and_then(|[broken, _]| broken);
        join(&mut self.state, broken, &Unknown::default(), &mut self.budget);
    }

    fn assignment(&mut self, targets: &'a [Expression], source: &'a Expression) {
        let name = targets.first().and_then(|target| match &target.form {
            Form::Name(name) | Form::Attribute(_, name) => Some(name.as_str()),
            _ => None,
        });
        self.naming = name;
        let mut value = self.evaluate(source);
        self.naming = None;
        let wrapped = match &source.form {
            Form::Call(callee, arguments) if last_name(callee.span.text(&self.module.file)) == "const" => {
                arguments.first()
            }
            _ => None,
        };
        if let Some(name) = name {
            // A number under a name in capitals is this language's define.
            let is_constant = wrapped.is_some() || !name.contains(char::is_lowercase);
            if let (Form::Int(number), true) = (&wrapped.map_or(source, |it| &it.1).form, is_constant) {
                self.reading.names.insert(name.to_owned(), i32::try_from(*number).ok());
                value = self.given(name).unwrap_or(value);
            }
            if wrapped.is_some() {
                self.constants.insert(name.into(), value.clone());
            }
        }
        for target in targets {
            self.assign(target, value.clone());
        }
    }

    pub fn assign(&mut self, target: &'a Expression, value: Value) {
        self.budget.spend(1);
        if self.budget.is_spent() {
            return;
        }
        match &target.form {
            Form::Name(name) => self.store(self.key(name), value),
            Form::Attribute(owner, name) => match (self.evaluate(owner), name.as_str()) {
                (Value::Object(key, _) | Value::Class(key), _) => {
                    self.store(format!("{key}.{name}").into(), value)
                }
                (Value::Path(path), "frequency") if last_name(&path) == "cpu" => {
                    self.set_sys_clock(&value, target.span)
                }
                (Value::Machine(records), "frequency") => self.change_frequency(records, &value, target.span),
                _ => {}
            },
            Form::Sequence(targets) => {
                for (position, target) in (0..).zip(targets) {
                    self.assign(target, value.item(&Value::Int(position)).unwrap_or_else(Value::opaque));
                }
            }
            Form::Subscript(parts) => match (self.evaluate(&parts[0]), self.evaluate(&parts[1])) {
                (Value::Dict(items), key @ Value::Text(..)) => {
                    self.assign(
                        &parts[0],
                        Value::Dict(items.iter().cloned().chain([(key, value)]).collect()),
                    );
                }
                (Value::Programs(numbers), _) => {
                    for &number in numbers.iter() {
                        self.doubt_words(number, target.span);
                    }
                }
                _ => self.forget(&parts[0]),
            },
            _ => {}
        }
    }

    /// Forgets the value of something that may have changed unseen.
    pub fn forget(&mut self, target: &'a Expression) {
        self.budget.spend(1);
        let key: Name = match &target.form {
            Form::Name(name) if self.local(name).is_none() && self.stored(name).is_some() => {
                name.as_str().into()
            }
            Form::Name(name) => self.key(name),
            Form::Attribute(owner, name) if matches!(owner.form, Form::Name(_)) => match self.evaluate(owner)
            {
                Value::Object(key, _) | Value::Class(key) => format!("{key}.{name}").into(),
                _ => return,
            },
            Form::Subscript(parts) => return self.forget(&parts[0]),
            Form::Sequence(targets) => {
                for target in targets {
                    self.forget(target);
                }
                return;
            }
            _ => return,
        };
        self.forget_key(key);
    }

    pub fn forget_key(&mut self, key: Name) {
        let is_data = |value| {
            matches!(
                value,
                Value::None
                    | Value::Int(_)
                    | Value::Float(_)
                    | Value::Text(..)
                    | Value::Sequence(_)
                    | Value::Dict(_)
            )
        };
        if self.stored(&key).is_some_and(is_data) {
            self.store(key, Value::opaque());
        }
    }
}
