//! A file gives the same result however it was saved.

use std::fs;

use pioscope::{Bench, Options};
use pioscope_tests::*;
use serde_json::Value;

use crate::captures::check_capture;

fn checks(name: &str, bytes: &[u8]) -> Value {
    let json = check_capture(name, bytes, &Options::new()).unwrap().to_json();
    let mut checks = serde_json::from_str::<Value>(&json).unwrap()["checks"].take();
    for violation in checks[0]["violations"].as_array_mut().unwrap() {
        violation["first"]["file"].take();
        violation["notes"].take();
    }
    checks
}

#[test]
fn encodings_line_ends_and_the_case_of_the_extension_make_no_difference() {
    let read = |name| fs::read_to_string(fixture(name)).unwrap();
    let files = [
        ("a.pio", format!("; 1.25 µs\n{}", read("classic.pio"))),
        ("a.h", format!("// 1.25 µs\n{}", read("cases/field/classic.pio.h"))),
        ("a.toml", read("cases/field/latch_after_dma.toml").replace("60us", "60 µs")),
        ("a.vcd", format!("$comment 1.25 µs $end\n{}", read("cases/field/capture_slow.vcd"))),
        ("a.csv", format!("# 1.25 µs\n{}", read("cases/field/capture_slow.csv"))),
    ];
    for (name, text) in files {
        let utf16 =
            |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
        let marked = format!("\u{feff}{text}");
        let forms = [
            marked.clone().into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked.replace('\n', "\r\n"), u16::to_be_bytes),
            utf16(&text, u16::to_le_bytes),
            text.chars().map(|c| c as u8).collect(),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            text.replace("  ", "\t").replace(" = ", "\t=\t").replace(" 1!", "\t1!").into_bytes(),
            text.trim_end().as_bytes().to_vec(),
        ];
        let expected = checks(name, text.as_bytes());
        assert_eq!(expected[0]["verdict"], "fail");
        assert_eq!(checks(&name.to_uppercase(), text.as_bytes()), expected);
        for (n, form) in forms.iter().enumerate() {
            assert_eq!(checks(name, form), expected, "{name}, form {n}");
        }
    }
}

#[test]
fn a_table_may_be_saved_by_any_spreadsheet() {
    let text = fs::read_to_string(fixture("cases/field/capture_slow.csv")).unwrap();
    let quoted = text.lines().map(|row| format!("\"{}\"\n", row.replace(',', "\",\""))).collect::<String>();
    let forms = [
        text.replace(',', ";"),
        text.replace(',', ";").replace('.', ","),
        text.replace(',', "\t").replace('.', ","),
        text.replace(',', ", "),
        quoted.replace('.', ","),
        quoted,
        text.replace('\n', ",,\n,,,\n\n"),
        format!("sep=;\nBoard 2, after rework\n; by the analyser\n\n{}", text.replace(',', ";")),
        text.lines().map(|row| row.rsplit(',').collect::<Vec<_>>().join(",") + "\n").collect(),
        text.replace('\n', ",\n").replacen(",\n", ",Notes\n", 1).replacen(",\n", ",after rework\n", 1),
        text.replace('\n', ",\n").replacen(",\n", ",Notes\n", 1),
        text.replace("0.000000000", "0").replace("0.000100000", "1E-04"),
    ];
    let expected = checks("a.csv", text.as_bytes());
    for (n, form) in forms.iter().enumerate() {
        assert_eq!(checks("a.csv", form.as_bytes()), expected, "form {n}");
    }
}

#[test]
fn times_may_be_dates() {
    let text = fs::read_to_string(fixture("cases/field/capture_slow.csv")).unwrap();
    let dated = text
        .replace("\n0.", "\n2026-03-01T09:15:07.")
        .replace(",0\n", "+01:00,0\n")
        .replace(",1\n", "+01:00,1\n");
    assert_eq!(checks("a.csv", dated.as_bytes()), checks("a.csv", text.as_bytes()));
}

#[test]
fn a_bench_takes_every_spelling_of_clocks_and_colours() {
    for (clock, color) in [
        ("'120mhz'", "#FF8000"),
        ("'120 MHz'", "ff8000"),
        ("120_000_000", "0xFF8000"),
        ("120e6", " Ff8000"),
        ("'120_000_000'", "#ff8000"),
    ] {
        let text = format!(
            "sys_clock = {clock}\n{}",
            strip_bench(
                "pull_threshold = 24\ntx = [0x80ff0000]",
                &format!("chip = 'WS2812B'\norder = 'GRB'\ncolors = [['{color}']]")
            )
        );
        assert_says!(Bench::from_toml(&text, &Options::new()).unwrap().check().unwrap(), "PASS", "120 MHz");
    }
}

#[test]
fn a_bench_with_every_key_of_format_1_opens() {
    let report = load("format_1.toml", &Options::new()).check().unwrap();
    report.assert_pass();
    assert_eq!(
        report.checks().iter().map(|check| check.protocol()).collect::<Vec<_>>(),
        ["led", "led", "led", "led", "pulse", "uart", "spi"]
    );
}

#[test]
fn format_1_takes_a_table_as_a_list_and_a_keyword_as_a_table() {
    let usual = fs::read_to_string(fixture("format_1.toml")).unwrap();
    let (top, rest) = usual.split_once("[[chip]]").unwrap();
    let chip = r#"chip = [["mine", ["250ns", "550ns"], ["700ns", "1000ns"], ["650ns", "950ns"], ["300ns", "600ns"],
        ["650ns", "1850ns"], "80us", "800kHz", "grbw", false, "a datasheet"]]"#;
    let mut odd = format!("{top}{chip}\n{}", &rest[rest.find("[[sm]]").unwrap()..]);
    for (from, to) in [
        (
            r#"{ latch_wait = "400us", latch_from = "last-write", pause = "10us", pause_after = 2 }"#,
            r#"["400us", { last-write = {} }, "10us", 2]"#,
        ),
        (r#"out_shift = "left""#, "out_shift = { left = {} }"),
        (r#"fifo = "tx""#, "fifo = { tx = [] }"),
        (r#"parity = "none""#, "parity.none = {}"),
    ] {
        assert!(odd.contains(from), "{from}");
        odd = odd.replace(from, to);
    }
    let report = |text: &str| {
        let options = Options::new().file(fixture("unsaved.toml"), text);
        load("unsaved.toml", &options).check().unwrap().to_json()
    };
    assert_eq!(report(&odd), report(&usual));

    for (rest, message) in [
        ("[[sm.host]]\nlatch_wait = \"1us\"", "a table such as { latch_wait"),
        ("host = [\"1us\", \"stall\", \"1us\", 1, 2]", "a table such as { latch_wait"),
        ("out_shift = { left = 1 }", "bench.toml:3"),
        ("out_shift = { left = {}, right = {} }", "bench.toml:3"),
    ] {
        let text = format!("[[sm]]\nwords = [0]\n{rest}");
        assert_says!(Bench::from_toml(&text, &Options::new()).unwrap_err(), message);
    }
}
