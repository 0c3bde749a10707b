//! What the VCD, the page and `init` make of a board.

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
