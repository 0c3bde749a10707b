//! The flash chip as firmware reaches it by commands: through the RP2040's SSI, the RP2350's QMI, and the stream.

use std::collections::VecDeque;

use pioscope_core::{Clocks, Mcu};

use super::access::{Access, Bank, Write};
use super::cache::{Cache, LINE_BYTES};
use crate::cpu::Width;
use crate::map::{FLASH, by_chip};
use crate::memory::{Memory, Place};

const FIFO_DEPTH: usize = 16;
const SSI_DATA: std::ops::Range<u32> = 0x60..0xf0;
/// The SSI's CTRLR0 and SPI_CTRLR0 for XIP with plain 03h reads.
const PLAIN_XIP: [(u32, u32); 2] = [(0, 0x001f_0300), (0xf4, 0x0300_0218)];
pub(crate) const UNIQUE_ID: [u8; 8] = *b"pioscope";

/// A Winbond W25Q, in the middle of a command.
#[derive(Default)]
struct FlashChip {
    command: u8,
    /// How many bytes of the command it has had.
    count: usize,
    address: usize,
}

impl FlashChip {
    fn exchange(&mut self, byte: u8, memory: &mut Memory) -> u8 {
        let position = self.count;
        self.count += 1;
        match position {
            0 => (self.command, self.address) = (byte, 0),
            1..=3 => self.address = self.address << 8 | usize::from(byte),
            _ => {}
        }
        let stored =
            |skipped: usize| memory.read(Place::Flash(self.address + position - skipped), Width::Byte) as u8;
        match (self.command, position) {
            (0x03, 4..) => return stored(4),
            (0x0b, 5..) => return stored(5),
            // The second status register says that quad mode is on. The first is 0: never busy.
            (0x35, 1..) => return 2,
            (0x4b, 5..13) => return UNIQUE_ID[position - 5],
            (0x9f, 1..=3) => return [0xef, 0x40, memory.flash_size_log2()][position - 1],
            (0x02, 4..) => {
                memory.program_flash(self.address & !0xff | (self.address + position - 4) & 0xff, byte)
            }
            (0x20, 3) => memory.erase_flash(self.address & !0xfff, 0x1000),
            (0xd8, 3) => memory.erase_flash(self.address & !0xffff, 0x1_0000),
            _ => {}
        }
        0
    }
}

/// The SSI or the QMI, and the XIP block.
pub(crate) struct FlashPort {
    mcu: Mcu,
    bank: Bank,
    xip: Bank,
    chip: FlashChip,
    received: VecDeque<u32>,
    /// The frames that the SSI has yet to receive, in its mode that first sends and then receives.
    expected: u32,
    /// Whether the chip select is held low, so that a command goes on when the FIFOs run empty.
    held: bool,
    /// Whether the port is set up for reading flash in place.
    is_mapped: bool,
    /// The clock on which the boot ROM's erasing or programming ends.
    pub busy_until: Clocks,
    pub cache: Cache,
}

impl FlashPort {
    pub fn new(mcu: Mcu) -> Self {
        let bank = match mcu {
            Mcu::Rp2040 => Bank::new(&[(0x58, 0x5153_5049), (0x5c, 0x3430_312a), PLAIN_XIP[0], PLAIN_XIP[1]]),
            _ => {
                let windows = (0..8).map(|window| (0x34 + 4 * window, 0x0400_0000 + 0x400 * (window % 4)));
                let rest = [(0, 0x0180_0000), (0xc, 0x4000_0004), (0x10, 0x1000), (0x14, 0xa003)];
                Bank::new(&windows.chain(rest).collect::<Vec<_>>())
            }
        };
        let xip = Bank::new(&[(0, by_chip(mcu, 3, 0x83))]);
        Self {
            mcu,
            bank,
            xip,
            chip: FlashChip::default(),
            received: VecDeque::new(),
            expected: 0,
            held: false,
            is_mapped: true,
            busy_until: Clocks::ZERO,
            cache: Cache::new(),
        }
    }

    #[inline]
    pub fn is_mapped(&self) -> bool {
        self.is_mapped
    }

    /// The clocks that reading one line of the cache takes, with the port as it is set up.
    pub fn miss_clocks(&self) -> Clocks {
        let field = |offset, lowest, bits| self.bank.field(offset, lowest, bits);
        let data_bits = 8 * LINE_BYTES;
        // A width is 0, 1 or 2 for one, two or four wires.
        let (divider, cycles) = if self.mcu == Mcu::Rp2040 {
            let width = field(0, 21, 2);
            let [command_width, address_width] = match field(0xf4, 0, 2) {
                0 => [0, 0],
                1 => [0, width],
                _ => [width, width],
            };
            let command = [0, 4, 8, 16][field(0xf4, 8, 2) as usize] >> command_width;
            let address = (4 * field(0xf4, 2, 4)) >> address_width;
            (field(0x14, 0, 16).max(2), command + address + field(0xf4, 11, 5) + (data_bits >> width))
        } else {
            // The prefix, address, suffix, dummy and data phases of M0_RFMT.
            let bits =
                [8 * field(0x10, 12, 1), 24, 4 * field(0x10, 14, 2), 4 * field(0x10, 16, 3), data_bits];
            let cycles = (0..).zip(bits).map(|(phase, bits)| bits >> field(0x10, 2 * phase, 2)).sum();
            let divider = field(0xc, 0, 8);
            (if divider == 0 { 256 } else { divider }, cycles)
        };
        Clocks((divider * cycles).into())
    }

