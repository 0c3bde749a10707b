//! Finds the initialised arrays in C, and picks out those that are programs.

use std::collections::HashMap;

use super::lexer::{Token, items};
use super::literal::{integer, lone};
use crate::disassemble::decode;
use crate::instruction::Form;
use crate::limits::{MAX_INSTRUCTIONS, MAX_NAME_BYTES};
use crate::program::SideSet;

/// The most tokens that a declaration is taken to have before its braces.
const LONGEST_DECLARATION: usize = 64;

/// Starts of words in the names of lookup tables, whose numbers may well decode as instructions.
const TABLE_NAMES: [&str; 8] = ["table", "lut", "gamma", "color", "colour", "palette", "mask", "font"];

pub(super) struct Array<'t, 'a> {
    /// The class in `Class::name[]`.
    pub class: Option<&'a str>,
    pub name: Token<'a>,
    /// `None` if the braces are never closed.
    pub elements: Option<Vec<&'t [Token<'a>]>>,
    /// The `pio_program` that points to the array.
    pub descriptor: Option<Descriptor<'t, 'a>>,
    is_16_bit: bool,
}

/// The initialiser of a `struct pio_program`.
#[derive(Clone)]
pub(super) struct Descriptor<'t, 'a> {
    pub name: &'a str,
    pub length: Option<&'t [Token<'a>]>,
    pub origin: Option<&'t [Token<'a>]>,
    pub pio_version: Option<&'t [Token<'a>]>,
}

/// How strongly an array looks like a program.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Evidence {
    None,
    /// It has a 16-bit type, and no more.
    Type,
    /// It would also fit in the instruction memory.
    Size,
    /// It is also written in hex or binary, or else it lacks only the type.
    Spelling,
    /// Every word is an instruction, and every jump stays inside.
    Contents,
    /// It calls `pio_encode_*`, so it is a program, though not one that can be read.
    Encoded,
    /// Its name suggests a program, and it is written as one.
    Suggested,
    /// It has the name that pioasm gives, or a `pio_program` points to it.
    Declared,
}

/// The arrays that are most like programs, in file order.
pub(super) fn programs<'t, 'a>(tokens: &'t [Token<'a>]) -> Vec<Array<'t, 'a>> {
    let (mut arrays, descriptors) = declarations(tokens);
    for array in &mut arrays {
        array.descriptor = descriptors.get(array.name.text).cloned();
    }
    let enough = match arrays.iter().map(Array::evidence).max() {
        Some(Evidence::Declared) => Evidence::Suggested,
        Some(Evidence::Suggested | Evidence::Encoded) => Evidence::Contents,
        None | Some(Evidence::None) => Evidence::Type,
        Some(best) => best,
    };
    arrays.retain(|array| array.evidence() >= enough);
    arrays
}

impl Array<'_, '_> {
    fn evidence(&self) -> Evidence {
        let name = self.name.text.to_ascii_lowercase();
        if self.descriptor.is_some() || name.ends_with("_program_instructions") {
            return Evidence::Declared;
        }
        let elements = self.elements.as_deref().unwrap_or_default();
        let fits = (1..=MAX_INSTRUCTIONS).contains(&elements.len());
        let is_named =
            name.contains("program") || name.contains("instr") || name.split('_').any(|word| word == "prog");
        let is_table =
            !is_named && name.split('_').any(|word| TABLE_NAMES.iter().any(|table| word.starts_with(table)));
        if !fits || is_table {
            return if self.is_16_bit { Evidence::Type } else { Evidence::None };
        }
        let tokens = || elements.iter().copied().flatten().map(|token| token.text);
        let is_spelled = tokens().any(is_spelled_as_word);
        let is_plausible = elements.iter().all(|element| is_plausible_word(element, elements.len()));
        match self.is_16_bit {
            _ if tokens().any(|text| text.starts_with("pio_encode_")) => Evidence::Encoded,
            true if is_named && is_spelled => Evidence::Suggested,
            true if is_plausible => Evidence::Contents,
            true if is_spelled => Evidence::Spelling,
            true => Evidence::Size,
            false if is_plausible => Evidence::Spelling,
            false => Evidence::None,
        }
    }
}

fn is_spelled_as_word(text: &str) -> bool {
    text.len() >= "0x0000".len() && matches!(text.as_bytes(), [b'0', b'x' | b'X' | b'b' | b'B', ..])
}

/// Whether `element` is a whole word in hex or binary, and an instruction of a program of `len` words.
fn is_plausible_word(element: &[Token], len: usize) -> bool {
    let is_spelled_out = lone(element).is_some_and(is_spelled_as_word);
    let word = integer(element).and_then(|value| u16::try_from(value).ok()).filter(|_| is_spelled_out);
    word.and_then(|word| decode(word, SideSet::default()))
        .is_some_and(|it| !matches!(it.form, Form::Jmp { .. }) || usize::from(it.operand) < len)
}

