//! Directives: conditions, includes and defines. The result is one stream of tokens.

use std::collections::{BTreeMap, HashSet};
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use super::generated;
use super::lexer::{self, Place, Token};
use super::macros::{Excess, Macro, Macros};
use super::parser::Parser;
use super::sources::{Sources, included_name};
use super::syntax::{Expression, Form};
use super::value::{Integer, Scalar, Value};
use crate::diagnostic::Diagnostic;
use crate::limits::MAX_EXPRESSION_DEPTH;
use crate::pio::{self, ParsedFile};
use crate::program::Program;
use crate::reading::Given;
use crate::text::{Location, SourceText, Span};
use crate::unknown::Name;

#[derive(Default)]
pub(super) struct Stream {
    pub tokens: Vec<Token>,
    /// The files that places refer to: the sources, and then the generated texts.
    pub files: Vec<Arc<SourceText>>,
    /// The programs of `.pio` files, each with the number of the header that was generated for it.
    pub assembled: Vec<(u32, Program)>,
    /// The macros that stand for an integer, in order, with the tokens before each and its value's place.
    pub constants: Vec<(Name, i64, usize, Place)>,
    /// The names that a define can set, with their values in the source.
    pub names: BTreeMap<String, Option<i32>>,
    /// Names that a condition tests, and that nothing defines.
    pub undefined: Vec<String>,
}

impl Stream {
    pub fn locate(&self, place: Place) -> Location {
        place.span().locate(&self.files[place.file as usize])
    }

    pub fn error(&self, place: Place, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message).at(self.locate(place))
    }

    pub fn words(&self, range: Range<usize>) -> impl Iterator<Item = &Name> {
        self.tokens[range].iter().filter(|token| token.is_word()).map(|token| &token.text)
    }
}

/// Where an open `#if` stands.
#[derive(Clone, Copy, PartialEq)]
enum Branch {
    Taken,
    NotYetTaken,
    /// An earlier branch was taken, or the whole `#if` is in a dead one.
    Dead,
}

struct Preprocessor<'a> {
    sources: &'a Sources,
    given: Given<'a>,
    stream: Stream,
    macros: Macros,
    /// The files that are not to be included again.
    finished: HashSet<usize>,
    /// The files being included, outermost first.
    open: Vec<usize>,
    tested: HashSet<Name>,
}

pub(super) fn preprocess(sources: &Sources, given: Given<'_>) -> Result<Stream, Diagnostic> {
    let stream =
        Stream { files: sources.0.iter().map(|file| file.text.clone()).collect(), ..Stream::default() };
    let (macros, finished, open, tested) = Default::default();
    let mut preprocessor = Preprocessor { sources, given, stream, macros, finished, open, tested };
    let name = &sources.0[0].text.name;
    let is_cpp = [".cpp", ".cc", ".cxx", ".hpp", ".hh", ".hxx", ".ino"].iter().any(|end| name.ends_with(end));
    let language = if is_cpp { "#define __cplusplus 201703L\n" } else { "" };
    preprocessor.generate("the SDK", generated::prelude(given.target) + language)?;
    preprocessor.stream.constants.clear();
    preprocessor.include(0)?;

    let Preprocessor { mut stream, macros, tested, .. } = preprocessor;
    // A name that is defined after its test is an include guard, or has a default.
    stream.undefined.retain(|name| !macros.table.contains_key(name.as_str()) && !name.starts_with("__"));
    // A macro that nothing uses would take a define and change nothing.
    let is_used =
        |name: &str| macros.used.contains(name) || tested.contains(name) || !macros.table.contains_key(name);
    stream.names.retain(|name, _| is_used(name));
    Ok(stream)
}

