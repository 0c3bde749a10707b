//! The options and the `[[chip]]` tables that are about a bench's LED checks.

use pioscope_check::protocols::led::{Chip, LedTable};
use pioscope_core::Pin;

use crate::error::Result;
use crate::limits;
use crate::spec::{BenchFile, CheckSpec, Options, Spec, refuse};

/// Lays the options over each LED check, and gives it the bench's own chips.
pub(crate) fn prepare(options: &Options, spec: &mut Spec, file: &BenchFile) -> Result<()> {
    let Options { chip, order, pin, lanes, pixels, frames, .. } = options;
    match spec.check.iter().filter_map(CheckSpec::led).count() {
        0 => refuse(&[chip, order, pin, lanes, pixels, frames], "the bench has no LED check")?,
        1 => {}
        _ => refuse(&[pin], "the bench has several LED checks")?,
    }
    validate_chips(&spec.chip, file)?;
    for check in &mut spec.check {
        let Some(table) = check.led() else { continue };
        let mut table = LedTable { own_chips: spec.chip.clone(), ..table.clone() };
        chip.overlay(&mut table.chip)?;
        order.overlay(&mut table.order)?;
        table.pin = pin.get()?.map(Pin::Number).or(table.pin);
        lanes.overlay(&mut table.lanes)?;
        pixels.overlay(&mut table.pixels)?;
        frames.overlay(&mut table.frames)?;
        if table.lists_colors() {
            refuse(&[pixels, frames], "the bench lists its colours")?;
        }
        *check = CheckSpec::of_led(table);
    }
    Ok(())
}

fn validate_chips(chips: &[Chip], file: &BenchFile) -> Result<()> {
    for (position, chip) in chips.iter().enumerate() {
        chip.validate().map_err(|bad| file.bad_key(&format!("chip.{position}"), bad))?;
        let is_repeated = chips[..position].iter().any(|other| other.name.eq_ignore_ascii_case(&chip.name));
        if position >= limits::CHECKS || is_repeated {
            let message =
                format!("a bench defines at most {} chips, each with a name of its own", limits::CHECKS);
            return Err(file.error(&format!("chip.{position}.name"), message));
        }
    }
    Ok(())
}
