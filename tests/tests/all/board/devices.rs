//! The built-in devices, read by the checks and by programs, and devices written in Rust.

use pioscope::{Device, Port, Verdict};
use pioscope_tests::*;

use super::{case, check, edited, example, refusal};

/// A state machine that does nothing.
const IDLE: &str = "[[sm]]\nwords = [0x80a0]\n";
const PULL_UPS: &str = "[[pin]]\ngpio = 0\npull = 'up'\n[[pin]]\ngpio = 1\npull = 'up'\n";

#[test]
fn the_controller_and_the_target_meet_every_speed_together() {
    let transfers = "transfers = [{ address = 9, write = [1, 0xfe] }, { address = 9, read = [0x80, 0x7f], restart = true }, \
                     { address = 8, absent = true, restart = false }, { address = 9, read = [3, 0xff] }]";
    for (speed, rate, period) in
        [("standard", "100kHz", 10_000.0), ("fast", "400kHz", 2504.0), ("fast-plus", "1MHz", 1000.0)]
    {
        let report = check(&format!(
            "{IDLE}{PULL_UPS}
             [[device]]\nkind = 'i2c-controller'\nscl = 0\nsda = 1\nrate = '{rate}'\n{transfers}
             [[device]]\nkind = 'i2c-target'\nscl = 0\nsda = 1\naddress = 9\nbytes = [0x80, 0x7f, 3]\nstretch = '17us'
             [[check]]\nprotocol = 'i2c'\nscl = 0\nsda = 1\nspeed = '{speed}'\n{transfers}"
        ));
        assert_eq!(rules(&report), [""; 0], "{report}");
        assert_eq!((range(&report, "rate").0, range(&report, "t_low").1), (period, 17_000.0));
    }
}

#[test]
fn the_uart_keeps_its_rate_over_many_characters_in_any_format() {
    for format in ["", "parity = 'even'\ndata_bits = 9\nstop_bits = 1.5", "inverted = true\nparity = 'odd'"] {
        let keys =
            format!("pin = 0\nbaud = 3_000_000\nbytes = {:?}\n{format}", (0..=255).collect::<Vec<u8>>());
        let text = format!(
            "{IDLE}[[device]]\nkind = 'uart'\n{keys}\n[[check]]\nprotocol = 'uart'\ntolerance = '1%'\n{keys}"
        );
        assert_eq!(rules(&check(&text)), [""; 0], "{}", check(&text));
    }
}

#[test]
fn the_spi_target_answers_in_every_mode() {
    // In modes 1 and 3 the clock leads: `out` with side 1, then `in` with side 0.
    let programs = [
        "out pins, 1 side 0 [3]\nin pins, 1 side 1 [3]",
        "out x, 1 side 0\nmov pins, x side 1 [3]\nin pins, 1 side 0 [2]",
    ];
    for mode in 0..4 {
        let rest = format!(
            "side_set_base = 2\nout_base = 3\nout_count = 1\nin_base = 4\noutputs = [2, 3]\nin_shift = 'left'
             autopull = true\nautopush = true\npull_threshold = 8\npush_threshold = 8\ntx = [0, 0]
             [[pin]]\ngpio = 2\ninvert = [{}]
             [[device]]\nkind = 'spi'\nclock = 2\ndata = 4\nmode = {mode}\nbytes = [0xc5, 0x3a]
             [[check]]\nprotocol = 'rx'\nwords = [0xc5, 0x3a]",
            ["", "'out'"][mode / 2]
        );
        let source = format!(".program p\n.side_set 1\n{}", programs[mode % 2]);
        bench_of("", &source, &rest).check().unwrap().assert_pass();
    }
}

#[test]
fn wrong_words_are_put_on_the_push_and_given_a_cause() {
    let late = check(&case("spi_read_synchroniser"));
    assert_says!(late, "one place off", "sync_bypass");
    assert_eq!(late.checks()[0].violations()[0].line, Some(26));
    check(&format!("sync_bypass = [4]\n{}", case("spi_read_synchroniser"))).assert_pass();
    assert_says!(check(&case("uart_rx_slow")), "drift off the sender's rate");
    assert_says!(
        check(&edited(
            &example("onewire"),
            "0xcc000000, 0xbe000000, 0x91000000, 0x01000000",
            "0xcc, 0xbe, 0x91, 1"
        )),
        "24 bits higher"
    );
}

