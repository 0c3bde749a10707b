//! What must hold for every protocol. Each example is run at a random pace, so that it passes or fails.

use pioscope::{Report, Verdict};
use pioscope_tests::*;
use proptest::prelude::*;

use super::{EXAMPLES, check, check_vcd, edited, example};

/// An example whose divider is that share of its own, in 256ths of a clock or else whole.
fn paced(name: &str, share: f64, whole: bool) -> String {
    // No sampling can tell a device that lets go after exactly 15 µs from a 1.
    let text = example(name).replace("kind = \"onewire\"", "kind = 'onewire'\nhold = '30us'");
    let line = text.lines().find(|line| line.starts_with("clkdiv")).unwrap();
    let divider = line.split_whitespace().nth(2).unwrap().parse::<f64>().unwrap() * share;
    // Quarters keep the number of phases small.
    let step = if whole { 1.0 } else { 0.25 };
    edited(&text, line, &format!("clkdiv = {}", ((divider / step).round() * step).max(1.0)))
}

fn names() -> impl Strategy<Value = &'static str> {
    prop::sample::select(&EXAMPLES[..])
}

fn shares() -> impl Strategy<Value = f64> {
    prop_oneof![0.05..1.5, 0.9..1.1]
}

/// Each check's verdict, and the rules that it broke.
fn findings(report: &Report) -> Vec<(Verdict, Vec<String>)> {
    let of = |check: &pioscope::CheckResult| {
        let mut rules: Vec<String> = check.violations().into_iter().map(|violation| violation.rule).collect();
        rules.sort();
        rules.dedup();
        (check.verdict(), rules)
    };
    report.checks().iter().map(of).collect()
}

/// The bench with every GPIO number raised.
fn shifted(text: &str, by: u8) -> String {
    const KEYS: [&str; 16] = [
        "gpio",
        "pin",
        "scl",
        "sda",
        "clock",
        "data",
        "ws",
        "cs",
        "from",
        "to",
        "outputs",
        "out_base",
        "set_base",
        "in_base",
        "side_set_base",
        "jmp_pin",
    ];
    let line = |line: &str| {
        let key = line.trim_start_matches([' ', '{']).split(' ').next().unwrap();
        let mut left = if key == "outputs" { usize::MAX } else { usize::from(KEYS.contains(&key)) };
        let bytes = line.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
        let part = |part: &[u8]| match String::from_utf8_lossy(part).parse::<u8>() {
            Ok(gpio) if left > 0 => {
                left -= 1;
                (gpio + by).to_string()
            }
            _ => String::from_utf8_lossy(part).into_owned(),
        };
        bytes.map(part).collect::<String>() + "\n"
    };
    text.lines().map(line).collect()
}

/// Our VCD as an analyser sees it that samples every `period` ns, `offset` after our clock 0.
fn sampled(vcd: &str, period: u64, offset: u64) -> String {
    let body = &vcd[vcd.find("$timescale").unwrap()..];
    let line = |line: &str| match line.strip_prefix('#').map(|time| time.parse::<u64>().unwrap()) {
        Some(time @ 1..) => format!("#{}\n", (time + offset).div_ceil(period) * period),
        _ => format!("{line}\n"),
    };
    body.lines().map(line).collect()
}

