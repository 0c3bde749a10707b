//! Follows one strip's line, and splits it into bits and frames.

mod ending;

use std::collections::VecDeque;
use std::sync::Arc;

use super::pixels::Pixels;
use super::routine::{Habits, Routine, Run};
use super::sieve::Sieve;
use super::{Chip, Led, Timing};
use crate::findings::Findings;
use crate::gauge::Gauge;
use crate::tally::Tally;
use crate::{Checker, Context, Edge, End, Interval, Outcome, Timebase, Window};

/// A try at skimming costs about as much as following this many pulses.
const WARINESS: u8 = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Rest,
    Pulse,
    Floating,
    Unknown,
}

pub(super) struct Strip {
    chip: Arc<Chip>,
    findings: Findings,
    timing: Timing,
    reset: Gauge,
    pixels: Pixels,
    mask: u64,
    sieve: Sieve,
    habits: Habits,
    /// How many more pulses to follow one by one, since the last try at skimming came to nothing.
    wary: u8,
    is_capture: bool,
    /// Whether a capture may have missed the start of the frame on the wire.
    joined_late: bool,
    /// Whether some frame may have been seen from its start.
    saw_start: bool,
    state: State,
    /// When the state began.
    since: u64,
    /// Whether the line has ever had a level, and whether a whole pulse has been seen.
    driven: bool,
    started: bool,
    /// Whether the pulse now on the line began where it could be seen.
    saw_rise: bool,
    /// The frame's latest pulse, and its bit unless a capture blurs that.
    last: Option<(Interval, Option<bool>)>,
    /// The frame's first pulse.
    first: Interval,
    /// The times at which the feeder began frames that the wire has not reached.
    announced: VecDeque<u64>,
    /// The longest frame, in nanoseconds.
    frame_time: f64,
    underruns: Tally,
    undriven: Tally,
    unreadable: Tally,
}

impl Strip {
    pub fn new(led: &Led, lane: usize, context: &Context) -> Self {
        let Context { timebase, tolerance, .. } = *context;
        let is_capture = matches!(timebase, Timebase::Sampled(_));
        let reset = Some(Window::at_least(led.chip.reset));
        let mut strip = Self {
            chip: led.chip.clone(),
            findings: Findings::new("led", led.chip.title(), &led.pins[lane], context),
            timing: Timing::new(&led.chip, timebase, tolerance),
            reset: Gauge::new(("reset", "reset"), Some(led.chip.inverted), reset, timebase, tolerance),
            pixels: Pixels::new(led, lane, is_capture),
            mask: context.mask(&led.pins[lane]),
            sieve: Sieve::default(),
            habits: Habits::default(),
            wary: 0,
            is_capture,
            joined_late: context.joins_late,
            saw_start: false,
            state: State::Rest,
            since: context.start.time,
            driven: false,
            started: false,
            // Outputs start low, which on an inverted line is not a pulse that the program made.
            saw_rise: !is_capture && !led.chip.inverted,
            last: None,
            first: Interval::default(),
            announced: VecDeque::new(),
            frame_time: 0.0,
            underruns: Tally::default(),
            undriven: Tally::default(),
            unreadable: Tally::default(),
        };
        strip.state = strip.state_in(&context.start);
        strip.driven = matches!(strip.state, State::Rest | State::Pulse);
        strip.pixels.incomplete = context.joins_late;
        strip
    }

    fn state_in(&self, edge: &Edge) -> State {
        match (edge.driven & self.mask != 0, edge.high & self.mask != 0) {
            (true, high) if high != self.chip.inverted => State::Pulse,
            (true, _) => State::Rest,
            (false, true) if self.is_capture => State::Unknown,
            (false, _) => State::Floating,
        }
    }

    fn held_until(&self, end: u64) -> Interval {
        Interval { start: self.since, end }
    }

