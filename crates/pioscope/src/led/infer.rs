//! Makes a bench for a bare source, on the assumption that it drives an LED strip.

mod divider;
mod pins;
mod resemblance;

use std::path::Path;

use pioscope_check::protocols::led::{Chip, LedTable};
use pioscope_core::Frequency;
use pioscope_sim::Action;

pub(crate) use resemblance::is_led_driver;

use super::chips::find_chip;
use super::{Strip, prepare, trial};
use crate::error::{Error, Result};
use crate::files::Files;
use crate::findings::Guess;
use crate::setup::{Setup, Sources};
use crate::source::{SourceRemarks, Stated};
use crate::spec::values::{Direction, Divider};
use crate::spec::{AnyFlag, Basis, BenchFile, CheckSpec, Options, Spec};
use pins::Group;
use resemblance::{OtherUse, sign_of_other_use};

struct Inferred {
    stated: Stated,
    setup: Setup,
    is_divider_inferred: bool,
    /// Why an inferred divider is only the nearest that there is, if the bit rate is out of reach.
    too_slow: Option<Error>,
}

/// What neither the options nor the source state is inferred, and the remarks say so.
pub(crate) fn infer(
    path: &Path,
    options: &Options,
    files: &Files,
    sources: &Sources,
) -> Result<(Setup, SourceRemarks)> {
    let Inferred { stated, setup, is_divider_inferred, too_slow } = bench(path, options, files, sources)?;
    let mut remarks = SourceRemarks::of(&stated, options, bit_rate(options)?);
    let elsewhere = stated.elsewhere.first().cloned();
    if is_divider_inferred {
        remarks.guess(Guess::Divider(elsewhere));
    } else if let Some(file) = elsewhere {
        remarks.guess(Guess::DividerSetElsewhere(file));
    }
    remarks.too_slow = too_slow;
    if remarks.refusal.is_none() {
        let is_meant_for_leds = options.clkdiv.is_given() || options.chip.is_given();
        let sign = sign_of_other_use(&setup, &stated.driver, is_meant_for_leds);
        remarks.refusal = sign.map(|sign| not_for_leds(&stated, sign));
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
    let Inferred { setup, too_slow, .. } = bench(path, options, files, sources).ok()?;
    too_slow.is_none().then_some(setup)
}

fn not_for_leds(stated: &Stated, sign: OtherUse) -> Error {
    let mut command = format!("pioscope init {}", stated.file.name);
    if let Some(name) = &stated.spec.sm[0].program {
        command += &format!(" --program {name}");
    }
    let others =
        if stated.selected.programs() > 1 { "; or pick another of its programs with --program" } else { "" };
    let message = format!("`{}` is not judged as an LED driver: {sign}", stated.program.name);
    let hint = format!("`{command}` starts a bench, where you give its data and its checks{others}");
    stated.file.error("", message).hint(hint)
}

fn bit_rate(options: &Options) -> Result<Frequency> {
    let name = options.chip.get()?;
    Ok(find_chip(name.as_deref().unwrap_or(Chip::DEFAULT), &[])?.rate)
}

fn bench(path: &Path, options: &Options, files: &Files, sources: &Sources) -> Result<Inferred> {
    let rate = bit_rate(options)?;
    let mut spec = Spec { check: vec![CheckSpec::of_led(LedTable::default())], ..Spec::default() };
    prepare(options, &mut spec, &BenchFile::inferred(&path.display().to_string(), files))?;
    let read = |bit_rate: Option<Frequency>| -> Result<(Stated, Setup)> {
        let mut stated = Stated::read(path, spec.clone(), options, files, sources, bit_rate)?;
        let setup = complete(&mut stated)?;
        Ok((stated, setup))
    };
    let (mut stated, setup) = match read(if options.clkdiv.is_given() { None } else { Some(rate) }) {
        // A frequency that gives bits of quite another length is the state machine's, and not the bit rate.
        Ok((stated, setup)) if stated.driver.rate_parameter.is_none() || divider::is_near(&setup) => {
            (stated, setup)
        }
        _ => read(None)?,
    };
    if let Some(name) = &stated.driver.rate_parameter {
        let value = format!("{rate} (the chip's, for the open parameter `{name}`)");
        stated.assumed.note(Basis::Default, "rate", value);
    }

    let is_divider_inferred = stated.spec.sm[0].clkdiv.is_none();
    let mut too_slow = None;
    if is_divider_inferred {
        let choice = divider::infer(&setup);
        stated.spec.sm[0].clkdiv = Some(Divider(choice.divider));
        stated.assumed.note(Basis::Inferred, "clkdiv", format!("{} ({})", choice.divider, choice.why));
        too_slow = choice.too_slow;
    }
    let setup = stated.resolve(&stated.spec)?;
    Ok(Inferred { stated, setup, is_divider_inferred, too_slow })
}

/// Fills in all but the divider, with the strip on the first group of pins that carries its pulses.
fn complete(stated: &mut Stated) -> Result<Setup> {
    // The instructions can only be decoded once the side-set is settled, so look at them with no check yet.
    let unchecked = stated.resolve(&Spec { check: Vec::new(), ..stated.spec.clone() })?;
    if unchecked.machines[0].config.fifo.tx_depth() == 0 {
        return Err(not_for_leds(stated, OtherUse::NoTxFifo));
    }
    let spec = stated.spec.clone();
    let assumed = stated.assumed.clone();
    let mut attempt = |data: Option<Group>, has_lanes: bool| -> Result<Setup> {
        stated.spec = spec.clone();
        stated.assumed = assumed.clone();
        pins::place(stated, &unchecked, data, has_lanes)?;
        infer_shift(stated, &unchecked)
    };
    for has_lanes in [true, false] {
        for group in Group::used(&unchecked) {
            if let Some(setup) = attempt(Some(group), has_lanes).ok().filter(is_led_driver) {
                return Ok(setup);
            }
        }
    }
    attempt(None, true).or_else(|_| attempt(None, false))
}

/// Fills in the OSR's direction, autopull and threshold.
fn infer_shift(stated: &mut Stated, unchecked: &Setup) -> Result<Setup> {
    let pulls = unchecked.machines[0].actions().any(|(_, action)| matches!(action, Action::Pull { .. }));
    let sm = &mut stated.spec.sm[0];
    stated.assumed.fill(&mut sm.out_shift, Some(Direction::Left), Basis::Inferred, "out_shift");
    stated.assumed.fill(&mut sm.autopull, Some(!pulls), Basis::Inferred, "autopull");
    let setup = stated.resolve(&stated.spec)?;
    let sm = &mut stated.spec.sm[0];
    if sm.pull_threshold.is_some() {
        return Ok(setup);
    }
    stated.assumed.fill(
        &mut sm.pull_threshold,
        Some(infer_threshold(&setup)),
        Basis::Inferred,
        "pull_threshold",
    );
    stated.resolve(&stated.spec)
}

/// A pixel per word, or as many bit times of all lanes as fit. A program that counts out less itself gets that.
fn infer_threshold(setup: &Setup) -> u8 {
    let Some(Strip { sm, led, packing, .. }) = setup.strips().next() else { return 32 };
    let pixel = led.order.bits();
    // With whole words to a pixel, a frame of any length ends on a word's last slot.
    let slots =
        (1..=pixel).rev().find(|slots| pixel % slots == 0 && *slots <= 32 / packing.slot_bits).unwrap_or(1);
    let counted = if sm.uses_threshold() { None } else { trial::pulses_per_word(sm, led) };
    counted.filter(|&counted| counted < slots && pixel % counted == 0).unwrap_or(slots) * packing.slot_bits
}
