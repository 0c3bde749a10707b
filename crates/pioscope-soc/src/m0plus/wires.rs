//! The bus as rp2040-emu's processor wants it.

use rp2040_emu::bus::ppb::Ppb;
use rp2040_emu::core::{CoreBus, Nvic};

use super::private::Private;
use crate::cpu::{Bus, Width};

const PRIVATE: u32 = 0xe000_0000;
/// What the processor gives as its PC while it enters and leaves an exception.
const ENTERING: u32 = 0xffff_fffe;
const LEAVING: u32 = 0xffff_fffd;

/// What an instruction did beside changing registers and memory, as a set of bits.
pub(super) mod did {
    pub const ENTER: u8 = 1;
    pub const LEAVE: u8 = 2;
    pub const WAIT_FOR_EVENT: u8 = 4;
    pub const WRITE_PRIVATE: u8 = 8;
}

pub(super) struct Wires<'a, B> {
    pub bus: &'a mut B,
    pub private: &'a mut Private,
    /// Stays empty, so that the processor never takes an interrupt by its own rules.
    pub unused_nvic: &'a mut Nvic,
    pub pc: u32,
    pub did: u8,
    /// Whether it used SIO, which answers in one clock instead of two.
    pub used_sio: bool,
}

impl<B: Bus> Wires<'_, B> {
    #[inline(always)]
    fn read(&mut self, address: u32, width: Width) -> u32 {
        if address < 0xd000_0000 { self.bus.read(address, width) } else { self.read_local(address, width) }
    }

    #[inline(always)]
    fn write(&mut self, address: u32, width: Width, value: u32) {
        if address < 0xd000_0000 {
            self.bus.write(address, width, value);
        } else {
            self.write_local(address, width, value);
        }
    }

    #[inline(never)]
    fn read_local(&mut self, address: u32, width: Width) -> u32 {
        self.used_sio = address < PRIVATE;
        match (address >= PRIVATE).then(|| self.private.read(address & !3, self.bus)).flatten() {
            Some(word) => word >> (8 * (address % 4)) & width.mask(),
            None => self.bus.read(address, width),
        }
    }

    #[inline(never)]
    fn write_local(&mut self, address: u32, width: Width, value: u32) {
        self.used_sio = address < PRIVATE;
        let word = width.copy_across(value);
        match (address >= PRIVATE).then(|| self.private.write(address & !3, word, self.bus)).flatten() {
            Some(()) => self.did |= did::WRITE_PRIVATE,
            None => self.bus.write(address, width, value),
        }
    }
}

impl<B: Bus> CoreBus for Wires<'_, B> {
    #[inline(always)]
    fn read8(&mut self, address: u32) -> u8 {
        self.read(address, Width::Byte) as u8
    }

    #[inline(always)]
    fn read16(&mut self, address: u32) -> u16 {
        // The processor fetches with the same call that it loads with.
        if address.wrapping_sub(self.pc) < 4 {
            self.bus.fetch(address)
        } else {
            self.read(address, Width::Half) as u16
        }
    }

    #[inline(always)]
    fn read32(&mut self, address: u32) -> u32 {
        self.read(address, Width::Word)
    }

    #[inline(always)]
    fn write8(&mut self, address: u32, value: u8) {
        self.write(address, Width::Byte, value.into());
    }

    #[inline(always)]
    fn write16(&mut self, address: u32, value: u16) {
        self.write(address, Width::Half, value.into());
    }

    #[inline(always)]
    fn write32(&mut self, address: u32, value: u32) {
        self.write(address, Width::Word, value);
    }

    #[inline(always)]
    fn set_active_pc(&mut self, pc: u32) {
        match pc {
            ENTERING => self.did |= did::ENTER,
            LEAVING => self.did |= did::LEAVE,
            _ => {}
        }
    }

    fn bus_fault(&self) -> bool {
        false
    }

    fn bus_fault_addr(&self) -> u32 {
        0
    }

    fn clear_bus_fault(&mut self) {}

    fn ppb(&self, _: usize) -> &Ppb {
        &self.private.shared
    }

    fn ppb_mut(&mut self, _: usize) -> &mut Ppb {
        &mut self.private.shared
    }

    fn nvic(&self, _: usize) -> &Nvic {
        self.unused_nvic
    }

    fn nvic_mut(&mut self, _: usize) -> &mut Nvic {
        self.unused_nvic
    }

    fn active_core(&self) -> usize {
        0
    }

    fn event_flag(&self, _: usize) -> bool {
        self.private.event
    }

    fn consume_event_flag(&mut self, _: usize) -> bool {
        std::mem::take(&mut self.private.event)
    }

    fn set_wfe_waiting(&mut self, _: usize, _: bool) {
        self.did |= did::WAIT_FOR_EVENT;
    }

    fn signal_sev(&mut self) {
        self.private.event = true;
        self.bus.send_event();
    }
}
