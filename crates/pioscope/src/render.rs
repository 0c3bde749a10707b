//! Files that show a run in detail. Each replays the run as it is written, so none of it is held in memory.

#[path = "render/dump.rs"]
mod dump;
#[path = "render/excerpt.rs"]
mod excerpt;
#[path = "render/html.rs"]
mod html;
#[path = "render/steps.rs"]
mod steps;
#[path = "render/trace.rs"]
mod trace;
#[path = "render/vcd.rs"]
mod vcd;

use std::io;
use std::sync::Arc;

pub(crate) use html::html;
pub(crate) use trace::trace;
pub(crate) use vcd::vcd;

use crate::capture::Capture;
use crate::setup::Setup;
use crate::simulate::Ending;

/// A run that can be repeated exactly.
#[derive(Clone, Debug)]
pub(crate) enum Replay {
    Simulation(Arc<Setup>, Ending),
    Capture(Arc<Capture>),
}

impl Replay {
    pub fn setup(&self) -> Option<&Arc<Setup>> {
        match self {
            Self::Simulation(setup, _) => Some(setup),
            Self::Capture(_) => None,
        }
    }
}

/// A run that worked once can only fail again if a capture was changed in between.
fn replay_error(error: crate::Error) -> io::Error {
    io::Error::other(error)
}
