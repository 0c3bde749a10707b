//! Caveats, notes and causes.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use pioscope_asm::{Location, Unread};
use pioscope_check::Rule;
use pioscope_core::{ClockDivider, Clocks, Frequency, PinSet, Span, Verdict};

use super::limit::RunEnd;

/// What a verdict holds only for. It goes on the verdict's own line.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "images"), expect(dead_code, reason = "some are only about firmware"))]
pub(crate) enum Caveat {
    /// The bench's own `caveats`.
    Stated(String),
    SomePhases {
        tried: u64,
        all: u64,
    },
    DividerInferred,
    DividerMayChange(PathBuf),
    OwnSysClock,
    ForcedLeftOut,
    OutputElsewhere,
    WrapInferred,
    SideSetInferred,
    Undefined(Vec<String>),
    RateParameter {
        name: String,
        rate: Frequency,
    },
    CpuSpeed,
    OnePhaseAsClockChanges,
    OnePhaseForWaits,
    UntilStopped(Span),
    CoreWaitsForEver(u8),
    /// The model's clause on what it took for granted.
    Assuming(String),
    KeepsLevel(PinSet),
    NotJudged(PinSet),
    LostWords(u64),
    /// For a bench that copies firmware, with the rules that those waits broke.
    WithoutFirmwareWaits(Vec<Rule>),
}

/// Something that timing depends on, and that a source does not settle.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Guess {
    /// With a file that sets one, if there is one.
    Divider(Option<PathBuf>),
    DividerSetElsewhere(PathBuf),
    /// The settings of one call.
    Unread {
        call: Vec<Unread>,
        location: Location,
    },
    Undefined(Vec<String>),
}

/// What is worth knowing and is no doubt, or a cause or a cure of a violation.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "images"), expect(dead_code, reason = "some are only about firmware"))]
pub(crate) enum Note {
    VerdictsByClock(Vec<(Frequency, Verdict)>),
    OnlyDefaultClock {
        clock: Frequency,
        others: Vec<(Frequency, Verdict)>,
    },
    ReadAsDefined(Vec<String>),
    CheckTheIncluder(Vec<PathBuf>),
    NeverEnds,
    WordsLeft,
    FractionalDivider {
        mean_ns: f64,
    },
    CyclesNeeded {
        fewest: u64,
        most: Option<u64>,
    },
    OtherDivider {
        divider: ClockDivider,
        mends: Vec<Rule>,
    },
    LoopRunsOnceMore {
        register: char,
    },
    NoDividerIsFastEnough,
    FailsWhen(Waits),
    OnlyPullLow,
    LetGoFirst,
    RunEnd(RunEnd),
    Inverted {
        gpio: u8,
    },
    DividerNeverSet,
    DividerSet {
        divider: ClockDivider,
        by: String,
    },
    ClockChangedSince {
        divider: ClockDivider,
        by: String,
        from: Frequency,
        to: Frequency,
        at: Span,
        source: String,
    },
    CpuMakesEdges {
        gpio: u8,
    },
    WaitsForCpu,
}

/// Some of the runs that a bench's `wait_any` steps stand for.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Waits {
    /// With one such step, the stretches of its waits.
    pub stretches: Vec<RangeInclusive<Clocks>>,
    /// With several, each one's wait in the first of these runs.
    pub first: Vec<Clocks>,
    pub runs: usize,
    pub tried: u128,
}

/// Who drives a net.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum NetDriver {
    Pio,
    Input,
    Cpu,
    Device(&'static str),
}

/// Two drivers of one net at different levels, each with its GPIO.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Contention {
    pub high: (NetDriver, u8),
    pub low: (NetDriver, u8),
    pub count: u64,
    pub start: Span,
    /// How long the first one lasted, if it ever ends.
    pub length: Option<Span>,
}
