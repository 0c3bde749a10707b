//! A bench to start from for a source and a protocol. Of the usual ways to set such a program up, a trial picks the best.

mod recipes;

use std::path::Path;

use pioscope_sim::{Action, ClockDivider, Destination, Source};

use super::Bench;
use crate::error::{Error, Result};
use crate::report::Verdict;
use crate::setup::Sm;
use crate::spec::values::{Direction, Divider, Instruction, Start, Tx};
use crate::spec::{Options, SmSpec, Spec, write};
use recipes::{PROTOCOLS, Recipe, Traits};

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

/// `general` is the bench that a source gets when no protocol is named.
pub(super) fn starter(protocol: &str, general: &str, source: &Path, options: &Options) -> Result<String> {
    options.refuse(&["chip", "lanes", "order", "pixels", "frames", "pin"], "it is for LED strips")?;
    let mut files = Options::new();
    files.given = options.given.clone();
    let setup = Bench::from_toml(general, &files)?.setup("set up")?;
    let sm = &setup.machines[0];
    let recipes = recipes::recipes(protocol, traits(sm)).ok_or_else(|| {
        Error::new(format!("--protocol: unknown protocol `{protocol}`")).suggest(protocol, PROTOCOLS)
    })?;

    let mut best: Option<((Verdict, usize), String)> = None;
    'search: for recipe in &recipes {
        let given = setup.spec.sm[0]
            .clkdiv
            .filter(|divider| options.text("clkdiv").is_some() || divider.0 != ClockDivider::MIN);
        let paces = CYCLES_A_BIT.iter().filter_map(|cycles| {
            ClockDivider::from_256ths((setup.sys_clock.0 * 256).div_ceil(recipe.rate? * cycles))
        });
        let paces: Vec<_> = paces.filter(|_| given.is_none()).map(|divider| Some(Divider(divider))).collect();
        for &clkdiv in if paces.is_empty() { std::slice::from_ref(&setup.spec.sm[0].clkdiv) } else { &paces }
        {
            let machine = SmSpec { clkdiv, ..set_up(&setup.spec.sm[0], sm, recipe, options) };
            let cycles = setup.spec.cycles.filter(|_| {
                options.text("cycles").is_some() || machine.tx.is_none() && recipe.rate.is_none()
            });
            let spec = Spec { sm: vec![machine], cycles, check: Vec::new(), ..setup.spec.clone() };
            let comment = |key: &str| {
                COMMENTS.iter().find(|comment| comment.0 == key).map(|comment| comment.1.to_owned())
            };
            let text = write(&spec, comment) + &recipe.tables;
            let Ok(report) = Bench::from_toml(&text, &files).and_then(|bench| bench.check()) else {
                continue;
            };
            // Wrong data says more against a setting than a wrong time does.
            let violations = report.checks.iter().flat_map(|check| &check.outcome.violations);
            let faults =
                violations.map(|violation| if violation.rule == "data" { 10 } else { 1 }).sum::<usize>();
            let score = (report.verdict(), faults + usize::from(!report.passed()));
            if best.as_ref().is_none_or(|best| score.1 < best.0.1) {
                best = Some((score, text));
            }
            if report.passed() {
                break 'search;
            }
        }
    }
    let ((verdict, _), text) = best.ok_or_else(|| {
        let error = Error::new(format!("{} cannot be set up for {protocol} by trial", source.display()));
        error.hint("leave out --protocol, and add the check by hand")
    })?;
    let trial = match verdict {
        Verdict::Pass => "# It passes as it is, which says nothing of your driver until they agree.",
        _ => "# It does not pass yet: begin with the words in `tx`, which depend on the program.",
    };
    Ok(format!(
        "# A bench for pioscope. The pins, the rate, the data and any setting that the source does not state are\n\
         # guesses: make them your driver's. What is left out has the Pico SDK's default.\n{trial}\n{text}"
    ))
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
    let (mut spec, traits) = (written.clone(), traits(sm));
    let entry = sm.program.public.iter().find(|(name, _)| name.starts_with("entry"));
    spec.start = spec.start.or(entry.map(|(name, _)| Start::Label(name.clone())));
    if let Some(pins) = &recipe.pins {
        spec.out_base = spec.out_base.map(|_| pins.out);
        spec.set_base = spec.set_base.map(|_| pins.set);
        spec.side_set_base = spec.side_set_base.map(|_| pins.side_set);
        spec.in_base = spec.in_base.map(|_| pins.input);
        spec.jmp_pin = spec.jmp_pin.map(|_| pins.input);
        spec.outputs.clone_from(&pins.outputs);
    }
    if recipe.rests_high {
        let side = if traits.side_sets > 0 { " side 1" } else { "" };
        spec.init = vec![Instruction::Text(format!(
            "{}{side}",
            if traits.sets { "set pins, 1" } else { "mov pins, ~null" }
        ))];
    }
    let Some((left, bits)) = recipe.shift else { return spec };
    let (direction, is_free) = (Some(Direction::from_right(!left)), |flag| options.text(flag).is_none());
    if traits.sends {
        spec.tx = Some(recipe.words.iter().copied().map(Tx::Word).collect());
        spec.out_shift = if is_free("out_shift") { direction } else { spec.out_shift };
        if !traits.pulls && is_free("autopull") {
            spec.autopull = Some(true);
        }
        if spec.autopull == Some(true)
            && spec.pull_threshold.is_none_or(|bits| bits == 32)
            && is_free("pull_threshold")
        {
            spec.pull_threshold = Some(bits);
        }
    }
    if traits.listens {
        spec.in_shift = spec.in_shift.or(direction);
        if !traits.pushes {
            (spec.autopush, spec.push_threshold) = (Some(true), spec.push_threshold.or(Some(bits)));
        }
    }
    spec
}
