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
    first_lane: u32,
}

impl Packing {
    /// A packing of `slots_per_word` slots of `slot_bits` bits each, or `None` if a word cannot hold that.
    pub const fn new(order: Order, shift_left: bool, slot_bits: u8, slots_per_word: u8) -> Option<Self> {
        let (slot_bits, slots_per_word) = (slot_bits as u32, slots_per_word as u32);
        match slot_bits * slots_per_word {
            1..=WORD_BITS => Some(Self { order, shift_left, slot_bits, slots_per_word, first_lane: 0 }),
            _ => None,
        }
    }

    /// This packing with lane n in bit `first_lane + n` of a slot, or `None` if a slot has no such bit.
    pub const fn starting_at(self, first_lane: u8) -> Option<Self> {
        let first_lane = first_lane as u32;
        if first_lane < self.slot_bits { Some(Self { first_lane, ..self }) } else { None }
    }

    /// How many lanes a slot has room for.
    pub const fn most_lanes(&self) -> usize {
        (self.slot_bits - self.first_lane) as usize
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
        let lanes = &lanes[..lanes.len().min(self.most_lanes())];
        let pixels = lanes.iter().map(|lane| lane.as_ref().len()).max().unwrap_or(0);
        Words { packing: self, lanes, pixels: 0..pixels, current: [0; 32], sent: self.order.bits_per_pixel() }
    }
}

struct Words<'a, L> {
    packing: Packing,
    lanes: &'a [L],
    /// The pixels not yet begun.
    pixels: core::ops::Range<usize>,
    /// The pixel being sent. With one-bit slots its bits are in the first word, from the top down. With wider
    /// ones each word is a slot, from the last word back.
    current: [u32; 32],
    /// How many of its bit times have been packed.
    sent: u32,
}

impl<L: AsRef<[Color]>> Words<'_, L> {
    /// Begins the next pixel if the current one is used up. False at the end of the frame.
    #[inline]
    fn refill(&mut self) -> bool {
        self.sent < self.packing.order.bits_per_pixel() || self.begin_pixel()
    }

    fn begin_pixel(&mut self) -> bool {
        let Some(index) = self.pixels.next() else { return false };
        for (bits, lane) in self.current.iter_mut().zip(self.lanes) {
            *bits = lane.as_ref().get(index).map_or(0, |&color| self.packing.order.wire_bits(color));
        }
        if self.packing.slot_bits > 1 {
            self.current[self.lanes.len()..].fill(0);
            transpose(&mut self.current);
        }
        self.sent = 0;
        true
    }

    /// A word of one-bit slots, moved as many at a time as possible.
    fn serial_word(&mut self) -> u32 {
        let Packing { order, shift_left, slots_per_word, .. } = self.packing;
        let (mut word, mut filled) = (0, 0);
        while filled < slots_per_word && self.refill() {
            let count = (order.bits_per_pixel() - self.sent).min(slots_per_word - filled);
            word |= ((self.current[0] << self.sent) & (u32::MAX << (WORD_BITS - count))) >> filled;
            self.sent += count;
            filled += count;
        }
        if shift_left { word } else { word.reverse_bits() }
    }

    /// A word of wider slots, moved one by one.
    fn parallel_word(&mut self) -> u32 {
        let Packing { shift_left, slot_bits, slots_per_word, first_lane, .. } = self.packing;
        let (mut word, mut filled) = (0, 0);
        while filled < slots_per_word * slot_bits && self.refill() {
            self.sent += 1;
            let slot = self.current[(WORD_BITS - self.sent) as usize] << first_lane;
            word |= slot << if shift_left { WORD_BITS - filled - slot_bits } else { filled };
            filled += slot_bits;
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

/// Exchanges bit j of word i with bit i of word j.
///
/// Swapping ever smaller squares across the diagonal takes 80 steps, where moving single bits takes 1024.
fn transpose(words: &mut [u32; 32]) {
    for (side, low_columns) in
        [(16, 0x0000_ffff), (8, 0x00ff_00ff), (4, 0x0f0f_0f0f), (2, 0x3333_3333), (1, 0x5555_5555)]
    {
        for band in words.chunks_exact_mut(2 * side) {
            let (upper, lower) = band.split_at_mut(side);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let differing = ((*upper >> side) ^ *lower) & low_columns;
                *upper ^= differing << side;
                *lower ^= differing;
            }
        }
    }
}
