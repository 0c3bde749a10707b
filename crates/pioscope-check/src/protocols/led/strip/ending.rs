//! A strip's outcome, once the run is over.

use pioscope_core::{Span, Ticks, Window};

use super::{Framing, State, Strip};
use crate::notebook::{Cures, Notebook};
use crate::protocols::led::findings::{Caveat, Fault, Note, Reason, Warning};
use crate::protocols::led::{Chip, RESET, UNDERRUN, Wire, diagnosis};
use crate::tally::Tally;
use crate::{Coarse, Details, End, Interval, Length, Outcome, Rule, Violation};
use pioscope_core::units::count;

impl Strip {
    /// Judges how the line is left, and ends the last frame.
    pub(in crate::protocols::led) fn conclude(&mut self, end: End) -> Wire {
        let held = self.held_until(end.time);
        let is_endless = self.is_endless(end.time);
        let has_rested = self.has_rested(end.time) || self.state == State::Rest && end.forever;
        match self.state {
            State::Floating if self.had_level || !self.joins_late => self.floats(held),
            State::Pulse if end.forever || self.timing.pulse_is_too_long(held.length()) => {
                self.stays_in_pulse(held)
            }
            _ if !self.started => {}
            _ if has_rested => self.measure_last_rest(held),
            _ if self.framing == Framing::Announced => {
                let fault = Fault::NoLastRest { end: self.notebook.time(end.time), reset: self.chip.reset };
                self.notebook.violate(RESET, held, fault);
            }
            _ => self.cut_last_frame(is_endless),
        }
        let whole_frames = self.ended_frames() + u64::from(has_rested);
        if self.pixels.bits() > 0 {
            self.end_frame(self.last_pulse().unwrap_or(self.first), has_rested);
        }
        if self.started && !self.saw_start {
            self.notebook.undecided(Reason::StartsInsideOnlyFrame);
        }
        if let Some(wanted) = self.wanted_frames.filter(|&wanted| self.started && whole_frames < wanted) {
            self.notebook.undecided(Reason::TooFewFrames { sent: whole_frames, wanted });
        }
        let missing_bit = self.timing.missing_bit().filter(|_| self.started && !self.timing.has_two_widths());
        Wire {
            timebase: self.notebook.timebase,
            order: self.pixels.order,
            bit_times: self.timing.period.shortest().zip(self.timing.period.longest()),
            last_edge: held.start,
            only_bit: missing_bit.map(|missing| !missing),
            is_endless,
            frames: std::mem::take(&mut self.log.frames),
        }
    }

    fn stays_in_pulse(&mut self, held: Interval) {
        // A line that rests at the wrong level also began at it, which is not a second fault.
        if matches!(self.undriven.marks[..], [only] if only.start == Ticks::ZERO) {
            self.undriven = Tally::default();
        }
        let fault = Fault::Stuck { high: !self.chip.inverted, since: self.notebook.time(held.start) };
        let rest = if self.chip.inverted { "high" } else { "low" };
        self.notebook.violate(RESET, held, fault).notes.push(format!(
            "the program must drive the line {rest} before it stalls, or by the side-set of the instruction that stalls"
        ));
        if self.saw_rise && self.timing.pulse_is_too_long(held.length()) {
            self.timing.pulse[1].measure(held, || self.pixels.place(self.pixels.bits()));
        }
    }

    /// The last rest only shows where the run stopped, so it stands in when no frame followed another.
    fn measure_last_rest(&mut self, held: Interval) {
        let timebase = self.notebook.timebase;
        let held = Interval { start: timebase.floor(held.start), end: timebase.floor(held.end) };
        if self.reset.shortest().is_none() && self.latches_after(held.length()) {
            self.reset.measure(held, || format!("the gap after frame {}", self.pixels.frame));
        }
    }

    /// The run ends inside a frame, and nothing says that its sender was done.
    fn cut_last_frame(&mut self, is_endless: bool) {
        self.pixels.incomplete = true;
        match (self.pixels.frame, self.joins_late) {
            _ if is_endless => self.notebook.undecided(Reason::NeverLatches { reset: self.chip.reset }),
            (0, true) => self.notebook.undecided(Reason::CaptureEndsInsideFirstFrame),
            (0, false) => self.notebook.undecided(Reason::RunEndsInsideFirstFrame),
            (_, true) => self.notebook.warn(Warning::LastFrameCut),
            // A simulation of a driver that never stops has to end somewhere.
            (_, false) => {}
        }
    }

