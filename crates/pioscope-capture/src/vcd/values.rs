//! Reads the times and values that follow a VCD's header.
//!
//! The `vcd` crate parses them. It knows only IEEE 1364, so an item that it refuses is read again here, in case
//! it is one of the extensions that simulators write.

use std::fmt;
use std::io::{self, BufReader, ErrorKind};

use rustc_hash::FxHashMap;
use vcd::{Command, IdCode, Parser, Value};

use super::item::Item;
use crate::stream::{Level, Problem, Sink, Text};

/// The name by which values refer to a signal.
#[derive(PartialEq, Eq, Hash)]
enum Code {
    Standard(IdCode),
    /// One that is too long for the `vcd` crate, or not ASCII.
    Other(String),
}

impl Code {
    fn new(code: &str) -> Self {
        code.parse().map_or_else(|_| Self::Other(code.to_owned()), Self::Standard)
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Standard(code) => write!(f, "{code}"),
            Self::Other(code) => write!(f, "{code:.40}"),
        }
    }
}

/// The one-bit channels that each declared code stands for.
#[derive(Default)]
pub(super) struct Codes(FxHashMap<Code, Vec<usize>>);

impl Codes {
    pub fn declare(&mut self, code: &str) -> &mut Vec<usize> {
        self.0.entry(Code::new(code)).or_default()
    }

    fn channels(&self, code: &Code) -> Result<&[usize], String> {
        match self.0.get(code) {
            Some(channels) => Ok(channels),
            None => Err(format!("no signal was declared with the code `{code}`")),
        }
    }
}

/// What an item means for a capture.
enum Event {
    /// A time, in steps of the timescale.
    Time(u64),
    /// A scalar's level, or that of a vector's last bit.
    Change(Code, Level),
    /// A comment, a real number or the like.
    Ignored,
}

/// Reads the rest of `text`, which begins on `line`. Its times count steps of `step_fs` femtoseconds.
pub(super) fn scan(
    text: Text,
    line: u64,
    codes: &Codes,
    step_fs: i128,
    sink: &mut impl Sink,
) -> Result<(), Problem> {
    // With a buffer of one byte, the parser never reads past the item.
    let mut parser = Parser::new(BufReader::with_capacity(1, Item::new(text, line)));
    let mut has_started = false;
    loop {
        let event = next_event(&mut parser);
        let line = parser.reader().get_ref().line();
        let at_line = |cause| (line, cause);
        match event.map_err(|error| at_line(error.to_string()))? {
            Some(Event::Time(steps)) => {
                has_started = true;
                let fs = i128::from(steps).saturating_mul(step_fs);
                sink.time(fs.saturating_add(500) / 1000).map_err(at_line)?;
            }
            Some(Event::Change(code, level)) => {
                if !has_started {
                    has_started = true;
                    sink.time(0).map_err(at_line)?;
                }
                for &channel in codes.channels(&code).map_err(at_line)? {
                    sink.level(channel, level);
                }
            }
            Some(Event::Ignored) => {}
            None if has_started => return Ok(()),
            None => return Err(at_line("there are no values after the header".to_owned())),
        }
    }
}

fn next_event(parser: &mut Parser<BufReader<Item>>) -> io::Result<Option<Event>> {
    parser.reader().get_mut().start_next();
    let Some(command) = parser.next() else { return Ok(None) };
    let event = match command {
        Ok(Command::Timestamp(steps)) => Event::Time(steps),
        Ok(Command::ChangeScalar(code, value)) => Event::Change(Code::Standard(code), level(value)),
        Ok(Command::ChangeVector(code, bits)) => {
            Event::Change(Code::Standard(code), bits.iter().last().map_or(Level::Unknown, level))
        }
        Ok(
            Command::ChangeReal(..)
            | Command::ChangeString(..)
            | Command::Begin(_)
            | Command::End(_)
            | Command::Comment(_)
            | Command::Date(_)
            | Command::Version(_),
        ) => Event::Ignored,
        Err(error) if !matches!(error.kind(), ErrorKind::InvalidData | ErrorKind::UnexpectedEof) => {
            return Err(error);
        }
        _ => read_again(parser.reader().get_mut())?,
    };
    Ok(Some(event))
}

