//! Caveats, notes and causes.

use std::fmt::{self, Display};

use pioscope_core::units::{self, count};
use pioscope_core::{Frequency, Verdict};

use super::{joined, listed};
use crate::findings::{Caveat, Contention, NetDriver, Note, Waits};
use crate::limits;

/// Stretches of waits past this many are not spelled out.
const STRETCHES: usize = 4;

impl Display for Caveat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Stated(text) => f.write_str(text),
            Self::SomePhases { tried, all } => write!(f, "on {tried} of {all} divider phases"),
            Self::DividerInferred => write!(f, "only at this divider, which was inferred"),
            Self::DividerMayChange(file) => write!(f, "unless {} changes the divider", file.display()),
            Self::OwnSysClock => write!(f, "at this system clock, where the source sets one of its own"),
            Self::ForcedLeftOut => write!(f, "without the instructions that the source forces"),
            Self::OutputElsewhere => write!(f, "if its pin is made an output elsewhere"),
            Self::WrapInferred => write!(f, "with the wrap inferred"),
            Self::SideSetInferred => write!(f, "with side-set inferred"),
            Self::Undefined(names) => write!(f, "with {} not defined", joined(names, ", ")),
            Self::RateParameter { name, rate } => write!(f, "if `{name}` is {rate}"),
            Self::CpuSpeed => write!(f, "depends on the CPU's estimated speed"),
            Self::OnePhaseAsClockChanges => write!(f, "on one divider phase, since the clock changes"),
            Self::OnePhaseForWaits => write!(f, "waits for pins and flags on one divider phase"),
            Self::UntilStopped(time) => write!(f, "until the run stopped at {time}"),
            Self::CoreWaitsForEver(core) => write!(f, "core {core} ends up waiting for ever"),
            Self::Assuming(clause) => write!(f, "if {clause}"),
            Self::KeepsLevel(pins) => write!(f, "if {pins} keeps its level while the firmware lets it float"),
            Self::NotJudged(pins) => write!(f, "{pins} not judged"),
            Self::LostWords(words) => write!(f, "{} lost on the way to PIO", count(*words, "word")),
            Self::WithoutFirmwareWaits(broken) if broken.is_empty() => {
                write!(f, "without the firmware's own waits")
            }
            Self::WithoutFirmwareWaits(broken) => {
                let rules: Vec<String> = broken.iter().map(|rule| format!("`{rule}`")).collect();
                write!(f, "without the firmware's own waits, which break {}", listed(&rules))
            }
        }
    }
}

