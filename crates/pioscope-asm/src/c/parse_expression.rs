//! The grammar of expressions, with C's precedence.

use super::lexer::is_word;
use super::parser::{Parser, Tokens};
use super::syntax::{Expression, Form, Path, Type};
use super::value::Value;
use crate::limits::MAX_EXPRESSION_DEPTH;

const ASSIGNMENT: u8 = 2;
const CHOICE: u8 = 3;
const UNARY: u8 = 14;

fn precedence(operator: &str) -> Option<u8> {
    Some(match operator {
        "," => 1,
        "=" | "+=" | "-=" | "*=" | "/=" | "%=" | "&=" | "|=" | "^=" | "<<=" | ">>=" => ASSIGNMENT,
        "?" => CHOICE,
        "||" => 4,
        "&&" => 5,
        "|" => 6,
        "^" => 7,
        "&" => 8,
        "==" | "!=" => 9,
        "<" | ">" | "<=" | ">=" => 10,
        "<<" | ">>" => 11,
        "+" | "-" => 12,
        "*" | "/" | "%" => 13,
        _ => return None,
    })
}

impl Parser<'_> {
    /// All of `range`, which is left unparsed if it is not one expression within the limit of depth.
    pub fn expression(&mut self, range: Tokens) -> Expression {
        self.whole(range.clone()).unwrap_or_else(|| {
            let assigned = range.clone().filter(|&at| super::assigned::is_assigned(self.tokens, at));
            self.unit.assigned.extend(assigned.map(|at| self.tokens[at].text.clone()));
            Expression { place: self.place(&range), form: Form::Unparsed(range) }
        })
    }

    fn whole(&mut self, mut range: Tokens) -> Option<Expression> {
        self.at_least(0, &mut range).filter(|_| range.is_empty())
    }

    /// The values between the braces or parentheses of an initialiser.
    pub fn list(&mut self, inside: &Tokens) -> Form {
        let items = self.split(inside, ",").into_iter().map(|mut item| {
            let is_named = self.first(&item) == "." && self.text(&item, item.start + 2) == "=";
            let name = is_named.then(|| self.name(item.start + 1));
            item.start += if is_named { 3 } else { 0 };
            (name, self.expression(item))
        });
        Form::List(items.collect())
    }

    /// Takes an expression whose operators bind at least as tightly as `floor`.
    fn at_least(&mut self, floor: u8, range: &mut Tokens) -> Option<Expression> {
        let depth = self.depth;
        let expression = self.deeper().and_then(|()| self.operators(floor, range));
        self.depth = depth;
        expression
    }

    /// Each level of the tree counts, since evaluating or dropping it recurses.
    fn deeper(&mut self) -> Option<()> {
        self.depth += 1;
        (self.depth <= MAX_EXPRESSION_DEPTH).then_some(())
    }

    fn operators(&mut self, floor: u8, range: &mut Tokens) -> Option<Expression> {
        let start = range.start;
        let mut left = self.prefixed(range)?;
        while let Some(level) = precedence(self.first(range)).filter(|&level| level >= floor) {
            let operator = self.name(range.next()?);
            let form = match level {
                ASSIGNMENT => {
                    self.unit.assigned.extend(left.variable().cloned());
                    let compound = operator.strip_suffix('=').filter(|it| !it.is_empty()).map(Into::into);
                    Form::Assign(left.into(), compound, self.at_least(ASSIGNMENT, range)?.into())
                }
                CHOICE => {
                    let then = self.at_least(0, range).filter(|_| self.eat(range, ":"))?;
                    Form::Choice([left, then, self.at_least(ASSIGNMENT, range)?].into())
                }
                _ => {
                    let link = (operator, self.at_least(level + 1, range)?);
                    if let Form::Chain(_, links) = &mut left.form {
                        links.push(link);
                        left.place = self.place(&(start..range.start));
                        continue;
                    }
                    Form::Chain(left.into(), vec![link])
                }
            };
            self.deeper()?;
            left = Expression { form, place: self.place(&(start..range.start)) };
        }
        Some(left)
    }

    fn prefixed(&mut self, range: &mut Tokens) -> Option<Expression> {
        let start = range.start;
        let form = match self.first(range) {
            operator @ ("-" | "+" | "!" | "~" | "*" | "&" | "++" | "--") => {
                range.start += 1;
                let operand = self.at_least(UNARY, range)?;
                if matches!(operator, "&" | "++" | "--") {
                    self.unit.assigned.extend(operand.variable().cloned());
                }
                match operator.len() {
                    1 => Form::Unary(operator.into(), operand.into()),
                    _ => Form::Step(operand.into(), operator[1..].into(), false),
                }
            }
            "new" => {
                range.start += 1;
                return self.at_least(UNARY, range);
            }
            "sizeof" => {
                range.start += 1;
                match self.cast_type(range) {
                    Some(Type::Scalar(scalar)) => Form::Literal(Value::uint(scalar.bytes())),
                    Some(_) => Form::Literal(Value::opaque()),
                    None => Form::SizeOf(self.at_least(UNARY, range)?.into()),
                }
            }
            _ => match self.cast_type(range) {
                Some(to) => Form::Cast(to, self.at_least(UNARY, range)?.into()),
                None => return self.suffixed(range),
            },
        };
        Some(Expression { form, place: self.place(&(start..range.start)) })
    }

    /// Takes a type in parentheses.
    fn cast_type(&self, range: &mut Tokens) -> Option<Type> {
        let mut rest = range.clone();
        let inside = self.group(&mut rest, "(")?;
        let is_expected =
            self.first(&rest).starts_with(|first: char| first.is_alphanumeric() || "_{~!".contains(first))
                && self.first(&rest) != "!=";
        self.is_type(&inside, is_expected).then(|| {
            *range = rest;
            self.type_of(&inside)
        })
    }

    fn suffixed(&mut self, range: &mut Tokens) -> Option<Expression> {
        let start = range.start;
        let mut form = self.primary(range)?;
        loop {
            let inner = Expression { form, place: self.place(&(start..range.start)) };
            form = match self.first(range) {
                "(" => {
                    let arguments = self.group(range, "(").map(|inside| self.split(&inside, ","))?;
                    Form::Call(
                        inner.into(),
                        arguments.into_iter().map(|it| self.expression(it)).collect(),
                        start,
                    )
                }
                "[" => {
                    Form::Index(inner.into(), self.group(range, "[").and_then(|it| self.whole(it))?.into())
                }
                "." | "->" if is_word(self.text(range, range.start + 1)) => {
                    Form::Member(inner.into(), self.name(range.nth(1)?))
                }
                operator @ ("++" | "--") => {
                    range.start += 1;
                    self.unit.assigned.extend(inner.variable().cloned());
                    Form::Step(inner.into(), operator[1..].into(), true)
                }
                _ => return Some(inner),
            };
            self.deeper()?;
        }
    }

    fn primary(&mut self, range: &mut Tokens) -> Option<Form> {
        if let Some(inside) = self.group(range, "(") {
            return Some(self.whole(inside)?.form);
        }
        if let Some(inside) = self.group(range, "{") {
            return Some(self.list(&inside));
        }
        let is_string = |text: &str| text.ends_with('"');
        let text = self.first(range);
        if is_string(text) {
            // Macros such as `PRIu32` stand between strings.
            while is_string(self.first(range)) || is_word(self.first(range)) {
                range.start += 1;
            }
            return Some(Form::Literal(Value::opaque()));
        }
        if !is_word(text) && text != "::" {
            range.next()?;
            return Some(Form::Literal(Value::literal(text).or(text.starts_with('\'').then(Value::opaque))?));
        }
        let path = self.path(range)?;
        let to = match &*path.name {
            "true" => return Some(Form::Literal(Value::int(1))),
            "false" | "NULL" | "nullptr" => return Some(Form::Literal(Value::int(0))),
            "static_cast" | "reinterpret_cast" | "const_cast" => {
                let (open, after) = (range.start, self.after_angles(range)?);
                range.start = after;
                self.type_of(&(open + 1..after - 1))
            }
            name => match self.simple_type(name).filter(|_| matches!(self.first(range), "(" | "{")) {
                Some(to @ Type::Scalar(_)) => to,
                _ => return Some(Form::Name(path)),
            },
        };
        let inside = self.group(range, "(").or_else(|| self.group(range, "{"))?;
        Some(Form::Cast(to, self.whole(inside)?.into()))
    }

    /// Takes a name with its qualifiers, and the arguments of a template that is called or looked into.
    fn path(&self, range: &mut Tokens) -> Option<Path> {
        self.eat(range, "::");
        let mut scope = None;
        loop {
            let name = self.name(range.next().filter(|&at| self.tokens[at].is_word())?);
            if self.first(range) == "<"
                && !name.ends_with("_cast")
                && let Some(after) = self.after_angles(range)
                && (self.text(range, after) == "::"
                    || self.text(range, after) == "(" && self.is_type(&(range.start + 1..after - 1), false))
            {
                range.start = after;
            }
            if !self.eat(range, "::") {
                return Some(Path { scope, name });
            }
            scope = Some(name);
        }
    }
}
