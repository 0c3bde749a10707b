//! Judges LED programs for all data. docs/proofs.md says what is proved and what is assumed.

#[path = "../../../pioscope-prove/src/bits.rs"]
mod bits;
#[path = "../render/counterexample.rs"]
mod counterexample;
#[path = "../../../pioscope-prove/src/explore.rs"]
mod explore;
#[path = "../../../pioscope-prove/src/liveness.rs"]
mod liveness;
#[path = "../../../pioscope-prove/src/state.rs"]
mod state;
#[path = "../../../pioscope-prove/src/step.rs"]
mod step;

use std::sync::Arc;

use pioscope_check::Measurement;
use pioscope_check::led::{Frames, Led, Timing};
use pioscope_sim::{Action, Destination, Registers, Source, Word};

use bits::{Bit, Bits};
pub(crate) use counterexample::counterexample_text;
use explore::{Explorer, Finding, Words};
use state::{MAX_PENDING, State};
use step::Lane;

use crate::error::Result;
use crate::report::{CheckResult, Proof};
use crate::setup::{Feed, Packing, Setup, Sm};
use crate::simulate::{Engine, Progress};
use crate::{Report, Verdict};

const ASSUMPTIONS: [&str; 3] = [
    "the host packs pixels to suit the shift settings, and keeps the FIFO fed inside a frame",
    "after a frame it waits for the stall, and then for the chip's reset time",
    "nothing else touches the state machine, its pins or the system clock",
];

/// A pass needs both the bench's own simulation and the exploration to pass. A failure is always shown by a
/// simulation, so the prover alone can never cause one.
pub(crate) fn prove(setup: &Arc<Setup>, max_states: usize, progress: Progress<'_>) -> Result<Report> {
    let mut report = Report::simulate(setup, progress)?;
    let mut proof =
        Proof { states: 0, assumptions: ASSUMPTIONS.map(str::to_owned).into(), counterexample: None };
    if setup.strips().any(|(sm, ..)| sm.host.explicit) {
        let assumption = "the bench's own `host` was only simulated, with the bench's frames: longer ones may \
                          need a longer wait";
        proof.assumptions.push(assumption.to_owned());
    }
    let engine = Engine::new(setup, 0)?;
    let mut shown: Option<Report> = None;
    for group in report.checks.chunk_by_mut(|a, b| a.check == b.check) {
        for (lane, result) in group.iter_mut().enumerate() {
            let check = &setup.checks[result.check];
            let strip = setup
                .strip(check)
                .zip(check.driver)
                .ok_or("only an LED check on a state machine's pin can be proved");
            let ((sm, led, _), (index, packing)) =
                match strip.and_then(|strip| obstacle(setup, strip.0).map_or(Ok(strip), Err)) {
                    Ok(strip) => strip,
                    Err(why) => {
                        result.outcome.undecided.push(why.to_owned());
                        continue;
                    }
                };
            let job = Job { setup, engine: &engine, index, led, packing, lane };
            let (finding, measured, states) = job.explore(max_states, progress);
            proof.states += states;
            match finding {
                Finding::Proved if result.verdict() == Verdict::Pass => result.outcome.measured = measured,
                Finding::Proved => {}
                Finding::Unknown(why, address) => {
                    let place = address
                        .and_then(|address| sm.location(address))
                        .map(|location| format!("{location}: "));
                    result.outcome.undecided.push(place.unwrap_or_default() + &why);
                }
                Finding::Counterexample(pixels) => {
                    let example = counterexample::bench(setup, result.check, led, &pixels)?;
                    confirm(result, example, &mut shown)?;
                }
            }
        }
    }

    if let Some(shown) = shown {
        for result in report
            .checks
            .iter_mut()
            .filter(|result| !shown.checks.iter().any(|other| other.outcome == result.outcome))
        {
            result.replayed = false;
        }
        report.replay = shown.replay;
    }
    let fails =
        report.checks.iter().any(|result| result.protocol() == "led" && result.verdict() == Verdict::Fail);
    proof.counterexample = report.replay.setup().filter(|_| fails).cloned();
    report.assumed.forget(&["pixels", "frames", "latch_wait", "latch_from"]);
    report.warnings.retain(|warning| warning.kind != "check");
    Ok(Report { proof: Some(proof), ..report })
}

/// Makes a lane's result that of simulating a counterexample. `shown` is the first one that really failed.
fn confirm(result: &mut CheckResult, example: Setup, shown: &mut Option<Report>) -> Result<()> {
    let failure = |report: &Report| {
        report
            .checks
            .iter()
            .find(|other| {
                other.pin == result.pin
                    && other.verdict() == Verdict::Fail
                    && other.outcome.title == result.outcome.title
            })
            .cloned()
    };
    // One counterexample often fails every lane, and then they can all be drawn from it.
    let mut failed = shown.as_ref().and_then(failure);
    if failed.is_none() {
        let report = Report::simulate(&Arc::new(example), &|_| ())?;
        failed = failure(&report);
        if failed.is_some() {
            shown.get_or_insert(report);
        }
    }
    match failed {
        Some(failed) => *result = CheckResult { check: result.check, ..failed },
        None => result
            .outcome
            .undecided
            .push("the prover suspects a fault that a simulation does not show".to_owned()),
    }
    Ok(())
}

