//! Serial bytes to lines.

use crate::Error;

/// Collects bytes into lines that end with CR, LF or CRLF.
#[derive(Clone, Debug)]
pub struct LineReader {
    line: [u8; Self::MAX_LINE],
    /// How many bytes the line has had, including any that did not fit.
    length: usize,
    after_cr: bool,
}

impl LineReader {
    /// The most bytes in a line, without its ending.
    pub const MAX_LINE: usize = 64;

    /// Takes the next byte, and returns the line that it ends, if any.
    ///
    /// An over-long line gives one error, at its end, so that its tail is never taken for a command.
    pub fn push(&mut self, byte: u8) -> Option<Result<&[u8], Error>> {
        let after_cr = core::mem::replace(&mut self.after_cr, byte == b'\r');
        match byte {
            b'\n' if after_cr => None,
            b'\r' | b'\n' => {
                Some(self.line.get(..core::mem::take(&mut self.length)).ok_or(Error::LineTooLong))
            }
            _ => {
                if let Some(free) = self.line.get_mut(self.length) {
                    *free = byte;
                }
                self.length = self.length.saturating_add(1);
                None
            }
        }
    }
}

impl Default for LineReader {
    fn default() -> Self {
        Self { line: [0; Self::MAX_LINE], length: 0, after_cr: false }
    }
}
