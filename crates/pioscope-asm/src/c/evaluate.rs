//! Gives expressions their values.

use std::ops::Range;
use std::rc::Rc;

use super::assigned::is_assigned;
use super::interpreter::{Interpreter, convert, member_of};
use super::syntax::{Expression, Form, Path, Type};
use super::value::{List, Scalar, Value};
use crate::unknown::{Name, Unknown};

impl<'a> Interpreter<'a> {
    pub fn evaluate(&mut self, expression: &'a Expression) -> Value {
        if !self.budget.enter() {
            return Value::opaque();
        }
        let value = match &expression.form {
            Form::Literal(value) => value.clone(),
            Form::Name(_) | Form::Member(..) | Form::Index(..) => self.load(expression),
            Form::Unary(operator, operand) => match &**operator {
                "&" => self.key(operand).map_or_else(Value::opaque, Value::Pointer),
                "*" => self.load(expression),
                _ => self.evaluate(operand).unary(operator),
            },
            Form::Chain(first, links) => {
                let mut value = self.evaluate(first);
                for (operator, right) in links {
                    self.budget.spend(1);
                    value = self.binary(&value, operator, right);
                }
                value
            }
            Form::Assign(target, operator, source) => {
                let value = self.evaluate(source);
                self.assign(target, operator.as_deref(), &value)
            }
            Form::Step(target, operator, is_after) => {
                let before = is_after.then(|| self.evaluate(target));
                let after = self.assign(target, Some(operator), &Value::int(1));
                before.unwrap_or(after)
            }
            Form::Choice(parts) => self.choose(parts),
            Form::Cast(to, operand) => {
                let value = self.evaluate(operand);
                convert(&self.shaped(value, to), to)
            }
            Form::Call(callee, arguments, position) => {
                self.call(callee, arguments, expression.place, *position)
            }
            Form::SizeOf(operand) => self.size_of(operand).map_or_else(Value::opaque, Value::uint),
            Form::List(items) => {
                let items = items.iter().map(|(name, item)| (name.clone(), self.evaluate(item)));
                Value::List(Rc::new(List { items: items.collect(), array: None }))
            }
            Form::Unparsed(tokens) => {
                self.forget_assigned(tokens.clone());
                self.unparsed(tokens.clone());
                Value::opaque()
            }
        };
        self.budget.leave();
        value
    }

    /// Forgets every variable that the tokens assign to.
    pub fn forget_assigned(&mut self, tokens: Range<usize>) {
        self.budget.spend(tokens.len() / 8);
        let all = &self.stream.tokens;
        for at in tokens.filter(|&at| is_assigned(all, at)) {
            if self.budget.is_spent() {
                return;
            }
            let mut owner = at;
            while owner >= 2 && matches!(&*all[owner - 1].text, "." | "->") {
                owner -= 2;
            }
            self.budget.spend(1 + at - owner);
            let name = if all[owner].is("this") { at } else { owner };
            let key = self.resolve(&Path { scope: None, name: all[name].text.clone() });
            match self.stored(&key) {
                Some(Value::Pointer(target)) if name != at => self.forget_members(&target, &all[at].text),
                _ if name != at => self.forget_members(&key, &all[at].text),
                _ => self.forget(&key),
            }
        }
    }

    fn forget_members(&mut self, owner: &str, member: &str) {
        let suffix = format!(".{member}");
        for (key, _) in self.state.values.entries_where(&mut self.budget, |key, _| key.ends_with(&suffix)) {
            self.forget(&key);
        }
        self.forget(&format!("{owner}{suffix}").into());
    }

    fn load(&mut self, expression: &'a Expression) -> Value {
        if let Form::Member(outer, member) = &expression.form
            && matches!(outer.form, Form::Call(..))
        {
            return member_of(&self.evaluate(outer), member).unwrap_or_else(Value::opaque);
        }
        self.key(expression).map_or_else(Value::opaque, |key| self.read(&key))
    }

    /// The key of the variable, member or element that `expression` stands for.
    pub fn key(&mut self, expression: &'a Expression) -> Option<Name> {
        let (outer, member) = match &expression.form {
            Form::Name(path) => {
                self.budget.spend_on(self.frame.scope.as_deref().unwrap_or(""));
                return Some(self.resolve(path));
            }
            Form::Member(outer, member) if matches!(&outer.form, Form::Name(path) if &*path.name == "this") =>
            {
                return Some(self.resolve_member(member));
            }
            Form::Unary(operator, pointer) if &**operator == "*" => return self.pointee(pointer),
            Form::Member(outer, member) => (outer, member.to_string()),
            Form::Index(outer, index) => {
                let index = match self.evaluate(index) {
                    Value::Int(index, _) => index.to_string(),
                    Value::Unknown(Unknown { sum: Some((symbol, past)), .. }) => {
                        format!("#{}+{past}", symbol.replace('.', " "))
                    }
                    _ => format!("#{}", self.fresh()),
                };
                (outer, index)
            }
            _ => {
                self.evaluate(expression);
                return None;
            }
        };
        let outer = self.key(outer)?;
        let outer = if let Some(Value::Pointer(target)) = self.stored(&outer) { target } else { outer };
        // Pointers that lead in a circle would make ever longer keys.
        Some(format!("{outer}.{member}").into()).filter(|_| outer.len() < crate::limits::MAX_NAME_BYTES)
    }

