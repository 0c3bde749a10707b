//! The blocks behind their registers.

use pioscope_core::{Clocks, Edge, Mcu};
use pioscope_sim::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::Edges;

const CTRL: u32 = 0x00;
const FSTAT: u32 = 0x04;
const FDEBUG: u32 = 0x08;
const FLEVEL: u32 = 0x0c;
const TXF0: u32 = 0x10;
const RXF0: u32 = 0x20;
const IRQ: u32 = 0x30;
const IRQ_FORCE: u32 = 0x34;
const DBG_PADOUT: u32 = 0x3c;
const DBG_PADOE: u32 = 0x40;
const INSTR_MEM: u32 = 0x48;
const CLKDIV: u32 = 0xc8;
const EXECCTRL: u32 = 0xcc;
const SHIFTCTRL: u32 = 0xd0;
const ADDR: u32 = 0xd4;
const INSTR: u32 = 0xd8;
const PINCTRL: u32 = 0xdc;
const GPIOBASE: u32 = 0x168;
const XOR: u32 = 0x1000;
const SET: u32 = 0x2000;
const AUTOPULL: u32 = 1 << 17;
const AUTOPUSH: u32 = 1 << 16;
const NOP: u32 = 0xa042;
const OUT_X_32: u32 = 0x6020;
const IN_X_32: u32 = 0x4020;

struct Cpu {
    chip: Chip,
    block: u8,
    edges: Edges,
}

impl Cpu {
    fn new(mcu: Mcu) -> Self {
        Self { chip: Chip::new(mcu), block: 0, edges: Edges::default() }
    }

    fn read(&mut self, offset: u32) -> u32 {
        self.chip.read(self.block, offset).unwrap()
    }

    fn write(&mut self, writes: &[(u32, u32)]) {
        for &(offset, value) in writes {
            self.chip.write(self.block, offset, value, &mut self.edges).unwrap();
        }
    }

    /// Loads a loop for state machine 0.
    fn load(&mut self, words: &[u32]) {
        (0..).zip(words).for_each(|(n, &word)| self.write(&[(INSTR_MEM + 4 * n, word)]));
        self.write(&[(EXECCTRL, (words.len() as u32 - 1) << 12)]);
    }

    fn wait(&mut self, clocks: u64) {
        self.chip.run(self.chip.pio().now() + Clocks(clocks), Watch::default(), &mut self.edges).unwrap();
    }
}

#[test]
fn registers_have_their_reset_values_and_widths() {
    for (mcu, version, intr, execctrl, shiftctrl) in
        [(Mcu::Rp2040, 0, 0x128, 0x7fff_ff9f, 0xffff_0000), (Mcu::Rp2350, 1, 0x16c, 0x7fff_ffff, 0x3fff_c01f)]
    {
        let mut cpu = Cpu::new(mcu);
        cpu.write(&[(EXECCTRL, !0), (SHIFTCTRL, !0), (CLKDIV, !0)]);
        assert_eq!([EXECCTRL, SHIFTCTRL, CLKDIV].map(|at| cpu.read(at)), [execctrl, shiftctrl, 0xffff_ff00]);
        cpu.chip.reset(0);
        let offsets = [CTRL, FSTAT, FDEBUG, 0x44, CLKDIV, EXECCTRL, SHIFTCTRL, PINCTRL + 3 * 24, intr];
        let values =
            [0, 0x0f00_0f00, 0, version << 28 | 0x20_0404, 0x1_0000, 0x1_f000, 0xc_0000, 0x1400_0000, 0xf0];
        assert_eq!(offsets.map(|offset| cpu.read(offset)), values);
        assert_eq!(cpu.chip.read(0, intr + 28), Err(Refusal::NoRegister));
    }
}

