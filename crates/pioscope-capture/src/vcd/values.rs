//! Reads the times and values that follow a VCD's header.
//!
//! This is nearly all of a capture's time, and the `vcd` crate takes several times as long for it.

use std::io::BufRead;

use rustc_hash::FxHashMap;

use crate::stream::{ITEM_BYTES, Level, Problem, Sink, Text, too_long};

/// The one-bit channels that each declared code stands for.
pub(super) struct Codes {
    /// By the character, for codes of one. Few files have others.
    short: Vec<Option<Vec<usize>>>,
    long: FxHashMap<Vec<u8>, Vec<usize>>,
}

impl Codes {
    pub fn new() -> Self {
        Self { short: vec![None; 256], long: FxHashMap::default() }
    }

    pub fn declare(&mut self, code: &str) -> &mut Vec<usize> {
        match *code.as_bytes() {
            [byte] => self.short[usize::from(byte)].get_or_insert_default(),
            _ => self.long.entry(code.into()).or_default(),
        }
    }

    #[inline]
    fn channels(&self, code: &[u8]) -> Option<&Vec<usize>> {
        if let [byte] = *code { self.short[usize::from(byte)].as_ref() } else { self.long.get(code) }
    }
}

/// What the next word is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Awaited {
    Item,
    /// The code of a value, which has a level unless it is a real number or a string.
    Code(Option<Level>),
    /// The bits, number or string that a lone letter announced.
    Value(u8),
    /// Part of a comment or the like.
    End,
}

struct Reader<'a, S> {
    codes: &'a Codes,
    step_fs: i128,
    /// The same in picoseconds, if that is a whole number of no great size.
    step_ps: Option<u32>,
    sink: &'a mut S,
    awaited: Awaited,
    started: bool,
}

/// Reads the rest of `text`, which begins on `line`. Its times count steps of `step_fs` femtoseconds.
pub(super) fn scan(
    text: Text,
    line: u64,
    codes: &Codes,
    step_fs: i128,
    sink: &mut impl Sink,
) -> Result<(), Problem> {
    let step_ps = u32::try_from(step_fs / 1000).ok().filter(|_| step_fs % 1000 == 0);
    let mut reader = Reader { codes, step_fs, step_ps, sink, awaited: Awaited::Item, started: false };
    let last_line = words(text.into_inner(), line, |word| reader.take(word))?;
    match reader.awaited {
        Awaited::Item if reader.started => Ok(()),
        Awaited::Item => Err((last_line, "there are no values after the header".to_owned())),
        _ => Err((last_line, "the file is cut off".to_owned())),
    }
}

