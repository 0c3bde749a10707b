//! Writing a PIO register.

use super::{Chip, Refusal};
use crate::address::{Register, atomic};
use crate::{Watch, World};
use pioscope_core::registers::Settings;
use pioscope_core::{Clocks, Config, FifoJoin, Mcu, PinSet};

/// The state machines that the low four bits stand for.
fn chosen(bits: u32) -> impl Iterator<Item = usize> {
    (0..4).filter(move |sm| bits >> sm & 1 == 1)
}

impl Chip {
    /// Writes the register at this offset in a block, which may be an atomic alias.
    ///
    /// A write to SMx_INSTR runs one clock, so that the word is carried out under the settings of this moment.
    pub fn write(
        &mut self,
        block: u8,
        offset: u32,
        value: u32,
        world: &mut impl World,
    ) -> Result<(), Refusal> {
        let block = usize::from(block);
        let register = Register::at(self.mcu, offset).ok_or(Refusal::NoRegister)?;
        let value =
            if register.holds_a_value() { atomic(offset, self.peek(block, register), value) } else { value };
        let by_mcu = |rp2040: u32, rp2350: u32| value & if self.mcu == Mcu::Rp2040 { rp2040 } else { rp2350 };
        let flags = (value & 0xff) << (8 * block);
        match register {
            Register::Ctrl => self.control(block, by_mcu(0xfff, 0x07ff_0fff))?,
            Register::Fdebug => self.clear_fdebug(block, value),
            Register::Txf(sm) => _ = self.port(block, sm)?.write(value),
            Register::Irq => self.pio.set_irq(self.pio.irq() & !flags),
            Register::IrqForce => self.pio.set_irq(self.pio.irq() | flags),
            Register::InputSyncBypass => self.place_pins(block, self.blocks[block].gpio_base, value),
            Register::GpioBase => self.place_pins(block, value as u8 & 16, self.blocks[block].sync_bypass),
            Register::InstrMem(address) => {
                self.blocks[block].written |= 1 << address;
                (0..4).for_each(|sm| self.pio.woken(block * 4 + sm).load(address, value as u16));
            }
            Register::Clkdiv(sm) => self.set(block, sm, |s| s.clkdiv = value & !0xff)?,
            Register::Execctrl(sm) => {
                let value = by_mcu(0x7fff_ff9f, 0x7fff_ffff);
                self.set(block, sm, |s| s.execctrl = value)?;
            }
            Register::Shiftctrl(sm) => {
                let value = by_mcu(0xffff_0000, 0xffff_c01f);
                let cleared = if value & Settings::PUT_GET == 0 { 0 } else { Settings::JOINS };
                self.set(block, sm, |s| s.shiftctrl = value & !cleared)?;
            }
            Register::Pinctrl(sm) => self.set(block, sm, |s| s.pinctrl = value)?,
            Register::Instr(sm) => {
                self.pio.force(block * 4 + sm, value as u16);
                self.check_settings(block, sm)?;
                self.run(self.pio.now() + Clocks::ONE, Watch::default(), world).map_err(Refusal::Fault)?;
            }
            Register::PutGet(sm, n) if self.machines(block)[sm].config.fifo == FifoJoin::TxGet => {
                self.pio.fifos_mut(block * 4 + sm).registers[n] = value;
            }
            Register::Inte(line) => self.blocks[block].inte[line] = value & self.interrupt_bits(),
            Register::Intf(line) => self.blocks[block].intf[line] = value & self.interrupt_bits(),
            // The rest are read-only.
            _ => {}
        }
        Ok(())
    }

    fn control(&mut self, block: usize, value: u32) -> Result<(), Refusal> {
        chosen(value >> 4).for_each(|sm| self.pio.woken(block * 4 + sm).restart());
        self.switch(block, value, !value, value >> 8)?;
        let blocks = self.blocks.len();
        for (neighbour, mask) in [(block + blocks - 1, value >> 16), (block + 1, value >> 20)] {
            let [enable, disable, restart] =
                [24, 25, 26].map(|bit| if value >> bit & 1 == 1 { mask } else { 0 });
            self.switch(neighbour % blocks, enable & !disable, disable, restart)?;
        }
        Ok(())
    }

    /// Enables, disables, and restarts the dividers of, the state machines chosen for each.
    fn switch(&mut self, block: usize, enable: u32, disable: u32, restart: u32) -> Result<(), Refusal> {
        let now = self.pio.now().ticks();
        chosen(restart).for_each(|sm| self.pio.set_first_cycle(block * 4 + sm, now));
        chosen(disable).for_each(|sm| self.pio.set_enabled(block * 4 + sm, false));
        chosen(enable).try_for_each(|sm| {
            self.pio.set_enabled(block * 4 + sm, true);
            self.check_settings(block, sm)
        })
    }

    fn clear_fdebug(&mut self, block: usize, value: u32) {
        for sm in chosen(value | value >> 8 | value >> 16 | value >> 24) {
            let keeps = |byte: usize| value >> (8 * byte + sm) & 1 == 0;
            let flags = &mut self.pio.fifos_mut(block * 4 + sm).flags;
            flags.rx_stall &= keeps(0);
            flags.rx_under &= keeps(1);
            flags.tx_over &= keeps(2);
            flags.tx_stall &= keeps(3);
        }
    }

    /// Sets GPIOBASE and INPUT_SYNC_BYPASS. A block's registers count from its pin 0, so they move with the base.
    fn place_pins(&mut self, block: usize, gpio_base: u8, sync_bypass: u32) {
        let own = &mut self.blocks[block];
        let drive = &mut self.pio.shared.drives[block];
        for gpios in [&mut drive.levels, &mut drive.directions] {
            *gpios = PinSet(gpios.0 >> own.gpio_base << gpio_base);
        }
        own.gpio_base = gpio_base;
        own.sync_bypass = sync_bypass;
        self.pio.pads.sync_bypass[block] = PinSet(u64::from(sync_bypass) << gpio_base);
        for sm in 0..4 {
            let machine = self.pio.woken(block * 4 + sm);
            machine.configure(Config { gpio_base, ..machine.config });
        }
        self.pio.touch_pads(self.pio.now().ticks());
    }

    fn set(&mut self, block: usize, sm: usize, change: impl FnOnce(&mut Settings)) -> Result<(), Refusal> {
        let settings = &mut self.blocks[block].settings[sm];
        let before = *settings;
        change(settings);
        let machine = self.pio.woken(block * 4 + sm);
        machine.configure(settings.config(&machine.config));
        if (before.shiftctrl ^ settings.shiftctrl) & (Settings::JOINS | Settings::PUT_GET) != 0 {
            machine.fifos.join(machine.config.fifo);
        }
        self.check_settings(block, sm)
    }

    /// Refuses an undefined setting, but only once the state machine runs with it.
    fn check_settings(&self, block: usize, sm: usize) -> Result<(), Refusal> {
        let machine = &self.machines(block)[sm];
        match self.blocks[block].settings[sm].undefined(self.mcu) {
            Some(what) if machine.enabled || machine.is_forced() => {
                Err(Refusal::Undefined { machine: block * 4 + sm, what })
            }
            _ => Ok(()),
        }
    }
}
