//! A report or a run for scripts. docs/output.md describes the keys, which are a promise.

use pioscope_check::{Measurement, Message, Violation};
use pioscope_core::Timebase;
use serde_json::{Map, Value, json};

use super::level::digit;
use crate::report::{Blame, CheckResult, MachineState, PinChange, Report, Run, Warning, Worded};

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

fn texts(messages: &[Message]) -> Value {
    messages.iter().map(Message::to_string).collect()
}

pub(super) fn report(report: &Report) -> String {
    let mut body = json!({
        "verdict": report.verdict().to_string(),
        "file": report.name,
        "checks": report.checks.iter().map(check).collect::<Value>(),
        "caveats": texts(&report.remarks.caveats),
        "notes": texts(&report.remarks.notes),
        "warnings": report.warnings().iter().map(warning).collect::<Value>(),
        "assumed": report.assumed,
    });
    if let Some(boot) = &report.boot {
        body["firmware"] = boot.json(report.nothing_to_judge.as_ref().map(Worded::text));
    }
    if let Some(proof) = &report.proof {
        body["proof"] = json!({ "states": proof.states, "assumptions": proof.assumptions });
    }
    document(body)
}

fn check(result: &CheckResult) -> Value {
    let outcome = &result.outcome;
    let measured: Value =
        outcome.measured.iter().map(|measured| (measured.rule.name(), measurement(measured))).collect();
    let blamed = outcome.violations.iter().zip(&result.blame);
    let violations: Value =
        blamed.map(|(found, blame)| violation(found, blame.as_ref(), result.timebase)).collect();
    let mut check = json!({
        "protocol": outcome.protocol,
        "pin": result.pin(),
        "verdict": result.verdict().to_string(),
        "bits": outcome.bits,
        "frames": outcome.frames,
        "measured": measured,
        "violations": violations,
        "undecided": texts(&outcome.undecided),
    });
    if let Some(signal) = &result.line.signal {
        check["signal"] = json!(signal);
    }
    for &(key, value) in &outcome.figures {
        check[key] = json!(rounded(value));
    }
    check
}

fn measurement(measured: &Measurement) -> Value {
    json!({
        "min_ns": rounded(measured.min_ns),
        "max_ns": rounded(measured.max_ns),
        "margin_ns": measured.margin_ns.map(rounded),
    })
}

fn violation(violation: &Violation, blame: Option<&Blame>, timebase: Timebase) -> Value {
    let location = blame.map(|blame| &blame.location);
    json!({
        "rule": violation.rule.name(),
        "count": violation.count,
        "first": {
            "time_ns": rounded(timebase.time_ns(violation.first().start)),
            "line": location.map(|location| location.line),
            "file": location.map(|location| &location.file.name),
            "place": violation.place,
        },
        "message": violation.to_string(),
        "notes": violation.notes,
    })
}

fn warning(warning: &Warning) -> Value {
    let file = warning.location.as_ref().map(|location| &location.file.name);
    json!({ "kind": warning.kind(), "message": warning.message(), "file": file, "line": warning.line() })
}

pub(super) fn run(run: &Run) -> String {
    let machines: Value =
        run.machines.iter().zip(&run.received).map(|(state, received)| machine(state, received)).collect();
    let mut rest = json!({
        "irq": run.irq(0),
        "block_irq": (0..run.mcu.blocks()).map(|block| run.irq(block)).collect::<Value>(),
        "sm": machines,
        "cycles": run.clocks.0,
        "warnings": run.warnings.iter().map(warning).collect::<Value>(),
        "assumed": run.assumed,
    });
    if let Some(boot) = &run.boot {
        rest["firmware"] = boot.json(None);
    }
    // The edges go after the schema's version.
    document(rest).replacen(',', &format!(",\"edges\":[{}],", edges(&run.edges)), 1)
}

/// The items of an array. Millions of edges would take far more memory as JSON values than as text.
fn edges(edges: &[PinChange]) -> String {
    let item = |&PinChange { clock, pin, level }: &PinChange| match level {
        Some(_) => format!("[{clock},{pin},{}],", digit(level)),
        None => format!("[{clock},{pin},\"z\"],"),
    };
    let mut text: String = edges.iter().map(item).collect();
    text.pop();
    text
}

fn machine(state: &MachineState, received: &[u32]) -> Value {
    json!({
        "x": state.x,
        "y": state.y,
        "isr": state.isr,
        "rx": received,
        "osr": state.osr,
        "pc": state.pc,
        "isr_count": state.isr_count,
        "osr_count": state.osr_count,
        "tx": state.tx_fifo,
        "rx_registers": state.rx_registers,
        "stall": state.stall,
        "flags": {
            "tx_stall": state.tx_stall,
            "tx_over": state.tx_over,
            "rx_stall": state.rx_stall,
            "rx_under": state.rx_under,
        },
    })
}
