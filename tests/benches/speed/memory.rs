//! Peak memory of long runs and of images. Each job runs in a process of its own, so that the peak is its own too.

use std::path::Path;
use std::process::Command;
use std::{env, fs, io};

use pioscope::{Bench, Verdict};
use pioscope_tests::fixture;

use crate::benches::{capture, failing_strip, strip};
use crate::clock::{time, verdict};

/// The flag that makes the benchmark run one job.
pub const CHILD: &str = "--job";
const TARGET_MIB: f64 = 32.0;

pub fn memory() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("capture.vcd");
    for (job, smaller) in
        [("check", 1_000_000), ("fail", 1_000_000), ("write a VCD", 10_000), ("read a VCD", 10_000)]
    {
        for pixels in [smaller, 10 * smaller] {
            if job == "read a VCD" {
                capture(&strip(15.625, pixels), &file);
            }
            spawn(job, pixels, &file);
        }
    }
}

pub fn images() {
    for name in ["cpu_fed.uf2", "dma_sleep.uf2", "eight_lanes.uf2", "two_strips.uf2"] {
        spawn("boot", 0, &fixture("cases/images").join(name));
    }
}

fn spawn(job: &str, pixels: u64, file: &Path) {
    let mut child = Command::new(env::current_exe().unwrap());
    assert!(child.args([CHILD, job, &pixels.to_string()]).arg(file).status().unwrap().success());
}

pub fn child(job: &str, pixels: u64, file: &str) {
    let seconds = time(|| match job {
        "check" => strip(15.625, pixels).check().unwrap().assert_pass(),
        "fail" => assert_eq!(failing_strip(pixels).check().unwrap().verdict(), Verdict::Fail),
        "write a VCD" => {
            strip(15.625, pixels).check().unwrap().write_vcd(io::BufWriter::new(io::sink())).unwrap()
        }
        _ => Bench::load(file).unwrap().check().unwrap().assert_pass(),
    });
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kib = |line: &str| line.strip_prefix("VmHWM:")?.trim().strip_suffix(" kB")?.parse::<f64>().ok();
    let peak = status.lines().find_map(kib).map_or("unknown on this system".to_owned(), |kib| {
        format!("{:.1} MiB (target {TARGET_MIB}: {})", kib / 1024.0, verdict(kib / 1024.0 < TARGET_MIB))
    });
    let name = match job {
        "boot" => format!("check {}", Path::new(file).file_name().unwrap().display()),
        _ => format!("{job}, {pixels} pixels"),
    };
    println!("{name:34} {seconds:7.3} s, peak memory {peak}");
}
