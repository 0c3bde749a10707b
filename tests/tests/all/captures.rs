//! Captures that are written out here, edge by edge.

use pioscope::{Bench, Error, Options, Report, Verdict};
use pioscope_tests::*;

/// T0H, T0L, T1H and T1L in nanoseconds.
const GOOD: [u64; 4] = [401, 857, 802, 456];
const FRAME: [u32; 3] = [0x00ff00, 0xa5c301, 0x123456];

/// The times and levels of frames that each follow `gap` of rest, and of a last rest.
fn wave(times: [u64; 4], frames: &[&[u32]], gap: u64) -> Vec<(u64, char)> {
    let (mut edges, mut now) = (vec![(0, '0')], 0);
    for frame in frames {
        now += gap;
        for bit in frame.iter().flat_map(|pixel| (0..24).rev().map(move |n| (pixel >> n & 1) as usize)) {
            edges.extend([(now, '1'), (now + times[2 * bit], '0')]);
            now += times[2 * bit] + times[2 * bit + 1];
        }
    }
    edges.push((now + 60_000, '0'));
    edges
}

fn good() -> Vec<(u64, char)> {
    wave(GOOD, &[&FRAME, &FRAME], 60_000)
}

/// As an analyser at that rate sees it, with times then rounded to nanoseconds.
fn sampled(edges: &[(u64, char)], mhz: u64) -> Vec<(u64, char)> {
    edges.iter().map(|&(ns, level)| (((ns * mhz).div_ceil(1000) * 1000 + mhz / 2) / mhz, level)).collect()
}

fn vcd(edges: &[(u64, char)]) -> String {
    let body: String = edges.iter().map(|(time, level)| format!("#{time}\n{level}!\n")).collect();
    format!(
        "$timescale 1 ns $end\n$scope module la $end\n$var wire 1 ! D0 $end\n$upscope $end\n$enddefinitions $end\n{body}"
    )
}

fn csv(edges: &[(u64, char)], offset_ns: i64) -> String {
    let rows: String = edges
        .iter()
        .map(|&(time, level)| format!("{:.9},{level}\n", (time as i64 + offset_ns) as f64 / 1e9))
        .collect();
    format!("Time [s],Channel 0\n{rows}")
}

pub fn check_capture(name: &str, text: impl AsRef<[u8]>, options: &Options) -> Result<Report, Error> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), text).unwrap();
    Bench::load_with(folder.path().join(name), options)?.check()
}

fn check(edges: &[(u64, char)]) -> Report {
    check_capture("a.vcd", vcd(edges), &Options::new()).unwrap()
}

#[test]
fn frames_are_split_at_the_reset_time() {
    let report = check(&good());
    report.assert_pass();
    assert_eq!(
        (report.checks()[0].bits(), report.checks()[0].frames(), range(&report, "t0h")),
        (144, 2, (401.0, 401.0))
    );
    assert_eq!(rules(&check(&wave(GOOD, &[&FRAME, &FRAME], 20_000))), ["underrun"]);
}

#[test]
fn any_timescale_and_a_negative_start_give_the_same_times() {
    let in_units = |unit: &str, per_ns: u64| {
        vcd(&good().iter().map(|&(ns, level)| (ns * per_ns, level)).collect::<Vec<_>>()).replace("1 ns", unit)
    };
    for (name, text) in [
        ("a.vcd", in_units("100ps", 10)),
        ("a.vcd", in_units("1 fs", 1_000_000)),
        ("a.csv", csv(&good(), -100_000)),
    ] {
        let report = check_capture(name, text, &Options::new()).unwrap();
        report.assert_pass();
        assert_eq!(range(&report, "t1h"), (802.0, 802.0));
    }
}

#[test]
fn a_sample_rate_is_recovered_from_rounded_times() {
    for mhz in [16, 24, 48, 100] {
        assert_says!(
            check_capture("a.csv", csv(&sampled(&good(), mhz), 0), &Options::new()).unwrap(),
            "PASS",
            &format!("sampled at {mhz} MHz")
        );
    }
}

#[test]
fn coarse_sampling_gives_no_verdict_and_says_why() {
    for mhz in [2, 4, 6] {
        assert_says!(check(&sampled(&good(), mhz)), "UNKNOWN", "too coarse");
    }
}

#[test]
fn a_time_within_a_sample_of_its_limit_is_neither_a_pass_nor_a_failure() {
    let verdict = |t0h: u64| {
        check_capture(
            "a.vcd",
            vcd(&wave([t0h, 850, 800, 450], &[&FRAME], 60_000)),
            &Options::new().sample_rate("100MHz"),
        )
        .unwrap()
        .verdict()
    };
    // 24 samples of 10 ns are less than 250 ns, and 26 are more.
    assert_eq!(
        [230, 240, 250, 260].map(verdict),
        [Verdict::Fail, Verdict::Fail, Verdict::Unknown, Verdict::Pass]
    );
}

