//! Pixels to TX FIFO words, for one strip or for several lanes at once.

use crate::{Color, Order};

const WORD_BITS: u32 = u32::BITS;

/// How a state machine expects a frame in its TX FIFO.
///
/// A frame is a stream of bit times: pixel after pixel, channels in wire order, most significant bit first.
/// Each bit time is a slot, with lane n in bit n. Slots fill a word from the end that is shifted out first,
/// so a pixel may straddle words. Unused bits are 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Packing {
    order: Order,
    shift_left: bool,
    slot_bits: u32,
    slots_per_word: u32,
}

impl Packing {
    /// A packing of `slots_per_word` slots of `slot_bits` bits each, or `None` if a word cannot hold that.
    pub const fn new(order: Order, shift_left: bool, slot_bits: u8, slots_per_word: u8) -> Option<Self> {
        let (slot_bits, slots_per_word) = (slot_bits as u32, slots_per_word as u32);
        match slot_bits * slots_per_word {
            1..=WORD_BITS => Some(Self { order, shift_left, slot_bits, slots_per_word }),
            _ => None,
        }
    }

    /// The order of the channels on the wire.
    pub const fn order(&self) -> Order {
        self.order
    }

    /// How many words a frame takes when each lane has `pixels` pixels.
    pub const fn words_per_frame(&self, pixels: u32) -> u64 {
        (pixels as u64 * self.order.bits_per_pixel() as u64).div_ceil(self.slots_per_word as u64)
    }

    /// The words of one frame. Lanes shorter than the longest are filled with black, and lanes beyond the
    /// width of a slot are left out.
    pub fn words<L: AsRef<[Color]>>(self, lanes: &[L]) -> impl Iterator<Item = u32> {
        let lanes = &lanes[..lanes.len().min(self.slot_bits as usize)];
        let pixels = lanes.iter().map(|lane| lane.as_ref().len()).max().unwrap_or(0);
        Words { packing: self, lanes, pixels: 0..pixels, unsent: [0; WORD_BITS as usize], unsent_count: 0 }
    }
}

struct Words<'a, L> {
    packing: Packing,
    lanes: &'a [L],
    /// The pixels not yet begun.
    pixels: core::ops::Range<usize>,
    /// What is left of each lane's current pixel, the next bit at the top.
    unsent: [u32; WORD_BITS as usize],
    unsent_count: u32,
}

impl<L: AsRef<[Color]>> Words<'_, L> {
    /// Begins the next pixel if the current one is used up. False at the end of the frame.
    fn refill(&mut self) -> bool {
        if self.unsent_count == 0 {
            let Some(index) = self.pixels.next() else { return false };
            for (bits, lane) in self.unsent.iter_mut().zip(self.lanes) {
                *bits = lane.as_ref().get(index).map_or(0, |&color| self.packing.order.wire_bits(color));
            }
            self.unsent_count = self.packing.order.bits_per_pixel();
        }
        true
    }

    /// A word of one-bit slots, moved as many at a time as possible.
    fn serial_word(&mut self) -> u32 {
        let (mut word, mut filled) = (0, 0);
        while filled < self.packing.slots_per_word && self.refill() {
            let count = self.unsent_count.min(self.packing.slots_per_word - filled);
            word |= (self.unsent[0] & (u32::MAX << (WORD_BITS - count))) >> filled;
            self.unsent[0] = self.unsent[0].unbounded_shl(count);
            self.unsent_count -= count;
            filled += count;
        }
        if self.packing.shift_left { word } else { word.reverse_bits() }
    }

    /// A word of wider slots, each gathered from the top bit of every lane.
    fn parallel_word(&mut self) -> u32 {
        let Packing { shift_left, slot_bits, slots_per_word, .. } = self.packing;
        let mut word = 0;
        for index in 0..slots_per_word {
            if !self.refill() {
                break;
            }
            let mut slot = 0;
            for bits in self.unsent[..self.lanes.len()].iter_mut().rev() {
                slot = (slot << 1) | (*bits >> (WORD_BITS - 1));
                *bits <<= 1;
            }
            self.unsent_count -= 1;
            word |= slot << if shift_left { WORD_BITS - (index + 1) * slot_bits } else { index * slot_bits };
        }
        word
    }
}

impl<L: AsRef<[Color]>> Iterator for Words<'_, L> {
    type Item = u32;

    fn next(&mut self) -> Option<u32> {
        if !self.refill() {
            return None;
        }
        Some(if self.packing.slot_bits == 1 { self.serial_word() } else { self.parallel_word() })
    }
}
