//! Running until something happens that a CPU, a DMA channel or a device must answer.

use std::ops::BitOr;

use pioscope_core::{Clocks, Edge, MachineSet, PinSet};

use super::{Fault, Pio};
use crate::machine::NEVER;
use crate::{Fifos, Machine, World};

/// What ends [`Pio::run_watching`] early.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Watch {
    /// A change on any of these pads.
    pub pins: PinSet,
    /// A change of any of these IRQ flags.
    pub irq: u32,
    /// Each call of [`World::serve`] for these state machines: so every push, pull and running dry.
    pub fifos: MachineSet,
}

impl BitOr for Watch {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self { pins: self.pins | other.pins, irq: self.irq | other.irq, fifos: self.fifos | other.fifos }
    }
}

/// A world, with a note of which state machines it has served.
struct ServeRecorder<'a, W> {
    world: &'a mut W,
    served: MachineSet,
}

impl<W: World> World for ServeRecorder<'_, W> {
    fn traces(&self) -> bool {
        self.world.traces()
    }

    fn edge(&mut self, edge: Edge) {
        self.world.edge(edge);
    }

    fn serve(&mut self, machine: usize, now: Clocks, fifos: &mut Fifos) -> Option<Clocks> {
        self.served.insert(machine);
        self.world.serve(machine, now, fifos)
    }

    fn cycle(&mut self, index: usize, now: Clocks, machine: &Machine) {
        self.world.cycle(index, now, machine);
    }
}

impl Pio {
    /// Runs the clocks before `until`, quiet or not, or up to the first change of something watched.
    ///
    /// Returns whether there was one. [`Pio::now`] is then the first clock on which it shows.
    pub fn run_watching(
        &mut self,
        until: Clocks,
        watch: Watch,
        world: &mut impl World,
    ) -> Result<bool, Fault> {
        let pads = self.shown;
        let irq = self.shared.irq;
        self.report_pending(world);
        let mut recorder = ServeRecorder { world, served: MachineSet::EMPTY };
        while !self.shown.changes(&pads).intersects(watch.pins)
            && (self.shared.irq ^ irq) & watch.irq == 0
            && !recorder.served.intersects(watch.fifos)
        {
            if self.next_event >= until {
                self.rest(if until == NEVER { self.now } else { until });
                return Ok(false);
            }
            self.clock(&mut recorder)?;
        }
        Ok(true)
    }
}
