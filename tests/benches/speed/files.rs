//! Writing and reading VCDs, beside an earlier release if `PIOSCOPE_BASELINE` names its binary.

use std::env;
use std::ffi::OsStr;
use std::fs::File;
use std::io::BufWriter;
use std::process::{Command, Stdio};

use pioscope::Bench;
use pioscope_tests::fixture;

use crate::benches::{capture, strip};
use crate::clock::{best, best_of_both, verdict};

const TARGET: f64 = 3.0;

/// Times `ours`, and the baseline's `check` with these arguments.
fn compare(name: &str, pixels: u64, ours: impl Fn(), args: &[&OsStr]) {
    let rate = |seconds: f64| 24.0 * pixels as f64 / seconds / 1e6;
    let Some(baseline) = env::var_os("PIOSCOPE_BASELINE") else {
        return println!("{name:34} {:7.2} M bits/s; set PIOSCOPE_BASELINE for the ratio", rate(best(ours)));
    };
    let theirs = || {
        let mut command = Command::new(&baseline);
        assert!(command.arg("check").args(args).stdout(Stdio::null()).status().unwrap().success());
    };
    let (ours, theirs) = best_of_both(ours, theirs);
    println!(
        "{name:34} {:7.2} M bits/s; baseline {:5.2} M; {:4.1} times (target {TARGET}: {})",
        rate(ours),
        rate(theirs),
        theirs / ours,
        verdict(theirs / ours >= TARGET)
    );
}

pub fn write_vcd() {
    const PIXELS: u64 = 10_000;
    let folder = tempfile::tempdir().unwrap();
    let (source, vcd) = (fixture("ws2812.pio"), folder.path().join("run.vcd"));
    let ours = || {
        let report = strip(15.625, PIXELS).check().unwrap();
        report.write_vcd(BufWriter::new(File::create(&vcd).unwrap())).unwrap();
    };
    let flags = format!("--clkdiv 15.625 --fifo tx --pixels 1000 --frames {} --vcd", PIXELS / 1000);
    let args: Vec<_> = [source.as_os_str()]
        .into_iter()
        .chain(flags.split(' ').map(OsStr::new))
        .chain([vcd.as_os_str()])
        .collect();
    compare("write a VCD with every register", PIXELS, ours, &args);
}

pub fn read_vcd() {
    const PIXELS: u64 = 30_000;
    let folder = tempfile::tempdir().unwrap();
    let vcd = folder.path().join("capture.vcd");
    capture(&strip(15.625, PIXELS), &vcd);
    let ours = || Bench::load(&vcd).unwrap().check().unwrap().assert_pass();
    compare("check a VCD capture", PIXELS, ours, &[vcd.as_os_str()]);
}
