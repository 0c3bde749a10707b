//! Single-precision arithmetic with Arm's rounding modes, NaNs and exception flags.
//!
//! Each operation is done in the host's doubles, closely enough that one more rounding gives the exact result.

/// FPSCR's cumulative flags.
const INVALID: u32 = 1;
const DIVIDED_BY_ZERO: u32 = 2;
const OVERFLOW: u32 = 4;
const UNDERFLOW: u32 = 8;
const INEXACT: u32 = 16;
const INPUT_FLUSHED: u32 = 0x80;
/// FPSCR's controls.
const FLUSH_TO_ZERO: u32 = 1 << 24;
const DEFAULT_NAN_MODE: u32 = 1 << 25;
const ALTERNATIVE_HALF: u32 = 1 << 26;

pub const SIGN: u32 = 1 << 31;
const INFINITY: u32 = 0x7f80_0000;
const QUIET: u32 = 1 << 22;
const DEFAULT_NAN: u32 = INFINITY | QUIET;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rounding {
    Nearest,
    Up,
    Down,
    Zero,
    Away,
}

impl Rounding {
    fn apply(self, value: f64) -> f64 {
        match self {
            Self::Nearest => value.round_ties_even(),
            Self::Up => value.ceil(),
            Self::Down => value.floor(),
            Self::Zero => value.trunc(),
            Self::Away => value.round(),
        }
    }
}

/// The status and control register. Its methods take and give the bits of singles.
#[derive(Clone, Copy, Debug, Default)]
pub struct Fpscr(pub u32);

impl Fpscr {
    /// The bits that exist.
    pub const MASK: u32 = 0xf7c0_009f;

    pub fn rounding(self) -> Rounding {
        [Rounding::Nearest, Rounding::Up, Rounding::Down, Rounding::Zero][self.0 as usize >> 22 & 3]
    }

    pub fn add(&mut self, a: u32, b: u32) -> u32 {
        let (x, y) = (self.unpack(a), self.unpack(b));
        self.pass_nan(&[a, b]).unwrap_or_else(|| self.sum(x, y))
    }

    pub fn subtract(&mut self, a: u32, b: u32) -> u32 {
        self.add(a, if is_nan(b) { b } else { b ^ SIGN })
    }

    pub fn multiply(&mut self, a: u32, b: u32) -> u32 {
        let product = self.unpack(a) * self.unpack(b);
        self.pass_nan(&[a, b]).unwrap_or_else(|| self.pack(product))
    }

    pub fn divide(&mut self, a: u32, b: u32) -> u32 {
        let (x, y) = (self.unpack(a), self.unpack(b));
        self.raise(DIVIDED_BY_ZERO, y == 0.0 && x.is_normal());
        self.pass_nan(&[a, b]).unwrap_or_else(|| self.pack(x / y))
    }

    pub fn root(&mut self, a: u32) -> u32 {
        let root = self.unpack(a).sqrt();
        self.pass_nan(&[a]).unwrap_or_else(|| self.pack(root))
    }

    /// `addend + a * b`, rounded once.
    pub fn fuse(&mut self, addend: u32, a: u32, b: u32) -> u32 {
        let (z, product) = (self.unpack(addend), self.unpack(a) * self.unpack(b));
        // Zero times infinity is invalid even beside a quiet NaN.
        if product.is_nan() && !is_nan(a) && !is_nan(b) && !is_signalling(addend) {
            return self.pack(product);
        }
        self.pass_nan(&[addend, a, b]).unwrap_or_else(|| self.sum(z, product))
    }

    /// The smaller or larger, where any number beats a quiet NaN.
    pub fn extreme(&mut self, a: u32, b: u32, smaller: bool) -> u32 {
        let is_quiet = |bits| is_nan(bits) && !is_signalling(bits);
        let loser = if smaller { INFINITY } else { SIGN | INFINITY };
        let [a, b] =
            [(a, b), (b, a)].map(|(own, other)| if is_quiet(own) && !is_quiet(other) { loser } else { own });
        let (x, y) = (self.unpack(a), self.unpack(b));
        self.pass_nan(&[a, b])
            .unwrap_or_else(|| self.pack(if x.total_cmp(&y).is_lt() == smaller { x } else { y }))
    }

    /// Sets the condition flags. If `strict`, a quiet NaN is invalid too.
    pub fn compare(&mut self, a: u32, b: u32, strict: bool) {
        let order = self.unpack(a).partial_cmp(&self.unpack(b));
        self.raise(INVALID, order.is_none() && (strict || is_signalling(a) || is_signalling(b)));
        let flags = order.map_or(0b0011, |order| [0b1000, 0b0110, 0b0010][(order as i32 + 1) as usize]);
        self.0 = self.0 & 0x0fff_ffff | flags << 28;
    }

    /// A whole number, still as a single. Only if `exact` is a change flagged.
    pub fn integral(&mut self, a: u32, rounding: Rounding, exact: bool) -> u32 {
        let value = self.unpack(a);
        self.pass_nan(&[a]).unwrap_or_else(|| {
            let whole = rounding.apply(value);
            self.raise(INEXACT, exact && whole != value);
            (whole as f32).to_bits()
        })
    }

    /// A number of `bits` bits, of which `fraction` are below the point.
    pub fn fix(&mut self, a: u32, fraction: u32, bits: u32, signed: bool, rounding: Rounding) -> u32 {
        let value = self.unpack(a) * power(fraction as i32);
        let whole = rounding.apply(value);
        let span = power(bits as i32);
        let held =
            if signed { whole.clamp(-span / 2.0, span / 2.0 - 1.0) } else { whole.clamp(0.0, span - 1.0) };
        self.raise(INVALID, held != whole);
        self.raise(INEXACT, held == whole && whole != value);
        held as i64 as u32
    }

