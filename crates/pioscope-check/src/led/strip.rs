//! Follows one strip's line, and splits it into bits and frames.

use std::collections::VecDeque;
use std::sync::Arc;

use super::pixels::Pixels;
use super::routine::{Habits, Routine, Run};
use super::sieve::Sieve;
use super::{Chip, Led, Timing, diagnosis};
use crate::findings::Findings;
use crate::gauge::Gauge;
use crate::tally::Tally;
use crate::units::{self, Span, count};
use crate::{Checker, Context, Edge, End, Interval, Length, Outcome, Timebase, Window};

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

    /// Judges how the line is left.
    fn conclude(&mut self, end: End) {
        let held = self.held_until(end.time);
        let (rest, pulse) = if self.chip.inverted { ("high", "low") } else { ("low", "high") };
        let rested = self.state == State::Rest && (end.forever || self.reset.allows(held.length()));
        match self.state {
            State::Floating if self.driven || !self.is_capture => self.floats(held),
            State::Pulse if end.forever || self.timing.pulse_is_too_long(held.length()) => {
                let message = format!(
                    "the line stays {pulse} from {} on, so the strip never latches",
                    self.findings.time(held.start)
                );
                let cure = format!(
                    "the program must drive the line {rest} before it stalls, or by the side-set of the instruction that stalls"
                );
                self.findings.violate("reset", held, message).notes.push(cure);
                if self.saw_rise && self.timing.pulse_is_too_long(held.length()) {
                    self.timing.pulse[1].measure(held, || self.pixels.place(self.pixels.bits()));
                }
            }
            _ if !self.started => {}
            _ if rested => {
                // The last rest only shows where the run stopped, so it stands in when no frame followed another.
                let [start, end] = [held.start, held.end].map(|time| self.findings.timebase.floor(time));
                let held = Interval { start, end };
                if self.reset.shortest().is_none() && self.reset.allows(held.length()) {
                    self.reset.measure(held, || format!("the gap after frame {}", self.pixels.frame));
                }
            }
            _ if self.is_capture => {
                self.pixels.incomplete = true;
                let message = "the capture ends before the line has rested for the reset time";
                if self.pixels.frame == 0 {
                    self.findings.undecided(|_| format!("{message}, so it holds no whole frame"));
                } else {
                    self.findings
                        .outcome
                        .warnings
                        .push(format!("{message}, so only the timing of its last frame is judged"));
                }
            }
            _ => {
                let message = format!(
                    "the run ends at {}, before the line has rested for {}",
                    self.findings.time(end.time),
                    self.chip.reset
                );
                self.findings.violate("reset", held, message);
            }
        }
        if self.pixels.bits() > 0 {
            self.end_frame(self.last.map_or(self.first, |last| last.0));
        }
        if self.started && !self.saw_start && self.findings.outcome.undecided.is_empty() {
            self.findings.undecided(|_| {
                "the capture starts inside its only frame, so it holds no whole frame".to_owned()
            });
        }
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

    fn finish(mut self: Box<Self>, end: End) -> Outcome {
        self.conclude(end);
        let last = self.held_until(end.time);
        let Self { chip, mut findings, timing, .. } = *self;
        let timebase = findings.timebase;
        let outcome = &mut findings.outcome;
        outcome.amount = format!("{} in {}", count(outcome.bits, "bit"), count(outcome.frames, "frame"));
        if let Some((period, longest)) = timing.period.shortest().zip(timing.period.longest()) {
            outcome.figures.push(("frame_time_ns", self.frame_time));
            outcome.figures.push(("max_frame_rate_hz", 1e9 / (self.frame_time + chip.reset.as_ns())));
            outcome.figures.push(("shortest_bit_ns", timebase.ns(period)));
            outcome.figures.push(("longest_bit_ns", timebase.ns(longest)));
            outcome.figures.push(("last_edge_ns", timebase.time_ns(last.start)));
        }
        if let Some(bit) = timing.pulse.iter().position(|gauge| self.started && gauge.shortest().is_none()) {
            outcome
                .warnings
                .push(format!("no pulse reads as a {bit}, so T{bit}H and T{bit}L were not measured"));
        }

        outcome.warnings.extend(timing.unevenness(timebase));
        if self.is_capture && self.started && self.pixels.fits_rgbw && self.pixels.order.bits() == 24 {
            outcome.figures.push(("fits_rgbw", 1.0));
        }

        if let Some(mut violation) = self.undriven.violation("undriven", "the pin floats", "occasion") {
            if !self.driven {
                violation.message = "the pin is never an output".to_owned();
            }
            let cure = "make it an output before the first bit: `outputs` in a bench, pio_sm_set_consecutive_pindirs in C";
            violation.notes.extend((!self.is_capture).then(|| cure.to_owned()));
            outcome.violations.push(violation);
        }
        timing.into_gauges().into_iter().for_each(|gauge| findings.read(gauge, "bit"));
        findings.read(self.reset, "frame");
        if let Some(ns) = self.underruns.marks.first().map(|gap| timebase.ns(timebase.ceil(gap.length()))) {
            let what = format!("the strip may latch early: the line rests for {}", units::time(ns));
            findings.outcome.violations.extend(self.underruns.violation("underrun", &what, "bit").map(
                |mut violation| {
                    let window = Window { min: Span(0), max: Some(chip.longest_gap()) };
                    violation.length = Some(Length { ns, window, high: Some(chip.inverted) });
                    let alternative =
                        format!("if a frame was meant to end here, the gap must be at least {}", chip.reset);
                    violation.notes.extend(self.is_capture.then_some(alternative));
                    violation
                },
            ));
        }
        match self.unreadable.violation("data", "a pulse can be read as a 0 or a 1", "bit") {
            Some(blurred) if self.is_capture => {
                findings.undecided(|_| format!("the sample period is too coarse: {}", blurred.message))
            }
            either => findings.outcome.violations.extend(either),
        }
        if self.started {
            self.pixels.finish(last, &mut findings);
        } else {
            findings.violate("data", last, "there are no bits on the wire".to_owned());
        }
        for violation in &mut findings.outcome.violations {
            violation.notes.extend(diagnosis::real_chip(&chip, violation));
        }

        // Sampling this coarse can miss whole pulses, which would look like faults.
        let shortest =
            chip.windows().into_iter().filter_map(|(.., window)| window?.max).min().unwrap_or_default();
        if timebase.doubt() * 2 > shortest.0 {
            findings.outcome.violations.clear();
            let why =
                format!("the sample period of {} is too coarse to see every pulse", Span(timebase.doubt()));
            findings.outcome.undecided = vec![why];
        }
        findings.outcome
    }
}
