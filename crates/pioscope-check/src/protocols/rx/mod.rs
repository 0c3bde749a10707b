//! The `rx` check: the words that a program hands to its host.

mod findings;

use pioscope_core::units::count;
use pioscope_core::{Edge, Pin, Ticks};
use serde::{Deserialize, Serialize};

use self::findings::Fault;
use crate::notebook::Notebook;
use crate::recipe::check;
use crate::tally::Tally;
use crate::words::DataFault;
use crate::{
    BadKey, Checker, Context, End, Event, Interval, Outcome, Protocol, Recipe, Registration, Rule, Traits,
};

pub(super) const REGISTRATION: Registration = Registration::new::<Rx>("rx", recipes);

/// How many words are kept to look for the cause of wrong ones.
const KEPT: usize = 64;
/// In a bit of up to this many system clocks, the synchroniser's two are a part that can matter.
const FAST_BIT_CLOCKS: u64 = 16;

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Rx {
    words: Vec<u32>,
    #[serde(default)]
    sm: usize,
    mask: Option<u32>,
}

impl Rx {
    fn mask(&self) -> u32 {
        self.mask.unwrap_or(u32::MAX)
    }

    /// The mistake that would turn the words meant into these, which are not masked.
    ///
    /// `word_clocks` is the fewest system clocks that a word took.
    fn cause(&self, received: &[u32], word_clocks: u64) -> Option<String> {
        let pairs = || received.iter().copied().zip(self.words.iter().copied());
        let all = |fits: &dyn Fn(u32, u32) -> bool| pairs().all(|(word, meant)| fits(word, meant));
        let is = |undo: &dyn Fn(u32) -> u32| all(&|word, meant| undo(word) & self.mask() == meant);
        let used = pairs().fold(0, |used, (word, meant)| used | word & self.mask() | meant);
        // The fewest whole bytes at the low end that hold every word.
        let unused = used.leading_zeros().min(24) / 8 * 8;
        let (field, top) = (u32::MAX >> unused, u32::MAX << ((32 - unused) / 2));
        // Almost any mistake explains so few bits.
        if pairs().map(|(_, meant)| meant.count_ones()).sum::<u32>() < 3 {
            return None;
        }
        let later = received.iter().skip(1).map(|word| word & self.mask());
        if later.eq(self.words.iter().copied().take(KEPT - 1)) {
            return Some(
                "the words meant follow one too many: see what the pins show before the first".to_owned(),
            );
        }
        let is_raised =
            |bits: &u32| all(&|word, meant| word & self.mask() == meant << bits && word >> bits == meant);
        if let Some(bits) = (2..32).find(is_raised) {
            return Some(format!(
                "each is the word meant, {bits} bits higher: an ISR that shifts right fills from the top, so list the \
                 words as they are pushed, or end with `in null, {bits}`"
            ));
        }
        // Drift reads a late bit's neighbour, and anything may follow the last bit. Only the first wrong word
        // counts, since a receiver that drifts may then miss the start of the next.
        let (word, meant) = pairs().find(|&(word, meant)| word & self.mask() != meant)?;
        let wrong = word & self.mask() ^ meant;
        let last_bit = field ^ field >> 1;
        let neighbours = [meant ^ meant >> 1 | last_bit, meant ^ meant << 1];
        let drifts = neighbours.iter().any(|differing| wrong & !(differing & top) == 0);
        let is_fast = word_clocks <= FAST_BIT_CLOCKS * u64::from(field.count_ones());
        let cause = if (0..32).any(|bits| is(&|word| word.reverse_bits() >> bits)) {
            "the bits are in reverse order: change `in_shift`"
        } else if is(&|word| word ^ field) {
            "every bit is inverted: is the line, or the pin's input?"
        } else if all(&|word, meant| word & field >> 1 & self.mask() == meant >> 1)
            || all(&|word, meant| word & !1 & self.mask() == meant << 1 & field)
        {
            if is_fast {
                "each bit is one place off, so a neighbour is read in its stead: an instruction sees a pin 3 system \
                 clocks late, or 1 with `sync_bypass`"
            } else {
                "each bit is one place off, so a neighbour is read in its stead"
            }
        } else if drifts {
            "only its upper bits are wrong: if they come last, the program may drift off the sender's rate"
        } else {
            return None;
        };
        Some(cause.to_owned())
    }
}

