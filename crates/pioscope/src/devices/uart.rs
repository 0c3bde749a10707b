//! A UART's transmitter.

use pioscope_check::BadKey;
use pioscope_check::protocols::uart::{CharacterFormat, Parity};
use pioscope_core::units::count;
use pioscope_core::{Frequency, PS_PER_SECOND, Span, Ticks};
use serde::Deserialize;

use super::device::{Device, NEVER, Port};
use super::kinds::BuiltIn;

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Uart {
    pin: u8,
    baud: Frequency,
    bytes: Vec<u32>,
    start: Option<Span>,
    /// The rest after each character.
    #[serde(default)]
    gap: Span,
    data_bits: Option<u8>,
    #[serde(default)]
    parity: Parity,
    stop_bits: Option<f64>,
    #[serde(default)]
    inverted: bool,
    /// How many characters have been put on their way, and how many of them have reached their stop bit.
    #[serde(skip)]
    queued: usize,
    #[serde(skip)]
    sent: usize,
}

impl Uart {
    fn format(&self) -> CharacterFormat {
        CharacterFormat::new(self.data_bits, self.parity, self.stop_bits)
    }

    /// When a bit of a character begins. Counting from the start keeps rounding from adding up.
    fn time(&self, character: usize, bit: u8, port: &Port<'_>) -> Ticks {
        let second = u128::from(port.sys_clock.whole_hz()) * 256;
        let ticks = |span: Span| u128::from(span.0) * second / u128::from(PS_PER_SECOND);
        let of_halves = |halves: u128| halves * second / (2 * u128::from(self.baud.whole_hz()));
        let halves = u128::from(self.format().half_bits());
        // Without a rest before it, the first start bit would have no edge.
        let start = self.start.map_or(of_halves(halves), ticks).max(256);
        let before = character as u128;
        let time = start + before * ticks(self.gap) + of_halves(before * halves + 2 * u128::from(bit));
        Ticks(time.min(NEVER.0.into()) as u64)
    }
}

impl BuiltIn for Uart {
    fn validate(&self) -> Result<(), BadKey> {
        self.format().validate(Some(&self.bytes))
    }
}

impl Device for Uart {
    fn pins(&self) -> Vec<u8> {
        vec![self.pin]
    }

    fn react(&mut self, port: &mut Port<'_>) {
        let format = self.format();
        if self.queued == 0 {
            port.drive(self.pin, !self.inverted, 0);
        }
        // Each character is put on its way as the one before reaches its stop bit.
        while self.sent < self.bytes.len() {
            if self.queued == self.sent {
                let byte = self.bytes[self.queued];
                let parity = (byte.count_ones() + u32::from(self.parity == Parity::Odd)) % 2;
                let bits = (byte | parity << format.data_bits) << 1 | 1 << format.stop();
                for bit in 0..=format.stop() {
                    let level = (bits >> bit & 1 == 1) != self.inverted;
                    port.change_at(self.time(self.queued, bit, port), self.pin, Some(level));
                }
                self.queued += 1;
            }
            let stop = self.time(self.sent, format.stop(), port).clock().0;
            if stop > port.now() {
                return port.wake(stop - port.now());
            }
            self.sent += 1;
        }
    }

    fn unfinished(&self) -> Option<String> {
        let left = self.bytes.len() - self.sent;
        (left > 0).then(|| format!("has {} left to send", count(left as u64, "byte")))
    }
}
