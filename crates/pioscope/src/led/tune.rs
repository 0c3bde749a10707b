//! Searches defines and dividers for the widest smallest margin, and proves the winner.

mod conflict;
mod divider;
mod render;
mod tuning;
mod values;

use std::sync::Arc;

use pioscope_check::protocols::led::{Chip, LedTable, RESET};
use pioscope_core::{ClockDivider, Verdict};
use rustc_hash::FxHashMap;

pub use tuning::{Candidate, Tuning};

use super::Strip;
use super::chips::find_chip;
use super::trial::{self, Profile};
use crate::error::Result;
use crate::replay::Progress;
use crate::report::Report;
use crate::setup::{Setup, Sm, relocate};
use crate::spec::CheckSpec;
use crate::spec::values::Divider;
use divider::{Fit, Target};
use values::Variant;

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

/// Values for the defines, with what a trial run showed and the best divider for that.
struct Ranked {
    values: Vec<i32>,
    profile: Profile,
    fit: Fit,
}

struct Search<'a> {
    setup: &'a Setup,
    strip: Strip<'a>,
    request: &'a Request<'a>,
    target: Target<'a>,
}

pub(crate) fn tune(setup: &Setup, request: &Request<'_>, progress: Progress<'_>) -> Result<Tuning> {
    let strips: Vec<Strip<'_>> = setup.strips().collect();
    let [strip] = strips[..] else {
        let message = "tune needs exactly one LED check, on a pin that a state machine drives";
        return Err(setup.file.error("", message));
    };
    let chips: Vec<Chip> = match request.chips {
        [] => vec![Chip::clone(&strip.led.chip)],
        names => names.iter().map(|name| find_chip(name, &setup.spec.chip)).collect::<Result<_>>()?,
    };
    let target = Target {
        chips: &chips,
        sys_clock: setup.sys_clock,
        least_divider: request.divider.unwrap_or(ClockDivider::MIN),
        most_divider: request.divider.unwrap_or(ClockDivider::MAX),
    };
    let search = Search { setup, strip, request, target };

    let variants = values::variants(setup, strip.machine, request.vary, &|done| progress(done / 4.0))?;
    let combinations = variants.len();
    let mut ranked = search.rank(variants, &|done| progress(0.25 + 0.75 * done));
    let Some((winner, proof)) = search.prove_best(&mut ranked)? else {
        let message = "with none of these values does the program send a 1 as a longer pulse than a 0";
        return Err(setup.file.error("", message).hint("`pioscope check` shows what it sends"));
    };

    let target = &search.target;
    let best = ranked.remove(winner);
    ranked.retain(|other| target.compare(&best.fit, &other.fit).is_le());
    ranked.sort_by(|a, b| target.compare(&a.fit, &b.fit));
    let shown = [&best].into_iter().chain(&ranked).take(SHOWN);
    Ok(Tuning {
        file: setup.file.name.clone(),
        chips: chips.iter().map(Chip::title).collect(),
        sys_clock: setup.sys_clock,
        candidates: shown.map(|ranked| search.candidate(ranked)).collect(),
        combinations,
        public: strip.sm.program.public.iter().map(|(name, _)| name.clone()).collect(),
        conflicts: if fails(&proof) {
            conflict::find(target, &best.profile, best.fit.divider)
        } else {
            Vec::new()
        },
        proof,
    })
}

