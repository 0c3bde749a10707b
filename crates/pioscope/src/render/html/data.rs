//! What the page's script draws. Times are in nanoseconds.

use serde_json::{Value, json};

use crate::render::excerpt::{Excerpt, Track};
use crate::report::CheckResult;
use crate::setup::Sm;

impl Excerpt {
    /// When something at `tick` happens, to the picosecond.
    pub(super) fn ns(&self, tick: u64) -> f64 {
        (self.timebase.time_ns(tick) * 1000.0).round() / 1000.0
    }

    pub(super) fn holds(&self, tick: u64) -> bool {
        self.kept.iter().any(|time| (time.start..=time.end).contains(&self.timebase.floor(tick)))
    }
}

pub(super) fn data(excerpt: &Excerpt, machines: &[Sm], checks: &[CheckResult]) -> Value {
    let line = |(index, line): (usize, &Track)| {
        let symbols = |bits| {
            line.symbols.iter().filter(move |symbol| symbol.is_bit == bits && excerpt.holds(symbol.end))
        };
        let own = checks.iter().filter(|check| check.replayed && excerpt.line_of(check) == Some(index));
        let marks = own
            .flat_map(|check| &check.outcome.violations)
            .flat_map(|violation| violation.marks.iter().map(|at| (at, violation.rule)));
        let mut marks: Vec<_> = marks.filter(|(at, _)| excerpt.holds(at.start)).collect();
        marks.sort_by_key(|(at, _)| at.start);
        json!({
            "name": line.name,
            "changes": line.changes.iter().map(|&(time, level)| json!([excerpt.ns(time), level])).collect::<Value>(),
            "bits": symbols(true).map(|bit| json!([excerpt.ns(bit.start), excerpt.ns(bit.end), bit.text])).collect::<Value>(),
            "words": symbols(false).map(|word| {
                json!([excerpt.ns(word.start), excerpt.ns(word.end), word.text, word.place, word.pixel.map(|pixel| super::findings::css_color(pixel.2))])
            }).collect::<Value>(),
            "marks": marks.iter().map(|(at, rule)| json!([excerpt.ns(at.start), excerpt.ns(at.end), rule])).collect::<Value>(),
        })
    };
    let machine = |sm: &Sm| {
        let config = &sm.config;
        let shift = |shift: pioscope_sim::Shift| json!({ "right": shift.right, "auto": shift.auto, "threshold": shift.threshold });
        let lines: Value =
            (0..32).map(|address| sm.location(address).map(|location| location.line)).collect();
        json!({
            "name": sm.name(), "lines": lines, "osr": shift(config.out_shift), "isr": shift(config.in_shift),
            "txDepth": config.fifo.tx_depth(), "rxDepth": config.fifo.rx_depth(),
        })
    };
    let steps = excerpt.steps.iter().map(|(time, step)| {
        let (state, text) = (&step.state, machines[step.machine].disassemble(step.word));
        json!([
            excerpt.ns(*time),
            step.machine,
            time / 256,
            step.address,
            text,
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
    });
    json!({
        "start": excerpt.ns(excerpt.whole.start),
        "end": excerpt.ns(excerpt.whole.end),
        "kept": excerpt.kept.iter().map(|time| json!([excerpt.ns(time.start), excerpt.ns(time.end)])).collect::<Value>(),
        "lines": excerpt.lines.iter().enumerate().map(line).collect::<Value>(),
        "machines": machines.iter().map(machine).collect::<Value>(),
        "steps": steps.collect::<Value>(),
    })
}