    /// Maps flash with plain reads, as the boot ROM does.
    pub fn enter_xip(&mut self) {
        if self.mcu == Mcu::Rp2040 {
            for (offset, value) in PLAIN_XIP {
                self.bank.set(offset, value);
            }
            self.is_mapped = true;
        }
    }

    /// Leaves the port as the boot ROM does for plain commands: the SSI sends and receives bytes. An RP2350's
    /// flash stays mapped (RP2350 datasheet 5.4.8.7).
    pub fn exit_xip(&mut self) {
        if self.mcu == Mcu::Rp2040 {
            self.bank.set(0, 7 << 16);
            self.is_mapped = false;
        }
        self.expected = 0;
        self.received = VecDeque::new();
    }

    pub fn hold_select(&mut self, held: bool) {
        if held != self.held {
            self.held = held;
            self.chip.count = 0;
        }
    }

    pub fn read(&mut self, offset: u32, memory: &mut Memory, access: &mut Access) -> u32 {
        let level = (self.received.len() as u32).max(self.expected.min(FIFO_DEPTH as u32));
        match (self.mcu, offset) {
            (Mcu::Rp2040, 0x24) => level,
            // Never busy, with a TX FIFO that is empty and not full.
            (Mcu::Rp2040, 0x28) => 6 | u32::from(level > 0) << 3,
            (Mcu::Rp2350, 0) => {
                self.bank.get(0) & 0xffc0_00cd | level.min(7) << 18 | u32::from(level == 0) << 16 | 1 << 11
            }
            (Mcu::Rp2040, _) if SSI_DATA.contains(&offset) => self.take(memory, access),
            (Mcu::Rp2350, 8) => self.take(memory, access),
            _ => self.bank.get(offset),
        }
    }

    fn take(&mut self, memory: &mut Memory, access: &mut Access) -> u32 {
        if !access.may_change() {
            return 0;
        } else if self.expected > 0 {
            self.expected -= 1;
            return self.chip.exchange(0, memory).into();
        }
        self.received.pop_front().unwrap_or(0)
    }

    pub fn write(&mut self, write: Write, memory: &mut Memory, access: &mut Access) {
        let old = self.bank.get(write.offset);
        let value = self.bank.write(write);
        let answer = match (self.mcu, write.offset) {
            (Mcu::Rp2040, 8) => {
                // XIP needs the SSI enabled, in its mode that first sends and then receives.
                self.is_mapped = value & 1 == 1 && self.bank.field(0, 8, 2) >= 2;
                self.expected = 0;
                self.received = VecDeque::new();
                None
            }
            (Mcu::Rp2040, offset) if SSI_DATA.contains(&offset) => {
                if !self.held && self.received.is_empty() && self.expected == 0 {
                    self.chip.count = 0;
                }
                let byte = self.chip.exchange(value as u8, memory);
                let mode = self.bank.field(0, 8, 2);
                self.expected = if mode >= 2 { self.bank.field(4, 0, 16) + 1 } else { 0 };
                (mode == 0).then_some(byte.into())
            }
            (Mcu::Rp2350, 0) => {
                // Direct mode shuts XIP out.
                self.is_mapped = value & 1 == 0;
                self.hold_select(value & 4 != 0);
                None
            }
            (Mcu::Rp2350, 4) => {
                // Nothing is attached to the second chip select.
                let bytes = if self.held { 1 + (value >> 18 & 1) } else { 0 };
                let answers = (0..bytes).map(|at: u32| {
                    u32::from(self.chip.exchange((value >> (8 * at)) as u8, memory)) << (8 * at)
                });
                Some(answers.sum::<u32>()).filter(|_| value >> 20 & 1 == 0)
            }
            (Mcu::Rp2350, 0x34..0x44) if value != old => {
                access.unmodelled("the QMI's address translation");
                None
            }
            _ => None,
        };
        self.received.extend(answer.filter(|_| self.received.len() < FIFO_DEPTH));
    }

    /// Whether the stream has words left.
    pub fn is_streaming(&self) -> bool {
        self.xip.get(0x18) > 0
    }

    pub fn read_xip(&mut self, offset: u32, memory: &Memory, access: &mut Access) -> u32 {
        match offset {
            // A flush is over at once.
            4 => 0,
            8 => 1 | u32::from(!self.is_streaming()) << 1,
            0x1c if self.is_streaming() && access.may_change() => {
                let address = self.xip.get(0x14) & 0x00ff_fffc;
                self.xip.set(0x14, FLASH + address + 4);
                self.xip.set(0x18, self.xip.get(0x18) - 1);
                memory.read(Place::Flash(address as usize), Width::Word)
            }
            _ => self.xip.get(offset),
        }
    }

    pub fn write_xip(&mut self, write: Write) {
        let value = self.xip.write(write);
        match write.offset {
            0 => self.cache.is_enabled = value & 1 == 1,
            4 if self.mcu == Mcu::Rp2040 => self.cache.flush(),
            _ => {}
        }
    }
}
