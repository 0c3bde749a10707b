//! The PIO blocks together: the scheduler that moves from event to event.

mod solo;

use std::sync::Arc;

use crate::machine::NEVER;
use crate::pads::Pads;
use crate::wires::Shared;
use crate::{Cause, Config, Drive, Edge, Fifos, Input, Machine, Mcu, Moment, Stall, Undefined, World};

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
/// The blocks share one set of output registers here, which is exact as long as no GPIO is written from two
/// blocks. On the chip, a GPIO's function select lets only one through.
#[derive(Clone, Debug)]
pub struct Pio {
    machines: Vec<Machine>,
    pads: Pads,
    irq: u32,
    /// The first clock that has not run.
    now: u64,
    /// The first clock from `now` on which anything can happen.
    next_event: u64,
    inputs: Arc<[Input]>,
    next_input: usize,
    solo: bool,
}

impl Pio {
    /// A microcontroller with no state machine in use and no pin driven.
    pub fn new(mcu: Mcu) -> Self {
        Self {
            machines: Vec::new(),
            pads: Pads::new(mcu.pad_mask()),
            irq: 0,
            now: 0,
            next_event: 0,
            inputs: Arc::new([]),
            next_input: 0,
            solo: false,
        }
    }

    /// Enables a state machine, whose block has this instruction memory. Within a block, add them in order.
    pub fn add(&mut self, config: Config, memory: &[u16; 32]) {
        self.machines.push(Machine::new(config, memory));
        self.solo = solo::applies(&self.machines);
    }

    /// Makes these GPIOs outputs before the start.
    pub fn set_outputs(&mut self, gpios: u64) {
        self.pads.drive.directions |= gpios;
        self.pads.settle();
    }

    /// Lets these GPIOs skip the input synchroniser.
    pub fn set_sync_bypass(&mut self, gpios: u64) {
        self.pads.sync_bypass = gpios;
    }

    /// Schedules what the outside drives, sorted by clock. Levels at clock 0 have always been there.
    pub fn set_inputs(&mut self, inputs: Arc<[Input]>) {
        (self.inputs, self.next_input) = (inputs, 0);
        self.take_inputs(0);
        self.pads.settle();
    }

    /// Starts each divider as if it had already counted this many cycles.
    pub fn set_phase(&mut self, cycles: u64) {
        for machine in &mut self.machines {
            machine.next = Moment(cycles * machine.config.clkdiv.in_256ths() % 256);
        }
    }

    /// Runs a word before the start, as the host does to set up registers and pins.
    pub fn prepare(&mut self, index: usize, word: u16, world: &mut impl World) -> Result<(), Stall> {
        let machine = &mut self.machines[index];
        machine.registers.latched = Some(word);
        while machine.registers.latched.is_some() {
            machine.serve(index, 0, world);
            machine.forced = true;
            let mut shared = Shared::new(0, self.pads.drive, self.irq);
            machine.instruction(Moment(0), &mut shared, &self.pads);
            (self.pads.drive, self.irq) = (shared.drive, shared.next_irq());
            self.pads.settle();
            match machine.stall {
                Some(Stall::Refill) => {}
                Some(stall) => return Err(stall),
                None => break,
            }
        }
        machine.alarm = 0;
        Ok(())
    }

    /// The state machines, in the order added.
    pub fn machines(&self) -> &[Machine] {
        &self.machines
    }

    /// The first clock that has not run.
    pub fn now(&self) -> u64 {
        self.now
    }

    /// The IRQ flags, eight for each block.
    pub fn irq(&self) -> u32 {
        self.irq
    }

    /// PIO's output registers.
    pub fn drive(&self) -> Drive {
        self.pads.drive
    }

    /// The pads at [`Pio::now`].
    pub fn pads(&self) -> Edge {
        let (levels, driven) = self.pads.show(self.pads.drive);
        Edge { time: Moment::of_clock(self.now), levels, driven, cause: None }
    }

    /// The first clock on which anything can happen, which is `u64::MAX` if nothing will.
    pub fn next_event(&self) -> u64 {
        self.next_event
    }

    /// Whether nothing will ever happen again, unless the caller makes it.
    pub fn is_quiet(&self) -> bool {
        self.next_event == NEVER
    }

    /// Whether an input or a host is still waiting for its time.
    pub fn has_appointments(&self) -> bool {
        self.next_input < self.inputs.len() || self.machines.iter().any(|machine| machine.alarm != NEVER)
    }

    /// The host's access to a state machine's FIFOs between two runs.
    pub fn fifos_mut(&mut self, index: usize) -> &mut Fifos {
        self.disturb();
        &mut self.machines[index].fifos
    }

