//! A bench with everything resolved and validated, ready to simulate.

#[path = "spec/assumed.rs"]
mod assumed;
#[path = "protocols/led.rs"]
mod checks;
#[path = "setup/feed.rs"]
mod feed;
#[path = "setup/inputs.rs"]
mod inputs;
#[path = "setup/machine.rs"]
mod machine;
#[path = "setup/memory.rs"]
mod memory;
#[path = "../../pioscope-check/src/led/packing.rs"]
mod packing;
#[path = "setup/program.rs"]
mod program;
#[path = "setup/sm.rs"]
mod sm;

use std::path::PathBuf;
use std::sync::Arc;

use pioscope_check::Timebase;
use pioscope_check::led::Led;
use pioscope_check::units::{Frequency, Span};
use pioscope_sim::Input;

pub(crate) use assumed::{Assumed, Basis};
pub(crate) use checks::{Check, DEFAULT_PIN, find_chip, resolve_checks};
pub(crate) use feed::{Feed, HostPlan};
pub(crate) use machine::{adopt, forced_word};
pub(crate) use memory::relocate;
pub(crate) use packing::Packing;
pub(crate) use program::{Selected, Sources, load_program, select_program};
pub(crate) use sm::Sm;

use crate::bench::read::Origin;
use crate::bench::spec::Spec;
use crate::error::Result;
use crate::{Mcu, limits};

/// An LED check, the state machine that drives it, and how its pixels are packed for that.
pub(crate) type Strip<'a> = (&'a Sm, &'a Led, Packing);

#[derive(Clone, Debug)]
pub(crate) struct Setup {
    pub mcu: Mcu,
    pub sys_clock: Frequency,
    pub cycles: Option<u64>,
    pub tolerance: Span,
    pub sync_bypass: u64,
    pub inputs: Arc<[Input]>,
    /// A bit for each GPIO that has an input.
    pub input_pins: u64,
    pub machines: Vec<Sm>,
    pub checks: Vec<Check>,
    pub assumed: Assumed,
    /// What it was made from.
    pub spec: Spec,
    pub origin: Origin,
    sources: Sources,
}

impl Setup {
    /// `assumed` holds whatever was inferred to make `spec`.
    pub fn new(spec: Spec, origin: Origin, sources: Sources, mut assumed: Assumed) -> Result<Self> {
        let mcu = assumed.or_default(spec.mcu.map(|mcu| mcu.0), Mcu::Rp2040, "mcu");
        let usual = Frequency(if mcu == Mcu::Rp2040 { 125_000_000 } else { 150_000_000 });
        let sys_clock = assumed.or_default(spec.sys_clock, usual, "sys_clock");
        if !(10_000..=1_000_000_000).contains(&sys_clock.0) {
            let message = format!("a system clock of {sys_clock} is not between 10 kHz and 1 GHz");
            return Err(origin
                .error("sys_clock", message)
                .hint("a number with no unit is in hertz; write it like 125MHz"));
        }
        if spec.sm.is_empty() {
            return Err(origin
                .error("sm", "the bench has no state machine")
                .hint("add an [[sm]] with a `source` or `words`"));
        }

        let site = Site { origin: &origin, mcu, sys_clock };
        let mut machines = machine::resolve_all(&spec, site, &sources, &mut assumed)?;
        let mut checks = resolve_checks(&spec, &origin, Some(mcu), &mut assumed)?;
        feed::connect(&spec, site, &mut machines, &mut checks, &mut assumed)?;
        let setup = Self {
            cycles: spec.cycles.map(|at| site.clock(at, "cycles")).transpose()?,
            tolerance: spec.tolerance.unwrap_or_default(),
            sync_bypass: site.pins(&spec.sync_bypass, "sync_bypass")?,
            inputs: inputs::resolve(&spec.input, site)?,
            input_pins: spec.input.iter().fold(0, |pins, input| pins | 1 << input.pin),
            mcu,
            sys_clock,
            machines,
            checks,
            assumed,
            spec,
            origin,
            sources,
        };
        setup.check_length()?;
        Ok(setup)
    }

    /// The same bench with a change.
    pub fn with(&self, change: impl FnOnce(&mut Spec)) -> Result<Self> {
        let mut spec = self.spec.clone();
        change(&mut spec);
        Self::new(spec, self.origin.clone(), self.sources.clone(), self.assumed.inferred())
    }

