//! Each warning appears with its line when it should, and not otherwise.

use pioscope_tests::*;

/// The kind, line and message of each warning.
fn warnings(source: &str, keys: &str) -> Vec<(String, u32, String)> {
    let run = bench_of("cycles = 200", source, keys).run().unwrap();
    run.warnings()
        .iter()
        .map(|warning| (warning.kind().to_owned(), warning.line().unwrap(), warning.message().to_owned()))
        .collect()
}

#[track_caller]
fn assert_warns(source: &str, keys: &str, (kind, line, text): (&str, u32, &str)) {
    let found = warnings(source, keys);
    assert_eq!(
        found.iter().map(|found| (found.0.as_str(), found.1)).collect::<Vec<_>>(),
        [(kind, line)],
        "{found:?}"
    );
    assert_says!(found[0].2, text);
}

#[test]
fn writing_a_pin_that_is_never_an_output() {
    assert_warns("nop\nset pins, 3", "set_count = 2\noutputs = [0]", ("never-output", 2, "GP1"));
    assert_eq!(warnings("set pindirs, 3\nset pins, 3", "set_count = 2"), []);
}

#[test]
fn writing_with_a_pin_count_of_zero() {
    assert_warns("nop\nset pins, 1", "", ("zero-pin-count", 2, "set_count is 0"));
    assert_warns("mov pins, x", "", ("zero-pin-count", 1, "out_count is 0"));
}

#[test]
fn reading_the_osr_under_autopull() {
    assert_warns("nop\nmov x, osr", "autopull = true", ("osr-under-autopull", 2, "undefined"));
    assert_eq!(warnings("mov x, osr", ""), []);
}

#[test]
fn losing_words_to_push_noblock() {
    // 100 pushes, of which the FIFO holds 4.
    assert_warns("nop\npush noblock", "drain_rx = false", ("lost-word", 2, "lost 96 words"));
    assert_eq!(warnings("nop\npush noblock", ""), []);
}

#[test]
fn two_machines_writing_one_pin() {
    let other = "set_count = 1\noutputs = [0]\n[[sm]]\nsource = 'test.pio'\nset_count = 1\n";
    assert_warns("nop\nset pins, 1", other, ("shared-pin", 2, "sm0 and sm1 both write GP0"));
    assert_eq!(warnings("set pins, 1", &format!("{other}set_base = 1\noutputs = [1]")), []);
}

#[test]
fn a_stall_that_cannot_end_says_what_it_waits_for() {
    assert_warns("nop\nwait 1 gpio 7", "", ("stall", 2, "GP7 to be high"));
    assert_warns("wait 1 gpio 7", "[[input]]\npin = 7\nchanges = [[0, 0]]", ("stall", 1, "GP7 to be high"));
    assert_warns("irq wait 3", "[[sm]]\nwords = [0x0040]", ("stall", 1, "IRQ 3 to be cleared"));
    assert_warns("push", "drain_rx = false", ("stall", 1, "room in the RX FIFO"));
    assert_warns("pull", "", ("stall", 1, "no `tx`"));
    assert_eq!(warnings("pull", "tx = [1]"), []);
    assert_eq!(warnings("wait 1 gpio 7", "[[input]]\npin = 7\nchanges = [[0, 0], [500, 1]]"), []);
}

#[test]
fn two_machines_that_wait_for_each_other_are_both_named() {
    let found = warnings("wait 1 irq 0\nirq set 1", "[[sm]]\nwords = [0x20c1, 0xc000]");
    assert_eq!(found.iter().map(|found| found.0.as_str()).collect::<Vec<_>>(), ["stall", "stall"]);
}

#[test]
fn unreachable_code() {
    assert_warns("top:\njmp top\nnop\nnop", "", ("unreachable", 3, "2 instructions"));
    assert_eq!(warnings("top:\njmp top\npublic entry:\nnop", ""), []);
    assert_eq!(warnings("mov pc, x\n.wrap\nnop", ""), []);
}

#[test]
fn the_jitter_of_a_fractional_divider() {
    assert_warns(
        "set pins, 1",
        "clkdiv = 2.5\nset_count = 1\noutputs = [0]",
        ("jitter", 1, "2 and 3 system clocks, so edges jitter by 8 ns"),
    );
}

#[test]
fn a_side_with_no_side_set() {
    assert_warns("nop side 0", "", ("stray-side-set", 1, "16 cycles"));
}
