//! Forcing, enabling and watching state machines, and their dividers' phases.

use pioscope_core::{ClockDivider, Clocks, Config, MachineSet, Mcu, PinRange, PinSet};
use pioscope_sim::*;

use crate::{Edges, running};

const OUT_EXEC_16: u16 = 0x60f0;
const SET_X_7: u16 = 0xe027;
const SET_Y_1: u16 = 0xe041;
const WAIT_1_IRQ_0: u16 = 0x20c0;
const ONE_PIN: PinRange = PinRange { base: 0, count: 1 };

/// Stops with `set x, 7` in the latch, forces `word`, raises IRQ 0 a little later, and returns X and Y.
fn forced_over_exec(word: u16) -> (u32, u32) {
    let mut pio = running(Config::default(), &[0x80a0, OUT_EXEC_16]);
    pio.fifos_mut(0).write(SET_X_7.into());
    pio.run(Clocks(2), &mut Edges::default()).unwrap();
    assert_eq!(pio.machines()[0].registers().latched, Some(SET_X_7));
    pio.force(0, word);
    pio.run(Clocks(10), &mut Edges::default()).unwrap();
    pio.set_irq(1);
    pio.run(Clocks(20), &mut Edges::default()).unwrap();
    let registers = pio.machines()[0].registers();
    (registers.x, registers.y)
}

#[test]
fn a_forced_word_that_does_not_stall_leaves_a_pending_exec() {
    assert_eq!(forced_over_exec(SET_Y_1), (7, 1));
}

#[test]
fn a_forced_word_that_stalls_destroys_a_pending_exec() {
    assert_eq!(forced_over_exec(WAIT_1_IRQ_0), (0, 0));
}

/// Whether the table in RP2350 datasheet 11.4.1, and the sections after it, leave a word without a meaning.
fn is_reserved(word: u16) -> bool {
    let (high, low) = (word >> 5 & 7, word & 0x1f);
    match word >> 13 {
        1 => high & 3 == 3 && low > 3,
        2 => matches!(high, 4 | 5),
        4 if low & 0x10 == 0 => low != 0,
        4 => high & 3 != 0 || (0x11..0x18).contains(&low),
        5 => low >> 3 == 3 || low & 7 == 4,
        6 => high > 3,
        7 => !matches!(high, 0 | 1 | 2 | 4),
        _ => false,
    }
}

#[test]
fn exactly_the_reserved_encodings_are_refused() {
    let config = Config { mcu: Mcu::Rp2350, ..Config::default() };
    for word in 0..=u16::MAX {
        let refused = Op::decode(word, 0, &config).action == Action::Undefined(Undefined::Reserved);
        assert_eq!(refused, is_reserved(word), "{word:#06x}");
    }
}

#[test]
fn running_a_push_with_reserved_bits_is_a_fault() {
    let fault = running(Config::default(), &[0x8021]).run(Clocks(5), &mut Edges::default());
    assert_eq!(fault, Err(Fault { machine: 0, why: Undefined::Reserved }));
}

#[test]
fn each_divider_has_its_own_phase() {
    let (clkdiv, mut pio, mut edges) = (ClockDivider::nearest(384), Pio::new(Mcu::Rp2040), Edges::default());
    // set pins, 1; set pins, 0
    pio.load(0, 0, &[0xe001, 0xe000].repeat(16));
    pio.gpio_init(PinSet(0b11));
    for index in 0..2 {
        let set_pins = PinRange { base: index, count: 1 };
        pio.add(Config { index, clkdiv, set_pins, ..Config::default() });
        pio.set_enabled(index.into(), true);
    }
    pio.set_outputs(PinSet(0b11));
    pio.set_first_cycle(1, clkdiv.phase(1));
    pio.run(Clocks(6), &mut edges).unwrap();
    // Cycles at 0, 1.5, 3 and 4.5, and at 0.5, 2, 3.5 and 5. A pad follows one clock later.
    assert_eq!(edges.levels(0), [(1, true), (2, false), (4, true), (5, false)]);
    assert_eq!(edges.levels(1), [(1, true), (3, false), (4, true), (6, false)]);
}

#[test]
fn disabling_freezes_a_delay_but_not_the_divider() {
    let config = Config { clkdiv: ClockDivider::nearest(10 * 256), set_pins: ONE_PIN, ..Config::default() };
    // set pins, 1 [3]; set pins, 0 [31]
    let (mut pio, mut edges) = (running(config, &[0xe301, 0xff00]), Edges::default());
    pio.set_outputs(PinSet(1));
    pio.run(Clocks(15), &mut edges).unwrap();
    pio.set_enabled(0, false);
    pio.run(Clocks(103), &mut edges).unwrap();
    assert!(pio.is_quiet());
    pio.rest(Clocks(103));
    pio.set_enabled(0, true);
    pio.run(Clocks(200), &mut edges).unwrap();
    // The delay cycles are on clocks 10, 110 and 120.
    assert_eq!(edges.levels(0), [(1, true), (131, false)]);
}

#[test]
fn a_watched_run_stops_on_the_first_clock_that_shows_the_change() {
    // nop [4]; set pins, 1 [4]; irq 2 [4]; push [4]; wait 1 irq 0
    let words = [0xa442, 0xe401, 0xc402, 0x8420, WAIT_1_IRQ_0];
    let stop = |watch| {
        let mut pio = running(Config { set_pins: ONE_PIN, ..Config::default() }, &words);
        pio.set_outputs(PinSet(1));
        pio.run(Clocks(1), &mut Edges::default()).unwrap();
        (pio.run_watching(Clocks(100), watch, &mut Edges::default()).unwrap(), pio.now().0)
    };
    let nothing = Watch::default();
    assert_eq!(stop(Watch { pins: PinSet(1), ..nothing }), (true, 6));
    assert_eq!(stop(Watch { irq: 4, ..nothing }), (true, 11));
    assert_eq!(stop(Watch { fifos: MachineSet(1), ..nothing }), (true, 16));
    assert_eq!(stop(Watch { pins: PinSet(2), irq: 3, fifos: MachineSet(2) }), (false, 100));
}