fn level(value: Value) -> Level {
    match value {
        Value::V0 => Level::Low,
        Value::V1 => Level::High,
        Value::X => Level::Unknown,
        Value::Z => Level::Floating,
    }
}

/// Reads an item that the `vcd` crate refused or that belongs in the header, or says what is wrong with it.
fn read_again(item: &mut Item) -> io::Result<Event> {
    // White space is optional after an item's first character.
    let mut position = 1;
    match item.byte(0)?.to_ascii_lowercase() {
        b'#' => Err(is_not(&item.word(&mut position)?, "a time")),
        b'b' => {
            let bits = item.word(&mut position)?;
            let mut last = Level::Unknown;
            for bit in bits.bytes() {
                last = vhdl_level(bit).ok_or_else(|| is_not(&bits, "a row of bits"))?;
            }
            Ok(Event::Change(Code::new(&item.word(&mut position)?), last))
        }
        b'r' | b's' => {
            let _value = item.word(&mut position)?;
            let _code = item.word(&mut position)?;
            Ok(Event::Ignored)
        }
        first => match vhdl_level(first) {
            Some(level) => Ok(Event::Change(Code::new(&item.word(&mut position)?), level)),
            None => skip_command(item),
        },
    }
}

fn skip_command(item: &mut Item) -> io::Result<Event> {
    let mut position = 0;
    match item.word(&mut position)?.as_str() {
        "$end" => {}
        "$attrbegin" | "$attrend" | "$comment" | "$date" | "$version" => {
            while item.word(&mut position)? != "$end" {}
        }
        other => return Err(is_not(other, "a time or a value")),
    }
    Ok(Event::Ignored)
}

/// To the standard's four values, VHDL adds weak levels and three more ways of being unknown.
fn vhdl_level(value: u8) -> Option<Level> {
    match value.to_ascii_lowercase() {
        b'0' | b'l' => Some(Level::Low),
        b'1' | b'h' => Some(Level::High),
        b'z' => Some(Level::Floating),
        b'x' | b'u' | b'w' | b'-' => Some(Level::Unknown),
        _ => None,
    }
}

/// Quotes no more of the word than helps to find it.
fn is_not(word: &str, what: &str) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, format!("`{word:.40}` is not {what}"))
}

#[cfg(test)]
mod tests {
    use std::io::{BufRead, Cursor, Read};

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

    /// What a sink is told, when the text comes that many bytes at a time. Channels 0 to 2 are declared.
    fn read(text: &'static str, step_fs: i128, bytes: usize) -> Result<String, Problem> {
        let (mut codes, mut told) = (Codes::default(), Vec::new());
        codes.declare("!").push(0);
        codes.declare("long").push(1);
        codes.declare("#");
        codes.declare("a_code_of_twenty_one_").push(2);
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
    fn what_the_vcd_crate_refuses_is_read_all_the_same() {
        for (text, told) in [
            ("#1 bUUL ! b H long -!\n", "1 0=Low 1=High 0=Unknown"),
            ("#1 1a_code_of_twenty_one_ b0 a_code_of_twenty_one_\n", "1 2=High 2=Low"),
            ("#1 r1,5 # sa a_code_of_twenty_one_ 1!\n", "1 0=High"),
            ("$attrbegin misc 07 a 1 $end $end #1\x0c1!\0\x1a\n", "1 0=High"),
        ] {
            assert_eq!(read(text, 1000, 64).unwrap(), told);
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
            ("#1\n$upscope $end\n", "`$upscope` is not a time or a value"),
            ("#1\nwhat\n", "no signal was declared with the code `hat`"),
            ("#1\nµs\n", "`µs` is not a time or a value"),
            ("#1\n1\n\n", "the file is cut off"),
            ("#1\n$comment 1!\n", "the file is cut off"),
        ] {
            assert_eq!(read(text, 1000, 64), Err((2, cause.to_owned())));
        }
    }
}
