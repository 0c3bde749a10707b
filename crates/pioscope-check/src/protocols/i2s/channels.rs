//! The `data` rule of I2S: WS and a bit for each clock in, against the samples that were meant.

use crate::findings::Findings;
use crate::tally::Tally;
use crate::units::count;
use crate::{End, Interval};

/// How many words are kept to look for the cause of wrong data.
const KEPT: usize = 64;

pub(super) struct Channels {
    /// Left and right in turn.
    meant: Option<Vec<u32>>,
    word_bits: u8,
    /// WS on the last clock, which says whose the next bit is. None until it has been seen low.
    right: Option<bool>,
    word: u32,
    /// The clocks of this channel so far. Those after the word are padding.
    clocks: u64,
    began: u64,
    /// How many channels have ended, whole or not, and how many words were whole.
    slots: u64,
    words: u64,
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
            began: 0,
            slots: 0,
            words: 0,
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

    pub fn place(&self) -> String {
        format!("frame {}, {}", self.slots / 2, ["left", "right"][self.slots as usize % 2])
    }

    fn hex(&self, word: u32) -> String {
        format!("0x{word:0digits$x}", digits = usize::from(self.word_bits.div_ceil(4)))
    }

    /// Takes what a rise of the clock finds. `at` is the low before it.
    pub fn clock(&mut self, ws: bool, bit: bool, at: Interval, findings: &mut Findings) {
        if self.wants_a_bit() {
            if self.clocks == 0 {
                self.began = at.start;
            }
            findings.annotate(at.start..at.end, true, || (u8::from(bit).to_string(), self.place()));
            findings.outcome.bits += 1;
            self.word = self.word << 1 | u32::from(bit);
            if self.clocks + 1 == u64::from(self.word_bits) {
                self.receive(Interval { start: self.began, end: at.end }, findings);
            }
        }
        self.clocks += 1;
        if self.right == Some(!ws) {
            if self.wants_a_bit() {
                let place = format!("{}: {} instead of {}", self.place(), self.clocks, self.word_bits);
                self.short.add(Interval { start: self.began, end: at.end }, || place);
            }
            self.slots += 1;
        }
        if self.right != Some(ws) {
            (self.word, self.clocks) = (0, 0);
            self.right = Some(ws).filter(|_| self.has_begun() || !ws);
        }
    }

    fn receive(&mut self, at: Interval, findings: &mut Findings) {
        let meant = self.meant.as_ref().and_then(|meant| meant.get(self.slots as usize).copied());
        if let Some(meant) = meant.filter(|&meant| meant != self.word) {
            let place = format!("{}: {} instead of {}", self.place(), self.hex(self.word), self.hex(meant));
            self.wrong.add(at, || place);
        }
        let side = ["L", "R"][self.slots as usize % 2];
        findings
            .annotate(at.start..at.end, false, || (format!("{side} {}", self.hex(self.word)), self.place()));
        if self.first_words.len() < KEPT {
            self.first_words.push(self.word);
        }
        self.words += 1;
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

    /// `silence` explains lines on which nothing was seen.
    pub fn finish(self, end: End, silence: String, findings: &mut Findings) {
        let (frames, cause, place) = (self.words / 2, self.cause(), self.place());
        (findings.outcome.frames, findings.outcome.amount) = (frames, count(frames, "frame"));
        let (others, at) = (findings.outcome.violations.len(), Interval { start: self.began, end: end.time });
        let is_cut = self.words % 2 == 1 || self.wants_a_bit() && self.clocks > 0;
        if let Some(mut violation) = self.short.violation("data", "there are too few clocks", "word") {
            violation.notes.push("WS changes before the word is complete: is `word_bits` right?".to_owned());
            findings.outcome.violations.push(violation);
        }
        if let Some(mut violation) = self.wrong.violation("data", "the data is wrong", "sample") {
            violation.notes.extend(cause.map(str::to_owned));
            findings.outcome.violations.push(violation);
        }
        if findings.outcome.violations.len() > others {
            return;
        }
        match self.meant.map(|meant| meant.len() as u64 / 2) {
            _ if frames == 0 => {
                findings
                    .violate("data", at, "there is no whole frame on the wire".to_owned())
                    .notes
                    .push(silence);
            }
            Some(meant) if meant != frames => {
                let message = format!("the wire has {} instead of {meant}", count(frames, "frame"));
                let note = is_cut
                    .then(|| format!("it ends inside {place}; a bit counts when the clock rises on it"));
                findings.violate("data", at, message).notes.extend(note);
            }
            _ if is_cut => {
                findings.outcome.warnings.push("the last I2S frame is cut off, and is not judged".to_owned())
            }
            _ => {}
        }
    }
}
