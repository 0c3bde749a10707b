//! What the page's script draws. Times are in nanoseconds.

use pioscope_check::{Interval, Rule, Symbol};
use pioscope_core::{Clocks, Shift};
use serde_json::{Value, json};

use super::swatches::css_color;
use crate::render::excerpt::Excerpt;
use crate::render::steps::Step;
use crate::report::CheckResult;
use crate::setup::Sm;

pub(super) fn data(excerpt: &Excerpt, machines: &[Sm], checks: &[CheckResult]) -> Value {
    let kept: Value =
        excerpt.kept.iter().map(|time| json!([excerpt.ns(time.start), excerpt.ns(time.end)])).collect();
    let lines: Value = (0..excerpt.lines.len()).map(|index| line(excerpt, index, checks)).collect();
    let steps: Value =
        excerpt.steps.iter().map(|(clock, it)| step(excerpt, *clock, it, &machines[it.machine])).collect();
    json!({
        "start": excerpt.ns(excerpt.whole.start),
        "end": excerpt.ns(excerpt.whole.end),
        "kept": kept,
        "lines": lines,
        "machines": machines.iter().map(machine).collect::<Value>(),
        "steps": steps,
    })
}

fn line(excerpt: &Excerpt, index: usize, checks: &[CheckResult]) -> Value {
    let track = &excerpt.lines[index];
    let changes: Value =
        track.changes.iter().map(|&(time, level)| json!([excerpt.ns(time), level as u8])).collect();
    let mut bits = Vec::new();
    let mut words = Vec::new();
    for Symbol { start, end, is_bit, text, place, swatch } in &track.symbols {
        if !excerpt.holds(*end) {
            continue;
        }
        let [start, end] = [*start, *end].map(|time| excerpt.ns(time));
        if *is_bit {
            bits.push(json!([start, end, text]));
        } else {
            words.push(json!([start, end, text, place, swatch.map(css_color)]));
        }
    }
    let marks: Value = marks(excerpt, index, checks)
        .into_iter()
        .map(|(at, rule)| json!([excerpt.ns(at.start), excerpt.ns(at.end), rule.name()]))
        .collect();
    json!({ "name": track.name, "changes": changes, "bits": bits, "words": words, "marks": marks })
}

/// The breaches on the line at `index` that are in the excerpt, in order of time.
fn marks(excerpt: &Excerpt, index: usize, checks: &[CheckResult]) -> Vec<(Interval, Rule)> {
    let own = checks.iter().filter(|check| check.replayed && excerpt.line_of(check) == Some(index));
    let mut marks = Vec::new();
    for violation in own.flat_map(|check| &check.outcome.violations) {
        let kept = violation.marks.iter().filter(|at| excerpt.holds(at.start));
        marks.extend(kept.map(|&at| (at, violation.rule)));
    }
    marks.sort_by_key(|(at, _)| at.start);
    marks
}

fn machine(sm: &Sm) -> Value {
    let config = &sm.config;
    let shift =
        |shift: Shift| json!({ "right": shift.right, "auto": shift.auto, "threshold": shift.threshold });
    let lines: Value = (0..32).map(|address| sm.location(address).map(|location| location.line)).collect();
    json!({
        "name": sm.name(),
        "lines": lines,
        "osr": shift(config.out_shift),
        "isr": shift(config.in_shift),
        "txDepth": config.fifo.tx_depth(),
        "rxDepth": config.fifo.rx_depth(),
    })
}

fn step(excerpt: &Excerpt, clock: Clocks, step: &Step, sm: &Sm) -> Value {
    let state = &step.state;
    json!([
        excerpt.ns(clock.ticks()),
        step.machine,
        clock.0,
        step.address,
        sm.disassemble(step.word),
        state.pc,
        state.x,
        state.y,
        state.osr,
        state.osr_count,
        state.isr,
        state.isr_count,
        state.tx_fifo,
        state.rx_fifo,
        state.stall,
    ])
}
