//! From a boot to its report.

use std::sync::Arc;

use pioscope_check::Outcome;
use pioscope_check::units::count;

use super::doubts::{self, Remarks};
use super::{account, blame, jury, pace, proof};
use crate::image::{Booted, Frame, Strip, Why};
use crate::judge::panel::take_warnings;
use crate::pins::bits_of;
use crate::report::{CheckResult, Report, Verdict};
use crate::simulate::{Line, Replay};
use crate::spec::Basis;

pub(super) fn check(booted: &Arc<Booted>) -> Report {
    let (mut remarks, mut assumed) = (Remarks::default(), booted.brief.assumed.clone());
    let mut checks = Vec::new();
    for (check, mut outcome) in jury::outcomes(booted) {
        if let Some(strip) = booted.strip(check) {
            hold_to_frames(booted, strip, &mut outcome, &mut remarks);
            if strip.wish.written.as_ref().is_some_and(|led| led.order.is_none()) {
                let is_usual = strip.wish.check.led().is_some_and(|led| led.order == strip.led.order);
                assumed.note(
                    if is_usual { Basis::Default } else { Basis::Inferred },
                    "order",
                    strip.led.order,
                );
            }
        }
        doubts::weigh(booted, check, &mut outcome, &mut remarks);
        pace::weigh(booted, check, &mut outcome, &mut remarks);
        let receiver =
            booted.checks[check].protocol.receiver().and_then(|n| Some((n, booted.machines().get(n)?)));
        let line =
            receiver.map_or(Line::gpio(outcome.pin.number().unwrap_or(0)), |(n, sm)| Line::receiver(n, sm));
        let blame = blame::blame(booted, check, &mut outcome);
        checks.push(CheckResult { blame, ..CheckResult::new(check, outcome, line, booted.scale.timebase()) });
    }
    proof::time_missing_bits(booted, &mut checks, &mut remarks);
    checks.extend(doubts::contention(booted));
    if let Why::Stopped(stop) = &booted.why {
        for result in &mut checks {
            let broken =
                result.outcome.violations.drain(..).filter(|violation| jury::is_bit_timing(violation.rule));
            let before = broken.map(|violation| format!("before that, {}", violation.message));
            result.outcome.undecided = [booted.describe_stop(stop)].into_iter().chain(before).collect();
            (result.blame, result.outcome.warnings) = Default::default();
        }
        remarks = Remarks::default();
    }
    doubts::weigh_run(booted, &mut remarks);

    let Remarks { caveats, notes, mut warnings } = remarks;
    take_warnings(&mut checks, &mut warnings);
    let conditions = (0..=booted.checks.len()).map(|check| conditions(booted, check)).collect::<Vec<_>>();
    // Lanes that share a position are printed as one.
    for n in 1..checks.len() {
        let [before, this] = [checks[n - 1].check, checks[n].check];
        let wish = |check: usize| booted.watched.get(check).map(|watched| watched.wish);
        if wish(before) == wish(this)
            && conditions[before] == conditions[this]
            && are_lanes(booted, before, this)
        {
            checks[n].check = before;
        }
    }
    let is_explained = !checks.is_empty()
        && checks.iter().all(|result| result.verdict() != Verdict::Unknown && result.frames() > 0);
    Report {
        boot: Some(Arc::new(account::boot(booted, checks.is_empty(), !is_explained))),
        conditions,
        checks,
        caveats,
        notes,
        warnings,
        ..Report::new(&booted.brief.origin.name, &assumed, booted.clone())
    }
}

/// Whether two strips are sent by one program.
fn are_lanes(booted: &Booted, a: usize, b: usize) -> bool {
    let sender = |check| booted.sender(booted.strip(check)?.gpio);
    sender(a).zip(sender(b)).is_some_and(|(a, b)| a.spec.words == b.spec.words)
}

