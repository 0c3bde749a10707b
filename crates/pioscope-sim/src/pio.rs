//! The PIO blocks together: the scheduler that moves from event to event.

mod strides;

use std::sync::Arc;

use strides::Strides;

use crate::machine::NEVER;
use crate::pads::Pads;
use crate::wires::Shared;
use crate::{Config, Drive, Edge, Fifos, Input, Machine, Mcu, Moment, Stall, Undefined, World};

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
    /// The clock at whose end the next input reaches its pad.
    input_due: u64,
    /// Whether all dividers are whole or all are equal, so that cycles on one clock have one phase.
    in_step: bool,
    /// The fast path's tables, while it applies.
    strides: Option<Strides>,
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
            input_due: NEVER,
            in_step: true,
            strides: None,
        }
    }

    /// Enables a state machine, whose block has this instruction memory. Within a block, add them in order.
    pub fn add(&mut self, config: Config, memory: &[u16; 32]) {
        self.machines.push(Machine::new(config, memory));
        let dividers = || self.machines.iter().map(|machine| machine.config.clkdiv);
        self.in_step = dividers().all(|divider| divider == config.clkdiv)
            || dividers().all(|divider| divider.phases() == 1);
        self.strides = Strides::plan(&self.machines);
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
            machine.instruction::<false>(Moment(0), &mut shared, &self.pads);
            (self.pads.drive, self.irq) = (shared.drive, shared.next_irq());
            self.pads.settle();
            match machine.stall {
                Some(Stall::Refill) => {}
                Some(stall) => return Err(stall),
                None => break,
            }
        }
        (machine.alarm, machine.plain) = (0, false);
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
        Edge { time: Moment::of_clock(self.now), levels, driven }
    }

    /// The first clock on which anything can happen, which is `u64::MAX` if nothing will.
    pub fn next_event(&self) -> u64 {
        self.next_event
    }

    /// Whether nothing will ever happen again, unless the caller makes it.
    pub fn is_quiet(&self) -> bool {
        self.next_event == NEVER
    }

    /// The position of the state machine whose write to any of these GPIOs counted, on the last clock run.
    pub fn writer(&self, gpios: u64) -> Option<usize> {
        self.machines.iter().rposition(|machine| machine.wrote & gpios != 0)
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
    #[inline(never)]
    pub fn run(&mut self, until: u64, world: &mut impl World) -> Result<(), Fault> {
        while self.next_event < until {
            self.clock(world)?;
            if self.strides.is_some() && !world.traces() {
                self.stride(until, world);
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
    fn clock(&mut self, world: &mut impl World) -> Result<(), Fault> {
        let now = self.next_event;
        let mut shared = Shared::new(now, self.pads.drive, self.irq);
        let (mut next, mut all_plain) = (Moment(NEVER), true);
        for (index, machine) in self.machines.iter_mut().enumerate() {
            if machine.clock(index, &mut shared, &self.pads, world) && world.traces() {
                world.cycle(index, now, machine);
            }
            all_plain &= machine.plain;
            next = next.min(machine.next);
        }

        let flags_changed = shared.next_irq() != self.irq;
        self.irq = shared.next_irq();
        self.update_pads(now, shared.drive, (self.in_step && !shared.uneven).then_some(shared.moment), world);
        self.now = now + 1;
        let next_event = if all_plain { next.clock() } else { self.schedule(now, flags_changed)? };
        self.next_event = next_event.min(self.input_due);
        Ok(())
    }

    /// The next clock that any state machine needs, now that some may be asleep, forced or sticky.
    #[inline(never)]
    fn schedule(&mut self, now: u64, flags_changed: bool) -> Result<u64, Fault> {
        // A machine may sleep only if its next cycle would see what its last one saw.
        let calm = !flags_changed && self.pads.settled(now);
        let mut next_event = NEVER;
        for (index, machine) in self.machines.iter_mut().enumerate() {
            if let Some(Stall::Undefined(why)) = machine.stall {
                return Err(Fault { machine: index, why });
            }
            if !calm {
                machine.idle = None;
            }
            next_event = next_event.min(machine.next_event(now, &self.pads.drive));
        }
        Ok(next_event)
    }

    #[cold]
    fn take_inputs(&mut self, clock: u64) {
        while let Some(input) = self.inputs.get(self.next_input).filter(|input| input.clock <= clock) {
            self.pads.set_outside(input.gpio, input.level);
            self.next_input += 1;
        }
        self.input_due = self.inputs.get(self.next_input).map_or(NEVER, |input| input.clock - 1);
    }

    /// Puts the writes of clock `now`, and the inputs due, on the pads. `moment` is that of all writes, if known.
    #[inline(always)]
    fn update_pads(&mut self, now: u64, drive: Drive, mut moment: Option<Moment>, world: &mut impl World) {
        let before = self.pads.show(self.pads.drive);
        if self.input_due == now {
            self.take_inputs(now + 1);
            moment = None;
        }
        self.pads.drive = drive;
        let (levels, driven) = self.pads.show(drive);
        if levels != before.0 {
            self.pads.record(now + 1, levels);
        } else if driven == before.1 {
            return;
        }
        match moment {
            Some(moment) => world.edge(Edge { time: moment.next_clock(), levels, driven }),
            None => self.report_by_phase(now, before, world),
        }
    }

    /// Tells the world of each pad's change, with the phase of the state machine that made it.
    #[inline(never)]
    fn report_by_phase(&self, now: u64, (mut levels, mut driven): (u64, u64), world: &mut impl World) {
        let after = self.pads.show(self.pads.drive);
        let (ours, mut changed) = (driven | after.1, (levels ^ after.0) | (driven ^ after.1));
        let writes = self.machines.iter().rev().map(|machine| (machine.wrote & ours, machine.wrote_at));
        let mut pending: Option<Edge> = None;
        // What no state machine wrote is an input's doing.
        for (gpios, moment) in writes.chain([(u64::MAX, Moment::of_clock(now))]) {
            let own = changed & gpios;
            if own != 0 {
                changed &= !own;
                (levels, driven) = (levels & !own | after.0 & own, driven & !own | after.1 & own);
                let edge = Edge { time: moment.next_clock(), levels, driven };
                pending
                    .replace(edge)
                    .filter(|earlier| earlier.time != edge.time)
                    .into_iter()
                    .for_each(|earlier| world.edge(earlier));
            }
        }
        pending.into_iter().for_each(|edge| world.edge(edge));
    }
}
