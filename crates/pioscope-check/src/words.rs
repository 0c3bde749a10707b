//! The `data` rule of the serial protocols: the words on the wire against the words meant.

use std::fmt;
use std::sync::Arc;

use pioscope_core::Ticks;
use pioscope_core::units::count;

use crate::notebook::Notebook;
use crate::tally::Tally;
use crate::{BadKey, Finding, Interval, Rule};

/// What can be wrong with any protocol's data. `noun` is what it comes in, such as `byte`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum DataFault {
    Wrong,
    Absent { noun: &'static str },
    Count { seen: u64, meant: u64, noun: &'static str },
}

impl Finding for DataFault {}

impl fmt::Display for DataFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Wrong => f.write_str("the data is wrong"),
            Self::Absent { noun } => write!(f, "there is no whole {noun} on the wire"),
            Self::Count { seen, meant, noun } => {
                write!(f, "the wire has {} instead of {meant}", count(seen, noun))
            }
        }
    }
}

/// How many words are kept: a whole number of twos, threes and fours.
const KEPT: usize = 48;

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
pub fn validate(words: Option<&[u32]>, bits: u8) -> Result<(), BadKey> {
    match words.unwrap_or_default().iter().find(|&&word| u64::from(word) >> bits != 0) {
        Some(word) => Err(BadKey::new("bytes", format!("{word} does not fit in {bits} bits"))),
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
    pub fn place(&self, notebook: &Notebook) -> String {
        format!("{} {}", self.noun, notebook.outcome.frames)
    }

    pub fn receive(&mut self, word: u32, at: Interval, notebook: &mut Notebook) {
        let index = notebook.outcome.frames;
        let digits = usize::from(self.bits.div_ceil(4));
        let hex = |word: u32| format!("0x{word:0digits$x}");
        let noun = self.noun;
        let meant = self.meant.as_ref().and_then(|meant| meant.get(index as usize).copied());
        if let Some(meant) = meant.filter(|&meant| meant != word) {
            self.reversed &= word.reverse_bits() >> (32 - self.bits) == meant;
            self.wrong.add(at, || format!("{noun} {index}: {} instead of {}", hex(word), hex(meant)));
        }
        notebook.annotate(at.start..at.end, false, || (hex(word), format!("{noun} {index}")));
        if self.first.len() < KEPT {
            self.first.push(word);
        }
        notebook.outcome.frames += 1;
        self.last = at;
    }

    /// Makes missing words a fault of all the time up to `end`, so that any doubt before then covers it.
    pub fn ending_at(mut self, end: Ticks) -> Self {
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

    /// `ending` explains a wire on which nothing was seen.
    pub fn finish(self, notebook: &mut Notebook, ending: String) {
        let seen = notebook.outcome.frames;
        notebook.outcome.amount = count(seen, self.noun);
        let cause = self.cause();
        if let Some(mut violation) = self.wrong.violation(Rule::Data, DataFault::Wrong, self.noun) {
            violation.notes.extend(cause);
            notebook.outcome.violations.push(violation);
        }
        let noun = self.noun;
        let meant = self.meant.map(|meant| meant.len() as u64);
        if seen == 0 {
            notebook.violate(Rule::Data, self.last, DataFault::Absent { noun }).notes.push(ending);
        } else if let Some(meant) = meant.filter(|&meant| meant != seen) {
            notebook.violate(Rule::Data, self.last, DataFault::Count { seen, meant, noun });
        }
    }
}
