//! A run that nothing judges.

use std::sync::Arc;

use pioscope_core::{Clocks, Frequency, Mcu};

use super::{Boot, MachineState, Warning};
use crate::replay::Replay;
use crate::spec::Assumed;

/// A change in what PIO drives onto a pad.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PinChange {
    /// The first system clock on which the pad shows it.
    pub clock: u64,
    /// The GPIO.
    pub pin: u8,
    /// The new level, or none if PIO stopped driving.
    pub level: Option<bool>,
}

/// The edges and the final state of a simulation. `Display` gives the text that `pioscope run` prints.
#[derive(Clone, Debug)]
pub struct Run {
    pub(crate) name: String,
    pub(crate) mcu: Mcu,
    pub(crate) sys_clock: Frequency,
    /// How many system clocks it lasted.
    pub(crate) clocks: Clocks,
    pub(crate) edges: Vec<PinChange>,
    pub(crate) irq: u32,
    pub(crate) machines: Vec<MachineState>,
    pub(crate) received: Vec<Vec<u32>>,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) assumed: Assumed,
    pub(crate) boot: Option<Boot>,
    pub(crate) replay: Arc<dyn Replay>,
}

impl Run {
    /// Every change in what PIO drives, by clock and then by pin.
    pub fn edges(&self) -> &[PinChange] {
        &self.edges
    }

    /// The final state of each state machine, in the bench's order.
    pub fn machines(&self) -> &[MachineState] {
        &self.machines
    }

    /// All the words that entered the RX FIFO of the bench's nth state machine.
    pub fn received(&self, machine: usize) -> &[u32] {
        self.received.get(machine).map_or(&[], Vec::as_slice)
    }

    /// The final IRQ flags of a PIO block.
    pub fn irq(&self, block: u8) -> u8 {
        self.irq.to_le_bytes().get(usize::from(block)).copied().unwrap_or(0)
    }

    /// What is legal but doubtful.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
