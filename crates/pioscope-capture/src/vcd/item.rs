//! The text of the item that the `vcd` crate is parsing: a time, a value with its code, or a command.

use std::io::{self, ErrorKind, Read};

use crate::stream::{ITEM_BYTES, Text, too_long};

/// A reader that keeps what it has handed out of one item. The `vcd` crate's errors do not say what was
/// written, and an item that it refuses has to be read again.
pub(super) struct Item {
    text: Text,
    /// The bytes so far, from the first that is not white space.
    bytes: Vec<u8>,
    /// The line on which the latest item starts.
    line: u64,
    /// The line of the next byte.
    next_line: u64,
}

impl Item {
    /// `text` begins on `line`.
    pub fn new(text: Text, line: u64) -> Self {
        Self { text, bytes: Vec::new(), line, next_line: line }
    }

    pub fn start_next(&mut self) {
        self.bytes.clear();
        self.text.set_limit(ITEM_BYTES);
    }

    pub fn line(&self) -> u64 {
        self.line
    }

    /// The word that starts at or after `*position`, which is moved past it. It reads on as far as needed.
    pub fn word(&mut self, position: &mut usize) -> io::Result<String> {
        while self.byte(*position)?.is_ascii_whitespace() {
            *position += 1;
        }
        let start = *position;
        while !self.byte(*position)?.is_ascii_whitespace() {
            *position += 1;
        }
        Ok(String::from_utf8_lossy(&self.bytes[start..*position]).into_owned())
    }

    pub fn byte(&mut self, position: usize) -> io::Result<u8> {
        while self.bytes.len() <= position {
            if self.read(&mut [0])? == 0 {
                return Err(io::Error::new(ErrorKind::UnexpectedEof, "the file is cut off"));
            }
        }
        Ok(self.bytes[position])
    }
}

impl Read for Item {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.text.limit() == 0 {
            return Err(io::Error::other(too_long()));
        }
        let count = self.text.read(buffer)?;
        for byte in &mut buffer[..count] {
            if *byte == b'\n' {
                self.next_line += 1;
            }
            // Files may be padded with zeros, or end in DOS's end-of-file mark.
            if *byte < b' ' {
                *byte = b' ';
            }
            if self.bytes.is_empty() {
                if *byte == b' ' {
                    continue;
                }
                self.line = self.next_line;
            }
            self.bytes.push(*byte);
        }
        Ok(count)
    }
}
