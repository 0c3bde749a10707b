//! The reference programs, against times worked out by hand: a clock is 8 ns, and a cycle 15.625 clocks.

use pioscope::{Assembly, Bench, Options, Verdict};
use pioscope_tests::*;

fn check(name: &str, options: &Options) -> pioscope::Report {
    load(name, options).check().unwrap()
}

#[test]
fn the_reference_programs_assemble_to_their_known_words() {
    let programs: [(&str, &[u16]); 5] = [
        ("ws2812.pio", &[0x6321, 0x1223, 0x1200, 0xa242]),
        ("classic.pio", &[0x6221, 0x1123, 0x1400, 0xa442]),
        ("long_ones.pio", &[0x6221, 0x1223, 0x1300, 0xa342]),
        ("no_side_set.pio", &[0xe081, 0xe100, 0x6021, 0x0026, 0xe401, 0x0001, 0xe201, 0xe200]),
        ("lanes.pio", &[0xa023, 0x6028, 0xa20b, 0xa301, 0xa003]),
    ];
    for (name, words) in programs {
        assert_eq!(
            Assembly::load(fixture(name), &Options::new()).unwrap().programs()[0].words(),
            words,
            "{name}"
        );
    }
}

#[test]
fn ws2812_passes_by_94_ns_with_or_without_side_set() {
    for name in ["ws2812.pio", "no_side_set.pio"] {
        let report = check(name, &Options::new());
        report.assert_pass();
        let times = ["t0h", "t0l", "t1h", "t1l"].map(|rule| range(&report, rule));
        assert_eq!(times, [(368.0, 376.0), (872.0, 880.0), (744.0, 752.0), (496.0, 504.0)]);
        assert_eq!(report.checks()[0].measured("t1h").unwrap().margin_ns, Some(94.0));
    }
}

#[test]
fn long_ones_suits_the_ws2812b_and_the_ws2813() {
    for chip in ["ws2812b", "ws2813"] {
        let report = check("long_ones.pio", &Options::new().chip(chip));
        report.assert_pass();
        assert_eq!([range(&report, "t1h"), range(&report, "t1l")], [(872.0, 880.0), (368.0, 376.0)]);
    }
}

#[test]
fn the_classic_program_fails_by_2_ns_on_three_zeros_in_four() {
    let text = strip_bench("pull_threshold = 24", "colors = [['000000', '000000']]")
        .replace("0x6321, 0x1223, 0x1200, 0xa242", "0x6221, 0x1123, 0x1400, 0xa442");
    let report = bench(&text).check().unwrap();
    let violations = report.checks()[0].violations();
    assert_eq!((violations.len(), violations[0].rule.as_str(), violations[0].count), (1, "t0h", 36));
    assert_eq!(report.checks()[0].measured("t0h").unwrap().margin_ns, Some(-2.0));
}

#[test]
fn a_violation_names_its_frame_pixel_bit_and_line() {
    let violation = check("classic.pio", &Options::new()).checks()[0].violations().remove(0);
    assert_says!(violation.message, "frame 0, pixel 0, green bit 7");
    // The first pulse is written on cycle 4, which is clock 62, and is on the pad from clock 63.
    assert_eq!((violation.line, violation.time_ns), (Some(12), 504.0));
}

#[test]
fn windows_include_their_ends() {
    let report = check("classic.pio", &Options::new().sys_clock("120MHz"));
    report.assert_pass();
    assert_eq!(report.checks()[0].measured("t0h").unwrap().margin_ns, Some(0.0));
}

#[test]
fn a_tolerance_accepts_exactly_as_much_as_it_says() {
    assert!(check("classic.pio", &Options::new().tolerance("2ns")).passed());
    assert!(!check("classic.pio", &Options::new().tolerance("1.999ns")).passed());
}

#[test]
fn a_fault_on_a_phase_that_the_run_never_meets_still_fails() {
    // A bit is 12 cycles of 12.5 clocks, so every bit of a frame has the same phase. T0L is 87.5 clocks.
    for pixels in [1, 8] {
        let report = check("ws2812.pio", &timings([5, 3, 4]).clkdiv(12.5).pixels(pixels).frames(1));
        assert_eq!((rules(&report), range(&report, "t0l")), (vec!["t0l".to_owned()], (696.0, 704.0)));
    }
}

