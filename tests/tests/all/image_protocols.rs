//! The protocols' examples as firmware, under the boards and checks of their own benches.
//!
//! Each image is a list of stores, whose addresses and bits are the RP2040 datasheet's.

#[allow(dead_code)]
#[path = "../../../crates/pioscope-soc/tests/all/pack.rs"]
mod pack;

use std::fs;

use pioscope::{Assembly, Bench, Options, Report, Verdict};
use pioscope_tests::{assert_says, fixture, load, range, rules};

const OUT_RIGHT: u32 = 1 << 19;
const IN_RIGHT: u32 = 1 << 18;
const AUTOPULL: u32 = 1 << 17;
const AUTOPUSH: u32 = 1 << 16;
const JOIN_TX: u32 = 1 << 30;

/// State machine 0 as the bench of that name has it.
#[derive(Clone, Copy)]
struct Firmware {
    name: &'static str,
    clkdiv: f64,
    shiftctrl: u32,
    /// The bases of OUT, SET, side-set and IN. OUT and SET have one pin each.
    bases: [u32; 4],
    outputs: &'static [u32],
    /// The outputs that start high, and the pins that are open drain.
    high: &'static [u32],
    open: &'static [u32],
    tx: &'static [u32],
}

const NONE: Firmware = Firmware {
    name: "",
    clkdiv: 1.0,
    shiftctrl: 0,
    bases: [0; 4],
    outputs: &[],
    high: &[],
    open: &[],
    tx: &[],
};

const I2C: Firmware = Firmware {
    name: "i2c",
    clkdiv: 125.0,
    bases: [4, 4, 5, 4],
    open: &[4, 5],
    tx: &[0xa000_0000, 0x1000_0000, 0x5a80_0000],
    ..NONE
};
const I2S: Firmware = Firmware {
    name: "i2s",
    clkdiv: 20.35,
    shiftctrl: AUTOPULL,
    bases: [9, 11, 10, 0],
    outputs: &[9, 10, 11],
    tx: &[0x0001_7fff, 0x8000_c35a, 0x1234_fffe],
    ..NONE
};
const ONEWIRE: Firmware = Firmware {
    name: "onewire",
    clkdiv: 500.0,
    shiftctrl: OUT_RIGHT | IN_RIGHT | AUTOPULL | AUTOPUSH | 8 << 25 | 8 << 20,
    bases: [0, 15, 0, 15],
    open: &[15],
    tx: &[0xcc, 0xbe, 0xff, 0xff],
    ..NONE
};
const DSHOT: Firmware = Firmware {
    name: "dshot",
    clkdiv: 26.04,
    bases: [6, 6, 0, 0],
    outputs: &[6],
    tx: &[0x0606_0000, 0x7d0a_0000, 0xffee_0000],
    ..NONE
};
const DMX: Firmware = Firmware {
    name: "dmx",
    clkdiv: 250.0,
    shiftctrl: OUT_RIGHT | JOIN_TX,
    bases: [8, 0, 8, 0],
    outputs: &[8],
    high: &[8],
    tx: &[3, 0x00, 0xff, 0x40, 0x01],
    ..NONE
};
const TIMING: Firmware = Firmware {
    name: "timing",
    clkdiv: 125.0,
    shiftctrl: OUT_RIGHT,
    bases: [16, 0, 17, 0],
    outputs: &[16, 17],
    tx: &[5, 2],
    ..NONE
};

/// The crystal, all blocks out of reset, and 12 MHz × 125 / 6 / 2.
const START: [(u32, u32); 7] = [
    (0x4002_4000, 0x00fa_baa0),
    (0x4000_8030, 2),
    (0x4000_c000, 0),
    (0x4002_8008, 125),
    (0x4002_800c, 6 << 16 | 2 << 12),
    (0x4002_8004, 0),
    (0x4000_803c, 1),
];

impl Firmware {
    fn stores(&self) -> Vec<(u32, u32)> {
        const PIO0: u32 = 0x5020_0000;
        let [clkdiv, execctrl, shiftctrl, _, instr, pinctrl] =
            [0, 1, 2, 3, 4, 5].map(|n| PIO0 + 0xc8 + 4 * n);
        let assembly =
            Assembly::load(fixture(&format!("protocols/{}.pio", self.name)), &Options::new()).unwrap();
        let program = &assembly.programs()[0];
        let mut stores = START.to_vec();
        stores.extend((PIO0 + 0x48..).step_by(4).zip(program.words().iter().map(|&word| word.into())));
        // `set pins, 1` and `set pindirs, 1`
        for (pins, word) in [(self.high, 0xe001), (self.outputs, 0xe081)] {
            stores.extend(pins.iter().flat_map(|pin| [(pinctrl, 1 << 26 | pin << 5), (instr, word)]));
        }
        // No pull-down, and then PIO0's function.
        stores.extend(
            self.outputs
                .iter()
                .chain(self.open)
                .flat_map(|pin| [(0x4001_c004 + 4 * pin, 0x52), (0x4001_4004 + 8 * pin, 6)]),
        );
        let json: serde_json::Value = serde_json::from_str(&assembly.to_json()).unwrap();
        let side_set = &json["programs"][0]["side_set"];
        let ([out, set, side, input], opt, pindirs) =
            (self.bases, side_set["opt"] == true, side_set["pindirs"] == true);
        let side_bits = side_set["count"].as_u64().unwrap() as u32 + u32::from(opt);
        let wrap = u32::from(program.wrap()) << 12 | u32::from(program.wrap_target()) << 7;
        stores.extend([
            (clkdiv, ((self.clkdiv * 256.0).round() as u32) << 8),
            (execctrl, u32::from(opt) << 30 | u32::from(pindirs) << 29 | wrap),
            (shiftctrl, self.shiftctrl),
            (pinctrl, side_bits << 29 | 1 << 26 | 1 << 20 | input << 15 | side << 10 | set << 5 | out),
        ]);
        stores.extend(self.tx.iter().map(|&word| (PIO0 + 0x10, word)));
        stores.push((PIO0, 1));
        stores
    }

    /// Judges it by its bench, with `more` tables.
    fn check(&self, more: &str) -> Report {
        // LDR R1 and R2 from the two words that follow, STR, and a branch over those words. Last, a branch to itself.
        let steps =
            self.stores().into_iter().flat_map(|(address, value)| [0x4a02_4901, 0xe003_600a, address, value]);
        let code: Vec<u32> = steps.chain([0xe7fe]).collect();
        let options = Options::new().file("it.uf2", pack::program(pack::RP2040, &pack::bytes_of(&code)));
        let bench = fs::read_to_string(fixture(&format!("protocols/{}.toml", self.name))).unwrap();
        let tables = &bench[bench.find("[[pin]]").or(bench.find("[[check]]")).unwrap()..];
        Bench::from_toml(&format!("firmware = 'it.uf2'\n{tables}{more}"), &options).unwrap().check().unwrap()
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
        for tx in [changed.leak(), &firmware.tx[..firmware.tx.len() - 1]] {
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
