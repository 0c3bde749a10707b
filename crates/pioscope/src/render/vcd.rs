//! A run as a value change dump.

mod recorder;

use std::io::{self, Write};

use pioscope_capture::SIMULATED;
use pioscope_check::{Interval, Symbol};
use pioscope_core::{Span, Ticks, Timebase};
use vcd::{TimescaleUnit, Value};

use super::captions;
use super::dump::{Dump, Kind, Sample};
use crate::replay::{Line, Method, Replay};
use crate::report::CheckResult;
use recorder::Recorder;

/// What a text signal shows when there is nothing to say.
const NO_TEXT: &str = "-";

/// Writes a replay. With `checks` it has registers and a marker for their violations; without, only pins.
pub(super) fn vcd(replay: &dyn Replay, checks: Option<&[CheckResult]>, out: impl Write) -> io::Result<()> {
    let timebase = replay.context().timebase;
    let mut dump = Dump::new(out, timebase, timescale(timebase), provenance(replay))?;
    let lines = replay.lines();
    for line in &lines {
        dump.declare(&signal_name(line), Kind::Bits(1))?;
    }
    if let Some(checks) = checks {
        if !checks.is_empty() {
            add_marker(&mut dump, checks, timebase)?;
        }
        for row in captions::rows(replay, true).map_err(io::Error::other)? {
            let name = format!("{}_{}", signal_name(&row.line).replace('.', "_"), row.kind);
            add_captions(&mut dump, &name, row.symbols, timebase)?;
        }
    }
    let machines = if checks.is_some() { replay.machines() } else { &[] };
    Recorder::new(dump, lines, machines, replay.end().time)?.record(replay)
}

/// Nanoseconds, unless a capture's samples are too close for them.
fn timescale(timebase: Timebase) -> TimescaleUnit {
    let doubt = timebase.span(timebase.doubt());
    if Span::ZERO < doubt && doubt < Span::ns(4) { TimescaleUnit::PS } else { TimescaleUnit::NS }
}

/// The comment that tells a reader how far to trust the times.
fn provenance(replay: &dyn Replay) -> &'static str {
    let [rounded, exact] = SIMULATED;
    match (replay.method(), replay.context().timebase) {
        (Method::Captured, _) => "from a capture",
        (_, Timebase::Clocked(clock)) if 1_000_000_000_u64.is_multiple_of(clock.whole_hz()) => exact,
        _ => rounded,
    }
}

fn signal_name(line: &Line) -> String {
    match &line.signal {
        // White space would end the name, and a dollar sign could begin a keyword.
        Some(name) => name.replace(|c: char| c.is_whitespace() || c.is_control() || c == '$', "_"),
        None => format!("gp{}", line.number),
    }
}

/// Declares a signal that is high during each violation.
fn add_marker<W: Write>(dump: &mut Dump<W>, checks: &[CheckResult], timebase: Timebase) -> io::Result<()> {
    let signal = dump.declare("violation", Kind::Bits(1))?;
    dump.schedule(Ticks::ZERO, signal, Sample::Bit(Value::V0));
    for Interval { start, end } in marked_times(checks, timebase) {
        dump.schedule(start, signal, Sample::Bit(Value::V1));
        dump.schedule(end, signal, Sample::Bit(Value::V0));
    }
    Ok(())
}

/// The breaches in order of time, joined where they overlap.
fn marked_times(checks: &[CheckResult], timebase: Timebase) -> Vec<Interval> {
    let violations = checks.iter().filter(|check| check.replayed).flat_map(|check| &check.outcome.violations);
    let mut marks: Vec<Interval> = violations.flat_map(|violation| &violation.marks).copied().collect();
    marks.sort_by_key(|mark| mark.start);

    // One that takes no time, such as a hold time of 0, would not show.
    let shortest = timebase.ceil(timebase.ticks(Span::ns(2)).max(Ticks(1)));
    let mut joined: Vec<Interval> = Vec::new();
    for Interval { start, end } in marks {
        let end = end.max(start + shortest);
        match joined.last_mut() {
            Some(last) if start <= last.end => last.end = last.end.max(end),
            _ => joined.push(Interval { start, end }),
        }
    }
    joined
}

/// Declares a text signal that shows each symbol while it lasts.
fn add_captions<W: Write>(
    dump: &mut Dump<W>,
    name: &str,
    symbols: Vec<Symbol>,
    timebase: Timebase,
) -> io::Result<()> {
    let signal = dump.declare(name, Kind::Text)?;
    let blank = dump.text(NO_TEXT.to_owned());
    let shortest = timebase.ceil(Ticks(1));
    let mut last_end = Ticks::ZERO;
    for symbol in symbols {
        // One that ends after the next begins gives way to it.
        dump.schedule(last_end.min(symbol.start), signal, blank);
        let text = dump.text(symbol.text);
        dump.schedule(symbol.start, signal, text);
        last_end = symbol.end.max(symbol.start + shortest);
    }
    dump.schedule(last_end, signal, blank);
    Ok(())
}
