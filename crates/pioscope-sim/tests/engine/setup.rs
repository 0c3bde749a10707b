//! Loading, adding and enabling state machines, giving pads to PIO, and who wrote to them.

use pioscope_core::{Clocks, Config, Edge, Mcu, PinRange, PinSet, SideSet, Ticks};
use pioscope_sim::*;

use crate::{Edges, running};

const NOP: u16 = 0xa042;
const OUT_NULL_8: u16 = 0x6068;
const SET_PINS_0: u16 = 0xe000;
const SET_PINS_1: u16 = 0xe001;
const SET_PINS_3: u16 = 0xe003;
const SET_PINDIRS_1: u16 = 0xe081;
const SET_X_7: u16 = 0xe027;
const TWO_PINS: PinRange = PinRange { base: 0, count: 2 };

/// Toggles GPIOs 0 and 1, which are outputs, in a loop that ends with `last`. No pad is given to PIO.
fn toggling(last: u16) -> Pio {
    let mut pio = Pio::new(Mcu::Rp2040);
    pio.add(Config { set_pins: TWO_PINS, wrap_top: 2, ..Config::default() });
    pio.load(0, 0, &[SET_PINS_3, SET_PINS_0, last]);
    pio.set_outputs(PinSet(0b11));
    pio.set_enabled(0, true);
    pio
}

/// Keeps the edges, and counts those that came from a fast path.
#[derive(Default)]
struct Batches {
    edges: Edges,
    batched: usize,
}

impl World for Batches {
    fn edge(&mut self, edge: Edge) {
        self.edges.edge(edge);
    }

    fn levels(&mut self, rest: Edge, changes: &[(Ticks, PinSet)]) {
        self.batched += changes.len();
        World::levels(&mut self.edges, rest, changes);
    }

    fn bursts(&mut self, bursts: &[(Ticks, &Burst)]) {
        self.batched += bursts.iter().map(|(_, burst)| burst.len).sum::<usize>();
        self.edges.bursts(bursts);
    }
}

/// Keeps what each cycle wrote.
#[derive(Default)]
struct Writes(Vec<PinSet>);

impl World for Writes {
    fn traces(&self) -> bool {
        true
    }

    fn edge(&mut self, _: Edge) {}

    fn cycle(&mut self, _: usize, _: Clocks, machine: &Machine) {
        self.0.push(machine.wrote());
    }
}

#[test]
fn a_load_wraps_and_reaches_its_blocks_machines_whenever_they_are_added() {
    let mut pio = Pio::new(Mcu::Rp2040);
    pio.add(Config::default());
    pio.add(Config { block: 1, ..Config::default() });
    pio.load(1, 31, &[NOP, SET_X_7]);
    pio.add(Config { block: 1, index: 1, ..Config::default() });
    let seen: Vec<_> = pio.machines().iter().map(|m| [m.memory()[31], m.memory()[0], m.word()]).collect();
    assert_eq!(seen, [[0; 3], [NOP, SET_X_7, SET_X_7], [NOP, SET_X_7, SET_X_7]]);
}

#[test]
fn a_load_changes_a_program_that_is_on_a_fast_path() {
    for last in [NOP, OUT_NULL_8] {
        let mut pio = toggling(last);
        let mut edges = Edges::default();
        pio.gpio_init(PinSet::ALL);
        pio.run(Clocks(99), &mut edges).unwrap();
        pio.load(0, 0, &[SET_PINS_1]);
        pio.run(Clocks(300), &mut edges).unwrap();
        assert_eq!([0, 1].map(|gpio| edges.levels(gpio).len()), [200, 66]);
    }
}

#[test]
fn an_added_machine_is_disabled() {
    let mut pio = Pio::new(Mcu::Rp2040);
    pio.load(0, 0, &[SET_X_7]);
    pio.add(Config::default());
    pio.run(Clocks(10), &mut Edges::default()).unwrap();
    assert!(pio.is_quiet());
    assert_eq!(pio.machines()[0].registers().x, 0);
}

