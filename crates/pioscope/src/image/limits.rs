//! How long an image is run, and how much of that is kept. docs/images.md lists them.

/// The largest file, in bytes. An ELF file's debug information is many times the size of its code.
pub(super) const FILE_BYTES: u64 = 256 << 20;
/// Without `cycles`, no run goes past this time after reset, in nanoseconds, or this many instructions.
pub(super) const TIME_NS: f64 = 30e9;
pub(super) const EFFORT: u64 = 120_000_000;
/// Firmware that has sent nothing by then may be waiting for a USB host, and gets one.
pub(super) const USB_NS: f64 = 20e9;
pub(super) const USB_EFFORT: u64 = 50_000_000;
/// A line that has rested for this long has said what it had to say.
pub(super) const QUIET_NS: f64 = 50e6;
/// A line that is busy for this long may never rest.
pub(super) const BUSY_NS: f64 = 500e6;
/// The effort spent, once every strip has sent its frames, on waiting for a silent pin or the other kind of bit.
pub(super) const GRACE_EFFORT: u64 = 8_000_000;

/// The edges that are kept, so that judging needs no second boot.
pub(super) const EDGES: usize = 1 << 19;
/// For each state machine, the instructions that are kept to put the blame on, and the words written to it and read.
pub(super) const STEPS: usize = 1 << 18;
pub(super) const WORDS: usize = 1 << 15;
/// The different settings and programs that are kept, for all state machines together.
pub(super) const STINTS: usize = 256;
/// For each pin, the bits that are kept to show its pixels.
pub(super) const BITS: usize = 1 << 18;
