//! What users read.

use insta::assert_snapshot;
use pioscope::{Assembly, Bench, Options};
use pioscope_tests::*;

/// Without the path to the fixtures, which differs from machine to machine.
fn tidy(text: impl ToString) -> String {
    text.to_string().replace(&fixture("").display().to_string(), "")
}

fn check(name: &str) -> String {
    tidy(load(name, &Options::new()).check().unwrap())
}

#[test]
fn reports() {
    assert_snapshot!("pass", check("ws2812.pio"));
    assert_snapshot!("short_pulse", check("classic.pio"));
    assert_snapshot!("early_latch", check("faults/early_latch.toml"));
    assert_snapshot!("underrun", check("faults/long_interrupt.toml"));
    assert_snapshot!("wrong_order", check("faults/wrong_order.toml"));
    assert_snapshot!("capture", check("cases/field/capture_slow.vcd"));
    assert_snapshot!("uart", check("cases/protocols/uart_slow.toml"));
    assert_snapshot!("proof", tidy(load("lanes.pio", &Options::new().lanes(8)).prove().unwrap()));
}

#[test]
fn diagnostics() {
    assert_snapshot!(
        "unknown_key",
        Bench::from_toml("[[sm]]\nwords = [0]\nside_set_bas = 2\n", &Options::new()).unwrap_err()
    );
    assert_snapshot!(
        "syntax_error",
        Bench::from_pio(".side_set 1\nout x, 1 side 0\njmp !x nowhere side 1\n", &Options::new())
            .unwrap_err()
    );
}

#[test]
fn listing_and_template() {
    assert_snapshot!("listing", Assembly::load(fixture("no_side_set.pio"), &Options::new()).unwrap());
    assert_snapshot!(
        "template",
        Bench::template(fixture("ws2812.pio"), &Options::new())
            .unwrap()
            .lines()
            .filter(|line| !line.starts_with("source"))
            .collect::<Vec<_>>()
            .join("\n")
    );
}

#[test]
fn the_first_bit_as_a_trace_and_a_vcd() {
    let run = load("first_bit.toml", &Options::new().cycles(180)).run().unwrap();
    assert_snapshot!("trace", written(|out| run.write_trace(out)) + "\n" + &tidy(&run));
    assert_snapshot!("vcd", written(|out| run.write_vcd(out)).replace(env!("CARGO_PKG_VERSION"), "VERSION"));
}