#[test]
fn a_strip_set_up_as_the_sdk_does_reaches_only_a_selected_pin() {
    for selected in [Some(1), Some(0), None] {
        let mut cpu = Cpu { block: 1, ..Cpu::new(Mcu::Rp2040) };
        cpu.chip.select(2, selected);
        cpu.load(&[0x6321, 0x1223, 0x1200, 0xa242]);
        cpu.write(&[(PINCTRL, 1 << 26 | 2 << 5), (INSTR, 0xe081), (PINCTRL, 1 << 29 | 2 << 10)]);
        cpu.write(&[(CLKDIV, 2 << 16), (SHIFTCTRL, 2 << 25 | AUTOPULL), (TXF0, 0x8000_0000), (CTRL, 0x111)]);
        cpu.wait(100);
        // From clock 1, in cycles of two clocks: a refill, 4 low, 6 high, 4 low and 3 high.
        let pulses = [(12, true), (24, false), (32, true), (38, false)];
        assert_eq!(cpu.edges.levels(2), if selected == Some(1) { &pulses[..] } else { &[] });
        assert_eq!([0, 1].map(|block| cpu.chip.read(block, DBG_PADOE).unwrap()), [0, 4]);
        assert_eq!((cpu.chip.written(1), cpu.read(FDEBUG)), (0xf, 1 << 24));
    }
}

#[test]
fn changing_a_join_empties_the_fifos_and_both_joins_cannot_be_used() {
    let mut cpu = Cpu::new(Mcu::Rp2040);
    cpu.write(&[(SHIFTCTRL | SET, 1 << 30)]);
    cpu.write(&[(TXF0, 1); 9]);
    assert_eq!([FLEVEL, FSTAT, FDEBUG].map(|at| cpu.read(at)), [8, 0x0e01_0f01, 1 << 16]);
    assert!(cpu.chip.tx_room(0, 0) == 0 && cpu.chip.tx_room(0, 1) == 4);
    cpu.write(&[(SHIFTCTRL | XOR, 1 << 31)]);
    assert!(matches!(cpu.chip.read(0, RXF0), Err(Refusal::Undefined { machine: 0, .. })));
    cpu.write(&[(SHIFTCTRL | XOR, 1 << 31), (FDEBUG, 1 << 16)]);
    assert_eq!([FLEVEL, SHIFTCTRL, FDEBUG].map(|at| cpu.read(at)), [0, 0x400c_0000, 0]);
}

/// As `corner_cases` of xous-core has it: four words in each FIFO, one in the OSR and one in X.
#[test]
fn a_loop_from_fifo_to_fifo_holds_ten_words() {
    let mut cpu = Cpu::new(Mcu::Rp2040);
    cpu.load(&[OUT_X_32, IN_X_32]);
    cpu.write(&[(SHIFTCTRL, AUTOPULL | AUTOPUSH), (CTRL, 1)]);
    let mut words = 0;
    while cpu.chip.tx_room(0, 0) > 0 {
        words += 1;
        cpu.write(&[(TXF0, words)]);
        cpu.wait(10);
    }
    assert_eq!((words, cpu.chip.rx_level(0, 0) > 0, cpu.read(RXF0)), (10, true, 1));
}

/// As `corner_cases` of xous-core has it.
#[test]
fn a_disabled_machine_autopulls_only_on_forced_words() {
    for (word, left) in [(None, 4), (Some(NOP), 3), (Some(OUT_X_32), 2)] {
        let mut cpu = Cpu::new(Mcu::Rp2040);
        cpu.write(&[(SHIFTCTRL, AUTOPULL), (TXF0, 1), (TXF0, 2), (TXF0, 3), (TXF0, 4)]);
        if let Some(word) = word {
            cpu.write(&[(INSTR, word)]);
        }
        cpu.wait(10);
        assert_eq!([FLEVEL, FDEBUG].map(|at| cpu.read(at)), [left, 0]);
    }
}

/// As `restart_imm_test` and `register_tests` of xous-core have it.
#[test]
fn a_stalled_forced_word_ends_by_finishing_by_another_or_by_a_restart() {
    for ending in [(TXF0, 5), (INSTR, NOP), (CTRL | SET, 0x10)] {
        let mut cpu = Cpu::new(Mcu::Rp2040);
        cpu.write(&[(SHIFTCTRL, AUTOPULL), (CTRL, 1), (INSTR, OUT_X_32)]);
        cpu.wait(50);
        assert_eq!(cpu.read(EXECCTRL) >> 31, 1);
        cpu.write(&[ending]);
        cpu.wait(2);
        assert_eq!(cpu.read(EXECCTRL) >> 31, 0);
    }
}

