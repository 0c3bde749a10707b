//! Runs one instruction on a symbolic state, through the engine's own [`execute`], and applies the LED rules.

use pioscope_check::protocols::led::Timing;
use pioscope_core::{Config, PinRange, PinSet, Ticks};
use pioscope_sim::{Bus, Op, Registers, Stall, execute};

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
        let (mut state, mut registers) = (*before, before.registers);
        if state.prefetches {
            let osr = state.fifo.take().ok_or(Stop::Word)?;
            return Ok(State {
                registers: Registers { osr, osr_count: 0, ..registers },
                prefetches: false,
                ..state
            });
        }
        let latched = registers.latched.take();
        let op = latched
            .map_or(self.ops[usize::from(registers.pc)], |word| Op::decode(word, registers.pc, &self.config));
        let mut bus = Symbolic { lane: self, state: &mut state, stop: None };
        let stall = execute(&mut registers, &op, &self.config, &mut bus).err();
        if let Some(stop) = bus.stop {
            return Err(stop);
        }
        state.registers = registers;
        if op.side_set.mask.contains(self.gpio) {
            write_pin(&mut state, op.side_set.directions, op.side_set.bits.contains(self.gpio));
        }
        self.watch_pin(before, &mut state)?;

        if stall.is_some() {
            state.registers.latched = latched;
        }
        match stall {
            None => self.pass_time(&mut state, 1 + u64::from(op.delay))?,
            Some(Stall::Refill) => self.pass_time(&mut state, 1)?,
            // The frame is over, and the host waits for the reset time.
            Some(Stall::TxEmpty) if state.pending_len == 0 && state.output && !self.is_pulsing(&state) => {
                (state.frame_is_fed, state.position) = (false, 0);
            }
            Some(Stall::TxEmpty) => return Err(Stop::Violation),
            Some(_) => return Err(Stop::Unmodelled("runs a word that the datasheet leaves undefined")),
        }
        Ok(state)
    }

    fn watch_pin(&mut self, before: &State, state: &mut State) -> Result<(), Stop> {
        let require = |holds: bool| if holds { Ok(()) } else { Err(Stop::Violation) };
        let is_all_sent = |state: &State| state.frame_is_fed && state.pending_len == 0;
        require(state.output || !before.output)?;
        match (self.is_pulsing(before), self.is_pulsing(state)) {
            (false, true) => {
                require(before.output && !is_all_sent(state))?;
                require(
                    state.last_pulse == 0
                        || self.timing.measure_gap(self.ticks(state.last_pulse), self.ticks(state.since)),
                )?;
                (state.last_pulse, state.since) = (0, 0);
            }
            (true, false) if state.powering_up => (state.powering_up, state.since) = (false, 0),
            (true, false) => {
                let fed = *state.pending().first().ok_or(Stop::Violation)?;
                if let Some(variable) = fed.variable() {
                    return Err(Stop::Variable(variable));
                }
                require(self.timing.measure_pulse(self.ticks(state.since)) == Some(fed.0 == 1))?;
                state.pending.copy_within(1.., 0);
                state.pending_len -= 1;
                (state.last_pulse, state.since) = (if is_all_sent(state) { 0 } else { state.since }, 0);
            }
            _ => {}
        }
        Ok(())
    }

    fn pass_time(&self, state: &mut State, cycles: u64) -> Result<(), Stop> {
        let pulsing = self.is_pulsing(state);
        if pulsing || state.last_pulse > 0 {
            state.since += cycles;
        }
        let ticks = self.ticks(state.since);
        let overdue =
            if pulsing { self.timing.pulse_is_too_long(ticks) } else { self.timing.is_underrun(ticks) };
        if overdue { Err(Stop::Violation) } else { Ok(()) }
    }
}

fn write_pin(state: &mut State, direction: bool, value: bool) {
    *(if direction { &mut state.output } else { &mut state.level }) = value;
}

/// A bus that gives up at the first thing that it cannot answer. The step is then thrown away.
struct Symbolic<'a> {
    lane: &'a Lane,
    state: &'a mut State,
    stop: Option<Stop>,
}

impl Symbolic<'_> {
    fn stop<T: Default>(&mut self, why: Stop) -> T {
        self.stop.get_or_insert(why);
        T::default()
    }
}

impl Bus for Symbolic<'_> {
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
        unequal()
            .find_map(|(a, b)| a.variable().or(b.variable()))
            .is_some_and(|variable| self.stop(Stop::Variable(variable)))
    }

    fn pull(&mut self) -> Option<Bits> {
        self.state.fifo.take().or_else(|| if self.state.frame_is_fed { None } else { self.stop(Stop::Word) })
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
            let value = bit.variable().map_or(bit.0 == 1, |variable| self.stop(Stop::Variable(variable)));
            write_pin(self.state, directions, value);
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
