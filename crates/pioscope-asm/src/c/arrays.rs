//! The initialised arrays of a source, and which of them are programs.

use std::ops::Range;

use super::lexer::Place;
use super::preprocess::Stream;
use super::syntax::{Declaration, Type};
use super::value::{Integer, Scalar, Value};
use crate::disassemble::decode;
use crate::instruction::Form;
use crate::limits::MAX_INSTRUCTIONS;
use crate::program::SideSet;
use crate::unknown::{Name, Number};

/// Starts of words in the names of lookup tables, whose numbers may well decode as instructions.
const TABLE_NAMES: [&str; 8] = ["table", "lut", "gamma", "color", "colour", "palette", "mask", "font"];

pub(super) struct Array {
    /// The class or namespace that it is in.
    pub class: Option<Name>,
    pub name: Name,
    pub place: Place,
    /// The tokens of its declaration, from the name on.
    pub tokens: Range<usize>,
    pub element: Option<Scalar>,
    /// Those that are written, up to many more than a program has.
    pub elements: Vec<Element>,
    pub length: usize,
    pub is_const: bool,
    /// Whether its words may be changed at run time.
    pub is_patched: bool,
    /// Whether a call loads it.
    pub is_loaded: bool,
    /// The `pio_program` that points to it.
    pub descriptor: Option<Descriptor>,
}

pub(super) struct Element {
    pub value: Value,
    pub place: Place,
    /// Its tokens, if they are not an expression.
    pub unparsed: Option<Range<usize>>,
}

/// A `struct pio_program`.
pub(super) struct Descriptor {
    pub name: Name,
    pub length: Option<(Number, Place)>,
    pub origin: Option<(Number, Place)>,
    pub version: Option<(Number, Place)>,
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
    /// It calls `pio_encode_*`, as a list of instructions to force does too.
    Encoded,
    /// Its name suggests a program, and it is written as one.
    Suggested,
    /// It has the name that pioasm gives, or a `pio_program` points to it.
    Declared,
}

/// The numbers of the arrays that are most like programs, in file order.
pub(super) fn programs(arrays: &[Array], stream: &Stream) -> Vec<usize> {
    // A header is read for its constants, so its arrays count only if they are said to be programs.
    let evidence = |array: &Array| {
        Some(array.evidence(stream)).filter(|&it| array.place.file == 0 || it >= Evidence::Suggested)
    };
    let evidence: Vec<Evidence> =
        arrays.iter().map(|array| evidence(array).unwrap_or(Evidence::None)).collect();
    let enough = match evidence.iter().max() {
        Some(Evidence::Declared) => Evidence::Suggested,
        Some(Evidence::Suggested | Evidence::Encoded) => Evidence::Contents,
        None | Some(Evidence::None) => Evidence::Type,
        Some(&best) => best,
    };
    let mut numbers: Vec<usize> = (0..arrays.len()).filter(|&number| evidence[number] >= enough).collect();
    numbers.sort_by_key(|&number| arrays[number].tokens.start);
    numbers
}

impl Array {
    pub fn new(
        declaration: &Declaration,
        class: Option<Name>,
        elements: Vec<Element>,
        length: usize,
        is_patched: bool,
    ) -> Self {
        Self {
            class,
            name: declaration.path.name.clone(),
            place: declaration.place,
            tokens: declaration.tokens.clone(),
            element: if let Type::Scalar(scalar) = declaration.of_type { Some(scalar) } else { None },
            elements,
            length,
            is_const: declaration.is_const,
            is_patched,
            is_loaded: false,
            descriptor: None,
        }
    }

    pub fn bytes(&self) -> Option<i64> {
        self.element?.bytes().checked_mul(i64::try_from(self.length).ok()?)
    }

    pub fn program_name(&self) -> &str {
        if let (Some(class), "program_instructions" | "instructions" | "program") = (&self.class, &*self.name)
        {
            return class;
        }
        self.name.strip_suffix("_program_instructions").filter(|stem| !stem.is_empty()).unwrap_or(&self.name)
    }

    /// The prefixes that the program's macros and functions may have.
    pub fn stems(&self) -> impl Iterator<Item = &str> {
        let name = self.program_name();
        let shortened = ["_instructions", "_program", "_words"].map(|suffix| name.strip_suffix(suffix));
        let descriptor =
            self.descriptor.as_ref().map(|it| it.name.strip_suffix("_program").unwrap_or(&it.name));
        [name].into_iter().chain(shortened.into_iter().flatten()).chain(descriptor)
    }

    fn evidence(&self, stream: &Stream) -> Evidence {
        let name = self.name.to_ascii_lowercase();
        if self.descriptor.is_some() || name.ends_with("_program_instructions") {
            return Evidence::Declared;
        }
        let is_16_bit = matches!(self.element, Some(Scalar::Integer(Integer { bits: 16, .. })));
        let fits = (1..=MAX_INSTRUCTIONS).contains(&self.elements.len());
        let is_named =
            name.contains("program") || name.contains("instr") || name.split('_').any(|word| word == "prog");
        let is_table =
            !is_named && name.split('_').any(|word| TABLE_NAMES.iter().any(|table| word.starts_with(table)));
        if !fits || is_table {
            return if is_16_bit { Evidence::Type } else { Evidence::None };
        }
        let is_spelled =
            stream.tokens[self.tokens.clone()].iter().any(|token| is_spelled_as_word(&token.text));
        let is_plausible =
            is_spelled && self.elements.iter().all(|it| is_plausible_word(&it.value, self.elements.len()));
        let is_encoded =
            self.elements.iter().any(|it| stream.locate(it.place).text().contains("pio_encode_"));
        match is_16_bit {
            _ if is_encoded => Evidence::Encoded,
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

/// Whether `value` is an instruction of a program of `len` words.
fn is_plausible_word(value: &Value, len: usize) -> bool {
    let word = value.number().ok().and_then(|value| u16::try_from(value).ok());
    word.and_then(|word| decode(word, SideSet::default()))
        .is_some_and(|it| !matches!(it.form, Form::Jmp { .. }) || usize::from(it.operand) < len)
}
