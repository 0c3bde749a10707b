//! Each encoding beside encoding_rs.

use std::io::{BufReader, Read};

use pioscope_core::text::{Decoder, Encoding};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const ENCODINGS: [(Encoding, &encoding_rs::Encoding); 4] = [
    (Encoding::Utf8, encoding_rs::UTF_8),
    (Encoding::Utf16Le, encoding_rs::UTF_16LE),
    (Encoding::Utf16Be, encoding_rs::UTF_16BE),
    (Encoding::Windows1252, encoding_rs::WINDOWS_1252),
];

/// Mostly the bytes of marks, surrogates and long UTF-8 sequences.
fn bytes() -> impl Strategy<Value = Vec<u8>> {
    let telling =
        [0, b'a', 0x80, 0x9f, 0xbb, 0xbf, 0xc2, 0xd8, 0xdb, 0xdc, 0xe2, 0xed, 0xef, 0xf0, 0xfe, 0xff];
    prop::collection::vec(prop_oneof![4 => prop::sample::select(telling.to_vec()), 1 => any::<u8>()], 0..24)
}

#[test]
fn every_byte_of_windows_1252_is_the_same_character() {
    let all: Vec<u8> = (0..=255).collect();
    assert_eq!(Encoding::Windows1252.decode(&all), encoding_rs::WINDOWS_1252.decode(&all).0);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn text_is_the_same_whole_or_in_pieces(bytes in bytes(), piece in 1..6_usize) {
        for (ours, theirs) in ENCODINGS {
            let expected = theirs.decode_without_bom_handling(&bytes).0;
            prop_assert_eq!(&ours.decode(&bytes), &expected);
            let mut streamed = String::new();
            Decoder::new(BufReader::with_capacity(piece, &bytes[..]), ours).read_to_string(&mut streamed)?;
            prop_assert_eq!(&streamed, &expected);
        }
    }

    #[test]
    fn marks_name_the_same_encodings(bytes in bytes()) {
        let theirs = |ours| ENCODINGS.iter().find(|pair| pair.0 == ours).unwrap().1;
        let marked = Encoding::marked(&bytes).map(|(encoding, length)| (theirs(encoding), length));
        prop_assert_eq!(marked, encoding_rs::Encoding::for_bom(&bytes));
    }
}
