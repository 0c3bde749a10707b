//! How a source runs its programs, and what that rests on.

use super::{Contents, Source};
use crate::diagnostic::Diagnostic;
use crate::driver::{Driver, Unread, open_rate};
use crate::limits::MAX_CONDITIONS;
use crate::machine::Field;
use crate::reading::{Found, Reading};
use crate::unknown::Number;

impl Source {
    /// Works out how the source runs the program at `index`.
    ///
    /// A divider that depends on one open frequency is worked out for `bit_rate_hz`. Unless
    /// `clock_is_fixed`, a source that sets the system clock is taken at its word.
    pub fn driver(
        &self,
        index: usize,
        defines: &[(String, i32)],
        bit_rate_hz: Option<u32>,
        clock_is_fixed: bool,
    ) -> Result<Driver, Diagnostic> {
        if matches!(&self.contents, Contents::Pio(parsed, _) if parsed.blocks.is_empty()) {
            return Driver::new(&self.assemble(index, defines)?, None);
        }
        let mut defines = defines.to_vec();
        let mut reading = self.checked_reading(&defines, clock_is_fixed)?;
        let machine = self.found(&reading, index)?.machine.as_ref();
        let divider = machine.and_then(|machine| machine.fields.get(&Field::Divider)?.value.as_ref().err());
        let rate = divider.and_then(open_rate).filter(|(name, _)| reading.parameters.contains(*name));
        let rate = rate.zip(bit_rate_hz).map(|((name, unit), hz)| (name.to_owned(), (hz / unit) as i32));
        if let Some(rate) = &rate {
            defines.push(rate.clone());
            reading = self.reading(&defines, clock_is_fixed)?;
        }
        let found = self.found(&reading, index)?;
        let mut driver = Driver::new(&found.program.clone()?, found.machine.as_ref())?;
        match reading.sys_clock.clone() {
            Some((Ok(hz), _)) => driver.sys_clock_hz = u32::try_from(hz).ok(),
            Some((Err(unknown), location)) => {
                driver.unread.push(Unread {
                    key: "sys_clock",
                    what: "the system clock",
                    location,
                    cure: unknown.cure(),
                });
            }
            None => {}
        }
        Ok(Driver {
            rate_parameter: rate.map(|rate| rate.0),
            defined: self.implied.iter().map(|define| define.0.clone()).collect(),
            doubt: found.doubt.clone(),
            ..driver
        })
    }

    /// The names that the conditions of C test and that nothing defines, if defining one would change the
    /// program at `index`, its divider or the system clock.
    pub fn decisive_conditions(&self, index: usize, defines: &[(String, i32)]) -> Vec<String> {
        let has_c = !matches!(&self.contents, Contents::Pio(parsed, _) if parsed.blocks.is_empty());
        let Some(reading) = has_c.then(|| self.reading(defines, false).ok()).flatten() else {
            return Vec::new();
        };
        let timing = |reading: &Reading| self.found(reading, index).ok().map(|found| timing(found, reading));
        let matters = |name: &&String| {
            let variant = self.reading(&[defines, &[((*name).clone(), 1)]].concat(), false);
            variant
                .ok()
                .and_then(|variant| timing(&variant))
                .is_some_and(|other| Some(other) != timing(&reading))
        };
        reading.undefined.iter().take(MAX_CONDITIONS).filter(matters).cloned().collect()
    }
}

/// All of a program that bears on its pulses' lengths.
fn timing(found: &Found, reading: &Reading) -> impl PartialEq + use<> {
    let divider = found.machine.as_ref().and_then(|machine| machine.fields.get(&Field::Divider));
    let known = |number: &Number| number.clone().map_err(|unknown| unknown.open);
    (
        found.program.as_ref().ok().map(|it| (it.words.clone(), it.wrap_target, it.wrap, it.side_set)),
        divider.map(|divider| known(&divider.value)),
        reading.sys_clock.as_ref().map(|clock| known(&clock.0)),
    )
}
