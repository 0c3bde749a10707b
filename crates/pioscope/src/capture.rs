//! Logic-analyser captures, streamed into the same checkers as a simulation.
//!
//! A file is read twice: once to learn its channels and its sample period, then to judge it.

#[path = "../../pioscope-capture/src/channels.rs"]
mod channels;
#[path = "../../pioscope-capture/src/csv.rs"]
mod csv;
#[path = "../../pioscope-capture/src/grid.rs"]
mod grid;
#[path = "../../pioscope-capture/src/stream.rs"]
mod stream;
#[path = "../../pioscope-capture/src/survey.rs"]
mod survey;
#[path = "../../pioscope-capture/src/vcd.rs"]
mod vcd;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use pioscope_check::units::{Frequency, Span};
use pioscope_check::{Checker, Context, Edge, End, Pin, Timebase};

use stream::{Level, Sink};
use survey::Survey;
pub(crate) use vcd::SIMULATED;

use crate::bench::read::Origin;
use crate::bench::spec::{CheckSpec, Spec};
use crate::error::{Error, Result};
use crate::export::Replay;
use crate::report::{CheckResult, take_warnings};
use crate::setup::{Assumed, Basis, Check, resolve_checks};
use crate::simulate::Progress;
use crate::{Options, Report};

/// Edges handed to the checkers at a time.
const BATCH: usize = 512;

/// A capture and the checks to hold it to.
#[derive(Debug)]
pub(crate) struct Capture {
    pub path: PathBuf,
    survey: Survey,
    /// The channels that the checks watch, in the order of their bits in an [`Edge`].
    channels: Vec<usize>,
    checks: Vec<Check>,
    context: Context,
    sampling: String,
    /// Whether the sample period was guessed from the edges.
    estimated: bool,
    assumed: Assumed,
}

impl Capture {
    pub fn new(path: &Path, spec: &Spec, origin: &Origin, options: &Options) -> Result<Self> {
        options.refuse(&["pixels", "frames", "cycles"], "a capture holds what it holds")?;
        if spec.check.is_empty() {
            return Err(origin.error("capture", "the bench has no [[check]] to hold the capture to"));
        }
        let mut assumed = Assumed::default();
        let mut checks = resolve_checks(spec, origin, None, &mut assumed)?;
        let survey = Survey::take(path, spec.sample_rate)
            .map_err(|error| error.at(origin.locate("capture").filter(|_| options.capture.is_none())))?;
        let given =
            |position: usize| !matches!(&spec.check[position], CheckSpec::Led(led) if led.pin.is_none());
        let (lines, channels) =
            channels::assign(&survey, &mut checks, given, &options.signals, &mut assumed)?;

        let (doubt, rate, basis) = survey.sampling(spec.sample_rate);
        let sampling = rate.map_or("exact times".to_owned(), |rate| format!("sampled at {rate}"));
        if let Some(basis) = basis {
            assumed.note(
                basis,
                "sample_rate",
                rate.map_or("none (a simulation)".to_owned(), |rate| rate.to_string()),
            );
        }
        if survey.origin != 0 {
            assumed.note(Basis::Inferred, "time 0", "is the first sample");
        }
        let mut start = Edge { time: survey.start, ..Edge::default() };
        for (bit, &channel) in channels.iter().enumerate() {
            survey.channels[channel].first.apply(&mut start, bit);
        }
        let timebase = Timebase::Sampled(doubt);
        let context = Context {
            timebase,
            tolerance: spec.tolerance.unwrap_or_default(),
            start,
            joins_late: !survey.header.is_simulated,
            lines,
        };
        let estimated = basis == Some(Basis::Inferred);
        Ok(Self { path: path.to_owned(), survey, channels, checks, context, sampling, estimated, assumed })
    }

    pub fn timebase(&self) -> Timebase {
        self.context.timebase
    }

    /// The names of the channels that are the bits of its edges.
    pub fn names(&self) -> Vec<String> {
        self.channels.iter().map(|&channel| self.survey.header.names[channel].clone()).collect()
    }

    /// The levels before the first edge.
    pub fn start(&self) -> Edge {
        self.context.start
    }

    pub fn end(&self) -> End {
        End { time: self.survey.end, forever: false }
    }

    /// The bit of its edges that holds a check's pin.
    pub fn bit(&self, pin: &Pin) -> usize {
        self.context.mask(pin).trailing_zeros() as usize
    }

    /// Each checker, with the position of its check.
    pub fn checkers(&self) -> Vec<(usize, Box<dyn Checker>)> {
        let of_check = |(position, check): (usize, &Check)| {
            check.protocol().checkers(&self.context).into_iter().map(move |checker| (position, checker))
        };
        self.checks.iter().enumerate().flat_map(of_check).collect()
    }

