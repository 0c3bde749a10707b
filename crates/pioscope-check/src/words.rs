//! The `data` rule of the serial protocols: the words on the wire against the words meant.

use std::sync::Arc;

use crate::Interval;
use crate::findings::Findings;
use crate::tally::Tally;
use crate::units::count;

/// How many words are kept: a whole number of twos, threes and fours.
const SAMPLE: usize = 48;

pub(crate) struct Words {
    meant: Option<Arc<[u32]>>,
    bits: u8,
    noun: &'static str,
    wrong: Tally,
    /// Whether every wrong word is the one meant, backwards.
    reversed: bool,
    /// The first words, to find the pattern in a mistake.
    first: Vec<u32>,
    last: Interval,
}

/// Says which of `words` does not fit in `bits` bits.
pub(crate) fn validate(words: Option<&[u32]>, bits: u8) -> Result<(), (&'static str, String)> {
    match words.unwrap_or_default().iter().find(|&&word| u64::from(word) >> bits != 0) {
        Some(word) => Err(("bytes", format!("{word} does not fit in {bits} bits"))),
        None => Ok(()),
    }
}

impl Words {
    pub fn new(meant: Option<&[u32]>, bits: u8) -> Self {
        let noun = if bits == 8 { "byte" } else { "word" };
        Self {
            meant: meant.map(Arc::from),
            bits,
            noun,
            wrong: Tally::default(),
            reversed: true,
            first: Vec::new(),
            last: Interval::default(),
        }
    }

    /// The word that is on the wire now, for people.
    pub fn place(&self, findings: &Findings) -> String {
        format!("{} {}", self.noun, findings.outcome.frames)
    }

    pub fn receive(&mut self, word: u32, at: Interval, findings: &mut Findings) {
        let index = findings.outcome.frames;
        let digits = usize::from(self.bits.div_ceil(4));
        let hex = |word: u32| format!("0x{word:0digits$x}");
        let noun = self.noun;
        if let Some(&meant) =
            self.meant.as_ref().and_then(|meant| meant.get(index as usize)).filter(|&&m| m != word)
        {
            self.reversed &= word.reverse_bits() >> (32 - self.bits) == meant;
            self.wrong.add(at, || format!("{noun} {index}: {} instead of {}", hex(word), hex(meant)));
        }
        findings.annotate(at.start..at.end, false, || (hex(word), format!("{noun} {index}")));
        self.first.extend((self.first.len() < SAMPLE).then_some(word));
        findings.outcome.frames += 1;
        self.last = at;
    }

    /// Makes missing words a fault of all the time up to `end`, so that any doubt before then covers it.
    pub fn ending_at(mut self, end: u64) -> Self {
        self.last.end = self.last.end.max(end);
        self
    }

    /// The mistake that would turn the words meant into the ones seen.
    fn cause(&self) -> Option<String> {
        let meant = self.meant.as_ref()?.get(..self.first.len())?;
        let swapped = |(word, meant): (&u32, &u32)| word.swap_bytes() >> (32 - self.bits) == *meant;
        let backwards = |&n: &usize| {
            let mut groups = self.first.chunks(n).zip(meant.chunks(n));
            n <= meant.len() && groups.all(|(seen, meant)| seen.iter().eq(meant.iter().rev()))
        };
        let cure = "pack them the other way round, or let DMA swap them";
        if self.reversed {
            Some("the bits are in reverse order: change the shift direction".to_owned())
        } else if self.first == meant {
            None
        } else if self.bits > 8 && self.bits.is_multiple_of(8) && self.first.iter().zip(meant).all(swapped) {
            Some(format!("the bytes of each word are in reverse order: {cure}"))
        } else {
            let n = [4, 3, 2].into_iter().find(backwards)?;
            Some(format!("each {n} {}s are in reverse order: {cure}", self.noun))
        }
    }

    /// `silence` explains a wire on which nothing was seen.
    pub fn finish(self, findings: &mut Findings, silence: String) {
        let seen = findings.outcome.frames;
        findings.outcome.amount = count(seen, self.noun);
        let cause = self.cause();
        if let Some(mut violation) = self.wrong.violation("data", "the data is wrong", self.noun) {
            violation.notes.extend(cause);
            findings.outcome.violations.push(violation);
        }
        if seen == 0 {
            findings
                .violate("data", self.last, format!("there is no whole {} on the wire", self.noun))
                .notes
                .push(silence);
        } else if let Some(meant) = self.meant.filter(|meant| meant.len() as u64 != seen) {
            findings.violate(
                "data",
                self.last,
                format!("the wire has {} instead of {}", count(seen, self.noun), meant.len()),
            );
        }
    }
}
