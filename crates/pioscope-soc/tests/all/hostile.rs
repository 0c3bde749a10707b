//! No file and no program may make the model panic or hang.

use pioscope_core::Clocks;
use pioscope_soc::Image;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};

use crate::log::{CHIPS, file};
use crate::pack::{RP2040, RP2350, program};
use crate::script::{self, STEP_BYTES, exercise};

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_use_of_the_registers_runs_or_is_stopped(
        is_rp2350: bool,
        input in prop::collection::vec(any::<u8>(), 0..60 * STEP_BYTES),
    ) {
        prop_assert!(exercise(&script::image(is_rp2350, &input)) > Clocks::ZERO);
    }

    #[test]
    fn any_code_runs_or_is_stopped(
        family in select(&[RP2040, RP2350][..]),
        code in prop::collection::vec(any::<u8>(), 1..200),
    ) {
        exercise(&Image::parse(&program(family, &code)).unwrap());
    }

    #[test]
    fn a_damaged_file_is_refused_or_runs(
        mcu in select(&CHIPS[..]),
        damage in prop::collection::vec(any::<(Index, u8)>(), 1..6),
    ) {
        let mut bytes = file("dma", mcu);
        damage.into_iter().for_each(|(at, byte)| *at.get_mut(&mut bytes) = byte);
        match Image::parse(&bytes) {
            Ok(image) => _ = exercise(&image),
            Err(error) => prop_assert!(!error.to_string().is_empty()),
        }
    }
}
