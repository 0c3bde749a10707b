//! A boot's facts in words, for reports and errors alike.

use pioscope_core::units;
use pioscope_soc::{ClockSpan, Scope, Stop};

use super::activity::Feed;
use super::boot::Booted;
use super::ending::Why;
use crate::pins::bits_of;

impl Booted {
    /// Some code, such as `main (0x10000312)` or `core 1 at 0x10000312`.
    pub fn describe(&self, scope: &Scope) -> String {
        let image = &self.brief.image;
        match (scope.core, image.function_at(scope.pc)) {
            (0, Some(_)) => image.describe(scope),
            (core, Some(_)) => format!("core {core} in {}", image.describe(scope)),
            (core, None) => format!("core {core} at {}", image.describe(scope)),
        }
    }

    pub fn describe_stop(&self, stop: &Stop) -> String {
        let what = stop.describe(&self.brief.image.describe(&stop.scope));
        format!("{} after reset, {what}", units::time(self.ns(stop.clock)))
    }

    /// Who wrote a word.
    pub fn feeder(&self, feed: &Feed) -> String {
        let code = self.describe(&feed.scope);
        feed.channel.map_or(code.clone(), |channel| format!("DMA channel {channel}, started by {code}"))
    }

    /// Where a system clock came from, to follow its frequency.
    pub fn clock_setter(&self, span: &ClockSpan) -> String {
        let scope = self.log.clock_sites.iter().rfind(|scope| scope.0 == span.first_clock);
        let source = if span.from_crystal { "" } else { "an oscillator on the chip, " };
        format!(
            "{source}{}",
            scope.map_or("as after reset".to_owned(), |scope| format!("set by {}", self.describe(&scope.1)))
        )
    }

    /// For how long it was run, to follow "it was run".
    pub fn ending(&self) -> String {
        match &self.why {
            Why::Seen if self.checks.iter().all(|check| check.led().is_some()) => {
                "until each strip had sent its frames or gone quiet".to_owned()
            }
            Why::Seen => "until the pins had gone quiet, or had been busy for half a second".to_owned(),
            Why::Finished => "until it had nothing left to do".to_owned(),
            Why::Cycles => "until `cycles` were up".to_owned(),
            Why::Limit(limit) => format!("up to the limit of {limit}"),
            Why::Stopped(stop) | Why::StoppedLater(stop) => {
                format!("until {}", stop.describe(&self.brief.image.describe(&stop.scope)))
            }
        }
    }

    /// The pins that a program sent to in vain, and why.
    ///
    /// A program that reached some of its pins may be mapped to more than it is meant to use, so only a check on one
    /// of the others makes that count.
    pub fn blocked(&self) -> Vec<(u8, String)> {
        let named = self.brief.named_pins(true) | self.brief.named_pins(false);
        let mut blocked: Vec<(u8, String)> = Vec::new();
        for sender in self.senders.iter().filter(|sender| sender.stint.worked.is_some()) {
            let reached = |gpio: &u8| self.log.pads[usize::from(*gpio)].toggles > 0;
            let has_data = self.log.machines[sender.machine].fed > 0 || !sender.sm.takes_words();
            let pins = if bits_of(sender.pins).any(|gpio| reached(&gpio)) {
                sender.pins & named
            } else {
                sender.pins
            };
            for gpio in bits_of(pins).filter(|gpio| has_data && !reached(gpio)) {
                let (block, route) = (sender.stint.config.block, self.log.pads[usize::from(gpio)].route);
                let why = match route {
                    None => Some("no function is selected for it".to_owned()),
                    Some((route, scope)) => {
                        route.blocks(block).map(|why| format!("{why}, as set by {}", self.describe(&scope)))
                    }
                };
                let is_input = self.log.owned >> gpio & 1 == 0 && sender.sm.writes(true) >> gpio & 1 == 0;
                let why = why.or(is_input.then(|| "it is never made an output".to_owned()));
                if let Some(why) = why.filter(|_| blocked.iter().all(|other| other.0 != gpio)) {
                    blocked.push((gpio, format!("pio{block}.sm{} writes it, but {why}", sender.machine % 4)));
                }
            }
        }
        blocked
    }
}
