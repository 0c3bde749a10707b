//! One line out of the many in an [`Edge`].

mod findings;

use pioscope_core::{Edge, Pin, PinSet, Ticks};

pub(crate) use self::findings::{Ending, Fault, Reason};
use crate::notebook::Notebook;
use crate::{Context, Interval};

/// A line's level, and the edge that gave it.
pub(crate) struct Line {
    pub pin: Pin,
    pub mask: PinSet,
    /// None while it is x or z.
    pub level: Option<bool>,
    /// The time of the change from the other level, if that is how it came by this one.
    pub since: Option<Ticks>,
}

impl Line {
    pub fn new(pin: &Pin, context: &Context) -> Self {
        let mask = context.mask(pin);
        Self { pin: pin.clone(), mask, level: context.start.level(mask), since: None }
    }

    #[inline]
    pub fn level_in(&self, edge: &Edge) -> Option<bool> {
        edge.level(self.mask)
    }

    /// From the line's last change until `end`.
    pub fn held_until(&self, end: Ticks) -> Option<Interval> {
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
    pub fn follow_known(&mut self, edge: &Edge, notebook: &mut Notebook) -> Option<bool> {
        if self.level.is_some() && self.level_in(edge).is_none() {
            self.report_loss(edge.time, notebook);
        }
        self.follow(edge)
    }

    #[cold]
    pub fn report_loss(&self, time: Ticks, notebook: &mut Notebook) {
        notebook.undecided(Reason::NeedsInput { pin: self.pin.clone(), at: notebook.time(time) });
    }

    /// How it is left, once there are no more edges.
    pub fn ending(&self) -> Ending {
        Ending { pin: self.pin.clone(), level: self.level }
    }
}
