//! Pulls, overrides, wires, outside drivers and contention.

use pioscope_core::{Clocks, Config, PinRange, PinSet, Ticks};
use pioscope_sim::*;

use crate::{Edges, running};

const PULLED_UP: Pad =
    Pad { out: Override::Normal, oe: Override::Normal, input: Override::Normal, pull: Some(true) };

/// Writes 1 to GPIO 0's level or direction for clocks 11 to 20, and 0 before and after.
fn pulse(directions: bool) -> Pio {
    let set = if directions { 0xe980 } else { 0xe900 };
    let config = Config { set_pins: PinRange { base: 0, count: 1 }, ..Config::default() };
    let mut pio = running(config, &[set, set | 1, set, 0x0003]);
    pio.set_outputs(PinSet(u64::from(!directions)));
    pio
}

fn change(clock: u64, gpio: u8, level: Option<bool>) -> Change {
    Change { time: Clocks(clock).ticks(), driver: 7, gpio, level }
}

fn run(pio: &mut Pio) -> Edges {
    let mut edges = Edges::default();
    pio.run(Clocks(100), &mut edges).unwrap();
    edges
}

#[test]
fn a_pull_gives_an_open_drain_its_high_level() {
    let mut pio = pulse(true);
    assert_eq!(pio.pads().known, PinSet::EMPTY);
    pio.set_pad(0, PULLED_UP);
    let seen: Vec<_> =
        run(&mut pio).0.iter().map(|e| (e.time.clock().0, e.high.0, e.driven.0, e.known.0)).collect();
    assert_eq!(seen, [(0, 1, 0, 1), (11, 0, 1, 1), (21, 1, 0, 1)]);
}

#[test]
fn opposite_pulls_give_no_level_and_an_input_beats_both() {
    let mut pio = pulse(true);
    pio.set_pad(4, PULLED_UP);
    pio.set_pad(5, Pad { pull: Some(false), ..Pad::default() });
    pio.wire(4, 5);
    assert_eq!(pio.pads().known, PinSet::EMPTY);
    pio.set_input(5, true);
    assert_eq!((pio.pads().high.0, pio.pads().known.0), (0x30, 0x30));
}

#[test]
fn a_resistor_beats_the_pulls_of_every_pad_on_its_net_but_not_another_resistor() {
    let mut pio = pulse(true);
    for gpio in [4, 5] {
        pio.set_pad(gpio, Pad { pull: Some(false), ..Pad::default() });
    }
    pio.wire(4, 5);
    pio.set_resistor(4, true);
    assert_eq!((pio.pads().high.0, pio.pads().known.0, pio.has_opposed_pulls()), (0x30, 0x30, false));
    pio.set_resistor(5, false);
    assert_eq!((pio.pads().known.0, pio.has_opposed_pulls()), (0, true));
    pio.set_input(5, true);
    assert!(!pio.has_opposed_pulls());
}

#[test]
fn overrides_act_on_the_level_and_on_the_direction() {
    let mut pio = pulse(false);
    pio.set_pad(0, Pad { out: Override::Invert, ..Pad::default() });
    assert_eq!(run(&mut pio).levels(0), [(0, true), (11, false), (21, true)]);

    let mut pio = pulse(true);
    pio.set_pad(0, Pad { oe: Override::Invert, ..PULLED_UP });
    assert_eq!(run(&mut pio).levels(0), [(11, true), (21, false)]);
}

#[test]
fn a_wire_carries_a_level_to_a_pin_whose_override_only_pio_sees() {
    // set pins, 1 [2]; mov x, pins; mov y, pins; and halt
    let (set_pins, in_pins) = (PinRange { base: 0, count: 1 }, PinRange { base: 9, count: 1 });
    let mut pio =
        running(Config { set_pins, in_pins, ..Config::default() }, &[0xe201, 0xa020, 0xa040, 0x0003]);
    pio.set_outputs(PinSet(1));
    pio.wire(0, 5);
    pio.wire(9, 5);
    pio.set_pad(9, Pad { input: Override::Invert, ..Pad::default() });
    assert_eq!(run(&mut pio).levels(9), [(1, true)]);
    // The pad rises at 1, which an instruction sees at 4.
    let registers = pio.machines()[0].registers();
    assert_eq!((registers.x, registers.y), (1, 0));
}

#[test]
fn a_device_that_takes_over_as_pio_lets_go_makes_no_glitch() {
    let mut pio = pulse(true);
    pio.set_pad(0, PULLED_UP);
    pio.change(change(21, 0, Some(false)));
    pio.change(Change { time: Ticks(30 * 256 + 64), ..change(0, 0, None) });
    let edges = run(&mut pio);
    let seen: Vec<_> = edges.0[1..].iter().map(|edge| (edge.time.0, edge.high.0, edge.driven.0)).collect();
    assert_eq!(seen, [(11 * 256, 0, 1), (21 * 256, 0, 0), (30 * 256 + 64, 1, 0)]);
    assert_eq!(pio.contentions(), []);
}

#[test]
fn a_cancelled_change_never_comes() {
    let mut pio = pulse(true);
    pio.change(change(50, 3, Some(true)));
    pio.cancel(7);
    assert_eq!(run(&mut pio).levels(3), []);
    assert!(pio.is_quiet() && !pio.has_appointments());
}

#[test]
fn contention_names_both_drivers_and_counts_each_time() {
    let mut pio = pulse(false);
    pio.wire(0, 1);
    for (clock, level) in [(5, Some(false)), (15, None), (40, Some(true)), (41, None)] {
        pio.change(change(clock, 1, level));
    }
    run(&mut pio);
    let (high, low) = (Driver::Pio { gpio: 0 }, Driver::Other { driver: 7, gpio: 1 });
    assert_eq!(
        pio.contentions(),
        [Contention { gpios: PinSet(0b11), start: Clocks(11), clocks: Clocks(4), count: 2, high, low }]
    );
}

#[test]
fn a_driver_that_lets_go_on_the_clock_of_an_edge_does_not_contend() {
    let mut pio = pulse(false);
    pio.change(change(0, 0, Some(false)));
    pio.run(Clocks(11), &mut Edges::default()).unwrap();
    pio.change(change(11, 0, None));
    run(&mut pio);
    assert_eq!(pio.contentions(), []);
}

#[test]
fn an_input_gives_way_to_pio_but_contends_with_a_device() {
    let mut pio = pulse(false);
    pio.set_inputs([0, 2].map(|gpio| Input { clock: Clocks::ZERO, gpio, level: true }).into());
    pio.change(change(30, 2, Some(false)));
    assert_eq!(run(&mut pio).levels(0), [(11, true), (21, false)]);
    let found: Vec<_> = pio.contentions().iter().map(|c| (c.gpios.0, c.start.0, c.high)).collect();
    assert_eq!(found, [(0b100, 30, Driver::Input { gpio: 2 })]);
}

#[test]
fn two_outputs_on_one_wire_contend() {
    let mut pio = pulse(false);
    pio.set_outputs(PinSet(0b10));
    pio.wire(0, 1);
    run(&mut pio);
    let (high, low) = (Driver::Pio { gpio: 0 }, Driver::Pio { gpio: 1 });
    assert_eq!(
        pio.contentions(),
        [Contention { gpios: PinSet(0b11), start: Clocks(11), clocks: Clocks(10), count: 1, high, low }]
    );
}
