//! The devices of one run.

use pioscope_check::units::Frequency;

use super::device::{Device, Order, Port, Sense};
use super::kinds::Part;

/// Devices that answer each other with no delay could keep one clock going for ever. After this many rounds, their
/// answers wait for the next.
const ROUNDS: u32 = 32;

struct Slot {
    device: Box<dyn Device + Send + Sync>,
    pins: u64,
    alarm: Option<u64>,
}

/// Times are in 256ths of a system clock.
pub(crate) struct Rack {
    slots: Vec<Slot>,
    sys_clock: Frequency,
    nets: Vec<u64>,
    /// None before the first call of [`Rack::react`].
    seen: Option<Sense>,
    /// The clock of the last call, and how many there have been on it.
    round: (u64, u32),
    orders: Vec<Order>,
}

impl Rack {
    /// `nets` has, for each GPIO, those on its net. It may be empty if there are no wires.
    pub fn new(parts: &[Part], sys_clock: Frequency, nets: Vec<u64>) -> Self {
        let slot = |part: &Part| Slot { device: part.build(), pins: part.mask(), alarm: Some(0) };
        Self {
            slots: parts.iter().map(slot).collect(),
            sys_clock,
            nets,
            seen: None,
            round: (0, 0),
            orders: Vec::new(),
        }
    }

    /// The GPIOs after whose changes [`Rack::react`] must be called.
    pub fn watched(&self) -> u64 {
        self.slots.iter().fold(0, |pins, slot| pins | slot.pins)
    }

    /// The next clock on which it must be called anyway, which is 0 at first.
    pub fn next_alarm(&self) -> Option<u64> {
        self.slots.iter().filter_map(|slot| slot.alarm).min().map(|time| time >> 8)
    }

    /// Whether [`Rack::react`] has anything to do on that clock.
    pub fn is_due(&self, clock: u64, sense: Sense) -> bool {
        self.next_alarm().is_some_and(|alarm| alarm <= clock)
            || self.seen.is_some_and(|seen| seen.changes(sense) & self.watched() != 0)
    }

    /// Lets each device act that sees a change or is due. `obey` gets its position, and each thing that it asks for.
    pub fn react(&mut self, time: u64, sense: Sense, mut obey: impl FnMut(usize, Order)) {
        let clock = time >> 8;
        let seen = self.seen.replace(sense).unwrap_or(sense);
        // Levels on clock 0 have always been there, so none of them is an edge.
        let (changed, before) = (seen.changes(sense), if clock == 0 { sense } else { seen });
        self.round = (clock, if self.round.0 == clock { self.round.1 + 1 } else { 0 });
        let earliest = if self.round.1 < ROUNDS { 0 } else { (clock + 1) << 8 };
        for (position, slot) in self.slots.iter_mut().enumerate() {
            let due = slot.alarm.take_if(|alarm| *alarm >> 8 <= clock).map(|alarm| alarm.max(clock << 8));
            let Some(time) = (changed & slot.pins != 0).then_some(time).or(due) else { continue };
            slot.device.react(&mut Port {
                time,
                sys_clock: self.sys_clock,
                pins: slot.pins,
                before,
                after: sense,
                nets: &self.nets,
                orders: &mut self.orders,
                alarm: &mut slot.alarm,
            });
            for mut order in self.orders.drain(..) {
                if let Order::Change { time, .. } = &mut order {
                    *time = earliest.max(*time);
                }
                obey(position, order);
            }
        }
    }

    /// The first device that has not finished, by its position, and what it has yet to do.
    pub fn unfinished(&self) -> Option<(usize, String)> {
        self.slots.iter().enumerate().find_map(|(position, slot)| Some((position, slot.device.unfinished()?)))
    }
}
