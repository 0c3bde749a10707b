//! A bench with everything resolved and validated, ready to simulate.

mod board;
mod connect;
mod feed;
mod influence;
pub(crate) mod inputs;
mod machine;
mod memory;
mod program;
mod script;
pub(crate) mod site;
mod sm;
mod step;

use std::sync::Arc;

use pioscope_check::Timebase;
use pioscope_check::units::{Frequency, Span};
use pioscope_sim::Input;

pub(crate) use board::Board;
pub(crate) use feed::{Feed, HostPlan};
pub(crate) use influence::Signals;
pub(crate) use machine::{adopt, forced_word};
pub(crate) use memory::relocate;
pub(crate) use program::{Selected, Sources, apply_defines, load_program, sys_clock_of};
pub(crate) use sm::Sm;
pub(crate) use step::{Act, Step};

use crate::error::Result;
use crate::protocols::{self, Check};
use crate::spec::{Assumed, Origin, Spec};
use crate::{Mcu, limits};
use site::Site;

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
    pub board: Board,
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
        let mut checks = protocols::resolve(&spec, &origin, Some(mcu), &mut assumed)?;
        connect::connect(&spec, site, &mut machines, &mut checks, &mut assumed)?;
        let setup = Self {
            cycles: spec.cycles.map(|at| site.clock(at, "cycles")).transpose()?,
            tolerance: spec.tolerance.unwrap_or_default(),
            sync_bypass: site.pins(&spec.sync_bypass, "sync_bypass")?,
            inputs: inputs::resolve(&spec.input, site)?,
            input_pins: spec.input.iter().fold(0, |pins, input| pins | 1 << input.pin),
            board: Board::new(&spec, &origin, mcu)?,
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
        let waits = waits.chain(self.machines.iter().map(Sm::scripted_clocks));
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

    /// Whether it has any `[[pin]]`, `[[device]]` or script.
    pub fn has_board(&self) -> bool {
        self.board.pins() != 0 || self.machines.iter().any(|sm| !sm.script.is_empty())
    }

    /// The GPIOs that anything drives or watches.
    pub fn pins(&self) -> u64 {
        let machines =
            self.machines.iter().map(|sm| sm.config.mapped_gpios() | sm.outputs | sm.scripted_pins());
        machines
            .chain(self.checks.iter().map(Check::pins))
            .fold(self.input_pins | self.board.pins(), |all, pins| all | pins)
            & self.mcu.hardware().pad_mask()
    }
}
