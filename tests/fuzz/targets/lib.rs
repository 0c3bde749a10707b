//! What every fuzz target does with its input: all that a user could, none of which may panic.

use std::io::sink;
use std::sync::LazyLock;

use pioscope::{Assembly, Bench, Options};
use tempfile::TempDir;

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

/// Saves `bytes` with that extension, and loads, judges and exports the file.
pub fn exercise(extension: &str, bytes: &[u8]) {
    let path = FOLDER.path().join(format!("input.{extension}"));
    std::fs::write(&path, bytes).unwrap();
    // Short runs, since a bench may rightly ask for minutes.
    let options =
        if matches!(extension, "vcd" | "csv") { Options::new() } else { Options::new().cycles(3000) };
    if matches!(extension, "pio" | "h" | "py" | "rs") {
        show(Assembly::load(&path, &options).map(|assembly| assembly.to_json() + &assembly.to_string()));
    }
    show(Bench::load_with(&path, &options).and_then(|bench| {
        if let Ok(run) = bench.run() {
            run.write_trace(sink()).unwrap();
            show(Ok(run.to_json() + &run.to_string()));
        }
        let report = bench.check()?;
        report.write_vcd(sink()).unwrap();
        report.write_html(sink()).unwrap();
        Ok(report.to_json() + &report.to_string() + &pioscope::junit([("input", Ok(&report))]))
    }));
}

fn show(result: Result<String, pioscope::Error>) {
    assert!(!result.unwrap_or_else(|error| error.render(true)).is_empty());
}
