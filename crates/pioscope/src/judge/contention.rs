//! The `contention` rule: two drivers of one net at different levels.

use pioscope_check::{Interval, Outcome, Rule, Violation};
use pioscope_core::{Clocks, Pin, PinSet, Ticks, Timebase, Timeline};
use pioscope_sim::Driver;

use super::{Run, blame, move_to_report};
use crate::error::Result;
use crate::findings::{Contention, NetDriver, Note};
use crate::replay::Line;
use crate::report::{Blame, CheckResult, Conditions};
use crate::setup::Board;

/// A net that was contended, with the first time that it was.
pub(crate) struct Contended {
    gpios: PinSet,
    violation: Violation,
}

impl Contended {
    /// `tick` gives the time of one of the chip's clocks in the run's timebase.
    pub fn new(
        found: &pioscope_sim::Contention,
        is_endless: bool,
        board: &Board,
        timeline: &Timeline,
        tick: impl Fn(Clocks) -> Ticks,
    ) -> Self {
        let driver = |driver| match driver {
            Driver::Pio { gpio } => (NetDriver::Pio, gpio),
            Driver::Input { gpio } => (NetDriver::Input, gpio),
            Driver::Other { driver, gpio } => match board.devices.get(driver) {
                Some(device) => (NetDriver::Device(device.kind), gpio),
                None => (NetDriver::Cpu, gpio),
            },
        };
        let end = found.start + found.clocks;
        let start = timeline.time_of(found.start);
        let length = (!is_endless).then(|| timeline.time_of(end) - start);
        let fault = Contention {
            high: driver(found.high),
            low: driver(found.low),
            count: found.count,
            start,
            length,
        };
        let cure = if fault.high.0 == NetDriver::Pio { Note::OnlyPullLow } else { Note::LetGoFirst };
        let at = Interval { start: tick(found.start), end: tick(if is_endless { found.start } else { end }) };
        let mut violation = Violation::once(Rule::Contention, fault, at, format!("at {start}"));
        violation.count = found.count;
        violation.notes.push(cure.to_string());
        Self { gpios: found.gpios, violation }
    }
}

/// For each net, its first contention in the first run that had one.
#[derive(Default)]
pub(super) struct Nets(Vec<(Contended, Option<Blame>)>);

impl Nets {
    pub fn add(&mut self, run: &impl Run, contentions: Vec<Contended>) -> Result<()> {
        for mut contended in contentions {
            if self.0.iter().all(|(other, _)| other.gpios != contended.gpios) {
                let blame =
                    blame::of_edge(&*run.replay()?, contended.gpios, contended.violation.first().start)?;
                move_to_report(&mut contended.violation, run);
                self.0.push((contended, blame));
            }
        }
        Ok(())
    }

    /// The result that follows the bench's own checks, if any net was contended.
    pub fn result(self, conditions: Conditions, timebase: Timebase) -> Option<CheckResult> {
        let gpio = self.0.first()?.0.gpios.first()?;
        let gpios: PinSet = self.0.iter().map(|(contended, _)| contended.gpios).collect();
        let mut outcome = Outcome::new("net", "the nets".to_owned(), Pin::Number(gpio));
        outcome.amount = format!("contention on {gpios}");
        let mut result = CheckResult::new(outcome, Line::gpio(gpio), conditions, timebase);
        for (contended, blame) in self.0 {
            result.add_violation(contended.violation, blame);
        }
        Some(result)
    }
}
