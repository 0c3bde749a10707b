//! Makes a bench for a bare source, on the assumption that it drives an LED strip.

use std::path::Path;

use pioscope_core::units::Frequency;
use pioscope_sim::{Action, ClockDivider};

use super::pins::{self, Group};
use super::remarks::Remarks;
use super::resemblance::{is_led_driver, sign_of_other_use};
use super::stated::Stated;
use crate::error::{Error, Result};
use crate::files::Files;
use crate::protocols::find_chip;
use crate::setup::{Setup, Sources};
use crate::spec::values::{Direction, Divider};
use crate::spec::{Basis, CheckSpec, LedTable, Options, Spec};
use crate::strips::trial;

/// What neither the options nor the source state is inferred, and the remarks say so.
pub(crate) fn infer(
    path: &Path,
    options: &Options,
    files: &Files,
    sources: &Sources,
) -> Result<(Setup, Remarks)> {
    let (stated, setup, divider) = bench(path, options, files, sources)?;
    let mut remarks = Remarks::of(&stated, options, bit_rate(options)?);
    let elsewhere = stated.elsewhere.first().map(|file| file.display());
    if let Chosen::Inferred(too_slow) = divider {
        let cure = elsewhere.map_or("give --clkdiv".to_owned(), |file| format!("check {file}"));
        remarks.guess(
            "only at this divider, which was inferred",
            format!("the divider was inferred, not read: {cure}"),
        );
        remarks.too_slow = too_slow;
    } else if let Some(file) = elsewhere {
        remarks.guess(
            format!("unless {file} changes the divider"),
            format!("{file} sets a divider too: check that file"),
        );
    }
    if let Some(sign) = sign_of_other_use(
        &setup,
        &stated.driver,
        ["clkdiv", "chip"].iter().any(|name| options.text(name).is_some()),
    ) {
        remarks.refusal = remarks.refusal.or(Some(not_for_leds(&stated, sign)));
    }
    Ok((setup, remarks))
}

/// The same bench, without the work of remarking on it. `None` if there is no such bench that can be run.
pub(crate) fn infer_quietly(
    path: &Path,
    options: &Options,
    files: &Files,
    sources: &Sources,
) -> Option<Setup> {
    let (_, setup, divider) = bench(path, options, files, sources).ok()?;
    (!matches!(divider, Chosen::Inferred(Some(_)))).then_some(setup)
}

fn not_for_leds(stated: &Stated, sign: &str) -> Error {
    let program =
        stated.spec.sm[0].program.as_ref().map_or(String::new(), |name| format!(" --program {name}"));
    let others =
        if stated.selected.programs() > 1 { "; or pick another of its programs with --program" } else { "" };
    let command = format!("pioscope init {}{program}", stated.file.name);
    let error =
        stated.file.error("", format!("`{}` is not judged as an LED driver: {sign}", stated.program.name));
    error.hint(format!("`{command}` starts a bench, where you give its data and its checks{others}"))
}

/// Where the divider came from.
enum Chosen {
    Stated,
    /// With why it is only the nearest that there is, if the bit rate is out of reach.
    Inferred(Option<Error>),
}

fn bit_rate(options: &Options) -> Result<Frequency> {
    Ok(find_chip(options.text("chip").unwrap_or("ws2812b"), &[])?.rate)
}

fn bench(
    path: &Path,
    options: &Options,
    files: &Files,
    sources: &Sources,
) -> Result<(Stated, Setup, Chosen)> {
    let read = |bit_rate| {
        let spec = Spec { check: vec![CheckSpec::Led(LedTable::default())], ..Spec::default() };
        let mut stated = Stated::read(path, spec, options, files, sources, bit_rate)?;
        complete(&mut stated).map(|setup| (stated, setup))
    };
    let rate = bit_rate(options)?;
    let (mut stated, setup) = match read(Some(rate).filter(|_| options.text("clkdiv").is_none())) {
        // A frequency that gives bits of quite another length is the state machine's, and not the bit rate.
        Ok((stated, setup)) if stated.driver.rate_parameter.is_none() || is_near(&setup, rate) => {
            (stated, setup)
        }
        _ => read(None)?,
    };

    if let Some(name) = &stated.driver.rate_parameter {
        stated.assumed.note(
            Basis::Default,
            "rate",
            format!("{rate} (the chip's, for the open parameter `{name}`)"),
        );
    }
    let mut chosen = Chosen::Stated;
    if stated.spec.sm[0].clkdiv.is_none() {
        let (divider, why, too_slow) = infer_divider(&setup);
        stated.spec.sm[0].clkdiv = Some(Divider(divider));
        stated.assumed.note(Basis::Inferred, "clkdiv", format!("{divider} ({why})"));
        chosen = Chosen::Inferred(too_slow);
    }
    stated.resolve(&stated.spec).map(|setup| (stated, setup, chosen))
}

