//! The protocols' examples as firmware.
//!
//! Each image is a list of stores, whose addresses and bits are the RP2040 datasheet's.

#[allow(dead_code)]
#[path = "../../../crates/pioscope-soc/tests/all/pack.rs"]
mod pack;

use std::fs;

use pioscope::{Assembly, Bench, Options};
use pioscope_tests::fixture;

const OUT_RIGHT: u32 = 1 << 19;
const IN_RIGHT: u32 = 1 << 18;
const AUTOPULL: u32 = 1 << 17;
const AUTOPUSH: u32 = 1 << 16;
const JOIN_TX: u32 = 1 << 30;

/// State machine 0 as the bench of that name has it.
#[derive(Clone, Copy, Debug)]
pub struct Firmware<'a> {
    pub name: &'static str,
    pub clkdiv: f64,
    pub shiftctrl: u32,
    /// The bases of OUT, SET, side-set and IN. OUT and SET have one pin each.
    pub bases: [u32; 4],
    pub outputs: &'static [u32],
    /// The outputs that start high, and the pins that are open drain.
    pub high: &'static [u32],
    pub open: &'static [u32],
    pub tx: &'a [u32],
}

const NONE: Firmware<'_> = Firmware {
    name: "",
    clkdiv: 1.0,
    shiftctrl: 0,
    bases: [0; 4],
    outputs: &[],
    high: &[],
    open: &[],
    tx: &[],
};

pub const I2C: Firmware<'_> = Firmware {
    name: "i2c",
    clkdiv: 125.0,
    bases: [4, 4, 5, 4],
    open: &[4, 5],
    tx: &[0xa000_0000, 0x1000_0000, 0x5a80_0000],
    ..NONE
};
pub const I2S: Firmware<'_> = Firmware {
    name: "i2s",
    clkdiv: 20.35,
    shiftctrl: AUTOPULL,
    bases: [9, 11, 10, 0],
    outputs: &[9, 10, 11],
    tx: &[0x0001_7fff, 0x8000_c35a, 0x1234_fffe],
    ..NONE
};
pub const ONEWIRE: Firmware<'_> = Firmware {
    name: "onewire",
    clkdiv: 500.0,
    shiftctrl: OUT_RIGHT | IN_RIGHT | AUTOPULL | AUTOPUSH | 8 << 25 | 8 << 20,
    bases: [0, 15, 0, 15],
    open: &[15],
    tx: &[0xcc, 0xbe, 0xff, 0xff],
    ..NONE
};
pub const DSHOT: Firmware<'_> = Firmware {
    name: "dshot",
    clkdiv: 26.04,
    bases: [6, 6, 0, 0],
    outputs: &[6],
    tx: &[0x0606_0000, 0x7d0a_0000, 0xffee_0000],
    ..NONE
};
pub const DMX: Firmware<'_> = Firmware {
    name: "dmx",
    clkdiv: 250.0,
    shiftctrl: OUT_RIGHT | JOIN_TX,
    bases: [8, 0, 8, 0],
    outputs: &[8],
    high: &[8],
    tx: &[3, 0x00, 0xff, 0x40, 0x01],
    ..NONE
};
pub const TIMING: Firmware<'_> = Firmware {
    name: "timing",
    clkdiv: 125.0,
    shiftctrl: OUT_RIGHT,
    bases: [16, 0, 17, 0],
    outputs: &[16, 17],
    tx: &[5, 2],
    ..NONE
};

/// The LED example, which has no bench of its own.
pub const STRIP: Firmware<'_> = Firmware {
    name: "../ws2812",
    clkdiv: 15.625,
    shiftctrl: AUTOPULL | JOIN_TX | 24 << 25,
    bases: [0, 0, 2, 0],
    outputs: &[2],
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

#[derive(Clone, Copy, Debug)]
pub enum Step {
    Store(u32, u32),
    /// A loop that lasts this many microseconds.
    Wait(u32),
}

impl Step {
    fn code(self) -> Vec<u32> {
        match self {
            // LDR R1 and R2 from the two words that follow, STR, and a branch over those words.
            Self::Store(address, value) => vec![0x4a02_4901, 0xe003_600a, address, value],
            // LDR R0, then SUBS and BNE in three clocks, and a branch over the count.
            Self::Wait(us) => vec![0x3801_4801, 0xe001_d1fd, us * 125 / 3],
        }
    }
}

impl Firmware<'_> {
    fn stores(&self, defines: &Options) -> Vec<(u32, u32)> {
        const PIO0: u32 = 0x5020_0000;
        let [clkdiv, execctrl, shiftctrl, _, instr, pinctrl] =
            [0, 1, 2, 3, 4, 5].map(|n| PIO0 + 0xc8 + 4 * n);
        let assembly = Assembly::load(fixture(&format!("protocols/{}.pio", self.name)), defines).unwrap();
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

    /// Its image, under a bench with these tables.
    pub fn under(&self, defines: &Options, tables: &str) -> Bench {
        self.followed_by(&[], defines, tables)
    }

    /// The same with more steps, once the state machine has been started.
    pub fn followed_by(&self, steps: &[Step], defines: &Options, tables: &str) -> Bench {
        Bench::from_toml(&format!("firmware = 'it.uf2'\n{tables}"), &self.file(steps, defines)).unwrap()
    }

    /// Options that give that image as `it.uf2`.
    pub fn file(&self, steps: &[Step], defines: &Options) -> Options {
        let setup = self.stores(defines).into_iter().map(|(address, value)| Step::Store(address, value));
        // Last comes a branch to itself.
        let code: Vec<u32> =
            setup.chain(steps.iter().copied()).flat_map(Step::code).chain([0xe7fe]).collect();
        Options::new().file("it.uf2", pack::program(pack::RP2040, &pack::bytes_of(&code)))
    }

    /// The board and the checks of its own bench.
    pub fn tables(&self) -> String {
        let bench = fs::read_to_string(fixture(&format!("protocols/{}.toml", self.name))).unwrap();
        bench[bench.find("[[pin]]").or(bench.find("[[check]]")).unwrap()..].to_owned()
    }
}
