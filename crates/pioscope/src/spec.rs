//! A bench as it is written: reading it, writing it, and laying flags over it.

mod assumed;
pub(crate) mod board;
pub(crate) mod flags;
mod keywords;
mod options;
mod origin;
mod read;
mod tables;
mod typed;
pub(crate) mod values;
mod write;

pub(crate) use assumed::{Assumed, Basis};
pub use options::Options;
pub(crate) use origin::Origin;
pub(crate) use read::read;
pub(crate) use tables::{CheckSpec, HostSpec, InputSpec, LatchFrom, LedSpec, Pair, SmSpec, Spec};
pub(crate) use write::write;
