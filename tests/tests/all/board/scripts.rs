//! The host's script.

use pioscope::Verdict;
use pioscope_tests::*;

use super::{case, check, edited, example, refusal};

#[test]
fn a_race_names_the_waits_that_lose_it() {
    // The input rises on clock 200 and is seen on 203. Y is its own complement after clock 204, until `mov` on
    // 212 has run, and the script's fixed wait is 180 clocks.
    let report = check(&case("script_race"));
    assert_eq!(rules(&report), ["data"]);
    assert_says!(report, "waits 25–32 system clocks", "8 of the 61");
    check(&edited(&case("script_race"), "[0, 60]", "[0, 24]")).assert_pass();
    assert!(!check(&edited(&case("script_race"), "[0, 60]", "[0, 25]")).passed());
    assert!(!check(&edited(&case("script_race"), "[0, 60]", "[32, 60]")).passed());
}

#[test]
fn several_ranges_are_tried_in_every_combination() {
    let race = |waits| check(&edited(&case("script_race"), "{ wait_any = [0, 60] },", waits));
    race("{ wait_any = [0, 12] }, { wait_any = [0, 12] },").assert_pass();
    assert_says!(race("{ wait_any = [0, 12] }, { wait_any = [0, 13] },"), "1 of the 182");
}

#[test]
fn more_waits_than_can_be_tried_are_no_pass() {
    let report = check(&edited(
        &case("script_race_safe"),
        "{ exec = \"in y, 32\" },",
        "{ exec = \"in y, 32\" }, { wait_any = [0, 99] }, { wait_any = [0, 50] },",
    ));
    assert_eq!(report.verdict(), Verdict::Unknown, "{report}");
    assert_says!(report, "of the 311100");
}

#[test]
fn a_script_that_does_not_finish_is_no_pass_and_says_where_it_waits() {
    let text = edited(&case("script_never_ends"), "count = 2", "high = ['100ns', '6us']");
    let report = check(&text);
    assert_eq!(report.verdict(), Verdict::Unknown);
    assert_says!(report, "until irq 2");
    let unbounded = check(&edited(&text, "cycles = \"40us\"", ""));
    assert_eq!(unbounded.verdict(), Verdict::Unknown);
}

#[test]
fn each_until_rx_waits_for_one_more_word() {
    let pushes = "[[sm]]\nwords = [0x80a0, 0xbf42, 0x8020]\nscript = [{ write = [1, 2] }, { until = 'rx' }, { until = 'rx' }, REST]
                  [[check]]\nprotocol = 'rx'\nwords = [0, 0]";
    check(&pushes.replace("REST", "")).assert_pass();
    assert_eq!(check(&pushes.replace("REST", "{ until = 'rx' }")).verdict(), Verdict::Unknown);
}

#[test]
fn a_forced_jump_may_name_a_public_label() {
    let source = ".program p\n pull\npublic answer:\n set x, 21\n mov isr, x\n push";
    let rest = "origin = 7\nscript = [{ wait = 9 }, { exec = 'jmp answer' }]\n[[check]]\nprotocol = 'rx'\nwords = [21]";
    bench_of("", source, rest).check().unwrap().assert_pass();
}

#[test]
fn each_write_is_a_frame_of_an_led_check() {
    let strip = |wait: &str| {
        let script = format!(
            "{{ write = [0x00ff0000] }}, {{ until = 'stall' }}, {{ wait = '{wait}' }}, {{ write = [0xff000000] }}"
        );
        check(&strip_bench(
            &format!("pull_threshold = 24\nscript = [{script}]"),
            "colors = [['ff0000'], ['00ff00']]",
        ))
    };
    strip("300us").assert_pass();
    assert_eq!(rules(&strip("20us")), ["reset"]);
}

#[test]
fn a_step_that_cannot_be_is_refused_with_its_cause() {
    for (step, cause) in [
        ("{ gpio = 5 }", "`gpio` and `level` go together"),
        ("{ gpio = 30, level = 1 }", "there is no GPIO 30"),
        ("{ wait = 1, enable = true }", "one thing"),
        ("{}", "one thing"),
        ("{ until = 'idle' }", "\"fifo-empty\""),
        ("{ until = 'irq 8' }", "0 to 7"),
        ("{ set_irq = 8 }", "0 to 7"),
        ("{ wait_any = [9, 2] }", "[shortest, longest]"),
        ("{ wait = '11s' }", "at most"),
        ("{ exec = 'jump 3' }", "cannot force"),
        ("{ write = [256], bits = 8 }", "does not fit in 8 bits"),
        ("{ write = [1], bits = 0 }", "8, 16 or 32"),
        ("{ wiat = 1 }", "wait"),
    ] {
        let text = edited(&example("spi"), "{ wait = \"1us\" }", step);
        assert_says!(refusal(&text), cause, "bench.toml:");
    }
    assert_says!(refusal(&edited(&example("spi"), "script = [", "tx = [1]\nscript = [")), "in place of");
}
