//! CircuitPython's `rp2pio.StateMachine`, and the calls that assemble its programs.

use std::ops::Range;

use super::adafruit;
use super::interpreter::{Definition, Interpreter};
use super::value::{Arguments, Value};
use crate::diagnostic::Diagnostic;
use crate::disassemble::oldest_version;
use crate::limits::MAX_INSTRUCTIONS;
use crate::machine::{Basis, Field, JOINS, Machine, Stated};
use crate::program::{PioVersion, Program};
use crate::reading::Found;
use crate::text::{Location, Span};
use crate::unknown::{Number, Unknown};

/// Keywords that each give one field, with their defaults.
const KEYWORDS: [(&str, Field, i64); 9] = [
    ("auto_pull", Field::Autopull, 0),
    ("pull_threshold", Field::PullThreshold, 32),
    ("out_shift_right", Field::OutRight, 1),
    ("auto_push", Field::Autopush, 0),
    ("push_threshold", Field::PushThreshold, 32),
    ("in_shift_right", Field::InRight, 1),
    ("sideset_enable", Field::SideSetOpt, 0),
    ("sideset_pindirs", Field::SideSetPindirs, 0),
    ("wrap_target", Field::WrapTarget, 0),
];

/// Each group of pins that is written: its name in keywords, and its fields.
const GROUPS: [(&str, Field, Field); 3] = [
    ("out", Field::OutCount, Field::OutBase),
    ("set", Field::SetCount, Field::SetBase),
    ("sideset", Field::SideSetBits, Field::SideSetBase),
];

/// The fields that keywords give outright.
fn stated(arguments: &Arguments, basis: Basis, location: &Location) -> Machine {
    let mut machine = Machine::default();
    let mut set = |field: Field, value: Option<Number>| {
        if let Some(value) = value {
            machine.set(field, value, basis, location);
        }
    };
    let get = |keyword: &str| arguments.get(keyword, None);
    for (keyword, field, _) in KEYWORDS {
        set(
            field,
            get(keyword).map(|value| {
                if field.facts().2 == 1 { value.truth().map(i64::from) } else { value.number() }
            }),
        );
    }
    for (group, count, _) in &GROUPS[..2] {
        set(*count, get(&format!("{group}_pin_count")).map(|value| value.number()));
    }
    let join = get("fifo_type")
        .map(|it| it.spelled().map(|name| JOINS.iter().find(|join| join.1 == name).map(|join| join.2)));
    set(Field::Fifo, join.and_then(Result::transpose));
    if let Some(source) = get("mov_status_type") {
        let index = |name: String| {
            (0..).zip(["txfifo", "rxfifo", "irq"]).find(|it| it.1 == name).map_or(-1, |it| it.0)
        };
        set(Field::StatusSource, Some(source.spelled().map(index)));
        set(Field::StatusLevel, Some(get("mov_status_n").map_or(Ok(0), |level| level.number())));
    }
    machine
}

