//! Finding out whether a core is only waiting, so that the wait can be skipped.

mod countdown;
mod trial_core;
mod wait;

pub(crate) use countdown::skip_countdown;
pub(crate) use wait::{Wait, find_wait};
