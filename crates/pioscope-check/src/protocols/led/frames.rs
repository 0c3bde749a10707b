//! The pixels that a check means to send.

use std::sync::Arc;

/// Frames of pixels for one or more lanes. A pixel is its bits on the wire, the first one highest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Frames {
    /// All zeros, all ones, two alternating pixels, then seeded random ones. Each is computed when it is
    /// needed, so any number of them takes no memory.
    Generated {
        /// How many frames.
        frames: u64,
        /// Pixels in each.
        pixels: u64,
        /// Bits in a pixel.
        bits: u8,
    },
    /// Pixels by lane, frame and position. All lanes have the same shape; lanes past the end repeat the last.
    Listed(Arc<[Vec<Vec<u32>>]>),
}

impl Frames {
    /// How many frames there are.
    #[inline]
    pub fn count(&self) -> u64 {
        match self {
            Self::Generated { frames, .. } => *frames,
            Self::Listed(lanes) => lanes.first().map_or(0, |frames| frames.len() as u64),
        }
    }

    /// How many pixels a frame has; 0 past the last frame.
    #[inline]
    pub fn len(&self, frame: u64) -> u64 {
        match self {
            _ if frame >= self.count() => 0,
            Self::Generated { pixels, .. } => *pixels,
            Self::Listed(lanes) => lanes[0][frame as usize].len() as u64,
        }
    }

    /// How many pixels the longest frame has.
    pub fn longest(&self) -> u64 {
        match self {
            Self::Generated { pixels, .. } => *pixels,
            Self::Listed(_) => (0..self.count()).map(|frame| self.len(frame)).max().unwrap_or(0),
        }
    }

    /// Those of one lane alone.
    pub(super) fn lane(&self, lane: usize) -> Self {
        match self {
            Self::Listed(lanes) => Self::Listed([lanes[lane.min(lanes.len() - 1)].clone()].into()),
            Self::Generated { .. } => self.clone(),
        }
    }

    /// One pixel, which must exist.
    #[inline(always)]
    pub fn pixel(&self, lane: usize, frame: u64, index: u64) -> u32 {
        match self {
            Self::Listed(lanes) => lanes[lane.min(lanes.len() - 1)][frame as usize][index as usize],
            Self::Generated { frames, pixels, bits } => {
                let n = frame * pixels + index;
                let word = match n {
                    // A lone pixel still has to show both kinds of bit.
                    0 if frames * pixels == 1 => 0xaa55_cc33_u32.rotate_left(lane as u32),
                    0..4 => [0, u32::MAX, 0xaaaa_aaaa, 0x5555_5555][(n as usize + lane) % 4],
                    _ => scramble(n << 6 | lane as u64),
                };
                word >> (32 - bits)
            }
        }
    }
}

/// SplitMix64's output function. A seeded generator could not jump to any pixel of any lane.
#[inline]
fn scramble(n: u64) -> u32 {
    let z = n.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let z = (z ^ z >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    ((z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb) >> 32) as u32
}
