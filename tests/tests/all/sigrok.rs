//! sigrok-cli as an independent decoder of our VCDs, and as a writer of captures.
//! `.ci/run` installs it and runs these with `--ignored`.

use std::process::Command;

use pioscope::{Bench, Options, Verdict};
use pioscope_tests::*;

use crate::captures::check_capture;
use crate::protocols::{playing, spi_lines};

/// What sigrok-cli prints for a bench's pins. `input` are the options of its VCD reader.
fn sigrok(bench: &Bench, input: &str, args: &[&str]) -> String {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("pins.vcd");
    let report = bench.check().unwrap();
    std::fs::write(&path, written(|out| report.write_vcd_pins(out))).unwrap();
    let output = Command::new("sigrok-cli")
        .args(["-I", &format!("vcd{input}"), "-i"])
        .arg(path)
        .args(args)
        .output()
        .expect("sigrok-cli is not installed");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// The values that a protocol decoder reads, in lower case.
fn decoded(bench: &Bench, decoder: &str, annotation: &str) -> Vec<String> {
    let text = sigrok(bench, "", &["-P", decoder, "-A", annotation]);
    text.lines().map(|line| line.split_once(": ").unwrap().1.to_lowercase()).collect()
}

#[test]
#[ignore = "needs sigrok-cli"]
fn sigrok_reads_the_colours_that_were_sent() {
    let bench = bench(&strip_bench(
        "pull_threshold = 24",
        "colors = [['ff0000', '00c800', '000096'], ['123456', 'fedcba']]",
    ));
    assert_eq!(
        decoded(&bench, "rgb_led_ws281x:din=gp2", "rgb_led_ws281x=rgb"),
        ["#ff0000", "#00c800", "#000096", "#123456", "#fedcba"]
    );
}

#[test]
#[ignore = "needs sigrok-cli"]
fn sigrok_agrees_on_uart_bytes_and_parity() {
    assert_eq!(
        decoded(&load("uart.toml", &Options::new()), "uart:rx=gp0:baudrate=115200", "uart=rx-data"),
        ["50", "49", "4f", "00", "ff"]
    );
    for parity in ["even", "odd"] {
        let check = format!(
            "protocol = 'uart'\npin = 0\nbaud = 1_000_000\ndata_bits = 7\nparity = '{parity}'\nbytes = [0x41, 0x43]"
        );
        let bench = bench(&playing(&["1 0 1000001 0 1 0 1100001 1 1"], 125, &check));
        let decoder = format!("uart:rx=gp0:baudrate=1000000:data_bits=7:parity={parity}");
        assert_eq!(decoded(&bench, &decoder, "uart=rx-data"), ["41", "43"]);
        let errors = decoded(&bench, &decoder, "uart=rx-parity-err").len() as u64;
        assert_eq!(
            errors,
            bench.check().unwrap().checks()[0]
                .violations()
                .iter()
                .map(|violation| violation.count)
                .sum::<u64>()
        );
        assert_eq!(errors, if parity == "even" { 0 } else { 2 });
    }
}

#[test]
#[ignore = "needs sigrok-cli"]
fn sigrok_agrees_on_spi_in_every_mode_and_order() {
    assert_eq!(
        decoded(&load("spi.toml", &Options::new()), "spi:clk=gp2:mosi=gp3", "spi=mosi-data"),
        ["de", "ad", "01"]
    );
    for (mode, order) in (0..4).flat_map(|mode| [(mode, "msb"), (mode, "lsb")]) {
        let lines = spi_lines(mode, &[0xc1, 0x2e]);
        let text = |bytes: &str| {
            playing(
                &lines.each_ref().map(String::as_str),
                5,
                &format!(
                    "protocol = 'spi'\nclock = 0\ndata = 1\ncs = 2\nmode = {mode}\nbit_order = '{order}'\n{bytes}"
                ),
            )
        };
        let decoder =
            format!("spi:clk=gp0:mosi=gp1:cs=gp2:cpol={}:cpha={}:bitorder={order}-first", mode / 2, mode % 2);
        let theirs = decoded(&bench(&text("")), &decoder, "spi=mosi-data");
        assert_eq!(theirs.len(), 2);
        bench(&text(&format!("bytes = [0x{}]", theirs.join(", 0x")))).check().unwrap().assert_pass();
    }
}

#[test]
#[ignore = "needs sigrok-cli"]
fn captures_that_sigrok_wrote_get_the_right_verdict() {
    let formats =
        [("a.vcd", "vcd"), ("a.csv", "csv"), ("a.csv", "csv:label=channel"), ("a.csv", "csv:time=true")];
    // Samples of 10, 40 and 250 ns. With a divider of 22, a 1 is high for 1056 ns.
    let cases = [
        (15.625, 10, Verdict::Pass),
        (15.625, 40, Verdict::Pass),
        (22.0, 40, Verdict::Fail),
        (15.625, 250, Verdict::Unknown),
    ];
    for ((name, format), (clkdiv, period, verdict)) in
        formats.into_iter().flat_map(|format| cases.map(|case| (format, case)))
    {
        let capture = sigrok(
            &load("ws2812.pio", &Options::new().clkdiv(clkdiv).pixels(3)),
            &format!(":downsample={period}"),
            &["-O", format],
        );
        let report = check_capture(name, capture, &Options::new()).unwrap();
        assert_eq!((report.verdict(), report.checks()[0].bits()), (verdict, 144), "{format}\n{report}");
    }
}
