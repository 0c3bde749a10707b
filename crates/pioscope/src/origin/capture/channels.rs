//! Decides which of a capture's channels each check watches.

use std::sync::Arc;

use pioscope_capture::Survey;
use pioscope_check::Pin;

use crate::error::{Error, Result};
use crate::protocols::Check;
use crate::spec::{Assumed, Basis};

/// Returns the pin and the channel of each bit of an edge.
///
/// `signals` stand for the checks' pins in order, and `has_pin` says whether the check at a position names its own.
pub(crate) fn assign(
    survey: &Survey,
    name: &str,
    checks: &mut [Check],
    has_pin: impl Fn(usize) -> bool,
    signals: &[String],
    assumed: &mut Assumed,
) -> Result<(Vec<Pin>, Vec<usize>)> {
    let mut signals = signals
        .iter()
        .map(|signal| survey.find(&signal.parse().map_err(Error::new)?).map_err(Error::of_capture))
        .collect::<Result<Vec<_>>>()?
        .into_iter();
    let (mut pins, mut channels) = (Vec::new(), Vec::new());
    let is_alone = checks.len() == 1;
    for (position, check) in checks.iter_mut().enumerate() {
        let Some(mut led) = check.led().cloned() else {
            for (_, pin) in
                check.protocol.pins().into_iter().filter(|(_, pin)| !pins.contains(pin)).collect::<Vec<_>>()
            {
                channels
                    .push(signals.next().map_or_else(|| survey.find(&pin), Ok).map_err(Error::of_capture)?);
                pins.push(pin);
            }
            continue;
        };
        let lanes = if is_alone { led.pins.len().max(signals.len()) } else { led.pins.len() };
        let mut chosen: Vec<usize> = signals.by_ref().take(lanes).collect();
        if chosen.is_empty() && has_pin(position) {
            // A bench's GPIO number need not be the analyser's channel number, if there is only one line anyway.
            let is_gpio = led.pins[0].number().is_some() && is_alone && survey.names().len() == lanes;
            chosen = survey
                .find(&led.pins[0])
                .map(|first| vec![first])
                .or_else(|error| if is_gpio { survey.active(lanes) } else { Err(error) })
                .map_err(Error::of_capture)?;
        } else if chosen.is_empty() {
            chosen = survey.active(lanes).map_err(Error::of_capture)?;
            assumed.note(Basis::Inferred, "signal", survey.labels(&chosen).collect::<Vec<_>>().join(" "));
        }
        while let Some(&last) = chosen.last().filter(|_| chosen.len() < lanes) {
            if last + 1 == survey.names().len() {
                return Err(Error::new(format!("{name} has too few signals for {lanes} lanes")));
            }
            chosen.push(last + 1);
        }
        // No signal can have such a name, so these cannot be confused with another check's pins.
        led.pins = chosen.iter().map(|channel| Pin::Name(format!("\n{channel}"))).collect();
        pins.extend(led.pins.iter().cloned());
        channels.extend(chosen);
        check.protocol = Arc::new(led);
    }
    match (signals.len(), pins.len()) {
        (0, ..=64) => Ok((pins, channels)),
        (0, _) => Err(Error::new("the checks can watch at most 64 signals of a capture")),
        _ => Err(Error::new("--signal names more signals than the checks have pins")),
    }
}
