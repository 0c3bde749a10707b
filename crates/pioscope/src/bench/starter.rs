//! A bench to start from for a source and a protocol. Of the usual ways to set such a program up, a trial picks the best.

use std::path::Path;

use pioscope_check::{Recipe, Rule, Traits, protocols};
use pioscope_core::{ClockDivider, Verdict};
use pioscope_sim::{Action, Destination, Source};

use super::{Bench, Purpose};
use crate::error::{Error, Result};
use crate::report::Report;
use crate::setup::{Setup, Sm};
use crate::spec::values::{Direction, Divider, Instruction, Start, Tx};
use crate::spec::{AnyFlag, Options, SmSpec, Spec, refuse, write};

/// The cycles that programs spend on a bit, the likeliest first.
const CYCLES_A_BIT: [u64; 14] = [8, 16, 4, 2, 1, 32, 10, 12, 40, 20, 3, 5, 6, 24];

const COMMENTS: [(&str, &str); 6] = [
    ("source", "relative to this file"),
    ("clkdiv", "1 to 65536, in steps of 1/256"),
    ("outputs", "made outputs, low, before the start"),
    ("init", "forced before the start"),
    ("out_shift", "\"left\" sends a word's top bit first"),
    ("tx", "the words that the host writes"),
];

/// A bench that was checked, and how it did.
struct Trial {
    text: String,
    verdict: Verdict,
    penalty: usize,
}

/// `template` is the bench that a source gets when no protocol is named.
pub(super) fn starter(protocol: &str, template: &str, source: &Path, options: &Options) -> Result<String> {
    refuse(&super::template::led_flags(options), "it is for LED strips")?;
    let only_files = Options { given: options.given.clone(), ..Options::new() };
    let setup = Bench::from_toml(template, &only_files)?.setup(Purpose::Describe)?;
    let Some(registration) = protocols::find(protocol) else {
        let error = Error::new(format!("--protocol: unknown protocol `{protocol}`"));
        return Err(error.suggest(protocol, protocols::ALL.iter().map(|known| known.name)));
    };

    let mut best: Option<Trial> = None;
    'search: for recipe in (registration.recipes)(traits(&setup.machines[0])) {
        for clkdiv in dividers(&setup, &recipe, options) {
            let text = bench_text(&setup, &recipe, clkdiv, options);
            let Ok(report) = Bench::from_toml(&text, &only_files).and_then(|bench| bench.check()) else {
                continue;
            };
            let trial = Trial { text, verdict: report.verdict(), penalty: penalty(&report) };
            if best.as_ref().is_none_or(|best| trial.penalty < best.penalty) {
                best = Some(trial);
            }
            if report.passed() {
                break 'search;
            }
        }
    }
    let Some(Trial { text, verdict, .. }) = best else {
        let error = Error::new(format!("{} cannot be set up for {protocol} by trial", source.display()));
        return Err(error.hint("leave out --protocol, and add the check by hand"));
    };
    let status = match verdict {
        Verdict::Pass => "# It passes as it is, which says nothing of your driver until they agree.",
        _ => "# It does not pass yet: begin with the words in `tx`, which depend on the program.",
    };
    Ok(format!(
        "# A bench for pioscope. The pins, the rate, the data and any setting that the source does not state are\n\
         # guesses: make them your driver's. What is left out has the Pico SDK's default.\n{status}\n{text}"
    ))
}

/// The values of `clkdiv` to try: those that may give the recipe's rate, unless the source or an option gives one.
fn dividers(setup: &Setup, recipe: &Recipe, options: &Options) -> Vec<Option<Divider>> {
    let written = setup.spec.sm[0].clkdiv;
    // The template writes 1 where nothing states a divider.
    let is_stated =
        written.is_some_and(|divider| options.clkdiv.is_given() || divider.0 != ClockDivider::MIN);
    let Some(rate) = recipe.rate.filter(|_| !is_stated) else { return vec![written] };
    let dividers: Vec<Option<Divider>> = CYCLES_A_BIT
        .iter()
        .filter_map(|cycles| {
            ClockDivider::from_256ths((setup.sys_clock.whole_hz() * 256).div_ceil(rate * cycles))
        })
        .map(|divider| Some(Divider(divider)))
        .collect();
    if dividers.is_empty() { vec![written] } else { dividers }
}