/// As `corner_cases` of xous-core has it.
#[test]
fn writing_over_a_stalled_instruction_ends_the_stall() {
    let mut cpu = Cpu::new(Mcu::Rp2040);
    cpu.load(&[0x20c2, 0x0001]);
    cpu.write(&[(CTRL, 1)]);
    cpu.wait(50);
    assert_eq!([ADDR, INSTR].map(|at| cpu.read(at)), [0, 0x20c2]);
    cpu.write(&[(INSTR_MEM, NOP)]);
    cpu.wait(5);
    assert_eq!(cpu.read(ADDR), 1);
}

#[test]
fn a_restart_keeps_x_y_and_the_osr() {
    let mut cpu = Cpu::new(Mcu::Rp2040);
    // set x, 3; set y, 4; mov osr, x; in y, 5
    cpu.write(&[(INSTR, 0xe023), (INSTR, 0xe044), (INSTR, 0xa0e1), (INSTR, 0x4045), (CTRL, 0x10)]);
    assert_eq!(
        *cpu.chip.pio().machines()[0].registers(),
        Registers { x: 3, y: 4, osr: 3, ..Registers::new(0) }
    );
}

#[test]
fn a_flag_raises_an_enabled_interrupt_and_stops_a_watched_run() {
    let mut cpu = Cpu { block: 2, ..Cpu::new(Mcu::Rp2350) };
    // nop [9]; irq wait 5
    cpu.load(&[0xa942, 0xc025]);
    cpu.write(&[(0x17c, 1 << 13), (IRQ_FORCE, 1), (CTRL, 1)]);
    assert_eq!(cpu.chip.run(Clocks(100), cpu.chip.interrupt_watch(), &mut cpu.edges), Ok(true));
    assert_eq!(
        (cpu.chip.pio().now().0, cpu.chip.interrupt(2, 1), cpu.chip.interrupt(2, 0)),
        (11, true, false)
    );
    cpu.write(&[(IRQ | SET, 1 << 5)]);
    assert_eq!((cpu.read(IRQ), cpu.chip.interrupt(2, 1)), (1, false));
}

#[test]
fn ctrl_reaches_both_neighbours_and_disabling_wins() {
    let mut cpu = Cpu::new(Mcu::Rp2350);
    let enabled = |cpu: &mut Cpu| [0, 1, 2].map(|block| cpu.chip.read(block, CTRL).unwrap());
    cpu.write(&[(CTRL, 1 << 24 | 0x3 << 20 | 0x4 << 16 | 0x8)]);
    assert_eq!(enabled(&mut cpu), [8, 3, 4]);
    cpu.write(&[(CTRL | SET, 3 << 24 | 0x1 << 20)]);
    assert_eq!(enabled(&mut cpu), [8, 2, 4]);
}

#[test]
fn gpiobase_moves_a_block_by_sixteen_pins() {
    let mut cpu = Cpu::new(Mcu::Rp2350);
    cpu.chip.select(40, Some(0));
    cpu.write(&[(GPIOBASE, 16), (PINCTRL, 1 << 26 | 24 << 5), (INSTR, 0xe081), (INSTR, 0xe001)]);
    assert_eq!((cpu.chip.pio().pads().high.0, cpu.read(DBG_PADOUT)), (1 << 40, 1 << 24));
}

#[test]
fn the_cpu_writes_what_get_reads_and_reads_what_put_writes() {
    let mut cpu = Cpu::new(Mcu::Rp2350);
    // mov osr, rxfifo[2]; mov isr, ~osr; mov rxfifo[1], isr
    cpu.write(&[(SHIFTCTRL, 1 << 14), (0x130, 6), (INSTR, 0x809a), (INSTR, 0xa0cf)]);
    cpu.write(&[(SHIFTCTRL, 1 << 15), (INSTR, 0x8019)]);
    assert_eq!(cpu.read(0x12c), !6);
}

