//! Writing and reading VCDs. These rates have no target.

use std::fs::File;
use std::io::BufWriter;

use pioscope::Bench;

use crate::benches::{capture, strip};
use crate::clock::best;

fn print_rate(name: &str, pixels: u64, job: impl Fn()) {
    let bits = 24.0 * pixels as f64;
    println!("{name:34} {:7.2} M bits/s", bits / best(job) / 1e6);
}

pub fn write_vcd() {
    const PIXELS: u64 = 10_000;
    let folder = tempfile::tempdir().unwrap();
    let vcd = folder.path().join("run.vcd");
    print_rate("write a VCD with every register", PIXELS, || {
        let report = strip(15.625, PIXELS).check().unwrap();
        report.write_vcd(BufWriter::new(File::create(&vcd).unwrap())).unwrap();
    });
}

pub fn read_vcd() {
    const PIXELS: u64 = 30_000;
    let folder = tempfile::tempdir().unwrap();
    let vcd = folder.path().join("capture.vcd");
    capture(&strip(15.625, PIXELS), &vcd);
    print_rate("check a VCD capture", PIXELS, || Bench::load(&vcd).unwrap().check().unwrap().assert_pass());
}
