//! Neither skipping a wait nor cutting a run into slices may change what the firmware does.

use pioscope_core::{Clocks, Span};
use pioscope_soc::Soc;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::log::{CHIPS, CLOCKS_PER_MICRO, Log, image};

#[test]
fn skipped_waits_end_when_those_that_are_run_do() {
    for mcu in CHIPS {
        let (mut skipping, mut plain) = (Soc::new(&image("waits", mcu)), Soc::new(&image("waits", mcu)));
        plain.skip_nothing();
        let (skipped, run) = (Log::of_good(&mut skipping), Log::of_good(&mut plain));
        assert_eq!(skipped.words(), (0..=8).collect::<Vec<_>>());
        assert_eq!(run.words(), skipped.words());
        // A loop may be caught at another point of its loop, and so see the last tick a little sooner or later.
        for (skipped, run) in skipped.gaps().into_iter().zip(run.gaps()) {
            assert!(skipped.abs_diff(run) < CLOCKS_PER_MICRO, "{mcu:?}: {skipped} clocks for {run}");
        }
        assert!(skipping.effort() < plain.effort() / 4, "{} of {}", skipping.effort(), plain.effort());
    }
}

#[test]
fn a_wait_for_the_timer_is_not_work_but_a_counted_loop_is() {
    // SUBS and a taken BNE are three clocks on a Cortex-M0+, and at least two on a Cortex-M33.
    for (mcu, iteration_clocks) in CHIPS.into_iter().zip([3..=3, 2..=3]) {
        let reports = Log::of_good(&mut Soc::new(&image("waits", mcu))).reports();
        let worked = |step: usize| reports[step].1.site.worked - reports[step - 1].1.site.worked;
        // A few lines of code miss the flash cache, at up to 384 clocks each.
        assert!(worked(1) < Clocks(200 + 5 * 384), "{}", worked(1));
        assert!(iteration_clocks.contains(&(worked(6) / Clocks(500_000))), "{}", worked(6));
    }
}

proptest! {
    #![proptest_config(Config { cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn slices_of_any_length_give_the_same_run(
        mcu in prop::sample::select(&CHIPS[..]),
        name in prop::sample::select(&["cores", "dma", "interrupts", "pads", "waits"][..]),
        slices in prop::collection::vec(1..3000u64, 1..20),
    ) {
        let (mut soc, mut log) = (Soc::new(&image(name, mcu)), Log::default());
        for &slice in slices.iter().cycle().take(5000) {
            soc.run(soc.now() + Clocks(slice), &mut log).unwrap();
        }
        soc.run_until(Span::us(1_000_000), &mut log).unwrap();
        prop_assert!(log == Log::of_good(&mut Soc::new(&image(name, mcu))));
    }
}
