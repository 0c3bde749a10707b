//! A logic analyser's capture, with the checks to hold it to.

mod channels;

use std::path::Path;

use pioscope_capture::{Evidence, Sampling, Survey};
use pioscope_check::{Context, Edge, End, Timebase};

use crate::error::{Error, Result};
use crate::files::name_of;
use crate::protocols::{self, Check};
use crate::simulate::{Line, Next, Replay, Viewer};
use crate::spec::{Assumed, Basis, CheckSpec, Options, BenchFile, Spec};

/// Edges handed to a viewer at a time.
const BATCH: usize = 512;

#[derive(Debug)]
pub(crate) struct Capture {
    pub name: String,
    pub sampling: Sampling,
    pub assumed: Assumed,
    survey: Survey,
    /// The channels that the checks watch, in the order of their bits in an [`Edge`].
    channels: Vec<usize>,
    checks: Vec<Check>,
    context: Context,
}

impl Capture {
    pub fn new(path: &Path, spec: &Spec, file: &BenchFile, options: &Options) -> Result<Self> {
        options.refuse(&["pixels", "frames", "cycles"], "a capture holds what it holds")?;
        if spec.check.is_empty() {
            return Err(file.error("capture", "the bench has no [[check]] to hold the capture to"));
        }
        let (name, mut assumed) = (name_of(path), Assumed::default());
        let mut checks = protocols::resolve(spec, origin, None, &mut assumed)?;
        let survey = origin
            .files
            .capture(path)
            .and_then(|file| Survey::take(file, spec.sample_rate).map_err(Error::of_capture));
        let survey = survey
            .map_err(|error| error.at(file.locate("capture").filter(|_| options.capture.is_none())))?;
        let given =
            |position: usize| !matches!(&spec.check[position], CheckSpec::Led(led) if led.pin.is_none());
        let (lines, channels) =
            channels::assign(&survey, &name, &mut checks, given, &options.signals, &mut assumed)?;

        let sampling = survey.sampling();
        let rate = sampling.rate.map_or("none (a simulation)".to_owned(), |rate| rate.to_string());
        match sampling.evidence {
            Evidence::Given => {}
            Evidence::Stated => assumed.note(Basis::Capture, "sample_rate", rate),
            Evidence::Guessed => assumed.note(Basis::Inferred, "sample_rate", rate),
        }
        if survey.is_shifted() {
            assumed.note(Basis::Inferred, "time 0", "is the first sample");
        }
        let context = Context {
            timebase: Timebase::Sampled(sampling.samples),
            tolerance: spec.tolerance.unwrap_or_default(),
            start: survey.start(&channels),
            joins_late: !survey.is_simulated(),
            lines,
        };
        Ok(Self { name, sampling, assumed, survey, channels, checks, context })
    }
}

impl Replay for Capture {
    fn method(&self) -> &'static str {
        "captured"
    }

    fn provenance(&self) -> &'static str {
        "from a capture"
    }

    fn context(&self) -> &Context {
        &self.context
    }

    fn end(&self) -> End {
        End { time: self.survey.end(), forever: false }
    }

    fn lines(&self) -> Vec<Line> {
        let line = |(bit, &channel): (usize, &usize)| Line {
            bit,
            number: self.survey.number(channel),
            signal: Some(self.survey.names()[channel].clone()),
        };
        self.channels.iter().enumerate().map(line).collect()
    }

    fn checks(&self) -> &[Check] {
        &self.checks
    }

    fn play(&self, viewer: &mut dyn Viewer) -> Result<()> {
        let now = self.context.start;
        let mut player = Player { next: viewer.pause(now), viewer, now, batch: Vec::with_capacity(BATCH) };
        self.survey.replay(&self.channels, &mut |edge| player.show(edge)).map_err(Error::of_capture)?;
        player.reach(self.survey.end());
        if !matches!(player.next, Next::Stop) {
            player.pause(self.survey.end());
        }
        Ok(())
    }
}

/// Fits a file that can only be read straight through to a viewer's pauses.
struct Player<'a> {
    viewer: &'a mut dyn Viewer,
    next: Next,
    now: Edge,
    batch: Vec<Edge>,
}

impl Player<'_> {
    fn flush(&mut self) {
        self.viewer.edges(&self.batch);
        self.batch.clear();
    }

    fn pause(&mut self, time: u64) {
        self.flush();
        self.next = self.viewer.pause(Edge { time, ..self.now });
    }

    /// Makes the pauses that are due before `time`.
    fn reach(&mut self, time: u64) {
        while let Next::At(due) | Next::Event(due) = self.next
            && due < time
        {
            self.pause(due);
        }
    }

    fn show(&mut self, edge: Edge) {
        self.reach(edge.time);
        self.now = edge;
        if !matches!(self.next, Next::Stop) {
            self.batch.push(edge);
        }
        match self.next {
            Next::Event(_) => self.pause(edge.time),
            _ if self.batch.len() == BATCH => self.flush(),
            _ => {}
        }
    }
}
