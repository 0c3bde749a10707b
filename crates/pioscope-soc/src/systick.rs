//! SysTick, worked out from the clock when it is asked, so that it costs nothing to let it run.

use pioscope_core::{Clocks, Ticks};

use crate::cpu::{Bus, mix};

const ENABLE: u32 = 1;
const TICKINT: u32 = 2;
const CLKSOURCE: u32 = 4;
const COUNTFLAG: u32 = 1 << 16;
const COUNT_MASK: u32 = 0xff_ffff;

/// One processor's SysTick. Offsets count from SYST_CSR.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct SysTick {
    control: u32,
    reload: u32,
    /// The count was `value` on clock `since`.
    value: u32,
    since: Clocks,
    /// The length of a count, while it runs.
    period: Option<Ticks>,
    /// COUNTFLAG is set from this clock on.
    flag_from: Option<Clocks>,
}

impl SysTick {
    pub fn read(&mut self, offset: u32, bus: &mut impl Bus) -> u32 {
        match offset {
            0 if self.flag_from.is_some_and(|clock| clock <= bus.now()) => {
                self.flag_from = self.next_zero(bus.now());
                self.control | COUNTFLAG
            }
            0 => self.control,
            4 => self.reload,
            8 => self.count(bus.observe_clock()),
            _ => 0,
        }
    }

    pub fn write(&mut self, offset: u32, value: u32, bus: &mut impl Bus) {
        let now = bus.now();
        let mut flag = self.flag_from.filter(|&clock| clock <= now);
        self.value = self.count(now);
        self.since = now;
        match offset {
            0 => self.control = value & (ENABLE | TICKINT | CLKSOURCE),
            4 => self.reload = value & COUNT_MASK,
            8 => (self.value, flag) = (0, None),
            _ => {}
        }
        self.period = match self.control & (ENABLE | CLKSOURCE) {
            ENABLE => bus.reference_period().filter(|&period| period > Ticks::ZERO),
            0 | CLKSOURCE => None,
            _ => Some(Ticks::CLOCK),
        };
        self.flag_from = flag.or(self.next_zero(now));
    }

    /// Whether reaching 0 makes the exception pending.
    pub fn interrupts(&self) -> bool {
        self.control & TICKINT != 0
    }

    /// The first clock after `now` on which the count goes from 1 to 0. At a reload of 0 it stays there.
    pub fn next_zero(&self, now: Clocks) -> Option<Clocks> {
        let done = self.counts(now);
        let first = u64::from(self.value);
        let length = u64::from(self.reload) + 1;
        let counts = match done.checked_sub(first) {
            None => first,
            Some(_) if self.reload == 0 => return None,
            Some(past) => first + (past / length + 1) * length,
        };
        Some(self.since + Clocks((self.period? * counts).0.div_ceil(Ticks::CLOCK.0)))
    }

    pub fn digest(&self) -> u64 {
        [self.control.into(), self.reload.into(), self.value.into(), self.since.0].into_iter().fold(0, mix)
    }

    fn counts(&self, now: Clocks) -> u64 {
        self.period.map_or(0, |period| now.saturating_sub(self.since).ticks() / period)
    }

    fn count(&self, now: Clocks) -> u32 {
        let done = self.counts(now);
        match done.checked_sub(u64::from(self.value) + 1) {
            None => self.value - done as u32,
            Some(past) => self.reload - (past % (u64::from(self.reload) + 1)) as u32,
        }
    }
}
