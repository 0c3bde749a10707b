//! A bench's checks, whatever their protocols.

use std::sync::Arc;

use pioscope_check::{Defaults, Protocol, Sender, WordLayout};
use pioscope_core::{Mcu, Pin, PinSet};

use crate::error::Result;
use crate::spec::{Assumed, Basis, BenchFile, Spec};

#[derive(Clone, Debug)]
pub(crate) struct Check {
    pub protocol: Arc<dyn Protocol>,
    /// The position of its `[[check]]` in the bench.
    pub table: usize,
    /// The position of the state machine that is given the check's own words, and how it takes them.
    pub driver: Option<(usize, WordLayout)>,
}

impl Check {
    /// The GPIOs that it watches in a simulation.
    pub fn pins(&self) -> PinSet {
        self.protocol.pins().iter().filter_map(|(_, pin)| pin.number()).collect()
    }

    /// Whether its table names no pin, and leaves its lanes to be found.
    #[cfg(feature = "images")]
    pub fn is_unplaced(&self) -> bool {
        self.protocol.lanes().is_some_and(|lanes| !lanes.names_pin())
    }
}

/// Validates a bench's checks. `mcu` is ignored for a capture, whose pins are channels.
pub(crate) fn resolve_checks(
    spec: &Spec,
    file: &BenchFile,
    sender: Sender,
    mcu: Mcu,
    assumed: &mut Assumed,
) -> Result<Vec<Check>> {
    let mut checks = Vec::new();
    for (table, written) in spec.check.iter().enumerate() {
        let path = |key: &str| format!("check.{table}.{key}");
        let mut defaults = Defaults::default();
        let protocol = written
            .table
            .resolve(sender, &mut defaults)
            .map_err(|bad| file.bad_key(&format!("check.{table}"), bad))?;
        assumed.note_all(Basis::Default, defaults);
        match (protocol.receiver(), sender) {
            (Some(_), Sender::Captured) => {
                return Err(
                    file.error(&path("protocol"), "a capture does not show the words that a program pushes")
                );
            }
            (Some(sm), Sender::Bench) if sm >= spec.sm.len() => {
                let last = spec.sm.len() - 1;
                let message = format!("there is no state machine {sm}: the bench's count from 0 to {last}");
                return Err(file.error(&path("sm"), message));
            }
            _ => {}
        }
        for (key, pin) in protocol.pins().into_iter().filter(|_| sender != Sender::Captured) {
            match pin {
                Pin::Number(pin) => file.pin(pin, mcu, &path(key))?,
                Pin::Name(name) => {
                    let message = format!("`{name}` is not a GPIO number; names are for captures");
                    return Err(file.error(&path(key), message));
                }
            };
        }
        checks.push(Check { protocol, table, driver: None });
    }
    Ok(checks)
}
