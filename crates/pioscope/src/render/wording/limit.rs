//! Why a run gives no verdict.

use std::fmt::{self, Display};

use pioscope_core::units::count;

use super::joined;
use super::warning::{cure, settings};
use crate::findings::{Blocked, Guess, Limit, Note, Obstacle, RunEnd, Unsent};
use crate::limits;

impl Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NeverEnds => write!(f, "{}; {}", Note::NeverEnds, limits::SET_CYCLES),
            Self::Unsent { machine, why: Unsent::Stalls } => {
                write!(f, "{machine} stalls for ever before it has taken all of `tx`")
            }
            Self::Unsent { machine, why: Unsent::Loops } => {
                write!(f, "{machine} loops for ever before it has taken all of `tx`")
            }
            Self::Unsent { machine, why: Unsent::CutShort } => write!(
                f,
                "the run ends while {machine} is still sending: raise `cycles`, leave it out, or list `bytes`"
            ),
            Self::ScriptUnfinished { machine, step, steps, text, for_ever } => {
                let at = format!("step {} of {steps}, `{text}`", step + 1);
                if *for_ever {
                    write!(f, "the script of {machine} can never finish: it waits for ever at {at}")
                } else {
                    write!(f, "the run ends while the script of {machine} is at {at}")
                }
            }
            Self::DeviceUnfinished { kind, left } => write!(f, "the run ends while the {kind} device {left}"),
            Self::ComputedJump { location, instruction, ran_at, loads_at } => {
                if let Some(location) = location {
                    write!(f, "{location}: ")?;
                }
                write!(
                    f,
                    "`{instruction}` jumps to an address that is data, and the program has no origin: it ran at \
                     address {ran_at}, and the Pico SDK would load it at {loads_at}. Add `.origin {ran_at}`, or \
                     `origin = {ran_at}` in a bench"
                )
            }
            Self::OnlyInputs => write!(
                f,
                "PIO drives no pin that a check watches, so this judges the bench's own inputs and not the program: \
                 check a pin that it drives, or what it receives with `rx`"
            ),
            Self::OnlyWhen(waits) => write!(f, "that is so {waits}"),
            Self::TooManyWaits { tried, all } => write!(
                f,
                "only {tried} of the {all} runs that `wait_any` asks for could be tried: narrow it, or shorten the run"
            ),
            Self::Stated(text) => write!(f, "the bench's `undecided` says: {text}"),
            Self::Guessed(guess) => guess.fmt(f),
            Self::GuessedSampleRate => {
                write!(
                    f,
                    "the sample period is a guess from the edges, so give --sample-rate if it was shorter"
                )
            }
            Self::Stopped { time, why } => write!(f, "{time} after reset, {why}"),
            Self::StoppedLater(stop) => stop.fmt(f),
            Self::WordsNeverSent { machine, words } => {
                write!(f, "{machine} has stopped sending, with {} left in its TX FIFO", count(*words, "word"))
            }
            Self::BrokenBeforeStop(violation) => write!(f, "before that, {violation}"),
            Self::Blocked(blocked) => write!(f, "PIO does not reach GP{}: {blocked}", blocked.gpio),
            Self::Unmodelled { gpio, peripheral } => {
                write!(f, "the firmware gives GP{gpio} to {peripheral}, whose signal is not modelled")
            }
            Self::NeverDriven { pins, instead, end, .. } => {
                let only = if instead.is_empty() { String::new() } else { format!(", only {instead}") };
                write!(f, "PIO never drives {pins}{only}; the firmware was run {end}")
            }
            Self::EdgesByOthers { gpio } => {
                write!(f, "some pulses on GP{gpio} are not PIO's, so their lengths are not known exactly")
            }
            Self::Oscillator { clock, .. } => write!(
                f,
                "PIO sends while the system clock comes from an oscillator on the chip, taken to be {clock}, whose \
                 rate differs widely from chip to chip"
            ),
            Self::ClockJitter { clock } => {
                write!(f, "clk_sys has a fractional divider, and the jitter of its {clock} is not modelled")
            }
            Self::NoSuchMachine { wanted, ran } => {
                write!(f, "`sm` is {wanted}, and the firmware ran {}", count(*ran as u64, "state machine"))
            }
        }
    }
}

/// Why `--strict` gives no verdict, and what to do about it.
impl Display for Guess {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Divider(None) => write!(f, "the divider was inferred, not read: give --clkdiv"),
            Self::Divider(Some(file)) => {
                write!(f, "the divider was inferred, not read: check {}", file.display())
            }
            Self::DividerSetElsewhere(file) => {
                write!(f, "{} sets a divider too: check that file", file.display())
            }
            Self::Unread { call, location } => {
                write!(f, "{location}: {} cannot be worked out: {}", settings(call), cure(call))
            }
            Self::Undefined(names) => write!(
                f,
                "the timing depends on whether the build defines {}; try -D {}=1, or #undef it",
                joined(names, ", "),
                names[0]
            ),
        }
    }
}

impl Display for Blocked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "pio{}.sm{} writes it, but ", self.block, self.index)?;
        match &self.why {
            Obstacle::NoFunction => write!(f, "no function is selected for it"),
            Obstacle::Route { why, set_by } => write!(f, "{why}, as set by {set_by}"),
            Obstacle::NeverAnOutput => write!(f, "it is never made an output"),
        }
    }
}

/// To follow "it was run".
impl Display for RunEnd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Watched => write!(f, "until it had been watched for long enough"),
            Self::Finished => write!(f, "until it had nothing left to do"),
            Self::Cycles => write!(f, "until `cycles` were up"),
            Self::OutOfTime(time) => write!(f, "up to the limit of {time}"),
            Self::OutOfInstructions(count) => {
                write!(f, "up to the limit of {} million instructions", count / 1_000_000)
            }
            Self::Stopped(why) => write!(f, "until {why}"),
        }
    }
}
