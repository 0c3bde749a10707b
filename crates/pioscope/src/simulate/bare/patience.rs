//! When a run is over.

use pioscope_check::End;
use pioscope_sim::{Machine, Moment};

use super::host::Host;
use super::replay::Viewer;
use super::simulation::Simulation;
use crate::error::Result;
use crate::limits;

/// Cycles of the fastest state machine between two looks at the progress.
const SLICE: u64 = 1 << 18;

/// The most events in a loop that is recognised as one.
const LOOP: u32 = 1 << 16;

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
    /// The pins rest for ever, while some program goes round and round.
    Loops,
    /// It neither finished nor made progress.
    GaveUp,
}

impl Ending {
    /// The same for a checker.
    pub fn end(self) -> End {
        End {
            time: Moment::of_clock(self.clock).0 + 255,
            forever: matches!(self.how, How::Quiet | How::Loops),
        }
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
        let machines = setup.machines.iter().enumerate().filter(|&(n, _)| self.variation.runs(n));
        let dividers = || machines.clone().map(|(_, sm)| sm.config.clkdiv.in_256ths());
        let (fastest, slowest) = (dividers().min().unwrap_or(256), dividers().max().unwrap_or(256));
        let checks = setup.checks.iter().enumerate().filter(|&(n, _)| self.variation.judges(n));
        let rest = checks.map(|(_, check)| check.protocol.rest()).max().unwrap_or_default();
        // A little more than the checks need, since other decoders want to see the time exceeded.
        let rest = (rest.in_clocks(setup.sys_clock) * 51).div_ceil(50);
        let patience = (limits::PATIENCE * fastest / 256).max(slowest * 16).max(rest * 2);
        let limit = setup.cycles.unwrap_or(u64::MAX);
        // Between dividers, one state may come round again on another phase, so several must first outlast the patience.
        let is_alone = dividers().count() == 1;
        let (mut taken, mut since, mut looked) = (0, 0, false);
        loop {
            let next_force = self.forces.front().map(|force| force.0);
            if self.pio.is_quiet() {
                let next = next_force.into_iter().chain(self.surroundings.next_alarm()).min();
                self.pio.rest(next.unwrap_or(0).min(limit));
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
            if self.pio.is_quiet() && self.forces.is_empty() && self.surroundings.next_alarm().is_none() {
                return Ok(Ending { clock: setup.cycles.unwrap_or(rested.max(now)), how: How::Quiet });
            }
            if now >= limit {
                return Ok(Ending { clock: limit, how: How::Cycles });
            }
            let machines = self.rig.hosts.iter().zip(self.pio.machines());
            let taken_now: u64 = machines
                .clone()
                .map(|(host, machine)| host.written().saturating_sub(machine.fifos().tx_level().into()))
                .sum();
            if taken_now != taken
                || setup.cycles.is_some()
                || !self.forces.is_empty()
                || self.surroundings.has_appointments(&self.pio)
            {
                (taken, since, looked) = (taken_now, now, false);
            } else if (is_alone && !looked) || now - since > patience {
                looked = true;
                let last_change = self.rig.last_change;
                let rests = now - last_change.clock().min(now) > (now - since).min(patience) / 2;
                let is_settled = |simulation: &Self| {
                    simulation.rig.last_change == last_change
                        && !simulation.surroundings.is_busy(simulation.pio.now())
                };
                if rests && is_settled(self) && self.loops(viewer)? && is_settled(self) {
                    let how = if self.pio.is_quiet() { How::Quiet } else { How::Loops };
                    return Ok(Ending { clock: rested, how });
                } else if now - since > patience {
                    return Ok(Ending { clock: self.pio.now(), how: How::GaveUp });
                }
            }
        }
    }

    /// Runs on, to see whether it comes back to the state that it is in. If not, it may only be counting.
    fn loops(&mut self, viewer: &mut dyn Viewer) -> Result<bool> {
        let state = |simulation: &Self| {
            let pio = &simulation.pio;
            let machine = |machine: &Machine| {
                let due = Some(machine.next_instruction(pio.now())).filter(|&clock| clock != u64::MAX);
                (*machine.registers(), machine.fifos().tx_level(), due.map(|clock| clock - pio.now()))
            };
            (pio.machines().iter().map(machine).collect::<Vec<_>>(), pio.irq(), pio.drive())
        };
        if !self.pio.is_quiet() {
            self.advance_one(u64::MAX, viewer)?;
        }
        let (first, mut moved) = (state(self), false);
        for _ in 0..LOOP {
            if self.pio.is_quiet() {
                return Ok(true);
            }
            self.advance_one(u64::MAX, viewer)?;
            let is_back = state(self) == first;
            if is_back && moved {
                return Ok(true);
            }
            moved |= !is_back;
        }
        Ok(!moved)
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