    pub(super) fn outcome(mut self, end: End) -> Outcome {
        let wire = self.conclude(end);
        let last = self.held_until(end.time);
        let is_sampled = self.is_sampled();
        let Self { chip, mut notebook, timing, .. } = self;
        let missing_bit = timing.missing_bit().filter(|_| self.started);
        // Sampling this coarse can miss whole pulses, which would look like faults.
        let period = wire.timebase.span(wire.timebase.doubt());
        let shortest = chip.windows().into_iter().filter_map(|(.., window)| window?.max).min();
        let misses_pulses = period.saturating_mul(2) > shortest.unwrap_or_default();
        // A pulse that could not be read may have been the other bit.
        let is_blurred = misses_pulses || is_sampled && self.unreadable.count > 0;
        // Where both kinds of bit were read, two widths say nothing of the frame that has only one.
        let reads_alike = missing_bit.is_some() && timing.has_two_widths();
        if let Some(bit) = missing_bit.filter(|_| !is_blurred) {
            notebook.warn(Warning::BitNeverSent(bit));
        }
        if let Some(warning) = timing.unevenness() {
            notebook.warn(warning);
        }
        summarise(&mut notebook.outcome, &wire, self.frame_time, &chip);

        notebook.outcome.violations.extend(undriven(self.undriven, self.had_level, self.joins_late));
        for gauge in timing.into_gauges() {
            notebook.read(gauge, "bit", Cures::default());
        }
        notebook.read(self.reset, "frame", Cures::default());
        let underrun = underrun(self.underruns, &notebook, &chip, self.framing);
        notebook.outcome.violations.extend(underrun);
        match self.unreadable.violation(Rule::Data, Fault::Unreadable, "bit") {
            Some(blurred) if is_sampled => notebook.undecided(Coarse::Blurs(blurred)),
            unreadable => notebook.outcome.violations.extend(unreadable),
        }
        if self.started {
            self.pixels.finish(last, end, reads_alike, &mut notebook);
        } else {
            notebook.violate(Rule::Data, last, Fault::NoBits);
        }
        match (missing_bit, wire.only_bit) {
            _ if is_blurred || notebook.outcome.breaks(Rule::Data) => {}
            (_, Some(sent)) => {
                let caveat = Caveat::OneKindOfBit { sent, gpio: notebook.outcome.pin.number() };
                notebook.outcome.caveats.push(caveat.into());
            }
            (Some(missing), None) => notebook.undecided(Reason::ReadAlike { bit: !missing }),
            (None, None) => {}
        }

        let mut outcome = notebook.outcome;
        for violation in &mut outcome.violations {
            violation.notes.extend(diagnosis::real_chip(&chip, violation));
        }
        if misses_pulses {
            outcome.violations.clear();
            outcome.caveats.clear();
            outcome.undecided = vec![Coarse::MissesPulses { period }.into()];
        }
        outcome.details = Some(Details::new(wire));
        outcome
    }
}

fn summarise(outcome: &mut Outcome, wire: &Wire, frame_ns: f64, chip: &Chip) {
    outcome.amount = format!("{} in {}", count(outcome.bits, "bit"), count(outcome.frames, "frame"));
    if wire.bit_times.is_some() {
        let most_hz = 1e9 / (frame_ns + chip.reset.as_ns());
        outcome.figures = vec![("frame_time_ns", frame_ns), ("max_frame_rate_hz", most_hz)];
        outcome.summary.push(Note::FrameRate { frame_ns, most_hz }.into());
    }
}

fn undriven(floats: Tally, had_level: bool, joins_late: bool) -> Option<Violation> {
    let mut violation = floats.violation(Rule::Undriven, Fault::Floats, "occasion")?;
    if !had_level {
        violation.fault = Fault::NeverAnOutput.into();
        violation.noun = None;
    }
    if !joins_late {
        let cure = "make it an output before the first bit: `outputs` in a bench, pio_sm_set_consecutive_pindirs in C";
        violation.notes.push(cure.to_owned());
    }
    Some(violation)
}

fn underrun(gaps: Tally, notebook: &Notebook, chip: &Chip, framing: Framing) -> Option<Violation> {
    let first: Ticks = gaps.marks.first()?.length();
    let ns = notebook.timebase.ns(notebook.timebase.ceil(first));
    let mut violation = gaps.violation(UNDERRUN, Fault::Underrun { gap_ns: ns }, "bit")?;
    let window = Window { min: Span::ZERO, max: Some(chip.longest_gap()) };
    violation.length = Some(Length { ns, window, high: Some(chip.inverted) });
    if framing == Framing::ByRests {
        violation
            .notes
            .push(format!("if a frame was meant to end here, the gap must be at least {}", chip.reset));
    }
    Some(violation)
}