impl Protocol for Rx {
    fn pins(&self) -> Vec<(&'static str, Pin)> {
        Vec::new()
    }

    fn receiver(&self) -> Option<usize> {
        Some(self.sm)
    }

    fn validate(&self) -> Result<(), BadKey> {
        match self.words.iter().find(|&&word| word & !self.mask() != 0) {
            Some(word) => Err(BadKey::new(
                "words",
                format!("{word:#x} has bits outside the mask, so no masked word can equal it"),
            )),
            None => Ok(()),
        }
    }

    fn checkers(&self, context: &Context) -> Vec<Box<dyn Checker>> {
        let name = Pin::Name(format!("sm{}", self.sm));
        vec![Box::new(Reader {
            notebook: Notebook::new(REGISTRATION.name, "received words".to_owned(), &name, context),
            rx: self.clone(),
            first_words: Vec::new(),
            wrong: Tally::default(),
            extra: None,
            last: context.start.time,
            shortest_word: Ticks::MAX,
        })]
    }
}

fn recipes(_: Traits) -> Vec<Recipe> {
    vec![Recipe::only_tables(check(
        REGISTRATION.name,
        "words = [0x12345678]        # all that the program must push",
    ))]
}

struct Reader {
    rx: Rx,
    notebook: Notebook,
    first_words: Vec<u32>,
    wrong: Tally,
    /// The time and the value of the first word past the list.
    extra: Option<(Ticks, u32)>,
    /// When the last word was pushed.
    last: Ticks,
    shortest_word: Ticks,
}

impl Checker for Reader {
    fn feed(&mut self, _: &[Edge]) {}

    fn event(&mut self, event: &Event) {
        let Event::Received { machine, word, time } = *event else { return };
        if machine != self.rx.sm {
            return;
        }
        let index = self.notebook.outcome.frames;
        let masked = word & self.rx.mask();
        match self.rx.words.get(index as usize) {
            None => self.extra = self.extra.or(Some((time, masked))),
            Some(&meant) if meant != masked => {
                let at = Interval { start: time, end: time };
                self.wrong.add(at, || format!("word {index}: {masked:#x} instead of {meant:#x}"));
            }
            Some(_) => {}
        }
        if self.first_words.len() < KEPT {
            self.first_words.push(word);
        }
        self.notebook.annotate(self.last..time, false, || (format!("{masked:#x}"), format!("word {index}")));
        self.notebook.outcome.frames += 1;
        self.shortest_word = self.shortest_word.min(time.saturating_sub(self.last));
        self.last = time;
    }

    fn annotate(&mut self, on: bool) {
        self.notebook.annotating = on;
    }

    fn finish(self: Box<Self>, end: End) -> Outcome {
        let Self { rx, mut notebook, first_words, wrong, extra, shortest_word, .. } = *self;
        let seen = notebook.outcome.frames;
        let meant = rx.words.len() as u64;
        notebook.outcome.amount = count(seen, "word");
        if let Some(mut violation) = wrong.violation(Rule::Data, DataFault::Wrong, "word") {
            violation.notes.extend(rx.cause(&first_words, shortest_word.clock().0));
            notebook.outcome.violations.push(violation);
        }
        if seen != meant {
            let time = extra.map_or(end.time, |(time, _)| time);
            let at = Interval { start: time, end: time };
            let notes = &mut notebook.violate(Rule::Data, at, Fault::Count { seen, meant }).notes;
            if let Some((_, word)) = extra {
                notes.push(format!("the first one too many is {word:#x}"));
            } else if seen == 0 {
                notes.push("a word is pushed by PUSH, or by autopush at `push_threshold`".to_owned());
            }
        }
        notebook.outcome
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn its_keys_read_back_to_the_same_table() {
        let tables = ["{ words = [] }", "{ words = [1, 0xff000000], sm = 2, mask = 0xff0000ff }"];
        crate::testing::assert_round_trips(&super::REGISTRATION, &tables);
    }
}
