//! Settings for the system PLL (RP2040 datasheet 2.18). The RP2350 has the same one.

use std::cmp::Reverse;
use std::ops::RangeInclusive;

/// Both boards' crystal.
pub const CRYSTAL_HZ: u32 = 12_000_000;

const VCO_HZ: RangeInclusive<u32> = 750_000_000..=1_600_000_000;
/// A larger divider would take the reference below its minimum of 5 MHz.
const REFDIV: RangeInclusive<u8> = 1..=2;
/// The chip also has 7, but both HALs reject it.
const POST_DIV: RangeInclusive<u8> = 1..=6;

/// One setting of the PLL.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pll {
    pub refdiv: u8,
    pub vco_hz: u32,
    pub post_div1: u8,
    pub post_div2: u8,
}

impl Pll {
    /// The setting that gives exactly `hz`, or else the nearest clock in `usable` that has one.
    pub fn for_clock(hz: u32, usable: RangeInclusive<u32>) -> Result<Self, u32> {
        // Among equals, a fast reference and a fast VCO jitter least, and dividing early saves power.
        let best = Self::all()
            .filter(|pll| usable.contains(&pll.hz()))
            .min_by_key(|pll| {
                (pll.hz().abs_diff(hz), pll.refdiv, Reverse(pll.vco_hz), Reverse(pll.post_div1))
            })
            .expect("the ranges above hold many settings");
        if best.hz() == hz { Ok(best) } else { Err(best.hz()) }
    }

    fn hz(&self) -> u32 {
        self.vco_hz / self.post_div()
    }

    fn post_div(&self) -> u32 {
        u32::from(self.post_div1 * self.post_div2)
    }

    /// Every setting that gives a whole number of hertz.
    fn all() -> impl Iterator<Item = Self> {
        let vcos = REFDIV.flat_map(|refdiv| {
            let multiples = (0..=*VCO_HZ.end()).step_by((CRYSTAL_HZ / u32::from(refdiv)) as usize);
            multiples.filter(|vco_hz| VCO_HZ.contains(vco_hz)).map(move |vco_hz| (refdiv, vco_hz))
        });
        let post_divs = || POST_DIV.flat_map(|first| POST_DIV.map(move |second| (first, second)));
        vcos.flat_map(move |(refdiv, vco_hz)| {
            post_divs().map(move |(post_div1, post_div2)| Self { refdiv, vco_hz, post_div1, post_div2 })
        })
        .filter(|pll| pll.vco_hz % pll.post_div() == 0)
    }
}
