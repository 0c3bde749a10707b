//! A bench's checks as [`Protocol`](pioscope_check::Protocol)s, and the stimulus that one may supply.

mod check;
mod led;
mod pixels;
mod stimulus;

use pioscope_check::Pin;

pub(crate) use check::Check;
pub(crate) use led::{DEFAULT_PIN, find_chip};
pub(crate) use pixels::{Lanes, packing};
pub(crate) use stimulus::{Intake, Stimulus};

use crate::Mcu;
use crate::error::Result;
use crate::spec::{Assumed, CheckSpec, Origin, Spec};
use check::Table;

/// Validates a bench's checks. `mcu` is none for a capture, whose pins are channels.
pub(crate) fn resolve(
    spec: &Spec,
    origin: &Origin,
    mcu: Option<Mcu>,
    assumed: &mut Assumed,
) -> Result<Vec<Check>> {
    led::validate_chips(&spec.chip, origin)?;
    let mut checks = Vec::new();
    for (position, written) in spec.check.iter().enumerate() {
        let table = Table { origin, position };
        let check = match written {
            CheckSpec::Led(led) => table.led_check(led, &spec.chip, mcu.is_some(), assumed)?,
            CheckSpec::Other(protocol) => Check { protocol: protocol.clone(), supplier: None, driver: None },
        };
        check.protocol.validate().map_err(|(key, why)| table.error(key, why))?;
        match check.protocol.receiver() {
            Some(_) if mcu.is_none() => {
                return Err(
                    table.error("protocol", "a capture does not show the words that a program pushes")
                );
            }
            Some(sm) if !spec.sm.is_empty() && sm >= spec.sm.len() => {
                let message = format!(
                    "there is no state machine {sm}: the bench's count from 0 to {}",
                    spec.sm.len() - 1
                );
                return Err(table.error("sm", message));
            }
            _ => {}
        }
        for (key, pin) in check.protocol.pins() {
            match (pin, mcu) {
                (_, None) => {}
                (Pin::Number(pin), Some(mcu)) => drop(origin.pin(pin, mcu, &table.path(key))?),
                (Pin::Name(name), _) => {
                    return Err(
                        table.error(key, format!("`{name}` is not a GPIO number; names are for captures"))
                    );
                }
            }
        }
        checks.push(check);
    }
    Ok(checks)
}
