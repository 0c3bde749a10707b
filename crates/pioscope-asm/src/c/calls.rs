//! Finds `sm_config_set_*` calls, and the programs that each one configures.

use std::collections::{BTreeSet, HashMap};

use super::lexer::{Token, items};
use crate::limits::{MAX_CONFIG_CALLS, MAX_NAME_BYTES};
use crate::text::Span;

const SETTER: &str = "sm_config_set_";
const DEFAULT_CONFIG: &str = "_program_get_default_config";

/// Maps each prefix by which C names a program to that program's index.
pub(super) type Stems<'a> = HashMap<&'a str, usize>;

pub(super) struct Call<'t, 'a> {
    /// The name after `sm_config_set_`.
    pub setting: &'a str,
    /// The arguments after the configuration.
    pub arguments: Vec<&'t [Token<'a>]>,
    pub in_default_config: bool,
    /// An index into [`Calls::owners`].
    owners: usize,
}

#[derive(Default)]
pub(super) struct Calls<'t, 'a> {
    calls: Vec<Call<'t, 'a>>,
    /// Sets of programs, each shared by the calls on one configuration.
    owners: Vec<BTreeSet<usize>>,
    /// The programs whose default-config function the file defines.
    pub with_default_config: BTreeSet<usize>,
}

impl<'t, 'a> Calls<'t, 'a> {
    pub fn of(&self, program: usize) -> Vec<&Call<'t, 'a>> {
        self.calls.iter().filter(|call| self.owners[call.owners].contains(&program)).collect()
    }

    fn add_owners(&mut self, programs: BTreeSet<usize>) -> usize {
        self.owners.push(programs);
        self.owners.len() - 1
    }

    fn read_function(&mut self, function: &Function<'t, 'a>, stems: &Stems, nearest: usize) {
        let Function { name, body } = *function;
        let in_default_config = name.ends_with("_get_default_config");
        let programs = named_by(function, stems).unwrap_or_else(|| match name.ends_with(DEFAULT_CONFIG) {
            true if stems.values().any(|&program| program > 0) => BTreeSet::new(),
            _ => BTreeSet::from([nearest]),
        });
        if in_default_config {
            self.with_default_config.extend(&programs);
        }
        let fallback = self.add_owners(programs);
        // For each configuration variable: its owners, and whether a call has used it since it was set.
        let mut variables: HashMap<&str, (usize, bool)> = HashMap::new();
        for statement in body.split(|token| token.text == ";") {
            if let Some((variable, programs)) = assignment(statement, stems) {
                match variables.get(variable) {
                    // Assignments with no call between them are the arms of an `if`.
                    Some(&(owners, false)) => self.owners[owners].extend(programs),
                    _ => drop(variables.insert(variable, (self.add_owners(programs), false))),
                }
            } else if let Some((setting, mut arguments)) = setter(statement) {
                let variable = arguments.remove(0).last().and_then(|token| variables.get_mut(token.text));
                let owners = variable.map_or(fallback, |(owners, used)| {
                    *used = true;
                    *owners
                });
                self.calls.push(Call { setting, arguments, in_default_config, owners });
            }
        }
    }
}

/// `nearest` gives the program that the text at a byte position belongs to, failing better evidence.
/// The error is the first call past the limit.
pub(super) fn find<'t, 'a>(
    tokens: &'t [Token<'a>],
    stems: &Stems,
    nearest: impl Fn(usize) -> usize,
) -> Result<Calls<'t, 'a>, Span> {
    let is_setter = |token: &Token| token.text.starts_with(SETTER);
    if let Some(extra) = tokens.iter().filter(|token| is_setter(token)).nth(MAX_CONFIG_CALLS) {
        return Err(extra.span);
    }
    let mut calls = Calls::default();
    let functions = functions(tokens);
    // A default-config function that the file defines under some other name is still a program's.
    let mut stems = stems.clone();
    if stems.values().all(|&program| program == 0) {
        stems.extend(functions.iter().filter_map(|it| Some((it.name.strip_suffix(DEFAULT_CONFIG)?, 0))));
    }
    for function in &functions {
        if function.name.ends_with(DEFAULT_CONFIG) || function.body.iter().any(is_setter) {
            calls.read_function(function, &stems, nearest(function.body[0].span.start));
        }
    }
    Ok(calls)
}

