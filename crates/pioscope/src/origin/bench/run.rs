//! One run of some of a bench's state machines, from one divider phase.

use std::sync::Arc;

use pioscope_check::{Context, End, Rule};
use pioscope_core::Clocks;

use super::phases::Phases;
use super::recording::Recording;
use super::{evidence, warnings};
use crate::error::Result;
use crate::findings::{Caveat, Hazard, Note};
use crate::judge::{Checkers, Evidence, Run};
use crate::limits;
use crate::replay::{Progress, Replay};
use crate::report::{CheckResult, Conditions, Warning};
use crate::setup::{Check, Setup};
use crate::simulate::{BarePio, Ending, How, Simulation, Variation};

pub(crate) struct BenchRun {
    pub simulation: Simulation<BarePio>,
    /// Known once it has been played.
    pub ending: Ending,
    context: Context,
}

impl BenchRun {
    pub(super) fn new(setup: &Arc<Setup>, variation: &Variation) -> Result<Self> {
        let simulation = Simulation::new(setup, variation)?;
        let context = simulation.context();
        Ok(Self { simulation, ending: Ending { clock: Clocks::ZERO, how: How::Quiet }, context })
    }

    fn variation(&self) -> &Variation {
        &self.simulation.target.variation
    }

    /// Its dividers' phases, and from how many of their combinations it can be afforded.
    fn phases(&self) -> (Phases, u64) {
        let phases = Phases::of(&self.simulation.setup, self.variation());
        let time = self.simulation.now().ticks();
        let cycles: u64 =
            self.simulation.target.running().map(|(_, sm)| time / sm.config.clkdiv.cycle()).sum();
        let affordable = match self.ending.how {
            How::GaveUp => 1,
            _ => phases.count().min(1 + limits::PHASE_CYCLES / (cycles + limits::SETTING_UP)),
        };
        (phases, affordable)
    }

    fn has_words_left(&self) -> bool {
        let BarePio { pio, .. } = &self.simulation.target;
        let mut machines = self.simulation.target.hosts().iter().zip(pio.machines());
        machines.any(|(host, machine)| {
            machine.is_enabled() && (!host.has_written_all() || machine.fifos().tx_level() > 0)
        })
    }
}

impl Run for BenchRun {
    fn judges(&self, check: usize) -> bool {
        self.variation().judged.contains(check)
    }

    fn context(&self) -> Context {
        self.context.clone()
    }

    fn play(
        &mut self,
        checkers: &mut Checkers,
        evidence: &mut Evidence,
        progress: Progress<'_>,
    ) -> Result<End> {
        self.ending = self.simulation.run_to_the_end(checkers, progress)?;
        evidence::gather(&self.simulation, self.ending, evidence);
        let is_repeat = !self.variation().phases.is_empty();
        if !is_repeat {
            warnings::find(&self.simulation, self.ending, true, &mut evidence.remarks.warnings);
            let (phases, tried) = self.phases();
            let all = phases.count();
            if tried < all && self.ending.how != How::GaveUp {
                evidence.remarks.caveat(Caveat::SomePhases { tried, all });
                evidence.remarks.warn(Warning::of(Hazard::SomePhases { tried, all }, None));
            }
        }
        Ok(self.ending.end())
    }

    fn repeats(&self) -> impl Iterator<Item = Result<Self>> {
        let (phases, affordable) = self.phases();
        (1..affordable).map(move |n| {
            Self::new(
                &self.simulation.setup,
                &Variation { phases: phases.nth(n), ..self.variation().clone() },
            )
        })
    }

    fn replay(&self) -> Result<Arc<dyn Replay>> {
        let setup = self.simulation.setup.clone();
        Ok(Arc::new(Recording {
            setup,
            variation: self.variation().clone(),
            context: self.context(),
            ending: self.ending,
        }))
    }

    fn conditions(&self, check: Option<&Check>) -> Conditions {
        let setup = &self.simulation.setup;
        let sm = check.and_then(|check| {
            let nets = setup.board.net(check.pins());
            let writer =
                |directions| setup.machines.iter().rfind(|sm| sm.writes(directions).intersects(nets));
            let named = check.driver.map(|(machine, _)| machine).or(check.protocol.receiver());
            named.map(|machine| &setup.machines[machine]).or(writer(false)).or(writer(true))
        });
        Conditions::Clocked {
            clocks: vec![setup.sys_clock],
            dividers: sm.iter().map(|sm| sm.config.clkdiv).collect(),
        }
    }

    fn causes(&self, _: &Check, result: &CheckResult) -> Vec<(usize, Note)> {
        let cause = match self.ending.how {
            How::GaveUp => Note::NeverEnds,
            _ if self.simulation.setup.cycles.is_some() && self.has_words_left() => Note::WordsLeft,
            _ => return Vec::new(),
        };
        // A run that ends early breaks the data, or a rest: a rule with no length, since the time was never over.
        let is_about_the_end = |violation: &pioscope_check::Violation| {
            violation.rule == Rule::Data
                || matches!(violation.rule, Rule::Timing(_)) && violation.length.is_none()
        };
        result
            .outcome
            .violations
            .iter()
            .rposition(is_about_the_end)
            .map(|last| (last, cause))
            .into_iter()
            .collect()
    }
}
