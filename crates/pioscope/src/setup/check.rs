//! One check, whatever its protocol.

use std::sync::Arc;

use pioscope_check::Protocol;

use super::stimulus::{Intake, Supplier};
use crate::error::Error;
use crate::spec::Origin;

#[derive(Clone, Debug)]
pub(crate) struct Check {
    pub protocol: Arc<dyn Protocol>,
    /// What makes the words that it expects to see sent, if it has its own.
    pub supplier: Option<Arc<dyn Supplier>>,
    /// The position of the state machine that is given those words, and how it takes them.
    pub driver: Option<(usize, Intake)>,
}

impl Check {
    /// The GPIOs that it watches in a simulation.
    pub fn pins(&self) -> u64 {
        self.protocol.pins().iter().filter_map(|(_, pin)| pin.number()).fold(0, |pins, pin| pins | 1 << pin)
    }
}

/// The place of one `[[check]]` in a bench.
pub(super) struct Table<'a> {
    pub origin: &'a Origin,
    pub position: usize,
}

impl Table<'_> {
    pub fn path(&self, key: &str) -> String {
        format!("check.{}.{key}", self.position)
    }

    pub fn error(&self, key: &str, message: impl std::fmt::Display) -> Error {
        self.origin.error(&self.path(key), message)
    }
}
