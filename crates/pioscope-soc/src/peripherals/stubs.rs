//! The blocks that only keep what is written to them, and the few fixed answers that firmware waits for.

use pioscope_core::Mcu;

use super::access::{Access, Bank, Write};
use crate::cpu::mix;
use crate::map::{Stub, by_chip};
use crate::outcome::Assumed;

const STUBS: [Stub; 11] = {
    use Stub::*;
    [
        Access, BusControl, Glitch, Hstx, HstxFifo, OtpControl, PadsQspi, Regulator, SysConfig, SysInfo,
        Testbench,
    ]
};

pub(crate) struct Stubs {
    mcu: Mcu,
    banks: [Bank; STUBS.len()],
    /// The state of the random numbers.
    seed: u64,
}

fn after_reset(mcu: Mcu, stub: Stub) -> Bank {
    Bank::new(&match stub {
        Stub::Access => (0x14..0xec).step_by(4).map(|offset| (offset, 0xfc)).collect(),
        // pico_rand looks for a counter whose selection is still that of a reset.
        Stub::BusControl => (0..4).map(|counter| (by_chip(mcu, 0xc, 0x10) + 8 * counter, 0x1f)).collect(),
        Stub::PadsQspi => (1..7).map(|pad| (4 * pad, 0x56)).collect(),
        Stub::Regulator => vec![(0, 0x10b1), (4, 0x91), (8, 1 << 8)],
        // A B2 and an A2 in the larger package, both real silicon.
        Stub::SysInfo => by_chip(mcu, vec![(0, 0x2000_2927), (4, 2)], vec![(0, 0x2000_4927), (8, 2)]),
        Stub::Testbench => vec![(0, 1)],
        _ => Vec::new(),
    })
}

impl Stubs {
    pub fn new(mcu: Mcu) -> Self {
        Self { mcu, banks: STUBS.map(|stub| after_reset(mcu, stub)), seed: 0 }
    }

    pub fn reset(&mut self, stub: Stub) {
        self.banks[stub as usize] = after_reset(self.mcu, stub);
    }

    pub fn random(&mut self, access: &mut Access) -> u32 {
        access.assume(Assumed::Random);
        self.seed += u64::from(access.may_change());
        (mix(mix(1, self.seed), self.seed) >> 32) as u32
    }

    /// The TRNG always has a number ready.
    pub fn read_trng(&mut self, offset: u32, access: &mut Access) -> u32 {
        match offset {
            0x104 | 0x110 => 1,
            0x114..0x12c => self.random(access),
            _ => 0,
        }
    }

    pub fn read(&self, stub: Stub, offset: u32) -> u32 {
        let bank = &self.banks[stub as usize];
        match (stub, offset) {
            (Stub::BusControl, 4) => 1,
            // EMPTY.
            (Stub::HstxFifo, 0) => 1 << 9,
            (Stub::Regulator, 0) => bank.get(0) | 1 << 12,
            _ => bank.get(offset),
        }
    }

    pub fn write(&mut self, stub: Stub, write: Write, access: &mut Access) {
        let bank = &mut self.banks[stub as usize];
        let value = if stub == Stub::SysInfo { 0 } else { bank.write(write) };
        if stub == Stub::SysConfig && self.mcu == Mcu::Rp2040 && write.offset < 8 && value != 0 {
            access.unmodelled("an interrupt routed to the NMI");
        }
    }
}
