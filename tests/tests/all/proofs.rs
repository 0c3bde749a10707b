//! The prover: what it finds, what it refuses to claim, and that it never disagrees with a simulation.

use pioscope::{Bench, Options, Report, Verdict};
use pioscope_tests::*;
use proptest::prelude::*;

const RULES: [&str; 5] = ["t0h", "t0l", "t1h", "t1l", "period"];

/// The keys after the source for a strip on GP2.
fn keys(extra: &str) -> String {
    format!("{STRIP}pull_threshold = 24\n{extra}\n[[check]]\nprotocol = 'led'")
}

/// The 3/3/4 program with more instructions in its low time, in place of as many cycles of delay.
fn with_extra(setup: &str, extra: &str, cycles: u32) -> String {
    format!(
        ".side_set 1 opt\n{setup}\n.wrap_target\ntop:\nout x, 1 side 0 [{}]\n{extra}\ngo:\njmp !x short side 1 [2]\njmp top [2]\nshort:\nnop side 0 [2]\n.wrap",
        3 - cycles
    )
}

fn counterexample(report: &Report) -> Bench {
    bench(&report.counterexample(".").unwrap_or_else(|| panic!("no counterexample in\n{report}")))
}

#[test]
fn a_proof_has_the_same_worst_cases_as_a_simulation_of_a_regular_program() {
    for (name, lanes) in [("ws2812.pio", 1), ("long_ones.pio", 1), ("no_side_set.pio", 1), ("lanes.pio", 8)] {
        let bench = load(name, &Options::new().lanes(lanes).sys_clock("133MHz"));
        let (proved, checked) = (bench.prove().unwrap(), bench.check().unwrap());
        proved.assert_pass();
        assert_eq!(RULES.map(|rule| range(&proved, rule)), RULES.map(|rule| range(&checked, rule)));
        assert!(proved.counterexample(".").is_none());
    }
}

