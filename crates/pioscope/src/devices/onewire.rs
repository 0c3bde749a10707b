//! A 1-Wire device, which after each reset listens for some bytes and then answers.

use pioscope_core::Span;
use serde::Deserialize;

use super::device::{Device, Port};
use super::kinds::BuiltIn;

/// How long after a reset the presence pulse begins.
const SOON: Span = Span::us(30);
/// The length of the presence pulse. Any longer low is a reset.
const LONGEST_LOW: Span = Span::us(120);
/// How long after a slot's fall a device's bit is sure to be valid: tRDV in the DS18B20's datasheet.
const DATA_VALID: Span = Span::us(15);

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct OneWire {
    pin: u8,
    #[serde(default)]
    skip: u32,
    #[serde(default)]
    bytes: Vec<u8>,
    hold: Option<Span>,
    /// The clock of the last fall.
    #[serde(skip)]
    fell: u64,
    /// The clock on which the last presence pulse ends, and the slots since then.
    #[serde(skip)]
    present: Option<(u64, u64)>,
}

impl BuiltIn for OneWire {}

impl Device for OneWire {
    fn pins(&self) -> Vec<u8> {
        vec![self.pin]
    }

    fn react(&mut self, port: &mut Port<'_>) {
        let (now, soon, longest) = (port.now(), port.clocks_in(SOON), port.clocks_in(LONGEST_LOW));
        match port.edge(self.pin) {
            Some(true) if now - self.fell > longest => {
                port.drive(self.pin, false, soon);
                port.release(self.pin, soon + longest);
                self.present = Some((now + soon + longest, 0));
            }
            Some(false) => {
                self.fell = now;
                let Some((_, slots)) = self.present.as_mut().filter(|(from, _)| now >= *from) else { return };
                let byte =
                    (*slots / 8).checked_sub(self.skip.into()).and_then(|byte| self.bytes.get(byte as usize));
                if byte.is_some_and(|byte| byte >> (*slots % 8) & 1 == 0) {
                    port.drive(self.pin, false, 0);
                    // The line is still low when that time is up, since windows include their ends.
                    let hold = port.clocks_in(self.hold.unwrap_or(DATA_VALID));
                    port.release(self.pin, hold.saturating_add(1));
                }
                *slots += 1;
            }
            _ => {}
        }
    }
}
