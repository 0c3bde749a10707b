//! Every input that can grow, at one and ten times its size. Each time includes reading the input.

use std::fs;
use std::path::Path;

use pioscope::{Bench, Verdict};
use pioscope_tests::fixture;

use crate::benches::{capture, from_toml, strip_machine};
use crate::clock::{time, verdict};

/// Ten times the input may take this many times as long. Anything quadratic takes about 100.
const TARGET: f64 = 20.0;

/// What grows, its smaller size, the verdict, and how to write a bench of that size. It may put files in the folder.
type Input = (&'static str, u64, Verdict, fn(u64, &Path) -> String);

const INPUTS: [Input; 11] = [
    ("generated frames", 20_000, Verdict::Pass, |n, _| strip(&format!("pixels = 3\nframes = {n}"))),
    ("listed frames", 2_000, Verdict::Pass, |n, _| strip(&colors(n, 0))),
    ("captured frames", 1_000, Verdict::Pass, |n, folder| captured(n, 0, folder)),
    ("wrong captured frames", 1_000, Verdict::Fail, |n, folder| captured(n, 1, folder)),
    ("words", 10_000, Verdict::Pass, |n, _| {
        format!("{}tx = [{}]\n{LED}", strip_machine(2), list(n, |n| (n << 8).to_string()))
    }),
    ("input changes", 10_000, Verdict::Pass, |n, _| {
        // mov pins, pins
        let copy = "[[sm]]\nwords = [0xa000]\nin_base = 1\nout_count = 1\noutputs = [0]";
        let changes = list(n, |n| format!("[{}, {}]", 10 * n, n % 2));
        format!("cycles = {}\n{copy}\n[[input]]\npin = 1\nchanges = [{changes}]\n{PULSE}", 10 * n)
    }),
    ("forced instructions", 2_000, Verdict::Pass, |n, _| {
        format!(
            "cycles = {}\n{IDLE}force = [{}]\n{PULSE}",
            10 * n,
            list(n, |n| format!("[{}, 'set pins, {}']", 10 * n, 1 - n % 2))
        )
    }),
    ("script steps", 2_000, Verdict::Pass, |n, _| {
        let steps = list(n / 2, |n| format!("{{ exec = 'set pins, {}' }}, {{ wait = '72ns' }}", 1 - n % 2));
        let pulse = PULSE.replace("'80ns', '80ns'", "'72ns', '80ns'");
        format!("cycles = {}\n{IDLE}script = [{steps}]\n{pulse}", 5 * n + 10)
    }),
    ("checks", 6, Verdict::Pass, |n, _| {
        let square = "[[sm]]\nwords = [0xe901, 0xe900]\nset_count = 1\noutputs = [0]\n";
        format!("cycles = 5_000_000\n{square}{}", PULSE.repeat(n as usize))
    }),
    ("violations", 200_000, Verdict::Fail, |n, _| {
        strip(&format!("pixels = {}", n / 24)).replace("clkdiv = 15.625", "clkdiv = 8")
    }),
    ("defines", 900, Verdict::Pass, |n, folder| {
        let (source, ours) = (folder.join("defines.pio"), fixture("ws2812.pio"));
        let defines: String = (0..n).map(|n| format!(".define public D{n} {n}\n")).collect();
        fs::write(&source, defines + &fs::read_to_string(&ours).unwrap()).unwrap();
        strip("").replace(&ours.display().to_string(), &source.display().to_string())
    }),
];

const LED: &str = "[[check]]\nprotocol = 'led'\npin = 2\n";
const PULSE: &str = "[[check]]\nprotocol = 'pulse'\npin = 0\nhigh = ['80ns', '80ns']\n";
/// A state machine that waits for ever, with GPIO 0 as its SET pin.
const IDLE: &str = "[[sm]]\nwords = [0x20c0]\nset_count = 1\noutputs = [0]\n";

fn strip(keys: &str) -> String {
    format!("{}{LED}{keys}\n", strip_machine(2))
}

fn list(count: u64, item: impl Fn(u64) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(",\n")
}

/// Frames that all differ, each with a last pixel of `last`.
fn colors(frames: u64, last: u32) -> String {
    format!("colors = [{}]", list(frames, |n| format!("['{n:06x}', 'a5a5a5', '{last:06x}']")))
}

fn captured(frames: u64, last: u32, folder: &Path) -> String {
    let vcd = folder.join("capture.vcd");
    capture(&from_toml(&strip(&colors(frames, 0))), &vcd);
    format!("capture = '{}'\n{LED}{}", vcd.display(), colors(frames, last))
}

pub fn growth() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("bench.toml");
    for (name, size, expected, write) in INPUTS {
        let [small, large] = [size, 10 * size].map(|size| {
            fs::write(&path, write(size, folder.path())).unwrap();
            let job =
                || assert_eq!(Bench::load(&path).unwrap().check().unwrap().verdict(), expected, "{name}");
            (0..3).map(|_| time(job)).fold(f64::INFINITY, f64::min)
        });
        let (label, ratio) = (format!("{size} {name}"), large / small);
        println!(
            "{label:34} {:7.1} ms; ten times as many {:7.1} ms; {ratio:4.1} times (target {TARGET}: {})",
            small * 1e3,
            large * 1e3,
            verdict(ratio <= TARGET)
        );
    }
}
