//! The encodings and line endings that editors save.

use pioscope_asm::{SourceText, decode_text};

const TEXT: &str = "nop ; 5 µs\n";

#[test]
fn utf16_is_read_with_or_without_its_mark() {
    for text in [TEXT.to_owned(), format!("\u{feff}{TEXT}")] {
        for to_bytes in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_eq!(decode_text(&text.encode_utf16().flat_map(to_bytes).collect::<Vec<_>>()), TEXT);
        }
    }
}

#[test]
fn what_is_not_utf8_is_windows_1252() {
    assert_eq!(decode_text(TEXT.as_bytes()), TEXT);
    assert_eq!(decode_text(b"nop ; 5 \xb5s\n"), TEXT);
}

#[test]
fn every_line_ending_becomes_one_newline() {
    assert_eq!(decode_text(b"a\r\nb\rc\r\r\nd\r\re\n"), "a\nb\nc\nd\n\ne\n");
}

#[test]
fn lines_count_from_one() {
    let file = SourceText { name: "a".into(), text: "first\nsecond".into() };
    assert_eq!([0, 1, 2, 3].map(|line| file.line(line)), ["", "first", "second", ""]);
}
