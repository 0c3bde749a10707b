//! Firmware's strips are asked about other pixels on a copy of their state machine.

use std::cell::OnceCell;
use std::sync::Arc;

use pioscope_check::protocols::led::is_bit_timing;
use pioscope_core::PinSet;

use super::copy::copy;
use super::sent::Sent;
use crate::led::findings::Unprovable;
use crate::led::model::{Model, Models};
use crate::origin::image::{Booted, Configured};
use crate::report::{CheckResult, Report};
use crate::setup::{Check, Setup};

type Copied = Result<Arc<Setup>, Unprovable>;

pub(super) struct Copies<'a> {
    booted: &'a Booted,
    strips: Vec<Sent<'a>>,
    /// One for each of the boot's configured state machines, which serves all of its lanes.
    copies: Vec<OnceCell<Copied>>,
}

impl<'a> Copies<'a> {
    pub fn new(booted: &'a Booted, report: &Report) -> Self {
        let copies = vec![OnceCell::new(); booted.configured.len()];
        Self { booted, strips: Sent::all(booted, report).collect(), copies }
    }

    fn strip(&self, result: &CheckResult) -> Option<&Sent<'a>> {
        let check = &self.booted.checks[result.check?];
        self.strips.iter().find(|strip| std::ptr::eq(strip.check, check))
    }

    /// A copy counts only if it sends the firmware's frames from the firmware's words.
    fn faithful_copy(&self, machine: &Configured) -> Copied {
        let setup = copy(self.booted, &self.strips, &[machine]).map_err(|_| Unprovable::UnlikeFirmware)?;
        let report = crate::led::simulate(&setup, &|_| ()).map_err(|_| Unprovable::UnlikeFirmware)?;
        let mut violations = report.checks.iter().flat_map(|result| &result.outcome.violations);
        if violations.all(|violation| is_bit_timing(violation.rule)) {
            Ok(setup)
        } else {
            Err(Unprovable::UnlikeFirmware)
        }
    }
}

impl Models for Copies<'_> {
    fn of(&self, result: &CheckResult) -> Result<Model, Unprovable> {
        let strip = self.strip(result).ok_or(Unprovable::NoStrip)?;
        let mut machines = self.booted.configured.iter().zip(&self.copies);
        let (sender, copied) =
            machines.find(|(machine, _)| strip.is_sent_by(machine)).ok_or(Unprovable::NoStrip)?;
        if let Some(why) = obstacle(strip, sender) {
            return Err(why);
        }
        let setup = copied.get_or_init(|| self.faithful_copy(sender)).clone()?;
        let is_its = |check: &Check| {
            check.pins().contains(strip.gpio)
                && check.led().is_some_and(|led| led.chip.name == strip.led.chip.name)
        };
        Model::new(
            &setup,
            setup.checks.iter().position(is_its).ok_or(Unprovable::UnlikeFirmware)?,
            result,
            true,
        )
    }

    fn assumptions(&self) -> Vec<&'static str> {
        vec![
            "the firmware packs all pixels as it packed these, and keeps the FIFO fed inside a frame",
            "after every frame it waits as it did in this run",
            "it leaves the state machine, its pins and the system clock as they were in this run",
        ]
    }

    fn had_other_bits(&self, result: &CheckResult, sent: bool) -> bool {
        let Some(strip) = self.strip(result) else { return false };
        let is_alone = strip.sender.is_some_and(|sender| sender.pins == PinSet::of(strip.gpio));
        is_alone
            && (0..strip.frames.len()).any(|n| {
                // The first word may be a count.
                let puts = strip.puts(n).get(1..).unwrap_or_default();
                puts.iter().any(|put| put.word != if sent { puts[0].word } else { 0 })
            })
    }
}

/// What the firmware does that the prover does not model.
fn obstacle(strip: &Sent<'_>, sender: &Configured) -> Option<Unprovable> {
    let booted = strip.booted;
    let activity = &booted.log.machines[sender.machine];
    let mut others = booted.writers(strip.gpio).filter(|other| !std::ptr::eq(*other, sender));
    let (first, last) = sender.worked().unwrap_or_default();
    let disturbs = |&(clock, word): &(_, u16)| {
        let is_in_a_frame = strip.frames.iter().any(|frame| (frame.start..frame.end).contains(&clock));
        (first..last).contains(&clock)
            && (!sender.is_housekeeping(word) || is_in_a_frame && !sender.sets_pins_up(word))
    };
    if others.clone().any(|other| other.machine != sender.machine && other.spec.words != sender.spec.words) {
        Some(Unprovable::OtherWriter)
    } else if activity.has_too_many || others.any(|other| !other.is_like(sender)) {
        Some(Unprovable::Reconfigured)
    } else if booted.frequencies_on(PinSet::of(strip.gpio)).len() > 1 {
        Some(Unprovable::ClockChanges)
    } else {
        activity.forced.iter().any(disturbs).then_some(Unprovable::Forced)
    }
}
