//! A bench's LED strips, for the tools that are about LEDs: inference, proofs, tuning and advice.

pub(crate) mod trial;

use pioscope_check::led::{Led, Packing};

use crate::protocols::{Check, packing};
use crate::setup::{Setup, Sm};

/// An LED check, the state machine that drives it, and how its pixels are packed for that.
pub(crate) type Strip<'a> = (&'a Sm, &'a Led, Packing);

impl Setup {
    /// Each LED check that some state machine drives.
    pub fn strips(&self) -> impl Iterator<Item = Strip<'_>> {
        self.checks.iter().filter_map(|check| self.strip(check))
    }

    pub fn strip<'a>(&'a self, check: &'a Check) -> Option<Strip<'a>> {
        let ((machine, intake), led) = check.driver.zip(check.led())?;
        Some((&self.machines[machine], led, packing(intake, led)))
    }
}