#[test]
fn one_colour_in_16_million_is_found() {
    let bench = load("cases/prove/rare_pixel.toml", &Options::new());
    bench.check().unwrap().assert_pass();
    let report = bench.prove().unwrap();
    assert_says!(report.counterexample(".").unwrap(), r#"colors = [["000000", "00a800"]]"#);
    assert!(rules(&counterexample(&report).check().unwrap()).contains(&"t0l".to_owned()));
}

#[test]
fn a_fault_after_thousands_of_bits_is_found() {
    // Y starts at 4096, and the gap is stretched once it has run down.
    let source = with_extra("set y, 1\nin y, 1\nin null, 19\nmov y, isr", "jmp y-- go\nnop [7]", 1);
    let bench = bench_of("", &source, &keys(""));
    bench.check().unwrap().assert_pass();
    let report = bench.prove().unwrap();
    let example = counterexample(&report).check().unwrap();
    assert_eq!(
        (report.verdict(), example.verdict(), example.checks()[0].bits()),
        (Verdict::Fail, Verdict::Fail, 4104)
    );
}

#[test]
fn a_fault_that_only_some_frame_lengths_show_is_found() {
    // Four RGB pixels fill three words. Any other number leaves bits in the last word, which are sent too.
    let bench = bench(&strip_bench("pull_threshold = 32", ""));
    bench.check().unwrap().assert_pass();
    assert_eq!(rules(&bench.prove().unwrap()), ["data"]);
}

#[test]
fn a_fault_that_depends_on_another_lane_is_found() {
    let source = "set y, 21\n.wrap_target\nout x, 8\njmp x!=y go\nnop [3]\ngo:\nmov pins, ~null [2]\nmov pins, x [3]\nmov pins, null";
    let report =
        Bench::from_pio(source, &Options::new().lanes(8).clkdiv(15.625).pixels(2)).unwrap().prove().unwrap();
    assert!(report.checks().iter().all(|check| check.verdict() == Verdict::Fail), "{report}");
    assert_eq!(counterexample(&report).check().unwrap().verdict(), Verdict::Fail);
}

#[test]
fn many_lanes_and_dead_copies_of_the_data_cost_few_states() {
    let wide = "out x, 32\nmov pins, ~null [2]\nmov pins, x [3]\nmov pins, null [1]";
    Bench::from_pio(wide, &Options::new().lanes(16).max_states(1000)).unwrap().prove().unwrap().assert_pass();
    let copies = with_extra("", "in x, 1\njmp y-- go", 2);
    Bench::from_pio(&copies, &Options::new().max_states(20_000)).unwrap().prove().unwrap().assert_pass();
}

#[test]
fn a_spent_budget_is_no_verdict() {
    let counts_for_ever = with_extra("mov y, ~null", "jmp y-- go\nnop [7]", 1);
    let report =
        Bench::from_pio(&counts_for_ever, &Options::new().max_states(5000)).unwrap().prove().unwrap();
    assert_eq!(report.verdict(), Verdict::Unknown);
    assert_says!(report, "budget of 5000 states");
}

#[test]
fn what_is_not_modelled_is_no_verdict() {
    let cases = [
        ("wait 0 gpio 9", "", "test.pio:6: the program reads a pin"),
        ("wait 0 irq 1", "", "IRQ"),
        ("mov y, status", "", "STATUS"),
        ("nop", "out_sticky = true", "sticky"),
        ("nop", "force = [[1, 'set y, 1']]", "forced"),
        (
            "nop",
            "[[sm]]\nwords = [0x0000]\nside_set = 1\nside_set_opt = true\nset_base = 2\nset_count = 1\ninit = ['set pins, 0']\ntx = [1]",
            "another state machine",
        ),
    ];
    for (extra, more, why) in cases {
        let bench = bench_of("", &with_extra("", extra, 1), &keys(more));
        bench.check().unwrap().assert_pass();
        let report = bench.prove().unwrap();
        assert_eq!(report.verdict(), Verdict::Unknown, "{report}");
        assert_says!(report, why);
    }
    assert_eq!(load("uart.toml", &Options::new()).prove().unwrap().verdict(), Verdict::Unknown);
}

#[test]
fn a_bench_that_fails_its_own_check_is_never_proved() {
    for name in ["early_latch", "long_interrupt", "unshifted", "floating_pin"] {
        let report = load(&format!("faults/{name}.toml"), &Options::new()).prove().unwrap();
        assert_eq!(
            (report.verdict(), counterexample(&report).check().unwrap().verdict()),
            (Verdict::Fail, Verdict::Fail),
            "{name}"
        );
    }
}

/// A correct program, its keys, and its lanes. Each has room for a mutation that keeps it correct.
const SEEDS: [(&[u16], &str, u8); 4] = [
    (
        &[0x6121, 0xa042, 0xa042, 0x1225, 0x1200, 0xa242],
        "side_set = 1\nautopull = true\npull_threshold = 24",
        1,
    ),
    (&[0x80e0, 0xa042, 0x6121, 0x1225, 0x1200, 0xa242], "side_set = 1\npull_threshold = 24", 1),
    (
        &[0xe000, 0xa042, 0x6021, 0x0026, 0xe401, 0x0000, 0xe201, 0xe200],
        "set_count = 1\nautopull = true\npull_threshold = 8",
        1,
    ),
    (&[0xa042, 0x6022, 0xa20b, 0xa301, 0xa003], "out_count = 2\nautopull = true\npull_threshold = 8", 2),
];

/// Words that often leave a program working, or break it only for some data.
const SUBTLE: [u16; 16] = [
    0xa041, 0xa047, 0xa049, 0xa0c1, 0x4021, 0x4041, 0x0060, 0x0080, 0x00a0, 0x00e0, 0x0040, 0xe043, 0x80e0,
    0x8000, 0xa0e7, 0xa046,
];

fn mutant() -> impl Strategy<Value = String> {
    let change = (0..4u8, any::<prop::sample::Index>(), any::<u16>());
    (0..SEEDS.len(), prop::collection::vec(change, 1..3), 3700..4300u32, any::<bool>()).prop_map(|(seed, changes, divider, right)| {
        let (words, keys, lanes) = SEEDS[seed];
        let mut words = words.to_vec();
        for (kind, index, random) in changes {
            let (len, spare) = (words.len(), words.iter().position(|&word| word == 0xa042));
            let subtle = SUBTLE[usize::from(random) % SUBTLE.len()];
            match (kind, spare) {
                (0, _) => words[index.index(len)] ^= 1 << (random % 16),
                (1, _) | (_, None) => words[index.index(len)] ^= 0x100 << (random % 2),
                (_, Some(spare)) => words[spare] = subtle | if subtle < 0x2000 { index.index(len) as u16 } else { 0 },
            }
        }
        let (way, clkdiv) = (if right { "right" } else { "left" }, f64::from(divider) / 256.0);
        format!("[[sm]]\nwords = {words:?}\n{keys}\nclkdiv = {clkdiv}\nout_shift = '{way}'\noutputs = [0, 1]\n[[check]]\nprotocol = 'led'\npin = 0\nlanes = {lanes}\n")
    })
}

proptest! {
    #![proptest_config(crate::cases(100))]

    #[test]
    fn a_proof_agrees_with_every_simulation(
        text in mutant(),
        frames in prop::collection::vec(prop::collection::vec(prop_oneof![Just(0), Just(0xff_ffff), 0u32..1 << 24], 1..7), 1..4),
    ) {
        // With the weakest simulation of its own, so that the exploration has to find things. `cycles` stops
        // mutants that never end.
        let weak = format!("cycles = '1ms'\n{text}colors = [['000000']]");
        let proof = match Bench::from_toml(&weak, &Options::new().max_states(3000)).and_then(|bench| bench.prove()) {
            Ok(proof) => proof,
            Err(error) => {
                assert!(["reserved", "RP2350", "cannot carry"].iter().any(|cause| error.to_string().contains(cause)), "{error}");
                return Ok(());
            }
        };
        match proof.verdict() {
            Verdict::Pass => {
                let colors: Vec<Vec<String>> = frames.iter().map(|frame| frame.iter().map(|pixel| format!("{pixel:06x}")).collect()).collect();
                for data in [format!("colors = {colors:?}"), "pixels = 13".to_owned()] {
                    let report = bench(&format!("{text}{data}")).check().unwrap();
                    prop_assert!(report.passed(), "{report}");
                    for ((simulated, proved), rule) in report.checks().iter().zip(proof.checks()).flat_map(|pair| RULES.map(|rule| (pair, rule))) {
                        let (Some(simulated), proved) = (simulated.measured(rule), proved.measured(rule).unwrap()) else { continue };
                        prop_assert!(proved.min_ns <= simulated.min_ns && simulated.max_ns <= proved.max_ns, "{proof}{report}");
                    }
                }
            }
            Verdict::Fail => {
                let example = Bench::from_toml(&proof.counterexample(".").unwrap(), &Options::new().cycles("100ms")).unwrap();
                prop_assert_eq!(example.check().unwrap().verdict(), Verdict::Fail);
            }
            _ => prop_assert!(!proof.to_string().contains("suspects"), "{proof}"),
        }
    }
}
