//! Gives expressions their values.

use std::rc::Rc;

use super::interpreter::Interpreter;
use super::syntax::{Expression, Form};
use super::value::{LONGEST, Value, last_name};
use crate::limits::MAX_NAME_BYTES;
use crate::text::Span;
use crate::unknown::Unknown;

/// The constants of MicroPython's `rp2.PIO`.
const PIO_CONSTANTS: [(&str, i64); 9] = [
    ("IN_LOW", 0),
    ("IN_HIGH", 1),
    ("OUT_LOW", 2),
    ("OUT_HIGH", 3),
    ("SHIFT_LEFT", 0),
    ("SHIFT_RIGHT", 1),
    ("JOIN_NONE", 0),
    ("JOIN_TX", 1),
    ("JOIN_RX", 2),
];

impl<'a> Interpreter<'a> {
    pub fn evaluate(&mut self, expression: &'a Expression) -> Value {
        if !self.budget.enter() {
            return Value::opaque();
        }
        let span = expression.span;
        let value = match &expression.form {
            Form::None => Value::None,
            Form::Int(number) => Value::Int(*number),
            Form::Float(number) => Value::Float(*number as f32),
            Form::Text(text) => Value::Text(text.as_str().into(), span),
            Form::Joined(parts) => self.joined(parts, span),
            Form::Name(name) => self.name(name, span),
            Form::Attribute(owner, name) => {
                let owner = self.evaluate(owner);
                self.budget.spend_on(name);
                self.attribute(&owner, name)
            }
            Form::Subscript(parts) => match (self.evaluate(&parts[0]), self.evaluate(&parts[1])) {
                (Value::Instruction, delay) => self.modify("delay", &delay, span),
                (owner, index) => owner.item(&index).unwrap_or_else(Value::opaque),
            },
            Form::Call(callee, arguments) => self.call(callee, arguments, span),
            Form::Unary(operator, operand) => self.evaluate(operand).unary(operator),
            Form::Chain(first, links) => self.chain(first, links),
            Form::Choice(parts) => match self.evaluate(&parts[0]).truth() {
                Ok(truth) => self.evaluate(&parts[if truth { 1 } else { 2 }]),
                Err(condition) => {
                    self.refuse_in_program(&parts[0], &condition);
                    self.perhaps(&parts[1]).either(&self.perhaps(&parts[2]), &condition)
                }
            },
            Form::Sequence(items) => {
                let items: Rc<[Value]> = items.iter().map(|item| self.evaluate(item)).collect();
                Value::Sequence(items.iter().map(shallow).collect())
            }
            Form::Dict(items) => Value::Dict(
                items
                    .iter()
                    .map(|[key, value]| (shallow(&self.evaluate(key)), shallow(&self.evaluate(value))))
                    .collect(),
            ),
            Form::Comprehension(parts) => self.comprehension(parts),
            Form::Other(parts) => {
                for part in parts {
                    self.evaluate(part);
                }
                self.refuse_in_program(expression, &Unknown::default());
                Value::opaque()
            }
        };
        self.budget.spend(value.size());
        self.budget.leave();
        value
    }

    /// Evaluates what may not be reached.
    fn perhaps(&mut self, expression: &'a Expression) -> Value {
        let mut value = Value::opaque();
        self.branch(&Unknown::default(), |this| value = this.evaluate(expression), |_| ());
        value
    }

    fn joined(&mut self, parts: &'a [Expression], span: Span) -> Value {
        let mut text = String::new();
        for part in parts {
            match self.evaluate(part).spelled() {
                Ok(part) if text.len() < LONGEST => text += &part,
                other => return Value::Unknown(other.err().unwrap_or_default().derived()),
            }
        }
        Value::Text(text.into(), span)
    }

    fn name(&mut self, name: &str, span: Span) -> Value {
        self.budget.spend_on(name);
        self.budget.spend_on(self.frame.class.as_deref().unwrap_or(""));
        let value = self.local(name).or_else(|| self.constants.get(name).cloned());
        let value = match (value, self.emitted.is_some()) {
            (Some(value), _) => value,
            (None, true) => return self.name_in_program(name, span),
            (None, false) if name == "__name__" => Value::Text("__main__".into(), span),
            // A builtin, or something from an `import *`.
            (None, false) => self.stored(name).unwrap_or_else(|| Value::Path(name.into())),
        };
        match &value {
            Value::Path(path) => self.given(last_name(path)).unwrap_or(value),
            _ => value,
        }
    }

