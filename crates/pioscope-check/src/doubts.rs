//! What keeps a decoder from trusting itself, so that it gives no verdict rather than a wrong one.

mod findings;

use pioscope_core::{Pin, Ticks};

use self::findings::JoinedLate;
use crate::coarse::{Coarse, sample_period};
use crate::notebook::Notebook;
use crate::{Message, Rule, line};

struct Doubt {
    /// The time from which it holds.
    since: Ticks,
    reason: Message,
}

/// The first doubt of each kind.
#[derive(Default)]
pub(crate) struct Doubts {
    /// The bits may be misread, but lengths are still what they seem.
    bits: Option<Doubt>,
    everything: Option<Doubt>,
}

impl Doubts {
    /// Notes that a line went to x or z.
    #[cold]
    pub fn level_lost(&mut self, pin: &Pin, time: Ticks, notebook: &Notebook) {
        self.everything.get_or_insert_with(|| {
            let reason = line::Reason::NeedsPull { pin: pin.clone(), at: notebook.time(time) };
            Doubt { since: time, reason: reason.into() }
        });
    }

    /// Notes that the sampling leaves open a `question` on which a bit depends.
    #[cold]
    pub fn bit_unclear(&mut self, question: impl Into<Message>, time: Ticks, notebook: &Notebook) {
        self.bits.get_or_insert_with(|| {
            let period = sample_period(notebook.timebase);
            let reason = Coarse::LeavesOpen { period, question: question.into(), at: notebook.time(time) };
            Doubt { since: time, reason: reason.into() }
        });
    }

    /// Notes that the sampling may have hidden whole pulses anywhere, which prevents `task`.
    #[cold]
    pub fn pulses_missed(&mut self, task: impl Into<Message>, notebook: &Notebook) {
        self.everything.get_or_insert_with(|| Doubt {
            since: Ticks::ZERO,
            reason: Coarse::prevents(task, notebook.timebase).into(),
        });
    }

    /// Takes back the violations that rest on a doubt. What was broken before it stays broken.
    pub fn apply(self, notebook: &mut Notebook) {
        let outcome = &mut notebook.outcome;
        if let Some(Doubt { since, reason }) = self.bits {
            let is_about_bits = |rule| matches!(rule, Rule::Data | Rule::Checksum);
            outcome.violations.retain(|found| found.first().end < since || !is_about_bits(found.rule));
            outcome.undecided.insert(0, reason);
        }
        if let Some(Doubt { since, reason }) = self.everything {
            outcome.violations.retain(|found| found.first().end < since);
            outcome.undecided.insert(0, reason);
        }
    }
}

/// Takes back all but the first `kept` violations, because the capture joined late in the way that `reason` says.
pub(crate) fn take_back(kept: usize, reason: impl Into<Message>, notebook: &mut Notebook) {
    let first = notebook.outcome.violations.drain(kept..).next();
    if let Some(violation) = first {
        notebook.undecided(JoinedLate { violation, reason: reason.into() });
    }
}
