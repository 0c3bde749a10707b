//! The bench on which a strip's program can be asked about pixels that it was not sent.

use std::sync::Arc;

use pioscope_check::protocols::led::{Frames, LedTable};
use pioscope_core::{Pin, PinSet, Verdict};
use pioscope_sim::{Action, Destination, Op, Source};

use super::Strip;
use super::findings::Unprovable;
use crate::error::Result;
use crate::report::{CheckResult, Report};
use crate::setup::{Feed, Setup};
use crate::spec::CheckSpec;

/// Where the results of one report find their models.
pub(super) trait Models {
    fn of(&self, result: &CheckResult) -> std::result::Result<Model, Unprovable>;

    /// What a proof on these takes for granted.
    fn assumptions(&self) -> Vec<&'static str>;

    /// The bench that the report is of, unless it is of firmware.
    fn bench(&self) -> Option<Arc<Setup>> {
        None
    }

    /// Whether a strip was given words that cannot all stand for that one kind of bit, where no check says what they mean.
    fn had_other_bits(&self, _result: &CheckResult, _sent: bool) -> bool {
        false
    }
}

/// One lane of one LED check of a bench.
pub(super) struct Model {
    pub setup: Arc<Setup>,
    pub check: usize,
    pub lane: usize,
    /// Whether the bench copies firmware, whose way of packing pixels is then only a guess.
    pub is_copy: bool,
}

impl Model {
    /// That of a result, if the check at that position has its lane and nothing stands in the prover's way.
    pub fn new(
        setup: &Arc<Setup>,
        check: usize,
        result: &CheckResult,
        is_copy: bool,
    ) -> std::result::Result<Self, Unprovable> {
        let strip = setup.strip(&setup.checks[check]).ok_or(Unprovable::NoStrip)?;
        let lane =
            strip.led.pins.iter().position(|pin| *pin == result.outcome.pin).ok_or(Unprovable::NoStrip)?;
        obstacle(setup, strip, is_copy).map_or(Ok(Self { setup: setup.clone(), check, lane, is_copy }), Err)
    }

    pub fn strip(&self) -> Option<Strip<'_>> {
        self.setup.strip(&self.setup.checks[self.check])
    }

    /// The bench with only this check, whose frames go through a well-behaved host.
    pub fn with_check(&self, table: LedTable) -> Result<Setup> {
        let driver = self.setup.checks[self.check].driver;
        self.setup.with(|spec| {
            spec.cycles = None;
            spec.check = vec![CheckSpec::of_led(table)];
            if let Some((machine, _)) = driver {
                spec.sm[machine].tx = None;
                spec.sm[machine].host = None;
            }
        })
    }
}

/// The same lane's result in another report.
pub(super) fn counterpart<'a>(result: &CheckResult, report: &'a Report) -> Option<&'a CheckResult> {
    report
        .checks
        .iter()
        .find(|other| other.pin() == result.pin() && other.outcome.title == result.outcome.title)
}

/// Whether nothing is wrong but the bits, which may only mean that pixels were packed in another way.
pub(super) fn only_data_is_wrong(result: &CheckResult) -> bool {
    result.verdict() == Verdict::Fail
        && result.outcome.violations.iter().all(|violation| violation.rule == pioscope_check::Rule::Data)
}

/// A bench is its own model.
pub(super) struct OwnMachines<'a>(pub &'a Arc<Setup>);

impl Models for OwnMachines<'_> {
    fn of(&self, result: &CheckResult) -> std::result::Result<Model, Unprovable> {
        Model::new(self.0, result.check.ok_or(Unprovable::NoStrip)?, result, false)
    }

    fn bench(&self) -> Option<Arc<Setup>> {
        Some(self.0.clone())
    }

    fn assumptions(&self) -> Vec<&'static str> {
        let mut assumptions = vec![
            "the host packs pixels to suit the shift settings, and keeps the FIFO fed inside a frame",
            "after a frame it waits for the stall, and then for the chip's reset time",
            "nothing else touches the state machine, its pins or the system clock",
        ];
        if self.0.strips().any(|strip| strip.sm.host.explicit) {
            assumptions.push(
                "the bench's own `host` was only simulated, with the bench's frames: longer ones may need a longer wait",
            );
        }
        assumptions
    }
}

/// What about the bench, rather than the program's own steps, the prover does not model.
fn obstacle(setup: &Setup, strip: Strip<'_>, is_copy: bool) -> Option<Unprovable> {
    let Strip { machine, sm, led, .. } = strip;
    let pins: PinSet = led.pins.iter().filter_map(Pin::number).collect();
    let mut others = setup.machines.iter().enumerate().filter(|&(index, _)| index != machine);
    let needs_a_run = |op: Op| {
        matches!(op.action, Action::Pull { .. } | Action::Out { .. })
            || op.action.destination() == Some(Destination::Osr)
            || op.action.source() == Some(Source::Osr)
            || op.action.interacts()
    };
    if others.any(|(_, other)| other.config.mapped_gpios().intersects(pins)) {
        Some(Unprovable::OtherWriter)
    } else if setup.has_board() {
        Some(Unprovable::Board)
    } else if sm.config.out_sticky {
        Some(Unprovable::Sticky)
    } else if !sm.force.is_empty() {
        Some(Unprovable::Forced)
    } else if sm.forced().any(needs_a_run) {
        Some(Unprovable::Init)
    } else {
        (!feeds_pixels(strip)).then_some(Unprovable::NotPixels { by_firmware: is_copy })
    }
}

/// Whether the state machine's words carry the check's pixels and nothing else.
fn feeds_pixels(Strip { sm, led, packing, .. }: Strip<'_>) -> bool {
    let (Feed::Words(words), Some(frames @ Frames::Listed(_))) = (&sm.feed, &led.frames) else { return true };
    let same = |lane, frame: u64| {
        let listed = (0..frames.len(frame)).map(|n| frames.pixel(lane, frame, n));
        packing.unpack(&words[frame as usize], lane).into_iter().eq(listed)
    };
    words.len() as u64 == frames.count()
        && (0..led.pins.len()).all(|lane| (0..frames.count()).all(|frame| same(lane, frame)))
}
