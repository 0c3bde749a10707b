//! The one reader of LED pulses: follows a strip's line, and splits it into bits and frames.

mod ending;

use std::collections::VecDeque;
use std::sync::Arc;

use pioscope_core::{Edge, PinSet, Span, Ticks, Window};

use super::findings::{Reason, Warning};
use super::lane_edges::LaneEdges;
use super::pixels::Pixels;
use super::routine::{Batch, RecentBits, Routine};
use super::wire::FrameLog;
use super::{Chip, Led, REGISTRATION, RESET, Timing};
use crate::gauge::Gauge;
use crate::notebook::Notebook;
use crate::tally::Tally;
use crate::{Checker, Context, End, Event, Interval, Outcome};

/// A try at the fast path costs about as much as following this many pulses.
const BACK_OFF: u8 = 4;
/// A frame that lasts longer than this is longer than any strip.
const ENDLESS: Span = Span::ms(500);
/// A wire that has fallen this many frames behind its sender has failed already.
const MAX_ANNOUNCED: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Rest,
    Pulse,
    Floating,
    Unknown,
}

/// What says where a frame ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Framing {
    /// Its sender.
    Announced,
    /// The lengths that the check lists, which are those of the line's first frames.
    Listed,
    /// Only a rest of the reset time.
    ByRests,
}

pub(super) struct Strip {
    chip: Arc<Chip>,
    notebook: Notebook,
    timing: Timing,
    reset: Gauge,
    pixels: Pixels,
    line: PinSet,
    lane_edges: LaneEdges,
    recent: RecentBits,
    /// How many more pulses to follow one by one, since the last try at the fast path came to nothing.
    back_off: u8,
    framing: Framing,
    /// Whether the line may have been busy before the start, as in a logic analyser's capture.
    joins_late: bool,
    /// Whether the start of the frame on the wire may have been missed.
    may_have_missed_start: bool,
    /// Whether some frame may have been seen from its start.
    saw_start: bool,
    state: State,
    /// When the state began.
    since: Ticks,
    /// Whether the line has ever had a level.
    had_level: bool,
    /// Whether a whole pulse has been seen.
    started: bool,
    /// Whether the pulse now on the line began where it could be seen.
    saw_rise: bool,
    /// The frame's latest pulse, and its bit unless the sampling blurs that.
    last: Option<(Interval, Option<bool>)>,
    /// The frame's first pulse.
    first: Interval,
    /// The times at which the sender began frames that the wire has not reached.
    announced: VecDeque<Ticks>,
    /// The longest frame, in nanoseconds.
    frame_time: f64,
    /// How many whole frames the check asks for, if it has no list of them.
    wanted_frames: Option<u64>,
    log: FrameLog,
    underruns: Tally,
    undriven: Tally,
    unreadable: Tally,
}

impl Strip {
    pub fn new(led: &Led, lane: usize, context: &Context) -> Self {
        let Context { timebase, tolerance, joins_late, .. } = *context;
        let framing = match led.frames {
            _ if context.announces_frames => Framing::Announced,
            Some(_) if !joins_late => Framing::Listed,
            _ => Framing::ByRests,
        };
        let reset = Some(Window::at_least(led.chip.reset));
        let mut strip = Self {
            chip: led.chip.clone(),
            notebook: Notebook::new(REGISTRATION.name, led.chip.title(), &led.pins[lane], context),
            timing: Timing::new(&led.chip, timebase, tolerance),
            reset: Gauge::new((RESET, "reset"), Some(led.chip.inverted), reset, timebase, tolerance),
            pixels: Pixels::new(led, lane, framing, joins_late),
            line: context.mask(&led.pins[lane]),
            lane_edges: LaneEdges::default(),
            recent: RecentBits::default(),
            back_off: 0,
            framing,
            joins_late,
            may_have_missed_start: joins_late,
            saw_start: false,
            state: State::Rest,
            since: context.start.time,
            had_level: false,
            started: false,
            // Outputs start low, which on an inverted line is not a pulse that the program made.
            saw_rise: !joins_late && !led.chip.inverted,
            last: None,
            first: Interval::default(),
            announced: VecDeque::new(),
            frame_time: 0.0,
            wanted_frames: led.stated.frames.filter(|_| led.frames.is_none()),
            log: FrameLog::default(),
            underruns: Tally::default(),
            undriven: Tally::default(),
            unreadable: Tally::default(),
        };
        strip.state = strip.state_in(&context.start);
        strip.had_level = matches!(strip.state, State::Rest | State::Pulse);
        if framing != Framing::Announced {
            strip.pixels.keep_at_least(strip.log.room());
        }
        strip
    }

    pub fn timing(&self) -> &Timing {
        &self.timing
    }

    /// How many bits it has read.
    pub fn bits(&self) -> u64 {
        self.notebook.outcome.bits + self.pixels.bits()
    }

    pub fn last_pulse(&self) -> Option<Interval> {
        self.last.map(|last| last.0)
    }

