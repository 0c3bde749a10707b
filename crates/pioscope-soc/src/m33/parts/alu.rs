//! Shifts, sums and saturation, with the flags that they give.

/// The condition flags.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Flags {
    pub n: bool,
    pub z: bool,
    pub c: bool,
    pub v: bool,
}

impl Flags {
    /// From the top four bits of `word`.
    pub const fn from_word(word: u32) -> Self {
        Self { n: word >> 31 != 0, z: word >> 30 & 1 != 0, c: word >> 29 & 1 != 0, v: word >> 28 & 1 != 0 }
    }

    pub const fn word(self) -> u32 {
        (self.n as u32) << 31 | (self.z as u32) << 30 | (self.c as u32) << 29 | (self.v as u32) << 28
    }

    /// Whether a condition code holds.
    pub const fn meet(self, condition: u32) -> bool {
        let holds = match condition >> 1 {
            0 => self.z,
            1 => self.c,
            2 => self.n,
            3 => self.v,
            4 => self.c && !self.z,
            5 => self.n == self.v,
            6 => self.n == self.v && !self.z,
            _ => return true,
        };
        holds != (condition & 1 != 0)
    }

    /// The flags after a logical operation, which leaves V alone.
    pub const fn after(self, result: u32, carry: bool) -> Self {
        Self { n: result >> 31 != 0, z: result == 0, c: carry, v: self.v }
    }
}

/// `a + b + carry`. A subtraction is `a + !b + 1`.
pub const fn add(a: u32, b: u32, carry: bool) -> (u32, Flags) {
    let wide = a as u64 + b as u64 + carry as u64;
    let sum = wide as u32;
    (sum, Flags { n: sum >> 31 != 0, z: sum == 0, c: wide >> 32 != 0, v: ((a ^ sum) & (b ^ sum)) >> 31 != 0 })
}

/// LSL, LSR, ASR or ROR, for a `kind` of 0 to 3, by up to 255 places. Also gives the last bit shifted out.
pub fn shift(kind: u32, value: u32, places: u32, carry: bool) -> (u32, bool) {
    if places == 0 {
        return (value, carry);
    }
    let far = places.min(63);
    let low = |wide: u64| ((wide >> 32) as u32, wide >> 31 & 1 != 0);
    match kind {
        0 => {
            let wide = u64::from(value) << far;
            (wide as u32, wide >> 32 & 1 != 0)
        }
        1 => low(u64::from(value) << 32 >> far),
        2 => low((i64::from(value as i32) << 32 >> far) as u64),
        _ => (value.rotate_right(places), value.rotate_right(places) >> 31 != 0),
    }
}

/// A shift by a five-bit field, in which 0 stands for 32 places to the right, or for RRX.
pub fn shift_by_field(kind: u32, value: u32, field: u32, carry: bool) -> (u32, bool) {
    match (kind, field) {
        (1 | 2, 0) => shift(kind, value, 32, carry),
        (3, 0) => (u32::from(carry) << 31 | value >> 1, value & 1 != 0),
        _ => shift(kind, value, field, carry),
    }
}

/// The constant that twelve bits of a data-processing instruction stand for, and the carry.
pub const fn expand(field: u32, carry: bool) -> (u32, bool) {
    if field >> 10 == 0 {
        ((field & 0xff) * [1, 0x0001_0001, 0x0100_0100, 0x0101_0101][field as usize >> 8], carry)
    } else {
        let value = (0x80 | field & 0x7f).rotate_right(field >> 7);
        (value, value >> 31 != 0)
    }
}

/// The low `bits` bits of `value`, from 1 to 32, as a number.
pub const fn extend(value: u32, bits: u32, signed: bool) -> i64 {
    let top = value << (32 - bits);
    if signed { (top as i32 >> (32 - bits)) as i64 } else { (top >> (32 - bits)) as i64 }
}

/// The nearest number to `value` that `bits` bits hold.
pub fn saturate(value: i64, bits: u32, signed: bool) -> i64 {
    if signed {
        value.clamp(-1 << (bits - 1), (1 << (bits - 1)) - 1)
    } else {
        value.clamp(0, (1 << bits) - 1)
    }
}

/// REV, REV16, RBIT or REVSH, for a `kind` of 0 to 3.
pub const fn reverse(kind: u32, value: u32) -> u32 {
    match kind {
        0 => value.swap_bytes(),
        1 => value.swap_bytes().rotate_right(16),
        2 => value.reverse_bits(),
        _ => (value as i16).swap_bytes() as u32,
    }
}
