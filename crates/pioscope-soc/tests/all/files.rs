//! Which files are images, and where they start.

use pioscope_core::Mcu;
use pioscope_soc::{Assumed, Cause, Image, ImageError, Soc};

use crate::log::{CHIPS, Log, file, image};
use crate::pack::{RP2040, RP2350, bytes_of, uf2};

const FLASH: u32 = 0x1000_0000;
const ABSOLUTE: u32 = 0xe48b_ff57;
const DATA: u32 = 0xe48b_ff58;

/// The bytes of a test program's first segment, which is all of its flash.
fn flash(name: &str, mcu: Mcu) -> Vec<u8> {
    let elf = file(name, mcu);
    let word = |at: usize| u32::from_le_bytes(elf[at..at + 4].try_into().unwrap()) as usize;
    elf[word(word(28) + 4)..][..word(word(28) + 16)].to_vec()
}

fn packed(mcu: Mcu) -> Vec<u8> {
    uf2(if mcu == Mcu::Rp2040 { RP2040 } else { RP2350 }, FLASH, &flash("dma", mcu))
}

fn words(image: &Image) -> Vec<u32> {
    Log::of_good(&mut Soc::new(image)).words()
}

fn error(file: &[u8]) -> ImageError {
    Image::parse(file).unwrap_err()
}

#[test]
fn a_uf2_runs_as_its_elf_does() {
    for mcu in CHIPS {
        let run = |image: &Image| Log::of_good(&mut Soc::new(image)).gaps();
        assert_eq!(run(&Image::parse(&packed(mcu)).unwrap()), run(&image("dma", mcu)));
    }
}

#[test]
fn a_uf2_that_is_cut_anywhere_is_refused() {
    let file = packed(Mcu::Rp2040);
    assert_eq!(error(&file[..1000]), ImageError::Cut { block: 1, bytes: 488 });
    assert_eq!(error(&file[..1024]), ImageError::Incomplete { found: 2, expected: file.len() as u32 / 512 });
    assert!((0..file.len()).step_by(64).all(|length| Image::parse(&file[..length]).is_err()));
}

#[test]
fn an_elf_that_is_cut_in_its_code_is_refused() {
    let file = file("dma", Mcu::Rp2350);
    assert!((0..flash("dma", Mcu::Rp2350).len()).all(|length| Image::parse(&file[..length]).is_err()));
}

#[test]
fn blocks_may_come_in_any_order_with_a_file_system_or_an_erratum_block() {
    let mut extra = uf2(ABSOLUTE, 0x10ff_ff00, &[0xef; 512]);
    extra.truncate(512);
    let reversed: Vec<u8> = packed(Mcu::Rp2350).chunks(512).rev().flatten().copied().collect();
    let file = [extra, reversed, uf2(RP2350, 0x1010_0000, &[1; 4096])].concat();
    assert_eq!(words(&Image::parse(&file).unwrap()), words(&image("dma", Mcu::Rp2350)));
}

#[test]
fn a_uf2_for_both_chips_runs_on_the_one_asked_for() {
    let file = [packed(Mcu::Rp2350), packed(Mcu::Rp2040)].concat();
    assert_eq!(Image::parse(&file).unwrap().mcu(), Mcu::Rp2040);
    assert_eq!(Image::parse_preferring(&file, Some(Mcu::Rp2350)).unwrap().mcu(), Mcu::Rp2350);
}

#[test]
fn a_risc_v_image_is_told_why_by_its_family_its_metadata_or_its_machine() {
    let mut bytes = flash("dma", Mcu::Rp2350);
    assert_eq!(error(&uf2(0xe48b_ff5a, FLASH, &bytes)), ImageError::RiscV);
    let image_type = bytes.chunks(4).position(|word| word == bytes_of(&[0x1021_0142])).unwrap();
    bytes[4 * image_type + 3] |= 1;
    assert_eq!(error(&uf2(ABSOLUTE, FLASH, &bytes)), ImageError::RiscV);
    let mut elf = file("dma", Mcu::Rp2350);
    elf[18] = 243;
    assert_eq!(error(&elf), ImageError::RiscV);
}

#[test]
fn what_the_boot_rom_would_refuse_is_refused() {
    let mut bytes = flash("dma", Mcu::Rp2040);
    assert!(error(&uf2(RP2350, FLASH, &bytes)).to_string().contains("IMAGE_DEF"));
    bytes[100] ^= 1;
    assert!(error(&uf2(RP2040, FLASH, &bytes)).to_string().contains("checksum"));
    assert_eq!(error(&uf2(RP2040, 0x0800_0000, &bytes)), ImageError::Address(0x0800_0000));
    assert_eq!(error(&uf2(0x68ed_2b88, FLASH, &bytes)), ImageError::Family(Some(0x68ed_2b88)));
    assert_eq!(error(b".program ws2812"), ImageError::Unknown);
}

#[test]
fn an_image_for_a_bootloader_starts_from_its_vector_table_and_says_so() {
    let program = bytes_of(&[0x2004_0000, 0x1000_4009, 0xe7fe]);
    let mut soc = Soc::new(&Image::parse(&uf2(RP2040, 0x1000_4000, &program)).unwrap());
    Log::of_good(&mut soc);
    assert_eq!((soc.activity()[0].site.pc, soc.assumptions()[0].about), (0x1000_4008, Assumed::Bootloader));
}

#[test]
fn an_rp2350_takes_data_and_absolute_blocks_beside_its_program() {
    // Loads the word at 0x10100000, and jumps there: ldr r0, [pc, #4]; ldr r0, [r0]; bx r0.
    let header = [0x2004_0000, FLASH + 33, 0xffff_ded3, 0x1021_0142, 0x1ff, 0, 0xab12_3579, 0];
    let code = [0x6800_4801, 0x4700, 0x1010_0000];
    let program = uf2(RP2350, FLASH, &[bytes_of(&header), bytes_of(&code)].concat());
    for family in [ABSOLUTE, DATA] {
        let file = [program.clone(), uf2(family, 0x1010_0000, &bytes_of(&[0x6000_0001]))].concat();
        let stop = Log::of(&mut Soc::new(&Image::parse(&file).unwrap())).1.unwrap_err();
        assert!(matches!(stop.cause, Cause::BadAccess { address: 0x6000_0000, .. }), "{stop}");

        let in_the_programs_sector = [program.clone(), uf2(family, FLASH + 0x800, &[1])].concat();
        assert!(matches!(error(&in_the_programs_sector), ImageError::Block { block: 1, .. }));
    }
}