impl Search<'_> {
    /// The most promising of `variants` by a trial run of each, the best first.
    fn rank(&self, variants: Vec<Variant>, progress: Progress<'_>) -> Vec<Ranked> {
        let combinations = variants.len();
        let mut fits: FxHashMap<Profile, Fit> = FxHashMap::default();
        let mut ranked = Vec::new();
        for (n, Variant { values, words }) in variants.into_iter().enumerate() {
            if n.is_multiple_of(1024) {
                progress(n as f64 / combinations as f64);
            }
            let memory = memory_with(self.strip.sm, &words);
            if let Some(profile) = trial::profile(self.strip, &memory).filter(Profile::is_readable) {
                let fit = *fits.entry(profile.clone()).or_insert_with(|| self.target.best(&profile));
                ranked.push(Ranked { values, profile, fit });
            }
            if ranked.len() == 64 * PROVED {
                self.keep_best(&mut ranked);
            }
        }
        self.keep_best(&mut ranked);
        ranked
    }

    fn keep_best(&self, ranked: &mut Vec<Ranked>) {
        ranked.sort_by(|a, b| self.target.compare(&a.fit, &b.fit).then_with(|| a.values.cmp(&b.values)));
        ranked.truncate(PROVED);
    }

    /// Proves in order of promise, until no candidate that is left could beat the best one proved, and narrows each
    /// margin to what was proved. Returns the winner's position and its proof, unless there is no candidate.
    fn prove_best(&self, ranked: &mut [Ranked]) -> Result<Option<(usize, Report)>> {
        let mut winner: Option<(usize, Report)> = None;
        for position in 0..ranked.len() {
            let cannot_win = winner.as_ref().is_some_and(|(best, best_proof)| {
                !fails(best_proof) && self.target.compare(&ranked[*best].fit, &ranked[position].fit).is_le()
            });
            if cannot_win {
                break;
            }
            let proof = self.prove(&ranked[position])?;
            let fit = &mut ranked[position].fit;
            let is_hopeless = fit.margin_ns < -self.setup.tolerance.as_ns();
            // Far outside its window, a chip takes a pulse for the other bit, and the proof holds it to that one's.
            if !is_hopeless {
                fit.margin_ns = fit.margin_ns.min(smallest_margin_ns(&proof));
            }
            let is_better = winner.as_ref().is_none_or(|(best, best_proof)| {
                let by_verdict = fails(&proof).cmp(&fails(best_proof));
                by_verdict.then(self.target.compare(&ranked[position].fit, &ranked[*best].fit)).is_lt()
            });
            if is_better {
                winner = Some((position, proof));
            }
            if is_hopeless {
                break;
            }
        }
        Ok(winner)
    }

    /// Proves one candidate for every chip, with generated frames.
    fn prove(&self, ranked: &Ranked) -> Result<Report> {
        let check = |chip: &Chip| {
            CheckSpec::of_led(LedTable {
                chip: Some(chip.name.clone()),
                own_chips: vec![chip.clone()],
                ..LedTable::of(self.strip.led)
            })
        };
        let mut tuned = self.setup.with(|spec| {
            let sm = &mut spec.sm[self.strip.machine];
            sm.defines.extend(self.defines(ranked));
            sm.clkdiv = Some(Divider(ranked.fit.divider));
            sm.tx = None;
            sm.host = None;
            spec.cycles = None;
            spec.check = self.target.chips.iter().map(check).collect();
        })?;
        tuned.assumed.forget(&["clkdiv"]);
        super::prove(&Arc::new(tuned), self.request.max_states, &|_| ())
    }

    fn defines(&self, ranked: &Ranked) -> Vec<(String, i32)> {
        let names = self.request.vary.iter().map(|&name| name.to_owned());
        names.zip(ranked.values.iter().copied()).collect()
    }

    fn candidate(&self, ranked: &Ranked) -> Candidate {
        Candidate {
            defines: self.defines(ranked),
            clkdiv: ranked.fit.divider.as_f64(),
            margin_ns: ranked.fit.margin_ns,
            rate_hz: ranked.fit.rate_hz,
        }
    }
}

/// The memory of a state machine's block, with `words` in place of its program.
fn memory_with(sm: &Sm, words: &[u16]) -> [u16; 32] {
    let mut memory = sm.memory;
    for (slot, &word) in memory[usize::from(sm.offset)..].iter_mut().zip(words) {
        *slot = relocate(word, sm.offset, sm.config.gpio_base);
    }
    memory
}

fn fails(proof: &Report) -> bool {
    proof.verdict() == Verdict::Fail
}

/// Over all windows but that of the reset, which depends on the host.
fn smallest_margin_ns(proof: &Report) -> f64 {
    let measured = proof.checks.iter().flat_map(|check| &check.outcome.measured);
    let margins =
        measured.filter(|measured| measured.rule != RESET).filter_map(|measured| measured.margin_ns);
    margins.fold(f64::INFINITY, f64::min)
}
