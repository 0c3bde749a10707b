//! A bare source to a bench: what the source states, and the rest by a trial run.

#[cfg(feature = "images")]
pub(crate) mod image;
mod pins;
mod remarks;
mod resemblance;
mod stated;
mod strip;
mod template;

pub(crate) use remarks::Remarks;
pub(crate) use strip::{infer, infer_quietly};
pub(crate) use template::template;