proptest! {
    #![proptest_config(crate::cases(20))]

    #[test]
    fn an_unrelated_state_machine_changes_no_verdict(name in names(), share in shares(), divider in 200..2000u32, bounded: bool) {
        let text = format!("{}{}", if bounded { "cycles = '8ms'\n" } else { "" }, paced(name, share, false));
        let bystander = format!(
            "[[sm]]\nwords = [0xe001, 0xe000]\nblock = 1\nset_base = 28\nset_count = 1\noutputs = [28]\nclkdiv = {divider}.5\n"
        );
        let (alone, together) = (check(&text), check(&(text + &bystander)));
        prop_assert_eq!(findings(&alone), findings(&together), "{}\n{}", alone, together);
    }

    #[test]
    fn a_shift_of_pins_or_a_move_in_memory_changes_no_verdict(name in names(), share in shares(), by in 0..12u8, origin in 0..10u8) {
        let text = paced(name, share, false);
        let moved = edited(&shifted(&text, by), "[[sm]]\n", &format!("[[sm]]\norigin = {origin}\n"));
        prop_assert_eq!(findings(&check(&text)), findings(&check(&moved)), "{}", moved);
    }

    #[test]
    fn a_broken_time_stays_broken_in_a_longer_run(name in names(), share in shares(), clocks in 1u64..4000, scale in 0..7u32) {
        let text = paced(name, share, false);
        let short = check(&format!("cycles = {}\n{text}", clocks << scale));
        let long = check(&text);
        for (short, long) in short.checks().iter().zip(long.checks()) {
            // Data that is missing, or a time that never came, may only be yet to come.
            let is_time = |rule: &str| short.measured(rule).and_then(|measured| measured.margin_ns).is_some_and(|margin| margin < 0.0);
            for violation in short.violations().iter().filter(|violation| is_time(&violation.rule)) {
                prop_assert!(long.violations().iter().any(|later| later.rule == violation.rule), "{}", violation.message);
            }
        }
    }

    #[test]
    fn a_run_that_is_cut_short_does_not_pass_a_wrong_program(name in names(), share in shares(), clocks in 1u64..4000, scale in 0..7u32) {
        let text = paced(name, share, false);
        let short = check(&format!("cycles = {}\n{text}", clocks << scale));
        prop_assert!(!short.passed() || check(&text).passed(), "{}", short);
    }

    #[test]
    fn a_sampled_capture_never_contradicts_the_exact_waveform(
        name in prop::sample::select(&["timing", "i2c", "i2s", "onewire", "dshot", "dmx"][..]),
        share in shares(),
        period in prop::sample::select(&[5u64, 20, 40, 125, 250, 500, 1000, 2000, 5000][..]),
        offset in 0..5000u64,
    ) {
        let text = paced(name, share, true);
        let exact = check(&text);
        // `timing` knows no protocol, so it cannot tell that whole pulses fell between the samples.
        prop_assume!(name != "timing" || period as f64 <= 2900.0 * share);
        let first_check = format!("[[check]]{}", text.split("[[check]]").nth(1).unwrap());
        let vcd = sampled(&written(|out| exact.write_vcd_pins(out)), period, offset % period);
        let captured = check_vcd(&vcd, &format!("sample_rate = {}", 1_000_000_000 / period), &first_check);
        // A capture cannot show who holds a 1-Wire line, so it takes some wrong lows for a device's.
        let is_hidden = name == "onewire" && rules(&exact).contains(&"low".to_owned());
        let verdicts = [Verdict::Unknown, exact.checks()[0].verdict()];
        prop_assert!(is_hidden || verdicts.contains(&captured.verdict()), "{}\n{}", exact, captured);
    }

    #[test]
    fn the_divider_that_a_report_advises_mends_the_rules_that_it_names(name in names(), share in shares()) {
        let text = paced(name, share, false);
        let report = check(&text).to_string();
        if let Some((_, advice)) = report.split_once("with clkdiv = ") {
            let (divider, mended) = advice.lines().next().unwrap().split_once(", ").unwrap();
            let line = text.lines().find(|line| line.starts_with("clkdiv")).unwrap();
            let again = check(&edited(&text, line, &format!("clkdiv = {divider}")));
            prop_assert!(mended.contains('`'), "{}", report);
            prop_assert!(rules(&again).iter().all(|rule| !mended.contains(&format!("`{rule}`"))), "{}\n{}", report, again);
        }
    }
}

#[test]
fn a_fine_capture_of_each_example_passes() {
    for name in ["timing", "i2c", "i2s", "onewire", "dshot", "dmx"] {
        let text = paced(name, 1.0, false);
        let vcd = sampled(&written(|out| check(&text).write_vcd_pins(out)), 10, 3);
        let first_check = format!("[[check]]{}", text.split("[[check]]").nth(1).unwrap());
        check_vcd(&vcd, "sample_rate = '100MHz'", &first_check).assert_pass();
    }
}

#[test]
fn a_program_that_is_too_fast_is_told_the_line_the_cycles_and_the_divider() {
    // 6 cycles must last 5 µs, which is 625 clocks: 104.17 each, and the next 256th is 43.
    let report = check(&paced("timing", 0.8, true));
    assert_eq!(report.checks()[0].violations()[0].line, Some(5));
    assert_says!(
        report,
        "from here for 6 cycles",
        "it needs 7 cycles",
        "with clkdiv = 104.16796875, `timing` holds"
    );
}