    /// The key of what `pointer` points to. A pointer that is not known stands for its own target.
    pub fn pointee(&mut self, pointer: &'a Expression) -> Option<Name> {
        match &pointer.form {
            Form::Unary(operator, target) if &**operator == "&" => self.key(target),
            Form::Cast(_, inner) => self.pointee(inner),
            _ => self.key(pointer).map(|key| match self.stored(&key) {
                Some(Value::Pointer(target)) => target,
                Some(Value::List(_)) => format!("{key}.0").into(),
                _ => key,
            }),
        }
    }

    fn assign(&mut self, target: &'a Expression, operator: Option<&str>, value: &Value) -> Value {
        let Some(key) = self.key(target) else { return Value::opaque() };
        let value =
            operator.map_or_else(|| value.clone(), |operator| self.read(&key).binary(operator, value));
        if let Some((outer, member)) = key.rsplit_once('.') {
            if self.write_register(outer, member, &value, target.place) {
                return value;
            }
            if member.starts_with('#') {
                // It may be any of the elements.
                self.forget(&outer.into());
            }
            // Methods see one set of members for all objects, which this may be one of.
            for shared in self.keys.get(member).cloned().unwrap_or_default() {
                self.budget.spend(2);
                if shared.contains("::") && !self.globals.get(&shared).is_some_and(|global| global.is_const) {
                    self.forget(&shared);
                }
            }
        }
        self.write(&key, &value)
    }

    fn binary(&mut self, left: &Value, operator: &str, right: &'a Expression) -> Value {
        match (operator, left.truth()) {
            (",", _) => self.evaluate(right),
            ("&&", Ok(false)) => Value::int(0),
            ("||", Ok(true)) => Value::int(1),
            ("&&" | "||", Ok(_)) => self.evaluate(right).convert(Scalar::Bool),
            ("&&" | "||", Err(condition)) => {
                let decided = Value::int((operator == "||").into());
                self.fork(&condition, |this| this.evaluate(right).convert(Scalar::Bool), |_| decided)
            }
            _ => left.binary(operator, &self.evaluate(right)),
        }
    }

    fn choose(&mut self, [condition, then, otherwise]: &'a [Expression; 3]) -> Value {
        let (taken, other) = match self.evaluate(condition).truth() {
            Ok(true) => (then, otherwise),
            Ok(false) => (otherwise, then),
            Err(condition) => {
                return self.fork(&condition, |this| this.evaluate(then), |this| this.evaluate(otherwise));
            }
        };
        let value = self.evaluate(taken);
        match value.scalar().and_then(|own| Some(own.common(self.speculate(other).scalar()?))) {
            Some(common) => value.convert(common),
            None => value,
        }
    }

    fn speculate(&mut self, expression: &'a Expression) -> Value {
        let was_speculating = std::mem::replace(&mut self.is_speculating, true);
        let value = self.evaluate(expression);
        self.is_speculating = was_speculating;
        value
    }

    fn size_of(&mut self, operand: &'a Expression) -> Option<i64> {
        match self.speculate(operand) {
            Value::List(list) => self.notes.arrays[list.array?].bytes(),
            value => match &operand.form {
                Form::Index(array, _) | Form::Unary(_, array) if value.scalar().is_none() => {
                    match self.speculate(array) {
                        Value::List(list) => self.notes.arrays[list.array?].element.map(Scalar::bytes),
                        _ => None,
                    }
                }
                _ => value.scalar().map(Scalar::bytes),
            },
        }
    }

    /// An initialiser as a value of `of_type`: a struct's values get their members' names and types.
    pub fn shaped(&mut self, value: Value, of_type: &Type) -> Value {
        let Value::List(list) = &value else { return value };
        match (of_type, &list.items[..]) {
            _ if list.array.is_some() => value,
            (Type::Scalar(_), []) => Value::int(0),
            (Type::Scalar(_), [(_, only)]) => only.clone(),
            (Type::Named(_), [(None, only @ Value::Config(_))]) => only.clone(),
            (Type::Named(name), items) => {
                let members = self.unit.records.get(name).map_or(&[][..], Vec::as_slice);
                self.budget.spend(items.len() * (1 + members.len() / 8));
                let mut next = 0;
                let items = items.iter().map(|(name, value)| {
                    let at = name
                        .as_ref()
                        .map_or(Some(next), |name| members.iter().position(|member| member.0 == *name));
                    next = at.map_or(usize::MAX, |at| at.saturating_add(1));
                    match at.and_then(|at| members.get(at)) {
                        Some((name, of_type)) => (Some(name.clone()), convert(value, of_type)),
                        None => (name.clone(), convert(value, of_type)),
                    }
                });
                Value::List(Rc::new(List { items: items.collect(), array: None }))
            }
            _ => value,
        }
    }
}
