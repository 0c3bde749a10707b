//! Follows statements, and declares what they declare.

use std::collections::HashMap;
use std::rc::Rc;

use super::arrays::{Array, Element};
use super::interpreter::{Global, Interpreter, State, convert};
use super::syntax::{Declaration, Expression, Form, Path, Statement, Type};
use super::value::{List, Value};
use crate::limits::MAX_INSTRUCTIONS;
use crate::unknown::{Name, Unknown};

/// A condition that is not known, of which the first way has been followed and the second is being followed.
struct Fork {
    /// The state at the end of the first way.
    first: State,
    /// The length of the path before the condition.
    depth: usize,
    /// Whether the first way may have left the function.
    has_left: bool,
}

impl<'a> Interpreter<'a> {
    pub fn execute_all(&mut self, statements: &'a [Statement]) {
        for statement in statements {
            // Only a `goto` leads back into code that control has left.
            if self.state.is_dead && self.frame.jumps.is_none() || self.budget.is_spent() {
                return;
            }
            self.budget.spend(self.state.is_dead.into());
            self.execute(statement);
        }
    }

    fn execute(&mut self, statement: &'a Statement) {
        if self.state.is_dead && !matches!(statement, Statement::Label) || !self.budget.enter() {
            return;
        }
        match statement {
            Statement::Expression(expression) => {
                self.evaluate(expression);
            }
            Statement::Declare(declarations) => {
                for declaration in declarations {
                    self.declare(declaration);
                }
            }
            Statement::Enum(name, enumerators) => self.enumerate(name.as_ref(), enumerators),
            Statement::Block(statements) => self.in_block(|this| this.execute_all(statements)),
            Statement::Scope(_, true, _) if !self.frame.blocks.is_empty() => {}
            Statement::Scope(name, _, statements) => {
                let outer = self.frame.scope.clone();
                self.frame.scope = name.clone().or(outer.clone());
                self.execute_all(statements);
                self.frame.scope = outer;
            }
            Statement::If(arms, otherwise) => self.conditional(arms, otherwise),
            Statement::Loop(body, tokens) => {
                self.forget_assigned(tokens.clone());
                self.branch(&Unknown::default(), |this| this.breakable(|this| this.execute(body)), |_| ());
            }
            Statement::Switch(None, body) => self.breakable(|this| this.execute_all(body)),
            Statement::Switch(Some(selector), body) => self.switch(selector, body),
            Statement::Case(_) => {}
            Statement::Label => {
                let jumps = self.frame.jumps.clone().unwrap_or_else(State::dead);
                self.state.join(jumps, &Unknown::default(), &mut self.budget);
                // A later `goto` may come back here.
                if let Some(function) = self.frame.function {
                    self.forget_assigned(self.unit.functions[function].tokens.clone());
                }
            }
            Statement::Return(result) => {
                let value = result.as_ref().map_or_else(Value::opaque, |result| self.evaluate(result));
                self.leave(value);
            }
            Statement::Break | Statement::Goto => {
                let state = std::mem::replace(&mut self.state, State::dead());
                let waiting = match (statement, self.frame.breaks.last_mut()) {
                    (Statement::Break, Some(breaks)) => breaks,
                    _ => self.frame.jumps.get_or_insert_with(State::dead),
                };
                waiting.join(state, &Unknown::default(), &mut self.budget);
            }
        }
        self.budget.leave();
    }

    /// Returns from the function.
    pub fn leave(&mut self, value: Value) {
        let state = std::mem::replace(&mut self.state, State::dead());
        match &mut self.frame.returned {
            _ if state.is_dead => {}
            None => self.frame.returned = Some((state, value)),
            Some((earlier, result)) => {
                earlier.join(state, &Unknown::default(), &mut self.budget);
                *result = result.either(&value, &Unknown::default());
            }
        }
    }

    /// A configuration outlives its block, so that one which is never started can still be seen.
    pub fn in_block(&mut self, body: impl FnOnce(&mut Self)) {
        self.frame.blocks.push(HashMap::new());
        body(self);
        let own =
            |(name, key): &(Name, Name)| key.strip_prefix(&**name).is_some_and(|rest| rest.starts_with('#'));
        for (_, key) in self.frame.blocks.pop().into_iter().flatten().filter(own) {
            if !matches!(self.state.values.get(&key), Some(Value::Config(_))) {
                self.state.values.remove(&key);
            }
        }
    }

