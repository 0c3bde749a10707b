//! Judges an image's LED programs for all data, on a bench that does what the firmware did.

use std::sync::Arc;

use super::doubts::Remarks;
use super::jury::{is_bit_timing, widen};
use crate::image::{Booted, Sender, Strip};
use crate::infer::image::twin;
use crate::judge::{proof, simulation};
use crate::limits;
use crate::report::{CheckResult, Proof, Report, Verdict};
use crate::simulate::Progress;

const ASSUMPTIONS: [&str; 3] = [
    "the firmware packs all pixels as it packed these, and keeps the FIFO fed inside a frame",
    "after every frame it waits as it did in this run",
    "it leaves the state machine, its pins and the system clock as they were in this run",
];

/// The proofs so far. One state machine's serves all of its lanes.
struct Prover<'a> {
    booted: &'a Booted,
    max_states: usize,
    progress: Progress<'a>,
    done: Vec<(&'a Sender, Result<Report, String>)>,
}

impl<'a> Prover<'a> {
    /// The proof of a strip's program and that strip's part in it, or why there is none.
    fn of(&mut self, strip: Strip<'a>) -> Result<(&Report, &CheckResult), String> {
        let booted = self.booted;
        let sender =
            booted.sender(strip.gpio).ok_or("only an LED check on a state machine's pin can be proved")?;
        obstacle(booted, sender, strip.gpio).map_or(Ok(()), Err)?;
        let known = self.done.iter().position(|done| std::ptr::eq(done.0, sender));
        let position = known.unwrap_or_else(|| {
            self.done.push((sender, self.prove(sender)));
            self.done.len() - 1
        });
        let report = self.done[position].1.as_ref().map_err(String::clone)?;
        let is_its = |result: &&CheckResult| {
            result.pin() == u32::from(strip.gpio) && result.outcome.title == strip.led.chip.title()
        };
        let result = report.checks.iter().find(is_its).ok_or(UNLIKE)?;
        // Wrong bits alone may only mean that the firmware packs pixels in another way than a bench does.
        let violations = &result.outcome.violations;
        if !violations.is_empty() && violations.iter().all(|violation| violation.rule == "data") {
            return Err(
                "other pixels come out wrong if they are packed as the shift settings suggest".to_owned()
            );
        }
        Ok((report, result))
    }

    fn prove(&self, sender: &Sender) -> Result<Report, String> {
        let setup = twin(self.booted, &[sender]).map_err(|_| UNLIKE)?;
        let plain = simulation::check(&setup, &|_| ()).map_err(|_| UNLIKE)?;
        let violations = plain.checks.iter().flat_map(|result| &result.outcome.violations);
        if violations.into_iter().any(|violation| !is_bit_timing(violation.rule)) {
            return Err(UNLIKE.to_owned());
        }
        proof::prove(&setup, self.max_states, self.progress).map_err(|error| error.to_string())
    }
}

const UNLIKE: &str = "the state machine on its own, given the firmware's words, does not send what it did in the \
                      firmware, so the prover cannot tell what other frames would look like";

/// What the firmware does that the prover does not model.
fn obstacle(booted: &Booted, sender: &Sender, gpio: u8) -> Option<&'static str> {
    let activity = &booted.log.machines[sender.machine];
    let (first, last) = sender.stint.worked.unwrap_or_default();
    let others = || booted.writers(gpio).filter(|other| !std::ptr::eq(*other, sender));
    let frames = booted.log.pads[usize::from(gpio)].train.iter().flat_map(|train| &train.frames);
    let in_a_frame =
        |clock| frames.clone().any(|frame| (frame.start.clock()..frame.end.clock()).contains(&clock));
    let mut forced = activity.forced.iter().filter(|forced| (first..last).contains(&forced.0));
    let obstacles = [
        (
            others().any(|other| other.machine != sender.machine && other.spec.words != sender.spec.words),
            "another state machine can write this pin, and the prover follows only one",
        ),
        (
            activity.is_restless || others().any(|other| !other.is_like(sender)),
            "the firmware changes the state machine's program or settings while it uses this pin",
        ),
        (
            booted.frequencies_on(1 << gpio).len() > 1,
            "the firmware changes the system clock while it uses this pin",
        ),
        (
            forced.any(|&(clock, word)| {
                !sender.is_housekeeping(word) || in_a_frame(clock) && !sender.sets_pins_up(word)
            }),
            "the prover does not model instructions that are forced during a run",
        ),
    ];
    obstacles.into_iter().find(|obstacle| obstacle.0).map(|obstacle| obstacle.1)
}

/// The strip that a result is about. Results keep their order, though lanes share a position.
fn strips<'a, 'b>(
    booted: &'a Booted,
    checks: &'b mut [CheckResult],
) -> impl Iterator<Item = (Option<Strip<'a>>, &'b mut CheckResult)> {
    let mut strips = booted.strips();
    checks
        .iter_mut()
        .map(move |result| (if result.protocol() == "led" { strips.next() } else { None }, result))
}