    /// Takes leading edges that are bits like ones already judged, and returns the other edges.
    fn skim<'a>(&mut self, edges: &'a [Edge]) -> &'a [Edge] {
        let Some((pulse, Some(bit))) = self.last else { return edges };
        if self.wary > 0 {
            self.wary -= 1;
            return edges;
        }
        self.wary = WARINESS;
        let Some(routine) = Routine::after(pulse, &self.habits, &self.timing, self.mask, self.chip.inverted)
        else {
            return edges;
        };
        let mut run = Run::after(pulse, bit, edges);
        let size = self.pixels.order.bits();
        while self.pixels.partial_bits > 0 || !self.pixels.awaits_next_frame() {
            let (wanted, rise) =
                (size - self.pixels.partial_bits, run.edges.first().map_or(0, |edge| edge.time));
            let taken = routine.take(&mut run, wanted);
            if taken > 0 {
                self.pixels.add(
                    run.bits,
                    taken,
                    Interval { start: rise, end: run.pulse.end },
                    &mut self.findings,
                );
            }
            if taken < wanted {
                break;
            }
        }
        routine.count(&run, &mut self.timing);
        if !run.taken().is_empty() || edges.len() < 2 {
            self.wary = 0;
        }
        (self.last, self.since) = (Some((run.pulse, Some(run.bits & 1 == 1))), run.pulse.end);
        run.edges
    }

    fn follow(&mut self, edge: &Edge) {
        let state = self.state_in(edge);
        if state == self.state {
            return;
        }
        let held = self.held_until(edge.time);
        match (self.state, state) {
            (State::Rest, State::Pulse) => self.gap_ends(held),
            (State::Pulse, State::Rest) if self.saw_rise => self.pulse_ends(held),
            (State::Pulse | State::Unknown, State::Rest) => {}
            (State::Floating, _) if self.driven || (state == State::Pulse && !self.is_capture) => {
                self.floats(held)
            }
            (_, State::Unknown) if self.driven => {
                self.findings.undecided(|findings| {
                    format!("the level is unknown (x) at {}", findings.time(edge.time))
                });
            }
            _ => {}
        }
        if matches!(state, State::Floating | State::Unknown) {
            self.last = None;
            self.pixels.incomplete |= self.is_capture;
        }
        self.saw_rise = self.state == State::Rest;
        self.driven |= matches!(state, State::Rest | State::Pulse);
        (self.state, self.since) = (state, edge.time);
    }

    fn floats(&mut self, at: Interval) {
        self.undriven.add(at, || format!("frame {}, at {}", self.pixels.frame, self.findings.time(at.start)));
    }

    fn pulse_ends(&mut self, pulse: Interval) {
        let timebase = self.findings.timebase;
        let n = self.pixels.bits();
        let place = || self.pixels.place(n);
        let read = self.timing.read(pulse.length());
        let one = read.unwrap_or_else(|| {
            timebase.floor(pulse.end) - timebase.floor(pulse.start) > timebase.ticks(self.chip.threshold())
        });
        let could_be_valid = self.timing.pulse.iter().any(|gauge| gauge.allows(pulse.length()));
        if read.is_none() && could_be_valid {
            self.unreadable.add(pulse, place);
        } else {
            self.timing.pulse[usize::from(one)].measure(pulse, place);
        }
        self.findings.annotate(pulse.start..pulse.end, true, || (u8::from(one).to_string(), place()));
        self.pixels.incomplete |= self.is_capture && read.is_none() && could_be_valid;
        if n == 0 {
            self.first = pulse;
        }
        self.pixels.add(one.into(), 1, pulse, &mut self.findings);
        self.last = Some((pulse, Some(one).filter(|_| read.is_some() || !self.is_capture)));
        self.started = true;
    }

    fn gap_ends(&mut self, gap: Interval) {
        let Some((pulse, bit)) = self.last else {
            let is_lead_in = !self.started && self.timing.is_underrun(gap.length());
            if self.is_capture && (is_lead_in || self.reset.allows(gap.length())) {
                self.joined_late = false;
                if self.pixels.bits() > 0 {
                    self.end_frame(self.first);
                }
                self.pixels.incomplete = false;
            } else if !self.is_capture && self.pixels.awaits_next_frame() {
                // The line floated between two frames, which is reported as such.
                self.announced.pop_front();
                self.end_frame(self.first);
            }
            return;
        };
        let long = self.timing.is_underrun(gap.length());
        let ends_frame = if self.is_capture {
            self.reset.allows(gap.length())
        } else {
            // With the right number of bits, the feeder's word or a long gap is enough. Otherwise it takes both.
            let announced = self.announced.front().is_some_and(|&time| time <= gap.end);
            let complete = self.pixels.awaits_next_frame();
            let ends = u8::from(announced) + u8::from(long) + u8::from(complete) >= 2;
            if ends && announced {
                self.announced.pop_front();
            }
            ends
        };
        let place = || self.pixels.place(self.pixels.bits() - 1);
        if ends_frame {
            self.reset.measure(gap, || format!("the gap after frame {}", self.pixels.frame));
            self.end_frame(pulse);
            self.pixels.note_end(long);
        } else if long {
            self.underruns.add(gap, place);
        } else if let Some(bit) = bit {
            self.timing.gap[usize::from(bit)].measure(gap, place);
            self.timing.period.measure(Interval { end: gap.end, ..pulse }, place);
            self.habits.note(pulse.length(), gap.length(), &self.timing);
        }
    }

    fn end_frame(&mut self, last: Interval) {
        let bits = self.pixels.bits();
        // The last bit's gap merges with the reset, so it counts as long as the others are on average.
        let ns =
            self.findings.timebase.ns(last.start - self.first.start) * bits as f64 / (bits.max(2) - 1) as f64;
        self.frame_time = self.frame_time.max(ns);
        let is_cut = std::mem::take(&mut self.joined_late) && self.pixels.partial_bits != 0;
        self.saw_start |= !is_cut;
        if is_cut {
            let warning = "the first frame seems to be cut off, so only its timing is judged";
            self.findings.outcome.warnings.push(warning.to_owned());
        }
        self.findings.outcome.bits += bits;
        self.findings.outcome.frames += 1;
        self.pixels.end_frame(Interval { end: last.end, ..self.first });
        self.last = None;
    }
}

impl Checker for Strip {
    fn feed(&mut self, edges: &[Edge]) {
        let mut sieve = std::mem::take(&mut self.sieve);
        let mut edges = sieve.sift(edges, self.mask);
        while let [edge, later @ ..] = edges {
            self.follow(edge);
            let skims = self.state == State::Rest
                && self.last.is_some_and(|(pulse, _)| pulse.end == edge.time)
                && !self.findings.annotating;
            edges = if skims { self.skim(later) } else { later };
        }
        self.sieve = sieve;
    }

    fn frame_begins(&mut self, lines: u64, time: u64) {
        // A wire that has fallen this many frames behind has failed already.
        if lines & self.mask != 0 && self.announced.len() < 1 << 16 {
            self.announced.push_back(time);
        }
    }

    fn annotate(&mut self, on: bool) {
        self.findings.annotating = on;
    }

    fn finish(self: Box<Self>, end: End) -> Outcome {
        self.outcome(end)
    }
}
