//! The protocols' examples as firmware, under the boards and checks of their own benches.

use pioscope::{Options, Report, Verdict};
use pioscope_tests::{assert_says, load, range, rules};

use crate::stores::{DMX, DSHOT, Firmware, I2C, I2S, ONEWIRE, TIMING};

impl Firmware<'_> {
    /// Judges it by its bench, with `more` tables.
    fn check(&self, more: &str) -> Report {
        self.under(&Options::new(), &(self.tables() + more)).check().unwrap()
    }
}

#[test]
fn each_protocol_passes_on_an_image_with_the_times_of_its_bench() {
    for (firmware, rule) in [
        (I2C, "t_high"),
        (I2S, "setup"),
        (ONEWIRE, "slot"),
        (DSHOT, "t1h"),
        (DMX, "break"),
        (TIMING, "timing"),
    ] {
        let report = firmware.check("");
        report.assert_pass();
        let simulated = load(&format!("protocols/{}.toml", firmware.name), &Options::new()).check().unwrap();
        assert_eq!(range(&report, rule), range(&simulated, rule), "{report}");
    }
}

#[test]
fn each_protocol_fails_on_an_image_with_a_wrong_divider() {
    for (firmware, clkdiv, rule) in [
        (I2C, 100.0, "rate"),
        (I2S, 2.0, "setup"),
        (ONEWIRE, 250.0, "reset"),
        (DSHOT, 30.0, "period"),
        (DMX, 240.0, "baud"),
        (TIMING, 50.0, "timing"),
    ] {
        let report = Firmware { clkdiv, ..firmware }.check("");
        assert!(report.verdict() == Verdict::Fail && rules(&report).contains(&rule.to_owned()), "{report}");
    }
}

#[test]
fn each_protocol_fails_on_an_image_that_sends_other_words_or_stops_short() {
    for firmware in [I2C, I2S, ONEWIRE, DSHOT, DMX] {
        let mut changed = firmware.tx.to_vec();
        changed[1] ^= 0x4000_0040;
        for tx in [&changed[..], &firmware.tx[..firmware.tx.len() - 1]] {
            let report = Firmware { tx, ..firmware }.check("");
            assert_eq!(report.verdict(), Verdict::Fail, "{report}");
        }
    }
}

#[test]
fn a_device_that_fights_an_images_pin_breaks_contention() {
    let report =
        TIMING.check("[[device]]\nkind = 'reply'\nafter = 'rise 17'\npin = 17\nlevel = 0\nhold = '1us'\n");
    assert!(rules(&report).contains(&"contention".to_owned()), "{report}");
    assert_says!(report, "GP17");
}