impl Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::VerdictsByClock(verdicts) => write!(f, "it {}", by_clock(verdicts)),
            Self::OnlyDefaultClock { clock, others } => {
                let is_arduinos = others.last().is_some_and(|last| last.0 == Frequency::mhz(200));
                let arduino = if is_arduinos { ", which is arduino-pico's default" } else { "" };
                write!(
                    f,
                    "{clock} is only the default clock: it {}{arduino}. Give --sys-clock",
                    by_clock(others)
                )
            }
            Self::ReadAsDefined(names) => {
                write!(
                    f,
                    "the driver is compiled only with {} defined, so it was read that way",
                    joined(names, " and ")
                )
            }
            Self::CheckTheIncluder(files) => write!(
                f,
                "{} {} a divider, so the file to check is that: pioscope check {}",
                joined(files.iter().map(|file| file.display()), " and "),
                if files.len() == 1 {
                    "includes this program and sets"
                } else {
                    "include this program and set"
                },
                files[0].display()
            ),
            Self::NeverEnds => write!(
                f,
                "the program does not end: it was still running {} cycles after it last took a word",
                limits::PATIENCE
            ),
            Self::WordsLeft => {
                write!(f, "the run ended before all words were sent: raise `cycles`, or leave it out")
            }
            Self::FractionalDivider { mean_ns } => {
                write!(f, "the fractional divider causes this: on average it lasts {}", units::time(*mean_ns))
            }
            &Self::CyclesNeeded { fewest, most } => {
                let cycles = match most {
                    None => format!("{} or more", count(fewest, "cycle")),
                    Some(most) if most == fewest => count(most, "cycle"),
                    Some(most) if fewest <= 1 => format!("{} or fewer", count(most, "cycle")),
                    Some(most) => format!("{fewest} to {most} cycles"),
                };
                write!(f, "at this divider it needs {cycles}")
            }
            Self::OtherDivider { divider, mends } => {
                let rules: Vec<String> = mends.iter().map(|rule| format!("`{rule}`")).collect();
                let verb = if rules.len() == 1 { "holds" } else { "hold" };
                write!(f, "with clkdiv = {divider}, {} {verb}", listed(&rules))
            }
            Self::LoopRunsOnceMore { register } => write!(
                f,
                "a loop on `jmp {register}--` runs once more than the number in {}",
                register.to_ascii_uppercase()
            ),
            Self::NoDividerIsFastEnough => {
                write!(f, "even a divider of 1 is too slow: use fewer cycles, or a faster system clock")
            }
            Self::FailsWhen(waits) => write!(f, "the check fails {waits}"),
            Self::OnlyPullLow => {
                write!(f, "on a shared line, only pull low: keep the pin's level 0, and switch its direction")
            }
            Self::LetGoFirst => {
                write!(f, "let the line go before the other drives it, by making the pin an input")
            }
            Self::RunEnd(end) => write!(f, "the firmware was run {end}; `cycles` sets another end"),
            Self::Inverted { gpio } => {
                write!(f, "OUTOVER inverts GP{gpio}, and this is the level on the pad")
            }
            Self::DividerNeverSet => write!(f, "the firmware never set the divider, which is 1 after reset"),
            Self::DividerSet { divider, by } => write!(f, "the divider of {divider} was set by {by}"),
            Self::ClockChangedSince { divider, by, from, to, at, source } => write!(
                f,
                "the divider of {divider} was set by {by} while the clock was {from}; at {at} that became {to}, {source}"
            ),
            Self::CpuMakesEdges { gpio } => {
                write!(f, "the CPU itself makes edges on GP{gpio}, so their times are estimates")
            }
            Self::WaitsForCpu => {
                write!(
                    f,
                    "the state machine waits for the CPU at times, so the lengths of those waits are estimates"
                )
            }
        }
    }
}

/// Such as "passes at 125 MHz and 133 MHz, and fails at 200 MHz".
fn by_clock(verdicts: &[(Frequency, Verdict)]) -> String {
    let verbs = [(Verdict::Pass, "passes"), (Verdict::Unknown, "has no verdict"), (Verdict::Fail, "fails")];
    let phrase = |(verdict, verb)| {
        let clocks: Vec<String> =
            verdicts.iter().filter(|it| it.1 == verdict).map(|it| it.0.to_string()).collect();
        (!clocks.is_empty()).then(|| format!("{verb} at {}", listed(&clocks)))
    };
    joined(verbs.into_iter().filter_map(phrase), ", and ")
}

impl Display for Waits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let stretches =
            self.stretches.iter().take(STRETCHES).map(|waits| match (waits.start(), waits.end()) {
                (first, last) if first == last => first.to_string(),
                (first, last) => format!("{first}–{last}"),
            });
        let waits = match self.stretches.len() {
            0 => joined(&self.first, ", then "),
            1..=STRETCHES => joined(stretches, ", "),
            _ => joined(stretches, ", ") + ", …",
        };
        write!(f, "when `wait_any` waits {waits} system clocks ({} of the {} runs)", self.runs, self.tried)
    }
}

impl Display for Contention {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [high, low] = [self.high, self.low].map(|(driver, gpio)| match driver {
            NetDriver::Pio => format!("PIO drives GP{gpio}"),
            NetDriver::Input => format!("an [[input]] drives GP{gpio}"),
            NetDriver::Cpu => format!("the CPU drives GP{gpio}"),
            NetDriver::Device(kind) => format!("the {kind} device drives GP{gpio}"),
        });
        let often =
            if self.count == 1 { String::new() } else { format!(" {}, first", count(self.count, "time")) };
        let length = self.length.map_or("good".to_owned(), |length| length.to_string());
        write!(f, "{high} high while {low} low,{often} at {} for {length}", self.start)
    }
}
