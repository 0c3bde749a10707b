//! Letting time pass for everything but the processors, and the interrupts that come of it.

use pioscope_core::Clocks;
use pioscope_sim::{Machine, Watch};

use super::parts::{Fabric, Parts};
use crate::map::{self, by_chip};
use crate::outcome::{Assumed, Cause};

/// The line of the RP2350's MTIMECMP.
const COMPARE_LINE: u8 = 29;
const CONSOLE_BYTES: usize = 4096;

impl Parts {
    pub fn plug_in_usb(&mut self) {
        self.assumptions.retain(|assumption| assumption.about != Assumed::Usb);
        self.assume(Assumed::UsbHost);
        self.usb.plug_in(self.timeline.time_of(self.now()));
        self.replan();
    }

    /// Works out the interrupt lines that depend on time, and when they next change.
    pub(super) fn replan(&mut self) {
        let now = self.now();
        let first = map::lines(self.mcu);
        let time = self.timeline.time_of(now);
        let timeline = &self.timeline;
        let next_frame = self.usb.update(time, &mut self.memory, &mut self.console);
        if self.console.len() >= 2 * CONSOLE_BYTES {
            self.console.drain(..CONSOLE_BYTES);
        }
        let mut lines = u64::from(self.usb.line()) << first.usb;
        let mut due = next_frame.map_or(Clocks::MAX, |time| timeline.clock_at(time));
        let mut is_past = |clock: Option<Clocks>| match clock {
            Some(clock) if clock > now => {
                due = due.min(clock);
                false
            }
            clock => clock.is_some(),
        };
        let clock_of = |time: Option<_>| time.map(|time| timeline.clock_at(time));
        for port in 0..2 {
            is_past(clock_of(self.timers[port].update(time)));
            lines |= u64::from(self.timers[port].lines()) << (4 * port);
            lines |= u64::from(is_past(clock_of(self.uarts[port].interrupt_at()))) << first.uart << port;
            lines |= u64::from(is_past(clock_of(self.spis[port].interrupt_at()))) << first.spi << port;
            lines |= u64::from(self.i2cs[port].line()) << first.i2c << port;
        }
        for line in 0..by_chip(self.mcu, 1, 2) {
            lines |= u64::from(is_past(self.pwm.interrupt_at(line))) << first.pwm << line;
        }
        lines |= u64::from(is_past(clock_of(self.adc.interrupt_at()))) << first.adc;
        self.steady_lines = [0, 1]
            .map(|core| lines | u64::from(is_past(clock_of(self.sio.compare_at(core)))) << COMPARE_LINE);
        let has_expired = is_past(clock_of(self.watchdog.expires_at()));
        self.next_due = due;
        if has_expired {
            self.halt(Cause::Halt("the watchdog ran out and reset the chip"));
        }
    }

    pub(super) fn pio_lines(&self) -> u64 {
        let lines = (0..2 * self.mcu.blocks())
            .rfold(0, |bits, n| bits << 1 | u64::from(self.pio.interrupt(n / 2, n % 2)));
        lines << map::lines(self.mcu).pio
    }

    /// The interrupt lines, as each core sees them.
    pub fn lines(&self) -> [u64; 2] {
        let first = map::lines(self.mcu);
        let shared = self.pio_lines() | u64::from(self.dma.lines()) << first.dma;
        [0, 1].map(|core| {
            shared
                | self.steady_lines[core]
                | self.sio.lines(core)
                | u64::from(self.gpio.line(core)) << first.io
        })
    }

    fn interrupt_watch(&self) -> Watch {
        self.pio.interrupt_watch() | Watch { pins: self.gpio.armed, ..Watch::default() }
    }

    /// Whether DMA or PIO may touch memory or raise an interrupt before `clock`.
    pub fn is_active_before(&self, clock: Clocks) -> bool {
        let pio_acts = self.pio.pio().next_event() < clock;
        if self.dma.is_running() {
            let plan = self.plan_transfer();
            return pio_acts || plan.channel.is_some() || plan.next < clock;
        }
        pio_acts && self.interrupt_watch() != Watch::default()
    }

    /// Ends the run if the chip's sleep would stop a PIO block that is at work.
    pub fn check_sleep(&mut self) {
        let stopped = self.clocks.stopped_in_sleep();
        let is_cut_off = |machine: &Machine| {
            stopped >> machine.config().block & 1 == 1 && machine.is_enabled() && machine.stall().is_none()
        };
        if stopped != 0 && !self.dma.is_running() && self.pio.pio().machines().iter().any(is_cut_off) {
            let what = "SLEEP_EN to stop the clock of a running state machine".into();
            self.halt(Cause::Unmodelled { what, address: None });
        }
    }

    /// Whether nothing will ever happen unless a processor makes it.
    pub fn is_quiet(&self) -> bool {
        let plan = self.plan_transfer();
        self.next_due == Clocks::MAX
            && self.pio.pio().is_quiet()
            && plan.channel.is_none()
            && plan.next == Clocks::MAX
    }
}

impl Fabric<'_> {
    /// Lets time pass towards `until`, as far as the next thing that a processor might notice. If `closely`, that
    /// includes every cycle of PIO.
    pub fn advance(&mut self, until: Clocks, closely: bool) {
        let now = self.parts.now();
        let plan = self.parts.plan_transfer();
        let mut until = until.min(plan.next).min(self.parts.next_due);
        if let Some(channel) = plan.channel {
            self.transfer(channel);
            until = now + Clocks::ONE;
        } else if closely {
            until = until.min(self.parts.pio.pio().next_event().max(now).saturating_add(Clocks::ONE));
        }
        self.run_pio(until, plan.watch | self.parts.interrupt_watch());
        self.parts.effort += 1;
        if self.parts.now() >= self.parts.next_due {
            self.parts.replan();
        }
    }

    /// Brings the rest of the chip up to the running core.
    pub(super) fn catch_up(&mut self) {
        while self.parts.now() < self.parts.turn.now && self.parts.stop.is_none() {
            self.advance(self.parts.turn.now, false);
        }
    }
}
