//! Reading and writing the blocks of registers, and following up what that sets off.

use pioscope_core::{Clocks, Mcu};

use super::parts::{Fabric, Parts};
use super::trial::Watched;
use crate::cpu::Width;
use crate::map::{Block, Request, SIO, by_chip};
use crate::memory::Place;
use crate::outcome::{Assumed, Cause};
use crate::peripherals::access::{Access, Effects, Write};
use crate::peripherals::sio::{GPIO_REGISTERS, SPINLOCK_STATE, SPINLOCKS};
use crate::peripherals::{clocks, watchdog};

/// The write that starts a division, and the 8 clocks that it takes (RP2040 datasheet 2.3.1.5).
const DIVISION_CLOCKS: Clocks = Clocks(1 + 8);
/// FIFO_ST, among SIO's registers.
const MAILBOX_STATUS: u32 = 0x50;
/// A loop that feeds a watchdog this slow can be skipped a millisecond at a time.
const SLOW_WATCHDOG: u32 = 20_000;
/// The RP2040's TICK register, among the watchdog's.
const TICK: u32 = 0x2c;

/// Whether an SIO register is a core's own arithmetic, or a lock, for which the time does not matter.
fn is_timeless(block: Block, address: u32) -> bool {
    block == Block::Sio && matches!(address & 0xffc, 0 | 0x5c..0x180)
}

impl Parts {
    /// Reads a register. With a trial's clock, that changes nothing but SIO's scratch.
    fn look(
        &mut self,
        block: Block,
        address: u32,
        core: usize,
        trial_clock: Option<Clocks>,
    ) -> (u32, Effects) {
        let mcu = self.mcu;
        let offset = address & 0xffc;
        let mut access = Access::new(&self.timeline, self.pio.pio().now(), trial_clock);
        let at = &mut access;
        let value = match block {
            Block::Sio if matches!(offset, 4 | 8) => {
                at.assume(Assumed::Inputs);
                self.gpio_in(offset)
            }
            Block::Sio => self.sio.read(core, offset, at),
            _ if self.in_reset.contains(&block) => 0,
            Block::Adc => self.adc.read(offset, at),
            Block::BootLocks => match offset {
                0x808 => !self.boot_locks & 0xff,
                0x80c..0x82c if at.may_change() => {
                    let won = 1 << ((offset - 0x80c) / 4) & !self.boot_locks;
                    self.boot_locks |= won;
                    won
                }
                _ => 0,
            },
            Block::Clocks => self.clocks.read(offset),
            Block::Dma => self.dma.read(offset),
            Block::FlashPort => self.flash.read(offset, &mut self.memory, at),
            Block::I2c(port) => self.i2cs[port].read(offset, at),
            Block::Io => self.gpio.read(offset, self.pio.pio().pads().high, self.driven()),
            // The flash's chip select reads high: BOOTSEL is not pressed.
            Block::IoQspi if offset == by_chip(mcu, 0x08, 0x18) => by_chip(mcu, 0xa_3300, 0x2_2200),
            Block::IoQspi => self.qspi.get(offset),
            Block::Otp => {
                at.assume(Assumed::Otp);
                0
            }
            Block::Pads => self.gpio.read_pad(offset),
            Block::Pio(_) if (0x20..0x30).contains(&offset) && !at.may_change() => 0,
            Block::Pio(block) => self.pio.read(block, offset).unwrap_or_else(|refusal| {
                at.effects.stop = Some(super::pio::cause(refusal, "read", address));
                0
            }),
            Block::Pll(pll) => self.clocks.read_pll(pll, offset, at),
            Block::Power => self.power.read(offset, at),
            Block::Psm if offset == 0xc => !self.psm.get(4) & by_chip(mcu, 0x1_ffff, 0x1ff_ffff),
            Block::Psm => self.psm.get(offset),
            Block::Pwm => self.pwm.read(offset, at),
            Block::Resets if offset == 8 => !self.resets.get(0) & by_chip(mcu, 0x01ff_ffff, 0x1fff_ffff),
            Block::Resets => self.resets.get(offset),
            Block::Rosc if offset == by_chip(mcu, 0x1c, 0x20) => self.stubs.random(at) & 1,
            Block::Rosc | Block::Xosc => self.clocks.read_oscillator(block == Block::Rosc, offset, at),
            Block::Rtc => self.rtc.read(offset, at),
            Block::Spi(port) => self.spis[port].read(offset, at),
            Block::Stub(stub) => self.stubs.read(stub, offset),
            Block::Ticks => self.clocks.read_ticks(offset),
            Block::Timer(timer) => self.timers[timer].read(mcu, offset, at),
            Block::Trng => self.stubs.read_trng(offset, at),
            Block::Uart(port) => self.uarts[port].read(offset, at),
            Block::Watchdog if mcu == Mcu::Rp2040 && offset == TICK => self.clocks.read_watchdog_tick(),
            Block::Watchdog => self.watchdog.read(offset, at),
            Block::Usb => self.usb.read(offset, at),
            Block::Xip => self.flash.read_xip(offset, &self.memory, at),
            Block::XipStream => self.flash.read_xip(0x1c, &self.memory, at),
            Block::Unmodelled(_) => 0,
        };
        (value, access.effects)
    }

