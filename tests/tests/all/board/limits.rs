//! Limits from the protocols' specifications, each tried on both of its sides.

use pioscope::{Report, Verdict};
use pioscope_tests::*;

use super::waves::{Wave, dmx, dshot, i2s, judge, wave};
use super::{case, check, check_vcd, edited, example, refusal};
use crate::protocols::playing;

/// A 1-Wire controller at 1 µs a cycle that reads one byte, and samples `sample_us` after each fall.
fn onewire_read(sample_us: u32, device: &str) -> Report {
    let source = format!(
        ".program p\nset x, 15\nset pindirs, 1\nreset:\njmp x-- reset [31]\nset pindirs, 0\nset x, 15\nrest:\n\
         jmp x-- rest [31]\nset y, 7\nslot:\nset pindirs, 1 [1]\nset pindirs, 0 [{}]\nin pins, 1 [31]\n\
         jmp y-- slot [31]\npush\npull\n",
        sample_us - 3
    );
    let rest = format!(
        "clkdiv = 125\nset_count = 1\n[[pin]]\ngpio = 0\npull = 'up'
         [[device]]\nkind = 'onewire'\npin = 0\nbytes = [0x91]\n{device}
         [[check]]\nprotocol = 'onewire'\npin = 0\nbytes = [0x91]
         [[check]]\nprotocol = 'rx'\nwords = [0x91000000]"
    );
    bench_of("tolerance = '100ns'", &source, &rest).check().unwrap()
}

#[test]
fn a_onewire_devices_bit_is_valid_for_15_us() {
    onewire_read(15, "").assert_pass();
    let late = onewire_read(16, "");
    assert_eq!(late.checks()[0].verdict(), Verdict::Pass, "{late}");
    assert_says!(late, "0xff000000 instead of 0x91000000");
    onewire_read(30, "hold = '30us'").assert_pass();
}

#[test]
fn a_onewire_reset_needs_480_us_after_it_and_a_slot_its_recovery() {
    let broken = |after_reset: u64, slot: u64| {
        let mut line = wave(&[(100_000, "1"), (500_000, "0"), (after_reset, "1")]);
        for _ in 0..8 {
            line.extend(wave(&[(5000, "0"), (slot - 5000, "1")]));
        }
        rules(&judge(&line, "protocol = 'onewire'\npin = 0"))
    };
    assert_eq!(broken(480_100, 61_100), [""; 0]);
    assert_eq!(broken(479_900, 61_100), ["reset_high"]);
    assert_eq!(broken(480_100, 60_900), ["slot"]);
}

#[test]
fn dmx_breaks_are_1204_us_apart() {
    // The break, the mark and the first 9 bits of the only slot take 152 µs.
    let sending = |rest| judge(&dmx(&[&[0], &[0]], rest), "protocol = 'dmx'\npin = 0");
    assert_eq!(rules(&sending(1_052_100)), [""; 0]);
    assert_eq!(rules(&sending(1_051_900)), ["period"]);
}

#[test]
fn a_stray_dmx_break_does_not_pass_for_a_new_packet() {
    let sending = |packets: &[&[u8]], keys| {
        judge(&dmx(packets, 2_000_000), &format!("protocol = 'dmx'\npin = 0\n{keys}"))
    };
    assert_says!(sending(&[&[0, 0x55], &[0, 1, 2]], "bytes = [0, 0x55, 0, 1, 2]"), "FAIL", "2 instead of 5");
    assert_says!(sending(&[&[0, 0x55], &[0, 1]], "bytes = [0, 0x55, 0, 1]"), "UNKNOWN", "`packets`");
    assert_says!(sending(&[&[0, 0x55], &[], &[0, 0x55]], ""), "FAIL", "no slot follows the break");

    let listed = "packets = [[0, 0x55], [0, 1, 2]]";
    sending(&[&[0, 0x55], &[0, 1, 2], &[0, 0x55]], listed).assert_pass();
    assert_says!(sending(&[&[0, 0x55]], listed), "FAIL", "1 packet instead of 2");
    assert_says!(refusal(&format!("{}{listed}", example("dmx"))), "takes the place of `bytes`");
}

#[test]
fn an_i2s_clock_spends_35_percent_of_its_period_at_each_level() {
    // One frame of one-bit samples, with a period of 20 steps.
    let with_high = |high: usize| {
        let clock = format!("{}{}", "0".repeat(20 - high), "1".repeat(high)).repeat(4) + "0";
        let ws = ["1", "0", "1", "0"].map(|level| level.repeat(20)).concat();
        let keys = "protocol = 'i2s'\nclock = 0\nws = 1\ndata = 2\nword_bits = 1";
        rules(&check(&playing(&[&clock, &ws, "0"], 5, keys)))
    };
    assert_eq!([6, 7, 13, 14].map(with_high), [vec!["t_high"], vec![], vec![], vec!["t_low"]]);
}

