//! What limits the evidence that a run gives. An origin states these, and the judge alone acts on them.

use pioscope_asm::Location;
use pioscope_check::{Rule, Violation};
use pioscope_core::{Frequency, PinSet, Span};

use super::remark::{Guess, Waits};

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "images"), expect(dead_code, reason = "some are only about firmware"))]
pub(crate) enum Limit {
    /// The program neither finished nor made progress.
    NeverEnds,
    Unsent {
        machine: String,
        why: Unsent,
    },
    ScriptUnfinished {
        machine: String,
        step: usize,
        steps: usize,
        text: String,
        for_ever: bool,
    },
    DeviceUnfinished {
        kind: &'static str,
        left: String,
    },
    /// A loader mends the targets of JMP instructions, but it cannot mend an address that is data.
    ComputedJump {
        location: Option<Location>,
        instruction: String,
        ran_at: u8,
        loads_at: u8,
    },
    /// PIO drives no pin that a check watches.
    OnlyInputs,
    /// The verdict holds only for some of the waits that `wait_any` allows.
    OnlyWhen(Waits),
    TooManyWaits {
        tried: u128,
        all: u128,
    },
    /// The bench's own `undecided`.
    Stated(String),
    /// Under `--strict`.
    Guessed(Guess),
    GuessedSampleRate,
    /// The chip or the model could not go on. The model says why.
    Stopped {
        time: Span,
        why: String,
    },
    /// The same, but after all had been seen that a verdict needs.
    StoppedLater(Box<Limit>),
    BrokenBeforeStop(Box<Violation>),
    WordsNeverSent {
        machine: String,
        words: u64,
    },
    Blocked(Blocked),
    Unmodelled {
        gpio: u8,
        peripheral: &'static str,
    },
    NeverDriven {
        pins: PinSet,
        instead: PinSet,
        end: RunEnd,
        may_come: bool,
    },
    EdgesByOthers {
        gpio: u8,
    },
    Oscillator {
        clock: Frequency,
        throughout: bool,
    },
    ClockJitter {
        clock: Frequency,
    },
    NoSuchMachine {
        wanted: usize,
        ran: usize,
    },
}

/// Why a state machine has not sent all its words.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Unsent {
    Stalls,
    Loops,
    CutShort,
}

/// A pin that a state machine writes in vain.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Blocked {
    pub gpio: u8,
    pub block: u8,
    pub index: u8,
    pub why: Obstacle,
}

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "images"), expect(dead_code, reason = "it is only about firmware"))]
pub(crate) enum Obstacle {
    NoFunction,
    /// The model's clause on the way to the pad, and the code that made it so.
    Route {
        why: String,
        set_by: String,
    },
    NeverAnOutput,
}

/// Why firmware was run no longer.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "images"), expect(dead_code, reason = "it is only about firmware"))]
pub(crate) enum RunEnd {
    Watched,
    Finished,
    Cycles,
    OutOfTime(Span),
    OutOfInstructions(u64),
    Stopped(String),
}

/// What a limit does to a check's result.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Effect {
    /// Violations stand, but there can be no pass.
    NoPass,
    /// The same, and it comes before the checker's own reasons, which may follow from it.
    Causes,
    /// The same, but it is only told where the check would pass without it.
    OnlyReason,
    /// Like `NoPass`, but broken times count for nothing.
    VoidsTimes,
    /// Nothing that the checker found counts.
    VoidsAll,
    /// The same, but the times that were broken before are still told.
    Interrupts,
    /// It breaks this rule, which is the cause of whatever else the checker found.
    Breaks(Rule),
    /// The same if the check fails. Otherwise there is no verdict.
    Explains(Rule),
    /// It may be why a capture seems too coarse.
    ExplainsSampling,
}

impl Limit {
    pub fn effect(&self) -> Effect {
        match self {
            Self::Guessed(_)
            | Self::Unmodelled { .. }
            | Self::NoSuchMachine { .. }
            | Self::NeverDriven { may_come: true, .. } => Effect::VoidsAll,
            Self::NeverDriven { may_come: false, .. } => Effect::Explains(Rule::Undriven),
            Self::Blocked(_) => Effect::Breaks(Rule::Undriven),
            Self::Stopped { .. } => Effect::Interrupts,
            Self::Oscillator { throughout: true, .. } => Effect::VoidsTimes,
            Self::GuessedSampleRate => Effect::ExplainsSampling,
            Self::ScriptUnfinished { .. } | Self::DeviceUnfinished { .. } | Self::StoppedLater(_) => {
                Effect::Causes
            }
            Self::Unsent { .. } | Self::OnlyInputs | Self::TooManyWaits { .. } | Self::Stated(_) => {
                Effect::OnlyReason
            }
            _ => Effect::NoPass,
        }
    }
}
