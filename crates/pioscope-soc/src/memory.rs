//! ROM, flash and the RAMs.

use pioscope_core::Mcu;

use crate::cpu::Width;
use crate::image::Contents;
use crate::map::{FLASH, FLASH_BYTES, RAM, by_chip, ram_bytes};

pub(crate) const USB_RAM: u32 = 0x5010_0000;
pub(crate) const BOOT_RAM: u32 = 0x400e_0000;
/// Where the smaller RAMs lie in [`Memory::ram`], after the main one.
const USB_BYTES: usize = 0x1000;
const CACHE_BYTES: usize = 0x4000;
const BOOT_BYTES: usize = 0x400;

/// A byte of memory, whichever of its aliases was used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Rom(usize),
    Flash(usize),
    Ram(usize),
}

pub(crate) struct Memory {
    mcu: Mcu,
    rom: Vec<u8>,
    /// Flash as far as it has been written. The rest is erased.
    flash: Vec<u8>,
    /// All that can be written: the main RAM, then the USB controller's, the flash cache and the boot RAM.
    ram: Vec<u8>,
    main_bytes: usize,
    /// A flag for each word of `ram` that a processor has fetched as code.
    fetched: Vec<bool>,
    /// Whether code that was fetched has changed since.
    pub code_changed: bool,
}

#[inline(always)]
fn load(bytes: &[u8], at: usize, width: Width) -> Option<u32> {
    let bytes = bytes.get(at..)?;
    Some(match width {
        Width::Byte => u32::from(*bytes.first()?),
        Width::Half => u16::from_le_bytes(*bytes.first_chunk()?).into(),
        Width::Word => u32::from_le_bytes(*bytes.first_chunk()?),
    })
}

impl Memory {
    pub fn new(mcu: Mcu, contents: &Contents, rom: Vec<u8>) -> Self {
        let main_bytes = ram_bytes(mcu);
        let mut ram = contents.ram.clone();
        ram.resize(main_bytes + USB_BYTES + CACHE_BYTES + BOOT_BYTES, 0);
        let fetched = vec![false; ram.len() / 4];
        Self { mcu, rom, flash: contents.flash.clone(), ram, main_bytes, fetched, code_changed: false }
    }

    /// The offset of an access that lies wholly in the main RAM at its usual address.
    #[inline(always)]
    pub fn in_main_ram(&self, address: u32, width: Width) -> Option<usize> {
        let at = address.wrapping_sub(RAM) as usize;
        (at <= self.main_bytes - width as usize).then_some(at)
    }

    /// Reads the main RAM or the image at their usual addresses, which nearly all reads do.
    #[inline(always)]
    pub fn read_common(&self, address: u32, width: Width) -> Option<u32> {
        match self.in_main_ram(address, width) {
            Some(at) => load(&self.ram, at, width),
            None => load(&self.flash, address.wrapping_sub(FLASH) as usize, width),
        }
    }

    /// Where an access lands, if all of it is in one memory.
    pub fn place(&self, address: u32, width: Width) -> Option<Place> {
        let within = |base: u32, bytes: usize| {
            Some(address.wrapping_sub(base) as usize).filter(|&at| at <= bytes - width as usize)
        };
        let usb = self.main_bytes;
        let cache = self.main_bytes + USB_BYTES;
        let ram = match (self.mcu, address >> 24) {
            (_, 0x00) => return within(0, self.rom.len()).map(Place::Rom),
            (Mcu::Rp2040, 0x10..=0x13) | (Mcu::Rp2350, 0x10 | 0x14 | 0x1c) => {
                return within(address & 0xff00_0000, FLASH_BYTES).map(Place::Flash);
            }
            (_, 0x20) => within(RAM, self.main_bytes)?,
            // The four banks one after the other, where the usual addresses go through them word by word.
            (Mcu::Rp2040, 0x21) => {
                let at = within(0x2100_0000, 0x4_0000)?;
                (at & 0xfffc) << 2 | at >> 16 << 2 | at & 3
            }
            (Mcu::Rp2040, 0x15) | (Mcu::Rp2350, 0x13) => {
                cache + within(by_chip(self.mcu, 0x1500_0000, 0x13ff_c000), CACHE_BYTES)?
            }
            (Mcu::Rp2350, 0x40) => cache + CACHE_BYTES + within(BOOT_RAM, BOOT_BYTES)?,
            (_, 0x50) => usb + within(USB_RAM, USB_BYTES)?,
            _ => return None,
        };
        Some(Place::Ram(ram))
    }

    pub fn read(&self, place: Place, width: Width) -> u32 {
        match place {
            Place::Rom(at) => load(&self.rom, at, width).unwrap_or(0),
            Place::Ram(at) => load(&self.ram, at, width).unwrap_or(0),
            Place::Flash(at) => {
                let byte = |index| self.flash.get(at + index).copied().unwrap_or(0xff);
                u32::from_le_bytes(std::array::from_fn(byte)) & width.mask()
            }
        }
    }

    /// Reads any memory, with no effect on anything.
    pub fn peek(&self, address: u32, width: Width) -> Option<u32> {
        self.place(address, width).map(|place| self.read(place, width))
    }

    /// Writes bytes, as far as they land in RAM.
    pub fn poke(&mut self, address: u32, bytes: &[u8]) {
        for (address, &byte) in (address..).zip(bytes) {
            if let Some(Place::Ram(at)) = self.place(address, Width::Byte) {
                self.write(at, Width::Byte, byte.into());
            }
        }
    }

    pub fn fetch(&mut self, address: u32) -> Option<u16> {
        let place = self.place(address, Width::Half)?;
        if let Place::Ram(at) = place {
            self.fetched[at / 4] = true;
        }
        Some(self.read(place, Width::Half) as u16)
    }

    /// Writes at the offset of a [`Place::Ram`], and returns whether that has overwritten code.
    #[inline(always)]
    pub fn write(&mut self, at: usize, width: Width, value: u32) -> bool {
        let bytes = width as usize;
        self.ram[at..at + bytes].copy_from_slice(&value.to_le_bytes()[..bytes]);
        let was_code = self.fetched[at / 4] | self.fetched[(at + bytes - 1) / 4];
        self.code_changed |= was_code;
        was_code
    }

    /// Notes that the processors have dropped all the code that they had fetched.
    pub fn forget_code(&mut self) {
        self.fetched.fill(false);
        self.code_changed = false;
    }

    /// The smallest usual size of flash chip that holds what has been written, as a power of two.
    pub fn flash_size_log2(&self) -> u8 {
        (self.flash.len().next_power_of_two().ilog2() as u8).max(by_chip(self.mcu, 21, 22))
    }

    pub fn erase_flash(&mut self, at: usize, count: usize) {
        self.flash.iter_mut().skip(at).take(count).for_each(|byte| *byte = 0xff);
        self.code_changed = true;
    }

    /// Programs a byte of flash, which can only clear bits.
    pub fn program_flash(&mut self, at: usize, byte: u8) {
        let at = at % FLASH_BYTES;
        if self.flash.len() <= at {
            self.flash.resize(at + 1, 0xff);
        }
        self.flash[at] &= byte;
        self.code_changed = true;
    }
}
