//! Decides which of a capture's channels each check watches.

use pioscope_check::Pin;
use pioscope_check::units::count;

use super::survey::Survey;
use crate::error::{Error, Result};
use crate::setup::{Assumed, Basis, Check};

/// The channel that a name or a number stands for.
fn find(survey: &Survey, pin: &Pin) -> Result<usize> {
    let (header, wanted) = (&survey.header, pin.to_string());
    let all = || 0..header.names.len();
    let is_numbered = all().any(|channel| survey.named_number(channel).is_some());
    let ways: [&dyn Fn(usize) -> bool; 4] = [
        &|channel| header.names[channel] == wanted,
        &|channel| {
            header
                .paths
                .get(channel)
                .is_some_and(|path| *path == wanted || path.ends_with(&format!(".{wanted}")))
        },
        &|channel| header.names[channel].eq_ignore_ascii_case(&wanted),
        &|channel| {
            pin.number().is_some_and(|n| {
                if is_numbered {
                    survey.named_number(channel) == Some(n.into())
                } else {
                    channel == usize::from(n)
                }
            })
        },
    ];
    let matches = ways
        .iter()
        .map(|way| all().filter(|&channel| way(channel)).collect::<Vec<_>>())
        .find(|found| !found.is_empty());
    let file = survey.path.display();
    match matches.as_deref() {
        Some(&[channel]) => Ok(channel),
        Some(several) => Err(Error::new(format!("{file} has several signals that `{wanted}` could mean"))
            .suggest("", labels(survey, several))),
        None => Err(Error::new(format!("{file} has no signal `{wanted}`"))
            .suggest(&wanted, header.names.iter().map(String::as_str))),
    }
}

/// Names that tell these channels apart.
fn labels<'a>(survey: &'a Survey, channels: &'a [usize]) -> impl Iterator<Item = &'a str> {
    let header = &survey.header;
    let clash = channels.iter().skip(1).any(|&channel| header.names[channel] == header.names[channels[0]]);
    channels.iter().map(move |&channel| {
        header.paths.get(channel).filter(|_| clash).unwrap_or(&header.names[channel]).as_str()
    })
}

/// The channels that carry something, if there are `wanted` of them. In a file that has no others, those.
fn active(survey: &Survey, wanted: usize) -> Result<Vec<usize>> {
    // The other one-bit signal that pioscope writes is the violation marker.
    let is_pin =
        |&channel: &usize| !survey.header.is_simulated || survey.header.names[channel].starts_with("gp");
    let all: Vec<usize> = (0..survey.channels.len()).filter(is_pin).collect();
    let active: Vec<usize> =
        all.iter().copied().filter(|&channel| survey.channels[channel].toggles > 0).collect();
    match [&active, &all].into_iter().find(|channels| channels.len() == wanted) {
        Some(channels) => Ok(channels.clone()),
        None => {
            let message = format!(
                "{} has {}, and the check needs {wanted}: say which to use with --signal",
                survey.path.display(),
                count(active.len() as u64, "changing signal")
            );
            Err(Error::new(message)
                .suggest("", labels(survey, if active.is_empty() { &all } else { &active })))
        }
    }
}

/// The channel that `signal` names, or else the only one that carries something.
pub(super) fn find_one(survey: &Survey, signal: Option<&Pin>) -> Result<usize> {
    signal.map_or_else(|| Ok(active(survey, 1)?[0]), |signal| find(survey, signal))
}

/// Returns the pin and the channel of each bit of an edge.
///
/// `signals` stand for the checks' pins in order, and `has_pin` says whether the check at a position names its own.
pub(super) fn assign(
    survey: &Survey,
    checks: &mut [Check],
    has_pin: impl Fn(usize) -> bool,
    signals: &[String],
    assumed: &mut Assumed,
) -> Result<(Vec<Pin>, Vec<usize>)> {
    let mut signals = signals
        .iter()
        .map(|signal| find(survey, &signal.parse().map_err(Error::new)?))
        .collect::<Result<Vec<_>>>()?
        .into_iter();
    let (mut pins, mut channels) = (Vec::new(), Vec::new());
    let is_alone = checks.len() == 1;
    for (position, check) in checks.iter_mut().enumerate() {
        let Some(led) = check.led_mut() else {
            for (_, pin) in
                check.protocol().pins().into_iter().filter(|(_, pin)| !pins.contains(pin)).collect::<Vec<_>>()
            {
                channels.push(signals.next().map_or_else(|| find(survey, &pin), Ok)?);
                pins.push(pin);
            }
            continue;
        };
        let lanes = if is_alone { led.pins.len().max(signals.len()) } else { led.pins.len() };
        let mut chosen: Vec<usize> = signals.by_ref().take(lanes).collect();
        if chosen.is_empty() && has_pin(position) {
            // A bench's GPIO number need not be the analyser's channel number, if there is only one line anyway.
            let is_gpio = led.pins[0].number().is_some() && is_alone && survey.header.names.len() == lanes;
            chosen = find(survey, &led.pins[0])
                .map(|first| vec![first])
                .or_else(|error| if is_gpio { active(survey, lanes) } else { Err(error) })?;
        } else if chosen.is_empty() {
            chosen = active(survey, lanes)?;
            assumed.note(Basis::Inferred, "signal", labels(survey, &chosen).collect::<Vec<_>>().join(" "));
        }
        while let Some(&last) = chosen.last().filter(|_| chosen.len() < lanes) {
            if last + 1 == survey.channels.len() {
                return Err(Error::new(format!(
                    "{} has too few signals for {lanes} lanes",
                    survey.path.display()
                )));
            }
            chosen.push(last + 1);
        }
        // No signal can have such a name, so these cannot be confused with another check's pins.
        led.pins = chosen.iter().map(|channel| Pin::Name(format!("\n{channel}"))).collect();
        pins.extend(led.pins.iter().cloned());
        channels.extend(chosen);
    }
    match (signals.len(), pins.len()) {
        (0, ..=64) => Ok((pins, channels)),
        (0, _) => Err(Error::new("the checks can watch at most 64 signals of a capture")),
        _ => Err(Error::new("--signal names more signals than the checks have pins")),
    }
}
