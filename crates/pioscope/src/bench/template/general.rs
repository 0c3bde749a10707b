//! A bench for a program that is not an LED driver, with its pins counted from GP0.

use std::path::Path;

use pioscope_asm::FirstPin;
use pioscope_sim::{Action, Condition, Destination, Source};

use crate::error::Result;
use crate::files::Files;
use crate::setup::{Setup, Sources};
use crate::source::Stated;
use crate::spec::values::{At, Tx};
use crate::spec::{Options, Spec};

pub(super) fn bench(path: &Path, options: &Options, files: &Files, sources: &Sources) -> Result<Setup> {
    let spec = Spec { cycles: Some(At::Clock(1000)), ..Spec::default() };
    let stated = Stated::read(path, spec, options, files, sources, None)?;
    let plain = stated.resolve(&stated.spec)?;

    let machine = &plain.machines[0];
    let widest =
        |width: fn(Action) -> Option<u8>| machine.actions().filter_map(|(_, action)| width(action)).max();
    let any = |test: fn(Action) -> bool| machine.actions().any(|(_, action)| test(action));
    let side_set_count = Some(machine.config.side_set.count).filter(|&count| count > 0);
    let bases = &stated.driver.calls.bases;
    plain.with(|spec| {
        let sm = &mut spec.sm[0];
        sm.out_count = sm.out_count.or(widest(out_width));
        sm.set_count = sm.set_count.or(widest(set_width));
        let outputs =
            [(&bases.out, sm.out_count), (&bases.set, sm.set_count), (&bases.side_set, side_set_count)];
        let (placed, first_free) = place(outputs);
        [sm.out_base, sm.set_base, sm.side_set_base] = placed;
        sm.outputs = (0..first_free).collect();
        // An input shares the GPIO of an output that the source starts at the same expression.
        let input = |name: &Option<FirstPin>| {
            let shared = outputs.iter().zip(placed).filter(|(output, _)| name.is_some() && output.0 == name);
            shared.filter_map(|(_, base)| base).next().unwrap_or(first_free)
        };
        sm.in_base = any(reads_pins).then(|| input(&bases.input));
        sm.jmp_pin = any(jumps_on_pin).then(|| input(&bases.jmp));
        if machine.takes_words() && machine.config.fifo.tx_depth() > 0 {
            sm.tx = Some(vec![Tx::Word(0x1234_5678)]);
        }
    })
}

/// How many OUT pins an instruction needs.
fn out_width(action: Action) -> Option<u8> {
    match action {
        Action::Out { destination: Destination::Pins | Destination::Pindirs, bits } => Some(bits.min(16)),
        Action::Mov { destination: Destination::Pins | Destination::Pindirs, .. } => Some(1),
        _ => None,
    }
}

/// How many SET pins an instruction needs.
fn set_width(action: Action) -> Option<u8> {
    match action {
        Action::Set { destination: Destination::Pins | Destination::Pindirs, value } => {
            Some(value.max(1).ilog2() as u8 + 1)
        }
        _ => None,
    }
}

fn reads_pins(action: Action) -> bool {
    action.source() == Some(Source::Pins) || matches!(action, Action::WaitPin { .. })
}

fn jumps_on_pin(action: Action) -> bool {
    matches!(action, Action::Jmp { condition: Condition::Pin, .. })
}

/// The first GPIO for each group of pins that has a count, and the first that is left free.
///
/// Groups that the source starts at one expression start at one GPIO.
fn place(groups: [(&Option<FirstPin>, Option<u8>); 3]) -> ([Option<u8>; 3], u8) {
    let mut placed = [None; 3];
    let mut next = 0;
    for (n, &(name, count)) in groups.iter().enumerate() {
        if count.is_none() || placed[n].is_some() {
            continue;
        }
        let base = next;
        for (other, &(other_name, count)) in groups.iter().enumerate() {
            if let Some(count) = count.filter(|_| other == n || name.is_some() && other_name == name) {
                placed[other] = Some(base);
                next = next.max(base + count).min(28);
            }
        }
    }
    (placed, next)
}
