//! The `data` rule of DMX: breaks and slots in, against the bytes that were meant.
//!
//! The packets that were meant may be sent again and again.

use pioscope_core::Ticks;
use pioscope_core::units::count;

use super::Dmx;
use super::findings::{Fault, Reason, Warning};
use crate::notebook::Notebook;
use crate::tally::Tally;
use crate::words::DataFault;
use crate::{End, Interval, Rule};

/// A start code and 512 channels.
const MOST_SLOTS: u64 = 513;

pub(super) struct Packets {
    /// Empty if any packets will do.
    meant: Vec<Vec<u32>>,
    /// Whether they were given as `bytes`, which cannot say where a packet ends.
    is_flat: bool,
    joins_late: bool,
    has_begun: bool,
    /// Packets before this one that had slots, and this one's slots.
    packets: u64,
    slots: u64,
    all_slots: u64,
    last: Interval,
    wrong: Tally,
    lengths: Tally,
    empty: Tally,
    /// Whether the first packet is the one meant, from its second byte on.
    lacks_start_code: bool,
}

impl Packets {
    pub fn new(dmx: &Dmx, joins_late: bool) -> Self {
        Self {
            meant: dmx.packets.clone().unwrap_or_else(|| Vec::from_iter(dmx.bytes.clone())),
            is_flat: dmx.bytes.is_some(),
            joins_late,
            has_begun: false,
            packets: 0,
            slots: 0,
            all_slots: 0,
            last: Interval::default(),
            wrong: Tally::default(),
            lengths: Tally::default(),
            empty: Tally::default(),
            lacks_start_code: true,
        }
    }

    pub fn has_begun(&self) -> bool {
        self.has_begun
    }

    /// Whether a slot has followed the last break.
    pub fn has_slots(&self) -> bool {
        self.slots > 0
    }

    /// Notes that nothing was sent between two breaks.
    pub fn add_empty(&mut self, at: Interval) {
        let place = self.packet();
        self.empty.add(at, || place);
    }

    pub fn packet(&self) -> String {
        format!("packet {}", self.packets)
    }

    /// The slot that is on the wire, for people.
    pub fn place(&self) -> String {
        format!("slot {} of {}", self.slots, self.packet())
    }

    /// What the packet on the wire is meant to be.
    fn current(&self) -> Option<&[u32]> {
        let position = (self.packets as usize).checked_rem(self.meant.len())?;
        Some(&self.meant[position])
    }

    /// Takes `bytes` for several packets as long as the first on the wire, if each would have the same start code.
    fn split_bytes(&mut self, notebook: &mut Notebook) {
        let slots = self.slots as usize;
        let bytes = &self.meant[0];
        let is_packet = |part: &[u32]| part.len() == slots && part[0] == bytes[0];
        if bytes.len() > slots && bytes.chunks(slots).all(is_packet) {
            self.meant = bytes.chunks(slots).map(<[u32]>::to_vec).collect();
            notebook.undecided(Reason::SplitBytes { slots });
        }
    }

    /// Ends a packet that has slots.
    fn close(&mut self, end: Ticks) {
        let wanted = self.current().map_or(self.slots, |meant| meant.len() as u64).min(MOST_SLOTS);
        if self.slots != wanted {
            let place = format!("{}: {} instead of {wanted}", self.packet(), self.slots);
            self.lengths.add(Interval { start: self.last.start, end }, || place);
        }
        self.packets += 1;
        self.slots = 0;
    }

    pub fn begin(&mut self, low: Interval, notebook: &mut Notebook) {
        if self.has_slots() {
            if self.is_flat && self.packets == 0 {
                self.split_bytes(notebook);
            }
            self.close(low.start);
        }
        self.has_begun = true;
        notebook.annotate(low.start..low.end, false, || ("break".to_owned(), self.packet()));
    }

    pub fn slot(&mut self, byte: u32, at: Interval, notebook: &mut Notebook) {
        let meant = |ahead| self.current().and_then(|meant| meant.get(self.slots as usize + ahead).copied());
        let (meant, following) = (meant(0), meant(1));
        self.lacks_start_code &= self.packets > 0 || following == Some(byte);
        if let Some(meant) = meant.filter(|&meant| meant != byte) {
            let place = format!("{}: {byte:#04x} instead of {meant:#04x}", self.place());
            self.wrong.add(at, || place);
        }
        notebook.annotate(at.start..at.end, false, || (format!("{byte:#04x}"), self.place()));
        self.slots += 1;
        self.all_slots += 1;
        self.last = at;
    }

    /// `ending` explains a wire on which nothing was seen.
    pub fn finish(mut self, end: End, ending: String, notebook: &mut Notebook) {
        let listed = self.meant.len() as u64;
        let packets = self.packets + u64::from(self.has_slots());
        let is_partway = self.current().is_some_and(|meant| self.slots < meant.len() as u64);
        let may_go_on = self.packets >= listed && (self.joins_late || !end.forever);
        if self.has_slots() && !(is_partway && may_go_on) {
            self.close(end.time);
        } else if self.all_slots > 0 {
            notebook.warn(Warning::CutOff);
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
        outcome.violations.extend(self.empty.violation(Rule::Data, Fault::NoSlot, "packet"));
        if self.all_slots == 0 {
            let fault = if self.has_begun { Fault::NoSlot } else { Fault::NoBreak };
            notebook
                .violate(Rule::Data, Interval { start: Ticks::ZERO, end: end.time }, fault)
                .notes
                .push(ending);
        } else if packets < listed {
            let fault = DataFault::Count { seen: packets, meant: listed, noun: "packet" };
            notebook.violate(Rule::Data, Interval { start: self.last.start, end: end.time }, fault);
        }
    }
}
