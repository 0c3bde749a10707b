//! Splits text into words, and reads whole numbers, eight bytes at a time.

use std::io::BufRead;

use crate::stream::{ITEM_BYTES, Problem, too_long};

/// Hands over each word of a text that ends in white space. Returns the line of the last.
#[inline]
pub(super) fn words(
    mut text: impl BufRead,
    mut line: u64,
    mut each: impl FnMut(&[u8]) -> Result<(), String>,
) -> Result<u64, Problem> {
    let (mut unread, mut last_line) = (Vec::new(), line);
    loop {
        let more = text.fill_buf().map_err(|error| (line, error.to_string()))?;
        let read = more.len();
        unread.extend_from_slice(more);
        text.consume(read);
        let mut rest = &unread[..];
        while let Some(end) = first_space(rest) {
            if end > 0 {
                each(&rest[..end]).map_err(|cause| (line, cause))?;
                last_line = line;
            }
            line += u64::from(rest[end] == b'\n');
            rest = &rest[end + 1..];
        }
        match rest.len() {
            _ if read == 0 => return Ok(last_line),
            left if left as u64 > ITEM_BYTES => return Err((line, too_long())),
            left => drop(unread.drain(..unread.len() - left)),
        }
    }
}

/// A 1 in each of eight bytes.
const ONES: u64 = u64::MAX / 0xff;

/// Where the first space or control character is. It looks at eight bytes at once.
#[inline]
fn first_space(text: &[u8]) -> Option<usize> {
    let (eights, rest) = text.as_chunks();
    for (index, &eight) in eights.iter().enumerate() {
        let bytes = u64::from_le_bytes(eight);
        // A borrow can only mark bytes after the first that is found.
        let found = bytes.wrapping_sub(0x21 * ONES) & !bytes & (0x80 * ONES);
        if found != 0 {
            return Some(8 * index + found.trailing_zeros() as usize / 8);
        }
    }
    rest.iter().position(|&byte| byte <= b' ').map(|at| 8 * eights.len() + at)
}

#[inline]
pub(super) fn number(digits: &[u8]) -> Option<u64> {
    let (first, eights) = digits.as_rchunks();
    let append = |number: u64, byte: &u8| {
        Some(10 * number + u64::from(byte.checked_sub(b'0').filter(|&digit| digit < 10)?))
    };
    let append_eight =
        |number: u64, &eight| number.checked_mul(100_000_000)?.checked_add(eight_digits(eight)?);
    eights.iter().try_fold(first.iter().try_fold(0, append)?, append_eight).filter(|_| !digits.is_empty())
}

/// Joins neighbouring digits, then pairs, then fours, each with one multiplication.
#[inline]
fn eight_digits(digits: [u8; 8]) -> Option<u64> {
    let ones = u64::from_be_bytes(digits) ^ (u64::from(b'0') * ONES);
    if (ones | ones.wrapping_add(6 * ONES)) & (0xf0 * ONES) != 0 {
        return None;
    }
    let join = |values: u64, bits: u32, low: u64, scale: u64| (values >> bits & low) * scale + (values & low);
    let pairs = join(ones, 8, 0x00ff_00ff_00ff_00ff, 10);
    let fours = join(pairs, 16, 0x0000_ffff_0000_ffff, 100);
    Some(join(fours, 32, 0xffff_ffff, 10_000))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn eight_bytes_at_once_give_what_one_at_a_time_would() {
        for sample in ["18446744073709551615", "09999999999999999990", "000000000000000012345678"] {
            for (length, at) in (1..=sample.len()).flat_map(|length| (0..length).map(move |at| (length, at)))
            {
                for byte in 0..=u8::MAX {
                    let mut text = sample.as_bytes()[..length].to_vec();
                    text[at] = byte;
                    let plain = str::from_utf8(&text).ok().filter(|_| byte != b'+');
                    assert_eq!(number(&text), plain.and_then(|text| text.parse().ok()), "{text:?}");
                    text.push(b'\n');
                    assert_eq!(first_space(&text), Some(if byte <= b' ' { at } else { length }), "{text:?}");
                }
            }
        }
    }
}