#[test]
fn enabling_preparing_and_placing_the_first_cycle_work_in_any_order() {
    let steps: [fn(&mut Pio); 3] = [
        |pio| pio.set_enabled(0, true),
        |pio| pio.prepare(0, SET_PINDIRS_1, &mut Edges::default()).unwrap(),
        |pio| pio.set_first_cycle(0, Clocks(5).ticks()),
    ];
    for order in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]] {
        let mut pio = Pio::new(Mcu::Rp2040);
        pio.load(0, 0, &[SET_PINS_1, SET_PINS_0]);
        pio.add(Config { set_pins: TWO_PINS, wrap_top: 1, ..Config::default() });
        pio.gpio_init(PinSet::ALL);
        for step in order {
            steps[step](&mut pio);
        }
        let mut world = Batches::default();
        pio.run(Clocks(200), &mut world).unwrap();
        let expected: Vec<_> = (6..=200).map(|clock| (clock, clock % 2 == 0)).collect();
        assert_eq!(world.edges.levels(0), expected, "{order:?}");
        assert!(world.batched > 100, "{order:?}");
    }
}

#[test]
fn a_pad_shows_nothing_until_it_is_given_to_pio() {
    // One program for each fast path.
    for last in [NOP, OUT_NULL_8] {
        let mut pio = toggling(last);
        let mut world = Batches::default();
        pio.gpio_init(PinSet::of(0));
        pio.run(Clocks(300), &mut world).unwrap();
        assert!(world.edges.0.iter().all(|edge| edge.driven == PinSet::of(0) && edge.time > Ticks::ZERO));
        assert_eq!(world.edges.levels(1), []);
        pio.gpio_init(PinSet::of(1));
        pio.run(Clocks(600), &mut world).unwrap();
        assert_eq!(world.edges.levels(1), world.edges.levels(0)[200..]);
        assert!(world.batched > 300, "{}", world.batched);
    }
}

#[test]
fn pio_fights_nobody_for_a_pad_until_it_is_given_that_pad() {
    let mut pio = toggling(NOP);
    pio.change(Change { time: Ticks::ZERO, driver: 0, gpio: 0, level: Some(true) });
    pio.run(Clocks(30), &mut Edges::default()).unwrap();
    assert_eq!(pio.contentions(), []);
    assert_eq!((pio.pads().high, pio.pads().driven), (PinSet::of(0), PinSet::EMPTY));
    pio.gpio_init(PinSet::of(0));
    pio.run(Clocks(60), &mut Edges::default()).unwrap();
    assert_eq!(pio.contentions()[0].start, Clocks(30));
}

#[test]
fn a_cycle_tells_which_pins_it_wrote() {
    let side_set = SideSet { count: 1, opt: true, pindirs: false };
    let config = Config { set_pins: TWO_PINS, side_set, side_set_base: 5, ..Config::default() };
    // The third is `nop side 0`.
    let mut pio = running(config, &[SET_PINS_0, NOP, NOP | 0x1000]);
    let mut writes = Writes::default();
    pio.run(Clocks(3), &mut writes).unwrap();
    pio.set_enabled(0, false);
    pio.force(0, SET_PINDIRS_1);
    pio.run(Clocks(10), &mut writes).unwrap();
    assert_eq!(writes.0, [PinSet(0b11), PinSet::EMPTY, PinSet::of(5), PinSet(0b11)]);
}

#[test]
fn a_word_forced_through_a_chips_register_tells_which_pins_it_wrote() {
    const SM0_INSTR: u32 = 0xd8;
    let mut writes = Writes::default();
    Chip::new(Mcu::Rp2040).write(1, SM0_INSTR, SET_PINDIRS_1.into(), &mut writes).unwrap();
    // SET_COUNT is 5 after a reset.
    assert_eq!(writes.0, [PinSet::range(0, 5)]);
}
