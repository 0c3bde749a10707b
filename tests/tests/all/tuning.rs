//! The tuner, against a search by brute force.

use pioscope::{Bench, Options, Verdict};
use pioscope_tests::*;

/// The smallest margin of the side-set program on a WS2812B at 125 MHz, for a divider in 256ths.
fn margin([t1, t2, t3]: [i64; 3], divider: i64) -> i64 {
    let times = [
        (t1, 250, 550),
        (t2 + t3, 700, 1000),
        (t1 + t2, 650, 950),
        (t3, 300, 600),
        (t1 + t2 + t3, 650, 1850),
    ];
    times
        .map(|(cycles, min, max)| {
            (cycles * divider / 256 * 8 - min).min(max - (cycles * divider + 255) / 256 * 8)
        })
        .into_iter()
        .min()
        .unwrap()
}

#[test]
fn the_best_margin_is_that_of_a_brute_force_search() {
    for t1 in [1, 3, 7] {
        let all = (1..=16).flat_map(|t2| {
            (1..=16).flat_map(move |t3| (256..16_384).map(move |divider| margin([t1, t2, t3], divider)))
        });
        let tuning =
            load("ws2812.pio", &Options::new().define("T1", t1 as i32)).tune(&["T2", "T3"], &[]).unwrap();
        let best = tuning.best();
        assert_eq!(best.margin_ns, all.max().unwrap() as f64);
        assert_eq!(
            best.margin_ns,
            margin([t1, best.defines[0].1.into(), best.defines[1].1.into()], (best.clkdiv * 256.0) as i64)
                as f64
        );
        tuning.proof().assert_pass();
    }
}

#[test]
fn ties_go_to_the_nominal_rate_and_then_to_a_whole_divider() {
    // At 160 MHz, T1/T2/T3 of 8/8/9 with a divider of 8 are exactly the datasheet's nominal times.
    let tuning = load("ws2812.pio", &Options::new().sys_clock("160MHz").define("T1", 8))
        .tune(&["T2", "T3"], &[])
        .unwrap();
    let best = tuning.best();
    assert_eq!(
        (best.defines[0].1, best.defines[1].1, best.clkdiv, best.margin_ns, best.rate_hz),
        (8, 9, 8.0, 150.0, 800_000.0)
    );
    assert_says!(tuning, ".define public T3 9", ".clock_div 8", "proved for all data");
}

#[test]
fn values_that_only_assemble_together_are_found() {
    // B can only be large while A is.
    let source = ".side_set 1\n.define A 1\n.define B 2\ntop:\nout x, 1 side 0 [8]\njmp !x short side 1 [A - 1]\njmp top side 1 [B - A - 1]\nshort:\nnop side 0 [B - A - 1]";
    let tuning = Bench::from_pio(source, &Options::new()).unwrap().tune(&["A", "B"], &[]).unwrap();
    assert_says!(tuning, "256 combinations", "-D A=8 -D B=16 --clkdiv 6.25");
}

#[test]
fn a_define_that_changes_nothing_is_refused() {
    let source = std::fs::read_to_string(fixture("ws2812.pio")).unwrap();
    let bench = Bench::from_pio(&format!(".define SPARE 1\n{source}"), &Options::new()).unwrap();
    assert_says!(bench.tune(&["T1", "SPARE"], &[]).unwrap_err(), "no instruction depends on `SPARE`");
}

#[test]
fn windows_that_cannot_both_be_met_are_named() {
    let tuning = load("ws2812.pio", &Options::new()).tune(&["T3"], &["ws2812b-v5", "ws2813"]).unwrap();
    assert_eq!(tuning.proof().verdict(), Verdict::Fail);
    assert_says!(tuning, "T1L must be at least 580 ns for WS2812B-V5, but at most 420 ns for WS2813");
}

#[test]
fn a_program_whose_ratios_cannot_fit_is_told_which_windows_pull_apart() {
    let tuning = load("ws2812.pio", &timings([1, 8, 3])).tune(&[], &[]).unwrap();
    assert!(tuning.best().margin_ns < 0.0);
    assert_says!(tuning, "T0H of WS2812B", "wants a larger divider, and T0L");
}

#[test]
fn a_winner_that_fails_for_rare_data_is_not_offered_as_passing() {
    let tuning = load("cases/prove/rare_pixel.toml", &Options::new()).tune(&[], &[]).unwrap();
    assert!(tuning.best().margin_ns < 0.0 && !tuning.proof().passed(), "{tuning}");
}
