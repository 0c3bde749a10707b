//! The parser's view of the tokens: their brackets, and the types that they spell.
//!
//! It works on ranges of tokens, so that what it does not understand costs one statement and no more.

use std::collections::HashMap;
use std::ops::Range;

use super::lexer::{Place, Token, is_word};
use super::syntax::{Type, Unit};
use super::value::{Integer, Scalar};
use crate::unknown::Name;

pub(super) type Tokens = Range<usize>;

/// Words of a declaration that say nothing of its values.
#[rustfmt::skip]
const QUALIFIERS: [&str; 17] = [
    "const", "constexpr", "constinit", "static", "volatile", "inline", "extern", "register", "mutable", "struct",
    "class", "union", "typename", "virtual", "explicit", "friend", "thread_local",
];

pub(super) struct Parser<'a> {
    pub tokens: &'a [Token],
    /// For each opening bracket, the one that closes it.
    closers: Vec<Option<usize>>,
    pub typedefs: HashMap<Name, Type>,
    pub unit: Unit,
    /// The nesting of the expression or statement being parsed.
    pub depth: usize,
}

impl<'a> Parser<'a> {
    pub fn new(tokens: &'a [Token]) -> Self {
        let (mut closers, mut open) = (vec![None; tokens.len()], Vec::new());
        for (at, token) in tokens.iter().enumerate() {
            let opener = match &*token.text {
                "(" | "[" | "{" => {
                    open.push(at);
                    continue;
                }
                ")" => "(",
                "]" => "[",
                "}" => "{",
                _ => continue,
            };
            // A brace also closes whatever was left open inside it.
            while opener == "{" && open.pop_if(|&mut last| !tokens[last].is("{")).is_some() {}
            if let Some(last) = open.pop_if(|&mut last| tokens[last].is(opener)) {
                closers[last] = Some(at);
            }
        }
        Self { tokens, closers, typedefs: HashMap::new(), unit: Unit::default(), depth: 0 }
    }

