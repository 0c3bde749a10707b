//! Builds programs from C's arrays, and gives each the state machines that run it.

use super::arrays::{self, Array, Element};
use super::interpreter::Notes;
use super::lexer::Place;
use super::machines::Machines;
use super::owners::Owners;
use super::preprocess::Stream;
use super::syntax::Unit;
use super::value::Value;
use crate::diagnostic::{Diagnostic, quote};
use crate::disassemble::oldest_version;
use crate::limits::{MAX_INSTRUCTIONS, MAX_NAME_BYTES, MAX_PROGRAMS, MAX_SYMBOLS};
use crate::machine::{Basis, Field, Machine};
use crate::program::{PioVersion, Program};
use crate::reading::{Found, Reading};
use crate::unknown::Number;

/// The defines that pioasm writes for every program, after the program's name.
const RESERVED: [&str; 3] = ["wrap_target", "wrap", "pio_version"];

pub(super) fn assemble(stream: &Stream, unit: &Unit, notes: Notes) -> Result<Reading, Diagnostic> {
    let numbers = arrays::programs(&notes.arrays, stream);
    let arrays: Vec<&Array> =
        numbers.iter().map(|&number| &notes.arrays[number]).take(MAX_PROGRAMS + 1).collect();
    let owners = Owners::new(stream, unit, &arrays);
    let machines = Machines::new(stream, &notes, &numbers, &owners);
    let mut reading =
        Reading { names: stream.names.clone(), undefined: stream.undefined.clone(), ..Reading::default() };
    let mut open: Vec<Number> = notes.sys_clock.iter().map(|clock| clock.0.clone()).collect();
    for ((index, &array), public) in arrays.iter().enumerate().zip(public_symbols(stream, &arrays)?) {
        let mut machine = machines.common(index);
        let assembled = stream.assembled.iter().find(|it| it.0 == array.place.file);
        let program = assembled.map(|it| Ok(it.1.clone())).unwrap_or_else(|| {
            let mut program = Header { stream, array }.program(public)?;
            program.directives =
                machines.defaults(index).map(|it| it.settings(Basis::Directive)).unwrap_or_default();
            machine.iter().try_for_each(|machine| machine.shape(&mut program))?;
            Ok(program)
        });
        let doubt = program.as_ref().ok().and_then(|program| {
            if let Some(machine) = &mut machine {
                machines.note_directions(index, program, machine);
            }
            machines.doubt(index, array, program)
        });
        open.extend(
            machine.iter().flat_map(|machine| machine.fields.values()).map(|stated| stated.value.clone()),
        );
        open.extend(array.elements.iter().map(|element| element.value.number()));
        let is_started = machines.started(index).any(|started| started.is_from_source);
        let found = Found { machine, is_started, doubt, ..Found::new(array.program_name(), program) };
        reading.add(found, &stream.locate(array.place))?;
    }
    let open = open.into_iter().filter_map(Result::err).flat_map(|unknown| unknown.open);
    for name in notes.given.iter().cloned().chain(open.map(|name| name.to_string())) {
        reading.names.entry(name).or_default();
    }
    Ok(Reading { parameters: notes.parameters, sys_clock: notes.sys_clock, ..reading })
}

/// What the file says around one array.
struct Header<'a> {
    stream: &'a Stream,
    array: &'a Array,
}

