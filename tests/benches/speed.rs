//! pioscope beside picoem-common, and its other speed and memory targets. docs/performance.md has the figures.
//!
//! An argument picks the parts whose names contain it: `strip`, `busy`, `prove`, `tune` or `scale`.

use std::hint::black_box;
use std::process::Command;
use std::time::Instant;
use std::{env, fs, io};

use picoem_common::pio::PioBlock;
use pioscope::{Bench, Options};
use pioscope_tests::fixture;

/// Each time is the shortest of this many, since noise only ever adds.
const REPEATS: usize = 7;

/// The seconds that `job` takes.
fn time(job: impl FnOnce()) -> f64 {
    let start = Instant::now();
    job();
    start.elapsed().as_secs_f64()
}

fn best(job: impl Fn()) -> f64 {
    (0..REPEATS).map(|_| time(&job)).fold(f64::INFINITY, f64::min)
}

/// Times the two in turn, so that a slow spell of the machine hits both, and prints their rates.
fn compare(name: &str, unit: &str, target: f64, ours: (u64, impl Fn()), theirs: (u64, impl Fn())) {
    let rates = |_| (ours.0 as f64 / time(&ours.1), theirs.0 as f64 / time(&theirs.1));
    let (ours, theirs) = (0..REPEATS)
        .map(rates)
        .fold((0.0, 0.0), |best: (f64, f64), new| (best.0.max(new.0), best.1.max(new.1)));
    let ratio = ours / theirs;
    let verdict = if ratio >= target { "met" } else { "MISSED" };
    println!(
        "{name:34} {:7.1} M {unit}/s; picoem {:6.2} M; {ratio:6.1} times (target {target}: {verdict})",
        ours / 1e6,
        theirs / 1e6
    );
}

/// A picoem block with these words, and a state machine for each set of CLKDIV, EXECCTRL, SHIFTCTRL and PINCTRL.
fn picoem(words: &[u16], machines: &[[u32; 4]]) -> PioBlock {
    const INSTR_MEM: u32 = 0x48;
    const SM0: u32 = 0xc8;
    const SET_PINDIRS_1: u32 = 0xe081;
    let mut block = PioBlock::new();
    (0..).zip(words).for_each(|(n, &word)| block.write32(INSTR_MEM + 4 * n, word.into(), 0));
    for (n, &[clkdiv, execctrl, shiftctrl, pinctrl]) in (0..).zip(machines) {
        let side_set_pin_as_set_pin = 1 << 26 | (pinctrl >> 10 & 31) << 5;
        let writes = [
            (0, clkdiv),
            (4, execctrl),
            (8, shiftctrl),
            (20, side_set_pin_as_set_pin),
            (16, SET_PINDIRS_1),
            (20, pinctrl),
        ];
        writes.into_iter().for_each(|(offset, value)| block.write32(SM0 + 24 * n + offset, value, 0));
    }
    block.write32(0, (1 << machines.len()) - 1, 0);
    block
}

/// Sends random pixels through picoem. It only counts the pulses, and judges nothing.
fn picoem_strip(clkdiv: f64, pixels: u64) {
    const TXF0: u32 = 0x10;
    let mut block = picoem(
        &[0x6321, 0x1223, 0x1200, 0xa242],
        &[[(clkdiv * 65536.0) as u32, 0x3000, 0x7006_0000, 0x2000_0800]],
    );
    let mut random = fastrand::Rng::with_seed(1);
    let (mut pulses, mut level) = (0, 0);
    while pulses < pixels * 24 {
        while block.tx_dreq(0) {
            block.write32(TXF0, random.u32(..) << 8, 0);
        }
        // Less than the FIFO lasts, so that feeding costs next to nothing.
        for _ in 0..1000 {
            block.step(0);
            let new = block.pad_out >> 2 & 1;
            pulses += u64::from(new > level);
            level = new;
        }
    }
    black_box(block);
}

fn strip(clkdiv: f64, pixels: u64) -> Bench {
    // The system clock goes with the divider, so that every bit is a valid one.
    let options =
        Options::new().clkdiv(clkdiv).sys_clock(clkdiv * 8e6).fifo("tx").pixels(1000).frames(pixels / 1000);
    Bench::load_with(fixture("ws2812.pio"), &options).unwrap()
}

fn strips() {
    for (clkdiv, target, their_pixels) in [(15.625, 50.0, 10_000), (1.0, 5.0, 100_000)] {
        let bench = strip(clkdiv, 1_000_000);
        let ours = (24_000_000, || bench.check().unwrap().assert_pass());
        compare(
            &format!("one strip, divider {clkdiv}"),
            "bits",
            target,
            ours,
            (24 * their_pixels, || picoem_strip(clkdiv, their_pixels)),
        );
    }
}

