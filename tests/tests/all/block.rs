//! The parts of the block that the fixture cases leave out, and stepping by hand.

use pioscope::{Bench, Options};
use pioscope_tests::*;

fn levels(bench: &Bench) -> Vec<(u64, u8, bool)> {
    bench.run().unwrap().edges().iter().map(|edge| (edge.clock, edge.pin, edge.level.unwrap())).collect()
}

#[test]
fn stepping_shows_a_word_leave_the_osr() {
    let mut pio = load("ws2812.pio", &Options::new()).simulator().unwrap();
    pio.step(0).unwrap();
    assert_eq!(pio.machine(0).stall.as_deref(), Some("a word in the TX FIFO"));
    assert!(pio.push(0, 0xa000_0000));
    pio.step(0).unwrap();
    let mut seen = Vec::new();
    for _ in 0..6 {
        pio.step(0).unwrap();
        let state = pio.machine(0);
        seen.push((state.pc, state.x, state.osr, pio.pin(2).unwrap()));
    }
    let (a, b) = (0x4000_0000, 0x8000_0000);
    assert_eq!(
        seen,
        [
            (1, 1, a, false),
            (2, 1, a, true),
            (0, 1, a, true),
            (1, 0, b, false),
            (3, 0, b, true),
            (0, 0, b, false)
        ]
    );
    assert_eq!((pio.pin(3), pio.pin(200)), (None, None));
}

#[test]
fn the_fifo_flags_are_sticky() {
    let mut pio = bench_of("", "pull\nmov isr, osr\npush noblock", "").simulator().unwrap();
    let flags = |pio: &pioscope::Simulator| {
        let state = pio.machine(0);
        [state.tx_over, state.tx_stall, state.rx_stall, state.rx_under]
    };
    assert_eq!([1, 2, 3, 4, 5].map(|word| pio.push(0, word)), [true, true, true, true, false]);
    assert_eq!(flags(&pio), [true, false, false, false]);
    pio.run(13).unwrap();
    assert_eq!(flags(&pio), [true, true, false, false]);
    pio.push(0, 6);
    pio.run(3).unwrap();
    assert_eq!([(); 5].map(|()| pio.pull(0)), [Some(1), Some(2), Some(3), Some(4), None]);
    assert_eq!(flags(&pio), [true; 4]);
}

#[test]
fn a_forced_instruction_ignores_the_divider_and_its_delay_and_keeps_the_pc() {
    let bench = bench_of(
        "cycles = 300",
        "set pins, 0 [1]\nset pins, 2",
        "clkdiv = 100\nset_count = 2\noutputs = [0, 1]\nforce = [[10, 'set pins, 1 [31]']]",
    );
    assert_eq!(levels(&bench), [(11, 0, true), (201, 0, false), (201, 1, true)]);
}

#[test]
fn a_forced_jump_counts_from_the_start_of_its_program() {
    let second = "[[sm]]\nwords = [0x0000, 0xe027, 0x0002]\nforce = [[5, 'jmp 1']]";
    let run = bench_of("cycles = 20", "nop\nnop\nnop", second).run().unwrap();
    assert_eq!((run.machines()[1].x, run.machines()[1].pc), (7, 5));
}

#[test]
fn the_host_can_drive_pins_and_clear_flags_between_steps() {
    let mut pio = bench_of("", "wait 1 gpio 5\nirq wait 2\nset x, 1", "").simulator().unwrap();
    pio.run(10).unwrap();
    pio.set_input(5, true);
    pio.run(4).unwrap();
    assert_eq!((pio.machine(0).pc, pio.irq(0)), (1, 0));
    pio.run(100).unwrap();
    assert_eq!((pio.irq(0), pio.machine(0).x), (4, 0));
    pio.set_irq(0, 0);
    pio.run(2).unwrap();
    pio.exec(0, "mov y, ~x").unwrap();
    assert_eq!((pio.machine(0).y, pio.clock()), (!1, 117));
}

#[test]
fn mov_status_compares_a_fifo_level() {
    for (words, expected) in [("[1]", u32::MAX), ("[1, 2]", 0)] {
        let bench = bench_of("cycles = 1", ".mov_status txfifo < 2\nmov x, status", &format!("tx = {words}"));
        assert_eq!(bench.run().unwrap().machines()[0].x, expected);
    }
}

#[test]
fn a_sticky_write_holds_a_pin_against_a_lower_machine_until_its_enable_bit_clears() {
    // Bit 1 enables: the word 3 holds the pin high from clock 1, and the word 0 lets go on clock 11.
    let higher =
        "set_count = 1\noutputs = [0]\n[[sm]]\nwords = [0x80a0, 0x6800]\nout_count = 1\ntx = [3, 0]\n";
    let held =
        bench_of("cycles = 20", "set pins, 0", &format!("{higher}out_sticky = true\nout_enable_bit = 1"));
    assert_eq!(levels(&held), [(2, 0, true), (12, 0, false)]);
    assert_eq!(levels(&bench_of("cycles = 20", "set pins, 0", higher)), [(2, 0, true), (3, 0, false)]);
}

#[test]
fn equal_programs_load_once_and_origins_are_kept() {
    let words = |count: usize, extra: &str| format!("[[sm]]\nwords = {:?}\n{extra}\n", vec![0xa042; count]);
    let text =
        format!("cycles = 0\n{}{}{}{}", words(20, ""), words(20, ""), words(4, "origin = 2"), words(2, ""));
    assert_eq!(
        bench(&text).run().unwrap().machines().iter().map(|state| state.pc).collect::<Vec<_>>(),
        [6, 6, 2, 0]
    );
}

#[test]
fn a_machine_can_start_at_a_public_label() {
    let run = bench_of("cycles = 1", "set x, 1\npublic entry:\nset x, 2", "start = 'entry'").run().unwrap();
    assert_eq!(run.machines()[0].x, 2);
}

#[test]
fn an_input_can_come_from_a_vcd() {
    let folder = tempfile::tempdir().unwrap();
    let capture = folder.path().join("line.vcd");
    let sent = load("uart.toml", &Options::new()).run().unwrap();
    std::fs::write(&capture, written(|out| sent.write_vcd(out))).unwrap();
    let text = format!(
        "[[sm]]\nsource = {:?}\nprogram = 'receive'\nclkdiv = 135.63\nin_base = 7\n[[input]]\npin = 7\ncapture = {capture:?}\nsignal = 'gp0'",
        fixture("uart.pio")
    );
    assert_eq!(
        bench(&text).run().unwrap().received(0),
        [0x50, 0x49, 0x4f, 0x00, 0xff].map(|byte| byte << 24)
    );
}
