//! Protocol checkers: edges in, measurements and violations out.
//!
//! This crate is a part of [`pioscope`](https://docs.rs/pioscope) and has no stable API of its own.
//!
//! A protocol is one module with a [`Protocol`] (its settings, as a bench writes them) and a [`Checker`]
//! (which streams edges), plus its line in [`read_protocol`].

mod checker;
mod findings;
mod gauge;
pub mod led;
mod line;
mod outcome;
mod pin;
mod pulse;
mod spi;
mod tally;
mod timebase;
mod uart;
pub mod units;
mod words;

use serde::{Deserialize, Deserializer};

pub use checker::{Checker, Context, Edge, End, Protocol};
pub use outcome::{Interval, Length, Measurement, Outcome, Symbol, Verdict, Violation};
pub use pin::Pin;
pub use timebase::{Timebase, Window};

/// The protocols that [`read_protocol`] knows. [`led`] is set up by the caller, who also feeds it.
pub const PROTOCOLS: [&str; 3] = ["pulse", "uart", "spi"];

/// Reads the settings of the protocol of that name, if there is one.
pub fn read_protocol<'de, D: Deserializer<'de>>(
    name: &str,
    table: D,
) -> Result<Option<Box<dyn Protocol>>, D::Error> {
    Ok(Some(match name {
        "pulse" => Box::new(pulse::Pulse::deserialize(table)?),
        "uart" => Box::new(uart::Uart::deserialize(table)?),
        "spi" => Box::new(spi::Spi::deserialize(table)?),
        _ => return Ok(None),
    }))
}
