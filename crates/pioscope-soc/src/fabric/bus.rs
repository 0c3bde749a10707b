//! Sending each access to a memory or a block of registers.

use pioscope_core::{Clocks, Mcu, Ticks};

use super::parts::{Fabric, Parts};
use crate::cpu::{Bus, Width};
use crate::map::{self, Block, RAM, ROM_TABLES};
use crate::memory::Place;
use crate::outcome::{Assumed, Cause};

/// What an access through the APB bridge takes beyond one to RAM (RP2040 datasheet 2.1.3).
const APB_READ_CLOCKS: Clocks = Clocks(2);
const APB_WRITE_CLOCKS: Clocks = Clocks(3);

impl Parts {
    /// The block at an address where there is no memory, or else the end of the run.
    fn block_or_halt(&mut self, address: u32, verb: &'static str) -> Option<Block> {
        let what = match map::block_at(self.mcu, address) {
            Some(Block::Unmodelled(what)) => Some(what),
            // DMA has no way to a core's own IO.
            Some(Block::Sio) if self.channel.is_some() => None,
            Some(block) => return Some(block),
            None if self.mcu == Mcu::Rp2350 && matches!(address >> 24, 0x11 | 0x15 | 0x1d) => {
                Some("memory on the second chip select, such as PSRAM")
            }
            None => None,
        };
        self.halt(what.map_or(Cause::BadAccess { verb, address }, |what| Cause::Unmodelled {
            what: what.into(),
            address: Some(address),
        }));
        None
    }

    /// Whether flash can be read in place just now.
    #[inline]
    pub fn is_flash_mapped(&self) -> bool {
        let now = if self.channel.is_some() { self.now() } else { self.turn.now };
        self.flash.is_mapped() && now >= self.flash.busy_until
    }

    /// Makes the cores fetch their code again, so that any which is in flash is found out.
    pub fn unmap_flash(&mut self) {
        self.memory.code_changed = true;
        self.turn.deadline = Clocks::ZERO;
    }

    #[inline]
    fn read_flash(&mut self, address: u32) {
        if self.is_flash_mapped() {
            self.use_cache(address);
        } else {
            self.halt(Cause::FlashUnmapped { verb: "read", address });
        }
    }

    /// Takes an access to flash through the cache, and counts a core's miss as its work.
    #[inline]
    pub fn use_cache(&mut self, address: u32) {
        if !self.trial.is_on && !self.flash.cache.hits(address) && self.channel.is_none() {
            self.missed_clocks[self.turn.core] += self.flash.miss_clocks();
        }
    }

    fn cross_bridge(&mut self, address: u32, clocks: Clocks) {
        if address >> 28 == 4 && self.channel.is_none() {
            self.turn.now += clocks;
        }
    }
}

impl Fabric<'_> {
    #[inline(never)]
    fn read_elsewhere(&mut self, address: u32, width: Width) -> u32 {
        let parts = &mut *self.parts;
        if let Some(place) = parts.memory.place(address, width) {
            match place {
                Place::Ram(at) if parts.trial.is_on => parts.trial.touch(&parts.memory, at, width, false),
                Place::Flash(_) => parts.read_flash(address),
                Place::Rom(_) if !ROM_TABLES.iter().any(|table| table.contains(&address)) => {
                    parts.assume(Assumed::RomData)
                }
                _ => {}
            }
            return parts.memory.read(place, width);
        }
        let Some(block) = parts.block_or_halt(address, "read") else { return 0 };
        let word = self.read_register(block, address & !3);
        self.parts.cross_bridge(address, APB_READ_CLOCKS);
        word >> (8 * (address % 4)) & width.mask()
    }

    #[inline(never)]
    fn write_elsewhere(&mut self, address: u32, width: Width, value: u32) {
        let parts = &mut *self.parts;
        match parts.memory.place(address, width) {
            Some(Place::Ram(at)) => {
                if parts.trial.is_on {
                    parts.trial.touch(&parts.memory, at, width, true);
                }
                if parts.memory.write(at, width, value) {
                    parts.turn.deadline = Clocks::ZERO;
                }
            }
            // The ROM and the flash ignore writes without a fault, and there is no cache to maintain.
            Some(_) => {}
            None if parts.mcu == Mcu::Rp2350 && (0x18..0x1c).contains(&(address >> 24)) => {}
            None => {
                let Some(block) = parts.block_or_halt(address, "wrote to") else { return };
                let word = if map::is_zeroing_alias(parts.mcu, address) {
                    (value & width.mask()) << (8 * (address % 4))
                } else {
                    width.copy_across(value)
                };
                self.write_register(block, address & !3, word);
                self.parts.cross_bridge(address, APB_WRITE_CLOCKS);
            }
        }
    }
}

impl Bus for Fabric<'_> {
    #[inline]
    fn fetch(&mut self, address: u32) -> u16 {
        if !self.parts.is_flash_mapped()
            && matches!(self.parts.memory.place(address, Width::Half), Some(Place::Flash(_)))
        {
            self.parts.halt(Cause::FlashUnmapped { verb: "ran code at", address });
        }
        self.parts.memory.fetch(address).unwrap_or_else(|| {
            self.parts.halt(Cause::BadAccess { verb: "jumped to", address });
            // The first half of no 32-bit instruction, on either processor.
            0
        })
    }

    #[inline(always)]
    fn read(&mut self, address: u32, width: Width) -> u32 {
        match self.parts.memory.read_common(address, width) {
            Some(value) if !self.parts.trial.is_on => {
                if address < RAM {
                    self.parts.read_flash(address);
                }
                value
            }
            _ => self.read_elsewhere(address, width),
        }
    }

    #[inline(always)]
    fn write(&mut self, address: u32, width: Width, value: u32) {
        match self.parts.memory.in_main_ram(address, width) {
            Some(at) if !self.parts.trial.is_on => {
                if self.parts.memory.write(at, width, value) {
                    self.parts.turn.deadline = Clocks::ZERO;
                }
            }
            _ => self.write_elsewhere(address, width, value),
        }
    }

    #[inline(always)]
    fn now(&self) -> Clocks {
        self.parts.turn.now
    }

    fn observe_clock(&mut self) -> Clocks {
        let trial = &mut self.parts.trial;
        trial.observations = trial.observations.wrapping_add(1);
        if trial.is_on { trial.clock } else { self.parts.turn.now }
    }

    fn reference_period(&mut self) -> Option<Ticks> {
        let tick = self.parts.clocks.tick(self.parts.turn.core as u32)?;
        if self.parts.clocks.only_ticks_are_uncertain() {
            self.parts.assume(Assumed::RingTimer);
        }
        Some(Ticks(self.parts.clocks.system().ok()?.frequency.cycles_in(tick.span_of(Ticks::CLOCK.0))))
    }

    fn send_event(&mut self) {
        if !self.parts.trial.is_on {
            self.parts.events[1 - self.parts.turn.core] = true;
        }
    }
}
