//! A cycle-accurate simulator and timing verifier for the PIO blocks of the RP2040 and RP2350.
//!
//! Load a [`Bench`], get a [`Report`], and assert that it passes. If it does not, the test fails with the
//! measurements, the source line at fault and a cure.
//!
//! ```
//! # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures")).unwrap();
//! let bench = pioscope::Bench::load("ws2812.pio")?;
//! bench.check()?.assert_pass(); // simulated, on every divider phase
//! bench.prove()?.assert_pass(); // and for all pixel data
//! # Ok::<(), pioscope::Error>(())
//! ```
//!
//! | to | use |
//! |---|---|
//! | change the clock, chip, pins or defines | [`Options`], or a bench file |
//! | step a state machine, feed its FIFO and read its pins | [`Bench::simulator`] |
//! | get the edges and received words of any program | [`Bench::run`] |
//! | find the best constants | [`Bench::tune`] |
//! | only assemble | [`Assembly`] and [`Program`] |
//! | fail a firmware's build unless its program is verified | [`firmware::gate`] |

#[path = "assembly.rs"]
mod assembly;
#[path = "bench.rs"]
mod bench;
#[path = "capture.rs"]
mod capture;
#[path = "chips.rs"]
mod chips;
#[path = "error.rs"]
mod error;
#[path = "render.rs"]
mod export;
#[path = "files.rs"]
mod files;
#[path = "firmware.rs"]
pub mod firmware;
#[path = "limits.rs"]
mod limits;
#[path = "spec/options.rs"]
mod options;
#[path = "judge/proof.rs"]
mod prove;
#[path = "report.rs"]
mod report;
#[path = "render/run.rs"]
mod run;
#[path = "setup.rs"]
mod setup;
#[path = "simulate.rs"]
mod simulate;
#[path = "bench/simulator.rs"]
mod simulator;
#[path = "judge/tune.rs"]
mod tune;
#[path = "judge/warnings.rs"]
mod warnings;

pub use assembly::{Assembly, Program};
pub use bench::Bench;
pub use chips::Chips;
pub use error::Error;
pub use options::{Mcu, Options};
pub use report::{CheckResult, Measured, Report, Verdict, Violation, junit};
pub use run::{PinChange, Run};
pub use simulator::{MachineState, Simulator};
pub use tune::{Candidate, Tuning};
pub use warnings::Warning;
