//! Checks or proves a project, and writes the result as the command line would.

use std::io::{self, Write};

use pioscope::{Report, Run};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::marks;
use crate::project::{Failure, Project};

/// A document is built in memory, and copied on its way out of a module that can address 4 GiB.
const DOCUMENT_BYTES: usize = 256 << 20;

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    Html,
    Json,
    Vcd,
}

enum Outcome {
    Judged(Report),
    Ran(Run),
}

/// Gives what the page shows around a report, and the report in `format`.
pub fn judge(
    project: &Project,
    prove: bool,
    format: Format,
    progress: fn(f64),
) -> Result<(Value, Vec<u8>), Failure> {
    let bench = project.load(progress)?;
    let outcome = match if prove { bench.prove() } else { bench.check() } {
        Ok(report) => Outcome::Judged(report),
        // With nothing to judge, there is still a waveform to see.
        Err(_) if !prove && project.bench().is_some_and(|text| !text.has_checks()) => {
            Outcome::Ran(bench.run()?)
        }
        Err(error) => return Err(error.into()),
    };
    let json = match &outcome {
        Outcome::Judged(report) => report.to_json(),
        Outcome::Ran(run) => run.to_json(),
    };
    let mut document = Document(Vec::new());
    match (format, &outcome) {
        (Format::Json, _) => writeln!(document, "{json}"),
        (Format::Html, Outcome::Judged(report)) => report.write_html(&mut document),
        (Format::Html, Outcome::Ran(run)) => run.write_html(&mut document),
        (Format::Vcd, Outcome::Judged(report)) => report.write_vcd(&mut document),
        (Format::Vcd, Outcome::Ran(run)) => run.write_vcd(&mut document),
    }
    .map_err(|error| Failure::Other(error.to_string()))?;
    Ok((summary(&json), document.0))
}

fn summary(json: &str) -> Value {
    /// Leaves out a run's edges, which can be millions.
    #[derive(Default, Deserialize)]
    #[serde(default)]
    struct Results {
        verdict: Option<String>,
        caveats: Vec<Value>,
        assumed: Vec<Value>,
        checks: Vec<Value>,
        warnings: Vec<Value>,
    }
    let Results { verdict, caveats, assumed, checks, warnings } =
        serde_json::from_str(json).unwrap_or_default();
    let of_leds = checks.iter().any(|check| check["protocol"] == "led");
    let sent = |rule: &str| checks.iter().any(|check| check["measured"][rule].is_object());
    let both_bits = sent("t0h") && sent("t1h");
    let marks = marks::of_results(&json!({ "checks": checks, "warnings": warnings }));
    json!({ "verdict": verdict, "caveats": caveats, "assumed": assumed, "leds": of_leds, "both_bits": both_bits, "marks": marks })
}

struct Document(Vec<u8>);

impl Write for Document {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.len() + bytes.len() > DOCUMENT_BYTES {
            return Err(io::Error::other(format!(
                "the file would be larger than the page's limit of {} MiB; the command line has no such limit",
                DOCUMENT_BYTES >> 20
            )));
        }
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