    /// How many frames came before the one on the wire.
    pub fn ended_frames(&self) -> u64 {
        self.pixels.frame
    }

    /// The same, and the one on the wire too if it has been followed by its rest.
    pub fn whole_frames(&self, now: Ticks) -> u64 {
        self.ended_frames() + u64::from(self.pixels.bits() > 0 && self.has_rested(now))
    }

    pub fn unchanged_for(&self, now: Ticks) -> Ticks {
        self.held_until(now).length()
    }

    /// Whether a gap of this length latches the strip.
    pub fn latches_after(&self, gap: Ticks) -> bool {
        self.reset.allows(gap)
    }

    fn has_rested(&self, now: Ticks) -> bool {
        self.state == State::Rest && self.latches_after(self.unchanged_for(now))
    }

    /// Whether a frame is still on its way, and is longer than any strip.
    pub fn is_endless(&self, now: Ticks) -> bool {
        self.pixels.bits() > 0
            && !self.latches_after(self.unchanged_for(now))
            && self.notebook.timebase.span(now.saturating_sub(self.first.start)) > ENDLESS
    }

    fn is_sampled(&self) -> bool {
        self.notebook.timebase.doubt() > Ticks::ZERO
    }

    fn state_in(&self, edge: &Edge) -> State {
        match edge.level(self.line) {
            Some(high) if high != self.chip.inverted => State::Pulse,
            Some(_) => State::Rest,
            None if edge.high.intersects(self.line) => State::Unknown,
            None => State::Floating,
        }
    }

    fn held_until(&self, end: Ticks) -> Interval {
        Interval { start: self.since, end }
    }

