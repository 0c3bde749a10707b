//! Judges LED programs for all data. docs/proofs.md says what is proved and what is assumed.

use std::sync::Arc;

use pioscope_check::protocols::led::{Color, LedTable, PERIOD, REGISTRATION, Timing, Wire, is_bit_timing};
use pioscope_check::{Message, Outcome};
use pioscope_core::{Ticks, Verdict};
use pioscope_prove::{Claim, Explored, Finding};

use super::Strip;
use super::findings::{HostPace, Reason, Unprovable};
use super::missing_bit::is_about_a_missing_bit;
use super::model::{Model, Models, counterpart, only_data_is_wrong};
use crate::error::Result;
use crate::replay::Progress;
use crate::report::{CheckResult, Proof, Report};
use crate::setup::Setup;
use crate::simulate::{Simulation, Variation};

/// A pass needs both the `report` of a run and the exploration to pass. A failure is always shown by a simulation, so
/// the prover alone can never cause one.
pub(super) fn prove(
    mut report: Report,
    models: &impl Models,
    max_states: usize,
    progress: Progress<'_>,
) -> Result<Report> {
    let mut prover = Prover { max_states, progress, states: 0, example: None, own_failure: None };
    let mut are_replaced = Vec::new();
    for result in &mut report.checks {
        let before = result.outcome.clone();
        // What keeps firmware from a verdict is not in its copy, and the nets' result is no check's.
        let is_settled = models.bench().is_none() && result.verdict() == Verdict::Unknown;
        if result.check.is_some() && !is_settled {
            match models.of(result) {
                Ok(model) => prover.prove_lane(&model, result)?,
                Err(why) => result.outcome.undecided.push(why.into()),
            }
        }
        are_replaced.push(result.outcome.violations != before.violations);
    }

    let Prover { states, example, own_failure, .. } = prover;
    if let Some((_, shown)) = example.as_ref().filter(|_| are_replaced.contains(&true)) {
        for result in &mut report.checks {
            result.replayed = shown.checks.iter().any(|other| other.outcome == result.outcome);
        }
        report.replay = shown.replay.clone();
    }
    let fails =
        |result: &CheckResult| result.protocol() == REGISTRATION.name && result.verdict() == Verdict::Fail;
    let counterexample = example.map(|(setup, _)| setup).or(own_failure).or_else(|| models.bench());
    report.proof = Some(Proof {
        states,
        assumptions: if states == 0 { Vec::new() } else { models.assumptions() },
        counterexample: counterexample.filter(|_| report.checks.iter().any(fails)),
    });
    report.assumed.forget(&["pixels", "frames", "latch_wait", "latch_from"]);
    report.remarks.warnings.retain(|warning| !warning.is_a_checkers());
    report.remarks.caveats.retain(|caveat| !is_about_a_missing_bit(caveat));
    Ok(report)
}

struct Prover<'a> {
    max_states: usize,
    progress: Progress<'a>,
    states: usize,
    /// The first counterexample that really failed, and its report.
    example: Option<(Arc<Setup>, Report)>,
    /// One that only shows what the report shows already.
    own_failure: Option<Arc<Setup>>,
}