impl Header<'_> {
    fn program(&self, public: Vec<(String, i32)>) -> Result<Program, Diagnostic> {
        let Self { stream, array } = *self;
        let name = quote(&array.name);
        if stream.tokens[array.tokens.clone()].iter().rfind(|token| token.is("}")).is_none() {
            return Err(stream.error(array.place, format!("the braces of {name} are never closed")));
        }
        let mut words = array
            .elements
            .iter()
            .take(MAX_INSTRUCTIONS)
            .map(|it| self.word(it))
            .collect::<Result<Vec<_>, _>>()?;
        let mut locations: Vec<_> =
            array.elements.iter().map(|element| stream.locate(element.place)).collect();
        if let Some(extra) = array.elements.get(MAX_INSTRUCTIONS) {
            let error = stream.error(extra.place, format!("{name} has more than {MAX_INSTRUCTIONS} words"));
            return Err(error.hint("that is all the instruction memory of a PIO block"));
        }
        match self.member(|it| &it.length) {
            // C fills the rest of a longer array with zeros.
            Some((length, _)) if length == array.length as i64 && array.length <= MAX_INSTRUCTIONS => {
                words.resize(array.length, 0);
                locations.resize(array.length, stream.locate(array.place));
            }
            // The SDK loads `.length` words, so a stale one means that the board runs some other program.
            Some((length, place)) if length != words.len() as i64 => {
                let error = stream
                    .error(place, format!("the length is {length}, but {name} has {} words", words.len()));
                return Err(error.hint("the SDK loads as many words as the length says"));
            }
            _ => {}
        }
        let version = self.version(&words)?;
        let mut program = Program {
            origin: self.origin()?,
            version,
            public,
            ..Program::of_words(array.program_name(), words, locations)
        };
        let mut defined = Machine::default();
        for (field, suffix) in [Field::WrapTarget, Field::Wrap].into_iter().zip(RESERVED) {
            if let Some((address, place)) = self.program_macro(suffix) {
                defined.set(field, Ok(address), Basis::Directive, &stream.locate(place));
            }
        }
        defined.shape(&mut program)?;
        Ok(program)
    }

    fn word(&self, element: &Element) -> Result<u16, Diagnostic> {
        let error = |message| self.stream.error(element.place, message);
        let text = quote(self.stream.locate(element.place).text());
        match (element.unparsed.clone().map(|tokens| &self.stream.tokens[tokens]), element.value.number()) {
            (Some([]), _) => Err(error(format!("{} has a comma too many", quote(&self.array.name)))),
            (Some(tokens @ [first, ..]), _)
                if tokens.iter().all(|token| Value::literal(&token.text).is_some()) =>
            {
                Err(self.stream.error(first.place, "a comma is missing after this word"))
            }
            (Some(_), _) => {
                Err(error(format!("{text} is not an expression, or nests deeper than the limit")))
            }
            (None, Ok(value)) => {
                u16::try_from(value).map_err(|_| error(format!("{text} is not a 16-bit word")))
            }
            (None, Err(unknown)) => Err(error(format!("{text} cannot be worked out")).hint(
                unknown
                    .cure()
                    .unwrap_or_else(|| "C is read, not run, so each word must be a constant".to_owned()),
            )),
        }
    }

    fn member(&self, pick: fn(&arrays::Descriptor) -> &Option<(Number, Place)>) -> Option<(i64, Place)> {
        let (value, place) = pick(self.array.descriptor.as_ref()?).as_ref()?;
        Some((*value.as_ref().ok()?, *place))
    }

    /// The macro `NAME_suffix`, as pioasm spells it or in capitals.
    fn program_macro(&self, suffix: &str) -> Option<(i64, Place)> {
        let names: Vec<String> = self.array.stems().map(|stem| format!("{stem}_{suffix}")).collect();
        let found = self
            .stream
            .constants
            .iter()
            .rfind(|it| names.iter().any(|name| name.eq_ignore_ascii_case(&it.0)));
        found.map(|&(_, value, _, place)| (value, place))
    }

    fn origin(&self) -> Result<Option<u8>, Diagnostic> {
        let Some((value, place)) = self.member(|it| &it.origin).filter(|it| it.0 >= 0) else {
            return Ok(None);
        };
        u8::try_from(value).map(Some).map_err(|_| {
            self.stream
                .error(place, format!("origin {value} is far outside the 32 words of instruction memory"))
        })
    }

    /// The stated version, or else the oldest that has every instruction.
    fn version(&self, words: &[u16]) -> Result<PioVersion, Diagnostic> {
        match self.member(|it| &it.version).or_else(|| self.program_macro("pio_version")) {
            Some((0, _)) => Ok(PioVersion::V0),
            Some((1, _)) => Ok(PioVersion::V1),
            Some((value, place)) => {
                Err(self.stream.error(place, format!("the PIO version must be 0 or 1, not {value}")))
            }
            None => Ok(oldest_version(words)),
        }
    }
}

/// Each program's public symbols. pioasm writes the file's own first, with no prefix, and then
/// `NAME_define` and `NAME_offset_label` above each array.
fn public_symbols(stream: &Stream, arrays: &[&Array]) -> Result<Vec<Vec<(String, i32)>>, Diagnostic> {
    let first_wrap = stream.constants.iter().position(|constant| constant.0.ends_with("_wrap_target"));
    let mut public = vec![Vec::new(); arrays.len()];
    let mut count = 0;
    for (number, (name, value, position, place)) in stream.constants.iter().enumerate() {
        let Some(value) = i32::try_from(*value).ok().filter(|_| name.len() <= MAX_NAME_BYTES) else {
            continue;
        };
        let unprefixed = |index: usize| {
            Some((index, name.strip_prefix(arrays.get(index)?.program_name())?.strip_prefix('_')?))
        };
        let below = arrays.partition_point(|array| array.tokens.start < *position);
        let longest = || (0..arrays.len()).filter_map(unprefixed).min_by_key(|(_, rest)| rest.len());
        let is_above = |first: usize| number < first && stream.constants[first].3.file == place.file;
        let (owners, symbol) = match unprefixed(below).or_else(longest) {
            Some((_, rest)) if RESERVED.contains(&rest) => continue,
            Some((index, rest)) => (index..index + 1, rest.strip_prefix("offset_").unwrap_or(rest)),
            None if first_wrap.is_some_and(is_above) => (0..arrays.len(), &**name),
            None => continue,
        };
        count += 1;
        if count > MAX_SYMBOLS {
            return Err(stream
                .error(*place, format!("the file passes the limit of {MAX_SYMBOLS} defines and labels")));
        }
        for symbols in &mut public[owners] {
            symbols.push((symbol.to_owned(), value));
        }
    }
    Ok(public)
}
