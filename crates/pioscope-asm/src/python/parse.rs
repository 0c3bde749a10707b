//! From rustpython-parser's tree to the small one that is evaluated. No other file knows that parser.

mod depth;

use std::sync::Arc;

use rustpython_parser::Parse;
use rustpython_parser::ast::{self, Constant, Expr, Ranged, Stmt};
use rustpython_parser::text_size::TextRange;

use self::depth::check_limits;
use super::syntax::{Expression, Form, Function, Module, Statement};
use crate::diagnostic::Diagnostic;
use crate::text::{Location, SourceText, Span};

pub(crate) fn parse(file: &Arc<SourceText>) -> Result<Module, Diagnostic> {
    check_limits(file)?;
    let suite = ast::Suite::parse(&file.text, &file.name).map_err(|error| {
        let at = usize::from(error.offset);
        Diagnostic::new(format!("this is not Python: {}", error.error))
            .at(Location::new(file.clone(), at..at + 1))
    })?;
    let (statements, functions, globals, attributes) = Default::default();
    let mut lowering = Lowering {
        module: Module { file: file.clone(), statements, functions, globals, attributes },
        newlines: file.text.match_indices('\n').map(|(at, _)| at).collect(),
        is_in_init: false,
    };
    let statements = lowering.statements(&suite);
    Ok(Module { statements, ..lowering.module })
}

struct Lowering {
    module: Module,
    newlines: Vec<usize>,
    is_in_init: bool,
}

impl Lowering {
    fn span(&self, range: TextRange) -> Span {
        let bytes = crate::text::fit(&self.module.file.text, &range.into());
        let line = self.newlines.partition_point(|&at| at < bytes.start) as u32 + 1;
        Span { start: bytes.start, end: bytes.end, line }
    }

    fn statements(&mut self, statements: &[Stmt]) -> Vec<Statement> {
        let mut lowered = Vec::new();
        for statement in statements {
            self.statement(statement, &mut lowered);
        }
        lowered
    }

    fn statement(&mut self, statement: &Stmt, into: &mut Vec<Statement>) {
        let lowered = match statement {
            Stmt::Expr(it) => Statement::Expression(self.expression(&it.value)),
            Stmt::Assign(it) => self.assignment(&it.targets, self.expression(&it.value)),
            Stmt::AnnAssign(ast::StmtAnnAssign { target, value: Some(value), .. }) => {
                self.assignment([&**target], self.expression(value))
            }
            Stmt::AugAssign(it) => {
                let form = Form::Binary(operator(it.op), self.several([&it.target, &it.value]));
                self.assignment([&*it.target], Expression { form, span: self.span(it.range) })
            }
            Stmt::Import(it) => return into.extend(it.names.iter().map(|alias| import("", alias))),
            Stmt::ImportFrom(it) => {
                let module = format!("{}.", it.module.as_deref().unwrap_or(""));
                return into.extend(it.names.iter().map(|alias| import(&module, alias)));
            }
            Stmt::Global(ast::StmtGlobal { names, .. }) => {
                self.module.globals.extend(names.iter().map(ToString::to_string));
                Statement::Global(names.iter().map(ToString::to_string).collect())
            }
            Stmt::FunctionDef(ast::StmtFunctionDef { name, args, body, decorator_list, range, .. })
            | Stmt::AsyncFunctionDef(ast::StmtAsyncFunctionDef {
                name,
                args,
                body,
                decorator_list,
                range,
                ..
            }) => self.function(name, args, body, decorator_list, *range),
            Stmt::ClassDef(it) => Statement::Class(it.name.to_string(), self.statements(&it.body)),
            Stmt::If(it) => Statement::If(
                self.expression(&it.test),
                self.statements(&it.body),
                self.statements(&it.orelse),
            ),
            Stmt::For(ast::StmtFor { target, iter, body, orelse, .. })
            | Stmt::AsyncFor(ast::StmtAsyncFor { target, iter, body, orelse, .. }) => {
                into.push(Statement::Loop(
                    Some(self.expression(target)),
                    self.expression(iter),
                    self.statements(body),
                ));
                Statement::Perhaps(self.statements(orelse))
            }
            Stmt::While(it) => {
                into.push(Statement::Loop(None, self.expression(&it.test), self.statements(&it.body)));
                Statement::Perhaps(self.statements(&it.orelse))
            }
            Stmt::With(ast::StmtWith { items, body, .. })
            | Stmt::AsyncWith(ast::StmtAsyncWith { items, body, .. }) => {
                for item in items {
                    into.push(
                        self.assignment(item.optional_vars.as_deref(), self.expression(&item.context_expr)),
                    );
                }
                return into.extend(self.statements(body));
            }
            Stmt::Try(ast::StmtTry { body, handlers, orelse, finalbody, .. })
            | Stmt::TryStar(ast::StmtTryStar { body, handlers, orelse, finalbody, .. }) => {
                into.extend(self.statements(body).into_iter().chain(self.statements(orelse)));
                for ast::ExceptHandler::ExceptHandler(handler) in handlers {
                    into.push(Statement::Perhaps(self.statements(&handler.body)));
                }
                return into.extend(self.statements(finalbody));
            }
            Stmt::Match(it) => {
                return into
                    .extend(it.cases.iter().map(|case| Statement::Perhaps(self.statements(&case.body))));
            }
            Stmt::Return(it) => Statement::Return(it.value.as_ref().map(|value| self.expression(value))),
            Stmt::Raise(_) => Statement::Raise,
            Stmt::Break(_) => Statement::Break,
            Stmt::Continue(_) => Statement::Continue,
            _ => return,
        };
        into.push(lowered);
    }

