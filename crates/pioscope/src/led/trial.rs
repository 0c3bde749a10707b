//! A short run at full speed, to count the cycles that an LED program spends on each part of a bit.

use std::sync::Arc;

use pioscope_check::led::{Frames, Led, Packing};
use pioscope_sim::{ClockDivider, Config, Edge, Fifos, Pio, World};

use crate::protocols::Lanes;
use crate::setup::{Feed, HostPlan, Sm};
use crate::simulate::Host;

/// A trial ends after this many cycles with no pulse.
const PATIENCE: u64 = 1 << 14;
const PIXELS: u64 = 8;

/// A program's timing in cycles, whatever its divider.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Profile {
    /// The shortest and longest T0H, T0L, T1H, T1L and period.
    pub ranges: [(u64, u64); 5],
    /// The usual length of a 0 plus the usual length of a 1.
    pub two_bits: u64,
}

impl Profile {
    /// Whether every 1 has a longer pulse than every 0.
    pub fn is_readable(&self) -> bool {
        self.ranges[0].1 < self.ranges[2].0
    }
}

struct Probe {
    host: Host,
    pin: u64,
    /// The pin's bit while the line rests.
    rest: u64,
    /// The clocks on which pulses began and ended, in turn.
    clocks: Vec<u64>,
}

impl World for Probe {
    fn edge(&mut self, edge: Edge) {
        let pulsing = (edge.levels ^ self.rest) & edge.driven & self.pin != 0;
        if pulsing == self.clocks.len().is_multiple_of(2) {
            self.clocks.push(edge.time.clock());
        }
    }

    fn serve(&mut self, _: usize, now: u64, fifos: &mut Fifos) -> Option<u64> {
        self.host.serve(now, fifos, || ())
    }
}

/// The clocks of the first lane's edges, up to about `most` pulses.
fn edges(sm: &Sm, memory: &[u16; 32], led: &Led, feed: Feed, most: usize) -> Option<Vec<u64>> {
    let mut pio = Pio::new(sm.config.mcu);
    pio.add(Config { clkdiv: ClockDivider::MIN, ..sm.config }, memory);
    pio.set_outputs(sm.outputs);
    let pin = 1 << led.pins[0].number()?;
    let host = Host::new(feed, HostPlan::default(), true);
    let mut probe = Probe {
        host,
        pin,
        rest: if led.chip.inverted { pin } else { 0 },
        clocks: Vec::with_capacity(2 * most),
    };
    sm.init.iter().try_for_each(|&word| pio.prepare(0, word, &mut probe)).ok()?;
    while !pio.is_quiet()
        && probe.clocks.len() < 2 * most
        && pio.now() < probe.clocks.last().unwrap_or(&0) + PATIENCE
    {
        pio.run(pio.now() + PATIENCE / 4, &mut probe).ok()?;
    }
    Some(probe.clocks)
}

/// Times the pulses by the bits that were fed. None if that does not show both kinds of bit.
pub(crate) fn profile(sm: &Sm, memory: &[u16; 32], led: &Led, packing: Packing) -> Option<Profile> {
    let size = u64::from(packing.pixel_bits);
    let frames = Frames::Generated { frames: 1, pixels: PIXELS, bits: packing.pixel_bits };
    let feed = Feed::Supplied(vec![Arc::new(Lanes { frames: frames.clone(), packing, count: 1 })]);
    let clocks = edges(sm, memory, led, feed, (PIXELS * size) as usize)?;
    let bits = (0..PIXELS).flat_map(|index| {
        let pixel = frames.pixel(0, 0, index);
        (0..size).rev().map(move |bit| (pixel >> bit & 1) as usize)
    });

    let mut ranges = [(u64::MAX, 0); 5];
    let mut periods = [Vec::new(), Vec::new()];
    for (edges, bit) in clocks.windows(3).step_by(2).zip(bits) {
        let (pulse, gap) = (edges[1] - edges[0], edges[2] - edges[1]);
        for (index, cycles) in [(2 * bit, pulse), (2 * bit + 1, gap), (4, pulse + gap)] {
            ranges[index] = (ranges[index].0.min(cycles), ranges[index].1.max(cycles));
        }
        periods[bit].push(pulse + gap);
    }
    let medians = periods.map(|mut periods| {
        periods.sort_unstable();
        periods.get(periods.len() / 2).copied()
    });
    Some(Profile { ranges, two_bits: medians[0]? + medians[1]? })
}

/// How many pulses `words` make, up to about `most`.
pub(crate) fn pulses(sm: &Sm, led: &Led, words: Vec<u32>, most: usize) -> Option<usize> {
    Some(edges(sm, &sm.memory, led, Feed::Words([words].into()), most)?.len() / 2)
}

/// How many pulses one word makes, if it makes 1 to 32.
pub(crate) fn pulses_per_word(sm: &Sm, led: &Led) -> Option<u8> {
    let pulses = pulses(sm, led, vec![0], 64)?;
    (1..=32).contains(&pulses).then_some(pulses as u8)
}
