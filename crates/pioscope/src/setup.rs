//! A bench with everything resolved and validated: its board, its checks, and state machines or a firmware image.

mod board;
mod calls;
mod check;
mod connect;
mod feed;
#[cfg(feature = "images")]
mod firmware;
mod influence;
mod inputs;
mod machine;
mod memory;
mod program;
mod scope;
mod script;
mod sm;

#[cfg(feature = "images")]
use std::sync::Arc;

use pioscope_check::Sender;
use pioscope_core::{Clocks, Frequency, Mcu, PinSet, Span, Timebase};

pub(crate) use board::Board;
pub(crate) use check::{Check, resolve_checks};
pub(crate) use feed::{Feed, HostPlan};
#[cfg(feature = "images")]
pub(crate) use firmware::ImageFile;
pub(crate) use influence::Signals;
pub(crate) use machine::{adopt, forced_word};
pub(crate) use memory::relocate;
pub(crate) use program::{Selected, Sources, apply_defines, load_program, sys_clock_of};
pub(crate) use script::Step;
pub(crate) use sm::{Sm, addresses};

use crate::error::Result;
use crate::limits;
use crate::spec::values::At;
use crate::spec::{Assumed, BenchFile, Spec};
use scope::Scope;

/// The system clocks that a bench may have.
const SYS_CLOCKS: std::ops::RangeInclusive<Frequency> = Frequency::hz(10_000)..=Frequency::mhz(1000);

#[derive(Clone, Debug)]
pub(crate) struct Setup {
    pub mcu: Mcu,
    /// With firmware, which sets its own, this is the chip's usual one.
    pub sys_clock: Frequency,
    pub cycles: Option<At>,
    pub tolerance: Span,
    pub sync_bypass: PinSet,
    pub board: Board,
    /// None with firmware.
    pub machines: Vec<Sm>,
    #[cfg(feature = "images")]
    pub image: Option<Arc<ImageFile>>,
    pub checks: Vec<Check>,
    pub assumed: Assumed,
    /// What it was made from.
    pub spec: Spec,
    pub file: BenchFile,
    sources: Sources,
}

impl Setup {
    /// A bench with state machines. `assumed` holds whatever was inferred to make `spec`.
    pub fn new(spec: Spec, file: BenchFile, sources: Sources, mut assumed: Assumed) -> Result<Self> {
        let mcu = assumed.or_default(spec.mcu.map(|mcu| mcu.0), Mcu::Rp2040, "mcu");
        let sys_clock = assumed.or_default(spec.sys_clock, mcu.usual_clock(), "sys_clock");
        if !SYS_CLOCKS.contains(&sys_clock) {
            let message = format!("a system clock of {sys_clock} is not between 10 kHz and 1 GHz");
            let hint = "a number with no unit is in hertz; write it like 125MHz";
            return Err(file.error("sys_clock", message).hint(hint));
        }
        if spec.sm.is_empty() {
            let hint = "add an [[sm]] with a `source` or `words`";
            return Err(file.error("sm", "the bench has no state machine").hint(hint));
        }

        let scope = Scope { file: &file, mcu, sys_clock };
        let mut machines = machine::resolve_all(&spec, scope, &sources, &mut assumed)?;
        let mut checks = resolve_checks(&spec, &file, Sender::Bench, mcu, &mut assumed)?;
        connect::connect(&spec, scope, &mut machines, &mut checks, &mut assumed)?;
        let setup = Self {
            cycles: spec.cycles.map(|at| scope.clock(at, "cycles").map(At::of_clocks)).transpose()?,
            tolerance: spec.tolerance.unwrap_or_default(),
            sync_bypass: scope.pins(&spec.sync_bypass, "sync_bypass")?,
            board: Board::new(&spec, scope, None)?,
            #[cfg(feature = "images")]
            image: None,
            mcu,
            sys_clock,
            machines,
            checks,
            assumed,
            spec,
            file,
            sources,
        };
        setup.check_length()?;
        Ok(setup)
    }

    /// The same bench with a change.
    pub fn with(&self, change: impl FnOnce(&mut Spec)) -> Result<Self> {
        let mut spec = self.spec.clone();
        change(&mut spec);
        #[cfg(feature = "images")]
        if let Some(image) = &self.image {
            return Self::of_firmware(image.clone(), spec, self.file.clone());
        }
        Self::new(spec, self.file.clone(), self.sources.clone(), self.assumed.inferred())
    }

    fn check_length(&self) -> Result<()> {
        let waits = self.machines.iter().map(|sm| sm.host.latch_wait.saturating_mul(sm.feed.frames()));
        let scripts = self.machines.iter().map(Sm::scripted_clocks);
        let forced = self.machines.iter().filter_map(|sm| sm.force.last().map(|force| force.clock));
        let inputs = self.board.inputs.last().map(|input| input.clock);
        let planned = waits.chain(scripts).chain(forced).chain(inputs).max().unwrap_or_default();
        let clocks = self.last_clock().unwrap_or(planned);
        let cycles_of = |sm: &Sm| u128::from(clocks.0) * 256 / u128::from(sm.config.clkdiv.in_256ths());
        let cycles: u128 = self.machines.iter().map(cycles_of).sum();
        if cycles > limits::CYCLES.into() || clocks > limits::CLOCKS {
            let message =
                format!("the run would last {clocks} system clocks and {cycles} state-machine cycles");
            let hint = format!("the limits are {} and {}", limits::CLOCKS, limits::CYCLES);
            return Err(self.file.error("cycles", message).hint(hint));
        }
        Ok(())
    }

    /// Where `cycles` ends a run of its state machines.
    pub fn last_clock(&self) -> Option<Clocks> {
        self.cycles.map(|at| at.in_clocks(self.sys_clock))
    }

    pub fn timebase(&self) -> Timebase {
        Timebase::Clocked(self.sys_clock)
    }

    /// Whether it has any `[[pin]]`, `[[device]]` or script.
    pub fn has_board(&self) -> bool {
        !self.board.pins().is_empty() || self.machines.iter().any(|sm| !sm.script.is_empty())
    }

    /// The GPIOs that anything drives or watches.
    pub fn pins(&self) -> PinSet {
        let machines =
            self.machines.iter().map(|sm| sm.config.mapped_gpios() | sm.outputs | sm.scripted_pins());
        let used: PinSet = machines.chain(self.checks.iter().map(Check::pins)).collect();
        (used | self.board.input_pins | self.board.pins()) & self.mcu.gpios()
    }
}
