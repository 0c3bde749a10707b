//! From the tree of Ruff's parser to the small one that is evaluated. No other module knows that parser.

mod depth;

use std::collections::BTreeSet;
use std::sync::Arc;

use ruff_python_ast::{self as ast, Expr, Number, PySourceType, Stmt};
use ruff_python_parser::parse_unchecked_source;
use ruff_text_size::{Ranged, TextRange};

use super::syntax::{Expression, Form, Function, Module, Statement};
use crate::diagnostic::Diagnostic;
use crate::text::{Location, SourceText, Span};

/// A value that is not worked out, and of which no part is evaluated.
const UNKNOWN: Form = Form::Other(Vec::new());

pub(crate) fn parse(file: &Arc<SourceText>) -> Result<Module, Diagnostic> {
    depth::check_nesting(file)?;
    depth::with_ample_stack(&file.text, || parse_and_lower(file))
}

fn parse_and_lower(file: &Arc<SourceText>) -> Result<Module, Diagnostic> {
    let parsed = parse_unchecked_source(&file.text, PySourceType::Python);
    if let Some(first) = parsed.errors().iter().min_by_key(|error| error.location.start()) {
        let at = usize::from(first.location.start());
        return Err(Diagnostic::new(format!("this is not Python: {:.200}", first.error.to_string()))
            .at(Location::new(file.clone(), at..at + 1)));
    }
    let mut lowering = Lowering {
        module: Module {
            file: file.clone(),
            statements: Vec::new(),
            functions: Vec::new(),
            globals: BTreeSet::new(),
            attributes: BTreeSet::new(),
        },
        newlines: file.text.match_indices('\n').map(|(at, _)| at).collect(),
        is_in_init: false,
    };
    let statements = lowering.statements(parsed.suite());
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
        match statement {
            Stmt::Expr(it) => into.push(Statement::Expression(self.expression(&it.value))),
            Stmt::Assign(it) => into.push(self.assignment(&it.targets, self.expression(&it.value))),
            Stmt::AnnAssign(ast::StmtAnnAssign { target, value: Some(value), .. }) => {
                into.push(self.assignment([&**target], self.expression(value)));
            }
            Stmt::AugAssign(it) => {
                let form = self.chain(&it.target, [(it.op.as_str(), &*it.value)]);
                into.push(self.assignment([&*it.target], Expression { form, span: self.span(it.range) }));
            }
            Stmt::Import(it) => into.extend(it.names.iter().map(|alias| import("", alias))),
            Stmt::ImportFrom(it) => {
                let module = format!("{}.", it.module.as_deref().unwrap_or(""));
                into.extend(it.names.iter().map(|alias| import(&module, alias)));
            }
            Stmt::Global(it) => {
                let names: Vec<String> = it.names.iter().map(ToString::to_string).collect();
                self.module.globals.extend(names.iter().cloned());
                into.push(Statement::Global(names));
            }
            Stmt::FunctionDef(it) => into.push(self.function(it)),
            Stmt::ClassDef(it) => into.push(Statement::Class(it.name.to_string(), self.statements(&it.body))),
            Stmt::If(it) => into.push(self.conditional(&it.test, &it.body, &it.elif_else_clauses)),
            Stmt::For(it) => {
                let target = self.expression(&it.target);
                into.push(Statement::Loop(
                    Some(target),
                    self.expression(&it.iter),
                    self.statements(&it.body),
                ));
                into.push(Statement::Perhaps(self.statements(&it.orelse)));
            }
            Stmt::While(it) => {
                into.push(Statement::Loop(None, self.expression(&it.test), self.statements(&it.body)));
                into.push(Statement::Perhaps(self.statements(&it.orelse)));
            }
            Stmt::With(it) => {
                for item in &it.items {
                    let value = self.expression(&item.context_expr);
                    into.push(self.assignment(item.optional_vars.as_deref(), value));
                }
                into.extend(self.statements(&it.body));
            }
            Stmt::Try(it) => {
                into.extend(self.statements(&it.body));
                into.extend(self.statements(&it.orelse));
                for ast::ExceptHandler::ExceptHandler(handler) in &it.handlers {
                    into.push(Statement::Perhaps(self.statements(&handler.body)));
                }
                into.extend(self.statements(&it.finalbody));
            }
            Stmt::Match(it) => {
                for case in &it.cases {
                    into.push(Statement::Perhaps(self.statements(&case.body)));
                }
            }
            Stmt::Return(it) => {
                into.push(Statement::Return(it.value.as_ref().map(|value| self.expression(value))));
            }
            Stmt::Raise(_) => into.push(Statement::Raise),
            Stmt::Break(_) => into.push(Statement::Break),
            Stmt::Continue(_) => into.push(Statement::Continue),
            _ => {}
        }
    }

    fn conditional(&mut self, test: &Expr, body: &[Stmt], clauses: &[ast::ElifElseClause]) -> Statement {
        let mut arms = vec![(self.expression(test), self.statements(body))];
        let mut otherwise = Vec::new();
        for clause in clauses {
            match &clause.test {
                Some(test) => arms.push((self.expression(test), self.statements(&clause.body))),
                None => otherwise = self.statements(&clause.body),
            }
        }
        Statement::If(arms, otherwise)
    }

    fn assignment<'a>(
        &mut self,
        targets: impl IntoIterator<Item = &'a Expr>,
        value: Expression,
    ) -> Statement {
        let targets: Vec<Expression> = targets.into_iter().map(|target| self.expression(target)).collect();
        if !self.is_in_init {
            for target in &targets {
                if let Form::Attribute(_, name) = &target.form {
                    self.module.attributes.insert(name.clone());
                }
            }
        }
        Statement::Assign(targets, value)
    }

    fn function(&mut self, definition: &ast::StmtFunctionDef) -> Statement {
        let name = definition.name.to_string();
        let was_in_init = std::mem::replace(&mut self.is_in_init, name == "__init__");
        let body = self.statements(&definition.body);
        self.is_in_init = was_in_init;
        let function = Function {
            name,
            parameters: self.parameters(&definition.parameters),
            decorators: definition.decorator_list.iter().map(|it| self.expression(&it.expression)).collect(),
            body,
            bytes: definition.name.start().into()..definition.end().into(),
        };
        self.module.functions.push(function);
        Statement::Def(self.module.functions.len() - 1)
    }

    fn parameters(&self, written: &ast::Parameters) -> Vec<(String, Option<Expression>)> {
        let plain = |it: &ast::ParameterWithDefault| {
            (it.name().to_string(), it.default().map(|default| self.expression(default)))
        };
        let mut parameters: Vec<_> = written.posonlyargs.iter().chain(&written.args).map(plain).collect();
        if let Some(rest) = &written.vararg {
            parameters.push((format!("*{}", rest.name), None));
        }
        parameters.extend(written.kwonlyargs.iter().map(plain));
        if let Some(keywords) = &written.kwarg {
            parameters.push((format!("**{}", keywords.name), None));
        }
        parameters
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
            Expr::NoneLiteral(_) => Form::None,
            Expr::BooleanLiteral(it) => Form::Int(it.value.into()),
            Expr::NumberLiteral(it) => match &it.value {
                Number::Int(number) => number.as_i64().map_or(UNKNOWN, Form::Int),
                Number::Float(number) => Form::Float(*number),
                Number::Complex { .. } => UNKNOWN,
            },
            Expr::StringLiteral(it) => Form::Text(it.value.to_str().to_owned()),
            Expr::FString(it) => self.f_string(it, span),
            Expr::Name(it) => Form::Name(it.id.to_string()),
            Expr::Attribute(it) => Form::Attribute(self.expression(&it.value).into(), it.attr.to_string()),
            Expr::Subscript(it) => Form::Subscript(self.several([&it.value, &it.slice])),
            Expr::Call(it) => Form::Call(self.expression(&it.func).into(), self.arguments(&it.arguments)),
            Expr::UnaryOp(it) => Form::Unary(it.op.as_str(), self.expression(&it.operand).into()),
            Expr::BinOp(_) => self.arithmetic(expression),
            Expr::BoolOp(it) => match &it.values[..] {
                [first, rest @ ..] => self.chain(first, rest.iter().map(|right| (it.op.as_str(), right))),
                [] => Form::None,
            },
            Expr::Compare(it) if it.ops.len() == 1 => {
                self.chain(&it.left, [(it.ops[0].as_str(), &it.comparators[0])])
            }
            Expr::If(it) => Form::Choice(self.several([&it.test, &it.body, &it.orelse])),
            Expr::Tuple(ast::ExprTuple { elts, .. }) | Expr::List(ast::ExprList { elts, .. }) => {
                if elts.iter().any(Expr::is_starred_expr) {
                    Form::Other(self.all(elts))
                } else {
                    Form::Sequence(self.all(elts))
                }
            }
            Expr::Dict(it) => self.dict(it),
            Expr::ListComp(ast::ExprListComp { elt, generators, .. })
            | Expr::Generator(ast::ExprGenerator { elt, generators, .. }) => match &generators[..] {
                [only] if only.ifs.is_empty() => {
                    Form::Comprehension(self.several([elt, &only.target, &only.iter]))
                }
                _ => UNKNOWN,
            },
            Expr::Await(it) => self.expression(&it.value).form,
            _ => UNKNOWN,
        };
        Expression { form, span }
    }

    fn chain<'a>(&self, first: &Expr, links: impl IntoIterator<Item = (&'static str, &'a Expr)>) -> Form {
        let links = links.into_iter().map(|(operator, right)| (operator, self.expression(right)));
        Form::Chain(self.expression(first).into(), links.collect())
    }

    /// In Ruff's tree, `a + b + c` is as deep as it is long.
    fn arithmetic(&self, mut left: &Expr) -> Form {
        let mut links = Vec::new();
        while let Expr::BinOp(it) = left {
            links.push((it.op.as_str(), &*it.right));
            left = &it.left;
        }
        self.chain(left, links.into_iter().rev())
    }

    fn arguments(&self, written: &ast::Arguments) -> Vec<(String, Expression)> {
        let mut arguments = Vec::new();
        for argument in &written.args {
            arguments.push(match argument {
                Expr::Starred(starred) => ("*".to_owned(), self.expression(&starred.value)),
                _ => (String::new(), self.expression(argument)),
            });
        }
        for keyword in &written.keywords {
            let name = keyword.arg.as_deref().unwrap_or("**");
            arguments.push((name.to_owned(), self.expression(&keyword.value)));
        }
        arguments
    }

    fn dict(&self, dict: &ast::ExprDict) -> Form {
        let mut entries = Vec::new();
        for item in &dict.items {
            // `**other` has no key.
            let Some(key) = &item.key else { return UNKNOWN };
            entries.push([self.expression(key), self.expression(&item.value)]);
        }
        Form::Dict(entries)
    }

    fn f_string(&self, string: &ast::ExprFString, span: Span) -> Form {
        let text = |text: &str| Expression { form: Form::Text(text.to_owned()), span };
        let mut parts = Vec::new();
        for part in &string.value {
            let elements = match part {
                ast::FStringPart::Literal(literal) => {
                    parts.push(text(literal));
                    continue;
                }
                ast::FStringPart::FString(part) => &part.elements,
            };
            for element in elements {
                match element {
                    ast::InterpolatedStringElement::Literal(literal) => parts.push(text(literal)),
                    ast::InterpolatedStringElement::Interpolation(field) => {
                        // `{x=}` spells out its expression before the value.
                        if let Some(spelled) = &field.debug_text {
                            parts.push(text(spelled.as_str()));
                        }
                        parts.push(match field.format_spec {
                            None => self.expression(&field.expression),
                            Some(_) => Expression { form: UNKNOWN, span },
                        });
                    }
                }
            }
        }
        Form::Joined(parts)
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
