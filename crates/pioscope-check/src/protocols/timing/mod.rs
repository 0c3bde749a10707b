//! The `timing` check: how long it is from each edge of one kind to the next of another.

use std::fmt;
use std::str::FromStr;

use serde::Deserialize;

use crate::bus::{self, Bus, Flicker, Follower, Step};
use crate::cure::Cures;
use crate::doubts::Doubts;
use crate::findings::Findings;
use crate::gauge::Gauge;
use crate::tally::Tally;
use crate::units::{self, Span, count};
use crate::{Checker, Context, End, Interval, Outcome, Pin, Protocol, Violation, Window};

/// A kind of edge on a pin, written `rise 3`, `fall 4` or `change 5`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trigger {
    /// The level after the edge, unless either will do.
    pub to_high: Option<bool>,
    /// The pin.
    pub pin: Pin,
}

impl Trigger {
    fn word(&self) -> &'static str {
        self.to_high.map_or("change", |high| if high { "rise" } else { "fall" })
    }

    fn time_in(&self, step: Step) -> Option<u64> {
        step.toggled().filter(|&high| self.to_high != Some(!high)).map(|_| step.time)
    }
}

impl FromStr for Trigger {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let wrong = || {
            format!(
                "`{}` is not an edge; write it like \"rise 3\", \"fall 4\" or \"change 5\"",
                text.escape_debug()
            )
        };
        let (word, pin) = text.trim().split_once(char::is_whitespace).ok_or_else(wrong)?;
        let to_high = match word.to_lowercase().as_str() {
            "rise" => Some(true),
            "fall" => Some(false),
            "change" => None,
            _ => return Err(wrong()),
        };
        Ok(Self { to_high, pin: pin.trim().parse()? })
    }
}

crate::deserialize_from_text!(Trigger);

impl fmt::Display for Trigger {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.word(), self.pin)
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Timing {
    from: Trigger,
    to: Trigger,
    min: Option<Span>,
    max: Option<Span>,
}

impl Protocol for Timing {
    fn pins(&self) -> Vec<(&'static str, Pin)> {
        let other = (self.to.pin != self.from.pin).then(|| ("to", self.to.pin.clone()));
        [("from", self.from.pin.clone())].into_iter().chain(other).collect()
    }

    fn validate(&self) -> Result<(), (&'static str, String)> {
        match (self.min, self.max) {
            (None, None) => Err(("protocol", "a timing check needs `min`, `max` or both".to_owned())),
            (Some(min), Some(max)) if min > max => Err(("min", format!("`min` is more than `max`, {max}"))),
            _ => Ok(()),
        }
    }

    fn rest(&self) -> Span {
        self.max.or(self.min).unwrap_or_default()
    }

    fn checkers(&self, context: &Context) -> Vec<Box<dyn Checker>> {
        let window = Window { min: self.min.unwrap_or_default(), max: self.max };
        let title = format!("{} to {}", self.from, self.to);
        vec![bus::checker(Stopwatch {
            findings: Findings::new("timing", title, &self.from.pin, context),
            bus: Bus::new([&self.from.pin, &self.to.pin], context),
            gauge: Gauge::new(
                ("timing", "the time"),
                None,
                Some(window),
                context.timebase,
                context.tolerance,
            ),
            timing: self.clone(),
            doubts: Doubts::default(),
            waiting: Vec::new(),
            begun: 0,
            flickers: Default::default(),
            is_blurred: false,
        })]
    }
}

struct Stopwatch {
    timing: Timing,
    findings: Findings,
    bus: Bus<2>,
    gauge: Gauge,
    doubts: Doubts,
    /// The `from` edges since the last `to` edge, as their numbers and times.
    waiting: Vec<(u64, u64)>,
    /// How many `from` edges there have been.
    begun: u64,
    flickers: [Flicker; 2],
    /// Whether some of them could not be timed.
    is_blurred: bool,
}

impl Stopwatch {
    fn begin(&mut self, time: u64) {
        // The oldest and the newest give the extremes, so those between can go when there are too many.
        self.waiting.truncate(Violation::MAX_MARKS);
        self.waiting.push((self.begun, time));
        self.begun += 1;
    }