/// Fills in all but the divider, with the strip on the first group of pins that carries its pulses.
fn complete(stated: &mut Stated) -> Result<Setup> {
    // The instructions can only be decoded once the side-set is settled, so look at them with no check yet.
    let unchecked = stated.resolve(&Spec { check: Vec::new(), ..stated.spec.clone() })?;
    if unchecked.machines[0].config.fifo.tx_depth() == 0 {
        return Err(not_for_leds(stated, "its FIFO mode leaves no TX FIFO"));
    }
    let pulls = unchecked.machines[0].actions().any(|(_, action)| matches!(action, Action::Pull { .. }));
    let before = (stated.spec.clone(), stated.assumed.clone());
    let mut attempt = |data: Option<Group>, has_lanes: bool| {
        (stated.spec, stated.assumed) = before.clone();
        pins::place(stated, &unchecked, data, has_lanes)?;
        let sm = &mut stated.spec.sm[0];
        stated.assumed.fill(&mut sm.out_shift, Some(Direction::Left), Basis::Inferred, "out_shift");
        stated.assumed.fill(&mut sm.autopull, Some(!pulls), Basis::Inferred, "autopull");
        let setup = stated.resolve(&stated.spec)?;
        if stated.spec.sm[0].pull_threshold.is_some() {
            return Ok(setup);
        }
        let threshold = Some(infer_threshold(&setup));
        stated.assumed.fill(
            &mut stated.spec.sm[0].pull_threshold,
            threshold,
            Basis::Inferred,
            "pull_threshold",
        );
        stated.resolve(&stated.spec)
    };
    let groups = Group::used(&unchecked);
    for (group, has_lanes) in
        [true, false].into_iter().flat_map(|lanes| groups.iter().map(move |&group| (group, lanes)))
    {
        if let Some(setup) = attempt(Some(group), has_lanes).ok().filter(is_led_driver) {
            return Ok(setup);
        }
    }
    attempt(None, true).or_else(|_| attempt(None, false))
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

/// The cycles that a 0 and a 1 take together in a trial run, and the chip's bit rate.
fn two_bits(setup: &Setup) -> Option<(u64, Frequency)> {
    let (machine, led, packing) = setup.strips().next()?;
    Some((trial::profile(machine, &machine.memory, led, packing)?.two_bits, led.chip.rate))
}

/// The divider, in 256ths, that sends such bits at that rate.
fn ideal_divider(setup: &Setup, (two_bits, rate): (u64, Frequency)) -> u64 {
    (setup.sys_clock.0 * 1024 / (two_bits * rate.0)).div_ceil(2)
}

/// A bit takes at least three cycles, so mistaking the one frequency for the other is off by that much.
fn is_near(setup: &Setup, rate: Frequency) -> bool {
    two_bits(setup).is_some_and(|(cycles, _)| {
        let (ideal, actual) =
            (ideal_divider(setup, (cycles, rate)), setup.machines[0].config.clkdiv.in_256ths());
        2 * ideal.max(actual) < 5 * ideal.min(actual)
    })
}

/// The divider that gives the chip's bit rate at the cycles per bit of a trial run, why, and whether it fails to.
fn infer_divider(setup: &Setup) -> (ClockDivider, String, Option<Error>) {
    let Some((two_bits, rate)) = two_bits(setup) else {
        return (ClockDivider::MIN, "a trial run showed no bits to time".to_owned(), None);
    };
    let why = format!("{} cycles a bit at {rate}", two_bits as f64 / 2.0);
    let in_256ths = ideal_divider(setup, (two_bits, rate));
    let too_slow = ClockDivider::from_256ths(in_256ths).is_none().then(|| {
        let message = format!(
            "{why} need a divider of {:.3} from {}, which is impossible",
            in_256ths as f64 / 256.0,
            setup.sys_clock
        );
        setup
            .origin
            .error("", message)
            .hint("the hardware divides by 1 to 65536; change --sys-clock, or give --clkdiv")
    });
    (ClockDivider::nearest(in_256ths), why, too_slow)
}