/// What about the bench, rather than the program's own steps, the prover does not model.
fn obstacle(setup: &Setup, (sm, led, packing): crate::setup::Strip<'_>) -> Option<&'static str> {
    let pins = led.pins.iter().filter_map(|pin| pin.number()).fold(0u64, |pins, pin| pins | 1 << pin);
    let others = || setup.machines.iter().filter(|other| !std::ptr::eq(*other, sm));
    let obstacles = [
        (
            others().any(|other| other.config.mapped_gpios() & pins != 0),
            "another state machine can write this pin, and the prover follows only one",
        ),
        (sm.config.out_sticky, "the prover does not model sticky output"),
        (!sm.force.is_empty(), "the prover does not model instructions that are forced during a run"),
        (
            sm.forced().any(|op| {
                matches!(op.action, Action::Pull { .. } | Action::Out { .. })
                    || op.action.destination() == Some(Destination::Osr)
                    || op.action.source() == Some(Source::Osr)
                    || op.action.interacts()
            }),
            "the prover does not model `init` instructions that use the OSR, pins, flags or EXEC",
        ),
        (
            !feeds_pixels(sm, led, packing),
            "the words in `tx` are not just packed pixels, so the prover cannot tell what other frames would look like",
        ),
    ];
    obstacles.into_iter().find(|obstacle| obstacle.0).map(|obstacle| obstacle.1)
}

/// Whether the state machine's words carry the check's pixels and nothing else.
fn feeds_pixels(sm: &Sm, led: &Led, packing: Packing) -> bool {
    let (Feed::Words(words), Some(frames @ Frames::Listed(_))) = (&sm.feed, &led.frames) else { return true };
    let same = |lane, frame: u64| {
        packing
            .unpack(&words[frame as usize], lane)
            .into_iter()
            .eq((0..frames.len(frame)).map(|n| frames.pixel(lane, frame, n)))
    };
    words.len() as u64 == frames.count()
        && (0..led.pins.len()).all(|lane| (0..frames.count()).all(|frame| same(lane, frame)))
}

/// The proof of one lane.
struct Job<'a> {
    setup: &'a Setup,
    /// The bench at clock 0.
    engine: &'a Engine<()>,
    /// The state machine's position.
    index: usize,
    led: &'a Led,
    packing: Packing,
    lane: usize,
}

impl Job<'_> {
    /// What was found, the extremes on the way, and the number of states.
    fn explore(&self, max_states: usize, progress: Progress<'_>) -> (Finding, Vec<Measurement>, usize) {
        let Self { setup, led, packing, .. } = *self;
        let sm = &setup.machines[self.index];
        let mut lane = Lane {
            config: sm.config,
            ops: sm.ops(),
            gpio: led.pins[self.lane].number().unwrap_or(0),
            inverted: led.chip.inverted,
            drains: sm.drain_rx && sm.config.fifo.rx_depth() > 0,
            timing: Timing::new(&led.chip, setup.timebase(), setup.tolerance),
        };
        let siblings = setup.strips().filter(|strip| std::ptr::eq(strip.0, sm));
        let data = siblings.fold(0, |bits, (_, led, packing)| {
            bits | (((1u64 << led.pins.len()) - 1) << packing.first_lane) as u32
        });
        let words = Words { packing, lane: self.lane, lanes: led.pins.len(), data };
        let start = self.start(&lane);
        let mut explorer = Explorer::new(&mut lane, &words, start);
        let finding = explorer.explore(max_states, progress);
        let states = explorer.states();
        (finding, lane.timing.measurements(), states)
    }

    fn start(&self, lane: &Lane) -> State {
        let Registers { x, y, osr: _, isr, osr_count, isr_count, pc, irq_raised, latched } =
            *self.engine.pio.machines()[self.index].registers();
        let [x, y, isr] = [x, y, isr].map(Bits::of);
        let drive = self.engine.pio.drive();
        let level = drive.levels >> lane.gpio & 1 == 1;
        State {
            registers: Registers {
                x,
                y,
                osr: Bits::of(0),
                isr,
                osr_count: 32,
                isr_count,
                pc,
                irq_raised,
                latched,
            },
            // Under autopull, `init` instructions make the OSR take the first word before the start.
            prefetches: osr_count == 0,
            level,
            output: drive.directions >> lane.gpio & 1 == 1,
            // Outputs start low, which on an inverted line is not a pulse that the program made.
            powering_up: lane.inverted && !level,
            fifo: None,
            frame_is_fed: false,
            position: 0,
            pending: [Bit::default(); MAX_PENDING],
            pending_len: 0,
            last_pulse: 0,
            since: 0,
        }
    }
}
