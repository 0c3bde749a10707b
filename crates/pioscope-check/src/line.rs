//! One line out of the many in an [`Edge`].

use crate::findings::Findings;
use crate::{Context, Edge, Interval, Pin};

/// A line's level, and the edge that gave it.
pub(crate) struct Line {
    pub pin: Pin,
    pub mask: u64,
    /// None while nothing drives it.
    pub level: Option<bool>,
    /// The time of the change from the other level, if that is how it came by this one.
    pub since: Option<u64>,
}

impl Line {
    pub fn new(pin: &Pin, context: &Context) -> Self {
        let mut line = Self { pin: pin.clone(), mask: context.mask(pin), level: None, since: None };
        line.level = line.level_in(&context.start);
        line
    }

    #[inline]
    pub fn level_in(&self, edge: &Edge) -> Option<bool> {
        (edge.driven & self.mask != 0).then_some(edge.high & self.mask != 0)
    }

    /// From the line's last change until `end`.
    pub fn held_until(&self, end: u64) -> Option<Interval> {
        self.since.map(|start| Interval { start, end })
    }

    /// Follows an edge. Returns the new level if the line went from one level to the other.
    #[inline]
    pub fn follow(&mut self, edge: &Edge) -> Option<bool> {
        let level = self.level_in(edge);
        if level == self.level {
            return None;
        }
        let toggled = level.filter(|_| self.level.is_some());
        self.level = level;
        self.since = toggled.map(|_| edge.time);
        toggled
    }

    /// Like [`Line::follow`], for a line that cannot be judged once it loses its level.
    #[inline]
    pub fn follow_driven(&mut self, edge: &Edge, findings: &mut Findings) -> Option<bool> {
        if self.level.is_some() && self.level_in(edge).is_none() {
            self.report_loss(edge.time, findings);
        }
        self.follow(edge)
    }

    #[cold]
    pub fn report_loss(&self, time: u64, findings: &mut Findings) {
        findings.undecided(|findings| {
            let when = findings.time(time);
            format!(
                "pin {} has no level (x or z) at {when}; in a bench, an [[input]] can stand for a pull-up",
                self.pin
            )
        });
    }

    /// A note for a check that saw nothing.
    pub fn silence(&self) -> String {
        match self.level {
            None => format!("pin {} is not driven: is it an output?", self.pin),
            Some(high) => format!("pin {} ends {}", self.pin, if high { "high" } else { "low" }),
        }
    }
}
