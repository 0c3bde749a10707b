//! What holds for every word and every text.

use pioscope_asm::{
    Diagnostic, Language, NoFiles, PioVersion, SideSet, Source, assemble_instruction, decode_text,
    disassemble,
};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

const PIO: &str = include_str!("headers/pair.pio");
const HEADER: &str = include_str!("headers/pair.pio.h");

#[rustfmt::skip]
const FRAGMENTS: &[&str] = &[
    "", "\n", "(", ")", "[", "]", "{", "}", ",", ";", "=", "#", "%", "%}", "/*", "\"", "'", "\\", "-", "::", ":",
    "/ 0", "0", "33", "2147483647", "0x", "1.5", "é", "\u{1b}", "side", "opt", "rxfifo", "irq prev", ".wrap",
    ".word 1", ".side_set 5", "#if 0\n", "#else\n", "#define ", "uint16_t w[] = {", "std::array<",
];

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(2040), failure_persistence: None, ..Default::default() }
}

fn side_sets() -> impl Strategy<Value = SideSet> {
    (0..=5_u8, any::<bool>()).prop_map(|(count, opt)| SideSet {
        count,
        opt: opt && count < 5,
        pindirs: false,
    })
}

/// `text` with a few of its words and marks replaced.
fn mutations(text: &'static str) -> impl Strategy<Value = String> {
    prop::collection::vec((any::<Index>(), select(FRAGMENTS)), 1..5).prop_map(move |edits| {
        let mut pieces: Vec<&str> =
            text.split_inclusive(|it: char| !it.is_alphanumeric() && it != '_').collect();
        for (index, fragment) in edits {
            *index.get_mut(&mut pieces) = fragment;
        }
        pieces.concat()
    })
}

/// Either the programs are whole, or the error names the file and is safe to print.
fn assert_sound(parsed: Result<Source, Diagnostic>) {
    match parsed.and_then(|source| source.assemble_all(&[])) {
        Ok(programs) => {
            for program in programs {
                assert!(program.words.len() <= 32 && program.words.len() == program.locations.len());
                assert!(usize::from(program.wrap.max(program.wrap_target)) < program.words.len().max(1));
                for location in program.locations {
                    assert!(
                        location.file.line(location.line).contains(location.text().lines().next().unwrap())
                    );
                }
            }
        }
        Err(error) => {
            let text = error.to_string();
            assert!(
                text.contains("input") && !text.contains(|it: char| it.is_control() && it != '\n'),
                "{text}"
            );
        }
    }
}

fn assert_sound_as_either(text: &str) {
    assert_sound(Source::parse_pio("input", text, PioVersion::V1));
    assert_sound(Source::read("input", text, Language::C, PioVersion::V0.into(), &NoFiles));
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn assembling_a_disassembly_gives_the_word_back(word: u16, side_set in side_sets()) {
        let text = disassemble(word, side_set);
        prop_assert_eq!(assemble_instruction(&text, side_set, PioVersion::V1), Ok(word), "{}", text);
    }

    #[test]
    fn any_bytes_give_programs_or_an_error(bytes: Vec<u8>) {
        assert_sound_as_either(&decode_text(&bytes));
    }

    #[test]
    fn any_run_of_fragments_gives_programs_or_an_error(run in prop::collection::vec(select(FRAGMENTS), 0..20)) {
        assert_sound_as_either(&run.concat());
    }

    #[test]
    fn a_damaged_source_gives_programs_or_an_error(text in mutations(PIO)) {
        assert_sound_as_either(&text);
    }

    #[test]
    fn a_damaged_header_gives_programs_or_an_error(text in mutations(HEADER)) {
        assert_sound_as_either(&text);
    }
}

#[test]
fn words_are_spelled_as_in_pioasm() {
    let one_pin = SideSet { count: 1, ..SideSet::default() };
    assert_eq!(disassemble(0x1223, one_pin), "jmp !x, 3 side 1 [2]");
    assert_eq!(disassemble(0xa042, one_pin), "nop side 0");
    assert_eq!(disassemble(0xc03a, SideSet::default()), "irq next wait 2");
    assert_eq!(disassemble(0x40a0, SideSet::default()), "in status, 32");
    assert_eq!(disassemble(0x801f, SideSet::default()), "mov rxfifo[7], isr");
}

#[test]
fn a_word_with_stray_bits_is_spelled_as_a_number() {
    assert_eq!(disassemble(0x80a1, SideSet::default()), ".word 0x80a1");
    // Side-set data without the bit that enables it.
    assert_eq!(disassemble(0xa842, SideSet { count: 1, opt: true, pindirs: false }), ".word 0xa842");
}
