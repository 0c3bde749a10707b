//! A firmware image as an origin. It is booted once, to find what there is to judge, and then shown to the judge.

mod boot;
mod evidence;
mod machine;
mod programs;
mod recording;
mod run;
mod scale;
mod sites;
mod summary;
mod survey;

use std::sync::Arc;

pub(crate) use boot::Booted;
pub(crate) use machine::Configured;
pub(crate) use programs::programs;
pub(crate) use run::ImageRun;

use super::recorder::Recorder;
use crate::error::Result;
use crate::findings::NothingToJudge;
use crate::judge::{Adviser, Evidence, Origin, judge};
use crate::replay::Replay;
use crate::report::{MachineState, Remarks, Report, Run, Worded};
use crate::setup::Check;
use crate::simulate::How;
use pioscope_core::{Edge, Verdict};
use recording::Recording;

pub(crate) fn check(booted: &Arc<Booted>, adviser: &impl Adviser<ImageRun>) -> Result<Report> {
    let mut report = judge(booted, adviser, &|_| ())?;
    let is_plain =
        |result: &crate::report::CheckResult| result.verdict() != Verdict::Unknown && result.frames() > 0;
    let is_puzzling = report.checks.is_empty() || !report.checks.iter().all(is_plain);
    report.boot = Some(summary::boot(booted, is_puzzling));
    Ok(report)
}

/// Shows the boot without judging it.
pub(crate) fn run(booted: &Arc<Booted>) -> Result<Run> {
    let setup = &booted.setup;
    if let Some(stop) = booted.stopped().filter(|_| booted.ending.how == How::Stopped) {
        let error = setup.file.error("firmware", stop.to_string());
        return Err(error.hint("set `cycles`, or pass --cycles, to see the run up to there"));
    }
    let recording = Recording::shown(booted);
    let mut recorder = Recorder::new(Edge::default(), booted.listed.len());
    recording.show(&mut recorder)?;
    let (edges, received) = recorder.finish(setup)?;
    let mut remarks = Remarks::default();
    evidence::lost_words(booted, &mut remarks);
    let machines = booted.numbers.iter().zip(&booted.listed);
    Ok(Run {
        name: setup.file.name.clone(),
        mcu: setup.mcu,
        sys_clock: booted.scale.clock,
        clocks: booted.scale.tick(booted.ending.clock.ticks()).clock(),
        edges,
        irq: booted.irq,
        machines: machines.map(|(&number, sm)| MachineState::of(&booted.hardware[number], sm)).collect(),
        received,
        warnings: remarks.warnings,
        assumed: Default::default(),
        boot: Some(summary::boot(booted, true)),
        replay: Arc::new(recording),
    })
}

impl Origin for Arc<Booted> {
    type Run = ImageRun;

    fn checks(&self) -> &[Check] {
        &self.checks
    }

    fn runs(&self) -> Result<Vec<ImageRun>> {
        Ok(ImageRun::all(self))
    }

    fn conclude(&self, _: &[ImageRun], evidence: &mut Evidence) -> Result<Report> {
        let replay: Arc<dyn Replay> = Arc::new(Recording::shown(self));
        let mut report = Report::new(&self.setup.file.name, &self.assumed, replay);
        if self.checks.is_empty() {
            let nothing =
                || Worded::new(NothingToJudge { instead: summary::instead(self), end: self.end.clone() });
            report.nothing_to_judge = Some(self.stopped().map_or_else(nothing, Worded::new));
        } else {
            evidence::of_boot(self, evidence);
        }
        evidence.add_stated(&self.setup.spec);
        Ok(report)
    }
}
