//! As much of C and C++ as bears on a value.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::lexer::Place;
use super::value::{Scalar, Value};
use crate::unknown::Name;

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Type {
    Scalar(Scalar),
    /// `auto`, or a pointer, either of which keeps what it is given.
    Any,
    /// A struct, a class, or a type whose definition was not seen.
    Named(Name),
}

/// A name, and the class or namespace written before it.
#[derive(Debug, Clone)]
pub(super) struct Path {
    pub scope: Option<Name>,
    pub name: Name,
}

#[derive(Debug)]
pub(super) struct Expression {
    pub form: Form,
    pub place: Place,
}

#[derive(Debug)]
pub(super) enum Form {
    Literal(Value),
    Name(Path),
    Unary(Name, Box<Expression>),
    /// An operand, and each operator that is then applied in turn, with its right operand.
    Chain(Box<Expression>, Vec<(Name, Expression)>),
    /// The operator is that of a compound assignment, without its `=`.
    Assign(Box<Expression>, Option<Name>, Box<Expression>),
    /// `++` or `--`, as `+` or `-`, and whether it comes after its operand.
    Step(Box<Expression>, Name, bool),
    Choice(Box<[Expression; 3]>),
    Cast(Type, Box<Expression>),
    /// With its place in the stream of tokens.
    Call(Box<Expression>, Vec<Expression>, usize),
    Member(Box<Expression>, Name),
    Index(Box<Expression>, Box<Expression>),
    SizeOf(Box<Expression>),
    List(Vec<(Option<Name>, Expression)>),
    /// Tokens that were not understood.
    Unparsed(Range<usize>),
}

#[derive(Debug)]
pub(super) struct Declaration {
    pub path: Path,
    pub place: Place,
    /// Its tokens, from the name on.
    pub tokens: Range<usize>,
    pub of_type: Type,
    pub is_const: bool,
    pub is_static: bool,
    pub is_reference: bool,
    pub is_array: bool,
    /// The number of elements, if it is written.
    pub length: Option<Expression>,
    pub initialiser: Option<Expression>,
}

#[derive(Debug)]
pub(super) enum Statement {
    Expression(Expression),
    Declare(Vec<Declaration>),
    /// An enum's name, and its enumerators.
    Enum(Option<Name>, Vec<(Name, Option<Expression>)>),
    Block(Vec<Statement>),
    /// A namespace, or with `true` a class.
    Scope(Option<Name>, bool, Vec<Statement>),
    /// The condition and body of an `if` and of each `else if`, and then the `else`.
    If(Vec<(Expression, Statement)>, Box<Statement>),
    /// A body that may run any number of times, and the tokens whose assignments are repeated.
    Loop(Box<Statement>, Range<usize>),
    /// A `switch`, or with no selector a `do … while (0)`: a block that `break` leaves.
    Switch(Option<Expression>, Vec<Statement>),
    /// With no value, `default`.
    Case(Option<Expression>),
    Label,
    Return(Option<Expression>),
    Break,
    Goto,
}

#[derive(Debug)]
pub(super) struct Function {
    pub path: Path,
    pub parameters: Vec<Option<Declaration>>,
    pub returns: Type,
    pub body: Vec<Statement>,
    /// The tokens of its body.
    pub tokens: Range<usize>,
}

#[derive(Debug, Default)]
pub(super) struct Unit {
    pub statements: Vec<Statement>,
    pub functions: Vec<Function>,
    /// Each struct's members, in order.
    pub records: HashMap<Name, Vec<(Name, Type)>>,
    /// The type of the members that have each name, or `None` if they differ.
    pub member_types: HashMap<Name, Option<Type>>,
    /// The names of the variables and members that something assigns to, or takes the address of.
    pub assigned: HashSet<Name>,
}

impl Expression {
    /// The name of the variable or member that it is, or is an element of.
    pub fn variable(&self) -> Option<&Name> {
        match &self.form {
            Form::Name(Path { name, .. }) | Form::Member(_, name) => Some(name),
            Form::Index(inner, _) | Form::Unary(_, inner) | Form::Cast(_, inner) => inner.variable(),
            _ => None,
        }
    }
}
