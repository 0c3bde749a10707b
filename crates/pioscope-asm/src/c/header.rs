//! Builds programs from C arrays and from what the file says around them.

use std::collections::HashMap;
use std::sync::Arc;

use super::arrays::{self, Array};
use super::calls::{self, Call, Stems};
use super::lexer::{Define, Token, scan};
use super::literal::{integer, lone};
use super::settings::{self, unanimous};
use super::too_many_calls;
use crate::diagnostic::{Diagnostic, quote};
use crate::disassemble::decode;
use crate::limits::{MAX_INSTRUCTIONS, MAX_NAME_BYTES, MAX_PROGRAMS, MAX_SYMBOLS};
use crate::program::{PioVersion, Program, SideSet};
use crate::text::{SourceText, Span};

/// The defines that pioasm writes for every program, after the program's name.
const RESERVED: [&str; 3] = ["wrap_target", "wrap", "pio_version"];

pub(crate) fn read_programs(file: &Arc<SourceText>) -> Result<Vec<Program>, Diagnostic> {
    let scan = scan(file, Span { start: 0, end: file.text.len(), line: 1 });
    let arrays = arrays::programs(&scan.tokens);
    if arrays.is_empty() {
        return Err(Diagnostic::new(format!("{} holds no array of PIO instructions", file.name))
            .hint("expected one such as `static const uint16_t words[] = { 0x6221, 0x1123 };`"));
    }
    let header = Header::new(file, &scan.defines, &arrays);
    header.check_distinct(&arrays)?;
    let preceding = |position| arrays.partition_point(|it| it.name.span.start <= position).saturating_sub(1);
    let calls =
        calls::find(&scan.tokens, &header.stems, preceding).map_err(|call| too_many_calls(file, call))?;
    let mut public = header.public_symbols(&scan.defines, &arrays)?.into_iter();
    let program = |(index, array)| {
        let has_default_config = calls.with_default_config.contains(&index);
        header.program(array, &calls.of(index), has_default_config, public.next().unwrap_or_default())
    };
    arrays.iter().enumerate().map(program).collect()
}

/// A number, and where the file gives it.
#[derive(Clone, Copy)]
struct Stated {
    value: i64,
    span: Span,
}

struct Header<'a> {
    file: &'a Arc<SourceText>,
    /// Each macro's value, if all its definitions give the same integer.
    macros: HashMap<&'a str, Option<Stated>>,
    stems: Stems<'a>,
}

