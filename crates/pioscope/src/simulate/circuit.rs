//! What acts on the PIO between its clocks: the CPU's scripts, and the devices on its nets.

use std::sync::Arc;

use pioscope_sim::{Change, Fault, Moment, Pio, Watch};

use super::rig::Shown;
use super::script::{CPU, Cpu};
use super::variation::Variation;
use crate::board::{Order, Part, Rack, Sense};
use crate::limits;
use crate::setup::Setup;

/// No program that runs leaves this many clocks between two events: it is 32 cycles at the slowest divider.
const ASLEEP: u64 = 1 << 21;

pub(crate) struct Surroundings {
    setup: Arc<Setup>,
    cpus: Vec<Cpu>,
    rack: Rack,
    /// The last clock for which a device has ordered a change.
    ordered: u64,
    /// The steps that a viewer has yet to hear of: state machine, position in its script, and clock.
    begun: Vec<(usize, usize, u64)>,
}

impl Surroundings {
    /// Puts the bench's pulls, overrides and wires on the pads.
    pub(super) fn new(setup: &Arc<Setup>, variation: &Variation, pio: &mut Pio) -> Self {
        let board = &setup.board;
        board.wires.iter().for_each(|&(a, b)| pio.wire(a, b));
        board.pads.iter().for_each(|&(gpio, pad)| pio.set_pad(gpio, pad));
        let nets = (0..64).filter(|_| !board.wires.is_empty()).map(|gpio| board.net(1 << gpio)).collect();
        let scripted = (0..setup.machines.len())
            .filter(|&index| variation.runs(index) && !setup.machines[index].script.is_empty());
        // A device would act amiss beside a state machine that stays disabled, and then bears on no check either.
        let is_live = |part: &Part| setup.influences_on(part.mask()) & variation.idle_machines == 0;
        let parts: Vec<_> = board
            .parts
            .iter()
            .map(|part| if is_live(part) { part.clone() } else { part.unplugged() })
            .collect();
        Self {
            cpus: scripted.map(Cpu::new).collect(),
            rack: Rack::new(&parts, setup.sys_clock, nets),
            setup: setup.clone(),
            ordered: 0,
            begun: Vec::new(),
        }
    }

    /// Does all that is due before the next clock.
    pub(super) fn act(&mut self, pio: &mut Pio, shown: &mut Shown<'_>) {
        let Self { setup, cpus, rack, ordered, begun } = self;
        let now = pio.now();
        // One script may set the flag that another waits for.
        while cpus.iter_mut().fold(false, |moved, cpu| {
            let machine = cpu.machine;
            cpu.advance(setup, pio, shown, |step| begun.push((machine, step, now))) | moved
        }) {}

        let time = pio.last_edge().time.max(Moment::of_clock(now)).0;
        let sense = |pio: &Pio| Sense { high: pio.pads().levels, known: pio.pads().known };
        while rack.is_due(now, sense(pio)) {
            rack.react(time, sense(pio), |device, order| match order {
                Order::Change { time, gpio, level } => {
                    *ordered = Moment(time).clock().max(*ordered);
                    pio.change(Change { time: Moment(time), driver: CPU + 1 + device, gpio, level });
                }
                Order::Cancel => pio.cancel(CPU + 1 + device),
            });
        }
    }

    /// The next clock on which a script or a device acts of its own accord.
    pub(super) fn next_alarm(&self) -> Option<u64> {
        self.cpus.iter().filter_map(|cpu| cpu.alarm).chain(self.rack.next_alarm()).min()
    }

    /// Runs the clocks before `until`, or fewer if all goes quiet.
    pub(super) fn run(&mut self, pio: &mut Pio, until: u64, shown: &mut Shown<'_>) -> Result<(), Fault> {
        if self.cpus.is_empty() && self.rack.watched() == 0 {
            return pio.run(until, shown);
        }
        loop {
            self.act(pio, shown);
            self.begun.drain(..).for_each(|(machine, step, clock)| shown.step_begins(machine, step, clock));
            if pio.now() >= until || pio.is_quiet() && self.next_alarm().is_none() {
                // Nothing runs, but the last changes are announced.
                return pio.run_watching(pio.now(), Watch::default(), shown).map(drop);
            }
            let stop = self.next_alarm().map_or(until, |alarm| alarm.min(until));
            let devices = Watch { pins: self.rack.watched(), ..Watch::default() };
            let watch = self.cpus.iter().fold(devices, |watch, cpu| watch | cpu.watch);
            let mut is_noticed = false;
            if watch == Watch::default() {
                pio.run(stop, shown)?;
            }
            // From event to event, so that time does not run on past the last.
            while !is_noticed && pio.next_event() < stop {
                is_noticed = pio.run_watching(pio.next_event() + 1, watch, shown)?;
            }
            if !is_noticed && (!pio.is_quiet() || self.next_alarm().is_some()) {
                pio.rest(stop);
            }
        }
    }

    /// Whether an input, a host, a script or a device with work of its own is waiting for its time.
    pub(super) fn has_appointments(&self, pio: &Pio) -> bool {
        let now = pio.now();
        // A program that sleeps until a device answers is not one that never ends.
        let is_awaited = pio.next_event().saturating_sub(now) > ASLEEP;
        let is_at_work = || {
            now < limits::WAIT.in_clocks(self.setup.sys_clock)
                && (is_awaited || self.rack.unfinished().is_some())
        };
        self.cpus.iter().any(|cpu| cpu.alarm.is_some())
            || if self.is_answering(now) {
                is_at_work() || self.setup.inputs.last().is_some_and(|input| input.clock >= now)
            } else {
                pio.has_appointments()
            }
    }

    /// Whether a device is about to act. One that answers a program that never ends always is.
    fn is_answering(&self, now: u64) -> bool {
        self.ordered > now || self.rack.next_alarm().is_some()
    }

    /// Whether a script or a device is about to act.
    pub(super) fn is_busy(&self, now: u64) -> bool {
        self.next_alarm().is_some() || self.is_answering(now)
    }

    /// Why the run must not pass if it ends now. `is_quiet` is whether nothing more could happen.
    pub fn unfinished(&self, is_quiet: bool) -> Option<String> {
        let script = self.cpus.iter().find_map(|cpu| {
            let sm = &self.setup.machines[cpu.machine];
            let at =
                format!("step {} of {}, `{}`", cpu.step + 1, sm.script.len(), sm.script.get(cpu.step)?.text);
            Some(match is_quiet {
                true => format!("the script of {} can never finish: it waits for ever at {at}", sm.name()),
                false => format!("the run ends while the script of {} is at {at}", sm.name()),
            })
        });
        script.or_else(|| {
            let (position, left) = self.rack.unfinished()?;
            Some(format!("the run ends while the {} device {left}", self.setup.board.parts[position].kind))
        })
    }
}
