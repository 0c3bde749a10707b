//! The instruction behind a violation, and the firmware's code behind the divider and the clock.

use pioscope_check::units::{self, count};
use pioscope_check::{Outcome, Violation};
use pioscope_sim::Moment;

use super::jury::is_bit_timing;
use crate::image::{Booted, Sender, hertz};
use crate::pins::bits_of;
use crate::report::Blame;

/// One for each violation. Adds to their notes.
pub(super) fn blame(booted: &Booted, check: usize, outcome: &mut Outcome) -> Vec<Option<Blame>> {
    let own = outcome.pin.number();
    let gpios: Vec<u8> = own.into_iter().chain(bits_of(booted.checks[check].pins())).collect();
    let mut is_first = true;
    let explain = |violation: &mut Violation| {
        // A pad shows on one clock what was written on the one before. Times at another clock were rounded up.
        let shown = booted.scale.chip_clock(violation.first().start);
        let slack = if booted.scale.is_native(Moment::of_clock(shown)) { 1 } else { 3 };
        let (clock, sender, address) =
            (shown.saturating_sub(slack)..shown).rev().find_map(|clock| cause(booted, &gpios, clock))?;
        let label = label(booted, sender, clock, violation);
        if is_bit_timing(violation.rule) && label.1 && std::mem::take(&mut is_first) {
            violation.notes.extend(settings(booted, sender, clock));
        }
        let machine = booted.numbers.iter().position(|&n| n == sender.machine)?;
        Some(Blame { machine, location: sender.sm.location(address)?.clone(), label: label.0 })
    };
    outcome.violations.iter_mut().map(explain).collect()
}

/// The instruction that ran on that clock and can write one of these GPIOs, the likelier first.
fn cause<'a>(booted: &'a Booted, gpios: &[u8], clock: u64) -> Option<(u64, &'a Sender, u8)> {
    let began = |sender: &Sender| sender.stint.worked.map(|worked| worked.0).filter(|&first| first <= clock);
    gpios.iter().find_map(|&gpio| {
        let writers = booted.writers(gpio).filter(|sender| began(sender).is_some());
        let ran = writers.filter_map(|sender| {
            Some((clock, sender, booted.log.machines[sender.machine].address_at(clock)?))
        });
        ran.max_by_key(|cause| began(cause.1))
    })
}

/// What to say under the instruction, and whether the program alone made the length.
fn label(booted: &Booted, sender: &Sender, clock: u64, violation: &mut Violation) -> (String, bool) {
    let Some(length) = violation.length else { return ("it begins here".to_owned(), false) };
    let level = length.high.map_or("", |high| if high { "high " } else { "low " });
    let (first, divider) = (violation.first(), sender.stint.config.clkdiv.in_256ths());
    let end = booted.scale.chip_clock(first.end);
    let is_starved =
        booted.log.machines[sender.machine].feeds_in(clock, end).iter().any(|feed| feed.was_empty)
            && length.high != Some(true)
            && length.window.max.is_some_and(|max| length.ns > max.as_ns());
    let is_plain = !is_starved && is_bit_timing(violation.rule) || booted.strips().next().is_none();
    if !booted.scale.is_native(Moment::of_clock(clock))
        || !first.length().is_multiple_of(divider)
        || !is_plain
    {
        return (format!("{level}from here for {}", units::time(length.ns)), is_plain);
    }
    let (short, long) = (first.length() / 256, first.length().div_ceil(256));
    let clocks =
        if short == long { count(short, "system clock") } else { format!("{short} or {long} system clocks") };
    let mean = booted.scale.timebase().ns(first.length());
    if short != long
        && mean >= length.window.min.as_ns()
        && length.window.max.is_none_or(|max| mean <= max.as_ns())
    {
        violation.notes.insert(
            0,
            format!("the fractional divider causes this: on average it lasts {}", units::time(mean)),
        );
    }
    (format!("{level}from here for {}: {clocks}", count(first.length() / divider, "cycle")), true)
}

/// Who set the divider, and who changed the clock afterwards.
fn settings(booted: &Booted, sender: &Sender, clock: u64) -> Option<String> {
    let divider = sender.stint.config.clkdiv;
    let Some((set_on, site)) = &sender.stint.divider_site else {
        return Some("the firmware never set the divider, which is 1 after reset".to_owned());
    };
    let set = format!("the divider of {divider} was set by {}", booted.describe(site));
    let [then, now] = [*set_on, clock].map(|clock| booted.timeline.span_at(clock));
    if hertz(then) == hertz(now) {
        return Some(set);
    }
    Some(format!(
        "{set} while the clock was {}; at {} that became {}, {}",
        hertz(then),
        units::time(booted.ns(now.first_clock)),
        hertz(now),
        booted.clock_setter(now)
    ))
}
