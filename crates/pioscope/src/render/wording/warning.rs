//! Warnings.

use std::fmt::{self, Display};

use pioscope_asm::Unread;
use pioscope_core::units::count;
use pioscope_sim::Stall;

use super::joined;
use crate::findings::{Awaited, Hazard, Limit, StallCause};
use crate::spec::Options;

impl Display for Hazard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NeverOutput { machine, pins } => {
                write!(
                    f,
                    "{machine} writes {pins}, which is never an output: add it to `outputs`, or set its pindir"
                )
            }
            Self::ZeroPinCount { machine, key } => {
                write!(f, "this writes no pin on {machine}, because its {key} is 0")
            }
            Self::SharedPin { winner, loser, pins } => {
                write!(f, "{loser} and {winner} both write {pins}; on one clock, {winner} wins")
            }
            Self::OsrUnderAutopull => {
                write!(
                    f,
                    "reading the OSR under autopull is undefined: it may hold the old word or the next one"
                )
            }
            Self::StraySideSet => {
                write!(f, "there is no .side_set, so this `side` becomes a delay of 16 cycles")
            }
            Self::GetPopsTx => write!(
                f,
                "on real RP2350s this can also take a word from the TX FIFO, which is then lost (pico-sdk issue 2350); \
                 the model follows the datasheet, and loses none"
            ),
            Self::ReadsPastInCount { bits, count } => {
                write!(f, "this reads {bits} pins, and in_count is {count}, so the others read as 0")
            }
            Self::WaitsPastInCount { count } => {
                write!(f, "this pin is past the in_count of {count}, so it reads as 0")
            }
            Self::StatusAlwaysSet { is_tx, level, depth } => write!(
                f,
                "STATUS is always all ones: mov_status asks for fewer than {level} words, and the {} FIFO holds {depth}",
                if *is_tx { "TX" } else { "RX" }
            ),
            Self::ForcedDelay { instruction } => {
                write!(
                    f,
                    "a forced instruction's delay is ignored, so `{instruction}` takes one system clock"
                )
            }
            Self::Unreachable { instructions } => {
                write!(
                    f,
                    "unreachable code: nothing leads to {} from here",
                    count((*instructions).into(), "instruction")
                )
            }
            Self::Jitter { divider, clock } => {
                let short = divider.cycle().clock().0;
                write!(
                    f,
                    "the fractional divider {divider} makes cycles of {short} and {} system clocks, so edges jitter by {clock}",
                    short + 1
                )
            }
            Self::PushLost { machine, words } => {
                write!(
                    f,
                    "`push noblock` lost {} because the RX FIFO of {machine} was full",
                    count(*words, "word")
                )
            }
            Self::Stall { machine, awaited, cause } => {
                let cause = match cause {
                    Some(StallCause::NoWords) => ", and the bench gives it no `tx`",
                    Some(StallCause::NoRxFifo) => ", which this FIFO mode leaves no room for",
                    Some(StallCause::NothingReads) => ", which nothing reads",
                    None => "",
                };
                write!(f, "{machine} stalls here for ever: it waits for {awaited}{cause}")
            }
            Self::KeepsRunning => {
                write!(
                    f,
                    "the pins have come to rest for good, while the program goes round a loop and never stalls"
                )
            }
            Self::SomePhases { tried, all } => write!(
                f,
                "the run is too long to repeat from all {all} divider phases, so waits for the host, a pin or an IRQ \
                 were tried from {tried}; on another they may last a cycle more or less"
            ),
            Self::UnreadSettings(call) => {
                let outcome = match call[0].key {
                    "init" => "is left out",
                    "sys_clock" => "has its default",
                    _ => "is inferred",
                };
                let each = if call.len() > 1 { "each" } else { "it" };
                write!(f, "{} cannot be worked out, so {each} {outcome}: {}", settings(call), cure(call))
            }
            Self::OperandOverflow { value, most, assembled } => write!(
                f,
                "{value} does not fit an operand that holds at most {most}, so MicroPython assembles `{assembled}`"
            ),
            Self::WaitGpio { assembled } => write!(
                f,
                "MicroPython takes `pins` for `gpio` here, and assembles `{assembled}`: write `pin` to count from `in_base`"
            ),
            Self::PioParserDiffers { pioasm, rust } => write!(
                f,
                "pioasm's `{pioasm}` was judged, but Rust's `pio_file!` would give `{rust}`: parentheses make the two agree"
            ),
            Self::BlockedPin(blocked) => Limit::Blocked(blocked.clone()).fmt(f),
            Self::PutLost { block, index, words, first, by } => write!(
                f,
                "{} went to the full TX FIFO of pio{block}.sm{index} and got lost, first at {first} from {by}",
                count(*words, "word")
            ),
        }
    }
}

/// The settings of one call that could not be read.
pub(super) fn settings(call: &[Unread]) -> String {
    joined(call.iter().map(|unread| unread.what), " and ")
}

/// How to give them.
pub(super) fn cure(call: &[Unread]) -> String {
    call.iter().find_map(|unread| unread.cure.clone()).unwrap_or_else(|| {
        match Options::new().flag_for(call[0].key) {
            Some(flag) => format!("give {} if you know it", flag.name()),
            None => "a bench from `pioscope init` can give it".to_owned(),
        }
    })
}

/// To follow "waits for".
impl Display for Awaited {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.stall {
            Stall::TxEmpty => write!(f, "a word in the TX FIFO"),
            Stall::Refill => write!(f, "autopull to refill the OSR"),
            Stall::RxFull => write!(f, "room in the RX FIFO"),
            Stall::Pin { gpio, level } => write!(f, "GP{gpio} to be {}", if level { "high" } else { "low" }),
            Stall::Irq { flag, level } => {
                let block =
                    if flag / 8 == self.block { String::new() } else { format!(" of block {}", flag / 8) };
                write!(f, "IRQ {}{block} to be {}", flag % 8, if level { "set" } else { "cleared" })
            }
            Stall::Undefined(_) => write!(f, "nothing that the datasheet defines"),
        }
    }
}
