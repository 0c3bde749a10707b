//! Starting a state machine, and what is done to it afterwards.

use std::ops::Range;

use super::interpreter::{Interpreter, Started};
use super::lexer::Place;
use super::value::{Config, Value};
use crate::machine::{Basis, Field, Stated};
use crate::unknown::{Number, Unknown};

/// An address from the start of its program: the `3` of `offset + 3`.
pub(super) fn relative(address: &Value) -> Number {
    address.number().or_else(|unknown| match &unknown.sum {
        // A name in capitals is more likely a constant from a header that is not here than an offset.
        Some((symbol, past)) if symbol.contains(|it: char| it.is_lowercase() || it == '@') => Ok(*past),
        _ => Err(unknown),
    })
}

impl Interpreter<'_> {
    pub fn start(
        &mut self,
        hardware: Option<String>,
        start: &Value,
        mut config: Config,
        place: Place,
        position: usize,
    ) {
        let location = self.stream.locate(place);
        let symbol = start.unknown().and_then(|unknown| unknown.sum);
        let array = symbol.and_then(|(symbol, _)| symbol.strip_prefix('@')?.parse().ok());
        // A number is where the program was put, which its wrap counts from too.
        let (first, offset) = start.number().map_or((relative(start).unwrap_or(0), 0), |offset| (0, offset));
        for field in [Field::WrapTarget, Field::Wrap] {
            let address = config.machine.fields.get_mut(&field).and_then(|stated| stated.value.as_mut().ok());
            address
                .into_iter()
                .filter(|address| **address >= offset)
                .for_each(|address| *address = address.saturating_sub(offset));
        }
        config.machine.set(Field::Start, Ok(first), Basis::Call, &location);
        config.changed_in = (self.frame.function, position);
        // Starting a state machine overwrites a divider that it was given just before.
        self.notes
            .late_dividers
            .retain(|late| hardware.is_none() || (late.1, &late.2) != (self.frame.function, &hardware));
        let root = self.calling.first().map(|&number| self.unit.functions[number].tokens.start);
        let is_from_source =
            root.and_then(|at| self.stream.tokens.get(at)).is_none_or(|token| token.place.file == 0);
        self.budget.spend(self.path.len() + config.machine.fields.len());
        self.notes.started.push(Started {
            config,
            hardware,
            array,
            path: self.path.clone(),
            location,
            is_from_source,
        });
    }

    /// Sets a field of a state machine that has been started, or of each that the call may mean.
    pub fn change_started(&mut self, hardware: Option<&str>, field: Field, stated: Stated) {
        let started = &mut self.notes.started[self.first_started..];
        if started.is_empty() && field == Field::Divider {
            self.notes.late_dividers.push((stated.clone(), self.frame.function, hardware.map(str::to_owned)));
        }
        self.budget.spend(started.len());
        let is_meant = |started: &Started| hardware.is_some() && started.hardware.as_deref() == hardware;
        let is_known = started.iter().any(is_meant);
        for started in started.iter_mut().filter(|started| !is_known || is_meant(started)) {
            let is_certain = is_known && started.path.starts_with(&self.path);
            let fields = &mut started.config.machine.fields;
            let earlier = fields.get(&field).filter(|_| !is_certain);
            let value = earlier.map_or(stated.clone(), |earlier| stated.either(earlier, &Unknown::default()));
            fields.insert(field, value);
        }
    }

    /// Notes an instruction that is forced on a state machine in the code that starts it.
    pub fn force(&mut self, hardware: Option<&str>, word: &Value, place: Place) {
        // A jump is to an address that is not known, and the rest may wait for data that is not there.
        let is_plain = |word: &u16| matches!(word >> 13, 0b010 | 0b101 | 0b111);
        let word = word.number().ok().and_then(|word| u16::try_from(word).ok()).filter(is_plain);
        let (location, started) = (self.stream.locate(place), &mut self.notes.started[self.first_started..]);
        self.budget.spend(started.len());
        let is_meant = |started: &Started| hardware.is_some() && started.hardware.as_deref() == hardware;
        let is_known = started.iter().any(is_meant);
        for started in started.iter_mut().filter(|started| !is_known || is_meant(started)) {
            let machine = &mut started.config.machine;
            match word.filter(|_| is_known && started.path.starts_with(&self.path)) {
                Some(word) => machine.forced.push(word),
                None => machine.set(Field::Forced, Err(Unknown::default()), Basis::Call, &location),
            }
        }
    }

    /// Follows an assignment to a register of a configuration or of a state machine, if that is one.
    pub fn write_register(&mut self, owner: &str, register: &str, value: &Value, place: Place) -> bool {
        let location = self.stream.locate(place);
        let bits = value.number().map_err(|unknown| unknown.derived());
        let field = |shift: u32, width: u32| bits.clone().map(|bits| bits >> shift & ((1 << width) - 1));
        let settings = match register {
            _ if self.is_speculating => return false,
            "clkdiv" => vec![(Field::Divider, field(8, 24).map(|it| if it == 0 { 65536 * 256 } else { it }))],
            "shiftctrl" => vec![
                (Field::Fifo, field(30, 2)),
                (Field::PullThreshold, field(25, 5)),
                (Field::OutRight, field(19, 1)),
                (Field::Autopull, field(17, 1)),
            ],
            "execctrl" => vec![(Field::SideSetOpt, field(30, 1)), (Field::Wrap, Err(Unknown::default()))],
            "pinctrl" => vec![
                (Field::SideSetBits, field(29, 3)),
                (Field::SetCount, field(26, 3)),
                (Field::OutCount, field(20, 6)),
            ],
            _ => return false,
        };
        let settings = settings
            .into_iter()
            .map(|(field, value)| (field, Stated { value, basis: Basis::Call, location: location.clone() }));
        if matches!(self.stored(owner), Some(Value::Config(_))) {
            self.change_config(&owner.into(), 0, |config| config.machine.fields.extend(settings));
        } else if owner.contains(".sm.") {
            for (field, stated) in settings {
                self.change_started(None, field, stated);
            }
        } else {
            return false;
        }
        true
    }

    /// A divider that is set in code that was not understood is not known.
    pub fn unparsed(&mut self, tokens: Range<usize>) {
        let is_setter = |&at: &usize| {
            let is_called = self.stream.tokens.get(at + 1).is_some_and(|next| next.is("("));
            self.stream.tokens[at].text.contains("_set_clkdiv") && is_called
        };
        if let Some(at) = tokens.into_iter().find(is_setter) {
            let location = self.stream.locate(self.stream.tokens[at].place);
            let stated = Stated { value: Err(Unknown::default()), basis: Basis::Call, location };
            self.notes.late_dividers.push((stated, self.frame.function, None));
        }
    }
}
