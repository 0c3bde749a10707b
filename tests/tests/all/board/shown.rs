//! What the VCD, the page and `init` make of a board.

use pioscope::{Bench, Options};
use pioscope_tests::*;

use super::{case, check, example};

/// The values that a VCD gives a signal, in order.
fn values(vcd: &str, name: &str) -> Vec<String> {
    let declared = vcd
        .lines()
        .find(|line| line.ends_with(&format!(" {name} $end")))
        .unwrap_or_else(|| panic!("no {name} in\n{vcd}"));
    let code = declared.split(' ').nth(3).unwrap();
    let value = |line: &str| match line.strip_prefix('s') {
        Some(text) => text.strip_suffix(&format!(" {code}")).map(|text| text.replace("\\040", " ")),
        None => line.strip_suffix(code).filter(|level| level.len() == 1 && *level != "#").map(str::to_owned),
    };
    vcd.lines().filter_map(value).filter(|value| value != "-").collect()
}

#[test]
fn the_vcd_has_the_nets_the_script_and_what_was_decoded() {
    let vcd = written(|out| check(&example("spi")).write_vcd(out));
    assert_eq!(values(&vcd, "gp5"), ["1", "0", "1"]);
    assert_eq!(values(&vcd, "gp4"), ["z", "1", "0", "1", "z"]);
    assert_eq!(values(&vcd, "gp3_spi"), ["0x9f", "0x00"]);
    assert_eq!(values(&vcd, "sm0_rx"), ["0xff", "0xef"]);
    assert_eq!(
        values(&vcd, "sm0_script"),
        ["GP5 high, wait 1000 ns", "GP5 low, write 2 words, until stall", "wait 100 ns", "GP5 high"]
    );

    let vcd = written(|out| check(&example("i2c")).write_vcd(out));
    assert_eq!(values(&vcd, "gp4_i2c"), ["write 0x50", "0x10", "0x5a"]);
    assert_eq!(values(&vcd, "gp5")[0], "1");
}

#[test]
fn the_page_has_the_script_and_what_was_decoded() {
    let page = |text: String| written(|out| check(&text).write_html(out));
    assert_says!(page(example("spi")), "\"sm0 script\"", "until stall", "\"sm0 rx\"", "\"0xef\"", "\"0x9f\"");
    assert_says!(page(example("i2s")), "R 0xc35a");
    assert_says!(page(example("onewire")), "\"reset\"", "\"0x91\"");
    assert_says!(page(case("script_race")), "wait 25 clocks");
    assert_says!(page(case("pins_contention")), "\"contention\"");
}

fn starter(source: &str, options: Options) -> String {
    Bench::template(fixture(source), &options).unwrap()
}

#[test]
fn init_finds_a_bench_that_passes_for_a_usual_program() {
    for (source, program, protocol, says) in [
        ("cases/board/serial.pio", "send", "uart", "clkdiv = 67.8"),
        ("cases/board/serial.pio", "receive", "uart", "kind = \"uart\""),
        ("protocols/spi.pio", "exchange", "spi", "protocol = \"rx\""),
        ("protocols/i2c.pio", "i2c_write", "i2c", "pull = \"up\""),
        ("protocols/i2s.pio", "stereo", "i2s", "ws = 2"),
        ("protocols/onewire.pio", "onewire", "onewire", "kind = \"onewire\""),
        ("protocols/dshot.pio", "dshot", "dshot", "clkdiv = 26.0"),
        ("protocols/dmx.pio", "dmx", "dmx", "clkdiv = 250"),
    ] {
        let text = starter(source, Options::new().program(program).protocol(protocol));
        assert_says!(text, says, "It passes as it is");
        check(&text).assert_pass();
    }
}

#[test]
fn init_keeps_a_given_divider_and_says_when_its_bench_fails() {
    let text = starter("protocols/dshot.pio", Options::new().protocol("dshot").clkdiv(30));
    assert_says!(text, "clkdiv = 30", "It does not pass yet");
    assert!(!check(&text).passed());
    let unknown = Bench::template(fixture("protocols/i2c.pio"), &Options::new().protocol("i2d")).unwrap_err();
    assert_says!(unknown, "unknown protocol `i2d`");
}