    /// Reads the file again, and hands over each change of the watched channels.
    pub fn replay(&self, each: impl FnMut(Edge)) -> Result<()> {
        replay(&self.path, &self.survey, &self.channels, self.start(), each)
    }

    pub fn judge(self: &Arc<Self>, progress: Progress<'_>) -> Result<Report> {
        let mut checkers = self.checkers();
        let mut batch = Vec::with_capacity(BATCH);
        let mut flush = |batch: &mut Vec<Edge>| {
            checkers.iter_mut().for_each(|(_, checker)| checker.feed(batch));
            progress(batch.last().map_or(1.0, |edge| edge.time as f64 / self.survey.end.max(1) as f64));
            batch.clear();
        };
        self.replay(|edge| {
            batch.push(edge);
            if batch.len() == BATCH {
                flush(&mut batch);
            }
        })?;
        flush(&mut batch);

        let result = |(check, checker): (usize, Box<dyn Checker>)| {
            let mut outcome = checker.finish(self.end());
            if let Some(reason) =
                outcome.undecided.iter_mut().rfind(|reason| self.estimated && reason.contains("coarse"))
            {
                *reason += "; the period is a guess from the edges, so give --sample-rate if it was shorter";
            }
            let channel = self.channels[self.bit(&outcome.pin)];
            let (signal, blame) =
                (Some(self.survey.header.names[channel].clone()), vec![None; outcome.violations.len()]);
            CheckResult {
                outcome,
                check,
                pin: self.survey.number(channel),
                signal,
                timebase: self.timebase(),
                blame,
                replayed: true,
            }
        };
        let mut checks: Vec<CheckResult> = checkers.into_iter().map(result).collect();
        let mut warnings = Vec::new();
        take_warnings(&mut checks, &mut warnings);
        Ok(Report {
            name: self.path.display().to_string(),
            conditions: vec![self.sampling.clone(); self.checks.len()],
            checks,
            warnings,
            assumed: self.assumed.clone(),
            proof: None,
            replay: Replay::Capture(self.clone()),
        })
    }
}

/// One channel's levels as (picoseconds, level), where x and z read 0. There may be `most` of them.
pub(crate) fn read_signal(path: &Path, signal: Option<&Pin>, most: usize) -> Result<Vec<(u64, bool)>> {
    let survey = Survey::take(path, None::<Frequency>)?;
    let channel = channels::find_one(&survey, signal)?;
    if survey.channels[channel].changes >= most as u64 {
        return Err(Error::new(format!(
            "{} has too many changes: a bench's inputs may have {}",
            path.display(),
            crate::limits::INPUT_CHANGES
        )));
    }
    let mut start = Edge::default();
    survey.channels[channel].first.apply(&mut start, 0);
    let level = |edge: Edge| edge.high & edge.driven != 0;
    let mut changes = vec![(0, level(start))];
    replay(path, &survey, &[channel], start, |edge| changes.push((edge.time, level(edge))))?;
    Ok(changes)
}

fn replay(
    path: &Path,
    survey: &Survey,
    channels: &[usize],
    start: Edge,
    each: impl FnMut(Edge),
) -> Result<()> {
    /// Gathers the changes of one moment into one edge.
    struct Edges<F> {
        origin: i128,
        /// For each channel of the file, its bits.
        bits: Vec<Vec<usize>>,
        sent: Edge,
        now: Edge,
        each: F,
    }

    impl<F: FnMut(Edge)> Sink for Edges<F> {
        fn time(&mut self, ps: i128) -> std::result::Result<(), String> {
            let time = u64::try_from(ps.saturating_sub(self.origin)).unwrap_or(u64::MAX);
            if time > self.now.time && (self.now.high, self.now.driven) != (self.sent.high, self.sent.driven)
            {
                self.sent = self.now;
                (self.each)(self.now);
            }
            self.now.time = self.now.time.max(time);
            Ok(())
        }

        fn level(&mut self, channel: usize, level: Level) {
            self.bits.get(channel).into_iter().flatten().for_each(|&bit| level.apply(&mut self.now, bit));
        }
    }

    let mut bits = vec![Vec::new(); survey.channels.len()];
    channels.iter().enumerate().for_each(|(bit, &channel)| bits[channel].push(bit));
    let mut edges = Edges { origin: survey.origin, bits, sent: start, now: start, each };
    stream::scan(path, survey.rate, &mut edges)?;
    edges.time(i128::MAX).map_err(Error::new)
}

/// The length of one sample, rounded up.
fn period(rate: Frequency) -> Span {
    Span(pioscope_check::units::PS_PER_SECOND.div_ceil(rate.0))
}