    /// The single nearest to a number that has `fraction` bits below the point.
    pub fn unfix(&mut self, value: i64, fraction: u32, rounding: Rounding) -> u32 {
        (self.round(value as f64 / power(fraction as i32), 23, -126, rounding) as f32).to_bits()
    }

    /// From half precision.
    pub fn widen(&mut self, half: u32) -> u32 {
        let (sign, exponent, fraction) = (half << 16 & SIGN, half >> 10 & 31, half & 0x3ff);
        if exponent == 31 && self.0 & ALTERNATIVE_HALF == 0 {
            let single = sign | INFINITY | fraction << 13;
            return self.pass_nan(&[single]).unwrap_or(single);
        }
        let mantissa = if exponent == 0 { fraction } else { 0x400 | fraction };
        sign | ((f64::from(mantissa) * power(exponent.max(1) as i32 - 25)) as f32).to_bits()
    }

    /// To half precision. The alternative format has no infinities or NaNs, and one more exponent.
    pub fn narrow(&mut self, a: u32) -> u32 {
        let (value, sign, alternative) = (self.unpack(a), a >> 16 & 0x8000, self.0 & ALTERNATIVE_HALF != 0);
        let (before, rounding) = (self.0, self.rounding());
        let size = if value.is_normal() { self.round(value, 10, -14, rounding).abs() } else { value.abs() };
        if size < power(if alternative { 17 } else { 16 }) {
            let exponent = exponent(size).max(-14);
            sign | ((((exponent + 14) as u32) << 10) + (size * power(10 - exponent)) as u32)
        } else if alternative {
            self.0 = before | INVALID;
            sign | if value.is_nan() { 0 } else { 0x7fff }
        } else if let Some(nan) = self.pass_nan(&[a]) {
            nan >> 16 & 0x8000 | 0x7c00 | nan >> 13 & 0x3ff
        } else {
            sign | (0x7c00 - u32::from(value.is_finite() && !self.overflow(value)))
        }
    }

    fn raise(&mut self, flags: u32, happened: bool) {
        self.0 |= if happened { flags } else { 0 };
    }

    fn unpack(&mut self, bits: u32) -> f64 {
        let value = f32::from_bits(bits);
        let is_flushed = self.0 & FLUSH_TO_ZERO != 0 && value.is_subnormal();
        self.raise(INPUT_FLUSHED, is_flushed);
        if is_flushed { f32::from_bits(bits & SIGN) } else { value }.into()
    }

    /// The NaN among `operands` that becomes the result: the first signalling one, else the first.
    fn pass_nan(&mut self, operands: &[u32]) -> Option<u32> {
        let first = operands.iter().find(|&&bits| is_nan(bits))?;
        let signalling = operands.iter().find(|&&bits| is_signalling(bits));
        self.raise(INVALID, signalling.is_some());
        Some(if self.0 & DEFAULT_NAN_MODE != 0 { DEFAULT_NAN } else { signalling.unwrap_or(first) | QUIET })
    }

    fn sum(&mut self, x: f64, y: f64) -> u32 {
        let sum = if self.rounding() == Rounding::Down { -(-x - y) } else { x + y };
        // Knuth's two-sum gives what the double lost. An odd last bit keeps that from being lost again.
        let part = sum - x;
        let error = (x - (sum - part)) + (y - part);
        if sum.is_finite() && error != 0.0 && sum.to_bits() & 1 == 0 {
            self.pack(if error > 0.0 { sum.next_up() } else { sum.next_down() })
        } else {
            self.pack(sum)
        }
    }

    fn pack(&mut self, value: f64) -> u32 {
        let sign = if value.is_sign_negative() { SIGN } else { 0 };
        if value.is_nan() {
            self.0 |= INVALID;
            DEFAULT_NAN
        } else if !value.is_normal() {
            (value as f32).to_bits()
        } else if self.0 & FLUSH_TO_ZERO != 0 && exponent(value) < -126 {
            self.0 |= UNDERFLOW;
            sign
        } else {
            match self.round(value, 23, -126, self.rounding()) {
                rounded if exponent(rounded) < 128 => (rounded as f32).to_bits(),
                _ => sign | (INFINITY - u32::from(!self.overflow(value))),
            }
        }
    }

    /// To `fraction` bits after the leading one, or fewer below the exponent `least`.
    fn round(&mut self, value: f64, fraction: i32, least: i32, rounding: Rounding) -> f64 {
        let unit = power(exponent(value).max(least) - fraction);
        let rounded = rounding.apply(value / unit) * unit;
        self.raise(INEXACT, rounded != value);
        self.raise(UNDERFLOW, rounded != value && exponent(value) < least);
        rounded
    }

    /// Flags an overflow, and says whether it gives infinity rather than the largest number.
    fn overflow(&mut self, value: f64) -> bool {
        self.0 |= OVERFLOW | INEXACT;
        self.rounding().apply(0.75f64.copysign(value)) != 0.0
    }
}

fn is_nan(bits: u32) -> bool {
    bits & !SIGN > INFINITY
}

fn is_signalling(bits: u32) -> bool {
    is_nan(bits) && bits & QUIET == 0
}

fn exponent(value: f64) -> i32 {
    (value.to_bits() >> 52 & 0x7ff) as i32 - 1023
}

fn power(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}
