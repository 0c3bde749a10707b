//! A bench as it is written: reading it, writing it, and laying options over it.

mod assumed;
pub(crate) mod board;
mod file;
mod flag;
mod keywords;
mod options;
mod overlay;
mod read;
mod tables;
pub(crate) mod values;
mod write;

pub(crate) use assumed::{Assumed, Basis};
pub(crate) use file::BenchFile;
pub(crate) use flag::{AnyFlag, refuse};
pub use options::Options;
pub(crate) use overlay::overlay;
pub(crate) use read::read;
pub(crate) use tables::{CheckSpec, HostSpec, InputSpec, LatchFrom, Pair, SmSpec, Spec};
pub(crate) use write::write;
