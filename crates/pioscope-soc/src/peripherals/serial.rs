//! The UARTs and SPI ports. They take as long to send as the real ones, drive no pin and receive nothing.

use pioscope_core::{Frequency, Span};

use super::access::{Access, Bank, Write};
use crate::outcome::Assumed;

/// A FIFO and a shift register that send at a steady rate.
#[derive(Clone, Copy, Debug, Default)]
struct Sender {
    idle_from: Span,
    word_time: Span,
}

impl Sender {
    /// How many words have not left yet, with the one that is leaving.
    fn unsent(&self, time: Span) -> u64 {
        self.idle_from.saturating_sub(time).0.div_ceil(self.word_time.0.max(1))
    }

    /// The same for the firmware to see. An idle port does not depend on time.
    fn observe(&self, access: &mut Access) -> u64 {
        if self.idle_from <= access.time() { 0 } else { self.unsent(access.observe_time()) }
    }

    /// When no more than `words` are left.
    fn down_to(&self, words: u64) -> Span {
        self.idle_from.saturating_sub(self.word_time.saturating_mul(words))
    }

    /// Queues a word, unless the FIFO is full.
    fn send(&mut self, now: Span, word_time: Span, depth: u64) -> bool {
        let fits = self.unsent(now) <= depth;
        if fits {
            *self = Self { idle_from: self.idle_from.max(now).saturating_add(word_time), word_time };
        }
        fits
    }
}

/// A PL011.
pub(crate) struct Uart {
    bank: Bank,
    sender: Sender,
    /// When the FIFO drains to the level that raises the transmit interrupt.
    drained_at: Option<Span>,
}

impl Uart {
    const TX_INTERRUPT: u32 = 1 << 5;

    pub fn new() -> Self {
        Self { bank: Bank::new(&[(0x30, 0x300), (0x34, 0x12)]), sender: Sender::default(), drained_at: None }
    }

    fn depth(&self) -> u64 {
        if self.bank.bit(0x2c, 4) { 32 } else { 1 }
    }

    /// When the FIFO next has room.
    pub fn room_at(&self) -> Span {
        self.sender.down_to(self.depth())
    }

    /// From when its interrupt line is high.
    pub fn interrupt_at(&self) -> Option<Span> {
        self.drained_at.filter(|_| self.bank.get(0x38) & Self::TX_INTERRUPT != 0)
    }

    pub fn read(&self, offset: u32, access: &mut Access) -> u32 {
        match offset {
            0x00 => {
                access.assume(Assumed::Uart);
                0
            }
            0x18 => {
                let unsent = self.sender.observe(access);
                // TXFE, TXFF and BUSY, and RXFE for good.
                u32::from(unsent <= 1) << 7
                    | u32::from(unsent > self.depth()) << 5
                    | u32::from(unsent > 0) << 3
                    | 0x10
            }
            0x3c | 0x40 => {
                let raised = self.drained_at.is_some_and(|time| time <= access.observe_time());
                (u32::from(raised) * Self::TX_INTERRUPT)
                    & if offset == 0x40 { self.bank.get(0x38) } else { !0 }
            }
            0x04 => 0,
            _ => self.bank.get(offset),
        }
    }

    /// Returns the byte that it sent, if it did.
    pub fn write(&mut self, write: Write, clock: Option<Frequency>, now: Span) -> Option<u8> {
        match write.offset {
            0x00 => {
                let in_64ths = u64::from(self.bank.field(0x24, 0, 16) << 6 | self.bank.field(0x28, 0, 6));
                let control = self.bank.get(0x2c);
                let bits = u64::from(7 + (control >> 5 & 3) + (control >> 1 & 1) + (control >> 3 & 1));
                let word_time = clock.map_or(Span::ZERO, |clock| clock.span_of(bits * in_64ths / 4));
                let sent = self.sender.send(now, word_time, self.depth());
                let eighths = [1, 2, 4, 6, 7][self.bank.field(0x34, 0, 3).min(4) as usize];
                self.drained_at = Some(self.sender.down_to(1 + self.depth() * eighths / 8));
                return sent.then_some(write.bits as u8);
            }
            0x44 if write.bits & Self::TX_INTERRUPT != 0 => {
                self.drained_at = self.drained_at.filter(|&at| at > now)
            }
            _ => _ = self.bank.write(write),
        }
        None
    }
}

/// A PL022.
#[derive(Default)]
pub(crate) struct Spi {
    bank: Bank,
    sender: Sender,
    /// The words sent or queued whose answers have not been read.
    unread: u64,
}

impl Spi {
    const DEPTH: u64 = 8;

    pub fn room_at(&self) -> Span {
        self.sender.down_to(Self::DEPTH)
    }

    /// From when the RX FIFO holds this many words.
    pub fn received_at(&self, words: u64) -> Option<Span> {
        Some(self.sender.down_to(self.unread.checked_sub(words)?))
    }

    /// From when its interrupt line is high: for a TX FIFO half empty, an RX FIFO half full, or a time-out.
    pub fn interrupt_at(&self) -> Option<Span> {
        let causes = [(3, Some(self.sender.down_to(5))), (2, self.received_at(4)), (1, self.timeout_at())];
        causes.into_iter().filter_map(|(bit, time)| time.filter(|_| self.bank.bit(0x14, bit))).min()
    }

    fn timeout_at(&self) -> Option<Span> {
        (self.unread > 0).then_some(self.sender.idle_from)
    }

    pub fn read(&mut self, offset: u32, access: &mut Access) -> u32 {
        match offset {
            0x08 => {
                if self.unread > self.sender.unsent(access.time()) && access.may_change() {
                    self.unread = self.unread.min(self.sender.unsent(access.time()) + Self::DEPTH) - 1;
                }
                access.assume(Assumed::Spi);
                0
            }
            0x0c | 0x18 | 0x1c => {
                let unsent = self.sender.observe(access);
                let received = self.unread.saturating_sub(unsent);
                let flags = if offset == 0x0c {
                    [unsent <= 1, unsent <= Self::DEPTH, received > 0, received >= Self::DEPTH, unsent > 0]
                } else {
                    [false, received > 0 && unsent == 0, received >= 4, unsent <= 5, false]
                };
                let bits = flags.into_iter().rfold(0, |bits, flag| bits << 1 | u32::from(flag));
                if offset == 0x1c { bits & self.bank.get(0x14) } else { bits }
            }
            _ => self.bank.get(offset),
        }
    }

    pub fn write(&mut self, write: Write, clock: Option<Frequency>, now: Span) {
        if write.offset != 0x08 {
            self.bank.write(write);
            return;
        }
        let clocks =
            (self.bank.field(0, 0, 4) + 1) * (self.bank.field(0, 8, 8) + 1) * self.bank.field(0x10, 0, 8);
        if self.sender.send(now, clock.map_or(Span::ZERO, |clock| clock.span_of(clocks.into())), Self::DEPTH)
        {
            self.unread = (self.unread + 1).min(self.sender.unsent(now) + Self::DEPTH);
        }
    }
}
