//! Finds the values of some defines with which a program assembles.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use rustc_hash::FxHashSet;

use crate::error::Result;
use crate::limits;
use crate::replay::Progress;
use crate::setup::{Selected, Setup};

/// Each define is tried at all of these values, with the others as they are.
const SCANNED: RangeInclusive<i32> = -64..=1024;
/// No define is taken further than this from its own value and from zero.
const REACH: u32 = 4096;

/// Values for the defines, and the words that they give.
pub(super) struct Variant {
    pub values: Vec<i32>,
    pub words: Vec<u16>,
}

/// Each combination of the defines in `vary` with which the program of that state machine assembles.
pub(super) fn variants(
    setup: &Setup,
    machine: usize,
    vary: &[&str],
    progress: Progress<'_>,
) -> Result<Vec<Variant>> {
    let error = |message: String| setup.file.error("", message);
    let sm = &setup.machines[machine];
    let defines = defines(setup, machine, vary)?;
    let Some(source) = &sm.source else {
        return Ok(vec![Variant { values: Vec::new(), words: sm.program.words.clone() }]);
    };
    if let Some(name) = unused(source, &defines, vary.len()) {
        return Err(error(format!("no instruction depends on `{name}`")).hint("leave it out of --vary"));
    }
    explore(source, defines, vary.len(), progress).ok_or_else(|| {
        let limit = limits::TUNE_COMBINATIONS;
        error(format!("more than {limit} combinations of these defines assemble")).hint("vary fewer")
    })
}

/// The bench's defines that stay as they are, and then those in `vary` with their present values.
fn defines(setup: &Setup, machine: usize, vary: &[&str]) -> Result<Vec<(String, i32)>> {
    let known = setup.machines[machine].defines();
    let given = &setup.spec.sm[machine].defines;
    let mut defines: Vec<(String, i32)> =
        given.clone().into_iter().filter(|(name, _)| !vary.contains(&name.as_str())).collect();
    for (position, &name) in vary.iter().enumerate() {
        let Some(&(_, in_source)) = known.iter().find(|(other, _)| other == name) else {
            let error = setup.file.error("", format!("the program has no define `{name}` to vary"));
            return Err(error.suggest(name, known.iter().map(|(other, _)| other.as_str())));
        };
        if vary[..position].contains(&name) {
            return Err(setup.file.error("", format!("`{name}` is named twice among the defines to vary")));
        }
        defines.push((name.to_owned(), given.get(name).copied().unwrap_or(in_source)));
    }
    Ok(defines)
}

/// The first of the last `varied` of `defines` that gives the same words at every value.
fn unused(source: &Selected, defines: &[(String, i32)], varied: usize) -> Option<String> {
    let words = source.assemble(defines).ok()?.words;
    let is_unused = |&axis: &usize| {
        let mut defines = defines.to_vec();
        SCANNED.into_iter().all(|value| {
            defines[axis].1 = value;
            source.assemble(&defines).is_ok_and(|program| program.words == words)
        })
    };
    (defines.len() - varied..defines.len()).find(is_unused).map(|axis| defines[axis].0.clone())
}

/// The combinations of the last `varied` of `defines` that assemble to a program laid out like the present one.
///
/// No range can be read off the source, since a define may stand in any expression. So this starts from a scan
/// of each define, and spreads to every neighbour that assembles. None if there are too many.
fn explore(
    source: &Selected,
    mut defines: Vec<(String, i32)>,
    varied: usize,
    progress: Progress<'_>,
) -> Option<Vec<Variant>> {
    let fixed = defines.len() - varied;
    let start: Vec<i32> = defines[fixed..].iter().map(|define| define.1).collect();
    let layout = source.assemble(&defines).ok()?.side_set;
    let mut assemble = |values: &[i32]| {
        for (define, &value) in defines[fixed..].iter_mut().zip(values) {
            define.1 = value;
        }
        source
            .assemble(&defines)
            .ok()
            .filter(|program| program.side_set == layout)
            .map(|program| program.words)
    };
    let with = |values: &[i32], axis: usize, value| {
        let mut values = values.to_vec();
        values[axis] = value;
        values
    };

    let mut queue = VecDeque::from([start.clone()]);
    let mut expected = 1.0;
    for axis in 0..varied {
        let before = queue.len();
        queue.extend(
            SCANNED
                .map(|value| with(&start, axis, value))
                .filter(|values| *values != start && assemble(values).is_some()),
        );
        expected *= (queue.len() - before + 1) as f64;
        if expected > limits::TUNE_COMBINATIONS as f64 {
            return None;
        }
    }
    let mut seen: FxHashSet<Vec<i32>> = queue.iter().cloned().collect();
    let mut found = Vec::new();
    while let Some(values) = queue.pop_front() {
        let Some(words) = assemble(&values) else { continue };
        for (axis, step) in (0..varied).flat_map(|axis| [(axis, -1), (axis, 1)]) {
            let value = values[axis].saturating_add(step);
            let next = with(&values, axis, value);
            if value.abs_diff(start[axis]).min(value.unsigned_abs()) <= REACH && seen.insert(next.clone()) {
                queue.push_back(next);
            }
        }
        found.push(Variant { values, words });
        if found.len() > limits::TUNE_COMBINATIONS {
            return None;
        }
        if found.len().is_multiple_of(4096) {
            progress((found.len() as f64 / expected).min(1.0));
        }
    }
    Some(found)
}
