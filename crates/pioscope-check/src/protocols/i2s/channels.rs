//! The `data` rule of I2S: WS and a bit for each clock in, against the samples that were meant.

use pioscope_core::Ticks;
use pioscope_core::units::count;

use super::findings::{Fault, Warning};
use crate::notebook::Notebook;
use crate::tally::Tally;
use crate::words::DataFault;
use crate::{End, Interval, Rule, Violation};

/// How many words are kept to look for the cause of wrong data.
const KEPT: usize = 64;

/// The channel that has had the most clocks.
#[derive(Default)]
struct Longest {
    clocks: u64,
    at: Interval,
    slot: u64,
}

fn place_of(slot: u64) -> String {
    format!("frame {}, {}", slot / 2, if slot.is_multiple_of(2) { "left" } else { "right" })
}

pub(super) struct Channels {
    /// Left and right in turn.
    meant: Option<Vec<u32>>,
    word_bits: u8,
    /// WS on the last clock, which says whose the next bit is. None until it has been seen low.
    right: Option<bool>,
    word: u32,
    /// The clocks of this channel so far. Those after the word are padding.
    clocks: u64,
    began: Ticks,
    /// How many channels have ended, whole or not, and how many words were whole.
    slots: u64,
    words: u64,
    /// The fewest clocks of a channel that has ended with a whole word.
    fewest_clocks: Option<u64>,
    longest: Longest,
    first_words: Vec<u32>,
    wrong: Tally,
    short: Tally,
}

impl Channels {
    pub fn new(meant: Option<Vec<u32>>, word_bits: u8) -> Self {
        Self {
            meant,
            word_bits,
            right: None,
            word: 0,
            clocks: 0,
            began: Ticks::ZERO,
            slots: 0,
            words: 0,
            fewest_clocks: None,
            longest: Longest::default(),
            first_words: Vec::new(),
            wrong: Tally::default(),
            short: Tally::default(),
        }
    }

    pub fn has_begun(&self) -> bool {
        self.right.is_some()
    }

    /// Whether the next clock's data is part of a word.
    pub fn wants_a_bit(&self) -> bool {
        self.has_begun() && self.clocks < self.word_bits.into()
    }

    fn is_left(&self) -> bool {
        self.slots.is_multiple_of(2)
    }

    pub fn place(&self) -> String {
        place_of(self.slots)
    }

    fn hex(&self, word: u32) -> String {
        format!("0x{word:0digits$x}", digits = usize::from(self.word_bits.div_ceil(4)))
    }

    /// Takes what a rise of the clock finds. `at` is the low before it.
    pub fn clock(&mut self, ws: bool, bit: bool, at: Interval, notebook: &mut Notebook) {
        if self.wants_a_bit() {
            if self.clocks == 0 {
                self.began = at.start;
            }
            notebook.annotate(at.start..at.end, true, || (u8::from(bit).to_string(), self.place()));
            notebook.outcome.bits += 1;
            self.word = self.word << 1 | u32::from(bit);
            if self.clocks + 1 == u64::from(self.word_bits) {
                self.receive(Interval { start: self.began, end: at.end }, notebook);
            }
        }
        self.clocks += 1;
        if self.has_begun() && self.clocks > self.longest.clocks {
            let at = Interval { start: self.began, end: at.end };
            self.longest = Longest { clocks: self.clocks, at, slot: self.slots };
        }
        if self.right == Some(!ws) {
            if self.wants_a_bit() {
                let place = format!("{}: {} instead of {}", self.place(), self.clocks, self.word_bits);
                self.short.add(Interval { start: self.began, end: at.end }, || place);
            } else {
                self.fewest_clocks =
                    Some(self.fewest_clocks.map_or(self.clocks, |fewest| fewest.min(self.clocks)));
            }
            self.slots += 1;
        }
        if self.right != Some(ws) {
            self.word = 0;
            self.clocks = 0;
            self.right = Some(ws).filter(|_| self.has_begun() || !ws);
        }
    }

