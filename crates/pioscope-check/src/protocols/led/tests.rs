//! The check's fast path gives what following every edge gives, and packing loses nothing.

use std::sync::Arc;

use pioscope_core::{Edge, Frequency, Pin, PinSet, Samples, Span, Ticks, Timebase};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{Chip, Frames, Led, Order, Packing, Stated};
use crate::{Context, End, Outcome, Protocol};

/// Enough bits that a rule broken by half of them has all the marks that it keeps.
const PIXELS: u64 = 250;
const FRAMES: u64 = 2;
const LANE: u64 = 1;
const NEIGHBOUR: u64 = 2;

#[derive(Clone, Debug)]
struct Wire {
    /// The pulse and gap of a 0 and of a 1, in 256ths of a clock of 8 ns.
    bits: [[u64; 2]; 2],
    /// Bits whose gap is longer by this much, and during whose gap the line floats.
    hiccups: Vec<(u64, u64, bool)>,
    has_neighbour: bool,
    inverted: bool,
    /// A capture's sample period in picoseconds.
    sampled: Option<u64>,
    batch: usize,
}

fn wire() -> impl Strategy<Value = Wire> {
    let near = |ns: u64| prop_oneof![3 => Just(ns * 32), 1 => 100 * 32..1100 * 32u64];
    let hiccup = (0..FRAMES * PIXELS * 24, prop_oneof![0..9000u64, 0..300_000u64], prop::bool::weighted(0.2));
    (
        [[near(375), near(875)], [near(750), near(500)]],
        prop::collection::vec(hiccup, 0..4),
        any::<[bool; 2]>(),
        prop::option::weighted(0.3, 1..30_000u64),
        prop_oneof![Just(512), 1..700usize],
    )
        .prop_map(|(bits, hiccups, [has_neighbour, inverted], sampled, batch)| Wire {
            bits,
            hiccups,
            has_neighbour,
            inverted,
            sampled,
            batch,
        })
}

fn edges(wire: &Wire, frames: &Frames) -> Vec<Edge> {
    let (mut edges, mut time) = (Vec::new(), 0);
    let mut add = |time: u64, high: u64, driven: u64| {
        let time = wire.sampled.map_or(time, |period| time * 1000 / 32 / period * period);
        let high = PinSet((high ^ u64::from(wire.inverted)) & driven);
        edges.push(Edge { time: Ticks(time), high, known: PinSet(driven), driven: PinSet(driven) });
    };
    add(0, 0, LANE | NEIGHBOUR);
    for n in 0..FRAMES * PIXELS * 24 {
        time += if n % (PIXELS * 24) == 0 { 300_000 * 32 } else { 0 };
        let bit = frames.pixel(0, n / 24 / PIXELS, n / 24 % PIXELS) >> (23 - n % 24) & 1;
        let [pulse, gap] = wire.bits[bit as usize];
        add(time, LANE, LANE | NEIGHBOUR);
        if wire.has_neighbour && n % 5 != 0 {
            add(time + pulse / 2, LANE | NEIGHBOUR, LANE | NEIGHBOUR);
        }
        add(time + pulse, 0, LANE | NEIGHBOUR);
        time += pulse + gap;
        for &(_, longer, floats) in wire.hiccups.iter().filter(|hiccup| hiccup.0 == n) {
            if floats {
                add(time, 0, NEIGHBOUR);
                add(time + longer / 2, 0, LANE | NEIGHBOUR);
            }
            time += longer;
        }
    }
    edges
}

/// Annotating keeps a checker off its fast path, and batches of one edge keep it from picking out its lane.
fn judge(wire: &Wire, is_fast: bool) -> Outcome {
    let frames = Frames::Generated { frames: FRAMES, pixels: PIXELS, bits: 24 };
    let edges = edges(wire, &frames);
    let chip = Arc::new(Chip { inverted: wire.inverted, ..Chip::built_in().next().unwrap() });
    let led = Led {
        chip,
        pins: vec![Pin::Number(0)],
        order: Order::GRB,
        frames: Some(frames),
        stated: Stated::default(),
    };
    let timebase = wire.sampled.map_or(Timebase::Clocked(Frequency::mhz(125)), |ps| {
        Timebase::Sampled(Samples { doubt: Span(ps), grid: None })
    });
    let context = Context { announces_frames: wire.sampled.is_none(), ..Context::new(timebase, edges[0]) };
    let mut checker = led.checkers(&context).remove(0);
    checker.annotate(!is_fast);
    edges[1..].chunks(if is_fast { wire.batch } else { 1 }).for_each(|edges| checker.feed(edges));
    let end = End { time: edges[edges.len() - 1].time + Ticks(1 << 30), forever: true };
    Outcome { symbols: Vec::new(), ..checker.finish(end) }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(2812),
        failure_persistence: None,
        max_shrink_iters: 64,
        ..ProptestConfig::with_cases(ProptestConfig::default().cases / 4)
    })]

    #[test]
    fn the_fast_paths_change_no_outcome(wire in wire()) {
        prop_assert!(judge(&wire, true) == judge(&wire, false));
    }

    #[test]
    fn words_packed_in_any_pieces_unpack_to_their_pixels(
        (slot_bits, slots_per_word) in (1u8..=32).prop_flat_map(|bits| (Just(bits), 1..=32 / bits)),
        shift_left: bool,
        pixel_bits in prop_oneof![Just(24u8), Just(32)],
        piece in 1usize..100,
    ) {
        let packing = Packing { shift_left, slot_bits, slots_per_word, first_lane: 0, pixel_bits };
        let (frames, lanes) = (Frames::Generated { frames: 2, pixels: 7, bits: pixel_bits }, usize::from(slot_bits));
        let mut words = vec![0; packing.words(7) as usize];
        for (n, words) in (0..).step_by(piece).zip(words.chunks_mut(piece)) {
            (0..lanes).for_each(|lane| packing.pack(&frames, lane, 1, n, words));
        }
        for lane in 0..lanes {
            let pixels: Vec<_> = (0..7).map(|index| frames.pixel(lane, 1, index)).collect();
            prop_assert_eq!(&packing.unpack(&words, lane)[..7], pixels);
        }
    }
}
