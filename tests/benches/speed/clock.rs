//! Timing a job.

use std::time::Instant;
use std::{fs, thread};

/// Each time is the shortest of this many, since noise only ever adds.
const REPEATS: usize = 7;

/// The seconds of CPU that this thread and the children that have ended have had, where Linux tells.
fn cpu_seconds() -> Option<f64> {
    // The scheduler brings its count up to date when a thread yields.
    thread::yield_now();
    let own: f64 = fs::read_to_string("/proc/thread-self/schedstat").ok()?.split(' ').next()?.parse().ok()?;
    let stat = fs::read_to_string("/proc/self/stat").ok()?;
    let children =
        stat.rsplit_once(") ")?.1.split(' ').skip(13).take(2).map(|ticks| ticks.parse::<f64>().ok());
    Some(own / 1e9 + children.sum::<Option<f64>>()? / 100.0).filter(|_| own > 0.0)
}

/// The seconds that `job` takes: of CPU if possible, so that other programs matter less.
pub fn time(job: impl FnOnce()) -> f64 {
    let (cpu, wall) = (cpu_seconds(), Instant::now());
    job();
    cpu_seconds().zip(cpu).map_or_else(|| wall.elapsed().as_secs_f64(), |(after, before)| after - before)
}

pub fn best(job: impl Fn()) -> f64 {
    (0..REPEATS).map(|_| time(&job)).fold(f64::INFINITY, f64::min)
}

/// The best time of each. They take turns, so that a slow spell of the machine hits both.
pub fn best_of_both(ours: impl Fn(), theirs: impl Fn()) -> (f64, f64) {
    let times = (0..REPEATS).map(|_| (time(&ours), time(&theirs)));
    times.fold((f64::INFINITY, f64::INFINITY), |best, new| (best.0.min(new.0), best.1.min(new.1)))
}

pub fn verdict(is_met: bool) -> &'static str {
    if is_met { "met" } else { "MISSED" }
}