/// Hands over each word of a text that ends in white space. Returns the line of the last.
fn words(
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

/// A value's level. VHDL adds weak levels, and three more ways of being unknown.
fn level(value: u8) -> Option<Level> {
    match value {
        b'0' | b'l' | b'L' => Some(Level::Low),
        b'1' | b'h' | b'H' => Some(Level::High),
        b'z' | b'Z' => Some(Level::Floating),
        b'x' | b'X' | b'u' | b'U' | b'w' | b'W' | b'-' => Some(Level::Unknown),
        _ => None,
    }
}

#[inline]
fn number(digits: &[u8]) -> Option<u64> {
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

/// "`word` is not" something, with no more of the word than helps to find it.
#[cold]
fn not(word: &[u8], what: &str) -> String {
    format!("`{:.40}` is not {what}", String::from_utf8_lossy(word))
}

#[cold]
fn undeclared(code: &[u8]) -> String {
    format!("no signal was declared with the code `{:.40}`", String::from_utf8_lossy(code))
}

impl<S: Sink> Reader<'_, S> {
    /// `word` is not empty.
    #[inline]
    fn take(&mut self, word: &[u8]) -> Result<(), String> {
        match (self.awaited, word) {
            (Awaited::Item, [b'#', digits @ ..]) if !digits.is_empty() => self.time(digits),
            (Awaited::Item, [value @ (b'0' | b'1'), code @ ..]) if !code.is_empty() => {
                self.change(code, if *value == b'1' { Level::High } else { Level::Low })
            }
            _ => self.take_rarer(word),
        }
    }

    #[inline(never)]
    fn take_rarer(&mut self, word: &[u8]) -> Result<(), String> {
        self.awaited = match (self.awaited, word) {
            (Awaited::End, b"$end") | (Awaited::Code(None), _) => Awaited::Item,
            (Awaited::End, _) => Awaited::End,
            (Awaited::Code(Some(level)), _) => self.change(word, level).map(|()| Awaited::Item)?,
            (Awaited::Value(kind), _) => self.value(kind, word)?,
            (_, b"$dumpvars" | b"$dumpall" | b"$dumpon" | b"$dumpoff" | b"$end") => Awaited::Item,
            (_, b"$comment" | b"$date" | b"$version" | b"$attrbegin" | b"$attrend") => Awaited::End,
            (_, &[kind @ (b'#' | b'b' | b'B' | b'r' | b'R' | b's' | b'S')]) => Awaited::Value(kind),
            (_, [kind @ (b'b' | b'B' | b'r' | b'R' | b's' | b'S'), value @ ..]) => {
                self.value(*kind, value)?
            }
            _ => match (level(word[0]).ok_or_else(|| not(word, "a time or a value"))?, &word[1..]) {
                (level, []) => Awaited::Code(Some(level)),
                (level, code) => self.change(code, level).map(|()| Awaited::Item)?,
            },
        };
        Ok(())
    }

    /// Takes what follows a letter or a `#`, and says what must come next.
    fn value(&mut self, kind: u8, value: &[u8]) -> Result<Awaited, String> {
        match kind {
            b'#' => self.time(value).map(|()| Awaited::Item),
            b'b' | b'B' => {
                let last = value.iter().try_fold(None, |_, &bit| level(bit).map(Some));
                last.map(Awaited::Code).ok_or_else(|| not(value, "a row of bits"))
            }
            _ => Ok(Awaited::Code(None)),
        }
    }

    #[inline(always)]
    fn time(&mut self, digits: &[u8]) -> Result<(), String> {
        let steps = i128::from(number(digits).ok_or_else(|| not(digits, "a time"))?);
        self.started = true;
        self.sink.time(match self.step_ps {
            Some(step) => steps * i128::from(step),
            None => (steps.saturating_mul(self.step_fs) / 500 + 1) / 2,
        })
    }

    #[inline(always)]
    fn change(&mut self, code: &[u8], level: Level) -> Result<(), String> {
        if !std::mem::replace(&mut self.started, true) {
            self.sink.time(0)?;
        }
        let channels = self.codes.channels(code).ok_or_else(|| undeclared(code))?;
        channels.iter().for_each(|&channel| self.sink.level(channel, level));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::io::{BufReader, Cursor, Read};

    use super::*;

    impl Sink for Vec<String> {
        fn time(&mut self, ps: i128) -> Result<(), String> {
            self.push(ps.to_string());
            Ok(())
        }

        fn level(&mut self, channel: usize, level: Level) {
            self.push(format!("{channel}={level:?}"));
        }
    }

    /// What a sink is told, when the text comes that many bytes at a time. `!` and `long` are channels 0 and 1.
    fn read(text: &'static str, step_fs: i128, bytes: usize) -> Result<String, Problem> {
        let (mut codes, mut told) = (Codes::new(), Vec::new());
        codes.declare("!").push(0);
        codes.declare("long").push(1);
        codes.declare("#");
        let text: Box<dyn BufRead> = Box::new(BufReader::with_capacity(bytes, Cursor::new(text)));
        scan(text.take(0), 1, &codes, step_fs, &mut told).map(|()| told.join(" "))
    }

    #[test]
    fn every_kind_of_item_is_read_wherever_the_buffer_ends() {
        let text =
            "$dumpvars U! b1 long $end\n#12\tH! $comment #9 0! $end b1x0 # r1.5 # sa\\040b # # 20 z !\n";
        for bytes in 1..=text.len() {
            assert_eq!(read(text, 1000, bytes).unwrap(), "0 0=Unknown 1=High 12 0=High 20 0=Floating");
        }
    }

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

    #[test]
    fn times_round_to_the_nearest_picosecond() {
        assert_eq!(read("#4 #5 #16\n", 100, 64).unwrap(), "0 1 2");
        assert_eq!(read("#3\n", 1_000_000_000_000_000, 64).unwrap(), "3000000000000");
    }

    #[test]
    fn a_broken_item_is_refused_at_its_line() {
        for (text, cause) in [
            ("#1\n#1e3\n", "`1e3` is not a time"),
            ("#1\n#18446744073709551616\n", "`18446744073709551616` is not a time"),
            ("#1\nb12 !\n", "`12` is not a row of bits"),
            ("#1\n$var\n", "`$var` is not a time or a value"),
            ("#1\n1\n\n", "the file is cut off"),
            ("#1\n$comment 1!\n", "the file is cut off"),
        ] {
            assert_eq!(read(text, 1000, 64), Err((2, cause.to_owned())));
        }
    }
}
