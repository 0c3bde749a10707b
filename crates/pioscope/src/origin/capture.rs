//! A logic analyser's capture, with the checks to hold it to.

mod channels;
mod player;

use std::path::Path;
use std::sync::Arc;

use pioscope_capture::{Sampling, Survey};
use pioscope_check::{Context, End, Sender};
use pioscope_core::{Edge, Mcu, Ticks, Timebase};

use crate::error::{Error, Result};
use crate::files::name_of;
use crate::findings::Limit;
use crate::judge::{Checkers, Evidence, Origin, Run, judge};
use crate::replay::{Line, Method, Progress, Replay, Viewer};
use crate::report::{Conditions, Report};
use crate::setup::{Check, resolve_checks};
use crate::spec::{Assumed, Basis, BenchFile, Options, Spec, refuse};
use player::Player;

#[derive(Debug)]
pub(crate) struct Capture {
    pub name: String,
    spec: Spec,
    sampling: Sampling,
    assumed: Assumed,
    survey: Survey,
    /// The channels that the checks watch, in the order of their bits in an [`Edge`].
    channels: Vec<usize>,
    checks: Vec<Check>,
    context: Context,
}

impl Capture {
    pub fn new(path: &Path, spec: Spec, file: &BenchFile, options: &Options) -> Result<Self> {
        refuse(&[&options.pixels, &options.frames, &options.cycles], "a capture holds what it holds")?;
        if spec.check.is_empty() {
            return Err(file.error("capture", "the bench has no [[check]] to hold the capture to"));
        }
        let name = name_of(path);
        let mut assumed = Assumed::default();
        let mut checks = resolve_checks(&spec, file, Sender::Captured, Mcu::Rp2040, &mut assumed)?;
        let survey = file
            .files
            .capture(path)
            .and_then(|file| Survey::take(file, spec.sample_rate).map_err(Error::of_capture))
            .map_err(|error| error.at(file.locate("capture").filter(|_| options.capture.is_none())))?;
        let (lines, channels) =
            channels::assign(&survey, &name, &mut checks, options.signals.list(), &mut assumed)?;

        let sampling = survey.sampling();
        let rate = sampling.rate.map_or("none (a simulation)".to_owned(), |rate| rate.to_string());
        match sampling.evidence {
            pioscope_capture::Evidence::Given => {}
            pioscope_capture::Evidence::Stated => assumed.note(Basis::Capture, "sample_rate", rate),
            pioscope_capture::Evidence::Guessed => assumed.note(Basis::Inferred, "sample_rate", rate),
        }
        if survey.is_shifted() {
            assumed.note(Basis::Inferred, "time 0", "is the first sample");
        }
        let context = Context {
            tolerance: spec.tolerance.unwrap_or_default(),
            joins_late: !survey.is_simulated(),
            lines,
            ..Context::new(Timebase::Sampled(sampling.samples), survey.start(&channels))
        };
        Ok(Self { name, spec, sampling, assumed, survey, channels, checks, context })
    }

    pub fn check(self: &Arc<Self>, progress: Progress<'_>) -> Result<Report> {
        judge(self, &(), progress)
    }
}

/// A capture is its own only run.
impl Origin for Arc<Capture> {
    type Run = Self;

    fn checks(&self) -> &[Check] {
        &self.checks
    }

    fn runs(&self) -> Result<Vec<Self>> {
        Ok(vec![self.clone()])
    }

    fn conclude(&self, _: &[Self], evidence: &mut Evidence) -> Result<Report> {
        evidence.add_stated(&self.spec);
        Ok(Report::new(&self.name, &self.assumed, self.clone()))
    }
}

impl Run for Arc<Capture> {
    fn judges(&self, _: usize) -> bool {
        true
    }

    fn context(&self) -> Context {
        self.context.clone()
    }

    fn play(
        &mut self,
        checkers: &mut Checkers,
        evidence: &mut Evidence,
        progress: Progress<'_>,
    ) -> Result<End> {
        let end = self.end();
        Replay::play(&**self, &mut Reading { checkers, end: end.time, progress })?;
        if self.sampling.evidence == pioscope_capture::Evidence::Guessed {
            evidence.limit_all(Limit::GuessedSampleRate);
        }
        Ok(end)
    }

    fn replay(&self) -> Result<Arc<dyn Replay>> {
        Ok(self.clone())
    }

    fn conditions(&self, _: Option<&Check>) -> Conditions {
        Conditions::Sampled(self.sampling.rate)
    }
}

/// Tells how far the checkers have come.
struct Reading<'a> {
    checkers: &'a mut Checkers,
    end: Ticks,
    progress: Progress<'a>,
}

impl Viewer for Reading<'_> {
    fn edges(&mut self, edges: &[Edge]) {
        self.checkers.edges(edges);
        (self.progress)(edges.last().map_or(1.0, |edge| edge.time.0 as f64 / self.end.0.max(1) as f64));
    }
}

impl Replay for Capture {
    fn method(&self) -> Method {
        Method::Captured
    }

    fn context(&self) -> &Context {
        &self.context
    }

    fn end(&self) -> End {
        End { time: self.survey.end(), forever: false }
    }

    fn lines(&self) -> Vec<Line> {
        let line = |(bit, &channel): (usize, &usize)| Line {
            bit: bit as u8,
            number: self.survey.number(channel),
            signal: Some(self.survey.names()[channel].clone()),
        };
        self.channels.iter().enumerate().map(line).collect()
    }

    fn checks(&self) -> &[Check] {
        &self.checks
    }

    fn play(&self, viewer: &mut dyn Viewer) -> Result<()> {
        let mut player = Player::new(viewer, self.context.start);
        self.survey.replay(&self.channels, &mut |edge| player.show(edge)).map_err(Error::of_capture)?;
        player.finish(self.survey.end());
        Ok(())
    }
}
