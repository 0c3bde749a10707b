//! Lays [`Options`] over a [`Spec`].

use super::Options;
use super::flag::refuse;
use super::tables::{SmSpec, Spec};
use crate::error::Result;

/// Applies the options that are not about a check. The defines depend on what each source declares, and come later.
pub(crate) fn overlay(options: &Options, spec: &mut Spec) -> Result<()> {
    options.mcu.overlay(&mut spec.mcu)?;
    options.sys_clock.overlay(&mut spec.sys_clock)?;
    options.cycles.overlay(&mut spec.cycles)?;
    options.tolerance.overlay(&mut spec.tolerance)?;
    options.sample_rate.overlay(&mut spec.sample_rate)?;
    match spec.sm.len() {
        0 => refuse(&options.machine_flags(), "there is no state machine")?,
        1 => {}
        _ => refuse(
            &[&options.program, &options.side_set, &options.wrap],
            "the bench has several state machines",
        )?,
    }
    spec.sm.iter_mut().try_for_each(|sm| overlay_machine(options, sm))
}

fn overlay_machine(options: &Options, sm: &mut SmSpec) -> Result<()> {
    options.program.overlay(&mut sm.program)?;
    options.clkdiv.overlay(&mut sm.clkdiv)?;
    options.side_set.overlay(&mut sm.side_set)?;
    options.side_set_opt.overlay(&mut sm.side_set_opt)?;
    options.side_set_pindirs.overlay(&mut sm.side_set_pindirs)?;
    options.out_shift.overlay(&mut sm.out_shift)?;
    options.autopull.overlay(&mut sm.autopull)?;
    options.pull_threshold.overlay(&mut sm.pull_threshold)?;
    options.fifo.overlay(&mut sm.fifo)?;
    options.wrap.overlay(&mut sm.wrap)
}