    /// The fast path: takes leading edges that are bits like ones already judged, and returns the other edges.
    fn take_routine_bits<'a>(&mut self, edges: &'a [Edge]) -> &'a [Edge] {
        let Some((pulse, Some(bit))) = self.last else { return edges };
        if self.back_off > 0 {
            self.back_off -= 1;
            return edges;
        }
        self.back_off = BACK_OFF;
        let Some(routine) = Routine::after(pulse, &self.recent, &self.timing, self.line, self.chip.inverted)
        else {
            return edges;
        };
        let mut batch = Batch::after(pulse, bit, edges);
        let size = self.pixels.order.bits();
        while !self.pixels.awaits_next_frame() {
            let wanted = size - self.pixels.partial_bits;
            let rise = batch.edges.first().map_or(Ticks::ZERO, |edge| edge.time);
            let taken = routine.take(&mut batch, wanted);
            if taken > 0 {
                let at = Interval { start: rise, end: batch.pulse.end };
                self.pixels.add(batch.bits, taken, at, &mut self.notebook);
            }
            if taken < wanted {
                break;
            }
        }
        routine.count(&batch, &mut self.timing);
        if !batch.taken().is_empty() || edges.len() < 2 {
            self.back_off = 0;
        }
        self.last = Some((batch.pulse, Some(batch.bits & 1 == 1)));
        self.since = batch.pulse.end;
        batch.edges
    }

    pub fn follow(&mut self, edge: &Edge) {
        let state = self.state_in(edge);
        if state == self.state {
            return;
        }
        let held = self.held_until(edge.time);
        match (self.state, state) {
            (State::Rest, State::Pulse) => self.gap_ends(held),
            (State::Pulse, State::Rest) if self.saw_rise => self.pulse_ends(held),
            (State::Pulse | State::Unknown, State::Rest) => {}
            (State::Floating, _) if self.had_level || (state == State::Pulse && !self.joins_late) => {
                self.floats(held)
            }
            (_, State::Unknown) if self.had_level => {
                let time = self.notebook.time(edge.time);
                self.notebook.undecided(Reason::UnknownLevel { time });
            }
            _ => {}
        }
        if matches!(state, State::Floating | State::Unknown) {
            self.last = None;
            self.pixels.incomplete |= self.framing == Framing::ByRests;
        } else {
            self.had_level = true;
        }
        self.saw_rise = self.state == State::Rest;
        self.state = state;
        self.since = edge.time;
    }

    fn floats(&mut self, at: Interval) {
        self.undriven.add(at, || format!("frame {}, at {}", self.pixels.frame, self.notebook.time(at.start)));
    }

    fn pulse_ends(&mut self, pulse: Interval) {
        let timebase = self.notebook.timebase;
        let n = self.pixels.bits();
        let place = || self.pixels.place(n);
        let read = self.timing.read(pulse.length());
        let is_one = read.unwrap_or_else(|| {
            timebase.floor(pulse.end) - timebase.floor(pulse.start) > timebase.ticks(self.chip.threshold())
        });
        let is_unreadable =
            read.is_none() && self.timing.pulse.iter().any(|gauge| gauge.allows(pulse.length()));
        if is_unreadable {
            self.unreadable.add(pulse, place);
        } else {
            self.timing.pulse[usize::from(is_one)].measure(pulse, place);
        }
        self.notebook.annotate(pulse.start..pulse.end, true, || (u8::from(is_one).to_string(), place()));
        self.pixels.incomplete |= is_unreadable && self.is_sampled();
        if n == 0 {
            self.first = pulse;
        }
        self.pixels.add(is_one.into(), 1, pulse, &mut self.notebook);
        let is_blurred = read.is_none() && self.is_sampled();
        self.last = Some((pulse, if is_blurred { None } else { Some(is_one) }));
        self.started = true;
    }

    fn gap_ends(&mut self, gap: Interval) {
        let Some((pulse, bit)) = self.last else { return self.first_gap_ends(gap) };
        let is_long = self.timing.is_underrun(gap.length());
        if self.ends_frame(gap, is_long) {
            self.reset.measure(gap, || format!("the gap after frame {}", self.pixels.frame));
            self.end_frame(pulse, true);
            self.pixels.note_end(is_long);
            return;
        }
        let place = || self.pixels.place(self.pixels.bits() - 1);
        if is_long {
            self.underruns.add(gap, place);
        } else if let Some(bit) = bit {
            self.timing.gap[usize::from(bit)].measure(gap, place);
            self.timing.period.measure(Interval { end: gap.end, ..pulse }, place);
            self.recent.note(pulse.length(), gap.length(), &self.timing);
        }
    }

    /// Takes a gap with no pulse just before it: at the start, or after the line had no level.
    fn first_gap_ends(&mut self, gap: Interval) {
        if self.framing == Framing::ByRests {
            let is_lead_in = !self.started && (!self.joins_late || self.timing.is_underrun(gap.length()));
            if is_lead_in || self.latches_after(gap.length()) {
                self.may_have_missed_start = false;
                if self.pixels.bits() > 0 {
                    self.end_frame(self.first, true);
                }
                self.pixels.incomplete = false;
            }
        } else if self.pixels.awaits_next_frame() {
            // The line floated between two frames, which is reported as such.
            self.announced.pop_front();
            self.end_frame(self.first, true);
        }
    }

    fn ends_frame(&mut self, gap: Interval, is_long: bool) -> bool {
        let is_complete = self.pixels.awaits_next_frame();
        match self.framing {
            Framing::ByRests => self.latches_after(gap.length()),
            Framing::Listed => {
                is_complete || self.pixels.has_all_listed() && self.latches_after(gap.length())
            }
            Framing::Announced => {
                // With the right number of bits, the sender's word or a long gap is enough. Otherwise it takes both.
                let is_announced = self.announced.front().is_some_and(|&time| time <= gap.end);
                let ends = u8::from(is_announced) + u8::from(is_long) + u8::from(is_complete) >= 2;
                if ends && is_announced {
                    self.announced.pop_front();
                }
                ends
            }
        }
    }

    /// Ends the frame whose last pulse is `last`.
    fn end_frame(&mut self, last: Interval, is_whole: bool) {
        let bits = self.pixels.bits();
        // The last bit's gap merges with the reset, so it counts as long as the others are on average.
        let ns = self.notebook.timebase.ns(last.start - self.first.start);
        self.frame_time = self.frame_time.max(ns * bits as f64 / (bits.max(2) - 1) as f64);
        let is_cut = std::mem::take(&mut self.may_have_missed_start) && self.pixels.partial_bits != 0;
        if is_cut {
            self.notebook.warn(Warning::FirstFrameCut);
        } else {
            self.saw_start = true;
        }
        self.notebook.outcome.bits += bits;
        self.notebook.outcome.frames += 1;
        let at = Interval { start: self.first.start, end: last.end };
        if self.framing != Framing::Announced {
            self.log.add(at, bits, self.pixels.kept(), is_whole);
        }
        self.pixels.end_frame(at);
        self.last = None;
    }
}

impl Checker for Strip {
    fn feed(&mut self, edges: &[Edge]) {
        let mut lane_edges = std::mem::take(&mut self.lane_edges);
        let mut edges = lane_edges.pick(edges, self.line);
        while let [edge, later @ ..] = edges {
            self.follow(edge);
            let pulse_has_ended =
                self.state == State::Rest && self.last.is_some_and(|(pulse, _)| pulse.end == edge.time);
            edges = if pulse_has_ended && !self.notebook.annotating {
                self.take_routine_bits(later)
            } else {
                later
            };
        }
        self.lane_edges = lane_edges;
    }

    fn event(&mut self, event: &Event) {
        if let Event::FrameBegins { lines, time } = *event
            && lines.intersects(self.line)
            && self.announced.len() < MAX_ANNOUNCED
        {
            self.announced.push_back(time);
        }
    }

    fn annotate(&mut self, on: bool) {
        self.notebook.annotating = on;
    }

    fn finish(self: Box<Self>, end: End) -> Outcome {
        self.outcome(end)
    }
}
