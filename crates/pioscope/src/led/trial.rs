//! A short run at full speed, to count the cycles that an LED program spends on each part of a bit.

use std::sync::Arc;

use pioscope_check::protocols::led::{Frames, Led, PackedFrames};
use pioscope_core::{Call, ClockDivider, Clocks, Config, Edge, PinSet};
use pioscope_sim::{Fifos, Pio, World};

use super::Strip;
use crate::setup::{Feed, HostPlan, Sm};
use crate::simulate::{Host, perform};

/// A trial ends after this long with no pulse. Its divider is 1, so a clock is a cycle.
const PATIENCE: Clocks = Clocks(1 << 14);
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
        let [(_, longest_t0h), _, (shortest_t1h, _), ..] = self.ranges;
        longest_t0h < shortest_t1h
    }
}

struct Probe {
    host: Host,
    pin: PinSet,
    rests_high: bool,
    /// The clocks on which pulses began and ended, in turn.
    clocks: Vec<Clocks>,
}

impl World for Probe {
    fn edge(&mut self, edge: Edge) {
        let is_pulsing =
            edge.driven.intersects(self.pin) && edge.high.intersects(self.pin) != self.rests_high;
        let was_pulsing = !self.clocks.len().is_multiple_of(2);
        if is_pulsing != was_pulsing {
            self.clocks.push(edge.time.clock());
        }
    }

    fn serve(&mut self, _: usize, now: Clocks, fifos: &mut Fifos) -> Option<Clocks> {
        self.host.serve(now, fifos, || ())
    }
}

/// The clocks of the first lane's edges, up to about `most` pulses.
fn edges(sm: &Sm, memory: &[u16; 32], led: &Led, feed: Feed, most: usize) -> Option<Vec<Clocks>> {
    let mut probe = Probe {
        host: Host::new(feed, HostPlan::default(), true),
        pin: PinSet::of(led.pins[0].number()?),
        rests_high: led.chip.inverted,
        clocks: Vec::with_capacity(2 * most),
    };
    let mut pio = Pio::new(sm.config.mcu);
    let calls = [
        Call::GpioInit(sm.config.mcu.gpios()),
        Call::Load { block: sm.config.block, offset: 0, words: memory.as_slice().into() },
        Call::Init(Config { clkdiv: ClockDivider::MIN, ..sm.config }),
        Call::SetOutputs(sm.outputs),
    ];
    for call in &calls {
        perform(&mut pio, call);
    }
    for &word in &sm.init {
        pio.prepare(0, word, &mut probe).ok()?;
    }
    perform(&mut pio, &Call::Enable { machine: 0, on: true });

    while !pio.is_quiet() && probe.clocks.len() < 2 * most {
        let last_edge = probe.clocks.last().copied().unwrap_or(Clocks::ZERO);
        if pio.now() >= last_edge + PATIENCE {
            break;
        }
        pio.run(pio.now() + PATIENCE / 4, &mut probe).ok()?;
    }
    Some(probe.clocks)
}

/// Times the pulses of the program in `memory` by the bits that were fed. None if that does not show both kinds of bit.
pub(crate) fn profile(strip: Strip<'_>, memory: &[u16; 32]) -> Option<Profile> {
    const PERIOD: usize = 4;

    let Strip { sm, led, packing, .. } = strip;
    let pixel_bits = u64::from(packing.pixel_bits);
    let frames = Frames::Generated { frames: 1, pixels: PIXELS, bits: packing.pixel_bits };
    let feed = Feed::Supplied(vec![Arc::new(PackedFrames { frames: frames.clone(), packing, lanes: 1 })]);
    let clocks = edges(sm, memory, led, feed, (PIXELS * pixel_bits) as usize)?;
    let bits = (0..PIXELS).flat_map(|index| {
        let pixel = frames.pixel(0, 0, index);
        (0..pixel_bits).rev().map(move |bit| (pixel >> bit & 1) as usize)
    });

    let mut ranges = [(u64::MAX, 0); 5];
    let mut periods = [Vec::new(), Vec::new()];
    for (edges, bit) in clocks.windows(3).step_by(2).zip(bits) {
        let pulse = (edges[1] - edges[0]).0;
        let gap = (edges[2] - edges[1]).0;
        for (index, cycles) in [(2 * bit, pulse), (2 * bit + 1, gap), (PERIOD, pulse + gap)] {
            let (shortest, longest) = ranges[index];
            ranges[index] = (shortest.min(cycles), longest.max(cycles));
        }
        periods[bit].push(pulse + gap);
    }
    let [zero, one] = periods.map(median);
    Some(Profile { ranges, two_bits: zero? + one? })
}

fn median(mut values: Vec<u64>) -> Option<u64> {
    values.sort_unstable();
    values.get(values.len() / 2).copied()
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