    /// Runs `word` on the next clock, ignoring the divider and its delay, and again on each clock if it stalls.
    pub fn force(&mut self, index: usize, word: u16) {
        self.disturb();
        let machine = &mut self.machines[index];
        machine.registers.latched = Some(word);
        machine.registers.irq_raised = false;
        machine.forced = true;
    }

    /// Sets the IRQ flags, as the host can.
    pub fn set_irq(&mut self, flags: u32) {
        self.disturb();
        self.irq = flags;
    }

    /// Changes what the outside drives onto a pad, from [`Pio::now`] on.
    pub fn set_input(&mut self, gpio: u8, level: bool) {
        self.disturb();
        self.pads.set_outside(gpio, level);
        self.pads.amend(self.now);
    }

    fn disturb(&mut self) {
        self.machines.iter_mut().for_each(|machine| machine.wake(self.now));
        self.next_event = self.now;
    }

    /// Runs one system clock, skipping nothing. [`Pio::run`] is tested against this.
    pub fn step(&mut self, world: &mut impl World) -> Result<(), Fault> {
        self.disturb();
        self.clock(world)
    }

    /// Runs the clocks before `until`, jumping from event to event. If all goes quiet sooner, it stops there;
    /// [`Pio::rest`] then lets the remaining time pass.
    pub fn run<W: World>(&mut self, until: u64, world: &mut W) -> Result<(), Fault> {
        while self.next_event < until {
            self.clock(world)?;
            if !world.traces() && self.solo {
                self.run_solo(until, world);
                if let Some(Stall::Undefined(why)) = self.machines[0].stall {
                    return Err(Fault { machine: 0, why });
                }
            }
        }
        if !self.is_quiet() {
            self.now = self.now.max(until);
        }
        Ok(())
    }

    /// Lets time pass up to `until`, as far as nothing happens in it.
    pub fn rest(&mut self, until: u64) {
        self.now = self.now.max(until.min(self.next_event));
    }

    /// Runs the clock of the next event.
    #[inline(always)]
    fn clock<W: World>(&mut self, world: &mut W) -> Result<(), Fault> {
        let now = self.next_event;
        let mut shared = Shared::new(now, self.pads.drive, self.irq);
        for (index, machine) in self.machines.iter_mut().enumerate() {
            if machine.clock(index, &mut shared, &self.pads, world) {
                if let Some(Stall::Undefined(why)) = machine.stall {
                    return Err(Fault { machine: index, why });
                }
                if world.traces() {
                    world.cycle(index, now, machine);
                }
            }
        }

        let irq = shared.next_irq();
        if shared.drive != self.pads.drive || self.input_due() == now {
            self.update_pads(now, shared.drive, world);
        }
        // A machine may sleep only if its next cycle would see what its last one saw.
        let calm = irq == self.irq && self.pads.settled(now);
        self.irq = irq;
        self.now = now + 1;
        self.next_event = self.input_due();
        for machine in &mut self.machines {
            if !calm {
                machine.idle = None;
            }
            self.next_event = self.next_event.min(machine.next_event(now, &self.pads.drive));
        }
        Ok(())
    }

    /// The clock at whose end the next input reaches its pad.
    #[inline(always)]
    fn input_due(&self) -> u64 {
        self.inputs.get(self.next_input).map_or(NEVER, |input| input.clock - 1)
    }

    fn take_inputs(&mut self, clock: u64) {
        while let Some(input) = self.inputs.get(self.next_input).filter(|input| input.clock <= clock) {
            self.pads.set_outside(input.gpio, input.level);
            self.next_input += 1;
        }
    }

    /// Puts the writes of clock `now`, and the inputs due, on the pads, and tells the world who changed what.
    #[inline(always)]
    fn update_pads(&mut self, now: u64, drive: Drive, world: &mut impl World) {
        let (mut levels, mut driven) = self.pads.show(self.pads.drive);
        self.take_inputs(now + 1);
        self.pads.drive = drive;
        let (new_levels, new_driven) = self.pads.show(drive);
        if new_levels != levels {
            self.pads.record(now + 1, new_levels);
        }

        let mut changed = (levels ^ new_levels) | (driven ^ new_driven);
        for (index, machine) in self.machines.iter().enumerate().rev() {
            let (wrote, moment) = machine.wrote;
            let own = changed & wrote & (driven | new_driven);
            if own != 0 {
                changed &= !own;
                levels = levels & !own | new_levels & own;
                driven = driven & !own | new_driven & own;
                let cause = Some(Cause { machine: index as u8, address: machine.address });
                world.edge(Edge { time: moment.next_clock(), levels, driven, cause });
            }
        }
        if changed != 0 {
            world.edge(Edge {
                time: Moment::of_clock(now + 1),
                levels: new_levels,
                driven: new_driven,
                cause: None,
            });
        }
    }
}
