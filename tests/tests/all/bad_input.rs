//! Bad input gets an error that names the file, the line and the cause.

use pioscope::{Bench, Options};
use pioscope_tests::*;

fn error(text: &str) -> String {
    Bench::from_toml(text, &Options::new()).and_then(|bench| bench.run().map(drop)).unwrap_err().to_string()
}

#[test]
fn a_bad_key_of_a_state_machine_is_refused_at_its_line() {
    let cases = [
        ("autopul = true", "did you mean `autopull`?"),
        ("out_shift = 'lef'", "did you mean `left`?"),
        ("clkdiv = 0.999", "a divider of 0.999 is impossible"),
        ("clkdiv = 65536.5", "impossible"),
        ("clkdiv = nan", "not a divider"),
        ("clkdiv = '15,625'", "decimal point"),
        ("pull_threshold = 0", "must be from 1 to 32"),
        ("set_count = 6", "must be from 0 to 5"),
        ("out_base = 300", "a number from 0 to 255"),
        ("outputs = [30]", "there is no GPIO 30"),
        ("side_set = 6", "at most 5 bits"),
        ("wrap = [0, 1]", "outside the program"),
        ("wrap = [0, 0, 0]", "two values"),
        ("tx = [0x100000000]", "32-bit word"),
        ("tx = [1, [2]]", "a list of words, or a list of frames"),
        ("fifo = 'txput'", "needs an RP2350"),
        ("in_count = 4", "needs an RP2350"),
        ("block = 2", "must be from 0 to 1"),
        ("start = 'nowhere'", "no public label"),
        ("init = ['pull', 'out x, 32']", "stalls before the start"),
        ("init = ['add x, 1']", "cannot force"),
        ("force = [[5, 'nop'], [5, 'nop']]", "a later clock"),
        ("host = { latch_wait = 60 }", "no unit"),
        ("host = { pause = '1us' }", "go together"),
        ("host = { latch_wait = '11s' }", "at most 10 s"),
        ("= 3", ""),
    ];
    for (line, cause) in cases {
        assert_says!(error(&format!("[[sm]]\nwords = [0]\n{line}\n")), "bench.toml:3", cause);
    }
}

#[test]
fn a_bad_key_of_a_check_is_refused_at_its_line() {
    let cases = [
        ("led", "chip = 'ws2812c'", "did you mean"),
        ("led", "pixel = 3", "did you mean `pixels`?"),
        ("led", "pixels = 0", "at least 1"),
        ("led", "pixels = 9_000_000_000", "at most 1000000000"),
        ("led", "order = 'rrb'", "not a colour order"),
        ("led", "colors = [['ff00']]", "not a colour"),
        ("led", "colors = [['ff000000']]", "white channel"),
        ("led", "colors = [[]]", "none empty"),
        ("led", "lanes = 2", "cannot carry 2 lanes"),
        ("led", "pin = 'D0'", "not a GPIO number"),
        ("pulse", "high = ['2us', '1us']\npin = 0", "[shortest, longest]"),
        ("uart", "stop_bits = 3\npin = 0\nbaud = 9600", "1, 1.5 or 2"),
        ("uart", "bytes = [256]\npin = 0\nbaud = 9600", "does not fit"),
        ("spi", "mode = 4\nclock = 0\ndata = 1", "0 to 3"),
    ];
    for (protocol, line, cause) in cases {
        assert_says!(
            error(&format!("[[sm]]\nwords = [0]\n[[check]]\nprotocol = '{protocol}'\n{line}\n")),
            "bench.toml:5",
            cause
        );
    }
}

#[test]
fn a_bench_that_is_wrong_as_a_whole_says_why() {
    let machine = |word: u16, count: usize| format!("[[sm]]\nwords = {:?}\n", vec![word; count]);
    let nop = machine(0xa042, 1);
    let cases = [
        (String::new(), "no state machine"),
        ("format = 2\nnew_key = 1".to_owned(), "install a newer pioscope"),
        (format!("sys_clock = 125\n{nop}"), "write it like 125MHz"),
        (format!("cycles = 1e15\n{nop}"), "past the limit"),
        (format!("cycles = '1000s'\n{nop}"), "the limits are"),
        (machine(0xa042, 20) + &machine(0xa021, 13), "it needs 13 words, and 12 of the block's 32 are free"),
        (machine(0xa042, 33), "needs 1 to 32"),
        (nop.repeat(5), "only four state machines"),
        (machine(0xa06b, 1), "`mov pindirs, ~null` needs an RP2350"),
        (machine(0xe060, 1), "reserved encoding"),
        (machine(0x80a0, 1).replace("32928", "0x80a0, 0xa087") + "tx = [0xa06b]", "needs an RP2350"),
        ("[[sm]]\nsource = 'missing.pio'".to_owned(), "cannot read missing.pio"),
        (format!("{nop}[check]\nprotocol = 'led'"), "two brackets"),
        (format!("{nop}[[check]]\nprotocol = 'usart'"), "did you mean `uart`?"),
        (format!("{nop}[[input]]\npin = 1\nchanges = [[9, 0], [3, 1]]"), "in order of time"),
        (format!("{}set_count = 1\n{0}set_count = 1\nblock = 1", machine(0xe001, 1)), "only one PIO block"),
        (format!("x = {}", "[".repeat(100_000)), "bench.toml:1"),
        ("#".repeat(5 << 20), "limit of 4 MiB"),
    ];
    for (text, cause) in cases {
        assert_says!(error(&text), "bench.toml", cause);
    }
}

#[test]
fn a_bad_or_pointless_option_is_refused() {
    let cases = [
        ("ws2812.pio", Options::new().define("T9", 1), "T9"),
        ("first_bit.toml", Options::new().define("T9", 1), "T9"),
        ("ws2812.pio", Options::new().define("T1", 99), "ws2812.pio:13"),
        ("ws2812.pio", Options::new().clkdiv(0.5), "--clkdiv: a divider of 0.5"),
        ("ws2812.pio", Options::new().program("ws2811"), "did you mean `ws2812`?"),
        ("ws2812.pio", Options::new().pin(30), "GPIOs 0 to 29"),
        ("lanes.pio", Options::new().lanes(9), "cannot carry 9 lanes"),
        ("ws2812.pio", Options::new().signal("D0"), "--signal does not apply"),
        ("uart.toml", Options::new().chip("sk6812"), "--chip does not apply"),
        ("cases/field/capture_good.vcd", Options::new().clkdiv(2), "--clkdiv does not apply"),
        ("missing.pio", Options::new(), "missing.pio"),
        ("ws2812.gtkw", Options::new(), "extension"),
    ];
    for (name, options, cause) in cases {
        assert_says!(Bench::load_with(fixture(name), &options).unwrap_err(), cause);
    }
}

#[test]
fn a_bench_with_no_check_cannot_pass() {
    assert_says!(load("quadrature.toml", &Options::new()).check().unwrap_err(), "no [[check]]");
}