fn bench_text(setup: &Setup, recipe: &Recipe, clkdiv: Option<Divider>, options: &Options) -> String {
    let machine = SmSpec { clkdiv, ..set_up(&setup.spec.sm[0], &setup.machines[0], recipe, options) };
    let ends_by_itself = machine.tx.is_some() || recipe.rate.is_some();
    let cycles = setup.spec.cycles.filter(|_| options.cycles.is_given() || !ends_by_itself);
    let spec = Spec { sm: vec![machine], cycles, check: Vec::new(), ..setup.spec.clone() };
    write(&spec, &COMMENTS) + &recipe.tables
}

/// Wrong data says more against a setting than a wrong time does.
fn penalty(report: &Report) -> usize {
    let violations = report.checks.iter().flat_map(|check| &check.outcome.violations);
    let faults: usize = violations.map(|violation| if violation.rule == Rule::Data { 10 } else { 1 }).sum();
    faults + usize::from(!report.passed())
}

fn traits(sm: &Sm) -> Traits {
    let any = |test: fn(Action) -> bool| sm.actions().any(|(_, action)| test(action));
    Traits {
        sends: sm.takes_words(),
        listens: any(|action| action.source() == Some(Source::Pins)),
        pushes: any(|action| matches!(action, Action::Push { .. })),
        pulls: any(|action| matches!(action, Action::Pull { .. })),
        sets: any(|action| {
            matches!(action, Action::Set { destination: Destination::Pins | Destination::Pindirs, .. })
        }),
        side_sets: sm.config.side_set.count,
    }
}

/// `written` with the recipe's pins, words and shifts. Flags win over the recipe.
fn set_up(written: &SmSpec, sm: &Sm, recipe: &Recipe, options: &Options) -> SmSpec {
    let mut spec = written.clone();
    let traits = traits(sm);
    if spec.start.is_none() {
        let entry = sm.program.public.iter().find(|(name, _)| name.starts_with("entry"));
        spec.start = entry.map(|(name, _)| Start::Label(name.clone()));
    }
    if let Some(pins) = &recipe.pins {
        spec.out_base = spec.out_base.map(|_| pins.out);
        spec.set_base = spec.set_base.map(|_| pins.set);
        spec.side_set_base = spec.side_set_base.map(|_| pins.side_set);
        spec.in_base = spec.in_base.map(|_| pins.input);
        spec.jmp_pin = spec.jmp_pin.map(|_| pins.input);
        spec.outputs.clone_from(&pins.outputs);
    }
    if recipe.rests_high {
        let raise = if traits.sets { "set pins, 1" } else { "mov pins, ~null" };
        let side = if traits.side_sets > 0 { " side 1" } else { "" };
        spec.init = vec![Instruction::Text(format!("{raise}{side}"))];
    }
    let Some((left, bits)) = recipe.shift else { return spec };
    let direction = Some(Direction::from_right(!left));
    if traits.sends {
        spec.tx = Some(recipe.words.iter().copied().map(Tx::Word).collect());
        if !options.out_shift.is_given() {
            spec.out_shift = direction;
        }
        if !traits.pulls && !options.autopull.is_given() {
            spec.autopull = Some(true);
        }
        let has_threshold =
            options.pull_threshold.is_given() || spec.pull_threshold.is_some_and(|bits| bits != 32);
        if spec.autopull == Some(true) && !has_threshold {
            spec.pull_threshold = Some(bits);
        }
    }
    if traits.listens {
        spec.in_shift = spec.in_shift.or(direction);
        if !traits.pushes {
            spec.autopush = Some(true);
            spec.push_threshold = spec.push_threshold.or(Some(bits));
        }
    }
    spec
}
