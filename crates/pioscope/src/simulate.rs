//! The board loop. It owns the nets, the devices, the inputs and the end of a run, whether a bare PIO or a whole chip
//! sits on the board.

mod bare;
#[cfg(feature = "images")]
pub(crate) mod chip;
mod circuit;
mod simulation;
mod variation;

pub(crate) use bare::{BarePio, Host, perform};
pub(crate) use simulation::{Ending, How, Simulation, Target};
pub(crate) use variation::Variation;
