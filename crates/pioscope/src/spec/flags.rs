//! Lays [`Options`] over a [`Spec`].

use super::Options;
use super::tables::{LedSpec, Pair, SmSpec, Spec};
use crate::error::{Error, Result};

/// The options about a state machine's program and configuration.
pub(crate) const MACHINE: [&str; 11] = [
    "program",
    "define",
    "clkdiv",
    "side_set",
    "side_set_opt",
    "side_set_pindirs",
    "wrap",
    "out_shift",
    "autopull",
    "pull_threshold",
    "fifo",
];
const LED: [&str; 6] = ["chip", "order", "pin", "lanes", "pixels", "frames"];

fn set<T>(slot: &mut Option<T>, value: Option<T>) {
    if value.is_some() {
        *slot = value;
    }
}

/// Applies every option but the defines, which depend on what each source declares.
pub(crate) fn apply(options: &Options, spec: &mut Spec) -> Result<()> {
    set(&mut spec.mcu, options.get("mcu")?);
    set(&mut spec.sys_clock, options.get("sys_clock")?);
    set(&mut spec.cycles, options.get("cycles")?);
    set(&mut spec.tolerance, options.get("tolerance")?);
    set(&mut spec.sample_rate, options.get("sample_rate")?);

    if spec.sm.is_empty() {
        options.refuse(&MACHINE, "there is no state machine")?;
    }
    if spec.sm.len() > 1 {
        options.refuse(&["program", "side_set", "wrap"], "the bench has several state machines")?;
    }
    spec.sm.iter_mut().try_for_each(|sm| apply_to_machine(options, sm))?;

    match spec.leds_mut().count() {
        0 => options.refuse(&LED, "the bench has no LED check")?,
        1 => {}
        _ => options.refuse(&["pin"], "the bench has several LED checks")?,
    }
    spec.leds_mut().try_for_each(|led| apply_to_led(options, led))
}

fn apply_to_machine(options: &Options, sm: &mut SmSpec) -> Result<()> {
    set(&mut sm.program, options.get("program")?);
    set(&mut sm.clkdiv, options.get("clkdiv")?);
    set(&mut sm.side_set, options.get("side_set")?);
    set(&mut sm.side_set_opt, options.get("side_set_opt")?);
    set(&mut sm.side_set_pindirs, options.get("side_set_pindirs")?);
    set(&mut sm.out_shift, options.keyword("out_shift")?);
    set(&mut sm.autopull, options.get("autopull")?);
    set(&mut sm.pull_threshold, options.get("pull_threshold")?);
    set(&mut sm.fifo, options.get("fifo")?);
    if let Some(text) = options.text("wrap") {
        let pair = text
            .split_once(',')
            .and_then(|(a, b)| Some(Pair(a.trim().parse().ok()?, b.trim().parse().ok()?)));
        sm.wrap =
            Some(pair.ok_or_else(|| {
                Error::new(format!("--wrap: `{text}` is not a target and a top, like 0,3"))
            })?);
    }
    Ok(())
}

fn apply_to_led(options: &Options, led: &mut LedSpec) -> Result<()> {
    set(&mut led.chip, options.get("chip")?);
    set(&mut led.order, options.get("order")?);
    set(&mut led.pin, options.get("pin")?);
    set(&mut led.lanes, options.get("lanes")?);
    set(&mut led.pixels, options.get("pixels")?);
    set(&mut led.frames, options.get("frames")?);
    if led.colors.is_some() || led.lane_colors.is_some() {
        options.refuse(&["pixels", "frames"], "the bench lists its colours")?;
    }
    Ok(())
}
