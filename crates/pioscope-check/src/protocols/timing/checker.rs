//! Measures from each `from` edge to the next `to` edge.

use pioscope_core::units::{self, count};
use pioscope_core::{Ticks, Window};

use super::findings::{Fault, Unclear};
use super::{REGISTRATION, TIMING, Timing, Trigger};
use crate::bus::{self, Bus, Decoder, LastToggle, Step};
use crate::doubts::Doubts;
use crate::gauge::Gauge;
use crate::notebook::{Cures, Notebook};
use crate::tally::Tally;
use crate::{Context, End, Interval, Outcome, Violation};

pub(super) struct TimingChecker {
    timing: Timing,
    notebook: Notebook,
    bus: Bus<2>,
    gauge: Gauge,
    doubts: Doubts,
    /// The `from` edges since the last `to` edge, as their numbers and times.
    waiting: Vec<(u64, Ticks)>,
    /// How many `from` edges there have been.
    begun: u64,
    /// Whether some of them could not be timed.
    has_untimed: bool,
    from_toggle: LastToggle,
    to_toggle: LastToggle,
}

impl TimingChecker {
    pub fn new(timing: &Timing, context: &Context) -> Self {
        let window = Window { min: timing.min.unwrap_or_default(), max: timing.max };
        let title = format!("{} to {}", timing.from, timing.to);
        Self {
            notebook: Notebook::new(REGISTRATION.name, title, &timing.from.pin, context),
            bus: Bus::new([&timing.from.pin, &timing.to.pin], context),
            gauge: Gauge::new((TIMING, "the time"), None, Some(window), context.timebase, context.tolerance),
            timing: timing.clone(),
            doubts: Doubts::default(),
            waiting: Vec::new(),
            begun: 0,
            has_untimed: false,
            from_toggle: LastToggle::default(),
            to_toggle: LastToggle::default(),
        }
    }

    fn begin(&mut self, time: Ticks) {
        // The oldest and the newest give the extremes, so those between can go when there are too many.
        self.waiting.truncate(Violation::MAX_MARKS);
        self.waiting.push((self.begun, time));
        self.begun += 1;
    }

    fn end(&mut self, end: Ticks) {
        let timebase = self.notebook.timebase;
        let word = self.timing.from.word();
        if let Some(&(number, start)) = self.waiting.last() {
            let length = || units::time(timebase.time_ns(end) - timebase.time_ns(start));
            self.notebook.annotate(start..end.max(start), false, || (length(), format!("{word} {number}")));
        }
        for (number, start) in self.waiting.drain(..) {
            self.gauge.measure(Interval { start, end: end.max(start) }, || format!("interval {number}"));
            self.notebook.outcome.frames += 1;
        }
    }
}

fn ending(trigger: &Trigger, level: Option<bool>) -> String {
    bus::ending("the line", &trigger.pin, level)
}

impl Decoder<2> for TimingChecker {
    fn bus(&mut self) -> &mut Bus<2> {
        &mut self.bus
    }

    fn follow(&mut self, [from, to]: [Step; 2]) {
        for (step, trigger) in [(from, &self.timing.from), (to, &self.timing.to)] {
            if step.is_lost() {
                self.doubts.level_lost(&trigger.pin, step.time, &self.notebook);
            }
        }
        // Seen for one sample, a level may as well be seen for none.
        let timebase = self.notebook.timebase;
        let from_is_short = self.from_toggle.ends_short_level(from, 2, timebase);
        let to_is_short = self.to_toggle.ends_short_level(to, 2, timebase);
        if from_is_short || to_is_short {
            self.doubts.pulses_missed(Unclear::Pulses, &self.notebook);
        }
        match (self.timing.from.time_in(from), self.timing.to.time_in(to)) {
            (Some(start), Some(end)) if self.timing.from.pin == self.timing.to.pin => {
                self.end(end);
                self.begin(start);
            }
            // In one sample either may have come first, and the time is then about 0 or runs to the next edge.
            (Some(start), Some(end)) if timebase.doubt() > Ticks::ZERO => {
                self.doubts.bit_unclear(Unclear::Order, start, &self.notebook);
                self.begun += 1;
                self.has_untimed = true;
                self.end(end);
            }
            (start, end) => {
                if let Some(start) = start {
                    self.begin(start);
                }
                if let Some(end) = end {
                    self.end(end);
                }
            }
        }
    }

    fn annotate(&mut self, on: bool) {
        self.notebook.annotating = on;
    }

    fn finish(mut self, end: End) -> Outcome {
        let Timing { from, to, max, .. } = self.timing.clone();
        let [from_level, to_level] = self.bus.levels();
        let mut unanswered = Tally::default();
        for &(number, start) in self.waiting.iter().filter(|_| max.is_some()) {
            let at = Interval { start, end: end.time };
            if end.forever || self.gauge.is_too_long(self.notebook.timebase.floor(at.length())) {
                unanswered.add(at, || format!("interval {number}"));
            }
        }
        let overdue = Fault::Overdue { to: to.clone(), max: max.unwrap_or_default() };
        if let Some(mut violation) = unanswered.violation(TIMING, overdue, "interval") {
            violation.notes.push(ending(&to, to_level));
            self.notebook.outcome.violations.push(violation);
        } else if self.notebook.outcome.frames == 0 && !self.has_untimed {
            let (fault, note) = match self.begun {
                0 => (Fault::NeverBegins { from: from.clone() }, ending(&from, from_level)),
                _ => (Fault::NeverEnds { from: from.clone(), to: to.clone() }, ending(&to, to_level)),
            };
            let start = self.waiting.first().map_or(Ticks::ZERO, |&(_, time)| time);
            self.notebook.violate(TIMING, Interval { start, end: end.time }, fault).notes.push(note);
        }

        let Self { mut notebook, gauge, doubts, .. } = self;
        let short = format!("wait longer after `{from}`, before `{to}`");
        let long = format!("do less between `{from}` and `{to}`, or run faster");
        notebook.read(gauge, "interval", Cures { short: &short, long: &long });
        notebook.outcome.bits = notebook.outcome.frames;
        notebook.outcome.amount = count(notebook.outcome.frames, "interval");
        doubts.apply(&mut notebook);
        notebook.outcome
    }
}
