//! What the CPU does to one state machine, step by step.

use pioscope_check::units::count;

use super::feed::Feed;
use super::machine::forced_word;
use super::site::Site;
use super::sm::Sm;
use super::step::{Act, Step};
use crate::error::Result;
use crate::limits;
use crate::spec::SmSpec;
use crate::spec::board::StepSpec;
use crate::spec::values::At;

impl Sm {
    /// What the steps of its script do.
    pub fn acts(&self) -> impl Iterator<Item = Act> {
        self.script.iter().map(|step| step.act)
    }

    /// The GPIOs that its script drives.
    pub fn scripted_pins(&self) -> u64 {
        self.acts()
            .fold(0, |pins, act| if let Act::Gpio { gpio, .. } = act { pins | 1 << gpio } else { pins })
    }

    /// The most clocks that its script's waits take.
    pub fn scripted_clocks(&self) -> u64 {
        self.acts().map(|act| if let Act::Wait { most, .. } = act { most } else { 0 }).sum()
    }
}

/// Gives a state machine its script, if it has one, and the words that this writes as its feed.
pub(super) fn resolve(sm: &mut Sm, written: &SmSpec, position: usize, site: Site<'_>) -> Result<()> {
    if written.script.is_empty() {
        return Ok(());
    }
    if written.tx.is_some() || written.host.is_some() {
        let error = site
            .origin
            .error(&format!("sm.{position}.script"), "a script stands in place of `tx` and `host`");
        return Err(error.hint("write words with a step such as { write = [1, 2] }"));
    }
    let mut reader = Reader { sm, site, path: String::new(), total: 0 };
    let steps = written.script.iter().enumerate().map(|(n, step)| {
        reader.path = format!("sm.{position}.script.{n}");
        reader.step(step).map(|(act, text)| Step { act, text: text.into() })
    });
    sm.script = steps.collect::<Result<_>>()?;
    sm.feed = Feed::Words(written.script.iter().filter_map(words).collect());
    Ok(())
}

/// What a step puts in the TX FIFO. The bus repeats a narrow write in every lane of the word.
fn words(step: &StepSpec) -> Option<Vec<u32>> {
    let lanes = u32::MAX / (u32::MAX >> (32 - step.bits.unwrap_or(32)));
    Some(step.write.as_ref()?.iter().map(|word| word * lanes).collect())
}

struct Reader<'a> {
    sm: &'a Sm,
    site: Site<'a>,
    path: String,
    /// The words written so far.
    total: u64,
}

impl Reader<'_> {
    fn refuse<T>(&self, message: impl std::fmt::Display) -> Result<T> {
        Err(self.site.origin.error(&self.path, message))
    }

    fn clocks(&self, at: At) -> Result<u64> {
        match at.in_clocks(self.site.sys_clock) {
            clocks if clocks <= limits::WAIT.in_clocks(self.site.sys_clock) => Ok(clocks),
            _ => self.refuse(format!("the host waits at most {}", limits::WAIT)),
        }
    }

    fn step(&mut self, step: &StepSpec) -> Result<(Act, String)> {
        let mut found = Vec::new();
        match (step.gpio, step.level) {
            (Some(gpio), Some(level)) => {
                let gpio = self.site.origin.pin(gpio, self.site.mcu, &self.path)?;
                let text = format!(
                    "GP{gpio} {}",
                    level.0.map_or("let go", |high| if high { "high" } else { "low" })
                );
                found.push((Act::Gpio { gpio, level: level.0 }, text));
            }
            (None, None) => {}
            _ => return self.refuse("`gpio` and `level` go together"),
        }
        match (step.bits, &step.write) {
            (None, _) => {}
            (Some(bits @ (8 | 16 | 32)), Some(words)) => {
                if let Some(word) = words.iter().find(|&&word| u64::from(word) >> bits != 0) {
                    return self.refuse(format!("{word:#x} does not fit in {bits} bits"));
                }
            }
            _ => return self.refuse("`bits` is 8, 16 or 32, and goes with `write`"),
        }
        if let Some(words) = &step.write {
            self.total += words.len() as u64;
            let text = match words[..] {
                [] => return self.refuse("list at least one word to write"),
                [word] => format!("write {word:#x}"),
                _ => format!("write {}", count(words.len() as u64, "word")),
            };
            found.push((Act::Write { total: self.total }, text));
        }
        found.extend(step.until.map(|until| (Act::Until(until), format!("until {until}"))));
        if let Some(at) = step.wait {
            let clocks = self.clocks(at)?;
            let text = if let At::Time(span) = at { span.to_string() } else { count(clocks, "clock") };
            found.push((Act::Wait { least: clocks, most: clocks }, format!("wait {text}")));
        }
        if let Some(range) = &step.wait_any {
            match range.iter().map(|&at| self.clocks(at)).collect::<Result<Vec<_>>>()?[..] {
                [least, most] if least <= most => {
                    found.push((Act::Wait { least, most }, Step::waiting(least).text.to_string()))
                }
                _ => return self.refuse("`wait_any` is [shortest, longest], such as [0, 40]"),
            }
        }
        for (flag, set, verb) in [(step.set_irq, true, "set"), (step.clear_irq, false, "clear")] {
            match flag {
                Some(flag @ 0..8) => found.push((Act::Irq { flag, set }, format!("{verb} irq {flag}"))),
                Some(_) => return self.refuse("the IRQ flags are 0 to 7"),
                None => {}
            }
        }
        if let Some(instruction) = &step.exec {
            let word = forced_word(self.sm, instruction, self.site.mcu)
                .map_err(|error| error.at(self.site.origin.locate(&self.path)))?;
            found.push((Act::Exec(word), format!("exec {}", self.sm.disassemble(word))));
        }
        found.extend(
            step.enable.map(|on| (Act::Enable(on), if on { "enable" } else { "disable" }.to_owned())),
        );
        match found.pop() {
            Some(only) if found.is_empty() => Ok(only),
            _ => self.refuse(
                "a step does one thing, such as { write = [1] }, { until = \"stall\" } or { wait = \"2us\" }",
            ),
        }
    }
}
