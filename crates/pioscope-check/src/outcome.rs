//! What a checker found.

use crate::{Pin, Window};

pub(crate) const OTHER_PHASE: &str =
    "this run missed it by luck: it shows when a frame starts on another divider phase";

/// The answer of a check, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    /// Every rule held.
    Pass,
    /// No rule is known to be broken, but not all could be decided.
    Unknown,
    /// A rule was broken.
    Fail,
}

/// The time between two edges, in ticks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Interval {
    /// The first edge.
    pub start: u64,
    /// The second edge.
    pub end: u64,
}

impl Interval {
    /// Its length.
    #[inline]
    pub fn length(self) -> u64 {
        self.end.saturating_sub(self.start)
    }
}

/// The extremes of one kind of length.
#[derive(Clone, Debug, PartialEq)]
pub struct Measurement {
    /// The rule, such as `t0h`.
    pub rule: &'static str,
    /// Its name for people, such as `T0H`.
    pub label: &'static str,
    /// The shortest.
    pub min_ns: f64,
    /// The longest.
    pub max_ns: f64,
    /// What is allowed, if there is a figure.
    pub window: Option<Window>,
    /// The distance to the window's nearer end, which is negative outside it.
    pub margin_ns: Option<f64>,
}

/// A length that left its window.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Length {
    /// The length on the worst phase.
    pub ns: f64,
    /// What was allowed.
    pub window: Window,
    /// The line's level during it, unless it spans both.
    pub high: Option<bool>,
}

impl Length {
    /// Whether it is too short, rather than too long.
    pub fn is_short(self) -> bool {
        self.ns < self.window.min.as_ns()
    }
}

/// All breaches of one rule in one way.
#[derive(Clone, Debug, PartialEq)]
pub struct Violation {
    /// The rule, such as `t0h`.
    pub rule: &'static str,
    /// How many breaches there were.
    pub count: u64,
    /// Where they were, up to [`Violation::MAX_MARKS`]. Never empty.
    pub marks: Vec<Interval>,
    /// Where the first one was, in the protocol's terms.
    pub place: String,
    /// One sentence on what is wrong.
    pub message: String,
    /// The first one's length, if the rule is about one.
    pub length: Option<Length>,
    /// Causes and cures.
    pub notes: Vec<String>,
}

impl Violation {
    /// Breaches past this many are counted but not located, so that memory stays bounded.
    pub const MAX_MARKS: usize = 4096;

    /// The first breach.
    pub fn first(&self) -> Interval {
        self.marks.first().copied().unwrap_or_default()
    }
}

/// Something decoded from the wire, for display.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Symbol {
    /// Its first edge.
    pub start: u64,
    /// Its last edge.
    pub end: u64,
    /// Whether it is one bit, rather than a pixel or a word.
    pub is_bit: bool,
    /// Its value.
    pub text: String,
    /// Where it is, in the protocol's terms.
    pub place: String,
    /// A pixel's frame, its position there, and its red, green, blue and white.
    pub pixel: Option<(u64, u64, [u8; 4])>,
}

/// The result of one checker.
#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    /// The protocol, such as `led`.
    pub protocol: &'static str,
    /// What the line was held to, such as `WS2812B`.
    pub title: String,
    /// The line that carries the data.
    pub pin: Pin,
    /// How many bits or pulses were seen.
    pub bits: u64,
    /// How many frames, characters or words were seen.
    pub frames: u64,
    /// The same for people, such as `384 bits in 2 frames`.
    pub amount: String,
    /// The lengths measured.
    pub measured: Vec<Measurement>,
    /// The rules broken.
    pub violations: Vec<Violation>,
    /// Why a verdict could not be reached.
    pub undecided: Vec<String>,
    /// Doubts that do not change the verdict.
    pub warnings: Vec<String>,
    /// Further figures by name, such as `frame_time_ns`.
    pub figures: Vec<(&'static str, f64)>,
    /// What was decoded while that was asked for.
    pub symbols: Vec<Symbol>,
}

impl Outcome {
    /// One that has found nothing yet.
    pub fn new(protocol: &'static str, title: String, pin: Pin) -> Self {
        Self {
            protocol,
            title,
            pin,
            bits: 0,
            frames: 0,
            amount: String::new(),
            measured: Vec::new(),
            violations: Vec::new(),
            undecided: Vec::new(),
            warnings: Vec::new(),
            figures: Vec::new(),
            symbols: Vec::new(),
        }
    }

    /// The answer.
    pub fn verdict(&self) -> Verdict {
        match (self.violations.is_empty(), self.undecided.is_empty()) {
            (false, _) => Verdict::Fail,
            (true, false) => Verdict::Unknown,
            (true, true) => Verdict::Pass,
        }
    }

    /// The figure of that name.
    pub fn figure(&self, name: &str) -> Option<f64> {
        self.figures.iter().find(|figure| figure.0 == name).map(|figure| figure.1)
    }

    /// Whether a violation is about this measurement.
    pub fn breaks(&self, measured: &Measurement) -> bool {
        let window = |violation: &Violation| violation.length.map(|length| length.window);
        self.violations.iter().any(|violation| {
            violation.rule == measured.rule
                || measured.margin_ns.is_some_and(|margin| margin < 0.0)
                    && window(violation) == measured.window
                    && self.is_unmeasured(violation.rule)
        })
    }

    fn is_unmeasured(&self, rule: &str) -> bool {
        self.measured.iter().all(|measured| measured.rule != rule)
    }

    /// Drops the margin of each rule that was broken in a way that its measurement does not show.
    pub fn reconcile(&mut self) {
        for measured in &mut self.measured {
            let is_broken = self.violations.iter().any(|violation| violation.rule == measured.rule);
            measured.margin_ns.take_if(|margin| is_broken && *margin >= 0.0);
        }
    }

    /// Widens its measurements to cover these too.
    pub fn widen(&mut self, measured: &[Measurement]) {
        for theirs in measured {
            match self.measured.iter_mut().find(|ours| ours.rule == theirs.rule) {
                None => self.measured.push(theirs.clone()),
                Some(ours) => {
                    ours.min_ns = ours.min_ns.min(theirs.min_ns);
                    ours.max_ns = ours.max_ns.max(theirs.max_ns);
                    ours.margin_ns = ours.margin_ns.zip(theirs.margin_ns).map(|(a, b)| a.min(b));
                }
            }
        }
    }

    /// Takes in the same run from another divider phase. The counts stay those of one pass.
    pub fn cover(&mut self, other: Self) {
        self.widen(&other.measured);
        let way = |violation: &Violation| (violation.rule, violation.length.map(Length::is_short));
        for mut violation in other.violations {
            if self.violations.iter().all(|ours| way(ours) != way(&violation)) {
                violation.notes.insert(0, OTHER_PHASE.to_owned());
                self.violations.push(violation);
            }
        }
        if self.undecided.is_empty() {
            self.undecided = other.undecided;
        }
    }
}