    pub fn attribute(&mut self, owner: &Value, name: &str) -> Value {
        let found =
            match owner {
                Value::Path(path) => {
                    match (last_name(path), PIO_CONSTANTS.iter().find(|constant| constant.0 == name)) {
                        ("PIO", Some(constant)) => Some(Value::Int(constant.1)),
                        ("cpu", _) if name == "frequency" => Some(Value::Int(self.sys_clock_hz())),
                        _ => self.given(name).or((path.len() < MAX_NAME_BYTES)
                            .then(|| Value::Path(format!("{path}.{name}").into()))),
                    }
                }
                Value::Class(class) => self.stored(&format!("{class}.{name}")),
                Value::Object(key, class) => self.stored(&format!("{key}.{name}")).or_else(|| {
                    Some(match self.stored(&format!("{class}.{name}"))? {
                        Value::Function(number, scopes, _) => {
                            Value::Function(number, scopes, Some(owner.clone().into()))
                        }
                        value => value,
                    })
                }),
                Value::Programs(_) if name == "assembled" => Some(owner.clone()),
                Value::Programs(numbers) if name == "pio_kwargs" && numbers.len() == 1 => {
                    let definition = &self.programs[numbers[0]];
                    let items = definition
                        .keywords
                        .iter()
                        .map(|(key, value)| (Value::Text(key.clone(), definition.span), value.clone()));
                    Some(Value::Dict(items.collect()))
                }
                _ => None,
            };
        found.unwrap_or_else(Value::opaque)
    }

    fn chain(&mut self, first: &'a Expression, links: &'a [(&'static str, Expression)]) -> Value {
        let mut value = self.evaluate(first);
        let mut left = first.span;
        for (operator, right) in links {
            if self.budget.is_spent() {
                break;
            }
            value = self.binary(value, left, operator, right);
            self.budget.spend(1 + value.size() / 8);
            left.end = right.span.end;
        }
        value
    }

    /// `value` is that of the text at `left`.
    fn binary(&mut self, value: Value, left: Span, operator: &str, right: &'a Expression) -> Value {
        match (operator, value.truth()) {
            ("and", Ok(false)) | ("or", Ok(true)) => value,
            ("and" | "or", Ok(_)) => self.evaluate(right),
            ("and" | "or", Err(condition)) => {
                self.refuse_span(left, &condition);
                Value::Unknown(condition.with(&self.perhaps(right).unknown()))
            }
            _ => value.binary(operator, &self.evaluate(right)),
        }
    }

    fn comprehension(&mut self, [element, target, sequence]: &'a [Expression; 3]) -> Value {
        const LONGEST_BUILT: usize = 32;
        let (items, scope) = (self.evaluate(sequence), self.fresh());
        self.frame.scopes.push(scope);
        let class = self.frame.class.take();
        let value = match &items {
            Value::Sequence(items) if items.len() <= LONGEST_BUILT => {
                let element = |item: &Value| {
                    self.assign(target, item.clone());
                    shallow(&self.evaluate(element))
                };
                Value::Sequence(items.iter().map(element).collect())
            }
            _ => {
                self.refuse_in_program(sequence, &items.unknown());
                self.assign(target, Value::opaque());
                self.perhaps(element);
                Value::opaque()
            }
        };
        self.frame.class = class;
        self.frame.scopes.pop();
        value
    }
}

/// A value to put in a collection. Collections nest only two deep, since dropping them recurses.
pub(super) fn shallow(value: &Value) -> Value {
    let is_flat = |item: &Value| !matches!(item, Value::Sequence(_) | Value::Dict(_) | Value::Decorator(_));
    match value {
        Value::Sequence(items) if items.iter().all(is_flat) => value.clone(),
        Value::Dict(items) if items.iter().all(|(key, item)| is_flat(key) && is_flat(item)) => value.clone(),
        _ if is_flat(value) => value.clone(),
        _ => Value::opaque(),
    }
}
