//! The expansion of macros, as the C standard lays it down.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::lexer::{Place, Token};
use crate::limits::{MAX_EXPANDED_TOKENS, MAX_EXPRESSION_DEPTH, MAX_NAME_BYTES};
use crate::unknown::Name;

pub(super) struct Macro {
    /// `None` for an object-like macro.
    parameters: Option<Vec<Name>>,
    is_variadic: bool,
    pub body: Vec<Token>,
}

/// A limit that expansion passed, and where.
pub(super) struct Excess {
    pub limit: String,
    pub place: Place,
}

#[derive(Default)]
pub(super) struct Macros {
    pub table: HashMap<Name, Rc<Macro>>,
    /// Every macro that has been expanded.
    pub used: HashSet<Name>,
    /// The macros whose expansions are being read.
    active: HashSet<Name>,
    produced: usize,
}

type Arguments = Vec<Vec<Token>>;

/// What is left to read, last first.
enum Pending {
    Token(Token),
    EndOf(Name),
}

impl Macro {
    /// Reads what follows `name` in its `#define`.
    pub fn new(name: &Token, rest: &[Token]) -> Self {
        let has_parameters =
            rest.first().is_some_and(|open| open.is("(") && open.place.start == name.place.end);
        let Some(close) = rest.iter().position(|token| token.is(")")).filter(|_| has_parameters) else {
            return Self::object(rest.to_vec());
        };
        let name = |part: &[Token]| match part {
            [dots] if dots.is("...") => Some("__VA_ARGS__".into()),
            _ => part.first().map(|token| token.text.clone()),
        };
        Self {
            parameters: Some(rest[1..close].split(|token| token.is(",")).filter_map(name).collect()),
            is_variadic: rest[close - 1].is("..."),
            body: rest[close + 1..].to_vec(),
        }
    }

    pub fn object(body: Vec<Token>) -> Self {
        Self { parameters: None, is_variadic: false, body }
    }

    pub fn is_object(&self) -> bool {
        self.parameters.is_none()
    }
}

impl Macros {
    /// Counts tokens against the limit.
    pub fn produce(&mut self, count: usize, place: Place) -> Result<(), Excess> {
        self.produced += count;
        if self.produced > MAX_EXPANDED_TOKENS {
            return Err(Excess { limit: format!("{MAX_EXPANDED_TOKENS} tokens"), place });
        }
        Ok(())
    }

    pub fn expand(&mut self, tokens: Vec<Token>, depth: usize) -> Result<Vec<Token>, Excess> {
        let mut pending: Vec<Pending> = tokens.into_iter().rev().map(Pending::Token).collect();
        let mut output = Vec::new();
        while let Some(mut token) = self.next(&mut pending) {
            let Some(definition) = self.table.get(&token.text).filter(|_| !token.is_frozen).cloned() else {
                output.push(token);
                continue;
            };
            token.is_frozen = self.active.contains(&token.text);
            let call = match definition.is_object() {
                _ if token.is_frozen => None,
                true => Some((Vec::new(), token.place)),
                false => self.arguments(&mut pending, &definition, token.place)?,
            };
            let Some((arguments, place)) = call else {
                output.push(token);
                continue;
            };
            if depth == MAX_EXPRESSION_DEPTH {
                return Err(Excess { limit: format!("{MAX_EXPRESSION_DEPTH} levels of nesting"), place });
            }
            let expansion = self.substitute(&definition, &arguments, place, depth)?;
            self.used.insert(token.text.clone());
            self.active.insert(token.text.clone());
            pending.push(Pending::EndOf(token.text));
            pending.extend(expansion.into_iter().rev().map(|token| Pending::Token(Token { place, ..token })));
        }
        Ok(output)
    }

    fn next(&mut self, pending: &mut Vec<Pending>) -> Option<Token> {
        loop {
            match pending.pop()? {
                Pending::Token(token) => return Some(token),
                Pending::EndOf(name) => {
                    self.active.remove(&name);
                }
            }
        }
    }

    /// Takes the arguments of a call, if that is what comes next, and gives the place of the whole call.
    fn arguments(
        &mut self,
        pending: &mut Vec<Pending>,
        definition: &Macro,
        name: Place,
    ) -> Result<Option<(Arguments, Place)>, Excess> {
        let most =
            definition.parameters.as_ref().filter(|_| definition.is_variadic).map_or(usize::MAX, Vec::len);
        let (mut arguments, mut depth, mut taken) = (vec![Vec::new()], 0, Vec::new());
        while let Some(mut token) = self.next(pending) {
            self.produce(1, name)?;
            token.is_frozen |= depth > 0 && self.active.contains(&token.text);
            taken.push(token.clone());
            depth += i32::from(token.is("(")) - i32::from(token.is(")"));
            match (&*token.text, depth) {
                (")", 0) => return Ok(Some((arguments, name.to(token.place)))),
                (_, ..=0) => break,
                ("(", 1) => {}
                (",", 1) if arguments.len() < most => arguments.push(Vec::new()),
                _ => {
                    if let Some(argument) = arguments.last_mut() {
                        argument.push(token.clone());
                    }
                }
            }
        }
        pending.extend(taken.into_iter().rev().map(Pending::Token));
        Ok(None)
    }

    fn substitute(
        &mut self,
        definition: &Macro,
        arguments: &[Vec<Token>],
        place: Place,
        depth: usize,
    ) -> Result<Vec<Token>, Excess> {
        let parameters = definition.parameters.as_deref().unwrap_or_default();
        let body = &definition.body;
        let is = |at: usize, text| body.get(at).is_some_and(|token| token.is(text));
        let mut output: Vec<Token> = Vec::new();
        // Whether the last token of `output` is the left side of a `##`, which an empty argument is not.
        let mut has_left = false;
        self.produce(1 + body.len() * (1 + parameters.len() / 16), place)?;
        for (at, token) in body.iter().enumerate().filter(|(_, token)| !token.is("##") && !token.is("#")) {
            let is_right = is(at.wrapping_sub(1), "##");
            let argument = parameters.iter().position(|name| *name == token.text);
            let mut tokens = match argument.map(|index| arguments.get(index).cloned().unwrap_or_default()) {
                None => vec![token.clone()],
                // No string's contents bear on a number.
                Some(_) if is(at.wrapping_sub(1), "#") => vec![Token::new("\"\"", place)],
                Some(argument) => {
                    self.produce(argument.len(), place)?;
                    if is_right || is(at + 1, "##") { argument } else { self.expand(argument, depth + 1)? }
                }
            };
            let is_empty = tokens.is_empty();
            if is_right
                && has_left
                && !is_empty
                && let Some(left) = output.pop_if(|left| !left.is(","))
            {
                if left.text.len() + tokens[0].text.len() > MAX_NAME_BYTES {
                    return Err(Excess { limit: format!("{MAX_NAME_BYTES} bytes in a name"), place });
                }
                tokens[0] = Token::new(&format!("{}{}", left.text, tokens[0].text), place);
            }
            has_left = !is_empty || is_right && has_left;
            self.produce(tokens.len(), place)?;
            output.extend(tokens);
        }
        Ok(output)
    }
}