impl Preprocessor<'_> {
    fn generate(&mut self, name: &str, text: String) -> Result<u32, Diagnostic> {
        let file = Arc::new(SourceText { name: name.to_owned(), text });
        self.stream.files.push(file.clone());
        let number = self.stream.files.len() - 1;
        self.run(number, Span::whole(&file), &mut Vec::new()).map(|()| number as u32)
    }

    fn include(&mut self, number: usize) -> Result<(), Diagnostic> {
        if self.finished.contains(&number)
            || self.open.contains(&number)
            || self.open.len() == MAX_EXPRESSION_DEPTH
        {
            return Ok(());
        }
        let file = &self.sources.0[number];
        self.open.push(number);
        match &file.pio {
            None => self.run(number, Span::whole(&file.text), &mut Vec::new())?,
            Some(parsed) => self.include_pio(number, &*parsed.clone()?)?,
        }
        self.open.pop();
        Ok(())
    }

    /// Reads the header that pioasm would make.
    fn include_pio(&mut self, number: usize, parsed: &ParsedFile) -> Result<(), Diagnostic> {
        self.finished.insert(number);
        let file = self.stream.files[number].clone();
        let (name, mut branches) = (format!("{}.h", file.name), Vec::new());
        for (index, written) in parsed.programs.iter().enumerate() {
            let mut program = pio::assemble(&file, parsed, written, self.given.defines)?;
            let defines = pio::define_values(&file, parsed, written).into_iter();
            self.stream.names.extend(defines.map(|(name, value)| (name, Some(value))));
            self.macros
                .produce(parsed.globals.list.len(), Place { file: number as u32, start: 0, end: 0, line: 1 })
                .map_err(|excess| self.explain(&excess))?;
            let public = program.public.clone();
            let globals = program.public.extract_if(.., |(name, _)| parsed.globals.get(name).is_some());
            let globals: String = globals.map(|(name, value)| format!("#define {name} {value}\n")).collect();
            let labels: Vec<&str> =
                written.symbols.list.iter().filter(|it| it.is_label).map(|it| it.name.as_str()).collect();
            let header = self.generate(&name, globals + &generated::header(&program, &labels))?;
            self.stream.assembled.push((header, Program { public, ..program }));
            for &(block, _) in parsed.blocks.iter().filter(|block| block.1 == index) {
                self.run(number, block, &mut branches)?;
            }
        }
        Ok(())
    }

    fn run(&mut self, number: usize, within: Span, branches: &mut Vec<Branch>) -> Result<(), Diagnostic> {
        let file = self.stream.files[number].clone();
        let mut tokens = lexer::tokens(&file.text, number as u32, within);
        let (mut text, mut count) = (Vec::new(), 0);
        while let Some(token) = tokens.next() {
            let is_live = branches.last().is_none_or(|&branch| branch == Branch::Taken);
            count += 1;
            if token.is("#") {
                let line: Vec<Token> = tokens.by_ref().take_while(|token| !token.is("\n")).collect();
                self.macros
                    .produce(std::mem::take(&mut count) + line.len(), token.place)
                    .map_err(|it| self.explain(&it))?;
                self.flush(&mut text)?;
                self.directive(number, &line, branches, is_live)?;
            } else if is_live && !token.is("\n") {
                text.push(token);
            }
        }
        if let Some(last) = text.last() {
            self.macros.produce(count, last.place).map_err(|excess| self.explain(&excess))?;
        }
        self.flush(&mut text)
    }

    fn expand(&mut self, tokens: Vec<Token>) -> Result<Vec<Token>, Diagnostic> {
        self.macros.expand(tokens, 0).map_err(|excess| self.explain(&excess))
    }

    fn flush(&mut self, text: &mut Vec<Token>) -> Result<(), Diagnostic> {
        let expanded = self.expand(std::mem::take(text))?;
        self.stream.tokens.extend(expanded);
        Ok(())
    }

    fn explain(&self, excess: &Excess) -> Diagnostic {
        self.stream.error(excess.place, format!("macros and includes pass the limit of {}", excess.limit))
    }

    fn directive(
        &mut self,
        file: usize,
        line: &[Token],
        branches: &mut Vec<Branch>,
        is_live: bool,
    ) -> Result<(), Diagnostic> {
        let Some((keyword, rest)) = line.split_first() else { return Ok(()) };
        let test = |this: &mut Self| {
            let holds = match (keyword.text.trim_start_matches("el"), rest.first()) {
                ("se", _) => true,
                ("ifdef", Some(name)) => this.is_defined(&name.text),
                ("ifndef", Some(name)) => !this.is_defined(&name.text),
                _ => this.condition(keyword, rest)?,
            };
            Ok::<_, Diagnostic>(if holds { Branch::Taken } else { Branch::NotYetTaken })
        };
        match (&*keyword.text, rest) {
            ("if" | "ifdef" | "ifndef", _) => branches.push(if is_live { test(self)? } else { Branch::Dead }),
            ("elif" | "elifdef" | "elifndef" | "else", _) => {
                if let Some(branch) = branches.last_mut() {
                    *branch = if *branch == Branch::NotYetTaken { test(self)? } else { Branch::Dead };
                }
            }
            ("endif", _) => {
                branches.pop();
            }
            _ if !is_live => {}
            ("define", [name, rest @ ..]) => self.define(file, name, rest),
            ("undef", [name, ..]) => {
                self.macros.table.remove(&name.text);
            }
            ("pragma", [word]) if word.is("once") => {
                self.finished.insert(file);
            }
            ("include", _) => {
                let found =
                    included_name(rest).and_then(|name| self.sources.0.get(file)?.includes.get(&name));
                found.map_or(Ok(()), |&number| self.include(number))?;
            }
            _ => {}
        }
        Ok(())
    }

    fn define(&mut self, file: usize, name: &Token, rest: &[Token]) {
        let mut definition = Macro::new(name, rest);
        let value =
            Some(&definition.body).filter(|_| definition.is_object()).and_then(|body| lone_integer(body));
        if let Some((Value::Int(value, integer), place)) = value {
            self.stream.constants.push((name.text.clone(), value as i64, self.stream.tokens.len(), place));
            // The words of pioasm's header are already assembled, and would not follow its macros.
            if self.sources.0.get(file).is_some_and(|file| !file.text.name.ends_with(".pio.h")) {
                self.stream.names.insert(name.text.to_string(), i32::try_from(value).ok());
                if let Some(given) = self.given.value(&name.text) {
                    definition =
                        Macro::object(number(given, if integer.is_signed { "" } else { "u" }, place));
                }
            }
        }
        self.macros.table.insert(name.text.clone(), Rc::new(definition));
    }

    fn is_defined(&mut self, name: &Name) -> bool {
        let is_macro = self.macros.table.contains_key(name);
        if self.tested.insert(name.clone()) && !is_macro {
            self.stream.names.entry(name.to_string()).or_default();
            self.stream.undefined.extend(self.given.value(name).is_none().then(|| name.to_string()));
        }
        is_macro || self.given.value(name).is_some()
    }

    fn condition(&mut self, keyword: &Token, mut rest: &[Token]) -> Result<bool, Diagnostic> {
        let mut tokens = Vec::new();
        while let Some((token, after)) = rest.split_first() {
            rest = after;
            match (token.is("defined"), after) {
                (true, [_, name, _, after @ ..]) if rest[0].is("(") => {
                    tokens.extend(number(self.is_defined(&name.text).into(), "", token.place));
                    rest = after;
                }
                (true, [name, after @ ..]) => {
                    tokens.extend(number(self.is_defined(&name.text).into(), "", token.place));
                    rest = after;
                }
                _ => tokens.push(token.clone()),
            }
        }
        let tokens = self.expand(tokens)?;
        let expression = (!tokens.is_empty()).then(|| Parser::new(&tokens).expression(0..tokens.len()));
        let truth = expression.and_then(|expression| self.fold(&expression).truth().ok());
        // A condition that calls a macro from a header that is not here is as open as an undefined name.
        Ok(truth.unwrap_or_else(|| {
            self.is_defined(&format!("the condition at {}", self.stream.locate(keyword.place)).into())
        }))
    }

    /// A condition's arithmetic is 64 bits wide, and a name that is no macro is 0.
    fn fold(&mut self, expression: &Expression) -> Value {
        let value = match &expression.form {
            Form::Literal(value) => value.clone(),
            Form::Name(path) => {
                self.is_defined(&path.name);
                Value::int(self.given.value(&path.name).unwrap_or(0).into())
            }
            Form::Unary(operator, operand) => self.fold(operand).unary(operator),
            Form::Chain(first, links) => {
                let mut value = self.fold(first);
                for (operator, right) in links {
                    value = widened(self.fold_link(&value, operator, right));
                }
                value
            }
            Form::Choice(parts) => match self.fold(&parts[0]).truth() {
                Ok(truth) => self.fold(&parts[if truth { 1 } else { 2 }]),
                Err(_) => Value::opaque(),
            },
            _ => Value::opaque(),
        };
        widened(value)
    }

    fn fold_link(&mut self, left: &Value, operator: &str, right: &Expression) -> Value {
        if !matches!(operator, "&&" | "||") {
            return left.binary(operator, &self.fold(right));
        }
        match left.truth() {
            Ok(truth) if truth == (operator == "||") => Value::int(truth.into()),
            Ok(_) => self.fold(right).convert(Scalar::Bool),
            Err(_) => Value::opaque(),
        }
    }
}

fn widened(value: Value) -> Value {
    match value {
        Value::Int(_, integer) => value.convert(Scalar::Integer(Integer { bits: 64, ..integer })),
        _ => value,
    }
}

fn number(value: i32, suffix: &str, place: Place) -> Vec<Token> {
    let digits = format!("{}{suffix}", value.unsigned_abs());
    let texts = if value < 0 { vec!["(", "-", &digits, ")"] } else { vec![digits.as_str()] };
    texts.into_iter().map(|text| Token::new(text, place)).collect()
}

/// The value of a number with nothing but a sign and parentheses around it.
fn lone_integer(body: &[Token]) -> Option<(Value, Place)> {
    let place = body.first()?.place.to(body.last()?.place);
    match body.iter().filter(|token| !token.is("(") && !token.is(")")).take(3).collect::<Vec<_>>()[..] {
        [digits] => Some((Value::literal(&digits.text)?, place)),
        [minus, digits] if minus.is("-") => Some((Value::literal(&digits.text)?.unary("-"), place)),
        _ => None,
    }
}
