//! Finds a capture's channels by name, by number, or by what they carry.

use pioscope_core::Pin;
use pioscope_core::units::count;

use crate::error::{Error, Result};
use crate::stream::Header;
use crate::survey::Survey;

impl Survey {
    /// The channel that a name or a number stands for.
    pub fn find(&self, pin: &Pin) -> Result<usize> {
        let wanted = pin.to_string();
        let file = &self.file.name;
        match self.best_matches(pin).as_slice() {
            [] => Err(Error::new(format!("{file} has no signal `{wanted}`"))
                .suggest(&wanted, self.names().iter().map(String::as_str))),
            &[channel] => Ok(channel),
            several => Err(Error::new(format!("{file} has several signals that `{wanted}` could mean"))
                .suggest("", self.labels(several))),
        }
    }

    /// The channels that match by name, or else by path, by name in another case, or by number.
    fn best_matches(&self, pin: &Pin) -> Vec<usize> {
        let Header { names, paths, .. } = &self.header;
        let wanted = pin.to_string();
        let path_end = format!(".{wanted}");
        let has_numbered_names = (0..names.len()).any(|channel| self.named_number(channel).is_some());

        let by_name = |channel: usize| names[channel] == wanted;
        let by_path = |channel: usize| {
            paths.get(channel).is_some_and(|path| *path == wanted || path.ends_with(&path_end))
        };
        let by_name_in_any_case = |channel: usize| names[channel].eq_ignore_ascii_case(&wanted);
        let by_number = |channel: usize| match pin.number() {
            Some(number) if has_numbered_names => self.named_number(channel) == Some(number.into()),
            Some(number) => channel == usize::from(number),
            None => false,
        };

        let tests: [&dyn Fn(usize) -> bool; 4] = [&by_name, &by_path, &by_name_in_any_case, &by_number];
        for is_match in tests {
            let matches: Vec<usize> = (0..names.len()).filter(|&channel| is_match(channel)).collect();
            if !matches.is_empty() {
                return matches;
            }
        }
        Vec::new()
    }

    /// Names that tell these channels apart.
    pub fn labels<'a>(&'a self, channels: &'a [usize]) -> impl Iterator<Item = &'a str> {
        let Header { names, paths, .. } = &self.header;
        let names_clash = channels.iter().skip(1).any(|&channel| names[channel] == names[channels[0]]);
        channels.iter().map(move |&channel| match paths.get(channel) {
            Some(path) if names_clash => path.as_str(),
            _ => names[channel].as_str(),
        })
    }

    /// The channels that carry something, if there are `wanted` of them. In a file that has no others, those.
    pub fn active(&self, wanted: usize) -> Result<Vec<usize>> {
        // The other one-bit signal that pioscope writes is the violation marker.
        let is_pin =
            |&channel: &usize| !self.header.is_simulated || self.header.names[channel].starts_with("gp");
        let all: Vec<usize> = (0..self.summary.channels.len()).filter(is_pin).collect();
        let active: Vec<usize> =
            all.iter().copied().filter(|&channel| self.summary.channels[channel].toggles > 0).collect();
        if active.len() == wanted {
            return Ok(active);
        }
        if all.len() == wanted {
            return Ok(all);
        }
        let message = format!(
            "{} has {}, and the check needs {wanted}: say which to use with --signal",
            self.file.name,
            count(active.len() as u64, "changing signal")
        );
        let choices = if active.is_empty() { &all } else { &active };
        Err(Error::new(message).suggest("", self.labels(choices)))
    }

    /// The channel that `signal` names, or else the only one that carries something.
    pub fn find_one(&self, signal: Option<&Pin>) -> Result<usize> {
        match signal {
            Some(signal) => self.find(signal),
            None => Ok(self.active(1)?[0]),
        }
    }
}