#[test]
fn a_start_in_mid_frame_is_judged_for_timing_only() {
    let mut edges = good().split_off(11);
    assert_says!(check(&edges), "PASS", "138 bits in 2 frames", "first frame seems to be cut off");
    edges[5].0 += 170;
    assert!(rules(&check(&edges)).contains(&"t0h".to_owned()));
}

#[test]
fn a_lone_frame_of_odd_length_is_cut_off_only_if_no_rest_comes_before_it() {
    let seven_bits_after = |rest| {
        let mut edges = wave(GOOD, &[&[0xa5_0000]], rest);
        edges.drain(15..49);
        check_capture("a.vcd", vcd(&edges), &Options::new().sample_rate("1GHz")).unwrap()
    };
    assert_says!(seven_bits_after(500), "UNKNOWN", "no whole frame");
    assert_eq!(rules(&seven_bits_after(40_000)), ["data"]);
}

/// Judges lines with a character for each 500 ns, sampled at 100 MHz.
fn played(lines: &[&str], check: &str) -> Report {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.csv");
    let titles: String = (0..lines.len()).map(|n| format!(",D{n}")).collect();
    let row = |n: usize| {
        format!("{}{}\n", n * 500, lines.iter().map(|line| format!(",{}", &line[n..=n])).collect::<String>())
    };
    std::fs::write(&path, format!("Time [ns]{titles}\n{}", (0..lines[0].len()).map(row).collect::<String>()))
        .unwrap();
    Bench::from_toml(&format!("[[check]]\n{check}"), &Options::new().capture(&path).sample_rate("100MHz"))
        .unwrap()
        .check()
        .unwrap()
}

#[test]
fn where_pulses_rest_is_known_only_from_a_capture_that_starts_at_rest() {
    let verdict = |line| {
        played(&[line], "protocol = 'pulse'\npin = 0\nhigh = ['400ns', '600ns']\nlow = ['400ns', '600ns']")
            .verdict()
    };
    assert_eq!(
        ["0000101010000", "0000101011111", "101011111", "101010000"].map(verdict),
        [Verdict::Pass, Verdict::Fail, Verdict::Unknown, Verdict::Unknown]
    );
}

#[test]
fn spi_words_that_a_capture_cannot_line_up_give_no_verdict() {
    let keys = "protocol = 'spi'\nclock = 0\ndata = 1";
    let lines = |clocks: usize| [format!("0{}000", "01".repeat(clocks)), "0".repeat(2 * clocks + 4)];
    let ([whole, low], [longer, longer_low]) = (lines(8), lines(11));
    played(&[&whole, &low], keys).assert_pass();
    assert_says!(played(&[&longer, &longer_low], keys), "UNKNOWN", "3 bits into a word");
    assert_says!(
        played(&[&whole, &low, &low], &format!("{keys}\ncs = 2")),
        "UNKNOWN",
        "begins inside a transfer"
    );
}

#[test]
fn a_uart_capture_that_starts_inside_a_character_is_not_blamed_for_its_rate() {
    // Two samples to a bit, and half a bit of rest between characters.
    let line = "00110011001100110011".to_owned() + "1" + &"000011110000111100111".repeat(4);
    let verdict = |line: &str| played(&[line], "protocol = 'uart'\npin = 0\nbaud = 1_000_000").verdict();
    assert_eq!(verdict(&("1".repeat(30) + &line)), Verdict::Pass);
    assert_eq!(verdict(&line[11..]), Verdict::Unknown);
}

#[test]
fn a_frame_that_is_not_whole_pixels_fails() {
    let mut edges = good();
    edges.drain(149..151);
    edges.iter_mut().skip(149).for_each(|edge| edge.0 -= 1258);
    assert_eq!(rules(&check(&edges)), ["data"]);
}

#[test]
fn a_capture_with_no_whole_frame_gives_no_verdict() {
    assert_says!(check(&good()[..101]), "UNKNOWN", "no whole frame");
    assert_says!(check(&good()[..201]), "PASS", "only the timing of its last frame");
    assert_eq!(rules(&check(&[(0, '0'), (1_000_000, '0')])), ["data"]);
}

#[test]
fn x_and_z_are_harmless_before_the_line_has_a_level_and_not_after() {
    let with = |position: usize, level: char, offset: u64| {
        let mut edges = good();
        let time = edges[position].0;
        edges.splice(position + 1..=position, [(time + offset, level), (time + 1000, '0')]);
        check(&edges).verdict()
    };
    assert_eq!([with(0, 'x', 0), with(0, 'z', 0)], [Verdict::Pass; 2]);
    assert_eq!([with(144, 'x', 500), with(144, 'z', 500)], [Verdict::Unknown, Verdict::Fail]);
}

