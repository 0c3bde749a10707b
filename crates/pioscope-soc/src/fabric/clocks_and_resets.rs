//! Clocks and resets, which reach every block.

use pioscope_core::ClockSpan;

use super::parts::Fabric;
use crate::event::Action;
use crate::map::{self, Block, by_chip};
use crate::outcome::{Assumed, Cause};
use crate::peripherals::access::Write;
use crate::peripherals::clocks::NoClock;
use crate::peripherals::dma::Dma;
use crate::peripherals::i2c::I2c;
use crate::peripherals::pwm::Pwm;
use crate::peripherals::serial::Uart;
use crate::peripherals::sio::Sio;

const MOST_CLOCK_CHANGES: usize = 100_000;
/// Outside these no chip runs, or no run would end.
const SYSTEM_HZ: std::ops::RangeInclusive<f64> = 1e4..=1e9;

impl Fabric<'_> {
    /// Passes on what the clocks' registers now say.
    pub(super) fn retime(&mut self) {
        let parts = &mut *self.parts;
        let system = match parts.clocks.system() {
            Ok(system) if SYSTEM_HZ.contains(&system.frequency.as_hz()) => system,
            Ok(_) => return parts.halt(Cause::Halt("the system clock was set below 10 kHz or above 1 GHz")),
            Err(NoClock::Stopped) => {
                return parts.halt(Cause::Halt("the source of the system clock was stopped"));
            }
            Err(NoClock::FromPin) => {
                return parts
                    .halt(Cause::Unmodelled { what: "a system clock from a pin".into(), address: None });
            }
        };
        // The RP2040's rating is that with its core at 1.15 V.
        if system.frequency.as_hz() > by_chip(parts.mcu, 200e6, 150e6) {
            parts.assume(Assumed::Overclock);
        }
        parts.has_uncertain_ticks = parts.clocks.only_ticks_are_uncertain();
        let first_clock = parts.now();
        let frequency = system.frequency;
        let start = parts.timeline.time_of(first_clock);
        let old = *parts.timeline.span_at(first_clock);
        let jitters = parts.clocks.system_jitters();
        let span = ClockSpan { first_clock, start, frequency, from_crystal: system.from_crystal, jitters };

        for (number, timer) in parts.timers.iter_mut().enumerate() {
            let runs = !parts.in_reset.contains(&Block::Timer(number));
            timer.set_clocks(start, parts.clocks.tick(2 + number as u32).filter(|_| runs), Some(frequency));
        }
        parts.watchdog.set_clock(parts.mcu, start, parts.clocks.tick(4));
        parts.sio.set_clocks(start, parts.clocks.tick(5), Some(frequency));
        if span != (ClockSpan { first_clock, start, ..old }) {
            if parts.timeline.spans().len() >= MOST_CLOCK_CHANGES {
                return parts.halt(Cause::Halt("the system clock was changed 100,000 times"));
            }
            parts.timeline.push(span);
            self.report(Action::Clock(span));
            self.alarm = self.observer.alarm();
        }
        self.parts.replan();
    }

    /// FRCE_OFF holds core 1 or SIO in reset, which is how firmware restarts them.
    pub(super) fn write_psm(&mut self, write: Write) {
        let parts = &mut *self.parts;
        let [sio, core1] = by_chip(parts.mcu, [1 << 14, 1 << 16], [1 << 21, 1 << 24]);
        let was_off = parts.psm.get(4);
        parts.psm.write(write);
        let is_off = parts.psm.get(4);
        if is_off & !(sio | core1) != 0 {
            return parts.halt(Cause::Unmodelled {
                what: "FRCE_OFF on more than core 1 and SIO".into(),
                address: None,
            });
        }
        if is_off & sio != 0 {
            parts.sio = Sio::new(parts.mcu);
        }
        if is_off != 0 {
            parts.sio.mailbox.stop_core1();
            parts.core1_reset = true;
            self.rewire(self.parts.gpio.with_sio);
        } else if was_off != 0 {
            parts.sio.mailbox.restart_core1();
            parts.events[0] = true;
        }
        self.retime();
    }

    pub(super) fn write_resets(&mut self, write: Write) {
        let mcu = self.parts.mcu;
        let before = self.parts.resets.get(0);
        self.parts.resets.write(write);
        let held = self.parts.resets.get(0);
        self.parts.in_reset = map::blocks_in_reset(mcu, held).collect();
        map::blocks_in_reset(mcu, held & !before).for_each(|block| self.reset(block));
        self.retime();
    }

    fn reset(&mut self, block: Block) {
        let parts = &mut *self.parts;
        match block {
            Block::Adc => parts.adc = Default::default(),
            Block::Dma => parts.dma = Dma::new(parts.mcu),
            Block::I2c(port) => parts.i2cs[port] = I2c::new(),
            Block::Io | Block::Pads => self.reset_gpio(block),
            Block::Pio(block) => {
                parts.pio.reset(block);
                self.report(Action::BlockReset { block });
            }
            Block::Pll(pll) => parts.clocks.reset_pll(pll),
            Block::Pwm => parts.pwm = Pwm::new(parts.mcu),
            Block::Rtc => parts.rtc = Default::default(),
            Block::Spi(port) => parts.spis[port] = Default::default(),
            Block::Stub(stub) => parts.stubs.reset(stub),
            Block::Timer(timer) => parts.timers[timer] = Default::default(),
            Block::Uart(port) => parts.uarts[port] = Uart::new(),
            Block::Usb => parts.usb.reset(),
            _ => {}
        }
    }
}
