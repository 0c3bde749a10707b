//! The double-precision coprocessor (RP2350 datasheet 3.6.2), as its canned sequences use it.
//!
//! The datasheet gives the results of those sequences, but not the tables and bit layouts inside. So X and Y
//! are plain doubles here, and a sum, quotient or root is worked out whole. That is exact, except that the
//! `_fast` sequences come out correctly rounded too. Only a product is taken from the CPU, because `fma` adds
//! to it on the way.

use crate::cpu::mix;
use crate::m33::stop::{Result, Stop};

const FRACTION_BITS: u32 = 52;
const BIAS: i64 = 1023;

/// The low bits of the saved status. Only the flags above them are where the chip has them.
const ENGAGED: u64 = 1;
const STICKY: u64 = 2;

/// Every method takes the instruction's `opc1`, CRm and `opc2`, as far as it has them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Dcp {
    x: f64,
    y: f64,
    /// Whether the low half of the product under way is other than 0.
    sticky: bool,
    /// Whether a sequence is under way, so that an interrupt handler has to save it.
    engaged: bool,
}

impl Dcp {
    /// MCRR.
    pub fn write(&mut self, opc1: u32, crm: u32, value: u64) -> Result {
        let (low, high) = (value as u32, (value >> 32) as u32);
        let double = flushed(f64::from_bits(value));
        let single = |bits| to_single(f32::from_bits(bits).into());
        let Self { x, y, sticky, .. } = *self;
        // All but the instructions that restore a saved state start or continue a sequence.
        if opc1 != 0 {
            (self.engaged, self.sticky) = (true, false);
        }
        match (opc1, crm) {
            (0, 0) => self.x = f64::from_bits(value),
            (0, 1) => self.y = f64::from_bits(value),
            (0, 2) => (self.engaged, self.sticky) = (value & ENGAGED != 0, value & STICKY != 0),
            (1, 0) => self.x = double,
            (1, 1) => self.y = double,
            (1, 2) => (self.x, self.y) = (single(low), single(high)),
            (2, 0) => self.sticky = value != 0,
            (3, 0) => self.x = product(x, y, value | u64::from(sticky)),
            (4 | 11, 0) => self.x = x / y,
            (5 | 12, 0) => self.x = x.sqrt(),
            // A conversion adds or subtracts an offset in Y, which a plain double has no need of.
            (6, 0) => (self.x, self.y) = (low.into(), 0.0),
            (7, 0) => (self.x, self.y) = ((low as i32).into(), 0.0),
            (8, 0) => (self.x, self.y) = (double, 0.0),
            (9, 2) => (self.x, self.y) = (single(low), 0.0),
            (10, 0) => self.x = x * y,
            _ => return Err(Stop::DoubleInternals),
        }
        // Hosts differ in the sign of the NaNs that they make.
        if matches!(opc1, 3..=5 | 10..) {
            self.x = settled(self.x);
        }
        Ok(())
    }

    /// CDP.
    pub fn operate(&mut self, opc1: u32, crm: u32, opc2: u32) -> Result {
        let Self { x, y, .. } = *self;
        self.engaged = true;
        match (opc1, crm, opc2) {
            (0, 0, 0) => *self = Self::default(),
            // ADD0 and SQR0 only line the operands up.
            (0 | 2, 1, 0) => {}
            (1, 1, 0) => self.x = settled(x + y),
            (1, 1, 1) => self.x = settled(x - y),
            (8, 2, 1) => self.x = to_single(x),
            (8, 0, 1) => self.x = flushed(x),
            (8, 0, 2) => self.x = x.trunc(),
            (8, 0, 3) => self.x = x.round_ties_even(),
            _ => return Err(Stop::DoubleInternals),
        }
        Ok(())
    }

    /// MRC, or MRC2 if it only `peeks`.
    pub fn read(&mut self, opc1: u32, crm: u32, opc2: u32, peeks: bool) -> Result<u32> {
        let Self { x, y, engaged, .. } = *self;
        self.engaged &= peeks;
        match (opc1, crm, opc2) {
            (0, 0, 1) => {
                let flags = [engaged, x == y, x >= y, x.is_nan() || y.is_nan()];
                Ok(flags.into_iter().fold(0, |word, flag| word << 1 | u32::from(flag)) << 28)
            }
            (0, 2, 0..=5) => Ok((x as f32).to_bits()),
            // The datasheet does not say what integer a NaN gives.
            (0, 3, 0) if !x.is_nan() => Ok(x as i32 as u32),
            (0, 3, 1) if !x.is_nan() => Ok(x as u32),
            _ => Err(Stop::DoubleInternals),
        }
    }

    /// MRRC, or MRRC2 if it only `peeks`.
    pub fn read_pair(&mut self, opc1: u32, crm: u32, peeks: bool) -> Result<u64> {
        let Self { x, y, .. } = *self;
        let (value, disengages) = match (opc1, crm) {
            (0, 8) => (x.to_bits(), false),
            (0, 9) => (y.to_bits(), true),
            (0, 10) => (self.status(), true),
            (places, 4) => (mantissa(x) >> places, false),
            (places, 5) => (mantissa(y) >> places, false),
            (1, 1) => (mantissa(y) & !0 << 32 | mantissa(x) >> 32, false),
            // First guesses at a reciprocal and a root. What the CPU makes of them is not used.
            (2 | 4, 1) => (0, false),
            (1 | 3 | 5 | 7 | 9 | 11, 0) => (x.to_bits(), true),
            _ => return Err(Stop::DoubleInternals),
        };
        self.engaged &= peeks || !disengages;
        Ok(value)
    }

    pub fn digest(&self) -> u64 {
        [self.x.to_bits(), self.y.to_bits()].into_iter().fold(self.status(), mix)
    }

    fn status(&self) -> u64 {
        let flags = |value: f64| {
            let flags = [value.is_sign_negative(), value == 0.0, value.is_infinite(), value.is_nan()];
            flags.into_iter().fold(0, |word, flag| word << 1 | u64::from(flag)) << 28
        };
        flags(self.y) << 32 | flags(self.x) | (u64::from(self.sticky) * STICKY) | u64::from(self.engaged)
    }
}

/// With its leading 1 in bit 62.
fn mantissa(value: f64) -> u64 {
    1 << 62 | value.to_bits() << (64 - FRACTION_BITS) >> 2
}

fn exponent(value: f64) -> i64 {
    (value.to_bits() >> FRACTION_BITS & 0x7ff) as i64 - BIAS
}

/// `x` times `y`, where the CPU has multiplied their mantissas to `top`, in which bit 60 is worth 1.
fn product(x: f64, y: f64, top: u64) -> f64 {
    if !x.is_normal() || !y.is_normal() {
        return x * y;
    }
    let rounded = top as f64;
    let size = match exponent(rounded) - 60 + exponent(x) + exponent(y) + BIAS {
        biased @ 1..0x7ff if top != 0 => {
            f64::from_bits((biased as u64) << FRACTION_BITS | rounded.to_bits() & ((1 << FRACTION_BITS) - 1))
        }
        0x7ff.. if top != 0 => f64::INFINITY,
        _ => 0.0,
    };
    size.copysign(x * y)
}

/// The coprocessor has no denormals.
fn flushed(value: f64) -> f64 {
    if value.is_subnormal() { 0f64.copysign(value) } else { value }
}

fn to_single(value: f64) -> f64 {
    if (value as f32).is_subnormal() { 0f64.copysign(value) } else { (value as f32).into() }
}

fn settled(value: f64) -> f64 {
    if value.is_nan() { f64::from_bits(0x7ff8 << 48) } else { value }
}
