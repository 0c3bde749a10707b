//! When a run is over.

use pioscope_check::End;
use pioscope_sim::Moment;

use super::host::Host;
use super::replay::Viewer;
use super::simulation::Simulation;
use crate::error::Result;
use crate::limits;

/// Cycles of the fastest state machine between two looks at the progress.
const SLICE: u64 = 1 << 18;

/// How a run ended.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ending {
    /// The first clock that is not part of it.
    pub clock: u64,
    pub how: How,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum How {
    /// Nothing will ever happen again.
    Quiet,
    /// The bench's `cycles` are up.
    Cycles,
    /// The data is sent and the pins rest, but some program keeps running.
    Rested,
    /// It neither finished nor made progress.
    GaveUp,
}

impl Ending {
    /// The same for a checker.
    pub fn end(self) -> End {
        End { time: Moment::of_clock(self.clock).0 + 255, forever: self.how == How::Quiet }
    }
}

impl Simulation {
    /// Runs the bench's `cycles`, or else until the data is sent and the pins have rested.
    ///
    /// `between` is called now and then with the share that is done, and can end the run with an error.
    pub fn finish<V: Viewer>(
        &mut self,
        viewer: &mut V,
        mut between: impl FnMut(&V, &[Host], f64) -> Result<()>,
    ) -> Result<Ending> {
        let setup = self.setup.clone();
        let dividers = || setup.machines.iter().map(|sm| sm.config.clkdiv.in_256ths());
        let (fastest, slowest) = (dividers().min().unwrap_or(256), dividers().max().unwrap_or(256));
        let rest = setup.checks.iter().map(|check| check.protocol.rest()).max().unwrap_or_default();
        // A little more than the checks need, since other decoders want to see the time exceeded.
        let rest = (rest.in_clocks(setup.sys_clock) * 51).div_ceil(50);
        let patience = (limits::PATIENCE * fastest / 256).max(slowest * 16).max(rest * 2);
        let limit = setup.cycles.unwrap_or(u64::MAX);
        let (mut taken, mut since) = (0, 0);
        loop {
            let next_force = self.forces.front().map(|force| force.0);
            if self.pio.is_quiet() {
                self.pio.rest(next_force.unwrap_or(0).min(limit));
            }
            let until = limit.min(self.pio.now() + SLICE * fastest / 256);
            self.run(until, viewer)?;
            let now = self.pio.now();
            let hosts = &self.rig.hosts;
            let done = setup.cycles.map_or_else(
                || hosts.iter().map(Host::progress).fold(1.0, f64::min),
                |cycles| now as f64 / cycles.max(1) as f64,
            );
            between(viewer, hosts, done)?;

            let rested = (self.rig.last_change.clock() + rest).max(since);
            if self.pio.is_quiet() && self.forces.is_empty() {
                return Ok(Ending { clock: setup.cycles.unwrap_or(rested.max(now)), how: How::Quiet });
            }
            if now >= limit {
                return Ok(Ending { clock: limit, how: How::Cycles });
            }
            let machines = self.rig.hosts.iter().zip(self.pio.machines());
            let taken_now: u64 = machines
                .clone()
                .map(|(host, machine)| host.written() - u64::from(machine.fifos().tx_level()))
                .sum();
            if taken_now != taken
                || setup.cycles.is_some()
                || !self.forces.is_empty()
                || self.pio.has_appointments()
            {
                (taken, since) = (taken_now, now);
            } else if now - since > patience {
                let sent = machines
                    .clone()
                    .all(|(host, machine)| host.has_written_all() && machine.fifos().tx_level() == 0);
                let rests = now - self.rig.last_change.clock().min(now) > patience / 2;
                return Ok(if sent && rests {
                    Ending { clock: rested, how: How::Rested }
                } else {
                    Ending { clock: now, how: How::GaveUp }
                });
            }
        }
    }
}

/// What to say about a run that ended as [`How::GaveUp`].
pub(crate) fn never_ends() -> String {
    format!(
        "the program does not end: it was still running {} cycles after it last took a word",
        limits::PATIENCE
    )
}

pub(crate) const SET_CYCLES: &str =
    "for a program that runs for ever, set `cycles` in the bench, or pass --cycles";
