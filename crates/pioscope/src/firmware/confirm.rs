//! Holds a built image to the bench that it was built from.

use std::path::Path;
use std::sync::Arc;

use pioscope_check::protocols::led::{Frames, LedTable, T0H, T0L, T1H, T1L};
use pioscope_core::PinSet;

use super::image::{Image, Machine};
use super::verified::{Verified, is_led};
use crate::bench::Bench;
use crate::error::{Error, Result};
use crate::led;
use crate::origin::image::Booted;
use crate::report::{Boot, BootMachine, Report};
use crate::setup::{Check, Setup};
use crate::spec::values::McuName;
use crate::spec::{CheckSpec, Options, Spec};

/// Less than the rounding of a printed time, and far less than a system clock.
const SLACK_NS: f64 = 0.002;

/// Boots `built`, a UF2 or ELF file, and returns its report if it sends what [`verify`](super::verify) passed.
///
/// The bench's LED checks must pass on it, for frames of the bench's length and pixels of the firmware's own.
/// Its system clock, instructions and registers must be the bench's, its pulses within the times that were
/// proved, and PIO must drive no other pin.
///
/// # Errors
///
/// Unless all of that holds. The error names the first difference, or prints as the whole report.
pub fn confirm(bench: impl AsRef<Path>, built: impl AsRef<Path>) -> Result<Report> {
    let bench = bench.as_ref();
    let built = built.as_ref();
    let verified = Verified::new(&Bench::load(bench)?)?;
    let setup = &verified.setup;
    let Some(proof) = &verified.proof else {
        return Err(Error::new(format!("{} has no LED check to hold an image to", bench.display())));
    };
    let firmware = Setup::load_firmware(built, led_checks(setup), setup.file.clone(), &Options::new())?;
    let report = led::firmware::check(&Arc::new(Booted::new(&Arc::new(firmware), &|_| ())?))?;
    let boot = report.boot().filter(|_| report.passed()).ok_or_else(|| Error::new(report.to_string()))?;

    match settings_difference(&verified.image(&[]), boot).or_else(|| timing_difference(proof, &report)) {
        Some(difference) => Err(Error::new(format!(
            "{} is not what was verified in {}: {difference}",
            built.display(),
            bench.display()
        ))),
        None => Ok(report),
    }
}

/// The bench without its state machines and its pixel data.
fn led_checks(setup: &Setup) -> Spec {
    let check = setup.checks.iter().filter_map(Check::led).map(|led| {
        let pixels = led.frames.as_ref().map(Frames::longest);
        CheckSpec::of_led(LedTable { pixels, frames: Some(2), ..LedTable::of(led) })
    });
    Spec {
        mcu: Some(McuName(setup.mcu)),
        tolerance: setup.spec.tolerance,
        chip: setup.spec.chip.clone(),
        check: check.collect(),
        ..Spec::default()
    }
}

fn settings_difference(image: &Image, boot: &Boot) -> Option<String> {
    if boot.sys_clock_hz != f64::from(image.sys_clock_hz) {
        return Some(format!("its system clock is {} Hz, not {} Hz", boot.sys_clock_hz, image.sys_clock_hz));
    }
    let is_same = |ran: &BootMachine, meant: &Machine| (ran.block, ran.index) == (meant.block, meant.index);
    if let Some(idle) =
        image.machines.iter().find(|meant| !boot.machines.iter().any(|ran| is_same(ran, meant)))
    {
        return Some(format!("PIO{} SM{} never runs", idle.block, idle.index));
    }
    for ran in &boot.machines {
        let difference = match image.machines.iter().find(|meant| is_same(ran, meant)) {
            Some(meant) => machine_difference(ran, meant, image.instructions(meant.block)),
            None => Some("runs, and is not in the bench".to_owned()),
        };
        if let Some(difference) = difference {
            return Some(format!("PIO{} SM{} {difference}", ran.block, ran.index));
        }
    }
    let claimed: PinSet = image.machines.iter().map(|machine| PinSet(machine.pins)).collect();
    let stray = boot.not_judged.iter().find(|(gpio, _)| !claimed.contains(*gpio));
    stray.map(|(gpio, _)| format!("PIO drives GP{gpio}, which the bench leaves alone"))
}

fn machine_difference(ran: &BootMachine, meant: &Machine, instructions: &[u16]) -> Option<String> {
    let mut words = ran.memory.iter().zip(instructions).enumerate();
    if let Some((address, (found, meant))) = words.find(|(_, (found, meant))| found != meant) {
        return Some(format!("has the instruction {found:#06x} at address {address}, not {meant:#06x}"));
    }
    let config = &ran.config;
    let registers = [
        ("CLKDIV", config.clkdiv_register(), meant.clkdiv),
        ("EXECCTRL", config.execctrl(), meant.execctrl),
        ("SHIFTCTRL", config.shiftctrl(), meant.shiftctrl),
        ("PINCTRL", config.pinctrl(), meant.pinctrl),
        ("GPIOBASE", config.gpio_base.into(), meant.gpio_base.into()),
        ("the start address", config.start.into(), meant.start.into()),
    ];
    let (name, found, meant) = registers.into_iter().find(|(_, found, meant)| found != meant)?;
    Some(format!("has {name} {found:#010x}, not {meant:#010x}"))
}

/// With the same settings the times can differ only if the firmware is late with its words.
fn timing_difference(proof: &Report, report: &Report) -> Option<String> {
    for lane in report.checks() {
        let Some(proved) = proof.checks().iter().find(|proved| is_led(proved) && proved.pin() == lane.pin())
        else {
            return Some(format!("nothing was proved of GP{}", lane.pin()));
        };
        for rule in [T0H.name(), T1H.name(), T0L.name(), T1L.name()] {
            let Some((sent, proved)) = lane.measured(rule).zip(proved.measured(rule)) else { continue };
            if sent.min_ns < proved.min_ns - SLACK_NS || sent.max_ns > proved.max_ns + SLACK_NS {
                return Some(format!(
                    "on GP{} {} is {:.1} to {:.1} ns, and {:.1} to {:.1} ns were proved",
                    lane.pin(),
                    rule.to_uppercase(),
                    sent.min_ns,
                    sent.max_ns,
                    proved.min_ns,
                    proved.max_ns
                ));
            }
        }
    }
    None
}
