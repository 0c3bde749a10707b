//! Shows a boot again: from the edges that were kept, or else by booting once more.

use pioscope_capture::SIMULATED;
use pioscope_check::{Context, Edge, End};
use pioscope_sim::{Machine, Moment};
use pioscope_soc::ClockSpan;

use super::boot::Booted;
use super::ending::Why;
use super::scale::Scale;
use super::session::{Session, Watcher};
use crate::error::Result;
use crate::pins::bits_of;
use crate::protocols::Check;
use crate::setup::Sm;
use crate::simulate::{Line, Next, Replay, Viewer};

/// How far a replay goes for a viewer that wants to be asked after each event: in clocks while things happen, and
/// in nanoseconds while they do not.
const BUSY_SLICE: u64 = 256;
const IDLE_SLICE_NS: f64 = 100e3;

/// Passes what the chip does on to a viewer, in the viewer's time.
struct Projector<'a> {
    booted: &'a Booted,
    scale: &'a Scale,
    viewer: &'a mut dyn Viewer,
    /// The frames that have yet to begin and their lines, the last first.
    frames: Vec<(Moment, u64)>,
    has_shown: bool,
}

impl<'a> Projector<'a> {
    fn new(booted: &'a Booted, scale: &'a Scale, viewer: &'a mut dyn Viewer) -> Self {
        let mut frames = Vec::new();
        for (gpio, train) in
            (0..).zip(&booted.log.pads).filter_map(|(gpio, pad)| Some((gpio, pad.train.as_ref()?)))
        {
            // No firmware says where a frame begins. The bench's list does, or else the rest before it.
            let by_rests = train.frames.iter().map(|frame| frame.start);
            let starts = if train.is_listed() { train.listed_starts.clone() } else { by_rests.collect() };
            frames.extend(starts.into_iter().skip(1).map(|start| (start, 1u64 << gpio)));
        }
        frames.sort_unstable_by(|a, b| b.cmp(a));
        Self { booted, scale, viewer, frames, has_shown: false }
    }

    fn show(&mut self, edge: Edge) {
        if Moment(edge.time) <= self.booted.last_moment() {
            while let Some((start, lines)) = self.frames.pop_if(|frame| frame.0.0 <= edge.time) {
                self.viewer.frame_begins(lines, self.scale.tick(start));
            }
            self.viewer.edges(&[Edge { time: self.scale.tick(Moment(edge.time)), ..edge }]);
            self.has_shown = true;
        }
    }
}

impl Watcher for Projector<'_> {
    fn edge(&mut self, edge: Edge, _: &ClockSpan) {
        self.show(edge);
    }

    fn traces(&self) -> bool {
        self.viewer.traces()
    }

    fn cycle(&mut self, index: usize, now: u64, machine: &Machine) {
        // Setting up runs under other settings than the listing's, and may be seconds before there is anything to see.
        let mut stints = self.booted.log.machines[index].stints.iter();
        if stints.find_map(|stint| stint.worked).is_some_and(|(first, _)| now < first) {
            return;
        }
        if let Some(index) =
            self.booted.numbers.iter().position(|&n| n == index).filter(|_| now < self.booted.end)
        {
            let now = Moment(self.scale.tick(Moment::of_clock(now))).clock();
            self.viewer.cycle(index, now, machine);
            self.viewer.served(index, now + 1, machine.fifos());
            self.has_shown = true;
        }
    }
}

impl Booted {
    /// Shows all the edges to a viewer that neither pauses nor traces, in ticks of any scale.
    pub fn show_edges(&self, scale: &Scale, viewer: &mut dyn Viewer) {
        let mut projector = Projector::new(self, scale, viewer);
        match &self.log.edges {
            Some(edges) => edges.iter().for_each(|&edge| projector.show(edge)),
            // It ends as it did the first time, which is known.
            None => _ = Session::new(&self.brief, self.usb_from).run_to(self.end, &mut projector),
        }
    }

    /// What checkers need to follow it in ticks of a scale.
    pub fn context_in(&self, scale: &Scale) -> Context {
        Context { timebase: scale.timebase(), ..self.context.clone() }
    }

    pub fn end_in(&self, scale: &Scale) -> End {
        End { time: scale.tick(self.last_moment()), forever: matches!(self.why, Why::Finished) }
    }
}

impl Replay for Booted {
    fn method(&self) -> &'static str {
        "booted on a model of the chip"
    }

    fn provenance(&self) -> &'static str {
        SIMULATED[usize::from(1_000_000_000_u64.is_multiple_of(self.scale.clock.0))]
    }

    fn context(&self) -> &Context {
        &self.context
    }

    fn end(&self) -> End {
        self.end_in(&self.scale)
    }

    fn lines(&self) -> Vec<Line> {
        let checked = self.checks.iter().fold(0, |pins, check| pins | check.pins());
        bits_of(self.log.owned | checked | self.brief.board_pins()).map(Line::gpio).collect()
    }

    fn checks(&self) -> &[Check] {
        &self.checks
    }

    fn machines(&self) -> &[Sm] {
        &self.shown
    }

    fn play(&self, viewer: &mut dyn Viewer) -> Result<()> {
        let mut session = Session::new(&self.brief, self.usb_from);
        let machines = session.soc.pio().pio().machines();
        viewer.begin(&self.numbers.iter().map(|&n| machines[n].clone()).collect::<Vec<_>>());
        let mut projector = Projector::new(self, &self.scale, viewer);
        let mut has_stopped = false;
        loop {
            let now = session.soc.now().min(self.end);
            let now = if has_stopped { self.end } else { now };
            let until = match projector
                .viewer
                .pause(Edge { time: self.scale.tick(Moment::of_clock(now)), ..session.lines() })
            {
                _ if now == self.end => return Ok(()),
                Next::Stop => return Ok(()),
                Next::At(time) => self.scale.chip_clock(time),
                Next::Event(time) if projector.has_shown => self.scale.chip_clock(time).min(now + BUSY_SLICE),
                Next::Event(time) => self.scale.chip_clock(time).min(session.after(IDLE_SLICE_NS)),
            };
            projector.has_shown = false;
            let until =
                if session.soc.is_finished() && self.usb_from.is_none() && self.brief.board_pins() == 0 {
                    u64::MAX
                } else {
                    until
                };
            has_stopped = session.run_to(until.clamp(now + 1, self.end), &mut projector).is_err()
                || session.soc.now() == now;
        }
    }
}
