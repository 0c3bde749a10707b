//! Likely causes of violations, and what a real chip would make of them.

use pioscope_core::units::time;

use super::{Chip, Order, PERIOD, RESET, T0H, T0L, T1H, T1L, is_bit_timing};
use crate::Violation;

/// The start of the first frame that was wrong.
pub(super) struct Sample {
    pub order: Order,
    pub sent: Vec<u32>,
    pub meant: Vec<u32>,
    /// The whole frame's length.
    pub bits: u64,
    pub meant_bits: Option<u64>,
}

/// The mistake that would turn the pixels meant into the ones sent.
///
/// `has_two_widths` is whether the pulses show that the program meant both kinds of bit.
pub(super) fn explain(sample: &Sample, has_two_widths: bool) -> Option<String> {
    let size = u64::from(sample.order.bits());
    match sample.meant_bits {
        Some(meant) if meant == sample.bits => explain_colors(sample, has_two_widths),
        Some(meant)
            if meant > 0
                && (sample.bits * size).is_multiple_of(meant)
                && (23..=33).contains(&(sample.bits * size / meant)) =>
        {
            let sent = sample.bits * size / meant;
            Some(format!("{sent} bits a pixel were sent to a {size}-bit strip"))
        }
        Some(meant) if sample.bits > meant && sample.bits - meant < 32 => {
            Some("the last word holds more bits than the frame has left, and all of them are sent".to_owned())
        }
        _ => {
            let (other, order) = if size == 24 { (32, "grbw") } else { (24, "grb") };
            let fits = sample.bits.is_multiple_of(other) && !sample.bits.is_multiple_of(size);
            fits.then(|| {
                format!("{other} bits a pixel were sent to a {size}-bit strip: is the order {order}?")
            })
        }
    }
}

fn explain_colors(Sample { order, sent, meant, .. }: &Sample, has_two_widths: bool) -> Option<String> {
    let unused = 32 - order.bits();
    let all = u32::MAX >> unused;
    let is = |mistake: &dyn Fn(u32) -> u32| {
        sent.iter().zip(meant).all(|(&sent, &meant)| sent == mistake(meant) & all)
    };
    if is(&|pixel| pixel) {
        return None;
    }
    if unused == 8 && is(&|pixel| pixel >> 8) {
        return Some(
            "the words look unshifted: use << 8, since the top 24 bits are the ones sent".to_owned(),
        );
    }
    let swap = "pack them the other way round, or let DMA swap them";
    if is(&|pixel| pixel.swap_bytes() >> unused) {
        let channels = order.to_string().chars().rev().collect::<String>();
        return Some(format!(
            "the bytes of each pixel are reversed, so the wire carries {channels} for {order}: {swap}"
        ));
    }
    if unused == 8 && (is(&|pixel| (pixel << 8).swap_bytes() >> 8) || is(&|pixel| pixel.swap_bytes())) {
        return Some(format!("the four bytes of each word are reversed: {swap}"));
    }
    if let Some(actual) = order.alternatives().find(|actual| is(&|pixel| actual.encode(order.decode(pixel))))
    {
        let orders = format!("the wire carries {actual}, and the strip takes {order}");
        return Some(match order.moved(actual)[..] {
            [a, b] => format!("{a} and {b} are swapped: {orders}"),
            _ => format!("the channels are out of order: {orders}"),
        });
    }
    if is(&|pixel| pixel.reverse_bits() >> unused) || is(&|pixel| (pixel << unused).reverse_bits() >> unused)
    {
        let cure = if unused == 0 { "" } else { ", with the pixel in the top 24 bits" };
        return Some(format!("each pixel is sent backwards: shift left{cure}"));
    }
    if is(&|pixel| pixel.reverse_bits().swap_bytes()) {
        return Some(
            "the bits of each byte are reversed: shift left, with the first byte at the top".to_owned(),
        );
    }
    if is(&|pixel| !pixel) {
        return Some("every bit is inverted: the long and the short pulse are swapped".to_owned());
    }
    let (_, bit, length) =
        [(0, 0, "short"), (all, 1, "long")].into_iter().find(|&(value, ..)| is(&|_| value))?;
    Some(if has_two_widths {
        format!("no 0 differs from a 1: every pulse is so {length} that it reads as a {bit}")
    } else {
        format!(
            "every bit of the frame is a {bit}: so are the words that were fed, or the program sends both bits alike"
        )
    })
}

/// Whether a real chip would probably cope, going by cpldcpu's measurements of the WS2812B (2014).
pub(super) fn real_chip(chip: &Chip, violation: &Violation) -> Option<String> {
    let ns = violation.length?.ns;
    if !matches!(chip.name.as_str(), "ws2812b" | "ws2812b-alt") {
        return is_bit_timing(violation.rule)
            .then(|| format!("a real {} may accept this, but no measurements are known", chip.title()));
    }
    let length = time(ns);
    let (copes, yes, no) = match violation.rule {
        T0H => (
            (62.5..=563.0).contains(&ns),
            format!("still read {length} as a 0"),
            "read only 62.5–563 ns as a 0",
        ),
        T1H => (ns >= 625.0, format!("still read {length} as a 1"), "need 625 ns to read a 1"),
        PERIOD => (ns >= 1063.0, format!("still accept a period of {length}"), "need a period of 1063 ns"),
        T0L | T1L => (true, "ignore the gap, if the period is 1063 ns or more".to_owned(), ""),
        RESET => (
            ns >= 9000.0,
            "latch after about 9 µs, but newer ones need far longer".to_owned(),
            "need about 9 µs to latch",
        ),
        _ => (ns < 9000.0, "wait about 9 µs before they latch".to_owned(), "latch after about 9 µs"),
    };
    Some(if copes {
        format!("chips measured so far {yes}")
    } else {
        format!("real chips would fail too: those measured {no}")
    })
}