#[test]
fn words_that_stay_in_the_fifo_count_as_received() {
    check(&edited(&case("uart_rx"), "in_base = 1", "in_base = 1\ndrain_rx = false")).assert_pass();
}

#[test]
fn a_run_that_ends_before_a_device_has_finished_is_no_pass() {
    let text = edited(
        &case("uart_rx"),
        "bytes = [0x50, 0x49, 0x4f, 0x21]\nstart",
        "bytes = [0x50, 0x49, 0x4f, 0x21, 0]\ngap = '55us'\nstart",
    );
    let report = check(&edited(&text, "600us", "570us"));
    assert_eq!(report.verdict(), Verdict::Unknown, "{report}");
    assert_says!(report, "has 1 byte left to send");
}

#[test]
fn replies_that_overlap_make_one_pulse() {
    let report = check(&format!(
        "{IDLE}[[pin]]\ngpio = 1\npull = 'down'\n[[input]]\npin = 0\nchanges = [[0, 0], [100, 1], [130, 0], [400, 1]]
         [[device]]\nkind = 'reply'\nafter = 'change 0'\ndelay = '80ns'\npin = 1\nlevel = 1\nhold = '400ns'
         [[check]]\nprotocol = 'pulse'\npin = 1\nhigh = ['1ns', '1us']"
    ));
    assert_eq!(range(&report, "high"), (400.0, 640.0));
}

#[test]
fn a_program_may_sleep_for_a_slow_answer() {
    // Raises GP0, waits for GP1, and pushes.
    check(
        "[[sm]]\nwords = [0xe001, 0x2081, 0x8020, 0x80a0]\nset_count = 1\noutputs = [0]
         [[device]]\nkind = 'reply'\nafter = 'rise 0'\ndelay = '300ms'\npin = 1\nlevel = 1\nhold = '1us'
         [[check]]\nprotocol = 'rx'\nwords = [0]",
    )
    .assert_pass();
}

/// Drives a pin to the opposite of what it sees, at once.
#[derive(Clone)]
struct Contrary(u8);

impl Device for Contrary {
    fn pins(&self) -> Vec<u8> {
        vec![self.0]
    }

    fn react(&mut self, port: &mut Port<'_>) {
        port.drive(self.0, port.level(self.0) != Some(true), 0);
    }
}

#[test]
fn a_device_that_never_settles_does_not_hang_the_run() {
    let bench =
        bench(&format!("cycles = 500\n{IDLE}[[check]]\nprotocol = 'pulse'\npin = 0\nhigh = ['1us', '2us']"));
    assert!(!bench.with_device(Contrary(0)).unwrap().check().unwrap().passed());
    assert_says!(bench.with_device(Contrary(64)).unwrap_err(), "there is no GPIO 64");
}

#[test]
fn a_device_that_cannot_be_is_refused_with_its_cause() {
    for (device, cause) in [
        ("pin = 1", "needs a `kind`"),
        ("kind = 'i2c'", "i2c-target"),
        ("kind = 'i2c-target'\nscl = 1\nsda = 2\naddress = 0xa0", "it is 0x50"),
        ("kind = 'uart'\npin = 30\nbaud = 9600\nbytes = []", "there is no GPIO 30"),
        ("kind = 'uart'\npin = 1\nbaud = 9600\nbytes = [256]", "does not fit"),
        ("kind = 'reply'\nafter = 'falls 4'\npin = 1\nlevel = 0\nhold = '1us'", "is not an edge"),
        ("kind = 'onewire'\npin = 1\nskipp = 1", "skip"),
    ] {
        assert_says!(refusal(&format!("{IDLE}[[device]]\n{device}")), cause, "bench.toml:");
    }
}
