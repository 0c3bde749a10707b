//! A device that answers each edge of one kind with a pulse.

use std::collections::VecDeque;

use pioscope_check::BadKey;
use pioscope_check::protocols::timing::Trigger;
use pioscope_core::Span;
use serde::Deserialize;

use super::device::{Device, Port};
use super::kinds::BuiltIn;

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Reply {
    after: Trigger,
    #[serde(default)]
    delay: Span,
    pin: u8,
    level: u8,
    hold: Span,
    /// The first clock of each answer and the first after it, with those that touch joined.
    #[serde(skip)]
    pulses: VecDeque<(u64, u64)>,
    /// The end of the last one that has been told to let go.
    #[serde(skip)]
    ended: Option<u64>,
}

impl Reply {
    /// Whether its own answer has just taken the watched pin to `level`.
    fn made_edge(&self, watched: u8, level: bool, port: &Port<'_>) -> bool {
        let own =
            if level == (self.level == 1) { self.pulses.front().map(|pulse| pulse.0) } else { self.ended };
        own == Some(port.now()) && port.are_one_net(self.pin, watched)
    }
}

impl BuiltIn for Reply {
    fn validate(&self) -> Result<(), BadKey> {
        match (self.after.pin.number(), self.level, self.hold) {
            (None, ..) => Err(BadKey::new("after", format!("`{}` is not a GPIO number", self.after.pin))),
            (_, level @ 2.., _) => Err(BadKey::new("level", format!("a level is 0 or 1, not `{level}`"))),
            (.., Span(0)) => Err(BadKey::new("hold", "a reply must last for some time")),
            _ => Ok(()),
        }
    }
}

impl Device for Reply {
    fn pins(&self) -> Vec<u8> {
        self.after.pin.number().into_iter().chain([self.pin]).collect()
    }

    fn react(&mut self, port: &mut Port<'_>) {
        let (now, watched) = (port.now(), self.after.pin.number().unwrap_or(self.pin));
        let edge = port.edge(watched).filter(|&high| self.after.to_high != Some(!high));
        if edge.is_some_and(|high| !self.made_edge(watched, high, port)) {
            let delay = port.clocks_in(self.delay);
            let (start, end) = (now + delay, now + delay + port.clocks_in(self.hold));
            match self.pulses.back_mut().filter(|last| last.1 >= start) {
                Some(last) => last.1 = end,
                None => {
                    port.drive(self.pin, self.level == 1, delay);
                    self.pulses.push_back((start, end));
                }
            }
        }
        // Letting go is ordered only a clock ahead, since until then another edge may make the pulse longer.
        while let Some(&(start, end)) = self.pulses.front() {
            let last = (end - 1).max(start + 1);
            if last > now {
                return port.wake(last - now);
            }
            port.release(self.pin, end.saturating_sub(now));
            self.ended = self.pulses.pop_front().map(|pulse| pulse.1);
        }
    }
}
