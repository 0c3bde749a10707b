//! Gives expressions their values, from the defines and labels that a program sees.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::expression::{Expression, Term};
use super::syntax::{Symbol, Symbols};
use crate::diagnostic::{Diagnostic, did_you_mean, quote};
use crate::text::{SourceText, Span};

/// Each symbol is evaluated at most once and only if it is used, since pioasm ignores the mistakes of
/// an unused define. Symbols are numbered with the globals first.
pub(super) struct Scope<'a> {
    file: &'a Arc<SourceText>,
    globals: &'a Symbols,
    own: &'a Symbols,
    states: Vec<State>,
    operands: Vec<i32>,
}

#[derive(Clone, Copy)]
enum State {
    Unvisited,
    /// Being evaluated, or left so by a failure.
    Open,
    Known(i32),
}

/// Why an expression has no value.
enum Fault {
    Undefined(Span),
    Circular(usize),
    Division { span: Span, by_zero: bool },
}

impl<'a> Scope<'a> {
    pub fn new(
        file: &'a Arc<SourceText>,
        globals: &'a Symbols,
        own: &'a Symbols,
        overrides: &[(String, i32)],
    ) -> Self {
        let states = vec![State::Unvisited; globals.list.len() + own.list.len()];
        let mut scope = Self { file, globals, own, states, operands: Vec::new() };
        for (name, value) in overrides {
            if let Some(number) = scope.find(name).filter(|&number| !scope.symbol(number).is_label) {
                scope.states[number] = State::Known(*value);
            }
        }
        scope
    }

    pub fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message).at(span.locate(self.file))
    }

    pub fn value(&mut self, expression: &'a Expression) -> Result<i32, Diagnostic> {
        self.evaluate(expression).map_err(|fault| self.explain(&fault, expression.span))
    }

    /// The value of `expression`, which is known as `what` and must lie in `range`.
    pub fn within<T: TryFrom<i32> + Into<i32> + Copy>(
        &mut self,
        expression: &'a Expression,
        range: RangeInclusive<T>,
        what: &str,
    ) -> Result<T, Diagnostic> {
        let value = self.value(expression)?;
        let (low, high): (i32, i32) = ((*range.start()).into(), (*range.end()).into());
        T::try_from(value).ok().filter(|_| (low..=high).contains(&value)).ok_or_else(|| {
            let message = match high - low {
                0 => format!("{what} must be {low}, not {value}"),
                1 => format!("{what} must be {low} or {high}, not {value}"),
                _ => format!("{what} must be from {low} to {high}, not {value}"),
            };
            self.error(expression.span, message)
        })
    }

    pub fn public_values(&mut self) -> Result<Vec<(String, i32)>, Diagnostic> {
        let mut values = Vec::new();
        for (number, symbol) in self.symbols().enumerate().filter(|(_, symbol)| symbol.is_public) {
            let value = self.symbol_value(number).map_err(|fault| self.explain(&fault, symbol.value.span))?;
            values.push((symbol.name.clone(), value));
        }
        Ok(values)
    }

    pub fn define_values(&mut self) -> Vec<(String, i32)> {
        self.symbols()
            .enumerate()
            .filter(|(_, symbol)| !symbol.is_label)
            .filter_map(|(number, symbol)| Some((symbol.name.clone(), self.symbol_value(number).ok()?)))
            .collect()
    }

    fn symbols(&self) -> impl Iterator<Item = &'a Symbol> + use<'a> {
        self.globals.list.iter().chain(&self.own.list)
    }

    fn find(&self, name: &str) -> Option<usize> {
        self.globals.position(name).or_else(|| Some(self.globals.list.len() + self.own.position(name)?))
    }

    fn symbol(&self, number: usize) -> &'a Symbol {
        self.globals.list.get(number).unwrap_or_else(|| &self.own.list[number - self.globals.list.len()])
    }

    fn symbol_value(&mut self, number: usize) -> Result<i32, Fault> {
        if let State::Known(value) = self.states[number] {
            return Ok(value);
        }
        self.states[number] = State::Open;
        let value = self.evaluate(&self.symbol(number).value)?;
        self.states[number] = State::Known(value);
        Ok(value)
    }

    /// Keeps its own stack of the defines that it has entered, so a chain of any length is safe.
    fn evaluate(&mut self, expression: &'a Expression) -> Result<i32, Fault> {
        self.operands.clear();
        let mut terms = expression.terms.iter();
        let mut suspended = Vec::new();
        loop {
            let value = match terms.next() {
                Some(&Term::Integer(value)) => value,
                Some(Term::Negate) => self.pop().wrapping_neg(),
                Some(Term::Reverse) => self.pop().reverse_bits(),
                Some(&Term::Binary(operator, span)) => {
                    let (right, left) = (self.pop(), self.pop());
                    operator.apply(left, right).ok_or(Fault::Division { span, by_zero: right == 0 })?
                }
                Some(&Term::Name(name)) => {
                    let number = self.find(name.text(self.file)).ok_or(Fault::Undefined(name))?;
                    match self.states[number] {
                        State::Known(value) => value,
                        State::Open => return Err(Fault::Circular(number)),
                        State::Unvisited => {
                            self.states[number] = State::Open;
                            suspended.push((number, terms));
                            terms = self.symbol(number).value.terms.iter();
                            continue;
                        }
                    }
                }
                None => {
                    let value = self.pop();
                    let Some((number, outer)) = suspended.pop() else { return Ok(value) };
                    self.states[number] = State::Known(value);
                    terms = outer;
                    value
                }
            };
            self.operands.push(value);
        }
    }

    fn pop(&mut self) -> i32 {
        self.operands.pop().expect("the parser puts every operand before its operator")
    }

    fn explain(&self, fault: &Fault, evaluated: Span) -> Diagnostic {
        match *fault {
            Fault::Undefined(span) => {
                let name = span.text(self.file);
                let hint = did_you_mean(name, self.symbols().map(|symbol| symbol.name.as_str()));
                self.error(span, format!("{} is not defined", quote(name))).hint(hint.unwrap_or_else(|| {
                    "a program sees its own labels and defines, and the defines above the first program"
                        .into()
                }))
            }
            Fault::Circular(number) => {
                let symbol = self.symbol(number);
                self.error(evaluated, format!("{} is defined in terms of itself", quote(&symbol.name)))
                    .hint(format!("its `.define` is on line {}", symbol.span.line))
            }
            Fault::Division { span, by_zero: true } => self.error(span, "division by zero"),
            Fault::Division { span, by_zero: false } => self.error(span, "this division overflows 32 bits"),
        }
    }
}
