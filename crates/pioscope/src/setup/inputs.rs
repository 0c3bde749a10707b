//! What the outside drives onto pads, from a bench's lists or from captures.

use std::path::Path;
use std::sync::Arc;

use pioscope_capture::Survey;
use pioscope_check::units::PS_PER_SECOND;
use pioscope_check::{Edge, Pin};
use pioscope_sim::Input;

use super::site::Site;
use crate::error::{Error, Result};
use crate::files::Files;
use crate::limits;
use crate::spec::{InputSpec, Pair};

pub(crate) fn resolve(specs: &[InputSpec], site: Site<'_>) -> Result<Arc<[Input]>> {
    let mut inputs = Vec::new();
    for (position, spec) in specs.iter().enumerate() {
        let path = |key: &str| format!("input.{position}.{key}");
        let gpio = site.origin.pin(spec.pin, site.mcu, &path("pin"))?;
        if specs[..position].iter().any(|other| other.pin == gpio) {
            return Err(site.origin.error(&path("pin"), format!("pin {gpio} has an input already")));
        }
        match (&spec.changes, &spec.capture) {
            (Some(changes), None) if spec.signal.is_none() => {
                let mut earliest = 0;
                for (n, Pair(at, level)) in changes.iter().enumerate() {
                    let path = path(&format!("changes.{n}"));
                    let clock = site.clock(*at, &path)?;
                    if clock < earliest {
                        return Err(site.origin.error(
                            &path,
                            format!("changes go in order of time, but clock {clock} follows {earliest}"),
                        ));
                    }
                    earliest = clock;
                    inputs.push(Input { clock, gpio, level: level.0 == 1 });
                }
            }
            (None, Some(file)) => {
                let room = limits::INPUT_CHANGES.saturating_sub(inputs.len());
                let changes = read_signal(
                    &site.origin.files,
                    &site.origin.folder.join(file),
                    spec.signal.as_ref(),
                    room,
                )
                .map_err(|error| error.at(site.origin.locate(&path("capture"))))?;
                // To the nearest clock, which undoes the rounding of a file that was written from clocks.
                let second = u128::from(PS_PER_SECOND);
                let clock =
                    |ps: u64| ((u128::from(ps) * u128::from(site.sys_clock.0) + second / 2) / second) as u64;
                inputs.extend(changes.into_iter().map(|(ps, level)| Input { clock: clock(ps), gpio, level }));
            }
            _ => {
                return Err(site
                    .origin
                    .error(&path(""), "an input has either `changes`, or a `capture` and its `signal`"));
            }
        }
    }
    inputs.sort_by_key(|input| input.clock);
    Ok(inputs.into())
}

/// One channel's levels as (picoseconds, level), where x and z read 0. There may be `most` of them.
fn read_signal(files: &Files, path: &Path, signal: Option<&Pin>, most: usize) -> Result<Vec<(u64, bool)>> {
    let survey = Survey::take(files.capture(path)?, None).map_err(Error::of_capture)?;
    let channel = survey.find_one(signal).map_err(Error::of_capture)?;
    if survey.changes(channel) >= most as u64 {
        let (name, limit) = (path.display(), limits::INPUT_CHANGES);
        return Err(Error::new(format!("{name} has too many changes: a bench's inputs may have {limit}")));
    }
    let level = |edge: Edge| edge.high & edge.driven != 0;
    let mut changes = vec![(0, level(survey.start(&[channel])))];
    survey
        .replay(&[channel], &mut |edge| changes.push((edge.time, level(edge))))
        .map_err(Error::of_capture)?;
    Ok(changes)
}
