//! Making UF2 files. The fuzz targets use this too.

pub const RP2040: u32 = 0xe48b_ff56;
pub const RP2350: u32 = 0xe48b_ff59;
pub const RAM: u32 = 0x2000_0000;

pub fn bytes_of(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

pub fn uf2(family: u32, address: u32, bytes: &[u8]) -> Vec<u8> {
    let count = bytes.len().div_ceil(256) as u32;
    let block = |(number, page): (u32, &[u8])| {
        let mut block =
            bytes_of(&[0x0a32_4655, 0x9e5d_5157, 0x2000, address + 256 * number, 256, number, count, family]);
        block.extend(page);
        block.resize(508, 0);
        [block, bytes_of(&[0x0ab1_6f30])].concat()
    };
    (0..).zip(bytes.chunks(256)).flat_map(block).collect()
}

/// A UF2 that runs Thumb code from RAM.
pub fn program(family: u32, code: &[u8]) -> Vec<u8> {
    // The RP2040 starts at the first byte, and the RP2350 wants a vector table and metadata.
    let header = [0x2004_0000, RAM + 33, 0xffff_ded3, 0x1021_0142, 0x1ff, 0, 0xab12_3579, 0];
    uf2(family, RAM, &[&bytes_of(if family == RP2040 { &[] } else { &header }), code].concat())
}