impl Interpreter<'_> {
    /// `adafruit_pioasm.assemble(text)` or `Program(text)`.
    pub fn assemble_text(&mut self, text: &Value, span: Span) -> Value {
        let (name, location) = (self.naming.unwrap_or("program"), self.locate(span));
        let assembled = match text {
            Value::Text(text, from) => {
                self.budget.spend(text.len() + (from.end - from.start) * text.lines().count() / 256);
                adafruit::assemble(name, text, &self.module.file, *from)
            }
            _ => {
                self.note_open(&text.unknown());
                let hint = text
                    .unknown()
                    .cure()
                    .unwrap_or_else(|| "Python is read, not run, so it must be made of constants".to_owned());
                Err(Diagnostic::new("the program's text cannot be worked out")
                    .at(location.clone())
                    .hint(hint))
            }
        };
        let keywords = assembled.as_ref().map(|(_, keywords)| keywords.clone()).unwrap_or_default();
        let own = stated(
            &Arguments { keywords: keywords.clone(), ..Arguments::default() },
            Basis::Directive,
            &location,
        );
        let program =
            assembled.map(|(program, _)| Program { directives: own.settings(Basis::Directive), ..program });
        let found = Found::new(program.as_ref().map_or(name, |program| &program.name).to_owned(), program);
        Value::Programs(
            [self.define(Definition { found, span, keywords, is_micropython: false, own })].into(),
        )
    }

    /// A program that is written as an array of numbers.
    fn define_words(&mut self, words: &[Value], span: Span) -> Option<usize> {
        let words: Vec<u16> =
            words.iter().map(|word| u16::try_from(word.number().ok()?).ok()).collect::<Option<_>>()?;
        let (version, locations) = (oldest_version(&words), vec![self.locate(span); words.len()]);
        let program = Some(Program { version, ..Program::of_words("program", words, locations) });
        let found =
            Found::new("program", Ok(program.filter(|program| program.words.len() <= MAX_INSTRUCTIONS)?));
        Some(self.define(Definition {
            found,
            span,
            keywords: Vec::new(),
            is_micropython: false,
            own: Machine::default(),
        }))
    }

    /// The divider is rounded up, so that the state machine is never faster than was asked.
    fn divider(&self, frequency: &Value) -> Number {
        match frequency.number().map_err(|unknown| unknown.derived())? {
            0 => Ok(256),
            hz @ 1.. => {
                Ok((self.sys_clock_hz().saturating_mul(256).saturating_sub(1) / hz).saturating_add(1))
            }
            _ => Ok(0),
        }
    }

    pub fn start_circuitpython(&mut self, arguments: &Arguments, span: Span) -> Value {
        let (start, location) = (self.machines.len(), self.locate(span));
        let numbers = match arguments.get("program", Some(0)) {
            Some(Value::Programs(numbers)) => numbers.to_vec(),
            Some(Value::Sequence(words)) => self.define_words(&words, span).into_iter().collect(),
            _ => Vec::new(),
        };
        let get = |keyword: &str| arguments.get(keyword, None);
        let frequency = arguments.get("frequency", Some(1)).unwrap_or_else(Value::opaque);
        let mut machine = stated(arguments, Basis::Call, &location);
        machine.set(Field::Divider, self.divider(&frequency), Basis::Call, &location);
        let mut defaults = Machine::default();
        for (_, field, default) in KEYWORDS {
            defaults.set(field, Ok(default), Basis::Default, &location);
        }
        let mut drives = get("init").is_some();
        for (group, count, base) in GROUPS {
            let keyword = format!("first_{group}_pin");
            let Some(pin) = get(&keyword) else {
                machine.set(count, Ok(0), Basis::Default, &location);
                continue;
            };
            machine.set(base, pin.pin(&keyword), Basis::Call, &location);
            defaults.set(count, Ok(1), Basis::Default, &location);
            drives |= !matches!(get(&format!("initial_{group}_pin_direction")), Some(Value::Int(0)));
        }
        if get("first_sideset_pin").is_some() {
            let opt = get("sideset_enable").unwrap_or(Value::Int(0)).unary("not").unary("not");
            let bits = get("sideset_pin_count").unwrap_or(Value::Int(1)).binary("+", &opt);
            machine.set(Field::SideSetBits, bits.number(), Basis::Call, &location);
        } else {
            machine.set(Field::SideSetOpt, Ok(0), Basis::Default, &location);
        }
        for (keyword, field) in [("first_in_pin", Field::InBase), ("jmp_pin", Field::JmpPin)] {
            get(keyword)
                .into_iter()
                .for_each(|pin| machine.set(field, pin.pin(keyword), Basis::Call, &location));
        }
        machine.set(Field::Drives, Ok(drives.into()), Basis::Call, &location);
        machine.fill(&defaults);
        match get("init") {
            Some(Value::Programs(init))
                if init.len() == 1 && self.programs[init[0]].found.program.is_ok() =>
            {
                machine.forced =
                    self.programs[init[0]].found.program.iter().flat_map(|it| it.words.clone()).collect();
            }
            Some(_) => machine.set(Field::Forced, Err(Unknown::default()), Basis::Call, &location),
            None => {}
        }
        for number in numbers {
            self.doubt_float(number, Some(&frequency), span);
            let Ok(program) = &mut self.programs[number].found.program else { continue };
            let mut machine = machine.clone();
            let last = program.words.len() as i64 - 1;
            let wrap = get("wrap")
                .map_or(Ok(last), |wrap| wrap.number().map(|wrap| if wrap == -1 { last } else { wrap }));
            machine.set(Field::Wrap, wrap, Basis::Call, &location);
            program.origin = get("offset").and_then(|offset| u8::try_from(offset.number().ok()?).ok());
            if matches!(get("pio_version"), Some(Value::Int(1))) {
                program.version = PioVersion::V1;
            }
            if !machine.fields.contains_key(&Field::Fifo) {
                machine.set(
                    Field::Fifo,
                    Ok(automatic_join(&program.words, &machine)),
                    Basis::Default,
                    &location,
                );
            }
            self.budget.spend(machine.fields.len());
            self.machines.push((number, machine));
        }
        Value::Machine(start..self.machines.len())
    }

    /// `machine.frequency = …`, which may or may not have happened by the time that pixels are sent.
    pub fn change_frequency(&mut self, records: Range<usize>, frequency: &Value, span: Span) {
        let stated =
            Stated { value: self.divider(frequency), basis: Basis::Call, location: self.locate(span) };
        self.budget.spend(records.len());
        for (_, machine) in &mut self.machines[records] {
            machine
                .fields
                .entry(Field::Divider)
                .and_modify(|earlier| *earlier = stated.either(earlier, &Unknown::default()));
        }
    }

    pub fn doubt_words(&mut self, number: usize, span: Span) {
        let message = "the program's words are changed at run time, so those that run cannot be read";
        self.programs[number].found.doubt = Some(Diagnostic::new(message).at(self.locate(span)));
    }
}

/// The FIFOs are joined for the one direction that the program uses.
fn automatic_join(words: &[u16], machine: &Machine) -> i64 {
    let uses = |explicit: u16, shift: u16, auto: Field| {
        words.iter().any(|word| {
            word & 0xe080 == explicit || word & 0xe000 == shift && machine.number(auto) != Some(0)
        })
    };
    match (uses(0x8080, 0x6000, Field::Autopull), uses(0x8000, 0x4000, Field::Autopush)) {
        (_, false) => 1,
        (false, true) => 2,
        (true, true) => 0,
    }
}
