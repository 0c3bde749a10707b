//! The RP2040 boot ROM's floating-point library (datasheet 2.8.3.2), served from the host.
//!
//! It has no NaNs and no subnormals: it takes the one for an infinity and the other for zero, and so answers.

/// What a function returns in R0 and up, and roughly its clocks.
pub(super) struct Answer {
    pub words: Vec<u32>,
    pub clocks: u64,
    /// Whether IEEE 754 leaves its last bit open.
    pub is_approximate: bool,
}

fn tame(value: f64, smallest: f64) -> f64 {
    match value {
        _ if value.is_nan() => f64::INFINITY.copysign(value),
        _ if value.abs() < smallest => 0f64.copysign(value),
        _ => value,
    }
}

#[derive(Clone, Copy)]
struct Format {
    is_double: bool,
}

impl Format {
    fn words(self) -> usize {
        1 + usize::from(self.is_double)
    }

    fn read(self, words: &[u32]) -> f64 {
        if self.is_double {
            tame(f64::from_bits(join(words)), f64::MIN_POSITIVE)
        } else {
            // Widening may lose a NaN's sign.
            let value = f32::from_bits(words[0]);
            tame(
                f64::from(value).copysign(if value.is_sign_negative() { -1.0 } else { 1.0 }),
                f32::MIN_POSITIVE.into(),
            )
        }
    }

    /// Rounding twice is harmless for the four operations and the square root, since a double is so much wider.
    fn write(self, value: f64) -> Vec<u32> {
        let value = if value.is_nan() { f64::INFINITY } else { value };
        if self.is_double {
            split(tame(value, f64::MIN_POSITIVE).to_bits())
        } else {
            vec![(tame((value as f32).into(), f32::MIN_POSITIVE.into()) as f32).to_bits()]
        }
    }

    /// An integer, rounded once.
    fn round(self, integer: i128) -> f64 {
        if self.is_double { integer as f64 } else { (integer as f32).into() }
    }
}

fn join(words: &[u32]) -> u64 {
    u64::from(words[1]) << 32 | u64::from(words[0])
}

fn split(bits: u64) -> Vec<u32> {
    vec![bits as u32, (bits >> 32) as u32]
}

/// Runs the function at an offset in the table for floats or for doubles, on R0 to R3.
pub(super) fn call(is_double: bool, offset: u32, registers: [u32; 4]) -> Option<Answer> {
    let format = Format { is_double };
    let (x, y) = (format.read(&registers), format.read(&registers[format.words()..]));
    // Every second conversion takes the place of the binary point, after its number.
    let point =
        |has_point: bool, at: usize| if has_point { (registers[at] as i32).clamp(-1000, 1000) } else { 0 };
    let floor = || (x * 2f64.powi(point(offset.is_multiple_of(8), format.words()))).floor();
    let from = |integer: i128, at| {
        format.write(format.round(integer) * 2f64.powi(-point(offset.is_multiple_of(8), at)))
    };
    let or_lowest = |value: f64| if value.is_nan() { f64::NEG_INFINITY } else { value };
    let (words, single_clocks, double_clocks) = match offset {
        0x00 => (format.write(x + y), 71, 91),
        0x04 => (format.write(x - y), 74, 95),
        0x08 => (format.write(x * y), 58, 155),
        0x0c => (format.write(x / y), 71, 183),
        0x10 | 0x54 => (vec![x.partial_cmp(&y).map_or(0, |order| order as i32 as u32)], 25, 39),
        0x18 => (format.write(or_lowest(x.sqrt())), 63, 169),
        0x1c | 0x20 => (vec![floor() as i32 as u32], 40, 75),
        0x24 | 0x28 => (vec![floor() as u32], 38, 63),
        0x2c | 0x30 => (from((registers[0] as i32).into(), 1), 55, 69),
        0x34 | 0x38 => (from(registers[0].into(), 1), 54, 64),
        0x3c => (format.write(x.cos()), 587, 1617),
        0x40 | 0x48 => ([format.write(x.sin()), format.write(x.cos())].concat(), 577, 1618),
        0x44 => (format.write(x.tan()), 653, 1891),
        0x4c => (format.write(x.exp()), 524, 804),
        0x50 => (format.write(or_lowest(x.ln())), 789, 428),
        0x58 => (format.write(x.atan2(y)), 667, 2168),
        0x5c | 0x60 => (from((join(&registers) as i64).into(), 2), 62, 55),
        0x64 | 0x68 => (from(join(&registers).into(), 2), 58, 50),
        0x6c | 0x70 => (split(floor() as i64 as u64), 54, 64),
        0x74 | 0x78 => (split(floor() as u64), 42, 53),
        0x7c => (Format { is_double: !is_double }.write(x), 15, 23),
        _ => return None,
    };
    let clocks = if is_double { double_clocks } else { single_clocks };
    Some(Answer { words, clocks, is_approximate: matches!(offset, 0x3c..=0x50 | 0x58) })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn single(offset: u32, x: f32, second: u32) -> u32 {
        call(false, offset, [x.to_bits(), second, 0, 0]).unwrap().words[0]
    }

    #[test]
    fn conversions_to_integers_round_down_and_saturate() {
        assert_eq!(single(0x1c, -1.5, 9), -2i32 as u32);
        assert_eq!(single(0x20, 15.625, 8), 4000);
        assert_eq!(single(0x24, -1.5, 9), 0);
        assert_eq!(single(0x24, 1e20, 9), u32::MAX);
    }

    #[test]
    fn arithmetic_gives_neither_nans_nor_subnormals() {
        assert_eq!(single(0x0c, 125e6, 8e6f32.to_bits()), 15.625f32.to_bits());
        assert_eq!(single(0x0c, 0.0, 0), f32::INFINITY.to_bits());
        assert_eq!(single(0x08, f32::MIN_POSITIVE, 0.5f32.to_bits()), 0);
    }

    #[test]
    fn a_double_comes_and_goes_in_a_pair_of_registers() {
        assert_eq!(call(true, 0x38, [4000, 8, 0, 0]).unwrap().words, split(15.625f64.to_bits()));
        assert_eq!(call(true, 0x7c, [0, 0x402f_4000, 0, 0]).unwrap().words, [15.625f32.to_bits()]);
    }
}
