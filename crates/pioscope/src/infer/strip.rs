//! Makes a bench for a bare source, on the assumption that it drives an LED strip.

use std::path::Path;

use pioscope_asm::{PioVersion, Program};
use pioscope_check::Pin;
use pioscope_sim::{Action, ClockDivider, Destination};

use crate::Mcu;
use crate::error::{Error, Result};
use crate::files::Files;
use crate::pins::pin_list;
use crate::protocols::DEFAULT_PIN;
use crate::setup::{self, Setup, Sources};
use crate::spec::values::{Direction, Divider, McuName};
use crate::spec::{Assumed, Basis, CheckSpec, LedSpec, Options, Origin, SmSpec, Spec, flags};
use crate::strips::trial;

/// Each setting comes from the first of: options, directives, literal calls in C, inference.
pub(crate) fn infer(path: &Path, options: &Options, files: &Files, sources: &Sources) -> Result<Setup> {
    let origin = Origin::inferred(&path.display().to_string(), files);
    let sm = SmSpec {
        source: Some(path.to_owned()),
        defines: options.defines.iter().cloned().collect(),
        ..SmSpec::default()
    };
    let mut spec = Spec { sm: vec![sm], check: vec![CheckSpec::Led(LedSpec::default())], ..Spec::default() };
    flags::apply(options, &mut spec)?;

    let mut assumed = Assumed::default();
    let mcu = spec.mcu.map_or(Mcu::Rp2040, |mcu| mcu.0);
    let program =
        setup::load_program(&spec.sm[0], "sm.0", mcu, &origin, sources, &mut Assumed::default())?.program;
    if spec.mcu.is_none() && program.version == PioVersion::V1 {
        spec.mcu = Some(McuName(Mcu::Rp2350));
        assumed.note(Basis::Directive, "mcu", "rp2350");
    }
    let sm = &mut spec.sm[0];
    setup::adopt(sm, &program.directives, Basis::Directive, &mut assumed);
    setup::adopt(sm, &program.c_calls, Basis::CCall, &mut assumed);
    let resolve = |spec: &Spec, assumed: &Assumed| {
        Setup::new(spec.clone(), origin.clone(), sources.clone(), assumed.clone())
    };

    // The instructions can only be decoded once the side-set is settled, so look at them with no check yet.
    let unchecked = resolve(&Spec { check: Vec::new(), ..spec.clone() }, &assumed)?;
    infer_pins(&mut spec, &program, &unchecked, &mut assumed)?;
    infer_shifts(&mut spec, &unchecked, &mut assumed);

    let mut setup = resolve(&spec, &assumed)?;
    if spec.sm[0].pull_threshold.is_none() {
        let threshold = infer_threshold(&setup);
        assumed.fill(&mut spec.sm[0].pull_threshold, Some(threshold), Basis::Inferred, "pull_threshold");
        setup = resolve(&spec, &assumed)?;
    }
    if spec.sm[0].clkdiv.is_none() {
        let (divider, why) = infer_divider(&setup)?;
        spec.sm[0].clkdiv = Some(Divider(divider));
        assumed.note(Basis::Inferred, "clkdiv", format!("{divider} ({why})"));
        setup = resolve(&spec, &assumed)?;
    }
    Ok(setup)
}

