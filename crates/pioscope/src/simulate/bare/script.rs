//! The CPU, as it follows one state machine's script.

use pioscope_check::Event;
use pioscope_core::{Call, Clocks, MachineSet, Until};
use pioscope_sim::{Override, Pio, Watch, World};

use super::calls::perform;
use super::probe::Shown;
use crate::findings::Limit;
use crate::setup::Setup;

/// A forced instruction gets this many clocks before the next replaces it, as on a bus: autopull needs two.
const EXEC_CLOCKS: Clocks = Clocks(4);

pub(super) struct Script {
    /// The state machine's position in the bench.
    machine: usize,
    /// The position of the step that it is on, and the clock on which that began, if it has.
    step: usize,
    began: Option<Clocks>,
    /// What it waits for.
    pub alarm: Option<Clocks>,
    pub watch: Watch,
    /// How many words its steps so far are to write.
    words: u64,
    /// How many pushes `until = "rx"` has no more interest in.
    pushes: u64,
    /// The clock of the last `exec`.
    forced: Clocks,
}

/// Takes all the steps that need no more time. One script may set the flag that another waits for.
pub(super) fn advance_all(scripts: &mut [Script], setup: &Setup, pio: &mut Pio, shown: &mut Shown<'_>) {
    let mut has_moved = true;
    while has_moved {
        has_moved = false;
        for script in &mut *scripts {
            has_moved |= script.advance(setup, pio, shown);
        }
    }
}

impl Script {
    pub fn new(machine: usize) -> Self {
        Self {
            machine,
            step: 0,
            began: None,
            alarm: None,
            watch: Watch::default(),
            words: 0,
            pushes: 0,
            forced: Clocks::ZERO,
        }
    }

    pub fn unfinished(&self, setup: &Setup, for_ever: bool) -> Option<Limit> {
        let sm = &setup.machines[self.machine];
        let text = sm.script.get(self.step)?.text.to_string();
        Some(Limit::ScriptUnfinished {
            machine: sm.name(),
            step: self.step,
            steps: sm.script.len(),
            text,
            for_ever,
        })
    }

    /// Returns whether any step ended.
    fn advance(&mut self, setup: &Setup, pio: &mut Pio, shown: &mut Shown<'_>) -> bool {
        let first = self.step;
        self.alarm = None;
        self.watch = Watch::default();
        while let Some(step) = setup.machines[self.machine].script.get(self.step) {
            if self.began.is_none() {
                self.begin(&step.call, pio, shown);
            }
            if !self.is_ready(&step.call, setup, pio, shown) {
                return self.step > first;
            }
            self.complete(&step.call, setup, pio);
            self.step += 1;
            self.began = None;
        }
        if self.step > first {
            self.report_step(pio, shown);
        }
        self.step > first
    }

    fn report_step(&self, pio: &Pio, shown: &mut Shown<'_>) {
        shown.event(Event::StepBegins { machine: self.machine, step: self.step, time: pio.now().ticks() });
    }

    fn begin(&mut self, call: &Call, pio: &mut Pio, shown: &mut Shown<'_>) {
        let now = pio.now();
        self.began = Some(now);
        self.report_step(pio, shown);
        if let Call::PutAll { machine, ref words } = *call {
            let host = &mut shown.probe.hosts[machine];
            self.words += words.len() as u64;
            self.pushes = host.pushed();
            host.release_frame();
            // The frame may begin only after the edges so far.
            shown.flush();
            shown.serve(machine, now, pio.fifos_mut(machine));
        }
    }

    /// Whether a step has nothing more to wait for. If it has, this notes what.
    fn is_ready(&mut self, call: &Call, setup: &Setup, pio: &Pio, shown: &Shown<'_>) -> bool {
        let now = pio.now();
        let host = &shown.probe.hosts[self.machine];
        let machine = &pio.machines()[self.machine];
        let on_fifos = Watch { fifos: MachineSet::of(self.machine), ..Watch::default() };
        let (is_ready, alarm, watch) = match *call {
            Call::PutAll { .. } => (host.written() >= self.words, None, on_fifos),
            Call::WaitUntil { until: Until::Stall, .. } => {
                (machine.fifos().starved() && !machine.is_forced(), None, on_fifos)
            }
            Call::WaitUntil { until: Until::FifoEmpty, .. } => {
                (machine.fifos().tx_level() == 0, None, on_fifos)
            }
            Call::WaitUntil { until: Until::Rx, .. } => (host.pushed() > self.pushes, None, on_fifos),
            Call::WaitUntil { until: Until::Irq(flag), .. } => {
                let irq = 1 << (8 * setup.machines[self.machine].config.block + flag);
                (pio.irq() & irq != 0, None, Watch { irq, ..Watch::default() })
            }
            Call::Wait { least, .. } => {
                let end = self.began.unwrap_or(now) + least;
                (now >= end, Some(end), Watch::default())
            }
            Call::Exec { .. } => {
                let is_free = !machine.is_forced() || now >= self.forced + EXEC_CLOCKS;
                (is_free, Some(now + Clocks::ONE), Watch::default())
            }
            _ => return true,
        };
        if !is_ready {
            self.alarm = alarm;
            self.watch = watch;
        }
        is_ready
    }

    fn complete(&mut self, call: &Call, setup: &Setup, pio: &mut Pio) {
        match *call {
            Call::WaitUntil { until: Until::Rx, .. } => self.pushes += 1,
            Call::Exec { .. } => self.forced = pio.now(),
            // The engine applies a pad's overrides only to what PIO drives.
            Call::GpioPut { gpio, level } if setup.board.pad(gpio).out == Override::Invert => {
                perform(pio, &Call::GpioPut { gpio, level: level.map(|high| !high) });
                return;
            }
            _ => {}
        }
        perform(pio, call);
    }
}
