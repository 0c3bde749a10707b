//! The `data` rule of DMX: breaks and slots in, against the bytes that were meant.
//!
//! The bytes may be those of several packets, end to end. They may also be sent again and again.

use pioscope_core::Ticks;
use pioscope_core::units::count;

use super::findings::{Fault, Warning};
use crate::notebook::Notebook;
use crate::tally::Tally;
use crate::words::DataFault;
use crate::{End, Interval, Rule};

/// A start code and 512 channels.
const MOST_SLOTS: u64 = 513;

pub(super) struct Packets {
    meant: Option<Vec<u32>>,
    joins_late: bool,
    /// The position in `meant` of the next slot, and whether its end has been reached before.
    next: usize,
    repeats: bool,
    has_begun: bool,
    /// Packets before this one that had slots, and this one's slots.
    packets: u64,
    slots: u64,
    all_slots: u64,
    last: Interval,
    wrong: Tally,
    lengths: Tally,
    /// Whether the first packet is the one meant, from its second byte on.
    lacks_start_code: bool,
}

impl Packets {
    pub fn new(meant: Option<Vec<u32>>, joins_late: bool) -> Self {
        Self {
            meant,
            joins_late,
            next: 0,
            repeats: false,
            has_begun: false,
            packets: 0,
            slots: 0,
            all_slots: 0,
            last: Interval::default(),
            wrong: Tally::default(),
            lengths: Tally::default(),
            lacks_start_code: true,
        }
    }

    pub fn has_begun(&self) -> bool {
        self.has_begun
    }

    pub fn packet(&self) -> String {
        format!("packet {}", self.packets)
    }

    /// The slot that is on the wire, for people.
    pub fn place(&self) -> String {
        format!("slot {} of {}", self.slots, self.packet())
    }

    /// Ends a packet that has slots. `is_last` is whether no other follows.
    fn close(&mut self, end: Ticks, is_last: bool) {
        let meant = self.meant.as_deref().unwrap_or_default();
        // Another packet can go on with the list only where that has its start code again.
        let goes_on = !is_last && meant.get(self.next).is_some_and(|next| Some(next) == meant.first());
        let wanted = match self.meant {
            _ if goes_on => self.slots,
            Some(_) => self.slots + meant.len() as u64 - self.next as u64,
            None => self.slots,
        };
        if self.slots != wanted.min(MOST_SLOTS) {
            let place = format!("{}: {} instead of {}", self.packet(), self.slots, wanted.min(MOST_SLOTS));
            self.lengths.add(Interval { start: self.last.start, end }, || place);
        }
        if !goes_on {
            self.next = 0;
            self.repeats = true;
        }
        self.packets += 1;
        self.slots = 0;
    }

    pub fn begin(&mut self, low: Interval, notebook: &mut Notebook) {
        if self.slots > 0 {
            self.close(low.start, false);
        }
        self.has_begun = true;
        notebook.annotate(low.start..low.end, false, || ("break".to_owned(), self.packet()));
    }

    pub fn slot(&mut self, byte: u32, at: Interval, notebook: &mut Notebook) {
        let meant = |ahead| self.meant.as_ref().and_then(|meant| meant.get(self.next + ahead).copied());
        let (meant, following) = (meant(0), meant(1));
        self.lacks_start_code &= self.packets > 0 || following == Some(byte);
        if let Some(meant) = meant.filter(|&meant| meant != byte) {
            let place = format!("{}: {byte:#04x} instead of {meant:#04x}", self.place());
            self.wrong.add(at, || place);
        }
        notebook.annotate(at.start..at.end, false, || (format!("{byte:#04x}"), self.place()));
        self.next += 1;
        self.slots += 1;
        self.all_slots += 1;
        self.last = at;
    }

    /// `ending` explains a wire on which nothing was seen.
    pub fn finish(mut self, end: End, ending: String, notebook: &mut Notebook) {
        let is_partway = self.meant.as_ref().is_some_and(|meant| (1..meant.len()).contains(&self.next));
        let packets = self.packets + u64::from(self.slots > 0);
        if is_partway && self.repeats && (self.joins_late || !end.forever) {
            notebook.warn(Warning::CutOff);
        } else if self.slots > 0 || is_partway {
            self.close(end.time, true);
        }
        let outcome = &mut notebook.outcome;
        outcome.bits = 8 * self.all_slots;
        outcome.frames = packets;
        outcome.amount = format!("{} in {}", count(self.all_slots, "slot"), count(packets, "packet"));
        let others = outcome.violations.len();
        outcome.violations.extend(self.wrong.violation(Rule::Data, DataFault::Wrong, "slot"));
        outcome.violations.extend(self.lengths.violation(Rule::Data, Fault::SlotCount, "packet"));
        if let Some(first) = outcome.violations.get_mut(others).filter(|_| self.lacks_start_code) {
            first.notes.push("the start code is missing: send it before the first channel".to_owned());
        }
        if self.all_slots == 0 {
            let fault = if self.has_begun { Fault::NoSlot } else { Fault::NoBreak };
            notebook
                .violate(Rule::Data, Interval { start: Ticks::ZERO, end: end.time }, fault)
                .notes
                .push(ending);
        }
    }
}
