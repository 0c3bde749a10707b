//! The stand-in for the boot ROM's contents: its header, and tables whose functions are only addresses.

use pioscope_core::Mcu;

use crate::map::by_chip;
use crate::memory::BOOT_RAM;

const FUNCTION_TABLE: u32 = 0x400;
const DATA_TABLE: u32 = 0x480;
const REVISION: u32 = 0x4c0;
const COPYRIGHT: u32 = 0x4c4;
/// The RP2350's pointers into the boot RAM.
const POINTERS: u32 = 0x4d0;
const FLOAT_TABLE: u32 = 0x504;
const DOUBLE_TABLE: u32 = 0x584;
const FLOAT_TABLE_BYTES: u32 = 0x80;

/// The ROM's only real instruction, a BX LR.
pub(crate) const RETURN: u32 = 0x4e0;
pub(super) const BX_LR: [u8; 2] = [0x70, 0x47];

/// Where the functions seem to be. Those of the tables above are four bytes apart.
const LOOKUP: u32 = 0x1000;
const NAMED: u32 = 0x1100;
const FLOATS: u32 = 0x1200;

/// Where in the boot RAM the RP2350 keeps the sizes of its flash chips, and a partition table with no entry.
pub(super) const FLASH_INFO: u32 = BOOT_RAM + 0x300;
const PARTITIONS: u32 = BOOT_RAM + 0x310;

const RP2040_FUNCTIONS: &[&[u8; 2]] = &[
    b"P3", b"R3", b"L3", b"T3", b"MS", b"S4", b"MC", b"C4", b"UB", b"DT", b"DE", b"WV", b"IF", b"EX", b"RE",
    b"RP", b"FC", b"CX",
];
const RP2350_FUNCTIONS: &[&[u8; 2]] = &[
    b"IF", b"EX", b"RE", b"RP", b"FC", b"CX", b"AB", b"CI", b"EB", b"FA", b"FO", b"GB", b"GP", b"GS", b"GU",
    b"LP", b"OA", b"RA", b"RB", b"RC", b"SC", b"SP", b"SR", b"SS", b"XM", b"VB", b"WV",
];

/// What an address in the ROM does when it is called.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Function {
    Lookup,
    Named([u8; 2]),
    Float { is_double: bool, offset: u32 },
}

fn functions(mcu: Mcu) -> impl Iterator<Item = ([u8; 2], u32)> {
    by_chip(mcu, RP2040_FUNCTIONS, RP2350_FUNCTIONS).iter().map(|code| **code).zip((NAMED + 1..).step_by(4))
}

fn data(mcu: Mcu) -> Vec<([u8; 2], u32)> {
    let rp2040 = [(*b"SF", FLOAT_TABLE), (*b"SD", DOUBLE_TABLE), (*b"FZ", FLOAT_TABLE - 2)];
    let rp2350 = [(*b"FD", POINTERS), (*b"PT", POINTERS + 4), (*b"XF", POINTERS + 8)];
    [&[(*b"GR", REVISION), (*b"CR", COPYRIGHT)][..], &by_chip(mcu, rp2040, rp2350)].concat()
}

pub(super) fn function_at(mcu: Mcu, address: u32) -> Option<Function> {
    match address.wrapping_sub(FLOATS) {
        _ if address == LOOKUP => Some(Function::Lookup),
        at if at < 2 * FLOAT_TABLE_BYTES && mcu == Mcu::Rp2040 => {
            Some(Function::Float { is_double: at >= FLOAT_TABLE_BYTES, offset: at % FLOAT_TABLE_BYTES })
        }
        _ => functions(mcu).find(|&(_, entry)| entry == address | 1).map(|(code, _)| Function::Named(code)),
    }
}

/// The address of the function or the data with this code, or 0.
pub(super) fn look_up(mcu: Mcu, code: [u8; 2], is_data: bool) -> u32 {
    let entries = if is_data { data(mcu) } else { functions(mcu).collect() };
    entries.into_iter().find(|entry| entry.0 == code).map_or(0, |(_, address)| address)
}

/// Whether a pointer that an RP2040's firmware gives to the look-up is that of the table of data.
pub(super) fn is_data_table(table: u32) -> bool {
    table == DATA_TABLE
}

/// The bytes that firmware can read from the ROM.
pub(crate) fn contents(mcu: Mcu) -> Vec<u8> {
    let mut rom = vec![0; by_chip(mcu, 0x4000, 0x8000)];
    let mut put = |address: u32, bytes: &[u8]| rom[address as usize..][..bytes.len()].copy_from_slice(bytes);
    put(RETURN, &BX_LR);
    // The chip and the ROM's version: an RP2040 B2, or an RP2350 A2.
    put(0x10, by_chip(mcu, b"Mu\x01\x03", b"Mu\x02\x02"));
    for (address, pointer) in
        [(0x14, FUNCTION_TABLE), (0x16, by_chip(mcu, DATA_TABLE, LOOKUP + 1)), (0x18, LOOKUP + 1)]
    {
        put(address, &(pointer as u16).to_le_bytes());
    }
    if mcu == Mcu::Rp2350 {
        put(POINTERS, &[FLASH_INFO, PARTITIONS, BOOT_RAM + 1].map(u32::to_le_bytes).concat());
        return rom;
    }
    for (table, entries) in [(FUNCTION_TABLE, functions(mcu).collect()), (DATA_TABLE, data(mcu))] {
        for (at, (code, address)) in (table..).step_by(4).zip(entries) {
            put(at, &[code, (address as u16).to_le_bytes()].concat());
        }
    }
    put(FLOAT_TABLE - 2, &[FLOAT_TABLE_BYTES as u8 / 4]);
    (0..2 * FLOAT_TABLE_BYTES)
        .step_by(4)
        .for_each(|at| put(FLOAT_TABLE + at, &(FLOATS + at + 1).to_le_bytes()));
    rom
}
