//! What is found about a run apart from what its checkers find, as types. `render` has their wording.

#[cfg(feature = "images")]
mod firmware;
mod limit;
mod remark;
mod warning;

#[cfg(feature = "images")]
pub(crate) use firmware::{Instead, NoCheck, NothingToJudge};
pub(crate) use limit::{Blocked, Effect, Limit, Obstacle, RunEnd, Unsent};
pub(crate) use remark::{Caveat, Contention, Guess, NetDriver, Note, Waits};
pub(crate) use warning::{Awaited, Hazard, StallCause};
