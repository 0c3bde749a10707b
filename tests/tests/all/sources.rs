//! Bare sources, and where their settings come from.

use std::fs;

use pioscope::{Bench, Error, Options, Report};
use pioscope_tests::*;

fn check_file(name: &str, text: &str, options: &Options) -> Result<Report, Error> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(name), text).unwrap();
    Bench::load_with(folder.path().join(name), options)?.check()
}

fn ws2812() -> String {
    fs::read_to_string(fixture("ws2812.pio")).unwrap()
}

#[test]
fn flags_beat_calls_which_beat_directives_which_beat_inference() {
    let with_call = ws2812() + "% c-sdk {\nsm_config_set_clkdiv(&c, 15.0f);\n%}\n";
    let with_directive = with_call.replace(".side_set 1", ".side_set 1\n.clock_div 16");
    let cases = [
        (ws2812(), None, 376.0),
        (with_call, None, 360.0),
        (ws2812().replace(".side_set 1", ".side_set 1\n.clock_div 16"), None, 384.0),
        (with_directive.clone(), None, 360.0),
        (with_directive, Some(17), 408.0),
    ];
    for (source, flag, t0h) in cases {
        let options = flag.map_or(Options::new(), |divider| Options::new().clkdiv(divider));
        assert_eq!(range(&check_file("a.pio", &source, &options).unwrap(), "t0h").1, t0h);
    }
}

#[test]
fn a_literal_threshold_in_c_is_used_and_reported() {
    let source = ws2812()
        + "% c-sdk {\nsm_config_set_out_shift(&c, false, true, 8);\nsm_config_set_fifo_join(&c, PIO_FIFO_JOIN_TX);\n%}\n";
    let report = check_file("a.pio", &source, &Options::new()).unwrap();
    report.assert_pass();
    assert_says!(
        report,
        "C calls:    out_shift left, autopull true, pull_threshold 8, fifo tx",
        "can pause for 90 µs"
    );
}

#[test]
fn the_divider_follows_the_chip_and_the_clock() {
    // 133 MHz / 8 MHz = 16.625; 125 MHz / 4 MHz = 31.25; 150 MHz / 8 MHz = 18.75; 125 / 5.85 = 21.3675, or 5470/256.
    let cases = [
        (Options::new().sys_clock("133MHz"), "133 MHz / 16.625"),
        (Options::new().chip("ws2811-400khz"), "125 MHz / 31.25"),
        (Options::new().mcu("rp2350"), "150 MHz / 18.75"),
        (Options::new().chip("apa106"), "125 MHz / 21.3671875"),
    ];
    for (options, clock) in cases {
        assert_says!(load("ws2812.pio", &options).check().unwrap(), clock);
    }
}

#[test]
fn a_program_that_pulls_and_counts_for_itself_gets_what_it_counts() {
    for (last, threshold) in [(23, 24), (7, 8)] {
        let source = format!(
            ".side_set 1\npull side 0\nset y, {last} side 0\nbit:\nout x, 1 side 0 [6]\njmp !x short side 1 [7]\njmp done side 1 [7]\nshort:\nnop side 0 [7]\ndone:\njmp y-- bit side 0"
        );
        let report = Bench::from_pio(&source, &Options::new()).unwrap().check().unwrap();
        report.assert_pass();
        assert_says!(report, "autopull false", &format!("pull_threshold {threshold}"));
    }
}

#[test]
fn of_several_programs_the_first_is_taken_and_the_report_says_so() {
    let both = ws2812() + &fs::read_to_string(fixture("classic.pio")).unwrap();
    assert_says!(
        check_file("a.pio", &both, &Options::new()).unwrap(),
        "PASS",
        "program ws2812 (the first of 2)"
    );
    assert_eq!(rules(&check_file("a.pio", &both, &Options::new().program("classic")).unwrap()), ["t0h"]);
}

#[test]
fn a_c_array_needs_flags_for_what_it_lacks() {
    let array =
        "static const uint16_t words[] = {\n  0x6321,\n  0x1223,\n  0x1200,\n  0xa242,\n  0x0000,\n};\n";
    assert_says!(check_file("a.h", array, &Options::new()).unwrap_err(), "a.h", "--side-set 1");
    assert!(
        !check_file("a.h", array, &Options::new().side_set(1)).unwrap().checks()[0]
            .measured("t0l")
            .is_some_and(|t0l| t0l.max_ns == 880.0)
    );
    let report = check_file("a.h", array, &Options::new().side_set(1).wrap("0,3")).unwrap();
    report.assert_pass();
    assert_eq!(range(&report, "t0l"), (872.0, 880.0));
}

