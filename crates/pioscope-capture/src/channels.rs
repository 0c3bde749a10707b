//! Finds a capture's channels by name, by number, or by what they carry.

use pioscope_core::Pin;
use pioscope_core::units::count;

use crate::error::{Error, Result};
use crate::survey::Survey;

impl Survey {
    /// The channel that a name or a number stands for.
    pub fn find(&self, pin: &Pin) -> Result<usize> {
        let header = &self.header;
        let wanted = pin.to_string();
        let all = || 0..header.names.len();
        let is_numbered = all().any(|channel| self.named_number(channel).is_some());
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
                        self.named_number(channel) == Some(n.into())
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
        let file = &self.file.name;
        match matches.as_deref() {
            Some(&[channel]) => Ok(channel),
            Some(several) => {
                Err(Error::new(format!("{file} has several signals that `{wanted}` could mean"))
                    .suggest("", self.labels(several)))
            }
            None => Err(Error::new(format!("{file} has no signal `{wanted}`"))
                .suggest(&wanted, header.names.iter().map(String::as_str))),
        }
    }

    /// Names that tell these channels apart.
    pub fn labels<'a>(&'a self, channels: &'a [usize]) -> impl Iterator<Item = &'a str> {
        let header = &self.header;
        let clash =
            channels.iter().skip(1).any(|&channel| header.names[channel] == header.names[channels[0]]);
        channels.iter().map(move |&channel| {
            header.paths.get(channel).filter(|_| clash).unwrap_or(&header.names[channel]).as_str()
        })
    }

    /// The channels that carry something, if there are `wanted` of them. In a file that has no others, those.
    pub fn active(&self, wanted: usize) -> Result<Vec<usize>> {
        // The other one-bit signal that pioscope writes is the violation marker.
        let is_pin =
            |&channel: &usize| !self.header.is_simulated || self.header.names[channel].starts_with("gp");
        let all: Vec<usize> = (0..self.seen.channels.len()).filter(is_pin).collect();
        let active: Vec<usize> =
            all.iter().copied().filter(|&channel| self.seen.channels[channel].toggles > 0).collect();
        match [&active, &all].into_iter().find(|channels| channels.len() == wanted) {
            Some(channels) => Ok(channels.clone()),
            None => {
                let message = format!(
                    "{} has {}, and the check needs {wanted}: say which to use with --signal",
                    self.file.name,
                    count(active.len() as u64, "changing signal")
                );
                Err(Error::new(message)
                    .suggest("", self.labels(if active.is_empty() { &all } else { &active })))
            }
        }
    }

    /// The channel that `signal` names, or else the only one that carries something.
    pub fn find_one(&self, signal: Option<&Pin>) -> Result<usize> {
        signal.map_or_else(|| Ok(self.active(1)?[0]), |signal| self.find(signal))
    }
}