    /// Whether all that a waiting core reads is as it was.
    pub fn is_unchanged(&mut self, core: usize, watched: &[Watched]) -> bool {
        watched.iter().all(|&watched| match watched {
            Watched::Ram(at, word) => self.memory.read(Place::Ram(at), Width::Word) == word,
            Watched::Register(address, word) => crate::map::block_at(self.mcu, address)
                .is_some_and(|block| self.look(block, address, core, Some(self.now())).0 == word),
        })
    }

    fn follow(&mut self, effects: Effects, address: u32) {
        if let Some(about) = effects.assumed {
            self.assume(about);
        }
        match effects.stop {
            Some(Cause::Unmodelled { what, .. }) => {
                self.halt(Cause::Unmodelled { what, address: Some(address) })
            }
            Some(cause) => self.halt(cause),
            None if self.channel.is_none() => self.turn.now += effects.stall,
            None => {}
        }
    }

    fn note_poll(&mut self, block: Block, offset: u32, value: u32) {
        let core = self.turn.core;
        let waited = self.polls[core].read(self.turn.now, self.turn.pc, value);
        let waits_for_work = block == Block::Sio && offset == MAILBOX_STATUS && self.other_is_running;
        if !waits_for_work {
            self.idle_clocks[core] += waited;
        }
    }

    /// Notes if a register tells the time, or sets an alarm, by an oscillator whose rate differs between chips.
    /// How long things took before PIO began is of no account.
    fn check_timer(&mut self, block: Block, offset: u32) {
        let is_uncertain = match (block, offset) {
            (Block::Timer(timer), 0x08..0x2c) => {
                self.has_uncertain_ticks && self.timers[timer].counts_ticks()
            }
            (Block::Sio, 0x1b0..0x1c0) => self.has_uncertain_ticks && self.sio.counts_ticks(),
            (Block::Rosc, _) => offset == clocks::ring_count(self.mcu),
            _ => false,
        };
        if is_uncertain && self.pio_has_run {
            self.assume(Assumed::RingTimer);
        }
    }

    /// Follows a write to SIO's scratch. A trial has no time, so its divisions are done at once.
    fn time_division(&mut self, offset: u32) {
        match offset {
            0x60..0x70 => self.divided_at[self.turn.core] = self.turn.now + DIVISION_CLOCKS,
            // Writing a result ends the division.
            0x70..0x78 => self.divided_at[self.turn.core] = Clocks::ZERO,
            _ => {}
        }
    }

    /// What an SIO register reads as, given what it will once the core's division is done.
    fn while_dividing(&mut self, offset: u32, value: u32) -> u32 {
        match offset {
            _ if self.turn.now >= self.divided_at[self.turn.core] => {}
            0x70 | 0x74 => self.halt(Cause::Fault("read the divider's result before its 8 cycles were over")),
            // READY is low.
            0x78 => return value & !1,
            _ => {}
        }
        value
    }

    fn try_read(&mut self, block: Block, address: u32) -> u32 {
        let (value, effects) = self.look(block, address, self.turn.core, Some(self.trial.clock));
        let trial = &mut self.trial;
        let offset = address & 0xffc;
        trial.failed |= effects.changed || effects.stop.is_some();
        if effects.observed_time {
            trial.observations = trial.observations.wrapping_add(1);
        } else if !is_timeless(block, address) {
            trial.watch(Watched::Register(address, value));
        } else if offset == SPINLOCK_STATE || SPINLOCKS.contains(&offset) && value == 0 {
            trial.watch(Watched::Register(SIO + SPINLOCK_STATE, trial.scratch.spinlocks));
        }
        value
    }

    fn try_write(&mut self, block: Block, write: Write) {
        let outputs = self.sio.outputs;
        let is_harmless = match block {
            Block::Sio if GPIO_REGISTERS.contains(&write.offset) => {
                outputs.after_write(self.mcu, write.offset, write.bits) == outputs
            }
            Block::Sio => self.sio.write_scratch(self.turn.core, write.offset, write.bits),
            Block::Watchdog if write.offset == watchdog::LOAD && write.bits >= SLOW_WATCHDOG => {
                // It must be fed for real now and then, as if the loop watched the time.
                self.trial.observations = self.trial.observations.wrapping_add(1);
                true
            }
            _ => false,
        };
        self.trial.failed |= !is_harmless;
        self.trial.held_a_lock |= self.trial.scratch.spinlocks & !self.sio.scratch.spinlocks != 0;
    }