/// A function, or with no name the text between two functions.
struct Function<'t, 'a> {
    name: &'a str,
    body: &'t [Token<'a>],
}

fn functions<'t, 'a>(tokens: &'t [Token<'a>]) -> Vec<Function<'t, 'a>> {
    let mut functions = Vec::new();
    let (mut start, mut at, mut name) = (0, 0, None);
    while let Some(token) = tokens.get(at) {
        match (token.text, name) {
            ("(", None) if at > 0 && !tokens[at - 1].text.starts_with("__") => {
                name = Some(tokens[at - 1].text)
            }
            (";" | "}", _) => name = None,
            // Other braces, such as a namespace's or a class's, hold functions of their own.
            ("{", Some(found)) => {
                let end = at + block_len(&tokens[at..]);
                functions.push(Function { name: "", body: &tokens[start..at] });
                functions.push(Function { name: found, body: &tokens[at..end] });
                (start, at, name) = (end, end, None);
                continue;
            }
            _ => {}
        }
        at += 1;
    }
    functions.push(Function { name: "", body: &tokens[start..] });
    functions
}

fn block_len(tokens: &[Token]) -> usize {
    let mut depth = 0_isize;
    let closes = |token: &Token| {
        depth += isize::from(token.text == "{") - isize::from(token.text == "}");
        depth == 0
    };
    tokens.iter().position(closes).map_or(tokens.len(), |at| at + 1)
}

/// The programs that a function's name or body points to, by the surest sign that it has.
fn named_by(function: &Function, stems: &Stems) -> Option<BTreeSet<usize>> {
    let Function { name, body } = *function;
    let only = |&program: &usize| BTreeSet::from([program]);
    let mentioned = |suffixes: &[&str]| {
        let program = |token: &Token| suffixes.iter().find_map(|it| stems.get(token.text.strip_suffix(it)?));
        Some(body.iter().filter_map(program).copied().collect::<BTreeSet<_>>()).filter(|set| !set.is_empty())
    };
    let prefixes =
        name.match_indices('_').map(|(end, _)| &name[..end]).take_while(|it| it.len() <= MAX_NAME_BYTES);
    name.rsplit_once("_program_")
        .and_then(|(stem, _)| stems.get(stem).map(only))
        .or_else(|| {
            mentioned(&["_program", "_program_instructions", "_wrap_target", "_wrap", DEFAULT_CONFIG])
        })
        .or_else(|| prefixes.filter_map(|prefix| stems.get(prefix)).last().map(only))
        .or_else(|| mentioned(&[""]))
}

/// Reads `c = NAME_program_get_default_config(...)`. The set lacks a program that is in another file.
fn assignment<'a>(statement: &[Token<'a>], stems: &Stems) -> Option<(&'a str, BTreeSet<usize>)> {
    let first = statement.iter().position(|token| token.text.ends_with(DEFAULT_CONFIG))?;
    let is_assignment = |run: &&[Token]| run[0].is_word() && run[1].text == "=" && run[2].text != "=";
    let variable = statement[..=first].windows(3).rfind(is_assignment)?[0].text;
    let named = statement[first..].iter().filter_map(|token| token.text.strip_suffix(DEFAULT_CONFIG));
    Some((variable, named.filter_map(|stem| stems.get(stem).copied()).collect()))
}

/// Reads `sm_config_set_SETTING(config, ...)`.
fn setter<'t, 'a>(statement: &'t [Token<'a>]) -> Option<(&'a str, Vec<&'t [Token<'a>]>)> {
    let (at, setting) =
        statement.iter().enumerate().find_map(|(at, token)| Some((at, token.text.strip_prefix(SETTER)?)))?;
    statement.get(at + 1).filter(|token| token.text == "(")?;
    let (arguments, _) = items(&statement[at + 1..])?;
    (arguments.len() > 1).then_some((setting, arguments))
}
