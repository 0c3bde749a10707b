//! The grammar of statements, and of the definitions in a file, a namespace or a class.

use super::lexer::{Token, is_word};
use super::parser::{Parser, Tokens};
use super::syntax::{Expression, Form, Function, Path, Statement, Type, Unit};
use super::value::{Integer, Scalar};
use crate::limits::MAX_EXPRESSION_DEPTH;
use crate::unknown::Name;

pub(super) fn parse(tokens: &[Token]) -> Unit {
    let mut parser = Parser::new(tokens);
    let statements = parser.statements(0..tokens.len(), Within::Scope(None));
    Unit { statements, ..parser.unit }
}

#[derive(Clone, Copy)]
enum Within<'a> {
    /// The file, or the namespace or class with this name, where functions may be defined.
    Scope(Option<&'a Name>),
    Function,
}

impl Parser<'_> {
    fn statements(&mut self, mut range: Tokens, within: Within<'_>) -> Vec<Statement> {
        let mut statements = Vec::new();
        while !range.is_empty() {
            statements.push(self.statement(&mut range, within));
        }
        statements
    }

    fn statement(&mut self, range: &mut Tokens, within: Within<'_>) -> Statement {
        if self.depth >= MAX_EXPRESSION_DEPTH || range.start >= range.end {
            let rest = std::mem::replace(range, range.end..range.end);
            return Statement::Expression(self.expression(rest));
        }
        self.depth += 1;
        let mut rest = range.clone();
        let statement = match self.control(&mut rest) {
            Some(statement) => {
                *range = rest;
                statement
            }
            None => self.definition(range, within),
        };
        self.depth -= 1;
        statement
    }

    /// A statement that starts with a keyword, a label or a brace.
    fn control(&mut self, range: &mut Tokens) -> Option<Statement> {
        if let Some(inside) = self.group(range, "{") {
            return Some(Statement::Block(self.statements(inside, Within::Function)));
        }
        let start = range.next()?;
        let nothing = || Statement::Block(Vec::new());
        Some(match &*self.tokens[start].text {
            ";" | "}" | "try" => nothing(),
            "if" => self.conditional(range)?,
            keyword @ ("for" | "while" | "catch") => {
                let mut head = self.group(range, "(")?;
                let mut parts = Vec::new();
                if keyword == "for" && self.find(&head, &[";"]).is_some() {
                    parts.push(self.definition(&mut head, Within::Function));
                }
                let mut repeated = self.statements(head.clone(), Within::Function);
                repeated.insert(0, self.statement(range, Within::Function));
                parts.push(Statement::Loop(Statement::Block(repeated).into(), head.start..range.start));
                Statement::Block(parts)
            }
            "do" => {
                let body = self.statement(range, Within::Function);
                self.eat(range, "while");
                match self.group(range, "(") {
                    Some(test) if test.len() == 1 && matches!(self.first(&test), "0" | "false") => {
                        Statement::Switch(None, vec![body])
                    }
                    _ => Statement::Loop(body.into(), start..range.start),
                }
            }
            "switch" => {
                let (selector, body) = (self.group(range, "(")?, self.group(range, "{")?);
                Statement::Switch(Some(self.expression(selector)), self.statements(body, Within::Function))
            }
            "case" => Statement::Case(Some(self.until(range, ":")).map(|value| self.expression(value))),
            "default" if self.eat(range, ":") => Statement::Case(None),
            "return" => Statement::Return(
                Some(self.until(range, ";")).filter(|it| !it.is_empty()).map(|it| self.expression(it)),
            ),
            keyword @ ("break" | "continue" | "goto" | "throw") => {
                self.until(range, ";");
                match keyword {
                    "goto" => Statement::Goto,
                    "throw" => Statement::Return(None),
                    _ => Statement::Break,
                }
            }
            word if is_word(word) && !matches!(word, "enum" | "struct" | "class") && self.eat(range, ":") => {
                Statement::Label
            }
            _ => return None,
        })
    }

    /// What follows an `if`, with all its `else if`s.
    fn conditional(&mut self, range: &mut Tokens) -> Option<Statement> {
        let mut arms = vec![self.arm(range)?];
        while self.eat(range, "else") {
            let mut rest = range.clone();
            if self.eat(&mut rest, "if")
                && let Some(arm) = self.arm(&mut rest)
            {
                arms.push(arm);
                *range = rest;
            } else {
                return Some(Statement::If(arms, self.statement(range, Within::Function).into()));
            }
        }
        Some(Statement::If(arms, Statement::Block(Vec::new()).into()))
    }

    /// A condition in parentheses, and the statement that it guards.
    fn arm(&mut self, range: &mut Tokens) -> Option<(Expression, Statement)> {
        self.eat(range, "constexpr");
        let condition = self.group(range, "(").map(|inside| self.expression(inside))?;
        Some((condition, self.statement(range, Within::Function)))
    }

    /// Takes the tokens up to and including `end`, and gives those before it.
    fn until(&self, range: &mut Tokens, end: &str) -> Tokens {
        let (start, at) = (range.start, self.find(range, &[end]).unwrap_or(range.end));
        range.start = range.end.min(at + 1);
        start..at
    }

    /// A declaration, a definition or an expression. It takes at least one token.
    fn definition(&mut self, range: &mut Tokens, within: Within<'_>) -> Statement {
        let mut head = range.start..self.find(range, &[";", "{"]).unwrap_or(range.end);
        while let Some(at) = self.find(&head, &["template"])
            && let Some(after) = self.after_angles(&(at + 1..head.end))
        {
            head.start = after;
        }
        let mut rest = head.end..range.end;
        if self.find(&head, &["="]).is_none_or(|at| at > head.start && self.tokens[at - 1].is("operator"))
            && let Some(body) = self.group(&mut rest, "{")
            && let Some(statement) = self.with_body(&head, body, &mut rest, within)
        {
            *range = rest;
            return statement;
        }
        range.start = head.start;
        let whole = self.until(range, ";");
        match self.first(&whole) {
            "typedef" => {
                for declaration in self.declarations(whole.start + 1..whole.end).unwrap_or_default() {
                    self.typedefs.insert(declaration.path.name, declaration.of_type);
                }
            }
            "using" if self.text(&whole, whole.start + 2) == "=" => {
                self.typedefs.insert(self.name(whole.start + 1), self.type_of(&(whole.start + 3..whole.end)));
            }
            "using" | "static_assert" | "_Static_assert" | "" => {}
            _ => {
                let declared = self.declarations(whole.clone()).map(Statement::Declare);
                return declared.unwrap_or_else(|| Statement::Expression(self.expression(whole)));
            }
        }
        Statement::Block(Vec::new())
    }

    /// What `head` and the braces after it define. `None` if the braces are an initialiser.
    fn with_body(
        &mut self,
        head: &Tokens,
        body: Tokens,
        rest: &mut Tokens,
        within: Within<'_>,
    ) -> Option<Statement> {
        let keyword = self.outermost(head).filter(|&at| {
            matches!(&*self.tokens[at].text, "namespace" | "enum" | "struct" | "class" | "union" | "\"C\"")
        });
        let keyword = keyword.filter(|&at| at == head.start || !self.tokens[at - 1].is("enum")).last();
        let keyword = keyword.filter(|&at| self.find(&(at..head.end), &["(", "["]).is_none());
        let Some(keyword) = keyword else {
            self.find(head, &["("])?;
            return match within {
                Within::Scope(scope) => self.function(head, body, rest, scope),
                // A macro that stands for a loop, or a lambda.
                Within::Function => {
                    let statements = self.statements(body.clone(), within);
                    Some(Statement::Loop(Statement::Block(statements).into(), body))
                }
            };
        };
        let mut words = (keyword + 1..self.find(&(keyword..head.end), &[":", "<"]).unwrap_or(head.end))
            .filter(|&at| {
                self.tokens[at].is_word() && !matches!(&*self.tokens[at].text, "class" | "struct" | "final")
            });
        let mut name = words.next_back().map(|at| self.name(at));
        let keyword = &*self.tokens[keyword].text;
        if matches!(keyword, "namespace" | "\"C\"") {
            let statements = self.statements(body, Within::Scope(name.as_ref()));
            return Some(Statement::Scope(name, false, statements));
        }
        let after = self.until(rest, ";");
        let alias = Some(after.start)
            .filter(|_| self.find(head, &["typedef"]).is_some() && is_word(self.first(&after)));
        let alias = alias.map(|at| self.name(at));
        name = name.or(alias.clone());
        let (of_type, definition) = if keyword == "enum" {
            (
                Type::Scalar(Scalar::Integer(Integer::INT)),
                Statement::Enum(name.clone(), self.enumerators(&body)),
            )
        } else {
            let record = name.clone().unwrap_or_else(|| format!("{{{}}}", body.start).into());
            let mut statements = self.statements(body, Within::Scope(Some(&record)));
            // A constructor's prototype looks like a call.
            statements.retain(|statement| !matches!(statement, Statement::Expression(_)));
            let members = statements.iter().flat_map(|statement| match statement {
                Statement::Declare(members) => members.as_slice(),
                _ => &[],
            });
            let members =
                members.filter(|it| !it.is_static).map(|it| (it.path.name.clone(), it.of_type.clone()));
            let members: Vec<(Name, Type)> = members.collect();
            for (name, of_type) in &members {
                let known = self.unit.member_types.entry(name.clone()).or_insert(Some(of_type.clone()));
                known.take_if(|known| known != of_type);
            }
            self.unit.records.insert(record.clone(), members);
            (Type::Named(record.clone()), Statement::Scope(Some(record), true, statements))
        };
        self.typedefs.extend(name.iter().chain(&alias).map(|name| (name.clone(), of_type.clone())));
        let variables = if alias.is_some() { None } else { self.declarators(head, &of_type, after) };
        Some(Statement::Scope(
            None,
            false,
            vec![definition, Statement::Declare(variables.unwrap_or_default())],
        ))
    }

    fn enumerators(&mut self, body: &Tokens) -> Vec<(Name, Option<Expression>)> {
        let items = self.split(body, ",").into_iter().filter(|item| !item.is_empty());
        let enumerator = |item: Tokens| {
            (
                self.name(item.start),
                self.find(&item, &["="]).map(|equals| self.expression(equals + 1..item.end)),
            )
        };
        items.map(enumerator).collect()
    }

    fn function(
        &mut self,
        head: &Tokens,
        mut body: Tokens,
        rest: &mut Tokens,
        scope: Option<&Name>,
    ) -> Option<Statement> {
        let colon = self.find(head, &[":"]);
        let signature = head.start..colon.unwrap_or(head.end);
        let open =
            self.outermost(&signature).filter(|&at| at > head.start && self.tokens[at].is("(")).last()?;
        let parameters = self.group(&mut (open..head.end), "(").map(|inside| self.split(&inside, ","))?;
        // In a constructor's `: a{1}, b{2} {`, the braces after a name are not yet the body.
        while colon.is_some() && self.tokens[body.start - 2].is_word() {
            rest.start = self.find(rest, &["{"])?;
            body = self.group(rest, "{")?;
        }
        let mut statements = Vec::new();
        for mut member in colon.map(|colon| self.split(&(colon + 1..body.start - 1), ",")).unwrap_or_default()
        {
            let place = self.place(&member);
            let Some(name) = member.next().map(|at| self.name(at)) else { continue };
            let inside = self.group(&mut member, "(").or_else(|| self.group(&mut member, "{"));
            let Some(value) = inside.map(|inside| self.expression(inside)) else { continue };
            let this = Expression { form: Form::Name(Path { scope: None, name: "this".into() }), place };
            let target = Expression { form: Form::Member(this.into(), name.clone()), place };
            statements.push(Statement::Expression(Expression {
                form: Form::Assign(target.into(), None, value.into()),
                place,
            }));
            self.unit.assigned.insert(name);
        }
        statements.extend(self.statements(body.clone(), Within::Function));
        let (path, start) = self.path_before(head.start..open);
        let function = Function {
            path: Path { scope: path.scope.or(scope.cloned()), ..path },
            parameters: parameters.into_iter().map(|it| self.declarations(it)?.pop()).collect(),
            returns: self.type_of(&(head.start..start)),
            body: statements,
            tokens: body,
        };
        self.unit.functions.push(function);
        Some(Statement::Block(Vec::new()))
    }
}