    fn check_length(&self) -> Result<()> {
        let waits = self.machines.iter().map(|sm| sm.feed.frames().saturating_mul(sm.host.latch_wait));
        let forced = self.machines.iter().filter_map(|sm| sm.force.last().map(|force| force.0));
        let planned =
            waits.chain(forced).chain(self.inputs.last().map(|input| input.clock)).max().unwrap_or(0);
        let clocks = u128::from(self.cycles.unwrap_or(planned));
        let cycles: u128 =
            self.machines.iter().map(|sm| clocks * 256 / u128::from(sm.config.clkdiv.in_256ths())).sum();
        if cycles > limits::CYCLES.into() || clocks > limits::CLOCKS.into() {
            let message =
                format!("the run would last {clocks} system clocks and {cycles} state-machine cycles");
            let hint = format!("the limits are {} and {}", limits::CLOCKS, limits::CYCLES);
            return Err(self.origin.error("cycles", message).hint(hint));
        }
        Ok(())
    }

    pub fn timebase(&self) -> Timebase {
        Timebase::Clocked(self.sys_clock)
    }

    /// Each LED check that some state machine drives.
    pub fn strips(&self) -> impl Iterator<Item = Strip<'_>> {
        self.checks.iter().filter_map(|check| self.strip(check))
    }

    pub fn strip<'a>(&'a self, check: &'a Check) -> Option<Strip<'a>> {
        let (machine, packing) = check.driver?;
        Some((&self.machines[machine], check.led()?, packing))
    }

    /// The GPIOs that anything drives or watches.
    pub fn pins(&self) -> u64 {
        let machines = self.machines.iter().map(|sm| sm.config.mapped_gpios() | sm.outputs);
        machines.chain(self.checks.iter().map(Check::pins)).fold(self.input_pins, |all, pins| all | pins)
            & self.mcu.hardware().pad_mask()
    }

    /// Every file that was read, apart from the bench itself.
    pub fn files(&self) -> Vec<PathBuf> {
        let sources = self.spec.sm.iter().filter_map(|sm| sm.source.as_ref());
        let captures = self.spec.input.iter().filter_map(|input| input.capture.as_ref());
        sources.chain(captures).map(|path| self.origin.folder.join(path)).collect()
    }
}

/// What every part of a bench is validated against.
#[derive(Clone, Copy)]
pub(crate) struct Site<'a> {
    pub origin: &'a Origin,
    pub mcu: Mcu,
    pub sys_clock: Frequency,
}

impl Site<'_> {
    fn pins(&self, pins: &[u8], path: &str) -> Result<u64> {
        pins.iter().try_fold(0, |mask, &pin| Ok(mask | 1 << check_pin(pin, self.mcu, self.origin, path)?))
    }

    fn clock(&self, at: crate::bench::values::At, path: &str) -> Result<u64> {
        match at.in_clocks(self.sys_clock) {
            clock @ ..=limits::CLOCKS => Ok(clock),
            clock => {
                Err(self.origin.error(path, format!("clock {clock} is past the limit of {}", limits::CLOCKS)))
            }
        }
    }
}

fn check_pin(pin: u8, mcu: Mcu, origin: &Origin, path: &str) -> Result<u8> {
    let pads = mcu.hardware().pads();
    if pin >= pads {
        return Err(origin.error(path, format!("there is no GPIO {pin}: the {mcu} has 0 to {}", pads - 1)));
    }
    Ok(pin)
}

/// The numbers of the bits that are set.
pub(crate) fn bits_of(mask: u64) -> impl Iterator<Item = u8> {
    (0..64).filter(move |bit| mask >> bit & 1 == 1)
}

/// GPIOs for people to read, such as `GP0, GP2–GP9`.
pub(crate) fn pin_list(pins: u64) -> String {
    let (firsts, lasts) = (bits_of(pins & !(pins << 1)), bits_of(pins & !(pins >> 1)));
    let runs = firsts.zip(lasts).map(|(a, b)| if a == b { format!("GP{a}") } else { format!("GP{a}–GP{b}") });
    runs.collect::<Vec<_>>().join(", ")
}
