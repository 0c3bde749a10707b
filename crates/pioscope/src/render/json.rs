//! A report for scripts. docs/output.md describes the keys, which are a promise.

use serde_json::{Map, Value, json};

use crate::report::{CheckResult, Report, Warning};

/// The figures that are part of the format.
const FIGURES: [&str; 3] = ["frame_time_ns", "max_frame_rate_hz", "longest_pause_ns"];

/// Puts the schema's version first, and writes one line.
pub(crate) fn document(body: Value) -> String {
    let mut all = Map::from_iter([("schema".to_owned(), json!(1))]);
    if let Value::Object(keys) = body {
        all.extend(keys);
    }
    Value::Object(all).to_string()
}

/// To the picosecond, but never from a miss to zero.
fn rounded(ns: f64) -> f64 {
    let rounded = (ns * 1000.0).round() / 1000.0;
    if rounded == 0.0 { ns + 0.0 } else { rounded }
}

pub(super) fn report(report: &Report) -> String {
    let mut body = json!({
        "verdict": report.verdict().to_string(),
        "file": report.name,
        "checks": report.checks.iter().map(check).collect::<Value>(),
        "caveats": report.caveats,
        "notes": report.notes,
        "warnings": warnings_json(&report.warnings),
        "assumed": report.assumed,
    });
    #[cfg(feature = "images")]
    if let Some(boot) = &report.boot {
        body["firmware"] = boot.json();
    }
    if let Some(proof) = &report.proof {
        body["proof"] = json!({ "states": proof.states, "assumptions": proof.assumptions });
    }
    document(body)
}

fn check(result: &CheckResult) -> Value {
    let outcome = &result.outcome;
    let measured = outcome.measured.iter().map(|measured| {
        let margin = measured.margin_ns.map(rounded);
        (measured.rule, json!({ "min_ns": rounded(measured.min_ns), "max_ns": rounded(measured.max_ns), "margin_ns": margin }))
    });
    let violations = outcome.violations.iter().zip(&result.blame).map(|(violation, blame)| {
        let location = blame.as_ref().map(|blame| &blame.location);
        json!({
            "rule": violation.rule,
            "count": violation.count,
            "first": {
                "time_ns": rounded(result.timebase.time_ns(violation.first().start)),
                "line": location.map(|location| location.line),
                "file": location.map(|location| &location.file.name),
                "place": violation.place,
            },
            "message": violation.message,
            "notes": violation.notes,
        })
    });
    let mut check = json!({
        "protocol": outcome.protocol,
        "pin": result.pin(),
        "verdict": result.verdict().to_string(),
        "bits": outcome.bits,
        "frames": outcome.frames,
        "measured": measured.collect::<Value>(),
        "violations": violations.collect::<Value>(),
        "undecided": outcome.undecided,
    });
    if let Some(signal) = &result.line.signal {
        check["signal"] = json!(signal);
    }
    for &(name, value) in outcome.figures.iter().filter(|figure| FIGURES.contains(&figure.0)) {
        check[name] = json!(rounded(value));
    }
    check
}

pub(super) fn warnings_json(warnings: &[Warning]) -> Value {
    let entry = |warning: &Warning| {
        let file = warning.location.as_ref().map(|location| &location.file.name);
        json!({ "kind": warning.kind, "message": warning.message, "file": file, "line": warning.line() })
    };
    warnings.iter().map(entry).collect()
}
