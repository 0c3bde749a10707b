//! The bytes that a file puts in flash and RAM.

use super::error::ImageError;
use crate::map::{FLASH, FLASH_BYTES, RAM, RAM_BYTES};

/// What is in memory before the first instruction.
#[derive(Clone, Debug, Default)]
pub(crate) struct Contents {
    /// Flash up to the last byte loaded. The rest is erased.
    pub flash: Vec<u8>,
    /// RAM up to the last byte loaded.
    pub ram: Vec<u8>,
    pub lowest_in_flash: Option<u32>,
    pub lowest_in_ram: Option<u32>,
}

impl Contents {
    pub fn load(&mut self, address: u32, bytes: &[u8]) -> Result<(), ImageError> {
        let (memory, lowest, base, size, blank) = if address < RAM {
            (&mut self.flash, &mut self.lowest_in_flash, FLASH, FLASH_BYTES, 0xff)
        } else {
            (&mut self.ram, &mut self.lowest_in_ram, RAM, RAM_BYTES, 0)
        };
        let start = address.wrapping_sub(base) as usize;
        let end =
            start.checked_add(bytes.len()).filter(|&end| end <= size).ok_or(ImageError::Address(address))?;
        if memory.len() < end {
            memory.resize(end, blank);
        }
        memory[start..end].copy_from_slice(bytes);
        *lowest = Some(lowest.map_or(address, |lowest| lowest.min(address)));
        Ok(())
    }

    /// Bytes that were loaded, or lie before some that were.
    pub fn bytes(&self, address: u32, count: usize) -> Option<&[u8]> {
        let (memory, base) = if address < RAM { (&self.flash, FLASH) } else { (&self.ram, RAM) };
        memory.get(address.checked_sub(base)? as usize..)?.get(..count)
    }

    pub fn word(&self, address: u32) -> Option<u32> {
        Some(u32::from_le_bytes(self.bytes(address, 4)?.try_into().ok()?))
    }
}
