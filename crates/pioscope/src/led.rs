//! The tools that are only about LED strips: inference from a source, advice, proofs and tuning.

mod chips;
mod findings;
#[cfg(feature = "images")]
pub(crate) mod firmware;
mod flags;
mod host;
pub(crate) mod infer;
mod missing_bit;
mod model;
mod proof;
mod trial;
pub(crate) mod tune;
mod wording;

use std::any::Any;
use std::sync::Arc;

use pioscope_check::protocols::led::{Led, LedTable, Packing, REGISTRATION};

pub use chips::Chips;
pub(crate) use flags::prepare;
pub use tune::{Candidate, Tuning};

use crate::error::Result;
use crate::origin;
use crate::replay::Progress;
use crate::report::Report;
use crate::setup::{Check, Setup, Sm};
use crate::spec::{CheckSpec, Spec};
use host::HostAdviser;
use model::OwnMachines;

/// Judges a bench with state machines, with advice for its strips if it has any.
pub(crate) fn check(setup: &Arc<Setup>, progress: Progress<'_>) -> Result<Report> {
    let mut report = simulate(setup, progress)?;
    missing_bit::complete(&mut report, &OwnMachines(setup));
    Ok(report)
}

/// The same, for only the pixels that it sends.
fn simulate(setup: &Arc<Setup>, progress: Progress<'_>) -> Result<Report> {
    origin::bench::check(setup, &HostAdviser, progress)
}

/// Judges a bench's strips for all pixel data.
pub(crate) fn prove(setup: &Arc<Setup>, max_states: usize, progress: Progress<'_>) -> Result<Report> {
    proof::prove(simulate(setup, progress)?, &OwnMachines(setup), max_states, progress)
}

/// An LED check that a state machine of the bench drives.
#[derive(Clone, Copy)]
pub(crate) struct Strip<'a> {
    /// The position of its state machine.
    pub machine: usize,
    pub sm: &'a Sm,
    pub led: &'a Led,
    /// How its pixels are packed for that.
    pub packing: Packing,
}

impl Setup {
    pub fn strips(&self) -> impl Iterator<Item = Strip<'_>> {
        self.checks.iter().filter_map(|check| self.strip(check))
    }

    pub fn strip<'a>(&'a self, check: &'a Check) -> Option<Strip<'a>> {
        let (machine, layout) = check.driver?;
        let led = check.led()?;
        Some(Strip { machine, sm: &self.machines[machine], led, packing: led.packing(layout) })
    }
}

impl Check {
    /// Its settings, if it is an LED check.
    pub fn led(&self) -> Option<&Led> {
        (&*self.protocol as &dyn Any).downcast_ref()
    }
}

impl Spec {
    /// That of an image or a capture on its own, which is taken to be a strip's.
    pub fn of_any_strip() -> Self {
        Self { check: vec![CheckSpec::of_led(LedTable::default())], ..Self::default() }
    }
}

impl CheckSpec {
    pub fn of_led(table: LedTable) -> Self {
        Self { protocol: REGISTRATION.name, table: Arc::new(table) }
    }

    /// Its keys, if it is an LED check.
    pub fn led(&self) -> Option<&LedTable> {
        (&*self.table as &dyn Any).downcast_ref()
    }
}
