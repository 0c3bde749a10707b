//! Bytes to text, in the encodings that editors and spreadsheets save, and text that is safe to show.

use std::io::{self, BufReader, Read};

use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};

/// Whether a terminal would obey the character: a control, a line break or a change of writing direction.
pub fn steers_terminal(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{206f}')
}

/// The text on one line, with U+FFFD for each character that [steers a terminal](steers_terminal).
pub fn printable(text: &str) -> String {
    text.replace(steers_terminal, "\u{fffd}")
}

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

impl Encoding {
    /// The encoding that a byte-order mark at the start of `bytes` names, and the mark's length.
    pub fn marked(bytes: &[u8]) -> Option<(Self, usize)> {
        let (marked, length) = encoding_rs::Encoding::for_bom(bytes)?;
        let encoding =
            [Self::Utf8, Self::Utf16Le, Self::Utf16Be].into_iter().find(|it| it.codec() == marked)?;
        Some((encoding, length))
    }

    /// The text, with U+FFFD wherever the bytes make no sense.
    pub fn decode(self, bytes: &[u8]) -> String {
        let (text, _had_errors) = self.codec().decode_without_bom_handling(bytes);
        text.into_owned()
    }

    fn codec(self) -> &'static encoding_rs::Encoding {
        match self {
            Self::Utf8 => encoding_rs::UTF_8,
            Self::Utf16Le => encoding_rs::UTF_16LE,
            Self::Utf16Be => encoding_rs::UTF_16BE,
            Self::Windows1252 => encoding_rs::WINDOWS_1252,
        }
    }
}

/// Reads any encoding as UTF-8, a buffer at a time.
#[derive(Debug)]
pub struct Decoder<R>(BufReader<DecodeReaderBytes<R, Vec<u8>>>);

impl<R: Read> Decoder<R> {
    /// `input` must be past any byte-order mark.
    pub fn new(input: R, encoding: Encoding) -> Self {
        let decoder =
            DecodeReaderBytesBuilder::new().encoding(Some(encoding.codec())).bom_sniffing(false).build(input);
        // Asked for under four bytes at the end of its input, encoding_rs_io loses part of the last character.
        Self(BufReader::new(decoder))
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}
