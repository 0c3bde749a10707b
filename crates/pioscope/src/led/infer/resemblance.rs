//! Whether a program is an LED driver, a broken one, or something else.
//!
//! A broken driver must fail, so a program is called something else only if there is a sign of that.

use pioscope_asm::Driver;
use pioscope_sim::{Action, Condition, Destination, Source};

use crate::setup::{Setup, Sm};
use crate::strips::trial;

const WORDS: usize = 4;

/// The pulses that words of zeros, of ones and of both make.
fn pulses(setup: &Setup) -> Option<[usize; 3]> {
    let (machine, led, _) = setup.strips().next()?;
    let count = |word| trial::pulses(machine, led, vec![word; WORDS], 2 * 32 * WORDS);
    Some([count(0)?, count(u32::MAX)?, count(0x9a65_a659)?])
}

/// Whether it makes as many pulses for any data, and a longer one for a 1 than for a 0.
pub(super) fn is_led_driver(setup: &Setup) -> bool {
    let profile =
        setup.strips().next().and_then(|(sm, led, packing)| trial::profile(sm, &sm.memory, led, packing));
    profile.is_some_and(|profile| profile.is_readable())
        && pulses(setup).is_some_and(|[zeros, ones, both]| zeros == ones && ones == both)
}

/// What shows that it is no driver of plain pixels, if anything does. If it `is_meant_for_leds`, then taking
/// no data is a fault like any other.
pub(super) fn sign_of_other_use(
    setup: &Setup,
    driver: &Driver,
    is_meant_for_leds: bool,
) -> Option<&'static str> {
    // A threshold that was inferred is a guess at the packing, which a failure explains for itself.
    let states_threshold =
        [&driver.calls, &driver.directives, &driver.defaults].iter().any(|it| it.pull_threshold.is_some());
    let is_padded = states_threshold && is_padded(setup);
    let machine = &setup.machines[0];
    let any = |test: fn(Action) -> bool| machine.actions().any(|(_, action)| test(action));
    let side_set = machine.program.side_set;
    let writes_pins = any(|action| action.destination() == Some(Destination::Pins));
    Some(match pulses(setup) {
        _ if is_led_driver(setup) && !is_padded => return None,
        _ if !any(|action| matches!(action, Action::Out { .. } | Action::Pull { .. })) => {
            return (!is_meant_for_leds).then_some("it takes no data");
        }
        _ if counts_with_data(machine) => "it takes more than pixels, such as a length or a delay",
        _ if is_padded => "it drops some bits of each word, so how pixels are packed for it is not known",
        _ if any(|action| action.destination() == Some(Destination::Exec)) => "it takes instructions as data",
        _ if any(listens) => "it reads pins or waits for something",
        _ if side_set.count > 1 || side_set.count == 1 && !side_set.opt && writes_pins => {
            "it drives a second line, such as a clock"
        }
        Some([zeros, ones, both]) if both > zeros.max(ones) && zeros.max(ones) <= WORDS => {
            "it sends bits as levels, not as pulses"
        }
        Some([zeros, ones, both]) if zeros.abs_diff(ones) <= 1 && both + 1 < zeros => {
            "it sends bits as edges, not as pulses"
        }
        _ => return None,
    })
}

/// Whether it shifts bits out in a block, and sends fewer than generated words would carry.
fn is_padded(setup: &Setup) -> bool {
    let Some(((machine, _, packing), [zeros, ones, _])) = setup.strips().next().zip(pulses(setup)) else {
        return false;
    };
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
        any(
            &|action| matches!(action, Action::Jmp { condition, .. } if condition == counted || condition == Condition::XNotY),
        )
    };
    loads(Destination::X) && tests(Condition::XDecrement)
        || loads(Destination::Y) && tests(Condition::YDecrement)
}