    fn breakable(&mut self, body: impl FnOnce(&mut Self)) {
        self.frame.breaks.push(State::dead());
        body(self);
        let broken = self.frame.breaks.pop().unwrap_or_else(State::dead);
        self.state.join(broken, &Unknown::default(), &mut self.budget);
    }

    /// An `if` and its `else if`s, in a loop, so that a long chain of them takes no stack.
    fn conditional(&mut self, arms: &'a [(Expression, Statement)], otherwise: &'a Statement) {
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
                Err(condition) => open.push((self.open_fork(|this| this.execute(body)), condition)),
            }
        }
        self.execute(last);
        for (fork, condition) in open.into_iter().rev() {
            self.close_fork(fork, &condition);
        }
    }

    pub fn branch(
        &mut self,
        condition: &Unknown,
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        let fork = self.open_fork(then);
        otherwise(self);
        self.close_fork(fork, condition);
    }

    /// Follows both ways from a condition that is not known.
    pub fn fork(
        &mut self,
        condition: &Unknown,
        then: impl FnOnce(&mut Self) -> Value,
        otherwise: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let mut first = Value::opaque();
        let fork = self.open_fork(|this| first = then(this));
        let second = otherwise(self);
        self.close_fork(fork, condition);
        first.either(&second, condition)
    }

    /// Follows the first way, and goes back to begin the second.
    fn open_fork(&mut self, then: impl FnOnce(&mut Self)) -> Fork {
        let (before, depth) = (self.snapshot(), self.path.len());
        self.open_branches += 1;
        self.turn(depth);
        then(self);
        let first = std::mem::replace(&mut self.state, before);
        let has_left = first.is_dead || self.path.len() > depth + 1;
        self.turn(depth);
        Fork { first, depth, has_left }
    }

    fn close_fork(&mut self, Fork { first, depth, has_left }: Fork, condition: &Unknown) {
        // If either way may have left the function, all that follows depends on the condition too.
        if has_left || self.state.is_dead || self.path.len() > depth + 1 {
            self.turn(depth);
        } else {
            self.path.truncate(depth);
        }
        self.open_branches -= 1;
        self.state.join(first, condition, &mut self.budget);
    }

    fn turn(&mut self, depth: usize) {
        let branch = self.fresh();
        self.path.truncate(depth);
        self.path.push(branch);
    }

    fn switch(&mut self, selector: &'a Expression, body: &'a [Statement]) {
        let selector = self.evaluate(selector);
        self.budget.spend(body.len() / 8);
        let mut entries = Vec::new();
        for (at, statement) in body.iter().enumerate() {
            if let Statement::Case(label) = statement {
                entries.push((
                    at,
                    label.as_ref().map(|label| selector.binary("==", &self.evaluate(label)).truth()),
                ));
            }
        }
        let unknown = entries.iter().find_map(|entry| entry.1.clone()?.err());
        let chosen = entries
            .iter()
            .find(|entry| entry.1 == Some(Ok(true)))
            .or(entries.iter().find(|entry| entry.1.is_none()));
        let from = |this: &mut Self, at: usize| {
            this.breakable(|this| this.in_block(|this| this.execute_all(&body[at..])))
        };
        match unknown {
            None => {
                if let Some(entry) = chosen {
                    from(self, entry.0);
                }
            }
            Some(condition) => {
                // Labels that follow each other lead to the same code.
                let is_last_label = |at: usize| !matches!(body.get(at + 1), Some(Statement::Case(_)));
                for entry in entries.iter().filter(|entry| is_last_label(entry.0)) {
                    self.branch(&condition, |this| from(this, entry.0), |_| ());
                }
            }
        }
    }

    fn enumerate(&mut self, name: Option<&Name>, enumerators: &'a [(Name, Option<Expression>)]) {
        let mut next = Value::int(0);
        for (enumerator, written) in enumerators {
            if self.budget.is_spent() {
                return;
            }
            let value =
                written.as_ref().map_or(next, |written| Value::int(0).binary("+", &self.evaluate(written)));
            // An enumerator is an `int`, whatever the type of what it was given.
            let value = match value.number().map(i32::try_from) {
                Ok(Ok(small)) => Value::int(small.into()),
                _ => value,
            };
            next = value.binary("+", &Value::int(1));
            let key = self.introduce(&Path { scope: None, name: enumerator.clone() }, Type::Any);
            let scoped = name.map(|name| format!("{name}::{enumerator}").into());
            for key in scoped.into_iter().chain([key]) {
                self.budget.spend_on(&key);
                self.globals.insert(key, Global { value: Some(value.clone()), is_const: true });
            }
        }
    }

    fn declare(&mut self, declaration: &'a Declaration) {
        let Declaration { path, of_type, initialiser, is_const, .. } = declaration;
        if self.budget.is_spent() {
            return;
        }
        if declaration.is_reference
            && let Some(target) = initialiser.as_ref().and_then(|target| self.key(target))
            && let Some(block) = self.frame.blocks.last_mut()
        {
            block.insert(path.name.clone(), target);
            return;
        }
        let value = initialiser.as_ref().map(|initialiser| match &initialiser.form {
            Form::List(items) if declaration.is_array => self.array(declaration, items),
            Form::Unparsed(_) if declaration.is_array => self.array(declaration, &[]),
            _ => {
                let value = self.evaluate(initialiser);
                self.construct(of_type, &value, declaration);
                convert(&self.shaped(value, of_type), of_type)
            }
        });
        let key = self.introduce(path, of_type.clone());
        if self.frame.blocks.is_empty() {
            let earlier = self.globals.remove(&key).and_then(|global| global.value);
            self.globals
                .insert(key.clone(), Global { value: value.clone().or(earlier), is_const: *is_const });
        } else {
            // A static variable keeps what an earlier call gave it.
            let is_stale = declaration.is_static && !is_const && self.unit.assigned.contains(&path.name);
            let kept =
                value.clone().filter(|value| !is_stale || matches!(value, Value::Config(_) | Value::List(_)));
            self.write(&key, &kept.unwrap_or_else(Value::opaque));
        }
        if let Some(value) =
            value.filter(|_| matches!(of_type, Type::Named(name) if &**name == "pio_program"))
        {
            self.describe(&path.name, &value, declaration.place, initialiser.as_ref());
        }
    }

    /// Notes an array, which may be a program.
    fn array(&mut self, declaration: &'a Declaration, items: &'a [(Option<Name>, Expression)]) -> Value {
        // A long table's values are of no use, and could spend the budget.
        const LONGEST: usize = 8 * MAX_INSTRUCTIONS;
        let element = |(_, item): &'a (Option<Name>, Expression)| {
            let value = self.evaluate(item);
            let tokens = if let Form::Unparsed(tokens) = &item.form { Some(tokens.clone()) } else { None };
            Element { value: self.shaped(value, &declaration.of_type), place: item.place, unparsed: tokens }
        };
        let mut elements: Vec<Element> = items.iter().take(LONGEST).map(element).collect();
        let written = declaration.length.as_ref().and_then(|length| self.evaluate(length).number().ok());
        let length = written.and_then(|length| usize::try_from(length).ok()).unwrap_or(0).max(items.len());
        let known = self.notes.arrays.iter().rposition(|array| array.tokens == declaration.tokens);
        self.budget.spend(self.notes.arrays.len() / 64);
        let values =
            elements.iter().map(|element| (None, convert(&element.value, &declaration.of_type))).collect();
        match known.map(|number| &mut self.notes.arrays[number]) {
            Some(array) => {
                for (earlier, element) in array.elements.iter_mut().zip(elements.drain(..)) {
                    earlier.value = earlier.value.either(&element.value, &Unknown::default());
                }
            }
            None => {
                let is_patched = !declaration.is_const && self.unit.assigned.contains(&declaration.path.name);
                let class = declaration.path.scope.clone().or(self.frame.scope.clone());
                self.notes.arrays.push(Array::new(declaration, class, elements, length, is_patched));
            }
        }
        Value::List(Rc::new(List { items: values, array: known.or(Some(self.notes.arrays.len() - 1)) }))
    }
}
