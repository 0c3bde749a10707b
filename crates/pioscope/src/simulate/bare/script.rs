//! The CPU, as it follows one state machine's script.

use pioscope_sim::{Change, Moment, Override, Pio, Watch, World};

use super::rig::Shown;
use crate::setup::{Act, Setup};
use crate::spec::board::Until;

/// The CPU's number among the drivers of nets. The devices follow it.
pub(crate) const CPU: usize = 0;

/// A forced instruction gets this many clocks before the next replaces it, as on a bus: autopull needs two.
const EXEC_CLOCKS: u64 = 4;

pub(super) struct Cpu {
    /// The state machine's position in the bench.
    pub machine: usize,
    /// The position of the step that it is on, and the clock on which that began, if it has.
    pub step: usize,
    began: Option<u64>,
    /// What it waits for.
    pub alarm: Option<u64>,
    pub watch: Watch,
    /// How many pushes `until = "rx"` has no more interest in.
    pushes: u64,
    /// The clock of the last `exec`.
    forced: u64,
}

impl Cpu {
    pub fn new(machine: usize) -> Self {
        Self { machine, step: 0, began: None, alarm: None, watch: Watch::default(), pushes: 0, forced: 0 }
    }

    /// Takes all the steps that need no more time. `begins` is told of each, and of the end. Returns whether any ended.
    pub fn advance(
        &mut self,
        setup: &Setup,
        pio: &mut Pio,
        shown: &mut Shown<'_>,
        mut begins: impl FnMut(usize),
    ) -> bool {
        let (first, script) = (self.step, &setup.machines[self.machine].script);
        (self.alarm, self.watch) = (None, Watch::default());
        while let Some(step) = script.get(self.step) {
            if self.began.is_none() {
                begins(self.step);
                self.begin(step.act, pio, shown);
            }
            if !self.attempt(step.act, setup, pio, shown) {
                return self.step > first;
            }
            (self.step, self.began) = (self.step + 1, None);
        }
        if self.step > first {
            begins(self.step);
        }
        self.step > first
    }

    fn begin(&mut self, act: Act, pio: &mut Pio, shown: &mut Shown<'_>) {
        let now = pio.now();
        self.began = Some(now);
        if let Act::Write { .. } = act {
            self.pushes = shown.rig.hosts[self.machine].pushed();
            shown.rig.hosts[self.machine].release_frame();
            // The frame may begin only after the edges so far.
            shown.flush();
            shown.serve(self.machine, now, pio.fifos_mut(self.machine));
        }
    }

    /// Does a step, or else notes what it waits for. Returns whether it is done.
    fn attempt(&mut self, act: Act, setup: &Setup, pio: &mut Pio, shown: &Shown<'_>) -> bool {
        let (now, host, machine) = (pio.now(), &shown.rig.hosts[self.machine], &pio.machines()[self.machine]);
        let bit = |flag: u8| 1 << (8 * setup.machines[self.machine].config.block + flag);
        let is_done = match act {
            Act::Write { total } => host.written() >= total,
            Act::Until(Until::Stall) => machine.fifos().starved() && !machine.is_forced(),
            Act::Until(Until::FifoEmpty) => machine.fifos().tx_level() == 0,
            Act::Until(Until::Rx) => host.pushed() > self.pushes,
            Act::Until(Until::Irq(flag)) => pio.irq() & bit(flag) != 0,
            Act::Wait { least, .. } => now >= self.began.unwrap_or(now) + least,
            Act::Exec(_) => !machine.is_forced() || now >= self.forced + EXEC_CLOCKS,
            Act::Gpio { .. } | Act::Irq { .. } | Act::Enable(_) => true,
        };
        match (act, is_done) {
            (Act::Wait { least, .. }, false) => self.alarm = self.began.map(|began| began + least),
            (Act::Exec(_), false) => self.alarm = Some(now + 1),
            (Act::Until(Until::Irq(flag)), false) => self.watch.irq = bit(flag),
            (_, false) => self.watch.fifos = 1 << self.machine,
            (Act::Until(Until::Rx), true) => self.pushes += 1,
            (Act::Gpio { gpio, level }, true) => {
                let level = level.map(|level| level != (setup.board.pad(gpio).out == Override::Invert));
                pio.change(Change { time: Moment::of_clock(now), driver: CPU, gpio, level });
            }
            (Act::Irq { flag, set }, true) => {
                pio.set_irq(if set { pio.irq() | bit(flag) } else { pio.irq() & !bit(flag) })
            }
            (Act::Exec(word), true) => {
                pio.force(self.machine, word);
                self.forced = now;
            }
            (Act::Enable(on), true) => pio.set_enabled(self.machine, on),
            (Act::Write { .. } | Act::Until(_) | Act::Wait { .. }, true) => {}
        }
        is_done
    }
}
