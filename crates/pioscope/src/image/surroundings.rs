//! A bench's inputs and devices around the chip. They keep real time, whatever becomes of the system clock.

use std::collections::VecDeque;

use pioscope_sim::{Change, Input, Moment, Pio};
use pioscope_soc::{ClockSpan, Soc};

use super::brief::{BOARD_CLOCK, Brief};
use super::scale::{moment_at, ns_at};
use crate::board::{Order, Rack, Sense};

pub(super) struct Surroundings<'a> {
    /// Those that are still to come.
    inputs: &'a [Input],
    pub rack: Rack,
    /// What devices have asked for, in order. Its times are the rack's, in 256ths of a nanosecond.
    orders: VecDeque<Change>,
}

fn moment(span: &ClockSpan, board_time: u64) -> Moment {
    moment_at(span, board_time as f64 / 256.0)
}

impl<'a> Surroundings<'a> {
    pub fn new(brief: &'a Brief, soc: &mut Soc) -> Self {
        let board = &brief.board;
        board.wires.iter().for_each(|&(a, b)| soc.board().wire(a, b));
        for (gpio, pull) in board.pads.iter().filter_map(|(gpio, pad)| Some((*gpio, pad.pull?))) {
            soc.set_pull(gpio, pull);
        }
        brief.spec.input.iter().for_each(|input| soc.board().set_input(input.pin, false));
        let nets = (0..64).filter(|_| !board.wires.is_empty()).map(|gpio| board.net(1 << gpio)).collect();
        Self {
            inputs: &brief.inputs,
            rack: Rack::new(&board.parts, BOARD_CLOCK, nets),
            orders: VecDeque::new(),
        }
    }

    /// Whether an input or a device has yet to do what the bench says.
    pub fn is_unfinished(&self) -> bool {
        !self.inputs.is_empty() || self.rack.unfinished().is_some()
    }

    /// The next system clock on which there is something to do.
    pub fn alarm(&self, span: &ClockSpan) -> Option<u64> {
        let whole = self.inputs.first().map(|input| input.clock).into_iter().chain(self.rack.next_alarm());
        let times =
            whole.map(|ns| Moment::of_clock(ns).0).chain(self.orders.front().map(|order| order.time.0));
        times.min().map(|time| moment(span, time).clock())
    }

    /// Does all that is due before the next clock.
    pub fn act(&mut self, pio: &mut Pio, span: &ClockSpan) {
        let now = pio.now();
        let is_due = |time: u64| moment(span, time).clock() <= now;
        while let Some(input) = self.inputs.first().filter(|input| is_due(Moment::of_clock(input.clock).0)) {
            pio.set_input(input.gpio, input.level);
            self.inputs = &self.inputs[1..];
        }
        let edge = (ns_at(span, pio.last_edge().time.max(Moment::of_clock(now))) * 256.0).round() as u64;
        // Devices that answer each other at once for ever are left for the next change.
        for _ in 0..64 {
            while let Some(order) = self.orders.front().filter(|order| is_due(order.time.0)) {
                pio.change(Change { time: moment(span, order.time.0), ..*order });
                self.orders.pop_front();
            }
            let alarm = self.rack.next_alarm().map(|ns| Moment::of_clock(ns).0).filter(|&time| is_due(time));
            let (time, pads) = (alarm.unwrap_or(edge), pio.pads());
            let sense = Sense { high: pads.levels, known: pads.known };
            if !self.rack.is_due(Moment(time).clock(), sense) {
                return;
            }
            let orders = &mut self.orders;
            self.rack.react(time, sense, |driver, order| match order {
                Order::Change { time, gpio, level } => {
                    let after = orders.partition_point(|other| other.time.0 <= time);
                    orders.insert(after, Change { time: Moment(time), driver, gpio, level });
                }
                Order::Cancel => orders.retain(|order| order.driver != driver),
            });
        }
    }
}
