//! Where the boot ROM would start an image (RP2040 datasheet 2.8.1, RP2350 datasheet 5.1 and 5.9).

use pioscope_core::Mcu;

use super::contents::Contents;
use super::error::ImageError;
use crate::map::{FLASH, RAM, RAM_BYTES, ram_bytes};

const SECOND_STAGE_BYTES: usize = 256;
const BLOCK_START: u32 = 0xffff_ded3;
const BLOCK_END: u32 = 0xab12_3579;
/// The first block must begin within this many bytes.
const SEARCHED_BYTES: u32 = 4096;
const MOST_BLOCKS: usize = 64;
const LONGEST_BLOCK_BYTES: u32 = 0x280;

/// Core 0's registers as the boot ROM hands over.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Start {
    pub vector_table: u32,
    pub stack: u32,
    pub entry: u32,
    /// Whether the image relies on a bootloader that the file does not have.
    pub lacks_bootloader: bool,
}

/// Which chip an ELF file is for, which only its way of starting can tell.
pub(super) fn guess_mcu(contents: &Contents) -> Mcu {
    let base = contents.lowest_in_flash.or(contents.lowest_in_ram).unwrap_or(FLASH);
    let needs_more_ram =
        |stack| stack > RAM + ram_bytes(Mcu::Rp2040) as u32 && stack <= RAM + RAM_BYTES as u32;
    let is_rp2350 = first_block(contents, base).is_some() || contents.word(base).is_some_and(needs_more_ram);
    if is_rp2350 && !has_second_stage(contents) { Mcu::Rp2350 } else { Mcu::Rp2040 }
}

/// Finds the start, and copies to RAM what the ROM would. `entry` is an ELF file's.
pub(super) fn prepare(mcu: Mcu, contents: &mut Contents, entry: Option<u32>) -> Result<Start, ImageError> {
    let ram_end = RAM + ram_bytes(mcu) as u32;
    if contents.ram.len() > ram_bytes(mcu) {
        return Err(ImageError::Address(ram_end));
    }
    match (mcu, contents.lowest_in_flash, contents.lowest_in_ram) {
        (_, None, None) => Err(ImageError::Empty),
        (Mcu::Rp2040, None, Some(lowest)) => {
            Ok(Start { stack: ram_end, entry: entry.unwrap_or(lowest), ..Start::default() })
        }
        (Mcu::Rp2040, Some(_), _) if has_second_stage(contents) => {
            let copy = ram_end - SECOND_STAGE_BYTES as u32;
            let code = contents.flash[..SECOND_STAGE_BYTES].to_vec();
            contents.load(copy, &code)?;
            Ok(Start { stack: copy, entry: copy, ..Start::default() })
        }
        (Mcu::Rp2040, Some(lowest), _) => {
            after_bootloader(contents, lowest, ram_end).ok_or(ImageError::Unbootable(
                "flash does not begin with a second-stage bootloader (boot2) whose checksum is right",
            ))
        }
        (_, Some(lowest), _) if lowest >= FLASH + SEARCHED_BYTES => {
            after_bootloader(contents, lowest, ram_end)
                .ok_or(ImageError::Unbootable("it has nothing at the start of flash"))
        }
        (_, Some(_), _) => from_blocks(contents, FLASH),
        (_, None, Some(lowest)) => from_blocks(contents, lowest),
    }
}

fn has_second_stage(contents: &Contents) -> bool {
    let checksum = |code: &[u8]| {
        code.iter().fold(u32::MAX, |crc, &byte| {
            (0..8).fold(crc ^ u32::from(byte) << 24, |crc, _| (crc << 1) ^ ((crc >> 31) * 0x04c1_1db7))
        })
    };
    let length = SECOND_STAGE_BYTES - 4;
    contents
        .bytes(FLASH, length)
        .is_some_and(|code| Some(checksum(code)) == contents.word(FLASH + length as u32))
}

/// The start of an image that was linked to sit after a bootloader.
fn after_bootloader(contents: &Contents, lowest: u32, ram_end: u32) -> Option<Start> {
    let tables = [lowest, lowest + SECOND_STAGE_BYTES as u32].into_iter();
    tables.filter(|_| lowest >= FLASH + SEARCHED_BYTES).find_map(|vector_table| {
        let start = Start { lacks_bootloader: true, ..from_table(contents, vector_table)? };
        let has_code =
            start.entry & 1 == 1 && start.entry > lowest && contents.bytes(start.entry, 1).is_some();
        (has_code && (RAM..=ram_end).contains(&start.stack)).then_some(start)
    })
}

fn from_table(contents: &Contents, vector_table: u32) -> Option<Start> {
    let stack = contents.word(vector_table)?;
    let entry = contents.word(vector_table + 4)?;
    Some(Start { vector_table, stack, entry, lacks_bootloader: false })
}