/// Four state machines that each do work and toggle a pin on every clock, with every pulse judged.
fn busy() {
    const CLOCKS: u64 = 5_000_000;
    // jmp x-- 1 side 1; mov y, ~x side 0; in y, 3 side 1; mov osr, ::isr side 0
    const WORDS: [u16; 4] = [0x1041, 0xa049, 0x5043, 0xa0f6];
    let machine =
        |pin| format!("[[sm]]\nwords = {WORDS:?}\nside_set = 1\nside_set_base = {pin}\noutputs = [{pin}]\n");
    let check = |pin| format!("[[check]]\nprotocol = 'pulse'\npin = {pin}\nhigh = ['8ns', '8ns']\n");
    let text =
        format!("cycles = {CLOCKS}\n") + &(0..4).map(|pin| machine(pin) + &check(pin)).collect::<String>();
    let bench = Bench::from_toml(&text, &Options::new()).unwrap();
    let theirs = || {
        let mut block =
            picoem(&WORDS, &[0, 1, 2, 3].map(|pin| [1 << 16, 0x3000, 0x000c_0000, 1 << 29 | pin << 10]));
        let (mut changes, mut levels) = (0, 0);
        for _ in 0..CLOCKS {
            block.step(0);
            changes += u64::from(block.pad_out != std::mem::replace(&mut levels, block.pad_out));
        }
        assert_eq!(changes, CLOCKS);
    };
    compare(
        "four busy state machines",
        "clocks",
        1.0,
        (CLOCKS, || bench.check().unwrap().assert_pass()),
        (CLOCKS, theirs),
    );
}

fn proofs() {
    for (name, lanes) in [
        ("ws2812.pio", 1),
        ("classic.pio", 1),
        ("long_ones.pio", 1),
        ("no_side_set.pio", 1),
        ("lanes.pio", 8),
    ] {
        let prove =
            || Bench::load_with(fixture(name), &Options::new().lanes(lanes)).unwrap().prove().unwrap();
        let seconds = best(|| drop(black_box(prove())));
        println!(
            "{:34} {:7.1} ms, {} (target 100 ms)",
            format!("prove {name}"),
            seconds * 1e3,
            prove().verdict()
        );
    }
}

fn tuning() {
    let tune = || {
        Bench::load(fixture("ws2812.pio"))
            .unwrap()
            .tune(&["T1", "T2", "T3"], &[])
            .unwrap()
            .proof()
            .assert_pass()
    };
    println!("{:34} {:7.1} ms (target 2 s)", "tune three defines", best(tune) * 1e3);
}

/// Each job runs in a process of its own, so that the peak memory is its own too.
fn scale() {
    let folder = tempfile::tempdir().unwrap();
    for (job, sizes) in [
        ("check", [1_000_000, 10_000_000]),
        ("write VCD", [10_000, 100_000]),
        ("read VCD", [10_000, 100_000]),
    ] {
        for pixels in sizes {
            let capture = folder.path().join(format!("{pixels}.vcd"));
            if job == "read VCD" {
                strip(15.625, pixels)
                    .check()
                    .unwrap()
                    .write_vcd_pins(io::BufWriter::new(fs::File::create(&capture).unwrap()))
                    .unwrap();
            }
            let mut child = Command::new(env::current_exe().unwrap());
            assert!(child.args(["--job", job, &pixels.to_string()]).arg(capture).status().unwrap().success());
        }
    }
}

fn job(job: &str, pixels: u64, capture: &str) {
    let seconds = time(|| match job {
        "check" => strip(15.625, pixels).check().unwrap().assert_pass(),
        "write VCD" => {
            strip(15.625, pixels).check().unwrap().write_vcd(io::BufWriter::new(io::sink())).unwrap()
        }
        _ => Bench::load(capture).unwrap().check().unwrap().assert_pass(),
    });
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:")?.trim().strip_suffix(" kB")?.parse::<f64>().ok());
    let peak = peak.map_or("unknown on this system".to_owned(), |kib| format!("{:.1} MiB", kib / 1024.0));
    println!("{:34} {seconds:7.2} s, peak memory {peak} (target 32 MiB)", format!("{job}, {pixels} pixels"));
}

fn main() {
    let args: Vec<String> = env::args().skip(1).collect();
    if let [flag, name, pixels, capture] = &args[..]
        && flag == "--job"
    {
        return job(name, pixels.parse().unwrap(), capture);
    }
    let wanted = args.iter().find(|arg| !arg.starts_with('-')).map_or("", String::as_str);
    let parts: [(&str, fn()); 5] =
        [("strip", strips), ("busy", busy), ("prove", proofs), ("tune", tuning), ("scale", scale)];
    parts.into_iter().filter(|(name, _)| name.contains(wanted)).for_each(|(_, part)| part());
}
