//! The host model, and the advice given about it.

use pioscope::{Options, Report};
use pioscope_tests::*;

fn fed(fifo: &str, host: &str, check: &str) -> Report {
    bench(&strip_bench(&format!("pull_threshold = 24\nfifo = '{fifo}'\nhost = {{ {host} }}"), check))
        .check()
        .unwrap()
}

/// The number that follows `marker` in a report.
fn figure(report: &Report, marker: &str) -> f64 {
    report.to_string().split(marker).nth(1).unwrap().split(' ').next().unwrap().parse().unwrap()
}

#[test]
fn each_common_fault_is_named_with_its_cure() {
    let faults = [
        ("early_latch", "reset", "9 pixels were still queued when the 60 µs wait began"),
        ("long_interrupt", "underrun", "the FIFO covers 270 µs"),
        ("unshifted", "data", "the words look unshifted: use << 8"),
        ("wrong_order", "data", "red and green are swapped"),
        ("wrong_threshold", "data", "32 bits a pixel were sent to a 24-bit strip"),
        ("wrong_direction", "data", "each pixel is sent backwards: shift left"),
        ("floating_pin", "undriven", "the pin is never an output"),
    ];
    for (name, rule, explanation) in faults {
        let report = load(&format!("faults/{name}.toml"), &Options::new()).check().unwrap();
        assert!(rules(&report).contains(&rule.to_owned()), "{report}");
        assert_says!(report, explanation);
    }
}

#[test]
fn the_wait_that_is_advised_is_enough_and_nearly_the_least() {
    // A frame that ends in a 1 has the shortest gap after it.
    let ones = format!("colors = {:?}", [["ffffff"; 16]; 2]);
    for (fifo, from) in [("tx", "last-write"), ("txrx", "last-write"), ("tx", "fifo-empty"), ("tx", "stall")]
    {
        let waiting = |us: f64| fed(fifo, &format!("latch_wait = '{us}us', latch_from = '{from}'"), &ones);
        let advised = figure(&waiting(10.0), "wait at least ");
        waiting(advised).assert_pass();
        assert_eq!(rules(&waiting(advised - 2.0)), ["reset"], "{fifo} {from}");
    }
}

#[test]
fn the_pause_that_is_said_to_be_affordable_is() {
    // The FIFO and the OSR hold 9 or 5 pixels of 30 µs.
    for (fifo, expected) in [("tx", 270.0), ("txrx", 150.0)] {
        let pausing =
            |us: f64| fed(fifo, &format!("pause = '{us}us', pause_after = 12"), "pixels = 24\nframes = 1");
        assert_eq!(figure(&pausing(1.0), "can pause for "), expected);
        pausing(expected).assert_pass();
        assert!(!pausing(expected + 2.0).passed());
        assert_eq!(rules(&pausing(expected + 7.0)), ["underrun"]);
    }
}

#[test]
fn a_pause_longer_than_the_reset_time_is_an_underrun_not_a_new_frame() {
    let report = fed("tx", "pause = '1ms', pause_after = 12", "pixels = 24");
    assert_eq!((rules(&report), report.checks()[0].frames()), (vec!["underrun".to_owned()], 2));
}

#[test]
fn a_wait_is_judged_on_the_phase_that_makes_it_shortest() {
    // The stall's clock may begin 7/8 of a clock before its cycle. The host writes 1 + W clocks after that, and
    // the next pulse comes 5 cycles after the first cycle that sees the word. So W = 6156 can give 394 + 5 cycles,
    // 49.875 µs, and from W = 6157 on it is always 395 + 5, which is 50 µs.
    let waiting = |clocks: u64| {
        fed("tx", &format!("latch_wait = '{}ns'", clocks * 8), "colors = [['ffffff'], ['ffffff']]")
    };
    assert_eq!(rules(&waiting(6156)), ["reset"]);
    waiting(6157).assert_pass();
}

#[test]
fn one_frame_with_too_short_a_wait_is_no_pass() {
    let report = fed("tx", "latch_wait = '60us', latch_from = 'last-write'", "pixels = 16\nframes = 1");
    assert_says!(report, "UNKNOWN", "a second frame would follow too soon");
}

#[test]
fn a_pause_that_never_comes_and_pixels_that_straddle_words_are_pointed_out() {
    assert_says!(
        fed("tx", "pause = '5ms', pause_after = 100", ""),
        "PASS",
        "never happens: the host writes 16 words"
    );
    assert_says!(
        bench(&strip_bench("pull_threshold = 32", "")).check().unwrap(),
        "packed end to end into 32-bit words"
    );
}

#[test]
fn raw_words_with_no_colours_must_be_whole_pixels() {
    bench(&strip_bench("pull_threshold = 24\ntx = [[0x12345600], [0xffffff00, 0]]", ""))
        .check()
        .unwrap()
        .assert_pass();
    assert_eq!(
        rules(&bench(&strip_bench("pull_threshold = 32\ntx = [0x12345678]", "")).check().unwrap()),
        ["data"]
    );
}

#[test]
fn a_pin_that_lets_go_between_frames_is_undriven() {
    let machine = "pull_threshold = 24\nset_base = 2\nset_count = 1\nforce = [['250us', 'set pindirs, 0'], ['260us', 'set pindirs, 1']]";
    assert_eq!(rules(&bench(&strip_bench(machine, "")).check().unwrap()), ["undriven"]);
}
