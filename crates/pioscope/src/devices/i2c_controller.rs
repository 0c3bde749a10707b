//! An I2C controller, for programs that are targets.

use std::collections::VecDeque;

use pioscope_check::BadKey;
use pioscope_check::protocols::i2c::Transfer;
use pioscope_core::units::count;
use pioscope_core::{Frequency, Span};
use serde::Deserialize;

use super::device::{Device, Port};
use super::kinds::BuiltIn;

#[derive(Clone, Copy)]
enum Move {
    /// Pulls a line low, or lets it go.
    Sda(bool),
    Scl(bool),
    /// Waits for that many clocks.
    Pause(u64),
    /// Waits until a GPIO is high.
    Await(u8),
    /// Gives up on the transfer if SDA is high.
    Acknowledged,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct I2cController {
    scl: u8,
    sda: u8,
    rate: Frequency,
    transfers: Vec<Transfer>,
    /// How long it lets the bus rest first.
    start: Option<Span>,
    #[serde(skip)]
    moves: VecDeque<Move>,
    /// The clock on which a pause ends.
    #[serde(skip)]
    resumes: u64,
    /// The transfer that is on the bus, and what comes next in it: 0 is the START, and 1 the address.
    #[serde(skip)]
    transfer: usize,
    #[serde(skip)]
    part: usize,
    #[serde(skip)]
    refused: bool,
}

impl I2cController {
    /// SCL's low and high, in clocks. Fast mode needs 52% of the period for the low.
    fn halves(&self, port: &Port<'_>) -> (u64, u64) {
        let period = port.sys_clock.whole_hz().div_ceil(self.rate.whole_hz());
        let low = (period * 52).div_ceil(100).max(2);
        (low, period.saturating_sub(low).max(1))
    }

    /// From SCL's fall until it is high again, with `bit` on SDA.
    fn plan_rise(&mut self, bit: bool, low: u64) {
        let (first, rest) = (Move::Pause(low / 2), Move::Pause(low - low / 2));
        self.moves.extend([first, Move::Sda(bit), rest, Move::Scl(true), Move::Await(self.scl)]);
    }

    /// Plans a START, a byte or a STOP. Returns whether there was one left.
    fn plan(&mut self, port: &Port<'_>) -> bool {
        let Some(transfer) = self.transfers.get(self.transfer) else { return false };
        let (low, high) = self.halves(port);
        let (bytes, is_read) = (transfer.bytes(), transfer.is_read());
        // The nine bits that the controller puts on SDA, and whether the target must answer them.
        let (bits, is_answered) = match self.part {
            0 => {
                if transfer.restart == Some(true) {
                    self.plan_rise(true, low);
                }
                let first = self.start.filter(|_| self.transfer == 0).map(|start| port.clocks_in(start));
                let rest = Move::Pause(first.unwrap_or(low + high).max(1));
                self.moves.extend([Move::Await(self.scl), Move::Await(self.sda), rest]);
                self.moves.extend([Move::Sda(false), Move::Pause(low), Move::Scl(false)]);
                self.part = 1;
                return true;
            }
            1 => (u16::from(transfer.first_byte()) << 1 | 1, true),
            part if self.refused || part - 2 == bytes.len() => {
                self.transfer += 1;
                self.part = 0;
                self.refused = false;
                if self.transfers.get(self.transfer).is_none_or(|next| next.restart != Some(true)) {
                    self.plan_rise(false, low);
                    self.moves.extend([Move::Pause(low), Move::Sda(true), Move::Await(self.sda)]);
                }
                return true;
            }
            part if is_read => (0x1fe | u16::from(part - 1 == bytes.len()), false),
            part => (u16::from(bytes[part - 2]) << 1 | 1, true),
        };
        for bit in (0..9).rev() {
            self.plan_rise(bits >> bit & 1 == 1, low);
            if bit == 0 && is_answered {
                self.moves.push_back(Move::Acknowledged);
            }
            self.moves.extend([Move::Pause(high), Move::Scl(false)]);
        }
        self.part += 1;
        true
    }
}

impl BuiltIn for I2cController {
    fn validate(&self) -> Result<(), BadKey> {
        if self.scl == self.sda {
            return Err(BadKey::new("scl", "SCL and SDA need a pin each"));
        }
        Transfer::validate(&self.transfers).map_err(|why| BadKey::new("transfers", why))
    }
}

impl Device for I2cController {
    fn pins(&self) -> Vec<u8> {
        vec![self.scl, self.sda]
    }

    fn react(&mut self, port: &mut Port<'_>) {
        while port.now() >= self.resumes {
            match self.moves.front().copied() {
                None if self.plan(port) => continue,
                None => return,
                Some(Move::Await(gpio)) if port.level(gpio) != Some(true) => return,
                Some(Move::Await(_)) => {}
                Some(Move::Sda(bit)) => port.open_drain(self.sda, bit, 0),
                Some(Move::Scl(bit)) => port.open_drain(self.scl, bit, 0),
                Some(Move::Acknowledged) => self.refused = port.level(self.sda) != Some(false),
                Some(Move::Pause(clocks)) => {
                    self.resumes = port.now().saturating_add(clocks);
                    port.wake(clocks);
                }
            }
            self.moves.pop_front();
        }
    }

    fn unfinished(&self) -> Option<String> {
        let left = (self.transfers.len() - self.transfer).max(usize::from(!self.moves.is_empty()));
        let waits = match self.moves.front() {
            Some(&Move::Await(gpio)) => format!(", and waits for GP{gpio} to be high"),
            _ => String::new(),
        };
        (left > 0).then(|| format!("has {} left{waits}", count(left as u64, "transfer")))
    }
}
