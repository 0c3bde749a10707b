//! Whether a program is an LED driver, a broken one, or something else.
//!
//! A broken driver must fail, so a program is called something else only if there is a sign of that.

use std::fmt;

use pioscope_asm::Driver;
use pioscope_sim::{Action, Condition, Destination, Source};

use crate::led::{Strip, trial};
use crate::setup::{Setup, Sm};

const WORDS: usize = 4;

/// A sign that a program is no driver of plain pixels.
#[derive(Clone, Copy, Debug)]
pub(super) enum OtherUse {
    NoTxFifo,
    NoData,
    CountsWithData,
    DropsBits,
    ExecutesData,
    Listens,
    SecondLine,
    BitsAsLevels,
    BitsAsEdges,
}

impl fmt::Display for OtherUse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NoTxFifo => "its FIFO mode leaves no TX FIFO",
            Self::NoData => "it takes no data",
            Self::CountsWithData => "it takes more than pixels, such as a length or a delay",
            Self::DropsBits => {
                "it drops some bits of each word, so how pixels are packed for it is not known"
            }
            Self::ExecutesData => "it takes instructions as data",
            Self::Listens => "it reads pins or waits for something",
            Self::SecondLine => "it drives a second line, such as a clock",
            Self::BitsAsLevels => "it sends bits as levels, not as pulses",
            Self::BitsAsEdges => "it sends bits as edges, not as pulses",
        })
    }
}

/// The pulses that words of zeros, of ones and of both make.
fn pulses(setup: &Setup) -> Option<[usize; 3]> {
    let Strip { sm, led, .. } = setup.strips().next()?;
    let count = |word| trial::pulses(sm, led, vec![word; WORDS], 2 * 32 * WORDS);
    Some([count(0)?, count(u32::MAX)?, count(0x9a65_a659)?])
}

/// Whether it makes as many pulses for any data, and a longer one for a 1 than for a 0.
pub(crate) fn is_led_driver(setup: &Setup) -> bool {
    let profile = setup.strips().next().and_then(|strip| trial::profile(strip, &strip.sm.memory));
    profile.is_some_and(|profile| profile.is_readable())
        && pulses(setup).is_some_and(|[zeros, ones, both]| zeros == ones && ones == both)
}

/// What shows that it is no driver of plain pixels, if anything does. If it `is_meant_for_leds`, then taking
/// no data is a fault like any other.
pub(super) fn sign_of_other_use(setup: &Setup, driver: &Driver, is_meant_for_leds: bool) -> Option<OtherUse> {
    // A threshold that was inferred is a guess at the packing, which a failure explains for itself.
    let states_threshold =
        [&driver.calls, &driver.directives, &driver.defaults].iter().any(|it| it.pull_threshold.is_some());
    let is_padded = states_threshold && is_padded(setup);
    if is_led_driver(setup) && !is_padded {
        return None;
    }
    let machine = &setup.machines[0];
    if !machine.takes_words() {
        return if is_meant_for_leds { None } else { Some(OtherUse::NoData) };
    }
    let any = |test: fn(Action) -> bool| machine.actions().any(|(_, action)| test(action));
    let side_set = machine.program.side_set;
    let writes_pins = any(|action| action.destination() == Some(Destination::Pins));
    if counts_with_data(machine) {
        Some(OtherUse::CountsWithData)
    } else if is_padded {
        Some(OtherUse::DropsBits)
    } else if any(|action| action.destination() == Some(Destination::Exec)) {
        Some(OtherUse::ExecutesData)
    } else if any(listens) {
        Some(OtherUse::Listens)
    } else if side_set.count > 1 || side_set.count == 1 && !side_set.opt && writes_pins {
        Some(OtherUse::SecondLine)
    } else {
        other_line_code(setup)
    }
}

/// Whether its pulses show bits that are sent in another way.
fn other_line_code(setup: &Setup) -> Option<OtherUse> {
    let [zeros, ones, both] = pulses(setup)?;
    if both > zeros.max(ones) && zeros.max(ones) <= WORDS {
        Some(OtherUse::BitsAsLevels)
    } else if zeros.abs_diff(ones) <= 1 && both + 1 < zeros {
        Some(OtherUse::BitsAsEdges)
    } else {
        None
    }
}

/// Whether it shifts bits out in a block, and sends fewer than generated words would carry.
fn is_padded(setup: &Setup) -> bool {
    let Some(Strip { sm: machine, packing, .. }) = setup.strips().next() else { return false };
    let Some([zeros, ones, _]) = pulses(setup) else { return false };
    let drops = |action| {
        matches!(
            action,
            Action::Out { destination: Destination::Null | Destination::X | Destination::Y, bits: 2.. }
        )
    };
    let is_short = zeros == ones && (1..WORDS * usize::from(packing.slots_per_word)).contains(&zeros);
    packing.slot_bits == 1
        && is_short
        && machine.actions().any(|(_, action)| drops(action))
        && machine.actions().any(|(_, action)| matches!(action, Action::Out { bits: 1, .. }))
}

fn listens(action: Action) -> bool {
    action.source() == Some(Source::Pins)
        || matches!(
            action,
            Action::WaitPin { .. } | Action::WaitIrq { .. } | Action::Jmp { condition: Condition::Pin, .. }
        )
}

/// Whether a number from the FIFO is counted down, or compared with a counter.
fn counts_with_data(machine: &Sm) -> bool {
    let any = |test: &dyn Fn(Action) -> bool| machine.actions().any(|(_, action)| test(action));
    let loads = |register| {
        any(&|action| match action {
            Action::Out { destination, bits } => destination == register && bits > 1,
            Action::Mov { destination, .. } => {
                destination == register && matches!(action.source(), Some(Source::Osr | Source::Isr))
            }
            _ => false,
        })
    };
    let tests = |counted| {
        any(&|action| match action {
            Action::Jmp { condition, .. } => condition == counted || condition == Condition::XNotY,
            _ => false,
        })
    };
    loads(Destination::X) && tests(Condition::XDecrement)
        || loads(Destination::Y) && tests(Condition::YDecrement)
}
