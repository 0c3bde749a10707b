//! Programs that listen: nets, scripts, devices, and the protocols that need them.

mod causes;
mod devices;
mod limits;
mod nets;
mod properties;
mod scripts;
mod shown;
mod waves;

use pioscope::Report;
use pioscope_tests::*;

/// The examples that need no Rust.
const EXAMPLES: [&str; 8] = ["uart", "spi", "timing", "i2c", "i2s", "onewire", "dshot", "dmx"];

/// The text of a bench in `folder`, made to work from anywhere.
fn text_of(folder: &str, name: &str) -> String {
    let folder = fixture(folder);
    let line = |line: &str| match line.strip_prefix("source = ") {
        Some(source) => format!("source = '{}'\n", folder.join(source.trim_matches('"')).display()),
        None => format!("{line}\n"),
    };
    std::fs::read_to_string(folder.join(format!("{name}.toml"))).unwrap().lines().map(line).collect()
}

pub fn example(name: &str) -> String {
    text_of("protocols", name)
}

pub fn case(name: &str) -> String {
    text_of("cases/board", name)
}

/// `text` with a part replaced, which must be there.
#[track_caller]
pub fn edited(text: &str, from: &str, to: &str) -> String {
    assert!(text.contains(from), "`{from}` is missing from:\n{text}");
    text.replacen(from, to, 1)
}

#[track_caller]
fn check(text: &str) -> Report {
    bench(text).check().unwrap()
}

/// Why a bench is refused.
#[track_caller]
fn refusal(text: &str) -> String {
    pioscope::Bench::from_toml(text, &pioscope::Options::new()).unwrap_err().to_string()
}

/// Judges a VCD by `checks`. `top` is more keys for the bench.
#[track_caller]
fn check_vcd(vcd: &str, top: &str, checks: &str) -> Report {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("capture.vcd");
    std::fs::write(&path, vcd).unwrap();
    check(&format!("capture = '{}'\n{top}\n{checks}", path.display()))
}

#[test]
fn every_example_passes_with_no_doubt_from_its_checks() {
    for name in EXAMPLES {
        let report = check(&example(name));
        report.assert_pass();
        assert!(report.warnings().iter().all(|warning| warning.kind() == "jitter"), "{report}");
    }
}
