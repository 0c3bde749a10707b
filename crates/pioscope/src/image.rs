//! A built firmware image: what it is to be held to, one boot of it, and that boot as a run to replay.

mod activity;
mod boot;
mod brief;
mod ending;
mod limits;
mod log;
mod machine;
mod memory;
mod phrases;
mod pulses;
mod replay;
mod scale;
mod session;
mod surroundings;

pub(crate) use activity::Feed;
pub(crate) use boot::{Booted, Strip};
pub(crate) use brief::Brief;
pub(crate) use ending::Why;
pub(crate) use machine::Sender;
pub(crate) use pulses::Frame;
pub(crate) use scale::{Scale, hertz};
