//! Damaged drivers in every language give programs or an error, and never a panic.

use std::path::Path;

use pioscope_asm::{Language, NoFiles, PioVersion, Source};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};

#[rustfmt::skip]
const NAMES: [&str; 12] = [
    "macro_words.c", "wrong_count.cpp", "prefixed.c", "c_expressions.h", "float_divider.pio", "binds_differently.pio",
    "upy_dsl.py", "upy_strip.py", "cpy_words.py", "cpy_strip.py", "rust_block.rs", "rust_arguments.rs",
];

#[rustfmt::skip]
const PIECES: [&str; 40] = [
    "(", ")", "{", "}", "[", "]", ",", ";", ":", "::", "<", ">", "=", "*", "&", "-", "/ 0", "#", "##", "\n", "\\", "\"",
    "é", "0", "99", "9223372036854775807", "4294967296", "1e99", " << 62", "class A ", "enum ", "template", " if ",
    "\n#if ", "\n#define ", ".wrap\n", " side 1", "->", "operator", "\\n",
];

fn config() -> Config {
    Config { rng_seed: RngSeed::Fixed(2040), failure_persistence: None, ..Config::default() }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn a_damaged_driver_is_read_or_refused(
        name in select(&NAMES[..]),
        edits in prop::collection::vec((any::<Index>(), 0..6_usize, select(&PIECES[..]), any::<bool>()), 1..4),
    ) {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures/cases/sources").join(name);
        let text = std::fs::read_to_string(&path).unwrap();
        let mut parts: Vec<&str> = text.split_inclusive(|it: char| !it.is_alphanumeric() && it != '_').collect();
        for (at, len, piece, is_inserted) in edits {
            let at = at.index(parts.len());
            parts.splice(at..parts.len().min(at + len / 2), is_inserted.then_some(piece));
        }
        let read = Source::read(name, &parts.concat(), Language::of(&path).unwrap(), PioVersion::V0.into(), &NoFiles);
        let outcome = read.and_then(|source| {
            source.as_pio_parser_differs(0, &[]);
            source.driver(0, &[], Some(800_000), false)?;
            source.assemble_all(&[])
        });
        match outcome {
            Ok(programs) => prop_assert!(programs.iter().all(|it| it.words.len() <= 32 && it.words.len() == it.locations.len())),
            Err(error) => prop_assert!(error.to_string().contains(name), "{}", error),
        }
    }
}
