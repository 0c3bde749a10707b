//! A strip's outcome, once the run is over.

use super::{State, Strip};
use crate::led::diagnosis;
use crate::units::{self, Span, count};
use crate::{End, Interval, Length, Outcome, Window};

impl Strip {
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

    pub(super) fn outcome(mut self, end: End) -> Outcome {
        self.conclude(end);
        let last = self.held_until(end.time);
        let Self { chip, mut findings, timing, .. } = self;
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