/// The side-set, SET or OUT pins that the program writes are the data pins, and are outputs.
fn infer_pins(spec: &mut Spec, program: &Program, unchecked: &Setup, assumed: &mut Assumed) -> Result<()> {
    let (Some(sm), Some(CheckSpec::Led(led))) = (spec.sm.first_mut(), spec.check.first()) else {
        return Ok(());
    };
    let machine = &unchecked.machines[0];
    let to_pins =
        |action: &Action| matches!(action.destination(), Some(Destination::Pins | Destination::Pindirs));
    let writes: Vec<Action> = machine.actions().map(|(_, action)| action).filter(to_pins).collect();
    let sets = writes.iter().any(|action| matches!(action, Action::Set { .. }));
    let outs = writes.iter().any(|action| !matches!(action, Action::Set { .. }));
    let side_sets = machine.config.side_set.pins.count > 0;
    if !(sets || outs || side_sets || program.states_side_set || sm.side_set.is_some()) {
        let message = "these words write no pin, and the file does not say how wide their side-set is";
        return Err(unchecked.origin.error("", message).hint("try --side-set 1"));
    }

    let pin = led.pin.as_ref().and_then(Pin::number).unwrap_or(DEFAULT_PIN);
    let lanes = led.lanes.unwrap_or(1).clamp(1, 32);
    let pads = unchecked.mcu.hardware().pads();
    if u16::from(pin) + u16::from(lanes) > pads.into() {
        let pins =
            if lanes == 1 { format!("pin {pin} does") } else { format!("{lanes} lanes from pin {pin} do") };
        return Err(Error::new(format!("{pins} not fit: the {} has GPIOs 0 to {}", unchecked.mcu, pads - 1)));
    }
    assumed.fill(&mut sm.gpio_base, (pin + lanes > 32).then_some(16), Basis::Inferred, "gpio_base");
    assumed.fill(&mut sm.side_set_base, side_sets.then_some(pin), Basis::Inferred, "side_set_base");
    assumed.fill(&mut sm.set_base, sets.then_some(pin), Basis::Inferred, "set_base");
    assumed.fill(&mut sm.set_count, sets.then_some(lanes.min(5)), Basis::Inferred, "set_count");
    assumed.fill(&mut sm.out_base, outs.then_some(pin), Basis::Inferred, "out_base");
    assumed.fill(&mut sm.out_count, outs.then_some(lanes), Basis::Inferred, "out_count");
    sm.outputs = (pin..pin + lanes).collect();
    assumed.note(Basis::Inferred, "outputs", pin_list(((1 << lanes) - 1) << pin));
    Ok(())
}

fn infer_shifts(spec: &mut Spec, unchecked: &Setup, assumed: &mut Assumed) {
    let pulls = unchecked.machines[0].actions().any(|(_, action)| matches!(action, Action::Pull { .. }));
    let sm = &mut spec.sm[0];
    assumed.fill(&mut sm.out_shift, Some(Direction::Left), Basis::Inferred, "out_shift");
    assumed.fill(&mut sm.autopull, Some(!pulls), Basis::Inferred, "autopull");
}

/// A pixel per word, or as many bit times of all lanes as fit. A program that counts out less itself gets that.
fn infer_threshold(setup: &Setup) -> u8 {
    let machine = &setup.machines[0];
    let Some((_, led, packing)) = setup.strips().next() else { return 32 };
    let pixel = led.order.bits();
    // With whole words to a pixel, a frame of any length ends on a word's last slot.
    let slots =
        (1..=pixel).rev().find(|slots| pixel % slots == 0 && *slots <= 32 / packing.slot_bits).unwrap_or(1);
    let counted = (!machine.uses_threshold()).then(|| trial::pulses_per_word(machine, led)).flatten();
    counted.filter(|&counted| counted < slots && pixel % counted == 0).unwrap_or(slots) * packing.slot_bits
}

/// The divider that gives the chip's bit rate at the cycles per bit of a trial run.
fn infer_divider(setup: &Setup) -> Result<(ClockDivider, String)> {
    let measured = setup.strips().next().and_then(|(machine, led, packing)| {
        Some((trial::profile(machine, &machine.memory, led, packing)?.two_bits, led.chip.rate))
    });
    let Some((two_bits, rate)) = measured else {
        return Ok((ClockDivider::MIN, "a trial run showed no bits to time".to_owned()));
    };
    let why = format!("{} cycles a bit at {rate}", two_bits as f64 / 2.0);
    let in_256ths = (setup.sys_clock.0 * 1024 / (two_bits * rate.0)).div_ceil(2);
    let divider = ClockDivider::from_256ths(in_256ths).ok_or_else(|| {
        let message = format!(
            "{why} need a divider of {:.3} from {}, which is impossible",
            in_256ths as f64 / 256.0,
            setup.sys_clock
        );
        setup
            .origin
            .error("", message)
            .hint("the hardware divides by 1 to 65536; change --sys-clock, or give --clkdiv")
    })?;
    Ok((divider, why))
}
