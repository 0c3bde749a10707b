//! sigrok-cli as an independent decoder of our VCDs, and as a writer of captures.
//! `.ci/run` installs it and runs these with `--ignored`.

use std::process::Command;

use pioscope::{Bench, Options, Verdict};
use pioscope_tests::*;

use crate::board::{case, edited, example};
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

/// The bytes among a decoder's annotations, which it writes in hexadecimal after `prefix`.
fn hex_after(annotations: &[String], prefix: &str) -> Vec<u32> {
    let digits = annotations.iter().filter_map(|text| text.split_once(prefix)).map(|(_, digits)| digits);
    digits.map(|digits| u32::from_str_radix(digits.trim_start_matches("0x"), 16).unwrap()).collect()
}

#[test]
#[ignore = "needs sigrok-cli"]
fn sigrok_agrees_on_i2c_transfers_and_acknowledges() {
    let read = |text: String, pins: &str| {
        let classes = "i2c=start:repeat-start:stop:ack:nack:address-read:address-write:data-read:data-write";
        let mut all = decoded(&bench(&text), &format!("i2c:{pins}"), classes);
        all.retain(|text| text != "read" && text != "write");
        all.join(", ")
    };
    assert_eq!(
        read(example("i2c"), "scl=gp5:sda=gp4"),
        "start, address write: 50, ack, data write: 10, ack, data write: 5a, ack, stop"
    );
    assert_eq!(
        read(case("i2c_write_read"), "scl=gp5:sda=gp4"),
        "start, address write: 50, ack, data write: 08, ack, \
         start repeat, address read: 50, ack, data read: 9a, ack, data read: 07, nack, stop, \
         start, address write: 50, ack, data write: e1, ack, stop"
    );
    assert_eq!(
        read(case("i2c_target"), "scl=gp11:sda=gp10"),
        "start, address write: 2a, ack, data write: 5d, ack, data write: 80, ack, stop"
    );
    assert!(read(case("i2c_absent"), "scl=gp5:sda=gp4").starts_with("start, address write: 50, nack"));
}

#[test]
#[ignore = "needs sigrok-cli"]
fn sigrok_agrees_on_i2s_samples_even_when_ws_is_late() {
    let samples = |text: &str| {
        hex_after(&decoded(&bench(text), "i2s:sck=gp10:ws=gp11:sd=gp9", "i2s=left:right"), "channel: ")
    };
    assert!(samples(&example("i2s")).ends_with(&[0x0001, 0x7fff, 0x8000, 0xc35a, 0x1234, 0xfffe]));
    let late = case("i2s_ws_late");
    let theirs = samples(&late);
    let frames: Vec<&[u32]> = theirs[theirs.len() - 5..].chunks_exact(2).collect();
    let listed =
        edited(&late, "[[0x1234, 0x5679], [0xa001, 0x0ff0], [0x7fff, 0x0002]]", &format!("{frames:?}"));
    bench(&listed).check().unwrap().assert_pass();
}

#[test]
#[ignore = "needs sigrok-cli"]
fn sigrok_agrees_on_onewire_resets_and_bytes() {
    let bench = bench(&example("onewire"));
    let read = |annotation| {
        let text = sigrok(
            &bench,
            ":downsample=100",
            &["-P", "onewire_link:owr=gp15,onewire_network", "-A", annotation],
        );
        text.lines().map(str::to_lowercase).collect::<Vec<_>>()
    };
    let network = read("onewire_network");
    assert_says!(network.join("\n"), "presence: true", "0xcc 'skip rom'");
    assert_eq!(hex_after(&network, "data: "), [0xbe, 0x91, 0x01]);
    assert_eq!(read("onewire_link=warnings"), [""; 0]);
}

#[test]
#[ignore = "needs sigrok-cli"]
fn sigrok_agrees_on_dmx_slots() {
    // Its decoder needs the line to rest between slots, as it does in this case and not in our example.
    let text =
        sigrok(&bench(&case("dmx")), ":downsample=100", &["-P", "dmx512:dmx=gp8", "-A", "dmx512=data"]);
    assert_eq!(
        hex_after(&text.lines().map(str::to_lowercase).collect::<Vec<_>>(), " / "),
        [0x00, 0xff, 0x00, 0x80, 0x35]
    );
}

#[test]
#[ignore = "needs sigrok-cli"]
fn sigrok_reads_what_the_uart_and_spi_devices_send() {
    assert_eq!(
        decoded(&bench(&example("uart")), "uart:rx=gp1:baudrate=115200", "uart=rx-data"),
        ["48", "69", "21"]
    );
    assert_eq!(
        decoded(&bench(&example("spi")), "spi:clk=gp2:miso=gp4:cs=gp5", "spi=miso-data"),
        ["ff", "ef"]
    );
}
