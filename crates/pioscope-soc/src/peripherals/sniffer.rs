//! The DMA block's checksum of the data that passes through one channel.

use crate::cpu::Width;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sniffer {
    pub control: u32,
    pub data: u32,
}

impl Sniffer {
    pub fn result(&self) -> u32 {
        let data = if self.control >> 10 & 1 == 1 { self.data.reverse_bits() } else { self.data };
        if self.control >> 11 & 1 == 1 { !data } else { data }
    }

    pub fn observe(&mut self, channel: usize, width: Width, word: u32) {
        if self.control & 0x1f != (channel as u32) << 1 | 1 {
            return;
        }
        let unused = 32 - 8 * width as u32;
        let word = if self.control >> 9 & 1 == 1 { word.swap_bytes() >> unused } else { word };
        let crc = |register: u32, polynomial: u32, bits: u32| {
            (unused..32).fold(register ^ bits, |crc, _| (crc << 1) ^ ((crc >> 31) * polynomial))
        };
        self.data = match self.control >> 5 & 0xf {
            0 => crc(self.data, 0x04c1_1db7, word << unused),
            1 => crc(self.data, 0x04c1_1db7, word.reverse_bits()),
            2 => crc(self.data << 16, 0x1021 << 16, word << unused) >> 16,
            3 => crc(self.data << 16, 0x1021 << 16, word.reverse_bits()) >> 16,
            14 => self.data ^ word.count_ones() & 1,
            15 => self.data.wrapping_add(word),
            _ => self.data,
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_crc_gives_its_published_check_value() {
        for (mode, seed, check) in [(0, !0, 0x0376_e6e7), (1 | 0b11 << 5, !0, 0xcbf4_3926), (2, 0, 0x31c3)] {
            let mut sniffer = Sniffer { control: mode << 5 | 1, data: seed };
            b"123456789".iter().for_each(|&byte| sniffer.observe(0, Width::Byte, byte.into()));
            assert_eq!(sniffer.result(), check);
        }
    }
}