    /// The text of the token at `at`, which is empty outside `range`.
    pub fn text(&self, range: &Tokens, at: usize) -> &'a str {
        if range.contains(&at) { &self.tokens[at].text } else { "" }
    }

    pub fn first(&self, range: &Tokens) -> &'a str {
        self.text(range, range.start)
    }

    pub fn name(&self, at: usize) -> Name {
        self.tokens[at].text.clone()
    }

    /// Takes the first token of `range`, if it is `text`.
    pub fn eat(&self, range: &mut Tokens, text: &str) -> bool {
        let is_there = self.first(range) == text;
        range.start += usize::from(is_there);
        is_there
    }

    /// Takes a group that opens with `opener` from the start of `range`, and gives what is inside it.
    pub fn group(&self, range: &mut Tokens, opener: &str) -> Option<Tokens> {
        let open = Some(range.start).filter(|_| self.first(range) == opener)?;
        let close = self.closers[open].filter(|&close| close < range.end)?;
        range.start = close + 1;
        Some(open + 1..close)
    }

    /// The tokens of `range` that are inside no brackets. An opening bracket stands for its group.
    pub fn outermost(&self, range: &Tokens) -> impl Iterator<Item = usize> {
        let end = range.end;
        let next = move |&at: &usize| Some(self.closers.get(at)?.unwrap_or(at) + 1);
        std::iter::successors(Some(range.start), next).take_while(move |&at| at < end)
    }

    pub fn find(&self, range: &Tokens, texts: &[&str]) -> Option<usize> {
        self.outermost(range).find(|&at| texts.contains(&&*self.tokens[at].text))
    }

    /// The parts of `range` between its outermost `separator`s. A last part that is empty is left out.
    pub fn split(&self, range: &Tokens, separator: &str) -> Vec<Tokens> {
        let (mut parts, mut start, mut template_end) = (Vec::new(), range.start, 0);
        for at in self.outermost(range) {
            if self.tokens[at].is("array") {
                template_end = self.after_angles(&(at + 1..range.end)).unwrap_or(0);
            } else if self.tokens[at].is(separator) && at >= template_end {
                parts.push(start..at);
                start = at + 1;
            }
        }
        parts.extend(Some(start..range.end).filter(|last| !last.is_empty()));
        parts
    }

    /// The token after the `<…>` of a template, which `range` starts with.
    pub fn after_angles(&self, range: &Tokens) -> Option<usize> {
        const LONGEST: usize = 128;
        let mut depth = 0;
        for at in self.outermost(range).take(LONGEST) {
            match &*self.tokens[at].text {
                "<" => depth += 1,
                ">" => depth -= 1,
                ">>" => depth -= 2,
                ";" | "{" | "&&" | "||" => return None,
                _ => {}
            }
            if depth <= 0 {
                return Some(at + 1).filter(|_| at > range.start);
            }
        }
        None
    }

    pub fn place(&self, range: &Tokens) -> Place {
        let token = |at: usize| self.tokens[at.min(self.tokens.len() - 1)].place;
        token(range.start).to(token(range.end.saturating_sub(1).max(range.start)))
    }

    /// The type that the words of `range` spell.
    pub fn type_of(&self, range: &Tokens) -> Type {
        let mut words = Vec::new();
        let mut rest = range.clone();
        while let Some(at) = rest.next() {
            match &*self.tokens[at].text {
                "*" | "auto" | "void" => return Type::Any,
                "enum" => return Type::Scalar(Scalar::Integer(Integer::INT)),
                // The elements of `std::array<T, N>`.
                "array" if self.first(&rest) == "<" => {
                    rest.end = self.find(&rest, &[","]).unwrap_or(rest.end);
                    rest.start += 1;
                }
                "<" => rest.start = self.after_angles(&(at..rest.end)).unwrap_or(rest.start),
                word if is_word(word) && !QUALIFIERS.contains(&word) && self.first(&rest) != "::" => {
                    words.push(at);
                }
                _ => {}
            }
        }
        let count = |word| words.iter().filter(|&&at| self.tokens[at].is(word)).count();
        let integer = |bits, is_signed| Type::Scalar(Scalar::Integer(Integer { bits, is_signed }));
        match words.iter().rev().find_map(|&at| self.simple_type(&self.tokens[at].text)) {
            _ if count("double") > 0 => Type::Scalar(Scalar::Double),
            // A plain `char` is unsigned on Arm and RISC-V.
            _ if count("char") > 0 => integer(8, count("signed") > 0),
            _ if count("short") > 0 => integer(16, count("unsigned") == 0),
            _ if count("long") > 1 => integer(64, count("unsigned") == 0),
            _ if count("unsigned") > 0 => integer(32, false),
            Some(simple) => simple,
            None => words.last().map_or(Type::Any, |&at| Type::Named(self.name(at))),
        }
    }

    /// The type that one word names, if it is known.
    pub fn simple_type(&self, word: &str) -> Option<Type> {
        let integer = |bits, is_signed| Scalar::Integer(Integer { bits, is_signed });
        let scalar = match word {
            _ if self.typedefs.contains_key(word) => return self.typedefs.get(word).cloned(),
            "bool" | "_Bool" | "boolean" => Scalar::Bool,
            "float" | "float_t" => Scalar::Float,
            "double" => Scalar::Double,
            "uint8_t" | "u8" | "uint8" | "uint_least8_t" | "byte" | "char" | "pin_size_t" => {
                integer(8, false)
            }
            "int8_t" | "s8" | "i8" => integer(8, true),
            "uint16_t" | "u16" | "uint16" | "u_int16_t" | "uint_least16_t" | "ushort" => integer(16, false),
            "int16_t" | "s16" | "i16" | "short" => integer(16, true),
            "uint32_t" | "u32" | "uint32" | "uint" | "unsigned" | "ulong" | "size_t" | "uintptr_t" => {
                integer(32, false)
            }
            "uint_fast8_t" | "uint_fast16_t" | "uint_fast32_t" => integer(32, false),
            "int32_t" | "s32" | "i32" | "int" | "signed" | "long" => integer(32, true),
            "uint64_t" | "u64" => integer(64, false),
            "int64_t" | "s64" | "i64" => integer(64, true),
            _ => return None,
        };
        Some(Type::Scalar(scalar))
    }

    /// Whether all of `range` is a type. `is_expected` if what follows it could follow only a cast.
    pub fn is_type(&self, range: &Tokens, is_expected: bool) -> bool {
        let texts = || self.tokens[range.clone()].iter().map(|token| &*token.text);
        let is_known =
            |word: &str| self.simple_type(word).is_some() || QUALIFIERS.contains(&word) || word == "void";
        let stars = texts().skip_while(|&text| is_word(text) || text == "::");
        let last = texts().next_back().unwrap_or("");
        is_word(self.first(range))
            && stars.clone().all(|text| matches!(text, "*" | "&" | "const"))
            && (is_expected || texts().any(is_known) || last == "*" || last.ends_with("_t"))
    }
}
