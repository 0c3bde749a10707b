//! An assembled program, and the settings that its source states.

use pioscope_core::{FifoJoin, Status};

use crate::text::Location;

/// A revision of the PIO hardware.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum PioVersion {
    /// The RP2040's.
    V0,
    /// The RP2350's.
    V1,
}

/// The chip that a source is read for. C and Python may compute their words and settings from it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Target {
    /// The PIO version, which holds until a program says otherwise.
    pub version: PioVersion,
    /// The system clock.
    pub sys_clock_hz: u32,
}

impl From<PioVersion> for Target {
    /// The chip with that PIO, at the Pico SDK's default clock.
    fn from(version: PioVersion) -> Self {
        Self { version, sys_clock_hz: if version == PioVersion::V0 { 125_000_000 } else { 150_000_000 } }
    }
}

pub use pioscope_core::SideSet;

/// State machine settings. `None` means that the source does not say.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Settings {
    /// The clock divider, in 256ths.
    pub clkdiv_256ths: Option<u32>,
    /// The FIFO join.
    pub fifo: Option<FifoJoin>,
    /// The number of OUT pins.
    pub out_count: Option<u8>,
    /// Whether the OSR shifts right.
    pub out_right: Option<bool>,
    /// Whether the OSR refills itself.
    pub autopull: Option<bool>,
    /// The pull threshold, from 1 to 32 bits.
    pub pull_threshold: Option<u8>,
    /// The number of IN pins.
    pub in_count: Option<u8>,
    /// Whether the ISR shifts right.
    pub in_right: Option<bool>,
    /// Whether the ISR empties itself.
    pub autopush: Option<bool>,
    /// The push threshold, from 1 to 32 bits.
    pub push_threshold: Option<u8>,
    /// The number of SET pins.
    pub set_count: Option<u8>,
    /// What `mov` reads from `status`.
    pub mov_status: Option<Status>,
    /// Whether the latest OUT or SET is asserted on every cycle.
    pub out_sticky: Option<bool>,
    /// The bit of OUT data that enables the write, if there is one.
    pub out_enable_bit: Option<u8>,
    /// Where its pins begin.
    pub bases: PinBases,
}

/// The first pin of a group.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum FirstPin {
    /// A GPIO's number.
    Gpio(u8),
    /// So many pins past one whose number the source leaves open. Equal names mean the same pin.
    Named(String, i64),
}

/// The first pin of each kind.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct PinBases {
    /// For OUT and MOV.
    pub out: Option<FirstPin>,
    /// For SET.
    pub set: Option<FirstPin>,
    /// For side-set.
    pub side_set: Option<FirstPin>,
    /// For IN, MOV and WAIT PIN.
    pub input: Option<FirstPin>,
    /// For JMP PIN.
    pub jmp: Option<FirstPin>,
}

/// An instruction that MicroPython silently assembles as something else.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Surprise {
    /// An operand is too large for its field, and spills into the next.
    OperandOverflow {
        /// The operand as it was given.
        value: i64,
        /// The most that the field holds.
        most: i64,
    },
    /// `wait` was given `pins`, which has the number of `gpio`.
    WaitGpio,
}

/// A program's words, where each came from, and how it asks to be run. Addresses count from its start.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Program {
    /// The name after `.program`, or of the array, function or variable that holds it.
    pub name: String,
    /// At most 32 instructions.
    pub words: Vec<u16>,
    /// For each word, its instruction without any label or comment.
    pub locations: Vec<Location>,
    /// The address that follows `wrap`.
    pub wrap_target: u8,
    /// The last address before wrapping.
    pub wrap: u8,
    /// Where the program must be loaded. As in pioasm, nothing checks that it fits there.
    pub origin: Option<u8>,
    /// The side-set that the words are encoded for.
    pub side_set: SideSet,
    /// The hardware that the program is written for.
    pub version: PioVersion,
    /// Public defines and labels: the file's, then the program's own.
    pub public: Vec<(String, i32)>,
    /// False for C that does not give the side-set, which then reads as none.
    pub states_side_set: bool,
    /// False for C that does not give the wrap, which then reads as the whole program.
    pub states_wrap: bool,
    /// The address and GPIO (0 to 47) of each `wait gpio` in a `.pio` source. The word keeps only 5 bits.
    pub wait_gpios: Vec<(u8, u8)>,
    /// The address of each word that is not the instruction that was written, and why.
    pub surprises: Vec<(u8, Surprise)>,
    /// Settings that belong to the program: directives, a default-config function, or a decorator's keywords.
    pub directives: Settings,
}

impl Program {
    /// Words about which nothing else is stated, for the oldest hardware.
    pub fn of_words(name: impl Into<String>, words: Vec<u16>, locations: Vec<Location>) -> Self {
        Self {
            name: name.into(),
            wrap_target: 0,
            wrap: words.len().saturating_sub(1) as u8,
            words,
            locations,
            origin: None,
            side_set: SideSet::default(),
            version: PioVersion::V0,
            public: Vec::new(),
            states_side_set: false,
            states_wrap: false,
            wait_gpios: Vec::new(),
            surprises: Vec::new(),
            directives: Settings::default(),
        }
    }
}
