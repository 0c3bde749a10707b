//! Programs that do real work. An input's change takes 3 clocks to be seen, and a write 1 to reach the pad.

use pioscope::{Options, Run};
use pioscope_tests::*;

fn run(name: &str) -> Run {
    let run = load(name, &Options::new()).run().unwrap();
    assert!(run.warnings().iter().all(|warning| matches!(warning.kind(), "jitter" | "get-pops-tx")), "{run}");
    run
}

fn edges(run: &Run) -> Vec<(u64, u8, Option<bool>)> {
    run.edges().iter().map(|edge| (edge.clock, edge.pin, edge.level)).collect()
}

const HIGH: Option<bool> = Some(true);
const LOW: Option<bool> = Some(false);

#[test]
fn a_uart_receiver_reads_what_the_transmitter_sends() {
    assert_eq!(run("uart.toml").received(1), [0x50, 0x49, 0x4f, 0x00, 0xff].map(|byte| byte << 24));
    load("uart.toml", &Options::new()).check().unwrap().assert_pass();
}

#[test]
fn spi_reads_its_own_output_back() {
    assert_eq!(run("spi.toml").received(0), [0xde, 0xad, 0x01]);
    load("spi.toml", &Options::new()).check().unwrap().assert_pass();
}

#[test]
fn pwm_repeats_its_last_word() {
    let report = load("pwm.toml", &Options::new()).check().unwrap();
    report.assert_pass();
    assert_eq!((report.checks()[0].bits(), range(&report, "low")), (100, (800.0, 800.0)));
}

#[test]
fn a_quadrature_decoder_counts_both_ways() {
    assert_eq!(run("quadrature.toml").received(0), [1, 2, 3, 2]);
}

#[test]
fn wait_jmppin_watches_a_pin_above_the_jmp_pin() {
    assert_eq!(edges(&run("rp2350/wait_jmppin.toml")), [(15, 0, HIGH), (25, 0, LOW)]);
}

#[test]
fn mov_pindirs_turns_all_out_pins_at_once() {
    // A clock for the refill and one for the OUT come first.
    let driven = [(3, 4, HIGH), (3, 5, LOW), (3, 6, HIGH), (3, 7, LOW)];
    assert_eq!(
        edges(&run("rp2350/mov_pindirs.toml")),
        [driven, driven.map(|(_, pin, _)| (7, pin, None))].concat()
    );
}

#[test]
fn mov_status_shows_an_irq_flag() {
    assert_eq!(edges(&run("rp2350/irq_status.toml")), [(12, 0, HIGH), (22, 0, LOW)]);
}

#[test]
fn the_in_count_masks_higher_pins() {
    assert_eq!(run("rp2350/in_count.toml").received(0), [0b101]);
}

#[test]
fn put_writes_a_register_and_not_the_fifo() {
    let run = run("rp2350/put.toml");
    assert_eq!((run.machines()[0].rx_registers, run.received(0)), ([0, 3u32.wrapping_neg(), 0, 0], &[][..]));
}

#[test]
fn get_reads_the_register_that_y_names() {
    let widths: Vec<u64> =
        run("rp2350/get.toml").edges().chunks(2).map(|pulse| pulse[1].clock - pulse[0].clock).collect();
    assert_eq!(widths, [32, 12]);
}

#[test]
fn put_and_get_together_are_scratch_storage() {
    let state = run("rp2350/scratch.toml").machines()[0].clone();
    assert_eq!((state.x, state.y), (9, 5));
}

#[test]
fn the_gpio_base_moves_inputs_and_outputs() {
    assert_eq!(edges(&run("rp2350/gpio_base.toml")), [(15, 47, HIGH), (25, 47, LOW)]);
}

#[test]
fn irqs_cross_between_blocks_with_no_delay() {
    // Set on 0, seen on 1; 15 of delay; answered on 17, seen on 18; SET on 19.
    let run = run("rp2350/irq_between_blocks.toml");
    assert_eq!((edges(&run), run.irq(0), run.irq(1)), (vec![(20, 0, HIGH)], 0, 0));
}