#[test]
fn among_many_channels_the_one_to_judge_must_be_clear() {
    let declare = "$var wire 1 ! Channel 4 $end\n$var wire 8 \" bus $end\n$var wire 1 # idle $end\n$var wire 1 % other $end";
    let quiet =
        vcd(&good()).replace("$var wire 1 ! D0 $end", declare).replace("#0\n", "#0\nb101 \"\n0#\n0%\n");
    assert_says!(check_capture("a.vcd", &quiet, &Options::new()).unwrap(), "PASS", "signal Channel 4");
    let busy = quiet + "1%\n";
    assert_says!(check_capture("a.vcd", &busy, &Options::new()).unwrap_err(), "--signal", "Channel 4, other");
    for signal in ["Channel 4", "channel 4", "4", "la.Channel 4"] {
        check_capture("a.vcd", &busy, &Options::new().signal(signal)).unwrap().assert_pass();
    }
    assert_says!(
        check_capture("a.vcd", &busy, &Options::new().signal("otter")).unwrap_err(),
        "did you mean `other`"
    );
}

#[test]
fn a_capture_can_be_held_to_a_bench_and_its_colours() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("board.csv");
    std::fs::write(&path, csv(&good(), 0)).unwrap();
    let holding = |colors: &str| {
        Bench::from_toml(
            &strip_bench("", &format!("pin = 2\ncolors = {colors}")),
            &Options::new().capture(&path),
        )
        .unwrap()
        .check()
        .unwrap()
    };
    holding("[['ff0000', 'c3a501', '341256']]").assert_pass();
    assert_says!(holding("[['00ff00', 'a5c301', '123456']]"), "FAIL", "red and green are swapped");
    assert_says!(holding("[['ff0000', 'c3a501', '341256'], ['000000']]"), "UNKNOWN", "frame 1");
}

#[test]
fn our_own_vcds_give_the_verdict_of_their_simulation() {
    let cases = [
        ("classic.pio", 1),
        ("ws2812.pio", 1),
        ("lanes.pio", 8),
        ("uart.toml", 0),
        ("spi.toml", 0),
        ("pwm.toml", 0),
        ("cases/protocols/uart_slow.toml", 0),
        ("cases/protocols/spi_hold.toml", 0),
    ];
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.vcd");
    for (name, lanes) in cases {
        let options = if lanes > 0 { Options::new().lanes(lanes) } else { Options::new() };
        let simulated = load(name, &options).check().unwrap();
        std::fs::write(&path, written(|out| simulated.write_vcd(out))).unwrap();
        let captured = load(name, &options.capture(&path)).check().unwrap();
        let summary = |report: &Report| {
            (
                report.verdict(),
                rules(report),
                report.checks().iter().map(|check| (check.pin(), check.bits())).collect::<Vec<_>>(),
            )
        };
        assert_eq!(summary(&captured), summary(&simulated), "{captured}");
    }
}

#[test]
fn a_broken_capture_is_refused_at_its_line() {
    let head = "$timescale 1 ns $end\n$var wire 1 ! a $end\n$enddefinitions $end\n";
    let cases = [
        ("a.vcd", format!("{head}#5 0!\n#4 1!\n"), "a.vcd:5: time goes backwards"),
        ("a.vcd", format!("{head}#5 0!\n#6 1?\n"), "a.vcd:5: no signal was declared"),
        ("a.vcd", format!("{head}#5 0!\n\nwhat\n"), "a.vcd:6:"),
        ("a.vcd", head.replace("$timescale 1 ns $end", ""), "no $timescale"),
        ("a.vcd", "hello".to_owned(), "not a VCD"),
        ("a.vcd", format!("{head}$comment {}", "x".repeat(5 << 20)), "limit of 4 MiB"),
        ("a.csv", "Time [s],a\n0,0\n1,2\n".to_owned(), "a.csv:3: `2` is not a level"),
        (
            "a.csv",
            "Time [s],a\n0,0\n\n0,5,1\n".to_owned(),
            "a.csv:4: this row has 3 columns instead of 2; if it has decimal commas",
        ),
        ("a.csv", "Time [s],a\n0,0\n1.00E-04,1\n1.00E-04,0\n".to_owned(), "dropped digits"),
        ("a.csv", "Time,a\n0,0\n400,1\n".to_owned(), "no unit"),
        ("a.csv", "a,b\n0,1\n1,1\n".to_owned(), "--sample-rate"),
        ("a.csv", "Time [s],a\n0,0\n#VALUE!,1\n0.2,0\n".to_owned(), "a.csv:3: `#VALUE!` is not a time"),
        ("a.csv", "Time [s],a\n0,NaN\n0.1,1\n".to_owned(), "a.csv:2: `NaN` is not a level"),
        ("a.csv", "Time [s],a\n2026-01-01T00:00:00,0\n".to_owned(), "is not a time: a number"),
        ("a.csv", format!("; Samplerate: 24 MHz\nlogic\n{}", "0\n1\n".repeat(20)), "without `dedup`"),
        ("a.csv", String::new(), "no rows"),
    ];
    for (name, text, cause) in cases {
        assert_says!(check_capture(name, text, &Options::new()).unwrap_err(), cause);
    }
}
