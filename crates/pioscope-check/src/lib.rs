//! Protocols: events in, measurements and findings out.
//!
//! This crate is a part of [`pioscope`](https://docs.rs/pioscope) and has no stable API of its own.
//!
//! A protocol is a folder of [`protocols`] and a line in its registry. It has a [`Table`] (its keys in a bench), a
//! [`Protocol`] (those keys resolved), a [`Checker`] (which streams events), and enums of its own [`Finding`]s.

mod bus;
mod checker;
mod coarse;
mod doubts;
mod finding;
mod gauge;
mod line;
mod notebook;
mod outcome;
mod protocol;
pub mod protocols;
mod recipe;
mod rule;
mod tally;
#[cfg(test)]
mod testing;
mod violation;
mod words;

pub use checker::{Checker, Context, End, Event};
pub use coarse::Coarse;
pub use finding::{Details, Finding, Message};
pub use outcome::{Measurement, Outcome, Swatch, Symbol};
pub use protocol::{
    BadKey, Defaults, Lanes, Need, Protocol, Recogniser, Registration, Sender, Stimulus, Supplier, Table,
    WordLayout,
};
pub use recipe::{Recipe, RecipePins, Traits};
pub use rule::Rule;
pub use violation::{Interval, Length, Violation};
pub use words::validate as validate_words;
