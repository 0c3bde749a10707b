//! Proofs and tuning.

use std::hint::black_box;

use pioscope::{Bench, Options};
use pioscope_tests::fixture;

use crate::clock::best;

pub fn proofs() {
    for (name, lanes) in [
        ("ws2812.pio", 1),
        ("classic.pio", 1),
        ("long_ones.pio", 1),
        ("no_side_set.pio", 1),
        ("lanes.pio", 8),
    ] {
        let prove =
            || Bench::load_with(fixture(name), &Options::new().lanes(lanes)).unwrap().prove().unwrap();
        let seconds = best(|| drop(black_box(prove())));
        println!(
            "{:34} {:7.1} ms, {} (target 100 ms)",
            format!("prove {name}"),
            seconds * 1e3,
            prove().verdict()
        );
    }
}

pub fn tuning() {
    let tune = || {
        Bench::load(fixture("ws2812.pio"))
            .unwrap()
            .tune(&["T1", "T2", "T3"], &[])
            .unwrap()
            .proof()
            .assert_pass()
    };
    println!("{:34} {:7.1} ms (target 2 s)", "tune three defines", best(tune) * 1e3);
}
