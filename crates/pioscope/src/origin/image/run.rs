//! A boot as some of its checks see it.
//!
//! Checkers cover every divider phase by rounding lengths to whole clocks, so they need one clock. Where the firmware
//! changes it, the edges are judged as they fell, and a lane's times are judged again at each clock on its own.

use std::collections::BTreeMap;
use std::sync::Arc;

use pioscope_check::{Context, End, Rule, Violation};
use pioscope_core::{Frequency, PinSet, Ticks};

use super::recording::Recording;
use super::scale::Scale;
use super::{Booted, evidence};
use crate::error::Result;
use crate::findings::Note;
use crate::judge::{Checkers, Contended, Evidence, Run};
use crate::replay::{Progress, Replay};
use crate::report::{CheckResult, Conditions};
use crate::setup::Check;
use crate::simulate::How;

/// The most dividers that a check's heading lists.
const DIVIDERS: usize = 3;

pub(crate) struct ImageRun {
    recording: Recording,
    /// The positions of its checks.
    judged: Vec<usize>,
}

impl ImageRun {
    /// One for each clock that some check's pins were driven at.
    pub(super) fn all(booted: &Arc<Booted>) -> Vec<Self> {
        let mut by_clock: BTreeMap<Frequency, Vec<usize>> = BTreeMap::new();
        for (position, check) in booted.checks.iter().enumerate() {
            let clock = match booted.frequencies_on(check.pins())[..] {
                [] => booted.scale.clock,
                [only] => only,
                _ => Scale::FINE,
            };
            by_clock.entry(clock).or_default().push(position);
        }
        by_clock.into_iter().map(|(clock, judged)| Self::new(booted, clock, judged, false)).collect()
    }

    fn new(booted: &Arc<Booted>, clock: Frequency, judged: Vec<usize>, is_partial: bool) -> Self {
        let pins = judged.iter().map(|&position| booted.checks[position].pins()).collect();
        Self { recording: Recording::new(booted, clock, pins, is_partial), judged }
    }

    pub fn booted(&self) -> &Booted {
        &self.recording.booted
    }

    /// Who set the divider of the state machine that broke a time, and who changed the clock afterwards.
    fn divider_note(&self, violation: &Violation, gpio: u8) -> Option<Note> {
        let booted = self.booted();
        let [start, end] =
            [violation.first().start, violation.first().end].map(|time| booted.scale.chip_clock(time));
        let began =
            |one: &super::Configured| one.worked().map(|(first, _)| first).filter(|&first| first <= start);
        let writer = booted.writers(gpio).filter(|one| began(one).is_some()).max_by_key(|one| began(one))?;
        let length = violation.length.filter(|length| length.window.max.is_some())?;
        let ran_dry = booted.log.machines[writer.machine].puts_in(start, end).iter().any(|put| put.was_empty);
        if ran_dry && !length.is_short() && length.high != Some(true) {
            return None;
        }
        let Some((set_on, site)) = &writer.configuration.divider_site else {
            return Some(Note::DividerNeverSet);
        };
        let divider = writer.sm.config.clkdiv;
        let by = booted.describe(site);
        let [then, now] = [*set_on, start].map(|clock| booted.timeline.span_at(clock));
        let [from, to] = [then, now].map(|span| span.frequency.rounded());
        Some(if from == to {
            Note::DividerSet { divider, by }
        } else {
            Note::ClockChangedSince { divider, by, from, to, at: now.start, source: booted.clock_source(now) }
        })
    }
}

impl Run for ImageRun {
    fn judges(&self, check: usize) -> bool {
        self.judged.contains(&check)
    }

    fn context(&self) -> Context {
        self.recording.context().clone()
    }

    fn play(&mut self, checkers: &mut Checkers, evidence: &mut Evidence, _: Progress<'_>) -> Result<End> {
        let Recording { booted, scale, .. } = &self.recording;
        self.recording.show(checkers)?;
        self.judged.iter().for_each(|&check| evidence::of_check(booted, check, evidence));
        for found in &booted.contentions {
            let is_endless =
                booted.ending.how == How::Quiet && found.start + found.clocks >= booted.ending.clock;
            let tick = |clock: pioscope_core::Clocks| scale.tick(clock.ticks());
            evidence.contentions.push(Contended::new(
                found,
                is_endless,
                &booted.setup.board,
                &booted.timeline,
                tick,
            ));
        }
        Ok(self.recording.end())
    }

    fn repeats(&self) -> impl Iterator<Item = Result<Self>> {
        let booted = &self.recording.booted;
        let mut by_clock: BTreeMap<Frequency, Vec<usize>> = BTreeMap::new();
        for &position in self.judged.iter().filter(|_| self.recording.scale.clock == Scale::FINE) {
            let check = &booted.checks[position];
            let clocks =
                booted.frequencies_on(check.pins()).into_iter().filter(|_| check.protocol.lanes().is_some());
            clocks.for_each(|clock| by_clock.entry(clock).or_default().push(position));
        }
        by_clock.into_iter().map(|(clock, judged)| Ok(Self::new(booted, clock, judged, true)))
    }

    fn is_partial(&self) -> bool {
        self.recording.is_partial
    }

    fn replay(&self) -> Result<Arc<dyn Replay>> {
        Ok(Arc::new(self.recording.clone()))
    }

    fn in_report(&self, time: Ticks) -> Ticks {
        self.recording.scale.convert(time, &self.booted().scale)
    }

    fn conditions(&self, check: Option<&Check>) -> Conditions {
        let booted = self.booted();
        let pins = check.map_or(PinSet::EMPTY, Check::pins);
        let mut clocks = booted.frequencies_on(pins);
        if clocks.is_empty() {
            clocks.push(booted.scale.clock);
        }
        let mut dividers = Vec::new();
        for divider in pins.iter().flat_map(|gpio| booted.writers(gpio)).map(|one| one.sm.config.clkdiv) {
            if dividers.len() < DIVIDERS && !dividers.contains(&divider) {
                dividers.push(divider);
            }
        }
        Conditions::Clocked { clocks, dividers }
    }

    fn causes(&self, check: &Check, result: &CheckResult) -> Vec<(usize, Note)> {
        let booted = self.booted();
        let violations = &result.outcome.violations;
        let inverted =
            booted.log.find_pad(check.pins(), |pad| pad.route.is_some_and(|(route, _)| route.inverted));
        let inverted = inverted.filter(|_| !violations.is_empty()).map(|gpio| (0, Note::Inverted { gpio }));

        let was_cut =
            check.protocol.lanes().is_none() && matches!(booted.ending.how, How::Seen | How::GaveUp);
        let missing =
            violations.iter().position(|violation| matches!(violation.rule, Rule::Data | Rule::Count));
        let cut = missing.filter(|_| was_cut).map(|position| (position, Note::RunEnd(booted.end.clone())));

        let mut blamed =
            violations.iter().zip(&result.blame).enumerate().filter(|(_, (_, blame))| blame.is_some());
        let divider = blamed.find_map(|(position, (violation, _))| {
            Some((position, self.divider_note(violation, result.outcome.pin.number()?)?))
        });
        [inverted, cut, divider].into_iter().flatten().collect()
    }
}
