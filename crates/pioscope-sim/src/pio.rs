//! The PIO blocks together: their state, and the scheduler that moves from event to event.

mod board;
mod edges;
mod host;
mod run;
mod watch;

use std::num::NonZero;

use pioscope_core::{Clocks, Edge, MachineSet, Mcu, PinSet, Ticks};

pub use watch::Watch;

use crate::fast_path::FastPath;
use crate::machine::NEVER;
use crate::pads::Pads;
use crate::schedule::Schedule;
use crate::wires::Shared;
use crate::{Drive, Fifos, Machine, Stall, Undefined, World};

/// A state machine reached a word whose effect the datasheet does not define.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault {
    /// The state machine's position in [`Pio::machines`].
    pub machine: usize,
    /// What is wrong with [`Machine::word`].
    pub why: Undefined,
}

/// The state machines of all PIO blocks of one microcontroller, and its GPIOs.
///
/// Those given to [`Pio::add`] share one set of output registers, which is exact as long as no GPIO is written
/// from two blocks. A [`Chip`](crate::Chip) has a set for each block, and a function select.
#[derive(Clone, Debug)]
pub struct Pio {
    pub(crate) machines: Vec<Machine>,
    pub(crate) shared: Shared,
    pub(crate) pads: Pads,
    /// The state machines that may not be parked. Of a chip's twelve, most are.
    awake: MachineSet,
    /// The first clock that has not run.
    now: Clocks,
    /// The first clock from `now` on which anything can happen.
    next_event: Clocks,
    schedule: Schedule,
    /// The clock at whose end the schedule's next entry reaches its pad.
    schedule_due: Clocks,
    /// The pads as the world last saw them.
    shown: Edge,
    /// The time of the changes made to the pads since the last run, if there are any.
    unreported: Option<Ticks>,
    /// The fast path of each state machine that was added.
    fast_paths: Vec<FastPath>,
    /// Each block's instruction memory, for the state machines that are still to be added.
    memories: [[u16; 32]; 4],
}

/// As [`MachineSet::iter`], but always inlined, since it runs on every clock.
#[inline(always)]
fn positions(MachineSet(mut bits): MachineSet) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = NonZero::new(bits)?.trailing_zeros();
        bits &= bits - 1;
        Some(lowest as usize)
    })
}

impl Pio {
    /// A microcontroller with no state machine in use and no pad given to PIO.
    pub fn new(mcu: Mcu) -> Self {
        Self {
            machines: Vec::new(),
            shared: Shared::default(),
            pads: Pads::new(mcu.gpios()),
            awake: MachineSet::EMPTY,
            now: Clocks::ZERO,
            next_event: Clocks::ZERO,
            schedule: Schedule::default(),
            schedule_due: NEVER,
            shown: Edge::default(),
            unreported: None,
            fast_paths: Vec::new(),
            memories: [[0; 32]; 4],
        }
    }

    /// The state machines, in the order added.
    pub fn machines(&self) -> &[Machine] {
        &self.machines
    }

    /// The first clock that has not run.
    pub fn now(&self) -> Clocks {
        self.now
    }

    /// The IRQ flags, eight for each block.
    pub fn irq(&self) -> u32 {
        self.shared.irq
    }

    /// PIO's output registers.
    pub fn drive(&self) -> Drive {
        self.shared.drives[0]
    }

    /// The pads at [`Pio::now`].
    pub fn pads(&self) -> Edge {
        self.pads.show(self.now.ticks(), &self.shared.drives)
    }

    /// The edge that [`Pio::run_watching`] has just stopped for, with its fraction of a clock.
    pub fn last_edge(&self) -> Edge {
        self.shown
    }

    /// The first clock on which anything can happen, which is `Clocks::MAX` if nothing will.
    pub fn next_event(&self) -> Clocks {
        self.next_event
    }

    /// Whether nothing will ever happen again, unless the caller makes it.
    pub fn is_quiet(&self) -> bool {
        self.next_event == NEVER
    }

    /// The position of the state machine whose write to any of these nets counted, on the last clock run.
    pub fn writer(&self, gpios: PinSet) -> Option<usize> {
        self.machines
            .iter()
            .rposition(|machine| self.pads.reach(machine.bank, machine.wrote).intersects(gpios))
    }

    /// Whether an input, a change or a host is still waiting for its time.
    pub fn has_appointments(&self) -> bool {
        self.schedule_due != NEVER || self.machines.iter().any(|machine| machine.alarm != NEVER)
    }

    /// A state machine, made ready for a change just before [`Pio::now`].
    pub(crate) fn woken(&mut self, index: usize) -> &mut Machine {
        self.next_event = self.now;
        self.awake.insert(index);
        let machine = &mut self.machines[index];
        machine.wake(self.now);
        machine
    }

    /// Makes every state machine that is not parked ready for a change just before [`Pio::now`].
    fn wake_all(&mut self) {
        for index in positions(self.awake) {
            self.machines[index].wake(self.now);
        }
        self.next_event = self.now;
    }

    /// Lets time pass up to `until`, as far as nothing happens in it.
    pub fn rest(&mut self, until: Clocks) {
        self.now = self.now.max(until.min(self.next_event));
    }

    /// Runs the clock of the next event.
    #[inline(always)]
    fn clock(&mut self, world: &mut impl World) -> Result<(), Fault> {
        let now = self.next_event;
        self.shared.begin(now);
        let mut next = Ticks::MAX;
        let mut all_plain = true;
        for index in positions(self.awake) {
            let machine = &mut self.machines[index];
            if machine.is_parked() {
                machine.wrote = PinSet::EMPTY;
                self.awake -= MachineSet::of(index);
                continue;
            }
            let mut host = |now, fifos: &mut Fifos| world.serve(index, now, fifos);
            if machine.clock(&mut self.shared, &self.pads, &mut host) && world.traces() {
                world.cycle(index, now, machine);
            }
            all_plain &= machine.plain;
            next = next.min(machine.next);
        }

        let flags_changed = self.shared.next_irq() != self.shared.irq;
        self.shared.irq = self.shared.next_irq();
        self.update_pads(now, world);
        self.now = now + Clocks::ONE;
        let next_event = if all_plain && next != Ticks::MAX {
            next.clock()
        } else {
            self.find_next_event(now, flags_changed)?
        };
        self.next_event = next_event.min(self.schedule_due);
        Ok(())
    }

    /// The next clock that any state machine needs, now that some may be asleep, forced or sticky.
    #[inline(never)]
    fn find_next_event(&mut self, now: Clocks, flags_changed: bool) -> Result<Clocks, Fault> {
        // A machine may sleep only if its next cycle would see what its last one saw.
        let is_steady = !flags_changed && self.pads.settled(now);
        let mut next_event = NEVER;
        for index in positions(self.awake) {
            let machine = &mut self.machines[index];
            if let Some(Stall::Undefined(why)) = machine.stall {
                return Err(Fault { machine: index, why });
            }
            if !is_steady {
                machine.idle = None;
            }
            next_event = next_event.min(machine.next_event(now, &self.shared.drives));
        }
        Ok(next_event)
    }
}
