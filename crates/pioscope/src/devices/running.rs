//! The devices of one run.

use pioscope_core::{Clocks, Edge, Frequency, PinSet, Ticks};

use super::device::{Device, Port, Request};
use super::kinds::DeviceSpec;

/// Devices that answer each other with no delay could keep one clock going for ever. After this many rounds, their
/// answers wait for the next.
const ROUNDS: u32 = 32;

struct Slot {
    device: Box<dyn Device + Send + Sync>,
    kind: &'static str,
    pins: PinSet,
    alarm: Option<Ticks>,
}

pub(crate) struct Devices {
    slots: Vec<Slot>,
    clock: Frequency,
    nets: Vec<PinSet>,
    /// The pads at the last call of [`Devices::react`].
    seen: Option<Edge>,
    /// The clock of the last call, and how many there have been on it.
    last_clock: Clocks,
    rounds: u32,
    requests: Vec<Request>,
}

/// The nets whose levels differ. Who drives them is no concern of a device's.
fn changes(a: &Edge, b: &Edge) -> PinSet {
    (a.high ^ b.high) | (a.known ^ b.known)
}

impl Devices {
    /// All times count cycles of `clock`. `nets` has, for each GPIO, those on its net, or is empty.
    pub fn new(specs: &[DeviceSpec], clock: Frequency, nets: Vec<PinSet>) -> Self {
        let slot = |spec: &DeviceSpec| Slot {
            device: spec.build(),
            kind: spec.kind,
            pins: spec.pins(),
            alarm: Some(Ticks::ZERO),
        };
        Self {
            slots: specs.iter().map(slot).collect(),
            clock,
            nets,
            seen: None,
            last_clock: Clocks::ZERO,
            rounds: 0,
            requests: Vec::new(),
        }
    }

    /// The GPIOs after whose changes [`Devices::react`] must be called.
    pub fn watched(&self) -> PinSet {
        self.slots.iter().map(|slot| slot.pins).collect()
    }

    /// The next clock on which it must be called anyway, which is 0 at first.
    pub fn next_alarm(&self) -> Option<Clocks> {
        self.slots.iter().filter_map(|slot| slot.alarm).min().map(Ticks::clock)
    }

    /// Whether [`Devices::react`] has anything to do on that clock.
    pub fn is_due(&self, clock: Clocks, pads: &Edge) -> bool {
        self.next_alarm().is_some_and(|alarm| alarm <= clock)
            || self.seen.is_some_and(|seen| changes(&seen, pads).intersects(self.watched()))
    }

    /// Lets each device act that sees a change or is due. `obey` gets its position, and each thing that it asks for.
    pub fn react(&mut self, time: Ticks, pads: Edge, mut obey: impl FnMut(usize, Request)) {
        let clock = time.clock();
        let seen = self.seen.replace(pads).unwrap_or(pads);
        let changed = changes(&seen, &pads);
        // Levels on clock 0 have always been there, so none of them is an edge.
        let before = if clock == Clocks::ZERO { pads } else { seen };
        self.rounds = if self.last_clock == clock { self.rounds + 1 } else { 0 };
        self.last_clock = clock;
        let earliest = if self.rounds < ROUNDS { Ticks::ZERO } else { clock.ticks().next_clock() };
        for (position, slot) in self.slots.iter_mut().enumerate() {
            let time = match slot.alarm.take_if(|alarm| alarm.clock() <= clock) {
                _ if changed.intersects(slot.pins) => time,
                Some(alarm) => alarm.max(clock.ticks()),
                None => continue,
            };
            slot.device.react(&mut Port {
                time,
                sys_clock: self.clock,
                pins: slot.pins,
                before,
                after: pads,
                nets: &self.nets,
                requests: &mut self.requests,
                alarm: &mut slot.alarm,
            });
            for mut request in self.requests.drain(..) {
                if let Request::Change { time, .. } = &mut request {
                    *time = earliest.max(*time);
                }
                obey(position, request);
            }
        }
    }

    /// The kind of the first device that has not finished, and what it has yet to do.
    pub fn unfinished(&self) -> Option<(&'static str, String)> {
        self.slots.iter().find_map(|slot| Some((slot.kind, slot.device.unfinished()?)))
    }
}
