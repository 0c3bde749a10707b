//! The words that the firmware packs are the words that the verifier means.

use std::fs;
use std::path::{Path, PathBuf};

use strip::{Color, Order, Packing};
use tempfile::TempDir;

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures").join(name)
}

/// One state machine and its strips.
struct Rig {
    source: &'static str,
    /// The bench's lines that give the state machine its pins.
    pins: &'static str,
    lanes: usize,
    order: &'static str,
    shift: &'static str,
    threshold: u8,
}

const SINGLE: Rig = Rig {
    source: "ws2812.pio",
    pins: "side_set_base = 2\noutputs = [2]",
    lanes: 1,
    order: "grb",
    shift: "left",
    threshold: 24,
};

const LANES: Rig = Rig {
    source: "lanes.pio",
    pins: "out_base = 2\nout_count = 8\noutputs = [2, 3, 4, 5, 6, 7, 8, 9]",
    lanes: 8,
    order: "grb",
    shift: "right",
    threshold: 32,
};

impl Rig {
    fn bench(&self, directory: &TempDir, machine_lines: &str, check_lines: &str) -> PathBuf {
        let Self { source, pins, lanes, order, shift, threshold } = self;
        fs::copy(fixture(source), directory.path().join(source)).unwrap();
        let text = format!(
            "[[sm]]\nsource = '{source}'\nclkdiv = 15.625\n{pins}\nout_shift = '{shift}'\nautopull = true\n\
             pull_threshold = {threshold}\n{machine_lines}\n\
             [[check]]\nprotocol = 'led'\nchip = 'ws2812b'\npin = 2\nlanes = {lanes}\norder = '{order}'\n{check_lines}"
        );
        let path = directory.path().join("bench.toml");
        fs::write(&path, text).unwrap();
        path
    }

    /// Whether a bench passes that is sent four pixels a lane, packed as the firmware would and then `altered`.
    fn passes(&self, altered: impl Fn(u32) -> u32) -> bool {
        let directory = TempDir::new().unwrap();
        let image = pioscope::firmware::verify(self.bench(&directory, "", "pixels = 4")).unwrap();
        let verified = &image.machines[0].strips[0];
        let order = Order::parse(&verified.order).unwrap();
        let packing = Packing::new(order, verified.shift_left, verified.slot_bits, verified.slots_per_word)
            .and_then(|packing| packing.starting_at(verified.first_lane))
            .unwrap();

        // No two pixels or channels are alike, so that any mix-up shows.
        let levels = |lane: usize, pixel: usize| {
            [0, 1, 2, 3].map(|channel| (((4 * lane + pixel) * 4 + channel) * 73 + 5) as u8)
        };
        let lanes: Vec<Vec<[u8; 4]>> =
            (0..self.lanes).map(|lane| (0..4).map(|pixel| levels(lane, pixel)).collect()).collect();
        let color = |&[red, green, blue, white]: &[u8; 4]| Color::rgbw(red, green, blue, white);
        let hex = |levels: &[u8; 4]| {
            format!("{:08x}", u32::from_be_bytes(*levels))[..2 * self.order.len()].to_owned()
        };

        let pixels: Vec<Vec<_>> = lanes.iter().map(|lane| lane.iter().map(color).collect()).collect();
        let tx: Vec<_> = packing.words(&pixels).map(altered).collect();
        let one_frame_each: Vec<[Vec<_>; 1]> =
            lanes.iter().map(|lane| [lane.iter().map(hex).collect()]).collect();
        let bench =
            self.bench(&directory, &format!("tx = {tx:?}"), &format!("lane_colors = {one_frame_each:?}"));
        pioscope::Bench::load(bench).unwrap().check().unwrap().passed()
    }
}

#[test]
fn packed_words_give_a_strip_its_colours() {
    for (order, threshold) in [("grb", 24), ("rgb", 8), ("brg", 12), ("grbw", 32), ("wrgb", 16)] {
        for shift in ["left", "right"] {
            assert!(
                Rig { order, shift, threshold, ..SINGLE }.passes(|word| word),
                "{order} {shift} {threshold}"
            );
        }
    }
}

#[test]
fn packed_words_give_every_lane_its_colours() {
    for (lanes, order, threshold) in [(8, "grb", 32), (8, "grbw", 32), (8, "rgb", 8), (3, "grb", 24)] {
        for shift in ["left", "right"] {
            let rig = Rig { lanes, order, shift, threshold, ..LANES };
            assert!(rig.passes(|word| word), "{lanes} lanes {order} {shift} {threshold}");
        }
    }
}

#[test]
fn words_packed_any_other_way_fail() {
    assert!(!SINGLE.passes(|word| word >> 8));
    assert!(!LANES.passes(u32::swap_bytes));
}