/// Every initialised array, and every `pio_program` by the name of its array.
fn declarations<'t, 'a>(
    tokens: &'t [Token<'a>],
) -> (Vec<Array<'t, 'a>>, HashMap<&'a str, Descriptor<'t, 'a>>) {
    let (mut arrays, mut descriptors) = (Vec::new(), HashMap::new());
    let mut at = 0;
    while let Some(offset) = tokens[at..].iter().position(|token| token.text == "{") {
        let brace = at + offset;
        let before = &tokens[brace.saturating_sub(LONGEST_DECLARATION).max(at)..brace];
        let head = before.rsplit(|token| matches!(token.text, ";" | "}" | "#")).next().unwrap_or_default();
        at = brace + 1;
        let array = array_name(head);
        let descriptor = descriptor_name(head);
        if array.is_none() && descriptor.is_none() {
            continue;
        }
        // `std::array` may double its braces.
        let doubled = has(head, &["array"]) && tokens.get(at).is_some_and(|token| token.text == "{");
        let list = &tokens[brace + usize::from(doubled)..];
        let found = items(list);
        let unclosed_len = || list.iter().position(|token| token.text == ";").unwrap_or(list.len());
        at = brace + found.as_ref().map_or_else(unclosed_len, |&(_, len)| len);
        let elements = found.map(|(elements, _)| elements);
        if let Some(name) = array {
            let is_16_bit = has(head, &["uint16_t", "u16", "uint16", "u_int16_t", "uint_least16_t", "short"]);
            let is_member = |run: &&[Token]| run[1].text == ":" && run[3].span.start == name.span.start;
            let class = head.windows(4).find(is_member).map(|run| run[0]).filter(Token::is_word);
            arrays.push(Array {
                class: class.map(|class| class.text),
                name,
                elements,
                descriptor: None,
                is_16_bit,
            });
        } else if let (Some(name), Some(fields)) = (descriptor, elements) {
            descriptors.extend(read_descriptor(name, &fields));
        }
    }
    (arrays, descriptors)
}

fn has(tokens: &[Token], words: &[&str]) -> bool {
    tokens.iter().any(|token| words.contains(&token.text))
}

/// The name in `T name[...] ATTRIBUTES =` or `std::array<T, N> name =`. C++ may leave out the `=`.
fn array_name<'a>(head: &[Token<'a>]) -> Option<Token<'a>> {
    let mut depth = 0;
    let mut outside_parentheses = head.windows(2).filter(|pair| {
        depth += i32::from(pair[0].text == "(") - i32::from(pair[0].text == ")");
        depth == 0
    });
    let name = if has(head, &["array"]) && has(head, &["<"]) {
        head.windows(2).rfind(|pair| pair[0].text == ">" && pair[1].is_word())?[1]
    } else {
        outside_parentheses.find(|pair| pair[0].is_word() && pair[1].text == "[")?[0]
    };
    let last = head.last()?;
    let is_initialised = matches!(last.text, "=" | "]") || last.span.start == name.span.start;
    (is_initialised && name.text.len() <= MAX_NAME_BYTES).then_some(name)
}

fn descriptor_name<'a>(head: &[Token<'a>]) -> Option<&'a str> {
    let at = head.iter().position(|token| matches!(token.text, "pio_program" | "pio_program_t"))?;
    let name = head[at + 1..].iter().find(|token| token.text != "const").filter(|token| token.is_word())?;
    let last = head.last()?;
    (last.text == "=" || last.span.start == name.span.start).then_some(name.text)
}

fn read_descriptor<'t, 'a>(
    name: &'a str,
    fields: &[&'t [Token<'a>]],
) -> Option<(&'a str, Descriptor<'t, 'a>)> {
    const ORDER: [&str; 4] = ["instructions", "length", "origin", "pio_version"];
    let mut values = HashMap::new();
    for (position, field) in fields.iter().enumerate() {
        let field = &field[field.iter().take_while(|token| token.text == "#").count()..];
        match field {
            [dot, key, equals, value @ ..] if dot.text == "." && equals.text == "=" => {
                values.insert(key.text, value);
            }
            _ => values.extend(ORDER.get(position).map(|&key| (key, field))),
        }
    }
    let [instructions, length, origin, pio_version] = ORDER.map(|key| values.get(key).copied());
    let array = instructions?.iter().rfind(|token| token.is_word())?;
    Some((array.text, Descriptor { name, length, origin, pio_version }))
}
