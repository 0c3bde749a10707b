//! Running a test program, and keeping all that it did.

use pioscope_core::{Clocks, Edge, Mcu, Span};
use pioscope_sim::{Chip, World};
use pioscope_soc::{Action, Event, Image, Observer, Soc, Stop};

pub const CHIPS: [Mcu; 2] = [Mcu::Rp2040, Mcu::Rp2350];
/// The programs report numbers through the last FIFO of PIO1.
const REPORTER: u8 = 7;
/// They all run at 125 MHz.
pub const CLOCKS_PER_MICRO: u64 = 125;

pub fn file(name: &str, mcu: Mcu) -> Vec<u8> {
    let chip = format!("{mcu:?}").to_lowercase();
    std::fs::read(format!("{}/../../tests/images/built/{name}-{chip}.elf", env!("CARGO_MANIFEST_DIR")))
        .unwrap()
}

pub fn image(name: &str, mcu: Mcu) -> Image {
    let image = Image::parse(&file(name, mcu)).unwrap();
    assert_eq!(image.mcu(), mcu);
    image
}

#[derive(Debug, Default, PartialEq)]
pub struct Log {
    pub edges: Vec<Edge>,
    pub events: Vec<Event>,
}

impl World for Log {
    fn edge(&mut self, edge: Edge) {
        self.edges.push(edge);
    }
}

impl Observer for Log {
    fn event(&mut self, event: &Event, _: &Chip) {
        self.events.push(*event);
    }
}

impl Log {
    /// Runs for a second, by which time every program has ended.
    pub fn of(soc: &mut Soc) -> (Self, Result<(), Stop>) {
        let mut log = Self::default();
        let result = soc.run_until(Span::us(1_000_000), &mut log);
        (log, result)
    }

    /// The log of a run that must not be stopped.
    pub fn of_good(soc: &mut Soc) -> Self {
        let (log, result) = Self::of(soc);
        result.unwrap();
        log
    }

    pub fn reports(&self) -> Vec<(u32, Event)> {
        let report = |event: &Event| match event.action {
            Action::Fed { machine: REPORTER, word, .. } => Some((word, *event)),
            _ => None,
        };
        self.events.iter().filter_map(report).collect()
    }

    pub fn words(&self) -> Vec<u32> {
        self.reports().into_iter().map(|(word, _)| word).collect()
    }

    /// The clocks from each report to the next.
    pub fn gaps(&self) -> Vec<u64> {
        self.reports().windows(2).map(|pair| (pair[1].1.clock - pair[0].1.clock).0).collect()
    }

    /// The first clock and the length of each high pulse on a pad.
    pub fn pulses(&self, gpio: u8) -> Vec<(Clocks, u64)> {
        let mut levels: Vec<_> =
            self.edges.iter().map(|edge| (edge.high.contains(gpio), edge.time.clock())).collect();
        levels.dedup_by_key(|(level, _)| *level);
        levels
            .windows(2)
            .filter(|pair| pair[0].0)
            .map(|pair| (pair[0].1, (pair[1].1 - pair[0].1).0))
            .collect()
    }
}