    /// Writes to a block that is wired to no other but by its clock and its interrupts. Returns whether some
    /// clock may have changed.
    fn store(&mut self, block: Block, write: Write, address: u32) -> bool {
        let mut access = Access::new(&self.timeline, self.pio.pio().now(), None);
        let at = &mut access;
        let mcu = self.mcu;
        let time = at.time();
        let serial_clock = || self.clocks.peripheral().ok().map(|clock| clock.frequency);
        let mut retime = false;
        let was_mapped = self.flash.is_mapped();
        match block {
            Block::Adc => self.adc.write(write, at),
            Block::BootLocks if (0x80c..0x82c).contains(&write.offset) => {
                self.boot_locks &= !(1 << ((write.offset - 0x80c) / 4));
            }
            Block::FlashPort => self.flash.write(write, &mut self.memory, at),
            Block::I2c(port) => self.i2cs[port].write(write, at),
            Block::IoQspi => {
                self.qspi.write(write);
                if mcu == Mcu::Rp2040 {
                    self.flash.hold_select(self.qspi.field(0xc, 8, 2) == 2);
                }
            }
            Block::Power => self.power.write(write, at),
            Block::Pwm => self.pwm.write(write, at),
            Block::Rtc => self.rtc.write(write, at),
            Block::Spi(port) => self.spis[port].write(write, serial_clock(), time),
            Block::Stub(stub) => self.stubs.write(stub, write, at),
            Block::Timer(timer) => retime = self.timers[timer].write(mcu, write, time),
            Block::Uart(port) => {
                self.console.extend(self.uarts[port].write(write, serial_clock(), time));
            }
            Block::Usb => self.usb.write(write, at),
            Block::Xip => self.flash.write_xip(write),
            Block::Clocks => self.clocks.write(write, at),
            Block::Pll(pll) => self.clocks.write_pll(pll, write),
            Block::Rosc | Block::Xosc => self.clocks.write_oscillator(block == Block::Rosc, write, at),
            Block::Ticks => self.clocks.write_ticks(write),
            Block::Watchdog if mcu == Mcu::Rp2040 && write.offset == TICK => {
                self.clocks.write_watchdog_tick(write)
            }
            Block::Watchdog => self.watchdog.write(write, at),
            _ => {}
        }
        let effects = access.effects;
        self.follow(effects, address);
        if was_mapped && !self.flash.is_mapped() {
            self.unmap_flash();
        }
        let is_clock =
            matches!(block, Block::Clocks | Block::Pll(_) | Block::Rosc | Block::Xosc | Block::Ticks);
        retime || is_clock || block == Block::Watchdog && write.offset != watchdog::LOAD
    }
}

impl Fabric<'_> {
    pub(super) fn read_register(&mut self, block: Block, address: u32) -> u32 {
        if self.parts.trial.is_on {
            return self.parts.try_read(block, address);
        }
        let offset = address & 0xffc;
        let may_be_a_poll = self.parts.channel.is_none() && !is_timeless(block, address);
        if may_be_a_poll {
            self.catch_up();
        }
        self.parts.check_timer(block, offset);
        match (block, offset) {
            (Block::Sio, 4 | 8) => self.parts.check_pulls(),
            (Block::Pio(block), 0x20..0x30) => {
                let sm = (offset / 4 % 4) as u8;
                if self.parts.pio.rx_level(block, sm) > 0 {
                    self.parts.dma.note_use(Request::PioRx(4 * block + sm));
                }
            }
            _ => {}
        }
        let (mut value, effects) = self.parts.look(block, address, self.parts.turn.core, None);
        if may_be_a_poll {
            self.parts.note_poll(block, offset, value);
        } else if block == Block::Sio {
            value = self.parts.while_dividing(offset, value);
        }
        if effects.changed {
            self.parts.turn.deadline = Clocks::ZERO;
            match block {
                Block::Pio(block) => self.report_drained(block, address, value),
                _ => self.parts.replan(),
            }
        }
        self.parts.follow(effects, address);
        value
    }

    pub(super) fn write_register(&mut self, block: Block, address: u32, value: u32) {
        let write = Write::new(address, value);
        let core = self.parts.turn.core;
        if self.parts.trial.is_on {
            return self.parts.try_write(block, write);
        } else if block == Block::Sio && self.parts.sio.write_scratch(core, write.offset, value) {
            return self.parts.time_division(write.offset);
        } else if self.parts.channel.is_none() {
            self.catch_up();
            self.parts.polls[core].write();
            self.parts.turn.deadline = Clocks::ZERO;
        }
        self.parts.check_timer(block, write.offset);
        match block {
            Block::Sio => self.write_sio(write),
            _ if self.parts.in_reset.contains(&block) => {}
            Block::Dma => self.write_dma(write),
            Block::Io | Block::Pads => self.write_gpio(block, write),
            Block::Pio(block) => self.write_pio(block, address, value),
            Block::Psm => self.write_psm(write),
            Block::Resets => self.write_resets(write),
            _ if self.parts.store(block, write, address) => self.retime(),
            _ => self.parts.replan(),
        }
    }

    fn write_sio(&mut self, write: Write) {
        let core = self.parts.turn.core;
        let parts = &mut *self.parts;
        if GPIO_REGISTERS.contains(&write.offset) {
            return self.write_outputs(write);
        }
        let access = Access::new(&parts.timeline, parts.pio.pio().now(), None);
        parts.events[core] |= parts.sio.write(core, write.offset, write.bits, &access);
        if write.offset >= 0x1a4 {
            self.retime();
        }
    }
}
