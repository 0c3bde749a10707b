//! Telling the engine, which owns the pads, what IO, the pads' registers and SIO say.

use pioscope_core::PinSet;
use pioscope_sim::Change;

use super::parts::{Fabric, Parts};
use crate::event::{Action, Function};
use crate::map::{Block, by_chip};
use crate::outcome::Assumed;
use crate::peripherals::access::Write;

/// The [`Change::driver`] of all that the chip drives other than through PIO.
pub const CHIP_DRIVER: usize = usize::MAX;

impl Parts {
    /// The pads that the chip drives.
    pub(super) fn driven(&self) -> PinSet {
        let mut driven = self.pio.pio().pads().driven;
        for (gpio, wiring) in (0..).zip(&self.wirings) {
            if wiring.level.is_some() {
                driven.insert(gpio);
            }
        }
        driven
    }

    /// Notes if a net that may be read just now is held half way by its pulls.
    pub(super) fn check_pulls(&mut self) {
        if self.pio.pio().has_opposed_pulls() {
            self.assume(Assumed::OpposedPulls);
        }
    }

    /// GPIO_IN or GPIO_HI_IN. The flash's chip select reads high: BOOTSEL is not pressed.
    pub(super) fn gpio_in(&self, offset: u32) -> u32 {
        let levels = self.gpio.inputs(self.pio.pio().pads().high).0 | 1 << by_chip(self.mcu, 33, 59);
        (levels >> (8 * (offset - 4))) as u32
    }
}

impl Fabric<'_> {
    pub(super) fn write_gpio(&mut self, block: Block, write: Write) {
        let levels = self.parts.pio.pio().pads().high;
        let driven = self.parts.driven();
        let gpio = &mut self.parts.gpio;
        if let Some(gpio) =
            if block == Block::Io { gpio.write(write) } else { gpio.write_pad(write, levels, driven) }
        {
            self.rewire(PinSet::of(gpio));
        }
    }

    pub(super) fn reset_gpio(&mut self, block: Block) {
        let levels = self.parts.pio.pio().pads().high;
        let driven = self.parts.driven();
        if block == Block::Io {
            self.parts.gpio.reset_io();
        } else {
            self.parts.gpio.reset_pads(levels, driven);
        }
        self.rewire(self.parts.mcu.gpios());
    }

    pub(super) fn write_outputs(&mut self, write: Write) {
        let before = self.parts.sio.outputs;
        let after = before.after_write(self.parts.mcu, write.offset, write.bits);
        self.parts.sio.outputs = after;
        let changed = PinSet((before.0[0] ^ after.0[0]) | (before.0[1] ^ after.0[1]));
        self.rewire(changed & self.parts.gpio.with_sio);
    }

    pub(super) fn rewire(&mut self, gpios: PinSet) {
        for gpio in gpios.iter() {
            let parts = &mut *self.parts;
            let new = parts.gpio.wire(gpio, parts.sio.outputs.0.map(|bits| bits >> gpio & 1 == 1));
            let old = std::mem::replace(&mut parts.wirings[usize::from(gpio)], new);
            if new.pad != old.pad {
                parts.pio.pio_mut().set_pad(gpio, new.pad);
            }
            if new.level != old.level {
                let time = parts.now().ticks();
                parts.pio.pio_mut().change(Change { time, driver: CHIP_DRIVER, gpio, level: new.level });
            }
            if new.route != old.route {
                parts.pio.select(
                    gpio,
                    if let Function::Pio(block) = new.route.function { Some(block) } else { None },
                );
                self.report(Action::Routed { gpio, route: new.route });
            }
        }
    }
}
