//! What the CPU does to one state machine, step by step.

use std::sync::Arc;

use pioscope_core::units::count;
use pioscope_core::{Call, Clocks, PinSet};

use super::feed::Feed;
use super::machine::forced_word;
use super::scope::Scope;
use super::sm::Sm;
use crate::error::Result;
use crate::limits;
use crate::spec::SmSpec;
use crate::spec::board::StepSpec;
use crate::spec::values::At;

/// One call of a script.
#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub call: Call,
    /// For people.
    pub text: Arc<str>,
}

impl Step {
    fn new(call: Call, text: impl Into<Arc<str>>) -> Self {
        Self { call, text: text.into() }
    }

    /// One of the waits that a `wait_any` stands for.
    pub fn waiting(clocks: Clocks) -> Self {
        Self::new(Call::Wait { least: clocks, most: clocks }, format!("wait {}", count(clocks.0, "clock")))
    }
}

impl Sm {
    /// The calls of its script.
    pub fn calls(&self) -> impl Iterator<Item = &Call> {
        self.script.iter().map(|step| &step.call)
    }

    /// The GPIOs that its script drives.
    pub fn scripted_pins(&self) -> PinSet {
        self.calls()
            .filter_map(|call| if let Call::GpioPut { gpio, .. } = *call { Some(gpio) } else { None })
            .collect()
    }

    /// The instructions that its script forces.
    pub fn scripted_words(&self) -> impl Iterator<Item = u16> {
        self.calls().filter_map(|call| if let Call::Exec { word, .. } = *call { Some(word) } else { None })
    }

    /// The most clocks that its script's waits take.
    pub fn scripted_clocks(&self) -> Clocks {
        self.calls()
            .filter_map(|call| if let Call::Wait { most, .. } = *call { Some(most) } else { None })
            .sum()
    }
}

/// Gives a state machine its script, if it has one, and the words that this writes as its feed.
pub(super) fn resolve(sm: &mut Sm, written: &SmSpec, machine: usize, scope: Scope<'_>) -> Result<()> {
    if written.script.is_empty() {
        return Ok(());
    }
    if written.tx.is_some() || written.host.is_some() {
        let error =
            scope.file.error(&format!("sm.{machine}.script"), "a script stands in place of `tx` and `host`");
        return Err(error.hint("write words with a step such as { write = [1, 2] }"));
    }
    let read = |(n, step)| Reader { sm, machine, scope, path: format!("sm.{machine}.script.{n}") }.step(step);
    sm.script = written.script.iter().enumerate().map(read).collect::<Result<_>>()?;
    let words = |call: &Call| if let Call::PutAll { words, .. } = call { Some(words.to_vec()) } else { None };
    sm.feed = Feed::Words(sm.calls().filter_map(words).collect());
    Ok(())
}

/// Reads one step.
struct Reader<'a> {
    sm: &'a Sm,
    machine: usize,
    scope: Scope<'a>,
    path: String,
}

impl Reader<'_> {
    fn refuse<T>(&self, message: impl std::fmt::Display) -> Result<T> {
        Err(self.scope.file.error(&self.path, message))
    }

    fn step(&self, step: &StepSpec) -> Result<Step> {
        let machine = self.machine;
        let found = [
            self.gpio(step)?,
            self.write(step)?,
            step.until.map(|until| {
                Step::new(Call::WaitUntil { machine, until: until.0 }, format!("until {until}"))
            }),
            step.wait.map(|at| self.wait(at)).transpose()?,
            step.wait_any.as_deref().map(|range| self.wait_any(range)).transpose()?,
            step.set_irq.map(|flag| self.irq(flag, true)).transpose()?,
            step.clear_irq.map(|flag| self.irq(flag, false)).transpose()?,
            self.exec(step)?,
            step.enable
                .map(|on| Step::new(Call::Enable { machine, on }, if on { "enable" } else { "disable" })),
        ];
        let mut found = found.into_iter().flatten();
        match (found.next(), found.next()) {
            (Some(only), None) => Ok(only),
            _ => self.refuse(
                "a step does one thing, such as { write = [1] }, { until = \"stall\" } or { wait = \"2us\" }",
            ),
        }
    }

    fn gpio(&self, step: &StepSpec) -> Result<Option<Step>> {
        let (gpio, level) = match (step.gpio, step.level) {
            (Some(gpio), Some(level)) => (self.scope.file.pin(gpio, self.scope.mcu, &self.path)?, level.0),
            (None, None) => return Ok(None),
            _ => return self.refuse("`gpio` and `level` go together"),
        };
        let state = level.map_or("let go", |high| if high { "high" } else { "low" });
        Ok(Some(Step::new(Call::GpioPut { gpio, level }, format!("GP{gpio} {state}"))))
    }

    fn write(&self, step: &StepSpec) -> Result<Option<Step>> {
        let (bits, words) = match (step.bits, &step.write) {
            (None, None) => return Ok(None),
            (None, Some(words)) => (32, words),
            (Some(bits @ (8 | 16 | 32)), Some(words)) => (bits, words),
            _ => return self.refuse("`bits` is 8, 16 or 32, and goes with `write`"),
        };
        if let Some(word) = words.iter().find(|&&word| u64::from(word) >> bits != 0) {
            return self.refuse(format!("{word:#x} does not fit in {bits} bits"));
        }
        let text = match words[..] {
            [] => return self.refuse("list at least one word to write"),
            [word] => format!("write {word:#x}"),
            _ => format!("write {}", count(words.len() as u64, "word")),
        };
        // The bus repeats a narrow write in every lane of the word.
        let lanes = u32::MAX / (u32::MAX >> (32 - bits));
        let words = words.iter().map(|word| word * lanes).collect();
        Ok(Some(Step::new(Call::PutAll { machine: self.machine, words }, text)))
    }

    fn clocks(&self, at: At) -> Result<Clocks> {
        match at.in_clocks(self.scope.sys_clock) {
            clocks if clocks <= limits::WAIT.in_clocks(self.scope.sys_clock) => Ok(clocks),
            _ => self.refuse(format!("the host waits at most {}", limits::WAIT)),
        }
    }

    fn wait(&self, at: At) -> Result<Step> {
        let step = Step::waiting(self.clocks(at)?);
        Ok(match at {
            At::Time(span) => Step::new(step.call, format!("wait {span}")),
            At::Clock(_) => step,
        })
    }

    fn wait_any(&self, range: &[At]) -> Result<Step> {
        match range.iter().map(|&at| self.clocks(at)).collect::<Result<Vec<_>>>()?[..] {
            [least, most] if least <= most => {
                Ok(Step { call: Call::Wait { least, most }, ..Step::waiting(least) })
            }
            _ => self.refuse("`wait_any` is [shortest, longest], such as [0, 40]"),
        }
    }

    fn irq(&self, flag: u8, set: bool) -> Result<Step> {
        if flag >= 8 {
            return self.refuse("the IRQ flags are 0 to 7");
        }
        let text = format!("{} irq {flag}", if set { "set" } else { "clear" });
        Ok(Step::new(Call::SetIrq { block: self.sm.config.block, flag, set }, text))
    }

    fn exec(&self, step: &StepSpec) -> Result<Option<Step>> {
        let Some(instruction) = &step.exec else { return Ok(None) };
        let word = forced_word(self.sm, instruction)
            .map_err(|error| error.at(self.scope.file.locate(&self.path)))?;
        let text = format!("exec {}", self.sm.disassemble(word));
        Ok(Some(Step::new(Call::Exec { machine: self.machine, word }, text)))
    }
}
