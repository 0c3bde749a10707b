//! What `pioscope init` prints for an image: a bench that keeps the faults of its program and its data.

use std::sync::Arc;

use pioscope_check::protocols::led::{Color, LedTable, PERIOD, RESET, T0L, T1L, UNDERRUN};
use pioscope_check::{Interval, Message, Rule, Violation};
use pioscope_core::{PinSet, Verdict};

use super::copy::copy_of_main;
use crate::error::Result;
use crate::findings::{Caveat, Limit};
use crate::led::Strip;
use crate::led::missing_bit::is_about_a_missing_bit;
use crate::led::model::counterpart;
use crate::origin::image::Booted;
use crate::report::{CheckResult, Report};
use crate::setup::{Feed, Setup};
use crate::spec::{CheckSpec, Spec, write};

const HEAD: &str = "\
# What the firmware did, as a bench. It has the firmware's program, settings and first words, and a host that
# always waits long enough. To judge the firmware's own waits too, replace `sys_clock` and [[sm]] with `firmware`.
";

const COMMENTS: [(&str, &str); 5] = [
    ("caveats", "these go on the verdict's line"),
    ("undecided", "what the firmware has and this bench lacks; it cannot pass while these stand"),
    ("words", "jumps count from the first word"),
    ("origin", "where the firmware loaded it"),
    ("order", "assumed: the wire does not say which byte is which colour"),
];

pub(crate) fn template(booted: &Arc<Booted>) -> Result<String> {
    if booted.was_interrupted() {
        return Err(booted.error("did not run for long enough to show its settings"));
    }
    let as_read = copy_of_main(booted, "describe")?;
    let firmware = super::check(booted)?;
    let setup = Arc::new(as_read.with(|spec| expect_what_the_words_spell(spec, &as_read, &firmware))?);
    let bench = if setup.checks.is_empty() { None } else { Some(crate::led::check(&setup, &|_| ())?) };
    let mut spec = setup.spec.clone();
    state_what_is_left_out(&mut spec, booted, &firmware, bench.as_ref());
    Ok(format!("{HEAD}{}", write(&spec, &COMMENTS)))
}

/// The colours on a wire that does not pass may be misread, and a bench that expected them would hide that.
fn expect_what_the_words_spell(spec: &mut Spec, as_read: &Setup, firmware: &Report) {
    for (written, check) in spec.check.iter_mut().zip(&as_read.checks) {
        let mut results = firmware.checks.iter();
        let is_suspect =
            results.any(|result| check.pins().contains(result.line.bit) && result.verdict() != Verdict::Pass);
        if is_suspect
            && let Some(table) = written.led()
            && let Some(colors) = as_read.strip(check).and_then(spelled_colors)
        {
            *written = CheckSpec::of_led(
                LedTable { colors: None, lane_colors: None, ..table.clone() }.with_colors(colors),
            );
        }
    }
}

/// Each lane's frames, if the words are as many packed pixels as the wire had.
fn spelled_colors(Strip { sm, led, packing, .. }: Strip<'_>) -> Option<Vec<Vec<Vec<Color>>>> {
    let (Feed::Words(words), Some(on_wire)) = (&sm.feed, &led.frames) else { return None };
    let frame = |lane, (n, words): (u64, &Vec<u32>)| {
        let pixels = packing.unpack(words, lane);
        (pixels.len() as u64 == on_wire.len(n))
            .then(|| pixels.into_iter().map(|pixel| led.order.decode(pixel)).collect())
    };
    let lane = |lane| (0..).zip(words.iter()).map(|numbered| frame(lane, numbered)).collect();
    (0..led.pins.len()).map(lane).collect::<Option<_>>().filter(|_| words.len() as u64 == on_wire.count())
}

/// Whether the firmware's waits made it: a rest that is too short, or gaps in each of which the FIFO had run dry.
fn is_by_waits(booted: &Booted, result: &CheckResult, violation: &Violation) -> bool {
    let ran_dry = |gap: &Interval| {
        let [start, end] = [gap.start, gap.end].map(|time| booted.scale.chip_clock(time));
        let mut writers = booted.writers(result.line.bit);
        writers
            .any(|one| booted.log.machines[one.machine].puts_in(start, end).iter().any(|put| put.was_empty))
    };
    match (violation.rule, violation.length) {
        (RESET, Some(_)) => true,
        (UNDERRUN | T0L | T1L | PERIOD, Some(length)) => {
            !length.is_short() && violation.marks.iter().all(ran_dry)
        }
        _ => false,
    }
}

/// Makes the bench say what the firmware's own report has and its own has not.
fn state_what_is_left_out(spec: &mut Spec, booted: &Booted, firmware: &Report, bench: Option<&Report>) {
    let mut broken_by_waits: Vec<Rule> = Vec::new();
    let mut lost: Vec<String> = Vec::new();
    let mut not_copied = PinSet::EMPTY;
    for result in &firmware.checks {
        let copied = bench.and_then(|bench| counterpart(result, bench));
        not_copied.set(result.line.bit, copied.is_none());
        // A bench that fails shows the fault itself, and is right to pass once that is mended.
        let fails = copied.is_some_and(|copied| copied.verdict() == Verdict::Fail);
        for violation in &result.outcome.violations {
            if copied.is_some_and(|copied| copied.outcome.breaks(violation.rule)) {
                continue;
            }
            if is_by_waits(booted, result, violation) {
                if !broken_by_waits.contains(&violation.rule) {
                    broken_by_waits.push(violation.rule);
                }
            } else if !fails {
                lost.push(format!("in the firmware, {violation}"));
            }
        }
        let is_shown = |reason: &Message| match reason.get::<Limit>() {
            Some(_) => false,
            None => fails || copied.is_some_and(|copied| copied.outcome.undecided.contains(reason)),
        };
        lost.extend(
            result.outcome.undecided.iter().filter(|reason| !is_shown(reason)).map(Message::to_string),
        );
    }
    lost.dedup();
    spec.undecided = lost;

    let still_holds =
        |caveat: &&Message| !is_about_a_missing_bit(caveat) && caveat.get() != Some(&Caveat::CpuSpeed);
    let own = firmware.remarks.caveats.iter().filter(still_holds).map(Message::to_string);
    spec.caveats =
        std::iter::once(Caveat::WithoutFirmwareWaits(broken_by_waits).to_string()).chain(own).collect();
    if !not_copied.is_empty() {
        spec.caveats.push(Caveat::NotJudged(not_copied).to_string());
    }
}