#[test]
fn an_undefined_setting_is_refused_once_it_is_used() {
    let mut cpu = Cpu { block: 1, ..Cpu::new(Mcu::Rp2040) };
    cpu.write(&[(CLKDIV + 24, 0x8000), (CTRL, 1)]);
    let refusal = cpu.chip.write(1, CTRL, 2, &mut cpu.edges).unwrap_err().to_string();
    assert!(refusal.starts_with("PIO1 SM1 is used with a divider with a fraction"), "{refusal}");
}

/// Writes that a driver might make, with the clocks before each. Fields are small, so that things happen.
fn writes() -> impl Strategy<Value = Vec<(u64, u32, u32)>> {
    let word = || any::<u32>().prop_map(|word| word & 0xf3e3);
    let per_machine = prop_oneof![
        (0x1_0000u32..0x9_0000).prop_map(|value| (CLKDIV, value)),
        any::<u32>().prop_map(|value| (EXECCTRL, value & 0x6106_7003)),
        any::<u32>().prop_map(|value| (SHIFTCTRL, value & 0x46ff_0003)),
        any::<u32>().prop_map(|value| (PINCTRL, value & 0x6c30_8421)),
        word().prop_map(|word| (INSTR, word)),
    ];
    let write = prop_oneof![
        5 => (per_machine, 0u32..2).prop_map(|((offset, value), sm)| (offset + 24 * sm, value)),
        3 => (0u32..8, word()).prop_map(|(address, word)| (INSTR_MEM + 4 * address, word)),
        4 => (prop::sample::select(vec![CTRL, CTRL, TXF0, TXF0, FDEBUG, IRQ, IRQ_FORCE]), any::<u32>()),
    ];
    prop::collection::vec(
        (0u64..20, write).prop_map(|(clocks, (offset, value))| (clocks, offset, value)),
        0..80,
    )
}

/// The edges, and the state before each write, up to the first refusal.
fn outcome(writes: &[(u64, u32, u32)], jump: bool) -> (Vec<Edge>, Vec<String>) {
    let (mut cpu, mut states) = (Cpu::new(Mcu::Rp2350), Vec::new());
    (0..4).for_each(|gpio| cpu.chip.select(gpio, Some(0)));
    for &(clocks, offset, value) in writes {
        let pio = cpu.chip.pio_mut();
        let ran = if jump {
            pio.run_watching(pio.now() + Clocks(clocks), Watch::default(), &mut cpu.edges).map(drop)
        } else {
            (0..clocks).try_for_each(|_| pio.step(&mut cpu.edges))
        };
        let machines =
            pio.machines()[..4].iter().map(|m| (m.registers(), m.fifos(), m.next_instruction(pio.now())));
        states.push(format!("{:?}", (ran, pio.irq(), ran.is_ok().then(|| machines.collect::<Vec<_>>()))));
        if ran.is_err() || cpu.chip.write(0, offset, value, &mut cpu.edges).is_err() {
            break;
        }
    }
    (cpu.edges.0, states)
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(2350),
        failure_persistence: None,
        ..ProptestConfig::with_cases(ProptestConfig::default().cases * 2)
    })]

    #[test]
    fn event_jumps_equal_single_steps_while_registers_change(writes in writes()) {
        prop_assert_eq!(outcome(&writes, true), outcome(&writes, false));
    }

    #[test]
    fn a_config_gives_back_the_registers_that_made_it(values: [u32; 4]) {
        let mut cpu = Cpu::new(Mcu::Rp2350);
        // Only values that the datasheet defines, with each flag that a field depends on set.
        let values = [
            values[0] & !0xff | 1 << 16,
            values[1] & 0x7fff_ff3f | 1 << 18,
            values[2] & 0x7fff_001f,
            values[3] & 0x8dff_ffff | 1 << 29,
        ];
        cpu.write(&[(CLKDIV, values[0]), (EXECCTRL, values[1]), (SHIFTCTRL, values[2]), (PINCTRL, values[3])]);
        let config = cpu.chip.pio().machines()[0].config();
        prop_assert_eq!([config.clkdiv_register(), config.execctrl(), config.shiftctrl(), config.pinctrl()], values);
    }
}
