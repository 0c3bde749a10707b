//! The engine through its own interface. Expected values are the datasheets', unless a test names another source.

mod board;
mod host;
mod jumps;
mod registers;
mod setup;

use pioscope_core::{Config, Edge, PinSet};
use pioscope_sim::{Pio, World};

/// A world with no host, that keeps the edges.
#[derive(Default)]
struct Edges(Vec<Edge>);

impl World for Edges {
    fn edge(&mut self, edge: Edge) {
        self.0.push(edge);
    }
}

impl Edges {
    /// Each clock on which a GPIO's level changed, and the new level. It starts low.
    fn levels(&self, gpio: u8) -> Vec<(u64, bool)> {
        let mut all: Vec<_> =
            self.0.iter().map(|edge| (edge.time.clock().0, edge.high.contains(gpio))).collect();
        all.insert(0, (0, false));
        all.dedup_by_key(|change| change.1);
        all.split_off(1)
    }
}

/// A microcontroller with one state machine, which runs these words in a loop.
fn running(config: Config, words: &[u16]) -> Pio {
    let mut pio = Pio::new(config.mcu);
    pio.load(config.block, 0, words);
    pio.add(Config { wrap_top: words.len() as u8 - 1, ..config });
    pio.gpio_init(PinSet::ALL);
    pio.set_enabled(0, true);
    pio
}
