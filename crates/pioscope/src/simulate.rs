//! Runs a [`Setup`](crate::setup::Setup): the PIO and its hosts. Any run can be replayed for a [`Viewer`].

mod ending;
mod host;
mod recording;
mod replay;
mod rig;
mod script;
mod simulation;
mod state;
mod surroundings;
mod variation;

pub(crate) use ending::{Ending, How, SET_CYCLES, never_ends};
pub(crate) use host::Host;
pub(crate) use recording::Recording;
pub(crate) use replay::{Line, Next, Progress, Replay, Viewer};
pub(crate) use script::CPU;
pub(crate) use simulation::Simulation;
pub use state::MachineState;
pub(crate) use state::awaited;
pub(crate) use variation::Variation;