#[test]
fn a_strip_can_be_on_a_high_gpio_of_an_rp2350() {
    let bench = load("ws2812.pio", &Options::new().mcu("rp2350").pin(47));
    assert_says!(bench.check().unwrap(), "PASS", "GP47", "gpio_base 16");
    bench.prove().unwrap().assert_pass();
}

#[test]
fn a_template_gives_the_same_result_as_its_source() {
    let cases = [
        ("ws2812.pio", Options::new().order("grbw")),
        ("classic.pio", Options::new()),
        ("lanes.pio", Options::new().lanes(8)),
    ];
    for (name, options) in cases {
        let checks = |bench: Bench| {
            serde_json::from_str::<serde_json::Value>(&bench.check().unwrap().to_json()).unwrap()["checks"][0]
                ["measured"]
                .clone()
        };
        assert_eq!(
            checks(bench(&Bench::template(fixture(name), &options).unwrap())),
            checks(load(name, &options))
        );
    }
}

#[test]
fn a_template_for_another_kind_of_program_runs() {
    for name in ["uart.pio", "spi.pio", "pwm.pio"] {
        let text = Bench::template(fixture(name), &Options::new()).unwrap();
        assert!(!text.contains("\nprotocol"), "{text}");
        assert!(!bench(&text).run().unwrap().edges().is_empty(), "{text}");
    }
}

#[test]
fn a_template_shares_the_pins_that_the_c_block_shares() {
    let template = |calls: &str| {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.pio");
        let program = ".program a\n.side_set 1 opt\nout pins, 2 side 1\nset pins, 1\nwait 1 pin 0";
        std::fs::write(&path, format!("{program}\n% c-sdk {{\nvoid f(uint p) {{ {calls} }}\n%}}")).unwrap();
        Bench::template(path, &Options::new()).unwrap()
    };
    let calls = "sm_config_set_out_pins(&c, p, 2); sm_config_set_sideset_pins(&c, p);
        sm_config_set_set_pins(&c, p + 2, 1); sm_config_set_in_pins(&c, p+2);";
    assert_says!(template(calls), "\nout_base = 0", "\nside_set_base = 0", "\nset_base = 2", "\nin_base = 2");
    assert_says!(template(""), "\nout_base = 0", "\nset_base = 2", "\nside_set_base = 3", "\nin_base = 4");
}

#[test]
fn a_program_that_takes_its_words_another_way_is_told_how_they_were_packed() {
    let bit = "out x, 1 side 0 [3]\njmp !x low side 1 [2]\njmp done side 1 [2]\nlow: nop side 0 [2]\ndone:";
    let low_bits =
        format!(".program a\n.side_set 1\npull side 0\nout null, 8 side 0\nbit: {bit} jmp !osre bit side 0");
    let report = Bench::from_pio(&low_bits, &Options::new()).unwrap().check().unwrap();
    assert_eq!(rules(&report)[0], "data");
    assert_says!(report, "packed with 24 bit times in the top 24 bits", "as `tx`");
    assert!(!report.to_string().contains("set the pull threshold"), "{report}");

    let byte_a_word = ".program a\npull\nout x, 8\nmov pins, !null [2]\nmov pins, x [2]\nmov pins, null [1]";
    let check = |threshold| {
        let options = Options::new().lanes(8).pull_threshold(threshold);
        Bench::from_pio(byte_a_word, &options).unwrap().check().unwrap()
    };
    assert_says!(check(32), "the program sends 1 bit for each word, not 4: set the pull threshold to 8");
    check(8).assert_pass();
}

#[test]
fn a_define_reaches_the_source_that_a_bench_names() {
    assert_eq!(rules(&load("first_bit.toml", &timings([2, 5, 3])).check().unwrap()), ["t0h"]);
}

#[test]
fn a_clock_too_slow_for_the_program_is_an_error_of_checking_and_not_of_loading() {
    let bench = load("ws2812.pio", &Options::new().sys_clock("1MHz"));
    assert_says!(bench.check().unwrap_err(), "need a divider of 0.125");
}
