//! How pixels become FIFO words.

use super::Frames;

/// A frame is a stream of bit times. Each is a slot with a bit for each lane, and a word holds several slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Packing {
    /// Whether the first slot is at the top of the word.
    pub shift_left: bool,
    /// Bits in a slot.
    pub slot_bits: u8,
    /// Slots in a word.
    pub slots_per_word: u8,
    /// The bit of each slot that is the check's first lane.
    pub first_lane: u8,
    /// Bit times in a pixel.
    pub pixel_bits: u8,
}

impl Packing {
    /// Whether a single lane's words can hold parts of two pixels.
    pub fn straddles_words(self) -> bool {
        self.slot_bits == 1 && !self.pixel_bits.is_multiple_of(self.slots_per_word)
    }

    /// The bit of a word that holds `lane` in its nth slot.
    #[inline]
    pub fn position(self, slot: u8, lane: usize) -> u8 {
        let lowest = if self.shift_left { 32 - (slot + 1) * self.slot_bits } else { slot * self.slot_bits };
        lowest + self.first_lane + lane as u8
    }

    /// How many words a frame of that many pixels takes.
    pub fn words(self, pixels: u64) -> u64 {
        (pixels * u64::from(self.pixel_bits)).div_ceil(self.slots_per_word.into())
    }

    /// One lane's bits of a frame's nth word. Slots past the end of the frame are 0.
    #[inline]
    pub fn pack(self, frames: &Frames, lane: usize, frame: u64, n: u64) -> u32 {
        let (slots, size) = (self.slots_per_word, u64::from(self.pixel_bits));
        let pixel = |index| frames.pixel(lane, frame, index) << (32 - size);
        // The lane's next 32 bits, the first one highest.
        let stream = if slots == self.pixel_bits {
            pixel(n)
        } else {
            let (first, skipped) = (n * u64::from(slots) / size, n * u64::from(slots) % size);
            let pixels =
                (first..frames.len(frame)).take((skipped + u64::from(slots)).div_ceil(size) as usize);
            let bits = pixels
                .fold(0, |bits, index| bits | u128::from(pixel(index)) << (96 - (index - first) * size));
            (bits << skipped >> 96) as u32 & u32::MAX << (32 - slots)
        };
        match (self.slot_bits, self.shift_left) {
            (1, true) => stream,
            (1, false) => stream.reverse_bits(),
            _ => (0..slots)
                .fold(0, |word, slot| word | (stream >> (31 - slot) & 1) << self.position(slot, lane)),
        }
    }

    /// The whole pixels that `words` hold for a lane.
    pub fn unpack(self, words: &[u32], lane: usize) -> Vec<u32> {
        let slots =
            |word: u32| (0..self.slots_per_word).map(move |slot| word >> self.position(slot, lane) & 1);
        let bits: Vec<u32> = words.iter().flat_map(|&word| slots(word)).collect();
        bits.chunks_exact(self.pixel_bits.into())
            .map(|pixel| pixel.iter().fold(0, |all, bit| all << 1 | bit))
            .collect()
    }
}
