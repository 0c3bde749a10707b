//! Limits that keep time and memory bounded. docs/limits.md lists them, with the assembler's.

use pioscope_core::{Clocks, Span};

/// The longest source or bench, in bytes.
pub const FILE_BYTES: usize = pioscope_asm::MAX_SOURCE_BYTES;
/// The largest firmware image, in bytes. An ELF file's debug information is many times the size of its code.
#[cfg(feature = "images")]
pub const IMAGE_BYTES: u64 = 256 << 20;
/// The most changes that a bench's inputs may have.
pub const INPUT_CHANGES: usize = 4_000_000;
/// The most checks in a bench.
pub const CHECKS: usize = 64;
/// The most devices in a bench.
pub const DEVICES: usize = 64;
/// The latest system clock that a bench may name.
pub const CLOCKS: Clocks = Clocks(1_000_000_000_000);
/// The most cycles that a bench may ask of its state machines, by `cycles`, an input or the host's waits.
pub const CYCLES: u64 = 50_000_000_000;
/// The longest single wait of the host.
pub const WAIT: Span = Span::us(10_000_000);
/// Without `cycles`, a run is given up after this many cycles in which no word is taken.
pub const PATIENCE: u64 = 1 << 22;
/// The most cycles spent on repeating a run from other divider phases.
pub const PHASE_CYCLES: u64 = 100_000_000;
/// What setting a run up costs, in cycles.
pub const SETTING_UP: u64 = 2000;
/// The most runs for a bench's `wait_any` steps, and the most cycles in all of them and their phases.
pub const RACES: u64 = 20_000;
pub const RACE_CYCLES: u64 = 1_000_000_000;
/// The most edges and received words that `run` holds in memory.
pub const RUN_EVENTS: usize = 4_000_000;
/// The states that a proof may explore in each lane, unless told otherwise.
pub const PROOF_STATES: usize = 1_000_000;
/// The most states that it can be told to explore.
pub const MOST_PROOF_STATES: usize = 20_000_000;
/// The most combinations of defines that `tune` tries.
pub const TUNE_COMBINATIONS: usize = 2_000_000;

/// The hint for a run that has met one of these limits.
pub const SET_CYCLES: &str = "for a program that runs for ever, set `cycles` in the bench, or pass --cycles";
