//! Source text, its encodings, and places in it.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use pioscope_core::text::Encoding;

/// Decodes a text file as editors save it: by its byte-order mark, else as UTF-16 if it looks so, else
/// as UTF-8, else as Windows-1252. Every kind of line ending becomes `\n`.
pub fn decode_text(bytes: &[u8]) -> String {
    let (encoding, mark_len) = Encoding::marked(bytes).unwrap_or_else(|| (guess_encoding(bytes), 0));
    normalize(&encoding.decode(&bytes[mark_len..]))
}

fn guess_encoding(bytes: &[u8]) -> Encoding {
    // Source code is largely ASCII, and in UTF-16 one byte of each such character is zero.
    let zeros = |first| bytes.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    if even.abs_diff(odd) > bytes.len() / 8 && bytes.len() > 1 {
        if odd > even { Encoding::Utf16Le } else { Encoding::Utf16Be }
    } else if str::from_utf8(bytes).is_ok() {
        Encoding::Utf8
    } else {
        Encoding::Windows1252
    }
}

/// Drops a byte-order mark and ends every line with `\n`.
pub(crate) fn normalize(text: &str) -> String {
    let text = text.trim_start_matches('\u{feff}');
    if !text.contains('\r') {
        return text.to_owned();
    }
    let mut normal = String::with_capacity(text.len());
    for line in text.split_inclusive('\n') {
        match line.strip_suffix('\n') {
            // A file converted twice has CR CR LF, which pioasm counts as one line ending.
            Some(line) => normal.extend([line.trim_end_matches('\r'), "\n"]),
            None => normal.push_str(line),
        }
    }
    normal.replace('\r', "\n")
}

/// A file's name and contents.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SourceText {
    /// The name that messages use.
    pub name: String,
    /// The contents.
    pub text: String,
}

impl SourceText {
    /// The given line, counting from 1, without its ending. Empty if there is no such line.
    pub fn line(&self, line: u32) -> &str {
        line.checked_sub(1).and_then(|index| self.text.lines().nth(index as usize)).unwrap_or("")
    }
}

/// A stretch of a file. Displays as `name:line`.
#[derive(Clone, PartialEq, Eq)]
pub struct Location {
    /// The file.
    pub file: Arc<SourceText>,
    /// The line on which the stretch starts, counting from 1.
    pub line: u32,
    /// The stretch, in bytes of the file's text.
    pub span: Range<usize>,
}

impl Location {
    /// Locates `span`, first fitting it to the text's length and to whole characters.
    pub fn new(file: Arc<SourceText>, span: Range<usize>) -> Self {
        let span = fit(&file.text, &span);
        let newlines = file.text[..span.start].matches('\n').count();
        Self { line: u32::try_from(newlines + 1).unwrap_or(u32::MAX), file, span }
    }

    /// The text within the span.
    pub fn text(&self) -> &str {
        &self.file.text[fit(&self.file.text, &self.span)]
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file.name, self.line)
    }
}

// Deriving this would print the whole file once for each word of a program.
impl fmt::Debug for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self} ({:?})", self.span)
    }
}

/// The nearest range to `span` by which `text` can be sliced.
pub(crate) fn fit(text: &str, span: &Range<usize>) -> Range<usize> {
    let floor = |at: usize| (0..=at.min(text.len())).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0);
    floor(span.start)..floor(span.end.max(span.start))
}

/// A [`Location`] without its file, cheap enough for every token to carry.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Span {
    pub start: usize,
    pub end: usize,
    pub line: u32,
}

impl Span {
    /// All of `file`.
    pub fn whole(file: &SourceText) -> Span {
        Span { start: 0, end: file.text.len(), line: 1 }
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }

    pub fn text(self, file: &SourceText) -> &str {
        &file.text[self.start..self.end]
    }

    pub fn locate(self, file: &Arc<SourceText>) -> Location {
        Location { file: Arc::clone(file), line: self.line, span: self.start..self.end }
    }
}
