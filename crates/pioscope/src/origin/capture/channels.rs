//! Decides which of a capture's channels each check watches.

use pioscope_capture::Survey;
use pioscope_core::Pin;

use crate::error::{Error, Result};
use crate::setup::Check;
use crate::spec::{Assumed, Basis};

/// Returns the pin and the channel of each bit of an edge. `signals` stand for the checks' pins, in order.
pub(super) fn assign(
    survey: &Survey,
    name: &str,
    checks: &mut [Check],
    signals: &[String],
    assumed: &mut Assumed,
) -> Result<(Vec<Pin>, Vec<usize>)> {
    let find = |signal: &String| survey.find(&signal.parse().map_err(Error::new)?).map_err(Error::of_capture);
    let mut signals = signals.iter().map(find).collect::<Result<Vec<_>>>()?.into_iter();
    let mut pins = Vec::new();
    let mut channels = Vec::new();
    let is_alone = checks.len() == 1;
    for check in checks {
        let own: Vec<Pin> = check.protocol.pins().into_iter().map(|(_, pin)| pin).collect();
        let Some(lanes) = check.protocol.lanes() else {
            for pin in own {
                if !pins.contains(&pin) {
                    channels.push(
                        signals.next().map_or_else(|| survey.find(&pin), Ok).map_err(Error::of_capture)?,
                    );
                    pins.push(pin);
                }
            }
            continue;
        };
        let count = if is_alone { own.len().max(signals.len()) } else { own.len() };
        let mut chosen: Vec<usize> = signals.by_ref().take(count).collect();
        if chosen.is_empty() && lanes.names_pin() {
            // A bench's GPIO number need not be the analyser's channel number, if there is only one line anyway.
            let is_gpio = own[0].number().is_some() && is_alone && survey.names().len() == count;
            chosen = match survey.find(&own[0]) {
                Err(_) if is_gpio => survey.active(count),
                found => found.map(|first| vec![first]),
            }
            .map_err(Error::of_capture)?;
        } else if chosen.is_empty() {
            chosen = survey.active(count).map_err(Error::of_capture)?;
            assumed.note(Basis::Inferred, "signal", survey.labels(&chosen).collect::<Vec<_>>().join(" "));
        }
        while let Some(&last) = chosen.last().filter(|_| chosen.len() < count) {
            if last + 1 == survey.names().len() {
                return Err(Error::new(format!("{name} has too few signals for {count} lanes")));
            }
            chosen.push(last + 1);
        }
        // No signal can have such a name, so these cannot be confused with another check's pins.
        let placed: Vec<Pin> = chosen.iter().map(|channel| Pin::Name(format!("\n{channel}"))).collect();
        pins.extend(placed.iter().cloned());
        channels.extend(chosen);
        check.protocol = lanes.on(placed);
    }
    match (signals.len(), pins.len()) {
        (0, ..=64) => Ok((pins, channels)),
        (0, _) => Err(Error::new("the checks can watch at most 64 signals of a capture")),
        _ => Err(Error::new("--signal names more signals than the checks have pins")),
    }
}