/// A pass needs both the firmware's own run and the proof to pass.
pub(super) fn prove(
    booted: &Booted,
    mut report: Report,
    max_states: usize,
    progress: Progress<'_>,
) -> Report {
    if report.checks.is_empty() {
        return report;
    }
    let mut prover = Prover { booted, max_states, progress, done: Vec::new() };
    let (mut counterexample, mut shown, mut replaced) = (None, None, 0u64);
    for (strip, result) in
        strips(booted, &mut report.checks).filter(|check| check.1.verdict() != Verdict::Unknown)
    {
        let proved =
            strip.ok_or("only an LED check can be proved".to_owned()).and_then(|strip| prover.of(strip));
        let (proof, lane) = match proved {
            Ok(proved) => proved,
            Err(why) => {
                result.outcome.undecided.push(why);
                continue;
            }
        };
        let example = proof.proof.as_ref().and_then(|proof| proof.counterexample.clone());
        match (lane.verdict(), result.verdict()) {
            (Verdict::Pass, Verdict::Pass) => widen(&mut result.outcome, &lane.outcome),
            (Verdict::Pass, _) => {}
            (Verdict::Fail, Verdict::Fail) => counterexample = counterexample.or(example),
            (Verdict::Fail, Verdict::Pass) => {
                let replay = shown.get_or_insert_with(|| {
                    counterexample = example;
                    proof.replay.clone()
                });
                let replayed = lane.replayed && Arc::ptr_eq(replay, &proof.replay);
                *result = CheckResult { check: result.check, replayed, ..lane.clone() };
                replaced |= 1 << result.pin();
            }
            _ => {
                let reasons = lane.outcome.undecided.iter();
                result
                    .outcome
                    .undecided
                    .extend(reasons.map(|why| why.replace("the words in `tx`", "the firmware's words")));
            }
        }
    }
    if let Some(replay) = shown {
        report.replay = replay;
        let others = report
            .checks
            .iter_mut()
            .filter(|result| result.protocol() != "led" || replaced >> result.pin() & 1 == 0);
        others.for_each(|result| result.replayed = false);
    }
    let proofs = prover.done.iter().filter_map(|done| done.1.as_ref().ok()?.proof.as_ref());
    let states = proofs.map(|proof| proof.states).sum();
    report.warnings.retain(|warning| warning.kind != "check");
    report.caveats.retain(|caveat| !caveat.starts_with("only "));
    Report {
        proof: Some(Proof { states, assumptions: ASSUMPTIONS.map(str::to_owned).into(), counterexample }),
        ..report
    }
}

/// Firmware that only clears its strips shows nothing of a 1. Its program can still be asked what one would be like.
pub(super) fn time_missing_bits(booted: &Booted, checks: &mut [CheckResult], remarks: &mut Remarks) {
    let mut prover =
        Prover { booted, max_states: limits::PROOF_STATES / 10, progress: &|_| (), done: Vec::new() };
    for (strip, result) in strips(booted, checks) {
        let Some(strip) = strip.filter(|strip| strip.train.pulses > 0) else { continue };
        let Some(missing) = strip.train.widths.iter().position(Option::is_none) else { continue };
        let (sent, outcome) = (1 - missing, &mut result.outcome);
        if strip.train.has_two_widths() {
            outcome.undecided.push(format!("the pulses have two lengths, but both read as a {sent}"));
            continue;
        }
        match prover.of(strip).ok().map(|proved| proved.1).filter(|lane| lane.verdict() != Verdict::Unknown) {
            Some(lane) => {
                widen(outcome, &lane.outcome);
                for violation in lane.outcome.violations.iter().filter(|violation| violation.rule != "data") {
                    if outcome.violations.iter().all(|other| other.rule != violation.rule) {
                        let mut violation = violation.clone();
                        violation.notes = vec![
                            "the firmware sent no such bit, so this is from its program with other pixels"
                                .to_owned(),
                        ];
                        // Its marks are times in another run, which is not drawn.
                        result.replayed &=
                            outcome.violations.iter().any(|other| other.notes != violation.notes);
                        violation.marks = vec![Default::default()];
                        outcome.violations.push(violation);
                        result.blame.push(None);
                    }
                }
                remarks.note(format!("a strip was sent only {sent}s, so its times for a {missing} are from its program and settings"));
            }
            None if was_given_data(booted, strip, sent) => {
                outcome.undecided.push(format!(
                    "every pulse reads as a {sent}, though the firmware's words have both kinds of bit"
                ));
            }
            None => remarks.caveat(format!("only {sent}s were sent on GP{}", strip.gpio)),
        }
    }
}

/// Whether a strip with a state machine of its own was given words that cannot all stand for that one kind of bit.
fn was_given_data(booted: &Booted, strip: Strip<'_>, sent: usize) -> bool {
    let Some(sender) = booted.sender(strip.gpio).filter(|sender| sender.pins == 1 << strip.gpio) else {
        return false;
    };
    let frames = &strip.train.frames;
    (0..frames.len()).any(|n| {
        // The first word may be a count.
        let words = booted.feeds(sender, frames, n).get(1..).unwrap_or_default();
        words.iter().any(|feed| if sent == 0 { feed.word != 0 } else { feed.word != words[0].word })
    })
}
