//! The RP2350's Cortex-M33: Armv8-M Mainline with the DSP and single-precision extensions, in Secure state.
//!
//! No fault handler runs. A fault, an encoding that the architecture calls UNPREDICTABLE, and a move to
//! Non-secure state all end the run. `.ci/unicorn` compares every instruction form that runs with Unicorn.
//!
//! Each module uses only those before it: `stop`, `parts`, `state`, `memory`, `exception`, `execute`, `step`.

mod exception;
mod execute;
mod memory;
mod parts;
mod state;
mod step;
mod stop;
#[cfg(test)]
mod tests;

pub(crate) use state::M33;
