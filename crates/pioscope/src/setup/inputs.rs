//! What the outside drives onto pads, from a bench's lists or from captures.

use std::sync::Arc;

use pioscope_check::units::PS_PER_SECOND;
use pioscope_sim::Input;

use super::{Site, check_pin};
use crate::bench::spec::{InputSpec, Pair};
use crate::error::Result;
use crate::{capture, limits};

pub(super) fn resolve(specs: &[InputSpec], site: Site<'_>) -> Result<Arc<[Input]>> {
    let mut inputs = Vec::new();
    for (position, spec) in specs.iter().enumerate() {
        let path = |key: &str| format!("input.{position}.{key}");
        let gpio = check_pin(spec.pin, site.mcu, site.origin, &path("pin"))?;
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
                let changes =
                    capture::read_signal(&site.origin.folder.join(file), spec.signal.as_ref(), room)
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
