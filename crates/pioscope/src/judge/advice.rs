//! Adds what only the simulation knows to a checker's findings: source lines, causes and cures.

use pioscope_check::units::{self, count};
use pioscope_check::{Outcome, Violation};
use pioscope_sim::Moment;

use super::blame::Cause;
use super::feeding::Feeding;
use super::pass::Pass;
use crate::report::{Blame, CheckResult, Warning};
use crate::setup::Setup;
use crate::simulate::{How, Line, never_ends};
use crate::strips::Strip;

/// `causes` has the instruction that began each violation's first breach.
pub(super) fn explain(
    pass: &Pass,
    check: usize,
    mut outcome: Outcome,
    causes: Vec<Option<Cause>>,
    warnings: &mut Vec<Warning>,
) -> CheckResult {
    let (simulation, setup) = (&pass.simulation, &*pass.simulation.setup);
    let blame = outcome
        .violations
        .iter_mut()
        .zip(causes)
        .map(|(violation, cause)| blame(setup, violation, cause?))
        .collect();
    if let Some(feeding) = Feeding::of(simulation, pass.ending, &setup.checks[check], &outcome) {
        feeding.explain(&mut outcome);
        warnings.extend(
            feeding
                .short_reset(&outcome)
                .filter(|_| warnings.iter().all(|other| other.kind != "short-reset")),
        );
    }
    if let Some(strip) = setup.strip(&setup.checks[check]) {
        suggest_tuning(setup, strip, &mut outcome);
    }
    if let Some(violation) =
        outcome.violations.iter_mut().rfind(|violation| matches!(violation.rule, "data" | "reset"))
    {
        let mut machines = simulation
            .rig
            .hosts
            .iter()
            .zip(simulation.pio.machines())
            .filter(|(_, machine)| machine.is_enabled());
        let unsent =
            machines.any(|(host, machine)| !host.has_written_all() || machine.fifos().tx_level() > 0);
        match pass.ending.how {
            How::GaveUp => violation.notes.push(never_ends()),
            _ if unsent && setup.cycles.is_some() => {
                violation.notes.push(
                    "the run ended before all words were sent: raise `cycles`, or leave it out".to_owned(),
                );
            }
            _ => {}
        }
    }
    let line = Line::gpio(outcome.pin.number().unwrap_or(0));
    CheckResult { blame, ..CheckResult::new(check, outcome, line, setup.timebase()) }
}

/// The instruction that began the first breach, and what to say under it.
fn blame(setup: &Setup, violation: &mut Violation, cause: Cause) -> Option<Blame> {
    let first = violation.first();
    let sm = &setup.machines[cause.machine];
    let (location, what) = match cause.forced {
        Some(nth) => {
            (setup.origin.locate(&format!("sm.{}.force.{nth}", cause.machine))?, "forced: ".to_owned())
        }
        None if sm.has_source_text() => (sm.location(cause.address)?.clone(), String::new()),
        // A bare word says little, so say what it is.
        None => (
            sm.location(cause.address)?.clone(),
            format!("`{}`: ", sm.disassemble(sm.memory[usize::from(cause.address)])),
        ),
    };
    let Some(length) = violation.length else {
        return Some(Blame { machine: cause.machine, location, label: format!("{what}it begins here") });
    };

    let divider = sm.config.clkdiv.in_256ths();
    let timebase = setup.timebase();
    let [short, long] =
        [timebase.floor(first.length()), timebase.ceil(first.length())].map(|ticks| Moment(ticks).clock());
    let clocks =
        if short == long { count(short, "system clock") } else { format!("{short} or {long} system clocks") };
    let cycles =
        first.length().is_multiple_of(divider).then(|| count(first.length() / divider, "cycle") + ": ");
    let level = length.high.map_or("", |high| if high { "high " } else { "low " });

    let exact = timebase.ns(first.length());
    let (min, max) = (length.window.min.as_ns(), length.window.max.map_or(f64::INFINITY, |max| max.as_ns()));
    if short != long && (min..=max).contains(&exact) {
        violation.notes.insert(
            0,
            format!("the fractional divider causes this: on average it lasts {}", units::time(exact)),
        );
    }
    let label = format!("{what}{level}from here for {}{clocks}", cycles.unwrap_or_default());
    Some(Blame { machine: cause.machine, location, label })
}

fn suggest_tuning(setup: &Setup, (sm, led, _): Strip<'_>, outcome: &mut Outcome) {
    let is_timing =
        |violation: &&mut Violation| led.chip.windows().iter().any(|window| window.0 == violation.rule);
    // A starved FIFO stretches a gap too, and other constants would not help with that.
    let Some(violation) = outcome.violations.iter_mut().rfind(is_timing).filter(|_| sm.host.pause.is_none())
    else {
        return;
    };
    let names: Vec<String> = sm.defines().into_iter().map(|define| define.0).collect();
    if (1..=4).contains(&names.len()) && setup.strips().count() == 1 {
        let several = sm.source.as_ref().is_some_and(|source| source.programs() > 1);
        let flags = [
            ("--vary", names.join(","), true),
            ("--program", sm.program.name.clone(), several),
            ("--chip", led.chip.name.clone(), led.chip.name != "ws2812b"),
            ("--sys-clock", setup.sys_clock.to_string().replace(' ', ""), setup.sys_clock.0 != 125_000_000),
            ("--lanes", led.pins.len().to_string(), led.pins.len() > 1),
        ];
        let flags: String = flags
            .into_iter()
            .filter(|flag| flag.2)
            .map(|(flag, value, _)| format!(" {flag} {value}"))
            .collect();
        violation.notes.push(format!("try: pioscope tune {}{flags}", setup.origin.name));
    }
}
