//! What to try, for the notes under a strip's violations.

use pioscope_check::Outcome;
use pioscope_check::protocols::led::{Chip, Packing, is_bit_timing};
use pioscope_core::units::{self, count};
use pioscope_core::{FifoJoin, Mcu};

use super::Feeding;
use crate::led::{Strip, trial};
use crate::setup::{Feed, Setup};

/// With more defines than this, nothing says which to vary.
const MOST_DEFINES: usize = 4;

/// For a gap that the host's pause made.
pub(super) fn for_pause(feeding: &Feeding<'_>) -> Option<String> {
    let Strip { sm, packing, .. } = feeding.strip;
    let (words, clocks) = sm.host.pause?;
    // Early in a frame the host has not yet filled the FIFO.
    let lengths = (0..sm.feed.frames()).map(|frame| sm.feed.len(frame));
    let written = lengths.scan(words, |left, len| Some(std::mem::replace(left, left.saturating_sub(len))));
    let ahead = written.take_while(|&left| left > 0).last().unwrap_or(1);
    let depth = u64::from(sm.config.fifo.tx_depth());
    let pause = feeding.ns(clocks);
    let cover = feeding.cover_ns(depth.min(ahead - 1));
    if pause <= cover {
        return None;
    }
    let cure = match sm.config.fifo {
        _ if ahead <= depth && feeding.cover_ns(depth) >= pause => {
            "fill the FIFO before anything can interrupt, or feed by DMA"
        }
        FifoJoin::TxRx if ahead > 8 && feeding.cover_ns(8) >= pause => {
            "join the FIFOs (fifo = \"tx\"), or feed by DMA"
        }
        _ if packing.slot_bits == 1 && packing.slots_per_word < packing.pixel_bits => {
            "put a whole pixel in each word, or feed by DMA"
        }
        _ => "feed by DMA, or hold off interrupts during a frame",
    };
    let supply = if ahead <= depth {
        format!("the {} that it had of this frame", count(ahead, "word"))
    } else {
        "the FIFO".to_owned()
    };
    let verb = if (2..=depth).contains(&ahead) { "cover" } else { "covers" };
    let [pause, cover] = [pause, cover].map(units::time);
    Some(format!("the host paused for {pause} after word {words}, and {supply} {verb} {cover}: {cure}"))
}

/// For wrong bits. `diagnosed` is whether the checker has named a cause.
pub(super) fn for_packing(Strip { sm, led, packing, .. }: Strip<'_>, diagnosed: bool) -> Option<String> {
    let Packing { shift_left, slot_bits, slots_per_word, pixel_bits, .. } = packing;
    if matches!(sm.feed, Feed::Words(_)) {
        return (sm.uses_threshold() && packing.straddles_words())
            .then(|| format!("the pull threshold is {slots_per_word}: set it to {pixel_bits}"));
    }
    match trial::pulses_per_word(sm, led) {
        Some(sent) if sent == slots_per_word && diagnosed => None,
        Some(sent) if sent < slots_per_word && !sm.uses_threshold() => Some(format!(
            "the program sends {} for each word, not {slots_per_word}: set the pull threshold to {}",
            count(sent.into(), "bit"),
            sent * slot_bits
        )),
        _ => Some(format!(
            "each word was packed with {} in the {} {}; if your driver packs them another way, give its words as `tx` \
             in a bench",
            count(slots_per_word.into(), "bit time"),
            if shift_left { "top" } else { "low" },
            count(u64::from(slots_per_word * slot_bits), "bit")
        )),
    }
}

pub(super) fn suggest_tuning(setup: &Setup, Strip { sm, led, .. }: Strip<'_>, outcome: &mut Outcome) {
    let Some(violation) = outcome.violations.iter_mut().rfind(|violation| is_bit_timing(violation.rule))
    else {
        return;
    };
    let names: Vec<String> = sm.defines().into_iter().map(|(name, _)| name).collect();
    // A starved FIFO stretches a gap too, and other constants would not help with that.
    if sm.host.pause.is_some() || !(1..=MOST_DEFINES).contains(&names.len()) || setup.strips().count() > 1 {
        return;
    }
    let mut command = format!("try: pioscope tune {} --vary {}", setup.file.name, names.join(","));
    if sm.source.as_ref().is_some_and(|source| source.programs() > 1) {
        command += &format!(" --program {}", sm.program.name);
    }
    if led.chip.name != Chip::DEFAULT {
        command += &format!(" --chip {}", led.chip.name);
    }
    if setup.sys_clock != Mcu::Rp2040.usual_clock() {
        command += &format!(" --sys-clock {}", setup.sys_clock.to_string().replace(' ', ""));
    }
    if led.pins.len() > 1 {
        command += &format!(" --lanes {}", led.pins.len());
    }
    violation.notes.push(command);
}