    fn receive(&mut self, at: Interval, notebook: &mut Notebook) {
        let meant = self.meant.as_ref().and_then(|meant| meant.get(self.slots as usize).copied());
        if let Some(meant) = meant.filter(|&meant| meant != self.word) {
            let place = format!("{}: {} instead of {}", self.place(), self.hex(self.word), self.hex(meant));
            self.wrong.add(at, || place);
        }
        let side = if self.is_left() { "L" } else { "R" };
        notebook
            .annotate(at.start..at.end, false, || (format!("{side} {}", self.hex(self.word)), self.place()));
        if self.first_words.len() < KEPT {
            self.first_words.push(self.word);
        }
        self.words += 1;
    }

    /// Channels may differ a little, but not by room for a whole word, which a receiver would drop as padding.
    fn stuck_word_select(&self) -> Option<Violation> {
        let Longest { clocks, at, slot } = self.longest;
        let usual = self.fewest_clocks.filter(|fewest| clocks >= fewest + u64::from(self.word_bits))?;
        let place = format!("{}: {clocks} clocks, where another channel has {usual}", place_of(slot));
        let violation = Violation::once(Rule::Data, Fault::StuckWordSelect, at, place);
        Some(Violation { noun: Some("channel"), ..violation })
    }

    /// The mistake that would turn the samples meant into the ones sent.
    fn cause(&self) -> Option<&'static str> {
        let (sent, meant) = (&self.first_words, self.meant.as_ref()?);
        let (unused, all) = (32 - self.word_bits, u32::MAX >> (32 - self.word_bits));
        let is = |skipped: usize, fits: &dyn Fn(usize, u32, u32) -> bool| {
            let mut pairs = sent.iter().zip(meant.iter().skip(skipped)).enumerate().peekable();
            pairs.peek().is_some() && pairs.all(|(n, (&sent, &meant))| fits(n, sent, meant))
        };
        Some(if is(0, &|n, sent, _| meant.get(n ^ 1) == Some(&sent)) {
            "left and right are swapped: WS is low for the left channel"
        } else if is(1, &|_, sent, meant| sent == meant) {
            "the first left sample goes out while WS is high, so the channels are swapped: WS is low for the left"
        } else if is(2, &|_, sent, meant| sent == meant) {
            "the first frame goes out before WS first falls, so a receiver misses it: begin with WS high"
        } else if is(0, &|_, sent, meant| sent & !1 == meant << 1 & all) {
            "each sample is read shifted left by a bit: change WS one clock before the top bit, not with it"
        } else if is(0, &|_, sent, meant| sent & all >> 1 == meant >> 1) {
            "each sample is read shifted right by a bit: WS changes two clocks before the top bit, not one"
        } else if is(0, &|_, sent, meant| sent.reverse_bits() >> unused == meant) {
            "the bits are in reverse order: shift left"
        } else {
            return None;
        })
    }

    /// `ending` explains lines on which nothing was seen.
    pub fn finish(self, end: End, ending: String, notebook: &mut Notebook) {
        let frames = self.words / 2;
        notebook.outcome.frames = frames;
        notebook.outcome.amount = count(frames, "frame");
        let cause = self.cause();
        let place = self.place();
        let others = notebook.outcome.violations.len();
        let is_cut = self.words % 2 == 1 || self.wants_a_bit() && self.clocks > 0;
        notebook.outcome.violations.extend(self.stuck_word_select());
        if let Some(mut violation) = self.short.violation(Rule::Data, Fault::TooFewClocks, "word") {
            violation.notes.push("WS changes before the word is complete: is `word_bits` right?".to_owned());
            notebook.outcome.violations.push(violation);
        }
        if let Some(mut violation) = self.wrong.violation(Rule::Data, DataFault::Wrong, "sample") {
            violation.notes.extend(cause.map(str::to_owned));
            notebook.outcome.violations.push(violation);
        }
        if notebook.outcome.violations.len() > others {
            return;
        }
        let at = Interval { start: self.began, end: end.time };
        let meant = self.meant.map(|meant| meant.len() as u64 / 2);
        if frames == 0 {
            notebook.violate(Rule::Data, at, DataFault::Absent { noun: "frame" }).notes.push(ending);
        } else if let Some(meant) = meant.filter(|&meant| meant != frames) {
            let violation =
                notebook.violate(Rule::Data, at, DataFault::Count { seen: frames, meant, noun: "frame" });
            if is_cut {
                violation
                    .notes
                    .push(format!("it ends inside {place}; a bit counts when the clock rises on it"));
            }
        } else if is_cut {
            notebook.warn(Warning::CutOff);
        }
    }
}