#[test]
#[should_panic(expected = "T0H is 2 ns too short")]
fn a_failed_assertion_prints_the_report() {
    check("classic.pio", &Options::new()).assert_pass();
}

#[test]
fn eight_lanes_of_128_pixels_take_3_84_ms() {
    let report = check("lanes.pio", &Options::new().lanes(8).pixels(128).frames(1));
    report.assert_pass();
    assert_eq!(
        report.checks().iter().map(|check| (check.pin(), check.bits())).collect::<Vec<_>>(),
        (2..10).map(|pin| (pin, 3072)).collect::<Vec<_>>()
    );
    assert_says!(report, "3.84 ms a frame", "at most 257 frames a second");
}

#[test]
fn any_number_of_lanes_that_the_pins_allow_passes() {
    for (width, lanes, order) in [(3, 3, "grb"), (5, 5, "grbw"), (16, 12, "grb"), (32, 30, "grbw")] {
        let source = format!("out x, {width}\nmov pins, ~null [2]\nmov pins, x [3]\nmov pins, null [1]");
        let bench =
            Bench::from_pio(&source, &Options::new().pin(0).lanes(lanes).order(order).pixels(3)).unwrap();
        let report = bench.check().unwrap();
        report.assert_pass();
        assert_eq!(report.checks().len(), usize::from(lanes));
    }
}

#[test]
fn each_lane_is_judged_by_itself() {
    let source = std::fs::read_to_string(fixture("lanes.pio")).unwrap();
    let keys = "clkdiv = 15.625\nautopull = true\nout_count = 3\noutputs = [0, 2]\n[[check]]\nprotocol = 'led'\npin = 0\nlanes = 3";
    let report = bench_of("", &source, keys).check().unwrap();
    assert_eq!(
        report.checks().iter().map(|check| check.verdict()).collect::<Vec<_>>(),
        [Verdict::Pass, Verdict::Fail, Verdict::Pass]
    );
}

#[test]
fn a_bench_can_define_a_chip_with_an_inverted_line() {
    let chip = "[[chip]]\nname = 'mine'\nt0h = ['300ns', '400ns']\nt0l = ['800ns', '900ns']\nt1h = ['700ns', '800ns']\n\
                t1l = ['450ns', '550ns']\nreset = '100us'\ninverted = true";
    let keys = format!("{STRIP}pull_threshold = 24\n[[check]]\nprotocol = 'led'\nchip = 'mine'");
    let program = |rest, pulse| {
        format!(
            ".side_set 1\ntop:\nout x, 1 side {rest} [3]\njmp !x short side {pulse} [2]\njmp top side {pulse} [2]\nshort:\nnop side {rest} [2]"
        )
    };
    let inverted = bench_of(chip, &program(1, 0), &keys);
    inverted.check().unwrap().assert_pass();
    inverted.prove().unwrap().assert_pass();
    assert_eq!(bench_of(chip, &program(0, 1), &keys).check().unwrap().verdict(), Verdict::Fail);
}

#[test]
fn programs_that_never_pulse_never_end_or_rest_high_do_not_pass() {
    let programs = [
        (".side_set 1\nout x, 1 side 0 [9]", "data"),
        (".side_set 1\nnop side 1 [2]\nnop side 0 [6]", "data"),
        (".side_set 1\nhere:\njmp here side 1", "reset"),
        (
            ".side_set 1\ntop:\nout x, 1 side 1 [2]\njmp !x short side 1\njmp end side 1 [2]\nshort:\nnop side 0 [2]\nend:\nnop side 0 [2]",
            "reset",
        ),
    ];
    for (source, rule) in programs {
        let report = Bench::from_pio(source, &Options::new().clkdiv(15.625)).unwrap().check().unwrap();
        assert!(rules(&report).contains(&rule.to_owned()), "{report}");
    }
}

#[test]
fn a_run_that_is_cut_short_does_not_pass() {
    // Two frames of 8 pixels and the gap between them take 66,300 clocks.
    for cycles in [0, 30_000, 36_000, 60_000] {
        assert_eq!(check("ws2812.pio", &Options::new().cycles(cycles)).verdict(), Verdict::Fail, "{cycles}");
    }
    check("ws2812.pio", &Options::new().cycles(80_000)).assert_pass();
}
