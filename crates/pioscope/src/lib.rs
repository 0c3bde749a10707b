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
//! | put a device of your own on the board | [`Device`] |
//! | judge a built UF2 or ELF file | [`Bench::load`] with the `images` feature, and [`Report::boot`] |
//! | find the best constants | [`Bench::tune`] |
//! | only assemble | [`Assembly`] and [`Program`] |
//! | fail a firmware's build unless its program is verified | [`firmware::gate`] |

// Each module uses only those before it.
mod error;
mod limits;

mod files;

mod devices;
mod findings;

mod spec;

mod setup;

mod replay;

mod report;
mod simulate;

mod judge;

mod origin;
mod render;
mod source;

mod led;

mod assembly;
mod bench;

pub mod firmware;

pub use assembly::{Assembly, Program};
pub use bench::{Bench, Simulator};
pub use devices::{Device, Port};
pub use error::Error;
pub use led::{Candidate, Chips, Tuning};
#[doc(inline)]
pub use pioscope_core::{Mcu, Verdict};
pub use render::junit;
pub use report::{
    Boot, BootMachine, BootStrip, CheckResult, MachineState, Measured, PinChange, Report, Run, Violation,
    Warning,
};
pub use spec::Options;
