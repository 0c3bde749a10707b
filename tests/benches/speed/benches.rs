//! The benches that several parts run.

use std::fs::File;
use std::io::BufWriter;
use std::path::Path;

use pioscope::{Bench, Options};
use pioscope_tests::fixture;

/// Flags for that many random pixels, in frames of 1,000. The clock goes with the divider, to keep every bit valid.
pub fn pixels(clkdiv: f64, pixels: u64) -> Options {
    Options::new().clkdiv(clkdiv).sys_clock(clkdiv * 8e6).fifo("tx").pixels(1000).frames(pixels / 1000)
}

pub fn strip(clkdiv: f64, count: u64) -> Bench {
    Bench::load_with(fixture("ws2812.pio"), &pixels(clkdiv, count)).unwrap()
}

/// A strip whose pulses are all too short, so that each 1 reads as a 0 too.
pub fn failing_strip(count: u64) -> Bench {
    let options = pixels(15.625, count).define("T1", 1).define("T3", 6);
    Bench::load_with(fixture("ws2812.pio"), &options).unwrap()
}

/// The table of a state machine that runs `ws2812.pio` on this pin.
pub fn strip_machine(pin: u8) -> String {
    format!(
        "[[sm]]\nsource = '{}'\nclkdiv = 15.625\nside_set_base = {pin}\noutputs = [{pin}]\nout_shift = 'left'\n\
         autopull = true\npull_threshold = 24\nfifo = 'tx'\n",
        fixture("ws2812.pio").display()
    )
}

pub fn from_toml(text: &str) -> Bench {
    Bench::from_toml(text, &Options::new()).unwrap()
}

/// Writes a bench's pins as a VCD, as a logic analyser would.
pub fn capture(bench: &Bench, path: &Path) {
    bench.check().unwrap().write_vcd_pins(BufWriter::new(File::create(path).unwrap())).unwrap();
}
