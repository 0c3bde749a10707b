//! Names the firmware's code, by its symbols where it has them.

use pioscope_core::ClockSpan;
use pioscope_soc::{Site, Stop};

use super::Booted;
use crate::findings::Limit;
use crate::setup::ImageFile;
use crate::simulate::chip::Put;

pub(super) fn describe_stop(image: &ImageFile, stop: &Stop) -> String {
    stop.describe(&image.contents.describe(&stop.site))
}

impl Booted {
    /// Some code, such as `main (0x10000312)` or `core 1 at 0x10000312`.
    pub(super) fn describe(&self, site: &Site) -> String {
        let image = &self.image.contents;
        match (site.core, image.function_at(site.pc)) {
            (0, Some(_)) => image.describe(site),
            (core, Some(_)) => format!("core {core} in {}", image.describe(site)),
            (core, None) => format!("core {core} at {}", image.describe(site)),
        }
    }

    /// What the chip could not go on from, and when.
    pub(super) fn stopped(&self) -> Option<Limit> {
        let stop = self.stop.as_ref()?;
        Some(Limit::Stopped { time: self.time(stop.clock), why: describe_stop(&self.image, stop) })
    }

    /// Who wrote a word.
    pub fn feeder(&self, put: &Put) -> String {
        let code = self.describe(&put.site);
        match put.channel {
            Some(channel) => format!("DMA channel {channel}, started by {code}"),
            None => code,
        }
    }

    /// Where a system clock came from, to follow its frequency.
    pub(super) fn clock_source(&self, span: &ClockSpan) -> String {
        let oscillator = if span.from_crystal { "" } else { "an oscillator on the chip, " };
        match self.log.clock_sites.iter().rfind(|(clock, _)| *clock == span.first_clock) {
            Some((_, site)) => format!("{oscillator}set by {}", self.describe(site)),
            None => format!("{oscillator}as after reset"),
        }
    }
}
