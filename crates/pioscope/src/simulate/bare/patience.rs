//! When to stop waiting for state machines that neither go quiet nor take another word.

use pioscope_core::{Clocks, Ticks};
use pioscope_sim::{Machine, Pio};

use super::{BarePio, Host};
use crate::error::Result;
use crate::limits;
use crate::replay::{Next, Progress, Viewer};
use crate::simulate::{Ending, How, Simulation, Target};

/// The most events in a loop that is recognised as one.
const LOOP: u32 = 1 << 16;
/// No program that runs leaves this many clocks between two events: it is 32 cycles at the slowest divider.
const ASLEEP: Clocks = Clocks(1 << 21);

struct Patience {
    /// How long there may be no progress.
    allowed: Clocks,
    /// Between dividers, one state may come round again on another phase, so several must first outlast `allowed`.
    is_alone: bool,
    /// The words that have been taken, since when there has been no progress, and whether a loop was looked for since.
    taken: u64,
    since: Clocks,
    has_looked: bool,
}

impl Simulation<BarePio> {
    /// Runs the bench's `cycles`, or else until the data is sent and the pins have rested, or the viewer stops it.
    pub fn run_to_the_end(&mut self, viewer: &mut impl Viewer, progress: Progress<'_>) -> Result<Ending> {
        let slowest =
            self.target.running().map(|(_, sm)| sm.config.clkdiv.cycle()).max().unwrap_or(Ticks::CLOCK);
        let by_cycles = (self.target.fastest_cycle() * limits::PATIENCE).clock();
        let mut patience = Patience {
            allowed: by_cycles.max((slowest * 4096).clock()).max(self.rest_clocks() * 2),
            is_alone: self.target.running().count() == 1,
            taken: 0,
            since: Clocks::ZERO,
            has_looked: false,
        };
        self.finish(viewer, |simulation, viewer| {
            progress(simulation.share_done());
            if matches!(viewer.pause(simulation.target.lines(), &[]), Next::Stop) {
                return Ok(Some(Ending { clock: simulation.now(), how: How::GaveUp }));
            }
            if simulation.setup.cycles.is_some() || simulation.is_quiet() {
                return Ok(None);
            }
            patience.look(simulation, viewer)
        })
    }

    fn share_done(&self) -> f64 {
        match self.limit() {
            Some(limit) => self.now().0 as f64 / limit.0.max(1) as f64,
            None => self.target.hosts().iter().map(Host::progress).fold(1.0, f64::min),
        }
    }

    fn words_taken(&self) -> u64 {
        let machines = self.target.hosts().iter().zip(self.target.pio.machines());
        machines.map(|(host, machine)| host.written().saturating_sub(machine.fifos().tx_level().into())).sum()
    }

    /// Whether an input, a host, a script or a device with work of its own is waiting for its time.
    fn has_appointments(&self) -> bool {
        let Self { setup, target, circuit, .. } = self;
        let now = self.now();
        if !target.timed.is_empty() || target.script_alarm().is_some() {
            return true;
        }
        if !circuit.is_answering(now) {
            return target.pio.has_appointments();
        }
        // A program that sleeps until a device answers is not one that never ends.
        let is_awaited = target.pio.next_event().saturating_sub(now) > ASLEEP;
        let is_at_work =
            now < limits::WAIT.in_clocks(setup.sys_clock) && (is_awaited || circuit.unfinished().is_some());
        is_at_work || setup.board.inputs.last().is_some_and(|input| input.clock >= now)
    }

    /// Whether the lines have not changed since `last_change`, and no script or device is about to act.
    fn is_settled_since(&self, last_change: Ticks) -> bool {
        self.target.probe.last_change == last_change
            && self.target.script_alarm().is_none()
            && !self.circuit.is_answering(self.now())
    }

    /// Runs on, to see whether it comes back to the state that it is in. If not, it may only be counting.
    fn loops(&mut self, viewer: &mut dyn Viewer) -> Result<bool> {
        if !self.target.pio.is_quiet() {
            self.advance_one(Clocks::MAX, viewer)?;
        }
        let first = state(&self.target.pio);
        let mut has_moved = false;
        for _ in 0..LOOP {
            if self.target.pio.is_quiet() {
                return Ok(true);
            }
            self.advance_one(Clocks::MAX, viewer)?;
            let is_back = state(&self.target.pio) == first;
            if is_back && has_moved {
                return Ok(true);
            }
            has_moved |= !is_back;
        }
        Ok(!has_moved)
    }
}

/// All that decides what the state machines do next.
fn state(pio: &Pio) -> impl PartialEq + use<> {
    let machine = |machine: &Machine| {
        let due = Some(machine.next_instruction(pio.now())).filter(|&clock| clock != Clocks::MAX);
        (*machine.registers(), machine.fifos().tx_level(), due.map(|clock| clock - pio.now()))
    };
    (pio.machines().iter().map(machine).collect::<Vec<_>>(), pio.irq(), pio.drive())
}

impl Patience {
    fn look(
        &mut self,
        simulation: &mut Simulation<BarePio>,
        viewer: &mut dyn Viewer,
    ) -> Result<Option<Ending>> {
        let now = simulation.now();
        let taken = simulation.words_taken();
        if taken != self.taken || simulation.has_appointments() {
            self.taken = taken;
            self.since = now;
            self.has_looked = false;
            return Ok(None);
        }
        let waited = now - self.since;
        let is_exhausted = waited > self.allowed;
        if !is_exhausted && (self.has_looked || !self.is_alone) {
            return Ok(None);
        }
        self.has_looked = true;
        let last_change = simulation.target.probe.last_change;
        let rests = now.saturating_sub(last_change.clock()) > waited.min(self.allowed) / 2;
        if rests
            && simulation.is_settled_since(last_change)
            && simulation.loops(viewer)?
            && simulation.is_settled_since(last_change)
        {
            let clock = (last_change.clock() + simulation.rest_clocks()).max(self.since);
            let how = if simulation.target.pio.is_quiet() { How::Quiet } else { How::Loops };
            return Ok(Some(Ending { clock, how }));
        }
        Ok(is_exhausted.then(|| Ending { clock: simulation.now(), how: How::GaveUp }))
    }
}