/// What one block of metadata says.
#[derive(Default)]
struct Block {
    address: u32,
    next: u32,
    image_type: Option<u32>,
    vector_table: Option<u32>,
    entry_and_stack: Option<(u32, u32)>,
    load_map: Option<u32>,
    /// How far into the flash the image is that is to be mapped at its start.
    window: i32,
    unmodelled: Option<&'static str>,
}

fn first_block(contents: &Contents, base: u32) -> Option<Block> {
    (base..base + SEARCHED_BYTES).step_by(4).find_map(|address| block_at(contents, address))
}

fn block_at(contents: &Contents, address: u32) -> Option<Block> {
    contents.word(address).filter(|&word| word == BLOCK_START)?;
    let mut block = Block { address, ..Block::default() };
    let mut item = address + 4;
    while item - address < LONGEST_BLOCK_BYTES {
        let word = |index: u32| contents.word(item + 4 * index);
        let header = word(0)?;
        let words = header >> 8 & if header & 0x80 == 0 { 0xff } else { 0xffff };
        match header as u8 {
            0xff => {
                block.next = address.wrapping_add(word(1)?);
                return (words == (item - address) / 4 - 1 && word(2)? == BLOCK_END).then_some(block);
            }
            _ if words == 0 => return None,
            0x42 => block.image_type = Some(header >> 16),
            0x03 => block.vector_table = word(1),
            0x44 => block.entry_and_stack = word(1).zip(word(2)),
            0x06 => block.load_map = Some(item),
            0x05 => block.window = word(1)? as i32,
            0x0a => block.unmodelled = Some("starting from a partition table"),
            _ => {}
        }
        item += 4 * words;
    }
    None
}

fn from_blocks(contents: &mut Contents, base: u32) -> Result<Start, ImageError> {
    let missing = ImageError::Unbootable("its first 4 KiB have no valid block of metadata (IMAGE_DEF)");
    let mut blocks = vec![first_block(contents, base).ok_or(missing)?];
    while let Some(next) = blocks.last().map(|block| block.next).filter(|&next| next != blocks[0].address) {
        let block = block_at(contents, next).filter(|_| blocks.len() < MOST_BLOCKS);
        blocks.push(block.ok_or(ImageError::Unbootable("its blocks of metadata do not form a loop"))?);
    }

    // The fields are the kind of image, its processor and its chip. The last definition that suits counts.
    let last_for = |cpu: u32| {
        blocks.iter().rfind(|block| block.image_type.is_some_and(|flags| flags & 0x770f == 0x1001 | cpu << 8))
    };
    let Some(block) = last_for(0) else {
        return Err(match blocks.iter().find_map(|block| block.unmodelled) {
            _ if last_for(1).is_some() => ImageError::RiscV,
            Some(what) => ImageError::Unmodelled(what),
            None => ImageError::Unbootable("its metadata defines no executable for the RP2350"),
        });
    };
    if let Some(what) = block.unmodelled {
        return Err(ImageError::Unmodelled(what));
    } else if block.image_type.is_some_and(|flags| flags >> 4 & 3 == 1) {
        return Err(ImageError::Unbootable("it is marked Non-secure"));
    }
    if let Some(item) = block.load_map {
        follow_load_map(contents, item).ok_or(ImageError::Unbootable("its load map is not valid"))?;
    }
    match usize::try_from(block.window) {
        Ok(bytes) if bytes <= contents.flash.len() => _ = contents.flash.drain(..bytes),
        _ => return Err(ImageError::Unmodelled("an image that moves the flash window outside itself")),
    }
    let vector_table = block.vector_table.unwrap_or(base);
    match block.entry_and_stack {
        Some((entry, stack)) => Ok(Start { vector_table, stack, entry, lacks_bootloader: false }),
        None => from_table(contents, vector_table).ok_or(ImageError::Unbootable("it has no vector table")),
    }
}

/// Copies the parts of a packaged image that run from RAM.
fn follow_load_map(contents: &mut Contents, item: u32) -> Option<()> {
    let header = contents.word(item)?;
    let is_absolute = header >> 31 == 1;
    for entry in (0..header >> 24 & 0x7f).map(|index| item + 4 + 12 * index) {
        let [stored, runtime, extent] = [0, 4, 8].map(|offset| contents.word(entry + offset));
        let stored = stored?;
        let runtime = runtime?;
        let extent = extent?;
        // An entry with no stored bytes clears RAM, which starts cleared here.
        if stored != 0 && runtime >= RAM {
            let (from, size) = if is_absolute {
                (stored, extent.checked_sub(runtime)?)
            } else {
                (item.wrapping_add(stored), extent)
            };
            let bytes = contents.bytes(from, size as usize)?.to_vec();
            contents.load(runtime, &bytes).ok()?;
        }
    }
    Some(())
}