    fn end(&mut self, end: u64) {
        let (timebase, word) = (self.findings.timebase, self.timing.from.word());
        if let Some(&(number, start)) = self.waiting.last() {
            let length = || units::time(timebase.time_ns(end) - timebase.time_ns(start));
            self.findings.annotate(start..end.max(start), false, || (length(), format!("{word} {number}")));
        }
        for (number, start) in self.waiting.drain(..) {
            self.gauge.measure(Interval { start, end: end.max(start) }, || format!("interval {number}"));
            self.findings.outcome.frames += 1;
        }
    }
}

fn silence(trigger: &Trigger, level: Option<bool>) -> String {
    bus::silence("the line", &trigger.pin, level)
}

impl Follower<2> for Stopwatch {
    fn bus(&mut self) -> &mut Bus<2> {
        &mut self.bus
    }

    fn follow(&mut self, [from, to]: [Step; 2]) {
        for (step, trigger) in [(from, &self.timing.from), (to, &self.timing.to)] {
            if step.is_lost() {
                self.doubts.lose(&trigger.pin, step.time, &self.findings);
            }
        }
        // Seen for one sample, a level may as well be seen for none.
        let timebase = self.findings.timebase;
        if self.flickers[0].is_within(2, from, timebase) | self.flickers[1].is_within(2, to, timebase) {
            self.doubts.miss("every pulse", 0, &self.findings);
        }
        match (self.timing.from.time_in(from), self.timing.to.time_in(to)) {
            (Some(start), Some(end)) if self.timing.from.pin == self.timing.to.pin => {
                self.end(end);
                self.begin(start);
            }
            // In one sample either may have come first, and the time is then about 0 or runs to the next edge.
            (Some(start), Some(end)) if self.findings.timebase.doubt() > 0 => {
                self.doubts.blur("which edge came first", start, &self.findings);
                (self.begun, self.is_blurred) = (self.begun + 1, true);
                self.end(end);
            }
            (start, end) => {
                start.into_iter().for_each(|start| self.begin(start));
                end.into_iter().for_each(|end| self.end(end));
            }
        }
    }

    fn annotate(&mut self, on: bool) {
        self.findings.annotating = on;
    }

    fn finish(mut self, end: End) -> Outcome {
        let Timing { from, to, max, .. } = self.timing.clone();
        let [from_level, to_level] = self.bus.levels();
        let mut unanswered = Tally::default();
        for &(number, start) in self.waiting.iter().filter(|_| max.is_some()) {
            let at = Interval { start, end: end.time };
            if end.forever || self.gauge.is_too_long(self.findings.timebase.floor(at.length())) {
                unanswered.add(at, || format!("interval {number}"));
            }
        }
        let what = format!("no `{to}` follows within {}", max.unwrap_or_default());
        if let Some(mut violation) = unanswered.violation("timing", &what, "interval") {
            violation.notes.push(silence(&to, to_level));
            self.findings.outcome.violations.push(violation);
        } else if self.findings.outcome.frames == 0 && !self.is_blurred {
            let (what, note) = match self.begun {
                0 => (format!("there is no `{from}`"), silence(&from, from_level)),
                _ => (format!("no `{to}` follows a `{from}`"), silence(&to, to_level)),
            };
            let at = Interval { start: self.waiting.first().map_or(0, |first| first.1), end: end.time };
            self.findings.violate("timing", at, format!("nothing to measure: {what}")).notes.push(note);
        }

        let Self { mut findings, gauge, doubts, .. } = self;
        let short = format!("wait longer after `{from}`, before `{to}`");
        let long = format!("do less between `{from}` and `{to}`, or run faster");
        Cures { short: &short, long: &long }.read(gauge, "interval", &mut findings);
        findings.outcome.bits = findings.outcome.frames;
        findings.outcome.amount = count(findings.outcome.frames, "interval");
        doubts.apply(&mut findings);
        findings.outcome
    }
}
