//! Judges LED programs for all data. docs/proofs.md says what is proved and what is assumed.

use std::sync::Arc;

use pioscope_check::led::{Color, Frames, Led, Packing, Timing};
use pioscope_check::{Outcome, units};
use pioscope_prove::{Claim, Explored, Finding};
use pioscope_sim::{Action, Destination, Pio, Source};

use super::simulation::check;
use crate::error::Result;
use crate::report::{CheckResult, Proof, Report, Verdict};
use crate::setup::{Feed, Setup, Sm};
use crate::simulate::{Progress, Simulation, Variation};
use crate::spec::{CheckSpec, LedTable};
use crate::strips::Strip;

const ASSUMPTIONS: [&str; 3] = [
    "the host packs pixels to suit the shift settings, and keeps the FIFO fed inside a frame",
    "after a frame it waits for the stall, and then for the chip's reset time",
    "nothing else touches the state machine, its pins or the system clock",
];

/// A pass needs both the bench's own simulation and the exploration to pass. A failure is always shown by a
/// simulation, so the prover alone can never cause one.
pub(super) fn prove(setup: &Arc<Setup>, max_states: usize, progress: Progress<'_>) -> Result<Report> {
    let mut report = check(setup, progress)?;
    let mut proof =
        Proof { states: 0, assumptions: ASSUMPTIONS.map(str::to_owned).into(), counterexample: None };
    if setup.strips().any(|(sm, ..)| sm.host.explicit) {
        let assumption = "the bench's own `host` was only simulated, with the bench's frames: longer ones may \
                          need a longer wait";
        proof.assumptions.push(assumption.to_owned());
    }
    let start = Simulation::new(setup, &Variation::default())?.pio;
    let mut shown: Option<(Arc<Setup>, Report)> = None;
    for group in report.checks.chunk_by_mut(|a, b| a.check == b.check) {
        for (lane, result) in group.iter_mut().enumerate() {
            let Some(check) = setup.checks.get(result.check) else { continue };
            let strip = setup
                .strip(check)
                .zip(check.driver)
                .ok_or("only an LED check on a state machine's pin can be proved");
            let (strip @ (sm, led, _), (index, _)) =
                match strip.and_then(|strip| obstacle(setup, strip.0).map_or(Ok(strip), Err)) {
                    Ok(strip) => strip,
                    Err(why) => {
                        result.outcome.undecided.push(why.to_owned());
                        continue;
                    }
                };
            let Explored { finding, measured, states } =
                claim(setup, &start, index, strip, lane).explore(max_states, progress);
            proof.states += states;
            match finding {
                Finding::Proved if result.verdict() == Verdict::Pass => {
                    result.outcome.measured = measured;
                    result.outcome.undecided.extend(slower_pixels(setup, strip, &result.outcome));
                }
                Finding::Proved => {}
                Finding::Unknown(why, address) => {
                    let place = address
                        .and_then(|address| sm.location(address))
                        .map(|location| format!("{location}: "));
                    result.outcome.undecided.push(place.unwrap_or_default() + &why);
                }
                Finding::Counterexample(pixels) => {
                    let example = example(setup, result.check, led, &pixels)?;
                    confirm(result, example, &mut shown)?;
                }
            }
        }
    }

    if proof.states == 0 {
        proof.assumptions.clear();
    }
    let mut drawn = setup.clone();
    if let Some((example, shown)) = shown {
        for result in report
            .checks
            .iter_mut()
            .filter(|result| !shown.checks.iter().any(|other| other.outcome == result.outcome))
        {
            result.replayed = false;
        }
        (drawn, report.replay) = (example, shown.replay);
    }
    let fails =
        report.checks.iter().any(|result| result.protocol() == "led" && result.verdict() == Verdict::Fail);
    proof.counterexample = fails.then_some(drawn);
    report.assumed.forget(&["pixels", "frames", "latch_wait", "latch_from"]);
    report.warnings.retain(|warning| warning.kind != "check");
    Ok(Report { proof: Some(proof), ..report })
}

