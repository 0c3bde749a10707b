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

    /// Adds one lane's bits to `words`, which are a frame's from its nth on. Slots past the end of the frame are 0.
    pub fn pack(self, frames: &Frames, lane: usize, frame: u64, n: u64, words: &mut [u32]) {
        let (slots, size) = (u32::from(self.slots_per_word), u32::from(self.pixel_bits));
        let first = n * u64::from(slots);
        let (mut index, end) = (first / u64::from(size), frames.len(frame));
        let mut next_pixel = || {
            index += 1;
            u64::from(if index <= end { frames.pixel(lane, frame, index - 1) } else { 0 })
        };
        // The low `waiting` bits of `stream` are the lane's next, the first one highest.
        let (mut stream, mut waiting) = (next_pixel(), size - (first % u64::from(size)) as u32);
        let mut rows = [0; 64];
        for words in words.chunks_mut(rows.len()) {
            let rows = &mut rows[..words.len()];
            for row in &mut *rows {
                while waiting < slots {
                    (stream, waiting) = (stream << size | next_pixel(), waiting + size);
                }
                waiting -= slots;
                *row = ((stream >> waiting) as u32) << (32 - slots);
            }
            self.place(rows, lane, words);
        }
    }

    /// Adds a lane's bits to each word. They are at the top of its row, the first one highest.
    fn place(self, rows: &[u32], lane: usize, words: &mut [u32]) {
        match (self.slot_bits, self.shift_left) {
            (1, true) => add(words, rows, |row| row),
            (1, false) => add(words, rows, u32::reverse_bits),
            // Slot by slot, so that the processor can do several words at once.
            _ => (0..self.slots_per_word).for_each(|slot| {
                let position = self.position(slot, lane);
                add(words, rows, |row| (row >> (31 - slot) & 1) << position);
            }),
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

#[inline(always)]
fn add(words: &mut [u32], rows: &[u32], bits: impl Fn(u32) -> u32) {
    words.iter_mut().zip(rows).for_each(|(word, &row)| *word |= bits(row));
}
