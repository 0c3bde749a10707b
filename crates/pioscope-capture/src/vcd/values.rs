//! Reads the times and values that follow a VCD's header.
//!
//! This is nearly all of a capture's time, and the `vcd` crate takes several times as long for it.

use rustc_hash::FxHashMap;

use super::words::{number, words};
use crate::stream::{Level, Problem, Sink, Text};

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
    use std::io::{BufRead, BufReader, Cursor, Read};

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
