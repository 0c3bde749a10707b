//! Pulls, inversion, wires and contention.

use pioscope::Verdict;
use pioscope_tests::*;

use super::{case, check, edited, example, refusal};

#[test]
fn an_open_drain_bus_with_no_pull_up_does_not_pass_and_is_told_why() {
    let report = check(&example("i2c").replace("pull = \"up\"", ""));
    assert!(!report.passed());
    assert_says!(report, "pull");
}

#[test]
fn contention_names_both_drivers_and_is_listed_only_when_it_happens() {
    let report = check(&case("pins_contention"));
    assert_eq!(report.checks().last().unwrap().protocol(), "net");
    assert_says!(report, "PIO drives GP2 high", "the CPU drives GP3 low");
    let apart = check(&edited(&case("pins_contention"), "wired_to = 3", ""));
    assert_eq!((apart.verdict(), apart.checks().len()), (Verdict::Pass, 1));
}

#[test]
fn contention_fails_a_bench_even_where_no_check_looks() {
    let others = "[[sm]]\nwords = [0x80a0]\noutputs = [20]\nscript = [{ wait = 5 }, { gpio = 21, level = 1 }]
                  [[pin]]\ngpio = 20\nwired_to = 21";
    let report = check(&(example("dshot") + others));
    assert_eq!(rules(&report), ["contention"]);
    assert_says!(report, "the CPU drives GP21 high while PIO drives GP20 low, at 40 ns for good");
}

#[test]
fn a_push_pull_clock_fights_a_target_that_stretches_it() {
    let source = std::fs::read_to_string(fixture("protocols/i2c.pio")).unwrap();
    let source = source.replace("opt pindirs", "opt").replace("side 1", "side !").replace("side 0", "side 1");
    let rest = example("i2c").split_once("clkdiv").map(|(_, rest)| format!("clkdiv{rest}")).unwrap();
    let bench = bench_of(
        "",
        &source.replace("side !", "side 0"),
        &format!("outputs = [5]\ninit = ['nop side 1']\n{rest}"),
    );
    let report = bench.check().unwrap();
    assert!(rules(&report).contains(&"contention".to_owned()), "{report}");
    assert_says!(report, "the i2c-target device drives GP5 low");
}

#[test]
fn a_pin_that_cannot_be_is_refused_with_its_cause() {
    for (pins, cause) in [
        ("gpio = 30", "there is no GPIO 30"),
        ("gpio = 3\nwired_to = 3", "wired to itself"),
        ("gpio = 3\n[[pin]]\ngpio = 3", "has a [[pin]] already"),
        ("gpio = 3\npull = 'upp'", "up"),
        ("gpio = 3\ninvert = ['input']", "unknown value `input`"),
    ] {
        assert_says!(refusal(&format!("{}[[pin]]\n{pins}", example("dshot"))), cause, "bench.toml:");
    }
}
