//! A processor on a bus that is all memory.

mod coprocessors;
mod exceptions;
mod instructions;
mod unicorn;

use std::collections::BTreeMap;

use pioscope_core::{Clocks, Ticks};

use super::M33;
use crate::cpu::{Bus, Cpu, PC, Step, Width};

#[derive(Default)]
struct Memory {
    code: BTreeMap<u32, u8>,
    written: BTreeMap<u32, u8>,
    now: Clocks,
}

impl Bus for Memory {
    fn fetch(&mut self, address: u32) -> u16 {
        self.read(address, Width::Half) as u16
    }

    /// What has not been written is noise, the same as in tests/unicorn.
    fn read(&mut self, address: u32, width: Width) -> u32 {
        (0..width as u32).rev().fold(0, |word, index| {
            let at = address.wrapping_add(index);
            let known = self.written.get(&at).or(self.code.get(&at));
            word << 8 | known.map_or(at.wrapping_mul(0x9e37_79b1) >> 24, |&byte| byte.into())
        })
    }

    fn write(&mut self, address: u32, width: Width, value: u32) {
        self.written
            .extend((0..width as u32).map(|index| address.wrapping_add(index)).zip(value.to_le_bytes()));
    }

    fn now(&self) -> Clocks {
        self.now
    }

    fn observe_clock(&mut self) -> Clocks {
        self.now
    }

    fn reference_period(&mut self) -> Option<Ticks> {
        None
    }

    fn send_event(&mut self) {}
}

const CODE: u32 = 0x1000_0100;
const VECTORS: u32 = 0x1000_0000;
const STACK: u32 = 0x2000_1000;

struct Rig {
    cpu: M33,
    bus: Memory,
}

impl Rig {
    /// About to run `halfwords` at `address`, with every coprocessor on.
    fn at(address: u32, halfwords: &[u16]) -> Self {
        let mut rig = Self { cpu: M33::new(0), bus: Memory::default() };
        rig.cpu.start(VECTORS, STACK, address);
        rig.cpu.settings.cpacr = 0x00f0_c303;
        rig.put(address, halfwords);
        rig
    }

    /// About to run `halfwords`, with `registers` from R0 up.
    fn new(halfwords: &[u16], registers: &[u32]) -> Self {
        let mut rig = Self::at(CODE, halfwords);
        rig.cpu.r[..registers.len()].copy_from_slice(registers);
        rig
    }

    /// Takes `count` steps, none of which may sleep or fault.
    #[track_caller]
    fn run(&mut self, count: usize) -> &mut Self {
        for _ in 0..count {
            match self.step() {
                Step::Ran(clocks) => self.bus.now += Clocks(clocks.into()),
                other => panic!("{other:?} at {:#x}", self.cpu.r[PC]),
            }
        }
        self
    }

    /// Stores a word as the program would.
    fn poke(&mut self, address: u32, value: u32) {
        self.cpu.store(&mut self.bus, address, Width::Word, value).unwrap();
    }

    fn peek(&mut self, address: u32) -> u32 {
        self.cpu.load(&mut self.bus, address, Width::Word).unwrap()
    }

    fn put(&mut self, address: u32, halfwords: &[u16]) {
        self.bus.code.extend((address..).zip(halfwords.iter().flat_map(|halfword| halfword.to_le_bytes())));
    }

    fn step(&mut self) -> Step {
        self.cpu.step(&mut self.bus)
    }
}
