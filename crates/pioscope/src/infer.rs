//! A bare source to a bench, by a trial run.

#[cfg(feature = "images")]
pub(crate) mod image;
mod strip;
mod template;

pub(crate) use strip::infer;
pub(crate) use template::template;
