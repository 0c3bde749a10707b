//! A board's wires, inputs and devices, at work on the pads.

use std::collections::VecDeque;
use std::sync::Arc;

use pioscope_core::{ClockSpan, Clocks, Frequency, PS_PER_SECOND, PinSet, Ticks};
use pioscope_sim::{Change, Input, Pio};

use crate::devices::{DeviceSpec, Devices, Request};
use crate::findings::Limit;
use crate::setup::Setup;

/// Devices that answer each other at once for ever are left for the next change after this many rounds.
const ROUNDS: usize = 64;

/// Turns the board's time into the chip's, and back.
#[derive(Clone, Copy)]
enum BoardClock {
    /// The system clock, which never changes.
    System,
    /// A clock of its own, since firmware may change the system's.
    Own(Frequency),
}

impl BoardClock {
    /// How many 256ths of a picosecond a tick lasts, as a numerator and a denominator.
    fn tick(clock: Frequency) -> (u128, u128) {
        let (cycles, seconds) = clock.as_ratio();
        (u128::from(seconds) * u128::from(PS_PER_SECOND), cycles.into())
    }

    fn to_chip(self, time: Ticks, system: &ClockSpan) -> Ticks {
        let Self::Own(own) = self else { return time };
        let (own, chip) = (Self::tick(own), Self::tick(system.frequency));
        let since = nearest(time.0.into(), own.0, own.1).saturating_sub(u128::from(system.start.0) * 256);
        system.first_clock.ticks().saturating_add(narrow(nearest(since, chip.1, chip.0)))
    }

    fn to_board(self, time: Ticks, system: &ClockSpan) -> Ticks {
        let Self::Own(own) = self else { return time };
        let (own, chip) = (Self::tick(own), Self::tick(system.frequency));
        let since = nearest(time.saturating_sub(system.first_clock.ticks()).0.into(), chip.0, chip.1);
        narrow(nearest(u128::from(system.start.0) * 256 + since, own.1, own.0))
    }
}

/// `value` × `times` / `over`, to the nearest.
fn nearest(value: u128, times: u128, over: u128) -> u128 {
    value.saturating_mul(times).saturating_add(over / 2) / over
}

fn narrow(ticks: u128) -> Ticks {
    ticks.try_into().map_or(Ticks::MAX, Ticks)
}

pub(crate) struct Circuit {
    clock: BoardClock,
    devices: Devices,
    /// On a clock of its own, the board holds back what is to come, since only then is its system clock known.
    /// Otherwise the engine has it all in advance.
    inputs: Arc<[Input]>,
    next_input: usize,
    changes: VecDeque<Change>,
    /// The last clock for which a device has asked the engine for a change.
    last_request: Clocks,
}

impl Circuit {
    /// Wires the pads, and gives them the inputs' first levels. The devices that are not `plugged_in` do nothing.
    pub(super) fn new(setup: &Setup, pio: &mut Pio, plugged_in: impl Fn(&DeviceSpec) -> bool) -> Self {
        let board = &setup.board;
        let clock = board.own_clock.map_or(BoardClock::System, BoardClock::Own);
        let held_inputs = match clock {
            BoardClock::System => {
                pio.set_inputs(board.inputs.clone());
                Arc::default()
            }
            BoardClock::Own(_) => {
                board.input_pins.iter().for_each(|gpio| pio.set_input(gpio, false));
                board.inputs.clone()
            }
        };
        for &(a, b) in &board.wires {
            pio.wire(a, b);
        }
        let wired = if board.wires.is_empty() { PinSet::EMPTY } else { PinSet::ALL };
        let nets = wired.iter().map(|gpio| board.net(PinSet::of(gpio))).collect();
        let as_run =
            |device: &DeviceSpec| if plugged_in(device) { device.clone() } else { device.unplugged() };
        let devices: Vec<_> = board.devices.iter().map(as_run).collect();
        Self {
            clock,
            devices: Devices::new(&devices, board.own_clock.unwrap_or(setup.sys_clock), nets),
            inputs: held_inputs,
            next_input: 0,
            changes: VecDeque::new(),
            last_request: Clocks::ZERO,
        }
    }

    /// The pads after whose every change [`Circuit::act`] must be called.
    pub(super) fn watched(&self) -> PinSet {
        self.devices.watched()
    }

    /// The next system clock before which it must be called anyway.
    pub(super) fn alarm(&self, system: &ClockSpan) -> Option<Clocks> {
        let input = self.inputs.get(self.next_input).map(|input| input.clock.ticks());
        let change = self.changes.front().map(|change| change.time);
        let first =
            [input, change, self.devices.next_alarm().map(Clocks::ticks)].into_iter().flatten().min()?;
        Some(self.clock.to_chip(first, system).clock())
    }

    /// Does all that is due before the next clock.
    pub(super) fn act(&mut self, pio: &mut Pio, system: &ClockSpan) {
        let clock = self.clock;
        let now = pio.now();
        let is_due = |time: Ticks| clock.to_chip(time, system).clock() <= now;
        while let Some(input) = self.inputs.get(self.next_input).filter(|input| is_due(input.clock.ticks())) {
            pio.set_input(input.gpio, input.level);
            self.next_input += 1;
        }
        let last_edge = clock.to_board(pio.last_edge().time.max(now.ticks()), system);
        for _ in 0..ROUNDS {
            while let Some(change) = self.changes.front().filter(|change| is_due(change.time)) {
                pio.change(Change { time: clock.to_chip(change.time, system), ..*change });
                self.changes.pop_front();
            }
            let alarm = self.devices.next_alarm().map(Clocks::ticks).filter(|&time| is_due(time));
            let time = last_edge.max(alarm.unwrap_or_default());
            if !self.devices.is_due(time.clock(), &pio.pads()) {
                return;
            }
            let Self { devices, changes, last_request, .. } = self;
            devices.react(time, pio.pads(), |driver, request| match (request, clock) {
                (Request::Change { time, gpio, level }, BoardClock::System) => {
                    *last_request = time.clock().max(*last_request);
                    pio.change(Change { time, driver, gpio, level });
                }
                (Request::Change { time, gpio, level }, BoardClock::Own(_)) => {
                    let after = changes.partition_point(|other| other.time <= time);
                    changes.insert(after, Change { time, driver, gpio, level });
                }
                (Request::Cancel, BoardClock::System) => pio.cancel(driver),
                (Request::Cancel, BoardClock::Own(_)) => changes.retain(|change| change.driver != driver),
            });
        }
    }

    /// Whether a device is about to act. One that answers a program that never ends always is.
    pub(super) fn is_answering(&self, now: Clocks) -> bool {
        self.last_request > now || self.devices.next_alarm().is_some()
    }

    /// Whether it still holds back a change of an input.
    #[cfg(feature = "images")]
    pub fn has_inputs_left(&self) -> bool {
        self.next_input < self.inputs.len()
    }

    /// What a device has yet to do, if a run that ends now must not pass.
    pub fn unfinished(&self) -> Option<Limit> {
        self.devices.unfinished().map(|(kind, left)| Limit::DeviceUnfinished { kind, left })
    }
}