impl Prover<'_> {
    fn prove_lane(&mut self, model: &Model, result: &mut CheckResult) -> Result<()> {
        let Some(strip) = model.strip() else { return Ok(()) };
        let Explored { finding, mut measured, states } =
            claim(model, strip)?.explore(self.max_states, self.progress);
        self.states += states;
        let outcome = &mut result.outcome;
        match finding {
            Finding::Proved if outcome.verdict() != Verdict::Pass => {}
            Finding::Proved if model.is_copy => {
                measured.retain(|measured| is_bit_timing(measured.rule));
                outcome.widen(&measured);
            }
            Finding::Proved => {
                outcome.measured = measured;
                outcome.undecided.extend(slower_pixels(&model.setup, strip, outcome));
            }
            Finding::Unknown(why, address) => {
                let location = address.and_then(|address| strip.sm.location(address)).cloned();
                outcome.undecided.push(Reason::NotExplored { why, location }.into());
            }
            Finding::Counterexample(lanes) => {
                let colors = |frames: &Vec<Vec<u32>>| -> Vec<Vec<Color>> {
                    frames
                        .iter()
                        .map(|frame| frame.iter().map(|&pixel| strip.led.order.decode(pixel)).collect())
                        .collect()
                };
                self.confirm(
                    model,
                    LedTable::of(strip.led).with_colors(lanes.iter().map(colors).collect()),
                    result,
                )?;
            }
        }
        Ok(())
    }

    /// Makes a lane's result that of simulating a counterexample.
    fn confirm(&mut self, model: &Model, table: LedTable, result: &mut CheckResult) -> Result<()> {
        let failure = |report: &Report| {
            counterpart(result, report).filter(|other| other.verdict() == Verdict::Fail).cloned()
        };
        // One counterexample often fails every lane, and then they can all be drawn from it.
        let mut failed = self.example.as_ref().and_then(|(_, report)| failure(report));
        let mut example = None;
        if failed.is_none() {
            let setup = Arc::new(model.with_check(table)?);
            let report = super::simulate(&setup, &|_| ())?;
            failed = failure(&report);
            example = Some((setup, report));
        }
        match failed {
            None => result.outcome.undecided.push(Reason::Unconfirmed.into()),
            Some(failed) if model.is_copy && only_data_is_wrong(&failed) => {
                result.outcome.undecided.push(Unprovable::OtherPacking.into());
            }
            // The firmware's own failure says more than its copy's.
            Some(_) if model.is_copy && result.verdict() == Verdict::Fail => {
                self.own_failure = self.own_failure.take().or(example.map(|(setup, _)| setup));
            }
            Some(mut failed) => {
                failed.check = result.check;
                failed.table = result.table;
                *result = failed;
                self.example = self.example.take().or(example);
            }
        }
        Ok(())
    }
}

/// Why the bench's own wait, which was enough for its pixels, may not be for others. `outcome` has the bounds.
fn slower_pixels(setup: &Setup, Strip { sm, led, .. }: Strip<'_>, outcome: &Outcome) -> Option<Message> {
    let timebase = setup.timebase();
    let bit_ns = outcome.measurement(PERIOD)?.max_ns;
    let (simulated, _) = Wire::of(outcome)?.bit_times?;
    let queued = outcome.summary.iter().find_map(Message::get::<HostPace>)?.queued_bits;
    // The bounds are rounded up to whole clocks, which does not add up from bit to bit.
    let is_even = bit_ns < timebase.ns(simulated + Ticks::CLOCK);
    let needed_ns = (queued + 1) as f64 * bit_ns + led.chip.reset.as_ns();
    (queued > 0 && !is_even && timebase.ns(sm.host.latch_wait.ticks()) < needed_ns)
        .then(|| Reason::SlowerPixels { bit_ns, needed_us: (needed_ns / 1000.0).ceil() }.into())
}

fn claim(model: &Model, Strip { machine, sm, led, packing }: Strip<'_>) -> Result<Claim> {
    let setup = &model.setup;
    let pio = Simulation::new(setup, &Variation::WHOLE)?.target.pio;
    let siblings = setup.strips().filter(|other| other.machine == machine);
    let lane_bits =
        |other: Strip<'_>| (((1u64 << other.led.pins.len()) - 1) << other.packing.first_lane) as u32;
    Ok(Claim {
        config: sm.config,
        memory: sm.memory,
        registers: *pio.machines()[machine].registers(),
        drive: pio.drive(),
        drains: sm.drain_rx && sm.config.fifo.rx_depth() > 0,
        packing,
        data: siblings.map(lane_bits).fold(0, |all, bits| all | bits),
        lane: model.lane,
        lanes: led.pins.len(),
        gpio: led.pins[model.lane].number().unwrap_or(0),
        inverted: led.chip.inverted,
        timing: Timing::new(&led.chip, setup.timebase(), setup.tolerance),
    })
}
