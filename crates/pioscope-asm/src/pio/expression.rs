//! Expressions, parsed with pioasm's precedence.

use super::cursor::Cursor;
use super::lexer::{Dialect, Kind};
use crate::diagnostic::Diagnostic;
use crate::limits::{MAX_EXPRESSION_DEPTH, MAX_EXPRESSION_TERMS};
use crate::text::Span;

/// Terms in postfix order, so that neither evaluating nor dropping a long sum recurses.
#[derive(Debug)]
pub(crate) struct Expression {
    pub terms: Vec<Term>,
    pub span: Span,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Term {
    Integer(i32),
    Name(Span),
    Negate,
    Reverse,
    Binary(Operator, Span),
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
}

/// From loosest to tightest. This is not C's order.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Lowest,
    Shift,
    Sum,
    Product,
    Bitwise,
}

impl Operator {
    fn from_token(kind: Kind) -> Option<(Self, Precedence)> {
        let Kind::Fixed(mark) = kind else { return None };
        Some(match mark {
            "<<" => (Self::ShiftLeft, Precedence::Shift),
            ">>" => (Self::ShiftRight, Precedence::Shift),
            "+" => (Self::Add, Precedence::Sum),
            "-" => (Self::Subtract, Precedence::Sum),
            "*" => (Self::Multiply, Precedence::Product),
            "/" => (Self::Divide, Precedence::Product),
            "&" => (Self::And, Precedence::Bitwise),
            "|" => (Self::Or, Precedence::Bitwise),
            "^" => (Self::Xor, Precedence::Bitwise),
            _ => return None,
        })
    }

    /// Wraps as pioasm does on a PC. `None` is a division that has no result.
    pub fn apply(self, left: i32, right: i32) -> Option<i32> {
        Some(match self {
            Self::Add => left.wrapping_add(right),
            Self::Subtract => left.wrapping_sub(right),
            Self::Multiply => left.wrapping_mul(right),
            Self::Divide => left.checked_div(right)?,
            Self::And => left & right,
            Self::Or => left | right,
            Self::Xor => left ^ right,
            Self::ShiftLeft => left.wrapping_shl(right.cast_unsigned()),
            Self::ShiftRight => left.wrapping_shr(right.cast_unsigned()),
        })
    }
}

impl Expression {
    pub fn constant(value: i32, span: Span) -> Self {
        Self { terms: vec![Term::Integer(value)], span }
    }
}

impl Cursor<'_> {
    pub fn at_value(&self) -> bool {
        matches!(self.token.kind, Kind::Integer(_) | Kind::Name | Kind::Fixed("("))
    }

    /// A number, a name or an expression in parentheses, which is all that most operands allow.
    pub fn value(&mut self, what: &str) -> Result<Expression, Diagnostic> {
        if self.at("-") {
            return Err(self.unexpected(what, &[]).hint("a minus sign here needs parentheses, as in `(-N)`"));
        }
        if !self.at_value() {
            return Err(self.explain_reserved(self.unexpected(what, &[])));
        }
        let (start, mut terms) = (self.token.span, Vec::new());
        self.operand(&mut terms, what, 0)?;
        Ok(Expression { terms, span: start.to(self.previous) })
    }

    pub fn expression(&mut self, what: &str) -> Result<Expression, Diagnostic> {
        let (start, mut terms) = (self.token.span, Vec::new());
        self.tighter_than(Precedence::Lowest, &mut terms, what, 0)?;
        Ok(Expression { terms, span: start.to(self.previous) })
    }

    fn tighter_than(
        &mut self,
        floor: Precedence,
        terms: &mut Vec<Term>,
        what: &str,
        depth: usize,
    ) -> Result<(), Diagnostic> {
        self.operand(terms, what, depth)?;
        while let Some((operator, precedence)) = Operator::from_token(self.token.kind)
            && precedence > floor
        {
            let mark = self.advance();
            self.tighter_than(precedence, terms, "a value", depth)?;
            self.push(terms, Term::Binary(operator, mark.to(self.previous)))?;
        }
        Ok(())
    }

    fn operand(&mut self, terms: &mut Vec<Term>, what: &str, depth: usize) -> Result<(), Diagnostic> {
        let (floor, unary) = match self.token.kind {
            Kind::Integer(value) => {
                self.advance();
                return self.push(terms, Term::Integer(value));
            }
            Kind::Name => {
                let name = self.advance();
                return self.push(terms, Term::Name(name));
            }
            Kind::Fixed("(") => (Precedence::Lowest, None),
            // No operator binds more tightly than this floor, so in pio-parser these take one value.
            Kind::Fixed("-") if self.dialect() == Dialect::PioParser => {
                (Precedence::Bitwise, Some(Term::Negate))
            }
            Kind::Fixed("::") if self.dialect() == Dialect::PioParser => {
                (Precedence::Bitwise, Some(Term::Reverse))
            }
            // Unary minus binds only as tightly as subtraction, so `-1 & 3` is `-(1 & 3)`.
            Kind::Fixed("-") => (Precedence::Sum, Some(Term::Negate)),
            Kind::Fixed("::") => (Precedence::Lowest, Some(Term::Reverse)),
            _ => return Err(self.explain_reserved(self.unexpected(what, &[]))),
        };
        let opening = self.advance();
        if depth == MAX_EXPRESSION_DEPTH {
            let message = format!("this expression nests deeper than the limit of {MAX_EXPRESSION_DEPTH}");
            return Err(self.error(opening, message));
        }
        self.tighter_than(floor, terms, "a value", depth + 1)?;
        match unary {
            Some(term) => self.push(terms, term),
            None => self.expect(")"),
        }
    }

    fn push(&mut self, terms: &mut Vec<Term>, term: Term) -> Result<(), Diagnostic> {
        self.terms += 1;
        if self.terms > MAX_EXPRESSION_TERMS {
            let message = format!("the file's expressions pass the limit of {MAX_EXPRESSION_TERMS} terms");
            return Err(self.error(self.previous, message));
        }
        terms.push(term);
        Ok(())
    }
}
