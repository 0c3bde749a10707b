//! MicroPython's `rp2.StateMachine`.

use std::ops::Range;

use super::asm_pio::{GROUPS, KEYWORDS};
use super::interpreter::Interpreter;
use super::value::{Arguments, Value};
use crate::diagnostic::{Diagnostic, did_you_mean, list, quote};
use crate::machine::{Basis, Field};
use crate::text::Span;
use crate::unknown::Unknown;

/// All that `StateMachine` and its `init` take by keyword.
#[rustfmt::skip]
const INIT_KEYWORDS: [&str; 11] = [
    "prog", "freq", "in_base", "out_base", "set_base", "jmp_pin", "sideset_base", "in_shiftdir", "out_shiftdir",
    "push_thresh", "pull_thresh",
];

/// Why MicroPython would raise a `TypeError` for these arguments, of which the program is the one at `first`.
fn refusal(arguments: &Arguments, first: usize) -> Option<Diagnostic> {
    if arguments.positional.len() > first + 2 {
        return Some(Diagnostic::new("`StateMachine` takes all that follows the frequency by keyword"));
    }
    let (name, _) = arguments.keywords.iter().find(|(name, _)| !INIT_KEYWORDS.contains(&&**name))?;
    let is_decorators = KEYWORDS.iter().any(|it| it.0 == &**name) || GROUPS.iter().any(|it| it.0 == &**name);
    let hint = if is_decorators {
        "give it to `@asm_pio` instead".to_owned()
    } else {
        did_you_mean(name, INIT_KEYWORDS)
            .unwrap_or_else(|| format!("it takes {}", list(&INIT_KEYWORDS, "and")))
    };
    Some(Diagnostic::new(format!("`StateMachine` has no keyword {}", quote(name))).hint(hint))
}

impl Interpreter<'_> {
    /// `StateMachine(id, program, …)` or `.init(program, …)`, whose program is the argument at `first`.
    pub fn start_micropython(&mut self, arguments: &Arguments, first: usize, span: Span) -> Value {
        let (start, location) = (self.machines.len(), self.locate(span));
        let Some(Value::Programs(numbers)) = arguments.get("prog", Some(first)) else {
            return Value::Machine(start..start);
        };
        let frequency = arguments.get("freq", Some(first + 1));
        let divider = match frequency.as_ref().map(Value::number) {
            None | Some(Ok(..0)) => Ok(256),
            Some(Ok(0)) => Ok(65536 * 256),
            Some(hz) => {
                hz.map(|hz| self.sys_clock_hz().saturating_mul(256) / hz).map_err(|unknown| unknown.derived())
            }
        };
        for &number in numbers.iter() {
            self.doubt_float(number, frequency.as_ref(), span);
            let definition = &mut self.programs[number];
            if definition.is_micropython
                && definition.found.program.is_ok()
                && let Some(error) = refusal(arguments, first)
            {
                definition.found.program = Err(error.at(location.clone()));
            }
            let keywords = Arguments { keywords: definition.keywords.clone(), ..Arguments::default() };
            let mut machine = definition.own.clone();
            machine.set(
                Field::Divider,
                divider.clone(),
                if frequency.is_some() { Basis::Call } else { Basis::Default },
                &location,
            );
            for (keyword, field, _) in &KEYWORDS[..4] {
                arguments
                    .get(keyword, None)
                    .into_iter()
                    .for_each(|value| machine.set(*field, value.number(), Basis::Call, &location));
            }
            for (keyword, field) in [("in_base", Field::InBase), ("jmp_pin", Field::JmpPin)] {
                arguments
                    .get(keyword, None)
                    .into_iter()
                    .for_each(|pin| machine.set(field, pin.pin(keyword), Basis::Call, &location));
            }
            let mut drives = false;
            for (init, keyword, count, base) in GROUPS {
                let Some(pin) = arguments.get(keyword, None) else {
                    // With no first pin the group is left empty, and side-set's bits then count as delay.
                    machine.set(count, Ok(0), Basis::Default, &location);
                    if count == Field::SideSetBits {
                        machine.set(Field::SideSetOpt, Ok(0), Basis::Default, &location);
                    }
                    continue;
                };
                machine.set(base, pin.pin(keyword), Basis::Call, &location);
                let state = keywords.get(init, None).map(|init| init.item(&Value::Int(0)).unwrap_or(init));
                drives |= state.is_some_and(|state| !matches!(state, Value::Int(0 | 1)));
            }
            machine.set(Field::Drives, Ok(drives.into()), Basis::Call, &location);
            self.budget.spend(machine.fields.len());
            self.machines.push((number, machine));
        }
        Value::Machine(start..self.machines.len())
    }

    /// Both ports take only an integer for a frequency.
    pub fn doubt_float(&mut self, number: usize, frequency: Option<&Value>, span: Span) {
        if let Some(Value::Float(_)) = frequency {
            let error = Diagnostic::new("the frequency is a float, which `StateMachine` refuses")
                .hint("wrap it in `int(…)`");
            self.programs[number].found.doubt = Some(error.at(self.locate(span)));
        }
    }

    /// An instruction that is forced on a state machine may set a register that its timing depends on.
    pub fn force(&mut self, records: Range<usize>, span: Span) -> Value {
        let location = self.locate(span);
        self.budget.spend(records.len());
        for (_, machine) in &mut self.machines[records] {
            machine.set(Field::Forced, Err(Unknown::default()), Basis::Call, &location);
            machine.fields.remove(&Field::Drives);
        }
        Value::None
    }
}
