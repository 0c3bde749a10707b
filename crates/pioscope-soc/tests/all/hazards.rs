//! What the datasheets warn of must show, as its effect, an assumption or the end of the run.

use pioscope_core::Mcu;
use pioscope_soc::{Assumed, Cause, Soc, Stop};

use crate::log::{CHIPS, Log, image};

/// The chip, set to run that case of hazards.c.
fn chip(mcu: Mcu, case: u8) -> Soc {
    let mut soc = Soc::new(&image("hazards", mcu));
    for bit in 0..5 {
        soc.set_pull(8 + bit, case >> bit & 1 == 1);
    }
    soc
}

/// The words that it reports, and the assumptions that a verdict would have to name.
fn outcome(mut soc: Soc) -> (Vec<u32>, Vec<Assumed>) {
    let words = Log::of_good(&mut soc).words();
    let assumed = soc.assumptions().iter().map(|assumption| assumption.about);
    (words, assumed.filter(|about| about.is_caveat()).collect())
}

fn stopped(mcu: Mcu, case: u8) -> (Vec<u32>, Stop) {
    let (log, result) = Log::of(&mut chip(mcu, case));
    (log.words(), result.unwrap_err())
}

/// The clocks of work from each report to the next.
fn work(mcu: Mcu, case: u8) -> Vec<u64> {
    let reports = Log::of_good(&mut chip(mcu, case)).reports();
    reports.windows(2).map(|pair| (pair[1].1.site.worked - pair[0].1.site.worked).0).collect()
}

#[test]
fn an_empty_fifo_of_four_words_gives_four_credits() {
    for mcu in CHIPS {
        assert_eq!(outcome(chip(mcu, 0)), (vec![10 - 4], vec![Assumed::Credits]));
    }
}

#[test]
fn a_transfer_paced_by_the_wrong_state_machine_stalls() {
    for mcu in CHIPS {
        let (words, stop) = stopped(mcu, 1);
        assert_eq!((words.len(), stop.channel), (4, Some(0)));
    }
}

#[test]
fn two_channels_on_one_request_each_get_its_credits() {
    for mcu in CHIPS {
        let (words, assumed) = outcome(chip(mcu, 2));
        assert_eq!((words, assumed[0]), (vec![10 - 4; 2], Assumed::SharedRequest));
    }
}

#[test]
fn an_unaligned_transfer_a_timer_on_the_ring_and_300_mhz_are_caveats() {
    for mcu in CHIPS {
        for (case, about) in [(3, Assumed::Unaligned), (8, Assumed::RingTimer), (9, Assumed::Overclock)] {
            assert_eq!(outcome(chip(mcu, case)).1, [about], "{mcu:?}");
        }
    }
}

#[test]
fn an_rp2350_does_not_chain_from_a_transfer_of_no_words() {
    assert_eq!(outcome(chip(Mcu::Rp2350, 4)), (vec![], vec![Assumed::EmptyChain]));
}

#[test]
fn an_rp2350_chains_from_an_aborted_channel_that_wrote_last() {
    assert_eq!(outcome(chip(Mcu::Rp2350, 5)), (vec![1], vec![Assumed::AbortChains]));
}

#[test]
fn an_endless_transfer_with_a_count_of_0_halts_at_once() {
    assert_eq!(outcome(chip(Mcu::Rp2350, 6)), (vec![], vec![]));
}

#[test]
fn a_narrow_write_at_plus_0x4000_fills_the_other_lanes_with_zeros() {
    assert_eq!(outcome(chip(Mcu::Rp2350, 7)).0, [0xa5a5_a5a5, 0xa500]);
}

#[test]
fn flash_exit_xip_unmaps_only_an_rp2040s_flash_and_only_until_it_is_entered_again() {
    assert!(matches!(stopped(Mcu::Rp2040, 10).1.cause, Cause::FlashUnmapped { .. }));
    Log::of_good(&mut chip(Mcu::Rp2350, 10));
    Log::of_good(&mut chip(Mcu::Rp2040, 11));
}

#[test]
fn code_in_flash_stops_during_the_other_cores_erase_and_when_the_port_is_taken() {
    for mcu in CHIPS {
        for (case, core) in [(12, 1), (13, 0)] {
            let (_, stop) = stopped(mcu, case);
            assert!(matches!(stop.cause, Cause::FlashUnmapped { .. }) && stop.site.core == core, "{stop}");
        }
    }
}

#[test]
fn the_divider_has_its_result_after_8_cycles_and_not_after_7() {
    let (words, stop) = stopped(Mcu::Rp2040, 14);
    assert_eq!(words, [100 / 7]);
    assert!(matches!(stop.cause, Cause::Fault(_)), "{stop}");
}

#[test]
fn a_table_that_fits_the_cache_misses_once_and_a_larger_one_every_time() {
    // A 03h read of a line is 8 + 24 + 64 bits, at the port's divider.
    for (mcu, miss) in CHIPS.into_iter().zip([96 * 2, 96 * 4]) {
        let work = work(mcu, 15);
        let misses = [work[0] / 1000 / miss, work[1] / 1000 / miss, work[3] / 8192 / miss];
        assert_eq!(misses, [1, 0, 1], "{mcu:?}: {work:?}");
    }
}

#[test]
fn a_wait_for_the_other_core_and_a_counted_loop_that_reads_a_register_are_work() {
    for mcu in CHIPS {
        for case in [16, 17] {
            // 10,000 laps of at least a store, a count and a branch.
            assert!(work(mcu, case)[0] > 30_000, "{mcu:?}, case {case}: {:?}", work(mcu, case));
        }
    }
}

#[test]
fn reading_a_net_that_is_pulled_both_ways_is_a_caveat_unless_a_resistor_decides() {
    let wired = || {
        let mut soc = chip(Mcu::Rp2040, 18);
        soc.board().wire(2, 3);
        soc
    };
    assert_eq!(outcome(wired()).1, [Assumed::OpposedPulls]);
    let mut with_resistor = wired();
    with_resistor.set_pull(2, true);
    assert_eq!(outcome(with_resistor), (vec![1], vec![]));
}
