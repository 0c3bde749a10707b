//! End-to-end tests through the public API, in one binary so that they link once.

mod bad_input;
mod block;
mod board;
mod captures;
mod exports;
mod feeding;
mod image_protocols;
mod images;
mod invariance;
mod languages;
mod led_properties;
mod led_timing;
mod one_judge;
mod programs;
mod proofs;
mod protocols;
mod saved_forms;
mod sigrok;
mod snapshots;
mod soundness;
mod sources;
mod stores;
mod tuning;
mod warnings;
mod watching;

use proptest::test_runner::{Config, RngSeed};

/// Seeded, and a share of `PROPTEST_CASES` (256 unless set).
fn cases(percent: u32) -> Config {
    let usual = Config::default();
    Config {
        cases: usual.cases * percent / 100,
        rng_seed: RngSeed::Fixed(2040),
        failure_persistence: None,
        ..usual
    }
}