#[test]
fn an_i2s_clock_may_pause_but_ws_may_not_stick() {
    let keys = "protocol = 'i2s'\nclock = 0\nws = 1\ndata = 2\nword_bits = 4";
    let sending = |ws: &str| i2s(ws, &ws.replace('1', "0"));
    let mut paused = sending("10 0001 1110 0001 1110");
    paused[20].0 = 50_000;
    judge(&paused, keys).assert_pass();
    for ws in ["10 0001 1111 1111", "10 0001 1110 0000 0000 0001 1110"] {
        assert_says!(judge(&sending(ws), keys), "FAIL", "WS sticks");
    }
}

#[test]
fn an_i2c_bus_is_free_before_its_first_start() {
    // Steps of 1 µs, against tBUF's 4.7 µs.
    let is_broken = |scl: &str, sda: &str| {
        let report = check(&playing(&[scl, sda], 125, "protocol = 'i2c'\nscl = 0\nsda = 1"));
        rules(&report).contains(&"t_buf".to_owned())
    };
    assert!(is_broken("01", "0 1111 0"));
    assert!(is_broken("01", "1 1111 0"));
    assert!(is_broken("1", "0 1111 0"));
    assert!(!is_broken("01", "0 11111 0"));
    assert!(!is_broken("1", "1 0"));
}

/// 1046 and 48, with their checksums.
const FRAMES: [&str; 2] = ["1000001011000110", "0000011000000110"];

#[test]
fn dshot_pulses_may_be_thirds_of_a_bit_or_what_the_bench_says() {
    // A bit of DShot150 lasts 6667 ns.
    let broken = |zero: u64, one: u64, keys: &str| {
        let pulses = FRAMES[0].chars().map(|bit| if bit == '1' { one } else { zero });
        let mut line: Wave = wave(&[(100_000, "0")]);
        line.extend(pulses.flat_map(|high| wave(&[(high, "1"), (6670 - high, "0")])));
        let report =
            judge(&line, &format!("protocol = 'dshot'\npin = 0\nrate = 150\nvalues = [1046]\n{keys}"));
        assert_ne!(report.verdict(), Verdict::Unknown, "{report}");
        rules(&report)
    };
    assert_eq!(broken(2220, 4440, ""), [""; 0]);
    // 5/16 and 10/16.
    assert_eq!(broken(2080, 4170, ""), ["t0h", "t1h"]);
    assert_eq!(broken(1500, 3300, "t0h = ['1us', '2us']\nt1h = ['3us', '4us']"), [""; 0]);
    assert_eq!(broken(2500, 5000, "period = ['6us', '6.6us']"), ["period"]);
    assert_says!(refusal(&format!("{}t0h = ['1ns', '1ms']", example("dshot"))), "either bit");
}

#[test]
fn dshot_values_may_repeat_but_each_must_come_in_its_turn() {
    let sending = |order: &[usize]| {
        let bits: String = order.iter().flat_map(|&n| ["_", FRAMES[n]]).collect();
        judge(&dshot(&(bits + "_")), "protocol = 'dshot'\npin = 0\nrate = 150\nvalues = [1046, 48]")
    };
    sending(&[0, 0, 1, 1, 1]).assert_pass();
    sending(&[0, 1, 0, 1, 0]).assert_pass();
    assert_says!(sending(&[0, 0, 0]), "FAIL", "before the value 48");
    assert_says!(sending(&[1, 0]), "FAIL", "48 instead of 1046");
}

#[test]
fn the_vcd_of_a_short_run_does_not_fail_a_frequency_that_is_right() {
    // The second divider is 1/256 over a whole number, so that no period of this run shows it.
    for (divider, frequency) in [("15.625", "4MHz"), ("15.00390625", "4165582")] {
        let text = edited(&case("pulse_frequency_short_run"), "15.625", divider).replace("4MHz", frequency);
        let report = check(&text);
        let vcd = written(|out| report.write_vcd_pins(out));
        let captured = check_vcd(&vcd, "", &text[text.find("[[check]]").unwrap()..]);
        assert_eq!([report.verdict(), captured.verdict()], [Verdict::Unknown; 2], "{captured}");
    }
}
