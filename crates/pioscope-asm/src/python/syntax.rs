//! As much of Python as bears on a value.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use crate::text::{SourceText, Span};

#[derive(Debug)]
pub(crate) struct Module {
    pub(super) file: Arc<SourceText>,
    pub(super) statements: Vec<Statement>,
    pub(super) functions: Vec<Function>,
    /// The names that some function declares `global`.
    pub(super) globals: BTreeSet<String>,
    /// The attributes that something other than an `__init__` assigns to.
    pub(super) attributes: BTreeSet<String>,
}

#[derive(Debug)]
pub(super) struct Function {
    pub name: String,
    /// Each has a name and perhaps a default. `*args` and `**keywords` keep their stars.
    pub parameters: Vec<(String, Option<Expression>)>,
    pub decorators: Vec<Expression>,
    pub body: Vec<Statement>,
    /// The bytes of the file that it takes up, from its name on.
    pub bytes: Range<usize>,
}

#[derive(Debug)]
pub(super) struct Expression {
    pub form: Form,
    pub span: Span,
}

#[derive(Debug)]
pub(super) enum Form {
    None,
    Int(i64),
    Float(f64),
    Text(String),
    /// An f-string's parts.
    Joined(Vec<Expression>),
    Name(String),
    Attribute(Box<Expression>, String),
    Subscript(Box<[Expression; 2]>),
    /// Each argument has its keyword, or `*` or `**`, or else an empty name.
    Call(Box<Expression>, Vec<(String, Expression)>),
    Unary(&'static str, Box<Expression>),
    /// An operand, and each operator that is then applied in turn, with its right operand.
    Chain(Box<Expression>, Vec<(&'static str, Expression)>),
    /// The condition, then the two values.
    Choice(Box<[Expression; 3]>),
    /// A tuple or a list.
    Sequence(Vec<Expression>),
    Dict(Vec<[Expression; 2]>),
    /// `[element for target in sequence]`, as those three.
    Comprehension(Box<[Expression; 3]>),
    /// Anything else, with the parts of it that are evaluated.
    Other(Vec<Expression>),
}

#[derive(Debug)]
pub(super) enum Statement {
    Expression(Expression),
    Assign(Vec<Expression>, Expression),
    /// A name, and the dotted path that it stands for.
    Import(String, String),
    Global(Vec<String>),
    /// An index into [`Module::functions`].
    Def(usize),
    Class(String, Vec<Statement>),
    /// The condition and body of an `if` and of each `elif`, and then the `else`.
    If(Vec<(Expression, Vec<Statement>)>, Vec<Statement>),
    /// A `for` with its target, or a `while` with none.
    Loop(Option<Expression>, Expression, Vec<Statement>),
    /// Statements that may or may not run, such as an exception's handler.
    Perhaps(Vec<Statement>),
    Return(Option<Expression>),
    Raise,
    Break,
    Continue,
}

/// Calls `visit` with the target of every assignment in `statements`, outside of nested definitions.
pub(super) fn targets<'a>(statements: &'a [Statement], visit: &mut impl FnMut(&'a Expression)) {
    for statement in statements {
        match statement {
            Statement::Assign(all, _) => all.iter().for_each(&mut *visit),
            Statement::If(arms, otherwise) => {
                for (_, body) in arms {
                    targets(body, visit);
                }
                targets(otherwise, visit);
            }
            Statement::Loop(target, _, body) => {
                target.iter().for_each(&mut *visit);
                targets(body, visit);
            }
            Statement::Perhaps(body) => targets(body, visit),
            _ => {}
        }
    }
}
