//! Runs one instruction on a symbolic state, through the engine's own [`execute`], and applies the LED rules.

use pioscope_check::protocols::led::Timing;
use pioscope_core::{Config, PinRange, PinSet, Ticks};
use pioscope_sim::{Bus, Op, Stall, execute};

use crate::bits::Bits;
use crate::state::State;

/// Why a state could not be advanced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    /// What happens depends on this variable.
    Variable(u8),
    /// What happens depends on whether, and where, the frame ends in the next word.
    Word,
    /// A rule is broken.
    Violation,
    /// The program does this, which the prover does not model.
    Unmodelled(&'static str),
}

/// One lane of one state machine.
pub(crate) struct Lane {
    pub config: Config,
    pub ops: [Op; 32],
    pub gpio: u8,
    pub inverted: bool,
    /// Whether a push always finds room.
    pub drains: bool,
    pub timing: Timing,
}

impl Lane {
    fn ticks(&self, cycles: u64) -> Ticks {
        self.config.clkdiv.cycle() * cycles
    }

    fn is_pulsing(&self, state: &State) -> bool {
        state.output && state.level != self.inverted
    }

    /// The state after the next instruction and its delay.
    pub fn step(&mut self, before: &State) -> Result<State, Stop> {
        let mut state = *before;
        if state.prefetches {
            state.registers.osr = state.fifo.take().ok_or(Stop::Word)?;
            state.registers.osr_count = 0;
            state.prefetches = false;
            return Ok(state);
        }
        let mut registers = before.registers;
        let latched = registers.latched.take();
        let op = match latched {
            Some(word) => Op::decode(word, registers.pc, &self.config),
            None => self.ops[usize::from(registers.pc)],
        };
        let mut bus = SymbolicBus { lane: self, state: &mut state, stop: None };
        let stall = execute(&mut registers, &op, &self.config, &mut bus).err();
        if let Some(stop) = bus.stop {
            return Err(stop);
        }
        state.registers = registers;
        if op.side_set.mask.contains(self.gpio) {
            state.write_pin(op.side_set.directions, op.side_set.bits.contains(self.gpio));
        }
        self.check_pin(before, &mut state)?;

        if stall.is_some() {
            state.registers.latched = latched;
        }
        match stall {
            None => self.pass_time(&mut state, 1 + u64::from(op.delay))?,
            Some(Stall::Refill) => self.pass_time(&mut state, 1)?,
            Some(Stall::TxEmpty) => {
                require(state.pending_len == 0 && state.output && !self.is_pulsing(&state))?;
                // The frame is over, and the host waits for the reset time.
                state.frame_is_fed = false;
                state.position = 0;
            }
            Some(_) => return Err(Stop::Unmodelled("runs a word that the datasheet leaves undefined")),
        }
        Ok(state)
    }

    fn check_pin(&mut self, before: &State, state: &mut State) -> Result<(), Stop> {
        require(state.output || !before.output)?;
        match (self.is_pulsing(before), self.is_pulsing(state)) {
            (false, true) => {
                require(before.output)?;
                self.start_pulse(state)?;
            }
            (true, false) if state.powering_up => state.powering_up = false,
            (true, false) => self.end_pulse(state)?,
            _ => return Ok(()),
        }
        state.since_edge = 0;
        Ok(())
    }

    fn start_pulse(&mut self, state: &mut State) -> Result<(), Stop> {
        require(!state.is_frame_sent())?;
        if state.last_pulse > 0 {
            let pulse = self.ticks(state.last_pulse);
            let gap = self.ticks(state.since_edge);
            require(self.timing.measure_gap(pulse, gap))?;
        }
        state.last_pulse = 0;
        Ok(())
    }

    /// The pulse must read as the oldest bit that was fed and not yet sent.
    fn end_pulse(&mut self, state: &mut State) -> Result<(), Stop> {
        let oldest = state.pending().first().ok_or(Stop::Violation)?;
        let fed = oldest.value().map_err(Stop::Variable)?;
        let read = self.timing.measure_pulse(self.ticks(state.since_edge));
        require(read == Some(fed))?;
        state.pending.copy_within(1.., 0);
        state.pending_len -= 1;
        state.last_pulse = if state.is_frame_sent() { 0 } else { state.since_edge };
        Ok(())
    }

    fn pass_time(&self, state: &mut State, cycles: u64) -> Result<(), Stop> {
        let pulsing = self.is_pulsing(state);
        if pulsing || state.last_pulse > 0 {
            state.since_edge += cycles;
        }
        let ticks = self.ticks(state.since_edge);
        let is_too_long =
            if pulsing { self.timing.pulse_is_too_long(ticks) } else { self.timing.is_underrun(ticks) };
        require(!is_too_long)
    }
}

fn require(holds: bool) -> Result<(), Stop> {
    if holds { Ok(()) } else { Err(Stop::Violation) }
}

/// A bus that gives up at the first thing that it cannot answer. The step is then thrown away.
struct SymbolicBus<'a> {
    lane: &'a Lane,
    state: &'a mut State,
    stop: Option<Stop>,
}

impl SymbolicBus<'_> {
    fn stop<T: Default>(&mut self, why: Stop) -> T {
        self.stop.get_or_insert(why);
        T::default()
    }
}

impl Bus for SymbolicBus<'_> {
    type Word = Bits;

    fn value(&mut self, word: Bits) -> u32 {
        word.value().unwrap_or_else(|variable| self.stop(Stop::Variable(variable)))
    }

    fn differ(&mut self, a: Bits, b: Bits) -> bool {
        let unequal = || a.0.into_iter().zip(b.0).rev().filter(|(a, b)| a != b);
        // Two constants, or a variable and its inverse, settle it whatever the other bits are.
        if unequal().any(|(a, b)| a.variable() == b.variable()) {
            return true;
        }
        match unequal().find_map(|(a, b)| a.variable().or(b.variable())) {
            Some(variable) => self.stop(Stop::Variable(variable)),
            None => false,
        }
    }

    fn pull(&mut self) -> Option<Bits> {
        if self.state.fifo.is_none() && !self.state.frame_is_fed {
            return self.stop(Stop::Word);
        }
        self.state.fifo.take()
    }

    fn starve(&mut self, stalls: bool) {
        if !stalls {
            self.stop(Stop::Unmodelled("polls an empty FIFO with `pull noblock`"))
        }
    }

    fn push(&mut self, _: Bits, _: bool) -> bool {
        self.lane.drains || self.stop(Stop::Unmodelled("pushes to an RX FIFO that nothing reads"))
    }

    fn put(&mut self, _: u8, _: Bits) {}

    fn get(&mut self, _: u8) -> Bits {
        self.stop(Stop::Unmodelled("reads an RX FIFO register"))
    }

    fn write_pins(&mut self, range: PinRange, directions: bool, word: Bits) {
        let Lane { config, gpio, .. } = *self.lane;
        if config.gpios(range).contains(gpio) {
            let bit = word.0[usize::from(config.offset_in(range, gpio))];
            let value = bit.value().unwrap_or_else(|variable| self.stop(Stop::Variable(variable)));
            self.state.write_pin(directions, value);
        }
    }

    fn release_pins(&mut self) {}

    fn gpios(&mut self) -> PinSet {
        self.stop(Stop::Unmodelled("reads a pin"))
    }

    fn status(&mut self) -> bool {
        self.stop(Stop::Unmodelled("reads STATUS"))
    }

    fn irq(&mut self, _: u8) -> bool {
        self.stop(Stop::Unmodelled("waits for an IRQ flag"))
    }

    fn write_irq(&mut self, _: u8, _: bool) {}
}
