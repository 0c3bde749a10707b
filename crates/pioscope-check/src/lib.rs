//! Protocol checkers: edges in, measurements and violations out.
//!
//! This crate is a part of [`pioscope`](https://docs.rs/pioscope) and has no stable API of its own.
//!
//! A protocol is one module with a [`Protocol`] (its settings, as a bench writes them) and a [`Checker`]
//! (which streams edges), plus its line in [`read_protocol`].

mod bus;
mod checker;
mod cure;
mod doubts;
mod findings;
mod gauge;
mod line;
mod outcome;
mod protocols;
mod tally;
mod words;

use serde::{Deserialize, Deserializer};

pub use protocols::led;
use protocols::{dmx, dshot, i2c, i2s, onewire, pulse, rx, spi, timing, uart};

pub use checker::{Checker, Context, Edge, End, Protocol};
pub use i2c::Transfer;
pub use outcome::{Interval, Length, Measurement, Outcome, Symbol, Verdict, Violation};
pub use pioscope_core::{Pin, Samples, Timebase, Window, deserialize_from_text, units};
pub use timing::Trigger;
pub use uart::{CharacterFormat, Parity};

/// The protocols that [`read_protocol`] knows. [`led`] is set up by the caller, who also feeds it.
pub const PROTOCOLS: [&str; 10] =
    ["pulse", "timing", "rx", "uart", "spi", "i2c", "i2s", "onewire", "dshot", "dmx"];

/// Reads the settings of the protocol of that name, if there is one.
pub fn read_protocol<'de, D: Deserializer<'de>>(
    name: &str,
    table: D,
) -> Result<Option<Box<dyn Protocol>>, D::Error> {
    Ok(Some(match name {
        "pulse" => Box::new(pulse::Pulse::deserialize(table)?),
        "uart" => Box::new(uart::Uart::deserialize(table)?),
        "spi" => Box::new(spi::Spi::deserialize(table)?),
        "timing" => Box::new(timing::Timing::deserialize(table)?),
        "rx" => Box::new(rx::Rx::deserialize(table)?),
        "i2c" => Box::new(i2c::I2c::deserialize(table)?),
        "i2s" => Box::new(i2s::I2s::deserialize(table)?),
        "onewire" => Box::new(onewire::OneWire::deserialize(table)?),
        "dshot" => Box::new(dshot::Dshot::deserialize(table)?),
        "dmx" => Box::new(dmx::Dmx::deserialize(table)?),
        _ => return Ok(None),
    }))
}