/// A check's clocks and dividers.
fn conditions(booted: &Booted, check: usize) -> String {
    let pins = booted.checks.get(check).map_or(0, |check| check.pins());
    let mut clocks: Vec<String> = booted.frequencies_on(pins).iter().map(ToString::to_string).collect();
    clocks.extend(clocks.is_empty().then(|| booted.scale.clock.to_string()));
    let mut dividers = Vec::new();
    for sender in bits_of(pins).flat_map(|gpio| booted.writers(gpio)) {
        let divider = sender.stint.config.clkdiv.to_string();
        dividers.extend((!dividers.contains(&divider) && dividers.len() < 3).then_some(divider));
    }
    clocks.join(", then ") + if dividers.is_empty() { "" } else { " / " } + &dividers.join(" and ")
}

/// Mends what an LED checker cannot know: that the run cut a frame short, and what lengths a frame may have.
fn hold_to_frames(booted: &Booted, strip: Strip<'_>, outcome: &mut Outcome, remarks: &mut Remarks) {
    let Strip { gpio, led, wish, train } = strip;
    let (end_ns, written) = (booted.ns(booted.end), wish.written.clone().unwrap_or_default());
    let whole = &train.frames[..train.whole_frames(end_ns) as usize];
    let may_go_on = !matches!(booted.why, Why::Finished);
    let is_unfinished = match train.frames_for_list() {
        Some(frames) => train.is_sending(end_ns) && frames > whole.len() as u64,
        None if train.is_listed() => may_go_on && train.pulses > 0,
        None => train.is_sending(end_ns) && (whole.is_empty() || train.is_endless(end_ns)),
    };
    if is_unfinished {
        // Only what was seen on the wire stands, and not that something is missing from it.
        outcome.violations.retain(|violation| violation.length.is_some() || violation.rule == "undriven");
        outcome.undecided.push(match booted.why {
            _ if train.is_endless(end_ns) => {
                format!(
                    "the bits never stop for the {} that would latch them, so there is no whole frame",
                    led.chip.reset
                )
            }
            _ if train.is_listed() => {
                format!("not all of `colors` was sent: the firmware was run {}", booted.ending())
            }
            _ => "the run ends inside the first frame: raise `cycles`, or leave it out".to_owned(),
        });
    } else if train.is_listed() {
        let later = train.frames.len() as u64 - train.frames_for_list().unwrap_or(train.frames.len() as u64);
        remarks.notes.extend((later > 0).then(|| {
            format!(
                "GP{gpio} has {} after those that the bench lists, whose bits were only timed",
                count(later, "frame")
            )
        }));
    } else if written.order.is_none() && led.frames.is_none() && whole.iter().all(Frame::is_pixels) {
        // A frame's length is marked over the whole frame, and a pulse that cannot be read on its own.
        let bit = booted.scale.timebase().ticks(led.chip.longest_gap());
        outcome.violations.retain(|violation| {
            violation.rule != "data" || whole.is_empty() || violation.first().length() < bit
        });
    }

    let size = u64::from(led.order.bits());
    let wrong = written
        .pixels
        .and_then(|pixels| Some((pixels, whole.iter().position(|frame| frame.bits != pixels * size)?)));
    if let Some((pixels, n)) = wrong.filter(|_| !train.is_listed()) {
        let message = format!(
            "frame {n} has {}, and {} take {}",
            count(whole[n].bits, "bit"),
            count(pixels, "pixel"),
            pixels * size
        );
        let at = [whole[n].start, whole[n].end].map(|moment| booted.scale.tick(moment));
        outcome.violations.push(doubts::violation("data", at, format!("frame {n}"), message));
    }
    if let Some(frames) =
        written.frames.filter(|&frames| !train.is_listed() && (1..frames).contains(&(whole.len() as u64)))
    {
        let sent = count(whole.len() as u64, "whole frame");
        outcome
            .undecided
            .push(format!("it sent {sent}, not {frames}; the firmware was run {}", booted.ending()));
    }
}
