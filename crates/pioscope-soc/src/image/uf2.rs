//! UF2 files, read as the boot ROM reads them (RP2040 datasheet 2.8.4.2, RP2350 datasheet 5.5.2).

use std::collections::{BTreeMap, BTreeSet};

use pioscope_core::Mcu;

use super::contents::Contents;
use super::error::ImageError;

pub(super) const MAGIC: &[u8] = b"UF2\n\x57\x51\x5d\x9e";
const END_MAGIC: u32 = 0x0ab1_6f30;
const BLOCK_BYTES: usize = 512;
const PAGE_BYTES: u32 = 256;
const SECTOR_BYTES: u32 = 4096;

const NOT_MAIN_FLASH: u32 = 1;
const HAS_FAMILY: u32 = 0x2000;

const RP2040: u32 = 0xe48b_ff56;
const ABSOLUTE: u32 = 0xe48b_ff57;
const DATA: u32 = 0xe48b_ff58;
const RP2350_SECURE: u32 = 0xe48b_ff59;
const RP2350_RISCV: u32 = 0xe48b_ff5a;
const RP2350_NON_SECURE: u32 = 0xe48b_ff5b;

struct Block<'a> {
    position: usize,
    bytes: &'a [u8],
}

impl Block<'_> {
    fn word(&self, index: usize) -> u32 {
        u32::from_le_bytes(std::array::from_fn(|byte| self.bytes[4 * index + byte]))
    }

    fn family(&self) -> Option<u32> {
        (self.word(2) & HAS_FAMILY != 0).then(|| self.word(7))
    }

    fn payload(&self) -> &[u8] {
        &self.bytes[32..][..PAGE_BYTES as usize]
    }

    /// picotool's work-around for erratum RP2350-E10 is one block of filler that claims to be the first of two.
    fn is_filler(&self) -> bool {
        self.family() == Some(ABSOLUTE)
            && self.word(6) == 2
            && self.payload().iter().all(|&byte| byte == 0xef)
    }

    fn corrupt(&self, why: &'static str) -> ImageError {
        ImageError::Block { block: self.position, why }
    }
}

/// Reads a UF2. Of one for both chips, the part for `wanted` is read, or else the RP2040's.
pub(super) fn read(file: &[u8], wanted: Option<Mcu>) -> Result<(Mcu, Contents), ImageError> {
    let mut blocks = Vec::new();
    for (position, bytes) in file.chunks(BLOCK_BYTES).enumerate() {
        let block = Block { position, bytes };
        if bytes.len() < BLOCK_BYTES {
            return Err(ImageError::Cut { block: position, bytes: bytes.len() });
        } else if !bytes.starts_with(MAGIC) || block.word(127) != END_MAGIC {
            return Err(block.corrupt("its magic numbers are wrong"));
        } else if block.word(2) & NOT_MAIN_FLASH == 0 {
            blocks.push(block);
        }
    }
    let family = choose_family(&blocks, wanted)?;
    // With no partition table, an RP2350 writes data and absolute blocks where they say (datasheet 5.5.3).
    let is_taken = |other: u32| other == family || family != RP2040 && matches!(other, ABSOLUTE | DATA);
    blocks.retain(|block| block.family().is_some_and(is_taken) && !block.is_filler());

    // Files are often joined, such as a program and a file system, and then each part has its own count.
    let mut parts = BTreeMap::<(u32, u32), BTreeSet<u32>>::new();
    let mut family_of_sector = BTreeMap::new();
    let mut contents = Contents::default();
    for block in &blocks {
        let [address, size, number, count, family] = [3, 4, 5, 6, 7].map(|index| block.word(index));
        if size != PAGE_BYTES {
            return Err(block.corrupt("the boot ROM takes only blocks of 256 bytes"));
        } else if number >= count {
            return Err(block.corrupt("its number is beyond the count of blocks"));
        } else if *family_of_sector.entry(address / SECTOR_BYTES).or_insert(family) != family {
            return Err(block.corrupt("writing it would erase a sector that blocks of another family fill"));
        }
        contents.load(address, block.payload())?;
        parts.entry((family, count)).or_default().insert(number);
    }
    // The boot ROM writes a lone absolute block as it does picotool's filler, and waits for more.
    let is_whole = |part: (u32, u32), found: usize| found == part.1 as usize || part == (ABSOLUTE, 2);
    match parts.iter().find(|(part, numbers)| !is_whole(**part, numbers.len())) {
        Some((&(_, expected), numbers)) => Err(ImageError::Incomplete { found: numbers.len(), expected }),
        None => Ok((if family == RP2040 { Mcu::Rp2040 } else { Mcu::Rp2350 }, contents)),
    }
}

fn choose_family(blocks: &[Block], wanted: Option<Mcu>) -> Result<u32, ImageError> {
    let has = |family: u32| blocks.iter().any(|block| block.family() == Some(family));
    let order = if wanted == Some(Mcu::Rp2350) { [RP2350_SECURE, RP2040] } else { [RP2040, RP2350_SECURE] };
    match order.into_iter().find(|&family| has(family)) {
        Some(family) => Ok(family),
        None if has(RP2350_RISCV) => Err(ImageError::RiscV),
        None if has(RP2350_NON_SECURE) => Err(ImageError::Unmodelled("starting a Non-secure image")),
        None if has(ABSOLUTE) => Ok(ABSOLUTE),
        None => Err(blocks.first().map_or(ImageError::Empty, |block| ImageError::Family(block.family()))),
    }
}
