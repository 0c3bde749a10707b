//! Searches defines and dividers for the widest smallest margin, and proves the winner.

mod divider;
mod values;

use std::sync::Arc;

use pioscope_check::led::{Chip, Led};
use pioscope_core::units;
use pioscope_sim::ClockDivider;
use rustc_hash::FxHashMap;

use divider::{Fit, Target};
use values::Variant;

use super::proof::prove;
use crate::error::Result;
use crate::limits;
use crate::protocols::find_chip;
use crate::report::{Candidate, Report, Tuning, Verdict};
use crate::setup::{Setup, relocate};
use crate::simulate::Progress;
use crate::spec::values::Divider;
use crate::spec::{CheckSpec, LedTable};
use crate::strips::trial::{self, Profile};

/// How many candidates are printed.
const SHOWN: usize = 5;
/// A trial run can miss a rare path, so up to this many are proved in search of one whose margin holds.
const PROVED: usize = 32;

pub(crate) struct Request<'a> {
    pub vary: &'a [&'a str],
    pub chips: &'a [&'a str],
    /// The only divider to consider.
    pub divider: Option<ClockDivider>,
    pub max_states: usize,
}

struct Ranked {
    values: Vec<i32>,
    profile: Profile,
    fit: Fit,
}

pub(crate) fn tune(setup: &Setup, request: &Request<'_>, progress: Progress<'_>) -> Result<Tuning> {
    let fail = |message: &str| setup.file.error("", message);
    let mut driven = setup.checks.iter().filter_map(|check| setup.strip(check).zip(check.driver));
    let (Some(((sm, led, packing), (index, _))), None) = (driven.next(), driven.next()) else {
        return Err(fail("tune needs exactly one LED check, on a pin that a state machine drives"));
    };
    let chips = match request.chips {
        [] => vec![Chip::clone(&led.chip)],
        names => names.iter().map(|name| find_chip(name, &setup.spec.chip)).collect::<Result<_>>()?,
    };
    let dividers = request.divider.map_or((ClockDivider::MIN, ClockDivider::MAX), |only| (only, only));
    let target = Target {
        chips: &chips,
        sys_clock: setup.sys_clock,
        dividers: (dividers.0.in_256ths(), dividers.1.in_256ths()),
    };

    let variants = variants(setup, index, request.vary, &|done| progress(done / 4.0))?;
    let combinations = variants.len();
    let mut fits: FxHashMap<Profile, Fit> = FxHashMap::default();
    let mut ranked = Vec::new();
    for (n, Variant { values, words }) in variants.into_iter().enumerate() {
        if n.is_multiple_of(1024) {
            progress(0.25 + 0.75 * n as f64 / combinations as f64);
        }
        let mut memory = sm.memory;
        memory[sm.offset.into()..]
            .iter_mut()
            .zip(words)
            .for_each(|(slot, word)| *slot = relocate(word, sm.offset, sm.config.gpio_base));
        if let Some(profile) = trial::profile(sm, &memory, led, packing).filter(Profile::is_readable) {
            let fit = *fits.entry(profile.clone()).or_insert_with(|| target.best(&profile));
            ranked.push(Ranked { values, profile, fit });
        }
        if ranked.len() == 64 * PROVED {
            keep_best(&mut ranked, &target);
        }
    }
    keep_best(&mut ranked, &target);
    if ranked.is_empty() {
        return Err(fail("with none of these values does the program send a 1 as a longer pulse than a 0")
            .hint("`pioscope check` shows what it sends"));
    }

    // Prove in order of promise, until no candidate that is left could beat the best one proved.
    let mut winner: Option<(usize, Report)> = None;
    for position in 0..ranked.len() {
        if winner.as_ref().is_some_and(|(best, proof)| {
            proof.verdict() != Verdict::Fail
                && target.compare(&ranked[*best].fit, &ranked[position].fit).is_le()
        }) {
            break;
        }
        let proof = prove_candidate(setup, index, led, &chips, request, &ranked[position])?;
        let margins = proof
            .checks
            .iter()
            .flat_map(|check| &check.outcome.measured)
            .filter(|measured| measured.rule != "reset");
        let fit = &mut ranked[position].fit;
        let hopeless = fit.margin_ns < -setup.tolerance.as_ns();
        // Far outside its window, a chip takes a pulse for the other bit, and the proof holds it to that one's.
        if !hopeless {
            fit.margin_ns = margins.filter_map(|measured| measured.margin_ns).fold(fit.margin_ns, f64::min);
        }
        let better = |(best, known): &(usize, Report)| {
            let fails = |report: &Report| report.verdict() == Verdict::Fail;
            fails(&proof)
                .cmp(&fails(known))
                .then(target.compare(&ranked[position].fit, &ranked[*best].fit))
                .is_lt()
        };
        if winner.as_ref().is_none_or(better) {
            winner = Some((position, proof));
        }
        if hopeless {
            break;
        }
    }
    let (best, proof) = winner.ok_or_else(|| fail("no candidate could be proved"))?;
    let best = ranked.remove(best);
    ranked.retain(|other| target.compare(&best.fit, &other.fit).is_le());
    ranked.sort_by(|a, b| target.compare(&a.fit, &b.fit));

    let candidate = |ranked: &Ranked| Candidate {
        defines: request
            .vary
            .iter()
            .map(|name| (*name).to_owned())
            .zip(ranked.values.iter().copied())
            .collect(),
        clkdiv: ranked.fit.divider.as_f64(),
        margin_ns: ranked.fit.margin_ns,
        rate_hz: ranked.fit.rate_hz,
    };
    let titles: Vec<String> = chips.iter().map(Chip::title).collect();
    Ok(Tuning {
        subject: format!("{} on {} at {}", setup.file.name, titles.join(" and "), setup.sys_clock),
        candidates: [&best].into_iter().chain(&ranked).take(SHOWN).map(candidate).collect(),
        combinations,
        public: sm.program.public.iter().map(|public| public.0.clone()).collect(),
        conflicts: if proof.verdict() == Verdict::Fail { conflicts(&target, &best) } else { Vec::new() },
        proof,
    })
}

