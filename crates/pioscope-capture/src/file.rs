//! A capture's bytes, decoded and handed to the reader of its format.

use std::fmt;
use std::io::{BufRead, BufReader, Read};

use pioscope_core::Frequency;
use pioscope_core::text::{Decoder, Encoding};

use crate::error::{Error, Result};
use crate::stream::{Header, ITEM_BYTES, Sink};

const BUFFER_BYTES: usize = 64 << 10;

/// How a capture is written.
#[derive(Clone, Copy, Debug)]
pub enum Format {
    /// A value change dump.
    Vcd,
    /// A table of times and levels.
    Csv,
}

type Open = dyn Fn() -> std::result::Result<Box<dyn Read>, String> + Send + Sync;

/// A capture that can be read from its start, as often as needed.
pub struct File {
    /// What messages call it.
    pub name: String,
    /// How it is written.
    pub format: Format,
    /// Gives its bytes, or says why not.
    pub open: Box<Open>,
}

impl fmt::Debug for File {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

impl File {
    /// Reads all of it into `sink`. `rate` is for a file that has no times and states no sample rate.
    pub(crate) fn scan(&self, rate: Option<Frequency>, sink: &mut impl Sink) -> Result<Header> {
        let name = &self.name;
        let mut file = BufReader::new((self.open)().map_err(Error::new)?);
        let start = file.fill_buf().map_err(|error| Error::new(format!("cannot read {name}: {error}")))?;
        let (encoding, mark) = Encoding::marked(start).unwrap_or_else(|| (guess_encoding(start), 0));
        file.consume(mark);
        let lines = Newlines { inner: Decoder::new(file, encoding), after_cr: false };
        // The last line ends like the others, whether or not the file ends it.
        let lines = lines.chain(&b"\n"[..]);
        let text: Box<dyn BufRead> = Box::new(BufReader::with_capacity(BUFFER_BYTES, lines));
        let text = text.take(ITEM_BYTES);
        let scanned = match self.format {
            Format::Vcd => crate::vcd::scan(text, sink),
            Format::Csv => crate::csv::scan(text, rate, sink),
        };
        scanned.map_err(|(line, cause)| Error::new(format!("{name}:{line}: {cause}")))
    }
}

/// The encoding of a file that begins so, with no byte-order mark.
fn guess_encoding(start: &[u8]) -> Encoding {
    match start {
        [1..=255, 0, ..] => Encoding::Utf16Le,
        [0, 1..=255, ..] => Encoding::Utf16Be,
        // Bytes that are not UTF-8 can only be in names and comments.
        _ if str::from_utf8(start).is_err_and(|error| error.error_len().is_some()) => Encoding::Windows1252,
        _ => Encoding::Utf8,
    }
}

/// Turns CR and CRLF into LF, so that every reader counts lines alike.
struct Newlines<R> {
    inner: R,
    after_cr: bool,
}

impl<R: Read> Read for Newlines<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        loop {
            let read = self.inner.read(buffer)?;
            if !self.after_cr && !buffer[..read].contains(&b'\r') {
                return Ok(read);
            }
            let mut kept = 0;
            for index in 0..read {
                let byte = buffer[index];
                let ends_crlf = self.after_cr && byte == b'\n';
                if !ends_crlf {
                    buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                    kept += 1;
                }
                self.after_cr = byte == b'\r';
            }
            if kept > 0 || read == 0 {
                return Ok(kept);
            }
        }
    }
}
