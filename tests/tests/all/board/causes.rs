//! A cause or a cure is given only where the evidence shows it.

use pioscope::{Options, Report, Verdict};
use pioscope_tests::*;

use super::check;
use super::waves::{Wave, judge, wave};
use crate::captures::check_capture;
use crate::protocols::playing;

#[track_caller]
fn assert_never_says(report: &Report, part: &str) {
    assert!(!report.to_string().contains(part), "{report}");
}

/// A receiver of 8 µs a bit, whose first sample comes `first_us` after the fall.
fn receiving(first_us: u32, line: &str, word: u8) -> Report {
    let source = format!(
        ".program p\nwait 0 pin 0\nset y, 7 [{}]\nbit:\nin pins, 1 [6]\njmp y-- bit\nin null, 24\npush\nwait 1 pin 0\n",
        first_us - 2
    );
    let rest = format!("clkdiv = 125\n{line}\n[[check]]\nprotocol = 'rx'\nwords = [{word}]");
    bench_of("cycles = '600us'", &source, &rest).check().unwrap()
}

#[test]
fn a_line_that_starts_low_is_not_blamed_on_drift() {
    let line = "[[input]]\npin = 0\nchanges = [[0, 0], ['160us', 1], ['300us', 0], ['340us', 1]]";
    let report = receiving(12, line, 0xf0);
    assert_says!(report, "follow one too many");
    assert_never_says(&report, "drift");
}

#[test]
fn a_slow_receiver_is_not_blamed_on_the_synchroniser() {
    let report = receiving(20, "[[device]]\nkind = 'uart'\npin = 0\nbaud = 125000\nbytes = [0x35]", 0x35);
    assert_says!(report, "0x9a instead of 0x35", "one place off");
    assert_never_says(&report, "sync_bypass");
}

fn pulses(source: &str, top: &str, keys: &str) -> Report {
    let rest = format!("set_count = 1\noutputs = [0]\n{keys}")
        .replace("CHECK", "[[check]]\nprotocol = 'pulse'\npin = 0");
    bench_of(top, &format!(".program p\n{source}\n"), &rest).check().unwrap()
}

#[test]
fn only_one_pulse_too_many_from_a_counting_loop_is_blamed_on_its_jump() {
    let looping = "set y, 3\nagain:\nset pins, 1\nset pins, 0\njmp y-- again\npull";
    assert_says!(pulses(looping, "", "CHECK\ncount = 3"), "`jmp y--` runs once more");
    assert_never_says(&pulses(looping, "", "CHECK\ncount = 2"), "once more");
    let straight = pulses("set pins, 1\nset pins, 0\nset pins, 1\nset pins, 0\npull", "", "CHECK\ncount = 1");
    assert_eq!(rules(&straight), ["count"]);
    assert_never_says(&straight, "once more");
}

#[test]
fn a_wrong_frequency_is_cured_by_a_divider_that_exists() {
    let square = |frequency| {
        let keys = format!("clkdiv = 2\nCHECK\nfrequency = '{frequency}'\nppm = 500");
        pulses("set pins, 1\nset pins, 0", "cycles = 20000", &keys)
    };
    // Two cycles of 125 MHz / 2.5.
    assert_says!(square("25MHz"), "with clkdiv = 2.5, `frequency` holds");
    assert_says!(square("100MHz"), "even a divider of 1 is too slow");
}

#[test]
fn a_slow_uart_is_not_called_too_fast() {
    // Each bit is 8% too long, so the edge after 7 of them is nearer to 8.
    let report = check(&playing(&["1 0 10101010 1111"], 135, "protocol = 'uart'\npin = 0\nbaud = 1_000_000"));
    assert_says!(report, "the rate is too low");
    assert_never_says(&report, "too high");
}

#[test]
fn a_uart_capture_answers_for_its_framing_after_a_rest() {
    let sending = |line: &str| {
        let bits = line.chars().filter(|&bit| bit != ' ');
        let line: Wave = bits.flat_map(|bit| wave(&[(1000, &bit.to_string())])).collect();
        judge(&line, "protocol = 'uart'\npin = 0\nbaud = 1_000_000")
    };
    assert_eq!(rules(&sending("11 0 10000010 1 111111111 0 10000010 0 111")), ["framing"]);
    assert_eq!(rules(&sending("111111111 0 10000010 0 111")), ["framing"]);
    assert_says!(sending("11 0 10000010 0 111"), "UNKNOWN", "the 2000 ns before the first start edge");

    // No framing has a low of 0.45 bits.
    let glitch =
        wave(&[(2000, "1"), (1000, "0"), (1000, "1"), (450, "0"), (1550, "1"), (1000, "0"), (9000, "1")]);
    assert_eq!(rules(&judge(&glitch, "protocol = 'uart'\npin = 0\nbaud = 1_000_000")), ["baud"]);
}

#[test]
fn a_right_program_that_is_fed_zeros_is_not_blamed_for_its_pulses() {
    let report =
        bench(&strip_bench("pull_threshold = 24\ntx = [0]", "colors = [['123456']]")).check().unwrap();
    assert_says!(report, "FAIL", "every bit of the frame is a 0");
    assert_never_says(&report, "so short");
}

#[test]
fn a_coarse_capture_does_not_say_that_a_kind_of_bit_is_missing() {
    // At 4 MHz, pulses of 250 and 750 ns in bits of 1250 ns.
    let bits = "1000011100".repeat(12);
    let samples = format!("{0}{bits}{0}", "0".repeat(400));
    let rows: String = samples.chars().flat_map(|level| [level, '\n']).collect();
    let report = check_capture("a.csv", format!("D0\n{rows}"), &Options::new().sample_rate("4MHz")).unwrap();
    assert_eq!(report.verdict(), Verdict::Unknown, "{report}");
    assert_never_says(&report, "no pulse reads as");
}
