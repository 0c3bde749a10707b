//! What the outside drives onto pads, from a bench's lists or from captures.

use std::path::Path;
use std::sync::Arc;

use pioscope_capture::Survey;
use pioscope_core::{Clocks, Edge, Frequency, Pin, PinSet, Span};
use pioscope_sim::Input;

use super::scope::Scope;
use crate::error::{Error, Result};
use crate::files::Files;
use crate::limits;
use crate::spec::values::{At, Level};
use crate::spec::{InputSpec, Pair};

/// The changes of all inputs, in cycles of `clock`. A bare number in a bench counts cycles of the scope's own.
pub(super) fn resolve(specs: &[InputSpec], scope: Scope<'_>, clock: Frequency) -> Result<Arc<[Input]>> {
    let file = scope.file;
    let mut inputs = Vec::new();
    for (position, spec) in specs.iter().enumerate() {
        let path = |key: &str| format!("input.{position}.{key}");
        let gpio = file.pin(spec.pin, scope.mcu, &path("pin"))?;
        if specs[..position].iter().any(|other| other.pin == gpio) {
            return Err(file.error(&path("pin"), format!("pin {gpio} has an input already")));
        }
        let changes = match (&spec.changes, &spec.capture) {
            (Some(changes), None) if spec.signal.is_none() => {
                listed(changes, scope, clock, &path("changes"))?
            }
            (None, Some(capture)) => {
                let room = limits::INPUT_CHANGES.saturating_sub(inputs.len());
                captured(&file.files, &file.folder.join(capture), spec.signal.as_ref(), clock, room)
                    .map_err(|error| error.at(file.locate(&path("capture"))))?
            }
            _ => {
                return Err(
                    file.error(&path(""), "an input has either `changes`, or a `capture` and its `signal`")
                );
            }
        };
        inputs.extend(changes.into_iter().map(|(clock, level)| Input { clock, gpio, level }));
    }
    inputs.sort_by_key(|input| input.clock);
    Ok(inputs.into())
}

fn listed(
    changes: &[Pair<At, Level>],
    scope: Scope<'_>,
    clock: Frequency,
    path: &str,
) -> Result<Vec<(Clocks, bool)>> {
    let mut levels: Vec<(Clocks, bool)> = Vec::new();
    for (n, &Pair(at, level)) in changes.iter().enumerate() {
        let path = format!("{path}.{n}");
        let at = match at {
            At::Clock(clocks) if clock != scope.sys_clock => At::Time(scope.sys_clock.span_of(clocks)),
            at => at,
        };
        let next = Scope { sys_clock: clock, ..scope }.clock(at, &path)?;
        if let Some((last, _)) = levels.last().filter(|last| last.0 > next) {
            let message = format!("changes go in order of time, but clock {next} follows {last}");
            return Err(scope.file.error(&path, message));
        }
        levels.push((next, level.0 == 1));
    }
    Ok(levels)
}

/// One channel's levels, where x and z read 0. There may be `most` of them.
fn captured(
    files: &Files,
    path: &Path,
    signal: Option<&Pin>,
    clock: Frequency,
    most: usize,
) -> Result<Vec<(Clocks, bool)>> {
    let survey = Survey::take(files.capture(path)?, None).map_err(Error::of_capture)?;
    let channel = survey.find_one(signal).map_err(Error::of_capture)?;
    if survey.changes(channel) >= most as u64 {
        let (name, limit) = (path.display(), limits::INPUT_CHANGES);
        return Err(Error::new(format!("{name} has too many changes: a bench's inputs may have {limit}")));
    }
    let level = |edge: Edge| edge.level(PinSet::of(0)) == Some(true);
    // The nearest clock undoes the rounding of a file that was written from clocks.
    let nearest = |edge: Edge| Clocks(clock.cycles_in(Span(edge.time.0) * 2).div_ceil(2));
    let mut changes = vec![(Clocks::ZERO, level(survey.start(&[channel])))];
    survey
        .replay(&[channel], &mut |edge| changes.push((nearest(edge), level(edge))))
        .map_err(Error::of_capture)?;
    Ok(changes)
}
