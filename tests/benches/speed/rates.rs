//! Simulating and judging, beside picoem-common.

use pioscope::{Bench, Verdict};
use pioscope_tests::fixture;

use crate::benches::{failing_strip, from_toml, pixels, strip, strip_machine};
use crate::clock::{best_of_both, verdict};
use crate::picoem;

/// Pixels in each job, over all its strips.
const PIXELS: u64 = 1_000_000;

/// Each side is how many units a job does, and the job.
fn compare(name: &str, unit: &str, target: f64, ours: (u64, impl Fn()), theirs: (u64, impl Fn())) {
    let seconds = best_of_both(ours.1, theirs.1);
    let (ours, theirs) = (ours.0 as f64 / seconds.0 / 1e6, theirs.0 as f64 / seconds.1 / 1e6);
    let ratio = ours / theirs;
    println!(
        "{name:34} {ours:7.1} M {unit}/s; picoem {theirs:6.2} M; {ratio:6.1} times (target {target}: {})",
        verdict(ratio >= target)
    );
}

/// Holds a bench of [`PIXELS`] against picoem-common's rate for one strip.
fn compare_bits(name: &str, target: f64, clkdiv: f64, bench: &Bench, expected: Verdict) {
    let theirs = (100_000.0 / clkdiv) as u64;
    let ours = || assert_eq!(bench.check().unwrap().verdict(), expected);
    compare(name, "bits", target, (24 * PIXELS, ours), (24 * theirs, || picoem::strip(clkdiv, theirs)));
}

pub fn one_strip() {
    for (clkdiv, target) in [(15.625, 200.0), (1.0, 20.0)] {
        compare_bits(
            &format!("one strip, divider {clkdiv}"),
            target,
            clkdiv,
            &strip(clkdiv, PIXELS),
            Verdict::Pass,
        );
    }
}

pub fn two_strips() {
    // Frames of different lengths, so that the two do not run in step.
    let one = |pin, pixels| {
        let frames = PIXELS / 2 / pixels;
        strip_machine(pin)
            + &format!("[[check]]\nprotocol = 'led'\npin = {pin}\npixels = {pixels}\nframes = {frames}\n")
    };
    compare_bits("two strips", 100.0, 15.625, &from_toml(&(one(2, 1000) + &one(3, 800))), Verdict::Pass);
}

pub fn lanes() {
    let bench = Bench::load_with(fixture("lanes.pio"), &pixels(15.625, PIXELS / 8).lanes(8)).unwrap();
    compare_bits("eight lanes", 100.0, 15.625, &bench, Verdict::Pass);
}

pub fn failing() {
    compare_bits("a failing program", 100.0, 15.625, &failing_strip(PIXELS), Verdict::Fail);
}

/// Four state machines that each do work and toggle a pin on every clock, with every pulse judged.
pub fn busy() {
    const CLOCKS: u64 = 3_000_000;
    // jmp x-- 1 side 1; mov y, ~x side 0; in y, 3 side 1; mov osr, ::isr side 0
    const WORDS: [u16; 4] = [0x1041, 0xa049, 0x5043, 0xa0f6];
    let one = |pin| {
        format!(
            "[[sm]]\nwords = {WORDS:?}\nside_set = 1\nside_set_base = {pin}\noutputs = [{pin}]\n\
             [[check]]\nprotocol = 'pulse'\npin = {pin}\nhigh = ['8ns', '8ns']\n"
        )
    };
    let bench = from_toml(&(format!("cycles = {CLOCKS}\n") + &(0..4).map(one).collect::<String>()));
    let ours = || bench.check().unwrap().assert_pass();
    compare(
        "four busy state machines",
        "clocks",
        3.0,
        (CLOCKS, ours),
        (CLOCKS, || picoem::busy(&WORDS, CLOCKS)),
    );
}
