//! Judges a bench by simulating it.

use std::sync::Arc;

use super::panel::take_warnings;
use super::passes::all_passes;
use super::{advice, warnings};
use crate::error::Result;
use crate::report::Report;
use crate::setup::Setup;
use crate::simulate::{Progress, Recording};

pub(super) fn check(setup: &Arc<Setup>, progress: Progress<'_>) -> Result<Report> {
    if setup.checks.is_empty() {
        let error = setup.origin.error("", "the bench has no [[check]], so there is nothing to judge");
        return Err(error.hint("add one, or simulate it with `pioscope run`"));
    }
    let mut judged = all_passes(setup, progress)?;
    let mut warnings = warnings::find(setup, &judged.pio, judged.ending, true);
    let found = std::mem::take(&mut judged.found);
    let mut checks: Vec<_> = found.into_iter().map(|found| advice::explain(setup, &judged, found)).collect();
    take_warnings(&mut checks, &mut warnings);
    let conditions = setup.checks.iter().map(|check| {
        let writer = setup.machines.iter().rfind(|sm| sm.writes(false) & check.pins() != 0);
        match setup.strip(check).map(|strip| strip.0).or(writer) {
            Some(sm) => format!("{} / {}", setup.sys_clock, sm.config.clkdiv),
            None => setup.sys_clock.to_string(),
        }
    });
    Ok(Report {
        name: setup.origin.name.clone(),
        conditions: conditions.collect(),
        checks,
        warnings,
        assumed: setup.assumed.clone(),
        proof: None,
        replay: Arc::new(Recording::new(setup, judged.ending)?),
    })
}
