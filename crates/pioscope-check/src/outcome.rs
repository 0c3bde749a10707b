//! What a checker found.

use pioscope_core::{Pin, Ticks, Verdict, Window};

use crate::{Details, Message, Rule, Violation};

/// The extremes of one kind of length.
#[derive(Clone, Debug, PartialEq)]
pub struct Measurement {
    /// The rule.
    pub rule: Rule,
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

/// Something decoded from the wire, for display.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Symbol {
    /// Its first edge.
    pub start: Ticks,
    /// Its last edge.
    pub end: Ticks,
    /// Whether it is one bit, rather than a word.
    pub is_bit: bool,
    /// Its value.
    pub text: String,
    /// Where it is, in the protocol's terms.
    pub place: String,
    /// How to draw it, if it stands for a colour.
    pub swatch: Option<Swatch>,
}

/// A colour in a row of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Swatch {
    /// The frame that it is in.
    pub frame: u64,
    /// Its position there.
    pub index: u64,
    /// What the eye would see, as red, green and blue.
    pub color: [u8; 3],
}

/// The result of one checker.
#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    /// The protocol's name in the registry.
    pub protocol: &'static str,
    /// What the line was held to, such as `I2C fast mode`.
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
    pub undecided: Vec<Message>,
    /// What the verdict holds only for.
    pub caveats: Vec<Message>,
    /// Doubts that do not change the verdict.
    pub warnings: Vec<Message>,
    /// What is worth knowing, and is no doubt.
    pub notes: Vec<Message>,
    /// Clauses for the line below the measurements.
    pub summary: Vec<Message>,
    /// Further figures for scripts, each with its JSON key.
    pub figures: Vec<(&'static str, f64)>,
    /// More that the checker saw, for tools that know its protocol.
    pub details: Option<Details>,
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
            caveats: Vec::new(),
            warnings: Vec::new(),
            notes: Vec::new(),
            summary: Vec::new(),
            figures: Vec::new(),
            details: None,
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

    /// The extremes of a rule's lengths, if any occurred.
    pub fn measurement(&self, rule: Rule) -> Option<&Measurement> {
        self.measured.iter().find(|measured| measured.rule == rule)
    }

    /// Whether that rule is broken.
    pub fn breaks(&self, rule: Rule) -> bool {
        self.violations.iter().any(|violation| violation.rule == rule)
    }

    /// Whether a violation is about this measurement, under its rule or under one that has no measurement.
    pub fn is_broken(&self, measured: &Measurement) -> bool {
        let is_outside = measured.margin_ns.is_some_and(|margin| margin < 0.0);
        let shares_its_window = |violation: &Violation| {
            violation.length.map(|length| length.window) == measured.window
                && self.measurement(violation.rule).is_none()
        };
        self.breaks(measured.rule) || is_outside && self.violations.iter().any(shares_its_window)
    }

    /// Drops the margin of each rule that was broken in a way that its measurement does not show.
    pub fn drop_misleading_margins(&mut self) {
        for measured in &mut self.measured {
            let is_broken = self.violations.iter().any(|violation| violation.rule == measured.rule);
            if is_broken && measured.margin_ns.is_some_and(|margin| margin >= 0.0) {
                measured.margin_ns = None;
            }
        }
    }

    /// Widens its measurements to cover these too.
    pub fn widen(&mut self, measured: &[Measurement]) {
        let mut next = 0;
        for theirs in measured {
            let Some(position) = self.measured.iter().position(|ours| ours.rule == theirs.rule) else {
                // A new one follows the one that it followed there, which keeps the protocol's order.
                self.measured.insert(next, theirs.clone());
                next += 1;
                continue;
            };
            let ours = &mut self.measured[position];
            ours.min_ns = ours.min_ns.min(theirs.min_ns);
            ours.max_ns = ours.max_ns.max(theirs.max_ns);
            ours.margin_ns = ours.margin_ns.zip(theirs.margin_ns).map(|(a, b)| a.min(b));
            next = position + 1;
        }
    }
}
