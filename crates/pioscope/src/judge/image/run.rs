//! A boot that nothing judges, with its edges.

use std::sync::Arc;

use pioscope_check::Edge;
use pioscope_sim::Moment;

use super::account;
use super::doubts::{Remarks, lost_words};
use crate::error::Result;
use crate::image::{Booted, Why};
use crate::judge::run::Changes;
use crate::limits;
use crate::report::Run;
use crate::simulate::{MachineState, Replay};

pub(super) fn run(booted: &Arc<Booted>) -> Result<Run> {
    let origin = &booted.brief.origin;
    if let Why::Stopped(stop) = &booted.why {
        let error = origin.error("firmware", booted.describe_stop(stop));
        return Err(error.hint("set `cycles`, or pass --cycles, to see the run up to there"));
    }
    let mut changes = Changes { last: Edge::default(), list: Vec::new() };
    booted.show_edges(&booted.scale, &mut changes);
    if changes.list.len() > limits::RUN_EVENTS {
        let message = format!("the run has more than {} edges", limits::RUN_EVENTS);
        return Err(origin
            .error("cycles", message)
            .hint("shorten it with `cycles`, or use `check`, which streams"));
    }
    let mut edges = changes.list;
    edges.sort_by_key(|change| (change.clock, change.pin));

    let mut remarks = Remarks::default();
    lost_words(booted, &mut remarks);
    if booted
        .numbers
        .iter()
        .map(|&n| &booted.log.machines[n])
        .any(|machine| machine.read > machine.drained.len() as u64)
    {
        remarks.warn(
            "check",
            "the firmware read more words than are kept, so only the first are listed".to_owned(),
        );
    }
    let machines = booted.numbers.iter().zip(booted.machines());
    Ok(Run {
        name: origin.name.clone(),
        mcu: booted.brief.mcu,
        sys_clock: booted.scale.clock,
        clocks: Moment(booted.scale.tick(Moment::of_clock(booted.end))).clock(),
        edges,
        irq: booted.irq,
        machines: machines.map(|(&n, sm)| MachineState::of(&booted.hardware[n], sm)).collect(),
        received: booted.numbers.iter().map(|&n| booted.received(n).map(|word| word.1).collect()).collect(),
        warnings: remarks.warnings,
        assumed: Default::default(),
        boot: Some(Arc::new(account::boot(booted, false, true))),
        replay: booted.clone(),
    })
}
