//! What the end-to-end tests and the benchmark share.

use std::path::{Path, PathBuf};

use pioscope::{Bench, Options, Report};

/// A file or folder under `fixtures/`.
pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("fixtures").join(name)
}

/// Loads a fixture.
#[track_caller]
pub fn load(name: &str, options: &Options) -> Bench {
    Bench::load_with(fixture(name), options).unwrap()
}

/// Loads a bench from its text.
#[track_caller]
pub fn bench(text: &str) -> Bench {
    Bench::from_toml(text, &Options::new()).unwrap()
}

/// Loads a bench whose first state machine runs `source`. `rest` is its other keys, and any later tables.
#[track_caller]
pub fn bench_of(top: &str, source: &str, rest: &str) -> Bench {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("bench.toml");
    std::fs::write(folder.path().join("test.pio"), source).unwrap();
    std::fs::write(&path, format!("{top}\n[[sm]]\nsource = 'test.pio'\n{rest}")).unwrap();
    Bench::load(path).unwrap()
}

/// The keys that run a side-set LED program on GP2 at 8 MHz, all but its threshold.
pub const STRIP: &str =
    "side_set_base = 2\noutputs = [2]\nclkdiv = 15.625\nout_shift = 'left'\nautopull = true\n";

/// A bench for the 3/3/4 program, with more keys for its state machine and its LED check.
pub fn strip_bench(machine: &str, check: &str) -> String {
    format!(
        "[[sm]]\nwords = [0x6321, 0x1223, 0x1200, 0xa242]\nside_set = 1\n{STRIP}{machine}\n[[check]]\nprotocol = 'led'\n{check}\n"
    )
}

/// Options for the three defines of the side-set LED programs.
pub fn timings([t1, t2, t3]: [i32; 3]) -> Options {
    Options::new().define("T1", t1).define("T2", t2).define("T3", t3)
}

/// The rules that a report's checks broke, sorted, once each.
pub fn rules(report: &Report) -> Vec<String> {
    let mut rules: Vec<String> =
        report.checks().iter().flat_map(|check| check.violations()).map(|violation| violation.rule).collect();
    rules.sort();
    rules.dedup();
    rules
}

/// The shortest and longest time of a rule in a report's first check, in nanoseconds.
#[track_caller]
pub fn range(report: &Report, rule: &str) -> (f64, f64) {
    let measured = report.checks()[0].measured(rule).unwrap_or_else(|| panic!("no {rule} in\n{report}"));
    (measured.min_ns, measured.max_ns)
}

/// What a writer produces, as text.
pub fn written(write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

/// Asserts that a value's text contains each of the parts.
#[macro_export]
macro_rules! assert_says {
    ($value:expr, $($part:expr),+ $(,)?) => {{
        let text = $value.to_string();
        $(assert!(text.contains($part), "`{}` is missing from:\n{text}", $part);)+
    }};
}
