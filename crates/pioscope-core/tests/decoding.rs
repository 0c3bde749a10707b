//! Each encoding, whole and in pieces.

use std::io::Read;

use pioscope_core::text::{Decoder, Encoding};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const ENCODINGS: [Encoding; 4] =
    [Encoding::Utf8, Encoding::Utf16Le, Encoding::Utf16Be, Encoding::Windows1252];

/// Mostly the bytes of marks, surrogates and long UTF-8 sequences.
fn bytes() -> impl Strategy<Value = Vec<u8>> {
    let telling =
        [0, b'a', 0x80, 0x9f, 0xbb, 0xbf, 0xc2, 0xd8, 0xdb, 0xdc, 0xe2, 0xed, 0xef, 0xf0, 0xfe, 0xff];
    prop::collection::vec(prop_oneof![4 => prop::sample::select(telling.to_vec()), 1 => any::<u8>()], 0..24)
}

#[test]
fn each_encoding_gives_its_own_characters() {
    assert_eq!(Encoding::Utf8.decode(b"\xc2\xb5s\xff"), "µs\u{fffd}");
    assert_eq!(Encoding::Utf16Le.decode(b"\xb5\0s\0"), "µs");
    assert_eq!(Encoding::Utf16Be.decode(b"\0\xb5\0s"), "µs");
    assert_eq!(Encoding::Windows1252.decode(b"\xb5s\x80"), "µs€");
}

#[test]
fn a_mark_names_its_encoding() {
    assert_eq!(Encoding::marked(b"\xef\xbb\xbfa"), Some((Encoding::Utf8, 3)));
    assert_eq!(Encoding::marked(b"\xff\xfea\0"), Some((Encoding::Utf16Le, 2)));
    assert_eq!(Encoding::marked(b"\xfe\xff\0a"), Some((Encoding::Utf16Be, 2)));
    assert_eq!(Encoding::marked(b"\xef\xbb"), None);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn text_is_the_same_whole_or_in_pieces(bytes in bytes(), cut in any::<prop::sample::Index>()) {
        prop_assume!(Encoding::marked(&bytes).is_none());
        let (first, second) = bytes.split_at(cut.index(bytes.len() + 1));
        for encoding in ENCODINGS {
            let mut streamed = String::new();
            Decoder::new(first.chain(second), encoding).read_to_string(&mut streamed)?;
            prop_assert_eq!(streamed, encoding.decode(&bytes));
        }
    }
}