/// Makes a lane's result that of simulating a counterexample. `shown` is the first one that really failed.
fn confirm(result: &mut CheckResult, example: Setup, shown: &mut Option<(Arc<Setup>, Report)>) -> Result<()> {
    let failure = |report: &Report| {
        report
            .checks
            .iter()
            .find(|other| {
                other.pin() == result.pin()
                    && other.verdict() == Verdict::Fail
                    && other.outcome.title == result.outcome.title
            })
            .cloned()
    };
    // One counterexample often fails every lane, and then they can all be drawn from it.
    let mut failed = shown.as_ref().and_then(|shown| failure(&shown.1));
    if failed.is_none() {
        let example = Arc::new(example);
        let report = check(&example, &|_| ())?;
        failed = failure(&report);
        if failed.is_some() {
            shown.get_or_insert((example, report));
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

/// Why the bench's own wait, which was enough for its pixels, may not be for others. `outcome` has the bounds.
fn slower_pixels(setup: &Setup, (sm, led, _): Strip<'_>, outcome: &Outcome) -> Option<String> {
    let period = outcome.measured.iter().find(|measured| measured.rule == "period")?;
    let [simulated, queued] =
        ["shortest_bit_ns", "queued_bits"].map(|name| outcome.figure(name).unwrap_or(0.0));
    // The bounds are rounded up to whole clocks, which does not add up from bit to bit.
    let clock = setup.timebase().ns(256);
    let is_even = period.max_ns < simulated + clock;
    let needed = ((queued + 1.0) * period.max_ns + led.chip.reset.as_ns()) / 1000.0;
    (queued > 0.0 && !is_even && sm.host.latch_wait as f64 * clock < needed * 1000.0).then(|| {
        let (bit, needed) = (units::time(period.max_ns), needed.ceil());
        format!(
            "a bit can take {bit}, so other pixels may outlast the host's wait: wait at least {needed} µs"
        )
    })
}

/// What about the bench, rather than the program's own steps, the prover does not model.
fn obstacle(setup: &Setup, (sm, led, packing): Strip<'_>) -> Option<&'static str> {
    let pins = led.pins.iter().filter_map(|pin| pin.number()).fold(0u64, |pins, pin| pins | 1 << pin);
    let others = || setup.machines.iter().filter(|other| !std::ptr::eq(*other, sm));
    let obstacles = [
        (
            others().any(|other| other.config.mapped_gpios() & pins != 0),
            "another state machine can write this pin, and the prover follows only one",
        ),
        (setup.has_board(), "the prover does not model a [[pin]], a [[device]] or a script"),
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

/// What is to be proved of one lane of the strip on the state machine at `index`. `pio` is the bench at clock 0.
fn claim(setup: &Setup, pio: &Pio, index: usize, (sm, led, packing): Strip<'_>, lane: usize) -> Claim {
    let siblings = setup.strips().filter(|strip| std::ptr::eq(strip.0, sm));
    let data = siblings.fold(0, |bits, (_, led, packing)| {
        bits | (((1u64 << led.pins.len()) - 1) << packing.first_lane) as u32
    });
    Claim {
        config: sm.config,
        memory: sm.memory,
        registers: *pio.machines()[index].registers(),
        drive: pio.drive(),
        drains: sm.drain_rx && sm.config.fifo.rx_depth() > 0,
        packing,
        data,
        lane,
        lanes: led.pins.len(),
        gpio: led.pins[lane].number().unwrap_or(0),
        inverted: led.chip.inverted,
        timing: Timing::new(&led.chip, setup.timebase(), setup.tolerance),
    }
}

/// The bench with only its check at `position`, which sends `lanes` of frames through a well-behaved host.
fn example(setup: &Setup, position: usize, led: &Led, lanes: &[Vec<Vec<u32>>]) -> Result<Setup> {
    let colors = |frames: &Vec<Vec<u32>>| -> Vec<Vec<Color>> {
        frames.iter().map(|frame| frame.iter().map(|&pixel| led.order.decode(pixel)).collect()).collect()
    };
    let alike = lanes.iter().all(|lane| *lane == lanes[0]);
    setup.with(|spec| {
        spec.cycles = None;
        spec.check = vec![CheckSpec::Led(LedTable {
            colors: alike.then(|| colors(&lanes[0])),
            lane_colors: (!alike).then(|| lanes.iter().map(colors).collect()),
            ..LedTable::of(led)
        })];
        if let Some((driver, _)) = setup.checks[position].driver {
            (spec.sm[driver].tx, spec.sm[driver].host) = (None, None);
        }
    })
}
