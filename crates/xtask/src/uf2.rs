//! Turns the linked firmware into a UF2 file that a boot ROM accepts (RP2040 datasheet 2.8.4.2, RP2350 5.5.2).

use anyhow::{Context, Result, anyhow, ensure};
use object::LittleEndian;
use object::elf::PT_LOAD;
use object::read::elf::{ElfFile32, ProgramHeader};
use uftwo::{Block, Flags};
use zerocopy::IntoBytes;

use crate::board::Board;

const FLASH_START: usize = 0x1000_0000;
/// The boot ROM takes exactly one flash page in each block.
const PAGE: usize = 256;

/// The UF2 file that puts the ELF's loadable segments in flash.
pub fn from_elf(elf: &[u8], board: &Board) -> Result<Vec<u8>> {
    let file = ElfFile32::<LittleEndian>::parse(elf).context("the firmware is not a 32-bit ELF file")?;
    let mut segments = Vec::new();
    for header in file.elf_program_headers() {
        let bytes =
            header.data(LittleEndian, elf).map_err(|()| anyhow!("the firmware's ELF file is cut short"))?;
        if header.p_type(LittleEndian) == PT_LOAD && !bytes.is_empty() {
            // The physical address, because initialised data runs in RAM but is stored in flash.
            segments.push((header.p_paddr(LittleEndian) as usize, bytes));
        }
    }
    from_segments(&segments, board)
}

fn from_segments(segments: &[(usize, &[u8])], board: &Board) -> Result<Vec<u8>> {
    let flash = FLASH_START..FLASH_START + board.flash_bytes;
    // One image without holes, since the boot ROM misjudges what to erase if pages are left out (RP2040-E14).
    let mut image = Vec::new();
    for &(address, bytes) in segments {
        ensure!(
            flash.contains(&address) && bytes.len() <= flash.end - address,
            "the firmware has {} bytes at {address:#010x}, outside the flash",
            bytes.len()
        );
        let place = address - flash.start..address - flash.start + bytes.len();
        image.resize(image.len().max(place.end.next_multiple_of(PAGE)), 0);
        image[place].copy_from_slice(bytes);
    }
    ensure!(!image.is_empty(), "the firmware has nothing to load");
    let words: Vec<_> = image.as_chunks().0.iter().take(1024).copied().map(u32::from_le_bytes).collect();
    ensure!(
        (0..words.len()).any(|start| words[start..].starts_with(board.boot_block)),
        "the firmware lacks the block that the {}'s boot ROM looks for in the first 4 KiB",
        board.name
    );

    let mut uf2 = Vec::new();
    for (number, page) in image.chunks(PAGE).enumerate() {
        let mut block = Block::new(number, image.len() / PAGE, page, flash.start + number * PAGE);
        block.flags = Flags::FamilyId;
        block.board_family_id_or_file_size = board.uf2_family;
        uf2.extend_from_slice(block.as_bytes());
    }
    Ok(uf2)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::board::{PICO, PICO_2};

    /// RP2350 datasheet 5.9.5.1.
    const IMAGE_DEF: &[u8] = b"\xd3\xde\xff\xff\x42\x01\x21\x10\xff\x01\0\0\0\0\0\0\x79\x35\x12\xab";

    fn word(block: &[u8], index: usize) -> u32 {
        u32::from_le_bytes(block[4 * index..][..4].try_into().unwrap())
    }

    #[test]
    fn every_page_up_to_the_last_byte_gets_a_numbered_block() {
        let uf2 = from_segments(&[(0x1000_0202, &[7, 8]), (0x1000_0000, &[1, 2, 3])], &PICO).unwrap();
        assert_eq!(uf2.len(), 3 * 512);
        for (number, block) in (0..).zip(uf2.chunks(512)) {
            let header: Vec<_> = (0..8).map(|index| word(block, index)).collect();
            let address = 0x1000_0000 + 256 * number;
            assert_eq!(header, [0x0a32_4655, 0x9e5d_5157, 0x2000, address, 256, number, 3, 0xe48b_ff56]);
            assert_eq!(word(block, 127), 0x0ab1_6f30);
        }
        assert_eq!(uf2[32..][..4], [1, 2, 3, 0]);
        assert_eq!(uf2[2 * 512 + 32..][..5], [0, 0, 7, 8, 0]);
    }

    #[test]
    fn the_pico_2_has_its_own_family_and_twice_the_flash() {
        let with_byte_at = |address| from_segments(&[(0x1000_0110, IMAGE_DEF), (address, &[1])], &PICO_2);
        assert!(with_byte_at(0x103f_ffff).unwrap().chunks(512).all(|block| word(block, 7) == 0xe48b_ff59));
        assert!(with_byte_at(0x1040_0000).is_err());
    }

    #[test]
    fn a_pico_2s_image_needs_its_definition_in_the_first_4_kib() {
        assert!(from_segments(&[(0x1000_0fec, IMAGE_DEF)], &PICO_2).is_ok());
        for address in [0x1000_0ff0, 0x1000_0102] {
            let error = from_segments(&[(address, IMAGE_DEF)], &PICO_2).unwrap_err();
            assert!(error.to_string().contains("lacks the block"), "{error}");
        }
    }

    #[test]
    fn bytes_outside_the_flash_are_an_error() {
        for address in [0x0fff_ffff, 0x101f_ffff, 0x2000_0000] {
            let error = from_segments(&[(address, &[1, 2])], &PICO).unwrap_err();
            assert!(error.to_string().contains("outside the flash"), "{error}");
        }
    }

    #[test]
    fn a_file_that_is_no_firmware_is_an_error() {
        assert!(from_elf(b"#!/bin/sh\n", &PICO).unwrap_err().to_string().contains("ELF"));
        assert!(from_segments(&[], &PICO).unwrap_err().to_string().contains("nothing to load"));
    }
}
