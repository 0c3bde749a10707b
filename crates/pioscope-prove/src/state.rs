//! One symbolic state: a state machine, its host, its pin, and the strip that reads it.

use pioscope_sim::Registers;

use crate::bits::{Bit, Bits};
use crate::liveness;

/// The most bits that may have been fed and not yet sent.
pub(crate) const MAX_PENDING: usize = 96;

#[derive(Clone, Copy, Debug)]
pub(crate) struct State {
    pub registers: Registers<Bits>,
    /// The pin's bits in PIO's output registers.
    pub level: bool,
    pub output: bool,
    /// Whether the pin has yet to come to rest for the first time.
    pub powering_up: bool,
    /// Whether the OSR is still to be filled before the first instruction.
    pub prefetches: bool,
    /// The next word in the FIFO, once the exploration has chosen what kind it is.
    pub fifo: Option<Bits>,
    /// Whether the frame's last word has been chosen.
    pub frame_is_fed: bool,
    /// How many of the current pixel's bits have been fed.
    pub position: u8,
    /// The lane's bits that were fed and are not yet on the wire, oldest first.
    pub pending: [Bit; MAX_PENDING],
    pub pending_len: u8,
    /// The cycles of the frame's last whole pulse, while another must follow. Otherwise 0.
    pub last_pulse: u64,
    /// Cycles since the pin changed, while that is being timed. Otherwise 0.
    pub since_edge: u64,
}

impl State {
    pub fn pending(&self) -> &[Bit] {
        &self.pending[..self.pending_len.into()]
    }

    fn bits_mut(&mut self) -> impl Iterator<Item = &mut Bit> {
        let Registers { x, y, osr, isr, .. } = &mut self.registers;
        let words = [osr, x, y, isr].into_iter().chain(&mut self.fifo);
        self.pending[..self.pending_len.into()].iter_mut().chain(words.flat_map(|word| &mut word.0))
    }

    /// Writes the pin's direction, or else its level.
    pub fn write_pin(&mut self, direction: bool, value: bool) {
        if direction {
            self.output = value;
        } else {
            self.level = value;
        }
    }

    /// Whether the frame's last bit has been on the wire.
    pub fn is_frame_sent(&self) -> bool {
        self.frame_is_fed && self.pending_len == 0
    }

    /// Learns a variable's value.
    pub fn assign(&mut self, variable: u8, value: bool) {
        for bit in self.bits_mut().filter(|bit| bit.variable() == Some(variable)) {
            *bit = bit.substitute(Bit(value.into()));
        }
    }

    /// Makes equivalent states equal: clears the registers that are not `live`, and numbers the variables in
    /// order of appearance. Returns their old numbers in that order.
    pub fn normalise(&mut self, live: u8) -> Vec<u8> {
        let Registers { x, y, isr, .. } = &mut self.registers;
        for (register, flag) in [(x, liveness::X), (y, liveness::Y), (isr, liveness::ISR)] {
            if live & flag == 0 {
                *register = Bits::default();
            }
        }
        let mut old = Vec::new();
        let mut renamed = [0; Bit::MAX_VARIABLE as usize + 1];
        for bit in self.bits_mut() {
            let Some(variable) = bit.variable() else { continue };
            let new = &mut renamed[usize::from(variable)];
            if *new == 0 {
                old.push(variable);
                *new = old.len() as u8;
            }
            *bit = bit.substitute(Bit::of_variable(*new));
        }
        old
    }

    /// All of it in few bytes, for remembering that it was seen. Different states have different keys.
    pub fn key(&self) -> Box<[u8]> {
        // Spelled out, so that a new field cannot be forgotten here.
        let Self {
            registers,
            level,
            output,
            powering_up,
            prefetches,
            fifo,
            frame_is_fed,
            position,
            pending: _,
            pending_len,
            last_pulse,
            since_edge,
        } = *self;
        let Registers { x, y, osr, isr, osr_count, isr_count, pc, irq_raised, latched } = registers;
        let flags = [level, output, powering_up, prefetches, frame_is_fed, irq_raised, latched.is_some()];
        let mut key = Vec::with_capacity(256);
        key.extend([
            flags.iter().fold(0, |all, &flag| all << 1 | u8::from(flag)),
            osr_count,
            isr_count,
            pc,
            position,
            pending_len,
        ]);
        key.extend(latched.iter().flat_map(|word| word.to_le_bytes()));
        key.extend([last_pulse, since_edge].into_iter().flat_map(u64::to_le_bytes));
        key.extend(self.pending().iter().map(|bit| bit.0));
        for word in [x, y, osr, isr].into_iter().chain(fifo) {
            let value = word.value();
            key.push(value.is_ok().into());
            match value {
                Ok(value) => key.extend(value.to_le_bytes()),
                Err(_) => key.extend(word.0.map(|bit| bit.0)),
            }
        }
        key.as_slice().into()
    }
}