impl<'a> Header<'a> {
    fn new(file: &'a Arc<SourceText>, defines: &[Define<'a>], arrays: &[Array<'_, 'a>]) -> Self {
        let mut macros = HashMap::new();
        for define in defines {
            let stated = integer(&define.value).map(|value| Stated { value, span: extent(&define.value) });
            let known: &mut Option<Stated> = macros.entry(define.name.text).or_insert(stated);
            *known = known.filter(|known| stated.is_some_and(|stated| stated.value == known.value));
        }
        // Inserted last, a program's own name wins over another's nickname.
        let numbered = || arrays.iter().enumerate();
        let nicknames = numbered().flat_map(|(index, array)| stems(array).map(move |stem| (stem, index)));
        let stems = nicknames.chain(numbered().map(|(index, array)| (program_name(array), index))).collect();
        Self { file, macros, stems }
    }

    fn error(&self, span: Span, message: String) -> Diagnostic {
        Diagnostic::new(message).at(span.locate(self.file))
    }

    fn check_distinct(&self, arrays: &[Array]) -> Result<(), Diagnostic> {
        for (index, array) in arrays.iter().enumerate() {
            let (name, span) = (program_name(array), array.name.span);
            if index == MAX_PROGRAMS {
                return Err(self.error(span, format!("the file passes the limit of {MAX_PROGRAMS} programs")));
            }
            if let Some(first) = arrays[..index].iter().find(|other| program_name(other) == name) {
                let line = first.name.span.line;
                return Err(self
                    .error(span, format!("there is already a program named {}", quote(name)))
                    .hint(format!("the first is on line {line}; keep only the variant to check")));
            }
        }
        Ok(())
    }

    fn program(
        &self,
        array: &Array,
        calls: &[&Call],
        has_default_config: bool,
        public: Vec<(String, i32)>,
    ) -> Result<Program, Diagnostic> {
        let (words, spans): (Vec<u16>, Vec<Span>) = self.words(array)?.into_iter().unzip();
        self.check_length(array, words.len())?;
        let wrap_target = self.wrap_address(array, calls, 0, words.len())?;
        let wrap = self.wrap_address(array, calls, 1, words.len())?;
        // pioasm leaves the call out of the default configuration of a program without side-set.
        let has_none = has_default_config && calls.iter().all(|call| call.setting != "sideset");
        let side_set = settings::side_set(calls).or(has_none.then(SideSet::default));
        let defaults: Vec<&Call> = calls.iter().copied().filter(|call| call.in_default_config).collect();
        Ok(Program {
            name: program_name(array).to_owned(),
            locations: spans.iter().map(|span| span.locate(self.file)).collect(),
            wrap_target: wrap_target.unwrap_or(0),
            wrap: wrap.unwrap_or(words.len().saturating_sub(1) as u8),
            origin: self.origin(array)?,
            side_set: side_set.unwrap_or_default(),
            version: self.version(array, &words)?,
            public,
            states_side_set: side_set.is_some(),
            states_wrap: wrap_target.is_some() || wrap.is_some(),
            wait_gpios: Vec::new(),
            directives: settings::agreed(&defaults),
            c_calls: settings::agreed(calls),
            words,
        })
    }

    fn words(&self, array: &Array) -> Result<Vec<(u16, Span)>, Diagnostic> {
        let name = quote(array.name.text);
        let Some(elements) = &array.elements else {
            return Err(self.error(array.name.span, format!("the braces of {name} are never closed")));
        };
        let word = |(address, element): (usize, &&[Token])| {
            if element.is_empty() {
                return Err(self.error(array.name.span, format!("{name} has a comma too many")));
            }
            let span = extent(element);
            if address == MAX_INSTRUCTIONS {
                let error = self.error(span, format!("{name} has more than {MAX_INSTRUCTIONS} words"));
                return Err(error.hint("that is all the instruction memory of a PIO block"));
            }
            let value = integer(element).ok_or_else(|| self.not_a_literal(element))?;
            let too_wide =
                || self.error(span, format!("{} is not a 16-bit word", quote(span.text(self.file))));
            Ok((u16::try_from(value).map_err(|_| too_wide())?, span))
        };
        elements.iter().enumerate().map(word).collect()
    }

    fn not_a_literal(&self, element: &[Token]) -> Diagnostic {
        if let Some(hash) = element.iter().find(|token| token.text == "#") {
            return self
                .error(hash.span, "the array's words depend on the preprocessor".to_owned())
                .hint("keep only the words of the variant to check");
        }
        let span = extent(element);
        if element.len() > 1 && element.chunks(1).all(|token| integer(token).is_some()) {
            return self.error(element[0].span, "a comma is missing after this word".to_owned());
        }
        self.error(span, format!("{} is not an integer literal", quote(span.text(self.file))))
            .hint("C is read, not compiled: write each word as a number, or use the .pio source")
    }

    /// A literal, or a macro that stands for one.
    fn constant(&self, tokens: &[Token]) -> Option<Stated> {
        match integer(tokens) {
            Some(value) => Some(Stated { value, span: extent(tokens) }),
            None => *self.macros.get(lone(tokens)?)?,
        }
    }

    /// The macro `NAME_suffix`, as pioasm spells it or in capitals.
    fn program_macro(&self, array: &Array, suffix: &str) -> Option<Stated> {
        let names = stems(array).map(|stem| format!("{stem}_{suffix}"));
        names.flat_map(|name| [name.to_ascii_uppercase(), name]).find_map(|name| *self.macros.get(&*name)?)
    }

    /// The wrap target (`end` 0) or top (`end` 1): as `sm_config_set_wrap` is told, or else as defined.
    fn wrap_address(
        &self,
        array: &Array,
        calls: &[&Call],
        end: usize,
        len: usize,
    ) -> Result<Option<u8>, Diagnostic> {
        let told: Vec<Option<Stated>> = calls
            .iter()
            .filter(|call| call.setting == "wrap")
            .map(|call| self.relative_address(call.arguments.get(end)?))
            .collect();
        let stated = match unanimous(told.iter().map(|stated| stated.map(|stated| stated.value))) {
            Some(_) => told[0],
            None if told.iter().flatten().count() > 1 => None,
            None => self.program_macro(array, RESERVED[end]),
        };
        let Some(Stated { value, span }) = stated else { return Ok(None) };
        let last = len.saturating_sub(1);
        u8::try_from(value).ok().filter(|&address| usize::from(address) <= last).map(Some).ok_or_else(|| {
            let what = ["wrap target", "wrap"][end];
            self.error(span, format!("the {what} must be from 0 to {last}, not {value}"))
                .hint(format!("{} has {len} words", quote(array.name.text)))
        })
    }

    /// The `N` of `offset + N`, where `offset` is any variable. A plain `offset` is address 0.
    fn relative_address(&self, argument: &[Token]) -> Option<Stated> {
        let is_variable = |part: &[Token]| {
            let is_path = part.iter().all(|token| token.is_word() || matches!(token.text, "." | "-" | ">"));
            is_path && part.last().is_some_and(|last| !self.macros.contains_key(last.text))
        };
        let is_offset =
            |part: &[Token]| part.last().is_some_and(|it| it.text.to_lowercase().contains("offset"));
        match *argument.split(|token| token.text == "+").collect::<Vec<_>>() {
            [left, right] if is_variable(left) => self.constant(right),
            [left, right] if is_variable(right) => self.constant(left),
            [only] if is_variable(only) && is_offset(only) => Some(Stated { value: 0, span: extent(only) }),
            [only] => self.constant(only),
            _ => None,
        }
    }

    /// The SDK loads `.length` words, so a stale one means that the board runs some other program.
    fn check_length(&self, array: &Array, len: usize) -> Result<(), Diagnostic> {
        match array.descriptor.as_ref().and_then(|descriptor| self.constant(descriptor.length?)) {
            Some(Stated { value, span }) if value != len as i64 => Err(self
                .error(span, format!("the length is {value}, but {} has {len} words", quote(array.name.text)))
                .hint("the SDK loads as many words as the length says")),
            _ => Ok(()),
        }
    }

    fn origin(&self, array: &Array) -> Result<Option<u8>, Diagnostic> {
        let stated = array.descriptor.as_ref().and_then(|descriptor| self.constant(descriptor.origin?));
        let Some(Stated { value, span }) = stated.filter(|stated| stated.value >= 0) else { return Ok(None) };
        u8::try_from(value).map(Some).map_err(|_| {
            self.error(span, format!("origin {value} is far outside the 32 words of instruction memory"))
        })
    }

    /// The stated version, or else the oldest that has every instruction.
    fn version(&self, array: &Array, words: &[u16]) -> Result<PioVersion, Diagnostic> {
        let field = array.descriptor.as_ref().and_then(|descriptor| self.constant(descriptor.pio_version?));
        let needs_v1 = |&word: &u16| decode(word, SideSet::default()).is_some_and(|it| it.form.needs_v1());
        match field.or_else(|| self.program_macro(array, "pio_version")) {
            Some(Stated { value: 0, .. }) => Ok(PioVersion::V0),
            Some(Stated { value: 1, .. }) => Ok(PioVersion::V1),
            Some(Stated { value, span }) => {
                Err(self.error(span, format!("the PIO version must be 0 or 1, not {value}")))
            }
            None if words.iter().any(needs_v1) => Ok(PioVersion::V1),
            None => Ok(PioVersion::V0),
        }
    }

    /// Each program's public symbols. pioasm writes the file's own first, with no prefix, and then
    /// `NAME_define` and `NAME_offset_label` above each array.
    fn public_symbols(
        &self,
        defines: &[Define],
        arrays: &[Array],
    ) -> Result<Vec<Vec<(String, i32)>>, Diagnostic> {
        let first_wrap = defines.iter().position(|define| define.name.text.ends_with("_wrap_target"));
        let mut public = vec![Vec::new(); arrays.len()];
        let integers = defines.iter().enumerate().filter_map(|(position, define)| {
            let value = i32::try_from(self.macros[define.name.text]?.value).ok()?;
            Some((position, define.name, value))
        });
        let names: Vec<&str> = arrays.iter().map(program_name).collect();
        let mut count = 0;
        for (position, name, value) in integers.filter(|(_, name, _)| name.text.len() <= MAX_NAME_BYTES) {
            let unprefixed = |index: usize| {
                let rest = name.text.strip_prefix(names.get(index)?)?.strip_prefix('_')?;
                Some((index, rest))
            };
            let below = arrays.partition_point(|array| array.name.span.start < name.span.start);
            let longest = || (0..arrays.len()).filter_map(unprefixed).min_by_key(|(_, rest)| rest.len());
            let (owners, symbol) = match unprefixed(below).or_else(longest) {
                Some((_, rest)) if RESERVED.contains(&rest) => continue,
                Some((index, rest)) => (index..index + 1, rest.strip_prefix("offset_").unwrap_or(rest)),
                None if first_wrap.is_some_and(|first| position < first) => (0..arrays.len(), name.text),
                None => continue,
            };
            count += 1;
            if count > MAX_SYMBOLS {
                let message = format!("the file passes the limit of {MAX_SYMBOLS} defines and labels");
                return Err(self.error(name.span, message));
            }
            public[owners].iter_mut().for_each(|symbols| symbols.push((symbol.to_owned(), value)));
        }
        Ok(public)
    }
}

/// The span of one or more tokens.
fn extent(tokens: &[Token]) -> Span {
    tokens[0].span.to(tokens[tokens.len() - 1].span)
}

fn program_name<'a>(array: &Array<'_, 'a>) -> &'a str {
    let name = array.name.text;
    if let (Some(class), "program_instructions" | "instructions" | "program") = (array.class, name) {
        return class;
    }
    name.strip_suffix("_program_instructions").filter(|stem| !stem.is_empty()).unwrap_or(name)
}

/// The prefixes that the program's macros and functions may have.
fn stems<'a>(array: &Array<'_, 'a>) -> impl Iterator<Item = &'a str> + use<'a> {
    let name = program_name(array);
    let shortened = ["_instructions", "_program", "_words"].map(|suffix| name.strip_suffix(suffix));
    let descriptor = array.descriptor.as_ref().map(|it| it.name.strip_suffix("_program").unwrap_or(it.name));
    [name].into_iter().chain(shortened.into_iter().flatten()).chain(descriptor)
}