    fn assignment<'a>(
        &mut self,
        targets: impl IntoIterator<Item = &'a Expr>,
        value: Expression,
    ) -> Statement {
        let targets: Vec<Expression> = targets.into_iter().map(|target| self.expression(target)).collect();
        for target in targets.iter().filter(|_| !self.is_in_init) {
            if let Form::Attribute(_, name) = &target.form {
                self.module.attributes.insert(name.clone());
            }
        }
        Statement::Assign(targets, value)
    }

    fn function(
        &mut self,
        name: &str,
        written: &ast::Arguments,
        body: &[Stmt],
        decorators: &[Expr],
        range: TextRange,
    ) -> Statement {
        let plain = |it: &ast::ArgWithDefault| {
            (it.def.arg.to_string(), it.default.as_ref().map(|it| self.expression(it)))
        };
        let mut parameters: Vec<_> = written.posonlyargs.iter().chain(&written.args).map(plain).collect();
        parameters.extend(written.vararg.iter().map(|it| (format!("*{}", it.arg), None)));
        parameters.extend(written.kwonlyargs.iter().map(plain));
        parameters.extend(written.kwarg.iter().map(|it| (format!("**{}", it.arg), None)));
        let was_in_init = std::mem::replace(&mut self.is_in_init, name == "__init__");
        let body = self.statements(body);
        self.is_in_init = was_in_init;
        let Span { start, end, .. } = self.span(range);
        let function = Function {
            name: name.to_owned(),
            parameters,
            decorators: self.all(decorators),
            body,
            bytes: start..end,
        };
        self.module.functions.push(function);
        Statement::Def(self.module.functions.len() - 1)
    }

    fn all(&self, expressions: &[Expr]) -> Vec<Expression> {
        expressions.iter().map(|expression| self.expression(expression)).collect()
    }

    fn several<const N: usize>(&self, expressions: [&Expr; N]) -> Box<[Expression; N]> {
        Box::new(expressions.map(|expression| self.expression(expression)))
    }

    fn expression(&self, expression: &Expr) -> Expression {
        let span = self.span(expression.range());
        let form = match expression {
            Expr::Constant(it) => match &it.value {
                Constant::None => Form::None,
                Constant::Bool(truth) => Form::Int((*truth).into()),
                Constant::Int(number) => i64::try_from(number).map_or(Form::Other(Vec::new()), Form::Int),
                Constant::Float(number) => Form::Float(*number),
                Constant::Str(text) => Form::Text(text.clone()),
                _ => Form::Other(Vec::new()),
            },
            Expr::JoinedStr(it) => Form::Joined(self.all(&it.values)),
            Expr::FormattedValue(it) if it.format_spec.is_none() => self.expression(&it.value).form,
            Expr::Name(it) => Form::Name(it.id.to_string()),
            Expr::Attribute(it) => Form::Attribute(self.expression(&it.value).into(), it.attr.to_string()),
            Expr::Subscript(it) => Form::Subscript(self.several([&it.value, &it.slice])),
            Expr::Call(it) => {
                let positional = it.args.iter().map(|argument| match argument {
                    Expr::Starred(starred) => ("*", &*starred.value),
                    _ => ("", argument),
                });
                let keywords = it
                    .keywords
                    .iter()
                    .map(|keyword| (keyword.arg.as_deref().unwrap_or("**"), &keyword.value));
                let arguments =
                    positional.chain(keywords).map(|(name, value)| (name.to_owned(), self.expression(value)));
                Form::Call(self.expression(&it.func).into(), arguments.collect())
            }
            Expr::UnaryOp(it) => {
                Form::Unary(["~", "not", "+", "-"][it.op as usize], self.expression(&it.operand).into())
            }
            Expr::BinOp(it) => Form::Binary(operator(it.op), self.several([&it.left, &it.right])),
            Expr::BoolOp(it) => {
                let join = |a, b| Expression {
                    form: Form::Binary(["and", "or"][it.op as usize], [a, b].into()),
                    span,
                };
                self.all(&it.values).into_iter().reduce(join).map_or(Form::None, |joined| joined.form)
            }
            Expr::Compare(it) if it.ops.len() == 1 => {
                Form::Binary(it.ops[0].as_str(), self.several([&it.left, &it.comparators[0]]))
            }
            Expr::IfExp(it) => Form::Choice(self.several([&it.test, &it.body, &it.orelse])),
            Expr::Tuple(ast::ExprTuple { elts, .. }) | Expr::List(ast::ExprList { elts, .. }) => {
                if elts.iter().any(Expr::is_starred_expr) {
                    Form::Other(self.all(elts))
                } else {
                    Form::Sequence(self.all(elts))
                }
            }
            Expr::Dict(it) if it.keys.iter().all(Option::is_some) => Form::Dict(
                it.keys
                    .iter()
                    .flatten()
                    .zip(&it.values)
                    .map(|(key, value)| *self.several([key, value]))
                    .collect(),
            ),
            Expr::ListComp(ast::ExprListComp { elt, generators, .. })
            | Expr::GeneratorExp(ast::ExprGeneratorExp { elt, generators, .. }) => match &generators[..] {
                [only] if only.ifs.is_empty() => {
                    Form::Comprehension(self.several([elt, &only.target, &only.iter]))
                }
                _ => Form::Other(Vec::new()),
            },
            Expr::Await(it) => self.expression(&it.value).form,
            _ => Form::Other(Vec::new()),
        };
        Expression { form, span }
    }
}

fn import(module: &str, alias: &ast::Alias) -> Statement {
    match &alias.asname {
        Some(name) => Statement::Import(name.to_string(), format!("{module}{}", alias.name)),
        None => {
            let first = alias.name.split('.').next().unwrap_or("");
            Statement::Import(first.to_owned(), format!("{module}{first}"))
        }
    }
}

fn operator(operator: ast::Operator) -> &'static str {
    use ast::Operator::*;
    match operator {
        Add => "+",
        Sub => "-",
        Mult => "*",
        MatMult => "@",
        Div => "/",
        Mod => "%",
        Pow => "**",
        LShift => "<<",
        RShift => ">>",
        BitOr => "|",
        BitXor => "^",
        BitAnd => "&",
        FloorDiv => "//",
    }
}