fn keep_best(ranked: &mut Vec<Ranked>, target: &Target<'_>) {
    ranked.sort_by(|a, b| target.compare(&a.fit, &b.fit).then_with(|| a.values.cmp(&b.values)));
    ranked.truncate(PROVED);
}

/// Each combination of the defines in `vary` that assembles.
fn variants(setup: &Setup, index: usize, vary: &[&str], progress: Progress<'_>) -> Result<Vec<Variant>> {
    let sm = &setup.machines[index];
    let (known, given) = (sm.defines(), &setup.spec.sm[index].defines);
    let mut defines: Vec<(String, i32)> =
        given.clone().into_iter().filter(|define| !vary.contains(&define.0.as_str())).collect();
    for (position, &name) in vary.iter().enumerate() {
        let Some(own) = known.iter().find(|define| define.0 == name) else {
            let error = setup.file.error("", format!("the program has no define `{name}` to vary"));
            return Err(error.suggest(name, known.iter().map(|define| define.0.as_str())));
        };
        if vary[..position].contains(&name) {
            return Err(setup.file.error("", format!("`{name}` is named twice among the defines to vary")));
        }
        defines.push((name.to_owned(), given.get(name).copied().unwrap_or(own.1)));
    }
    let Some(source) = &sm.source else {
        return Ok(vec![Variant { values: Vec::new(), words: sm.program.words.clone() }]);
    };
    if let Some(name) = values::unused(source, &defines, vary.len()) {
        let error = setup.file.error("", format!("no instruction depends on `{name}`"));
        return Err(error.hint("leave it out of --vary"));
    }
    values::variants(source, defines, vary.len(), progress).ok_or_else(|| {
        let error = setup.file.error(
            "",
            format!("more than {} combinations of these defines assemble", limits::TUNE_COMBINATIONS),
        );
        error.hint("vary fewer")
    })
}

fn prove_candidate(
    setup: &Setup,
    index: usize,
    led: &Led,
    chips: &[Chip],
    request: &Request<'_>,
    ranked: &Ranked,
) -> Result<Report> {
    let mut tuned = setup.with(|spec| {
        let sm = &mut spec.sm[index];
        sm.defines
            .extend(request.vary.iter().map(|name| (*name).to_owned()).zip(ranked.values.iter().copied()));
        (sm.clkdiv, sm.tx, sm.host) = (Some(Divider(ranked.fit.divider)), None, None);
        let check = |chip: &Chip| LedTable { chip: Some(chip.name.clone()), ..LedTable::of(led) };
        (spec.cycles, spec.check) = (None, chips.iter().map(check).map(CheckSpec::Led).collect());
    })?;
    tuned.assumed.forget(&["clkdiv"]);
    prove(&Arc::new(tuned), request.max_states, &|_| ())
}

/// Which windows keep even the best candidate from fitting.
fn conflicts(target: &Target<'_>, best: &Ranked) -> Vec<String> {
    let mut conflicts = Vec::new();
    for (a, b) in target.chips.iter().flat_map(|a| target.chips.iter().map(move |b| (a, b))) {
        for ((_, label, long), (.., short)) in a.windows().into_iter().zip(b.windows()) {
            if let Some((min, max)) = long
                .map(|window| window.min)
                .zip(short.and_then(|window| window.max))
                .filter(|(min, max)| min > max)
            {
                conflicts.push(format!(
                    "{label} must be at least {min} for {}, but at most {max} for {}",
                    a.title(),
                    b.title()
                ));
            }
        }
    }
    let bounds = target.tightest(&best.profile, best.fit.divider.in_256ths());
    if conflicts.is_empty() && bounds.iter().any(|bound| bound.margin_ns < 0.0) {
        let [lower, upper] = bounds.map(|bound| {
            format!(
                "{} of {} ({}, margin {})",
                bound.label,
                bound.chip.title(),
                bound.window,
                units::time(bound.margin_ns)
            )
        });
        conflicts.push(format!("{lower} wants a larger divider, and {upper} a smaller one"));
        conflicts.push("a faster system clock, or more defines to vary, gives finer steps".to_owned());
    }
    conflicts
}
