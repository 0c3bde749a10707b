//! An I2C target that takes whatever is written, and answers reads from a list.

use pioscope_check::BadKey;
use pioscope_core::Span;
use serde::Deserialize;

use super::device::{Device, Port};
use super::kinds::BuiltIn;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum State {
    #[default]
    Idle,
    Address,
    Receiving,
    Sending(u8),
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct I2cTarget {
    scl: u8,
    sda: u8,
    address: u8,
    #[serde(default)]
    bytes: Vec<u8>,
    #[serde(default)]
    stretch: Span,
    #[serde(skip)]
    state: State,
    /// The bits of this byte and its acknowledge as they were on the bus, and how many there have been.
    #[serde(skip)]
    shift: u16,
    #[serde(skip)]
    clocks: u8,
    #[serde(skip)]
    answered: usize,
}

/// SDA follows SCL's fall by this many clocks, so that no decoder can take the change for a START or a STOP.
const HOLD: u64 = 1;

impl I2cTarget {
    /// Moves on at the fall that ends an acknowledge.
    fn next_byte(&mut self, port: &mut Port<'_>) {
        let sends = match self.state {
            State::Address => self.shift & 2 != 0,
            State::Sending(_) if self.shift & 1 != 0 => return self.state = State::Idle,
            state => state != State::Receiving,
        };
        // Past the end of the list, it leaves SDA alone.
        let byte = self.bytes.get(self.answered).copied().unwrap_or(0xff);
        self.state = if sends { State::Sending(byte) } else { State::Receiving };
        self.answered += usize::from(sends);
        self.shift = 0;
        self.clocks = 0;
        if self.stretch > Span(0) {
            port.drive(self.scl, false, 0);
            port.release(self.scl, port.clocks_in(self.stretch));
        }
    }

    fn clock_falls(&mut self, port: &mut Port<'_>) {
        match (self.state, self.clocks) {
            (State::Address, 8) if self.shift >> 1 != u16::from(self.address) => self.state = State::Idle,
            (_, 9) => self.next_byte(port),
            _ => {}
        }
        let bit = match (self.state, self.clocks) {
            (State::Sending(byte), clocks @ 0..8) => byte << clocks & 0x80 != 0,
            (State::Address | State::Receiving, 8) => false,
            _ => true,
        };
        port.open_drain(self.sda, bit, HOLD);
    }
}

impl BuiltIn for I2cTarget {
    fn validate(&self) -> Result<(), BadKey> {
        if self.scl == self.sda {
            return Err(BadKey::new("scl", "SCL and SDA need a pin each"));
        }
        if self.address > 0x7f {
            let (given, meant) = (self.address, self.address >> 1);
            let why =
                format!("{given:#04x} is not a 7-bit address; without its read/write bit it is {meant:#04x}");
            return Err(BadKey::new("address", why));
        }
        Ok(())
    }
}

impl Device for I2cTarget {
    fn pins(&self) -> Vec<u8> {
        vec![self.scl, self.sda]
    }

    fn react(&mut self, port: &mut Port<'_>) {
        match (port.edge(self.scl), port.edge(self.sda)) {
            (Some(_), _) if self.state == State::Idle => {}
            (Some(true), _) => {
                self.shift = self.shift << 1 | u16::from(port.level(self.sda) == Some(true));
                self.clocks = self.clocks.saturating_add(1);
            }
            (Some(false), _) => self.clock_falls(port),
            (None, Some(rose)) if port.level(self.scl) == Some(true) => {
                self.state = if rose { State::Idle } else { State::Address };
                self.shift = 0;
                self.clocks = 0;
            }
            (None, _) => {}
        }
    }
}
