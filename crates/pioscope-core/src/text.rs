//! Bytes to text, in the encodings that editors and spreadsheets save.
//!
//! encoding_rs would give the same text, and the tests hold this to it. But it has forty encodings, and
//! every user would wait seconds for them to build.

use std::io::{self, BufRead, Read};

/// How text is written as bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    /// UTF-8.
    Utf8,
    /// UTF-16, low byte first.
    Utf16Le,
    /// UTF-16, high byte first.
    Utf16Be,
    /// What Windows calls ANSI in western Europe and the Americas.
    Windows1252,
}

/// Windows-1252's bytes 0x80 to 0x9f. The rest are the same as in Unicode.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

impl Encoding {
    /// The encoding that a byte-order mark at the start of `bytes` names, and the mark's length.
    pub fn marked(bytes: &[u8]) -> Option<(Self, usize)> {
        match bytes {
            [0xef, 0xbb, 0xbf, ..] => Some((Self::Utf8, 3)),
            [0xff, 0xfe, ..] => Some((Self::Utf16Le, 2)),
            [0xfe, 0xff, ..] => Some((Self::Utf16Be, 2)),
            _ => None,
        }
    }

    /// The text, with U+FFFD wherever the bytes make no sense.
    pub fn decode(self, bytes: &[u8]) -> String {
        match self {
            Self::Utf8 => match str::from_utf8(bytes) {
                // The lossy conversion is several times slower.
                Ok(text) => text.to_owned(),
                Err(_) => String::from_utf8_lossy(bytes).into_owned(),
            },
            Self::Utf16Le | Self::Utf16Be => {
                let whole = &bytes[..bytes.len() - self.unfinished(bytes)];
                let units: Vec<u16> = whole.as_chunks().0.iter().map(|&pair| self.unit(pair)).collect();
                String::from_utf16_lossy(&units) + if whole.len() < bytes.len() { "\u{fffd}" } else { "" }
            }
            Self::Windows1252 => {
                let special = |byte: u8| WINDOWS_1252.chars().nth(byte.checked_sub(0x80)?.into());
                bytes.iter().map(|&byte| special(byte).unwrap_or(byte.into())).collect()
            }
        }
    }

    fn unit(self, pair: [u8; 2]) -> u16 {
        if self == Self::Utf16Le { u16::from_le_bytes(pair) } else { u16::from_be_bytes(pair) }
    }

    /// How many of the last bytes may belong to a character that goes on after them.
    fn unfinished(self, bytes: &[u8]) -> usize {
        match self {
            Self::Utf8 => bytes.iter().rev().take(3).position(|&byte| byte >= 0xc0).map_or(0, |n| n + 1),
            Self::Utf16Le | Self::Utf16Be => {
                let (pairs, odd) = bytes.as_chunks();
                let is_half = pairs.last().is_some_and(|&pair| (0xd800..0xdc00).contains(&self.unit(pair)));
                2 * usize::from(is_half) + odd.len()
            }
            Self::Windows1252 => 0,
        }
    }
}

/// Reads any encoding as UTF-8, a buffer at a time.
#[derive(Debug)]
pub struct Decoder<R> {
    input: R,
    encoding: Encoding,
    /// The bytes that wait for the rest of their character.
    held: Vec<u8>,
    text: io::Cursor<String>,
}

impl<R: Read> Decoder<R> {
    /// `input` must be past any byte-order mark.
    pub fn new(input: R, encoding: Encoding) -> Self {
        Self { input, encoding, held: Vec::new(), text: io::Cursor::default() }
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.text.fill_buf()?.is_empty() && !buffer.is_empty() {
            let count = self.input.read(buffer)?;
            // Nearly all of a long capture takes this way, which copies nothing.
            let keeps_ascii = matches!(self.encoding, Encoding::Utf8 | Encoding::Windows1252);
            if keeps_ascii && self.held.is_empty() && buffer[..count].is_ascii() {
                return Ok(count);
            }
            self.held.extend_from_slice(&buffer[..count]);
            if self.held.is_empty() {
                break;
            }
            let ready = self.held.len() - if count == 0 { 0 } else { self.encoding.unfinished(&self.held) };
            self.text = io::Cursor::new(self.encoding.decode(&self.held[..ready]));
            self.held.drain(..ready);
        }
        self.text.read(buffer)
    }
}
