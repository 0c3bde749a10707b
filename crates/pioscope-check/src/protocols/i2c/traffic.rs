//! The `data` rule of I2C: STARTs, bits and STOPs in, against the transfers that were meant.

use std::collections::BTreeMap;
use std::ops::Range;

use pioscope_core::Ticks;
use pioscope_core::units::count;

use super::findings::{Fault, Reason, TransferFault, Warning};
use super::transfer::Transfer;
use crate::notebook::Notebook;
use crate::tally::Tally;
use crate::{End, Interval, Rule, doubts};

/// The transfer that is on the bus.
struct Open {
    start: Ticks,
    /// Whole bytes so far, with the address.
    bytes: usize,
    is_read: bool,
    /// Whether it went wrong in a way that explains whatever follows.
    spoilt: bool,
    /// The last byte read, and whether the controller acknowledged it.
    last_read: Option<(Interval, bool)>,
    shift: u16,
    bits: u8,
    byte_start: Ticks,
}

pub(super) struct Traffic {
    meant: Option<Vec<Transfer>>,
    open: Option<Open>,
    /// How many STARTs there have been.
    starts: usize,
    data_bytes: u64,
    faults: BTreeMap<TransferFault, Tally>,
    /// Clocks outside any transfer, apart from those before a capture's first START or STOP.
    stray_clocks: Tally,
    missed_bits: bool,
}

fn describe(first_byte: u8) -> String {
    format!("{} {:#04x}", if first_byte & 1 == 1 { "read" } else { "write" }, first_byte >> 1)
}

impl Traffic {
    pub fn new(meant: Option<Vec<Transfer>>) -> Self {
        Self {
            meant,
            open: None,
            starts: 0,
            data_bytes: 0,
            faults: BTreeMap::new(),
            stray_clocks: Tally::default(),
            missed_bits: false,
        }
    }

    pub fn is_open(&self) -> bool {
        self.open.is_some()
    }

    fn meant(&self) -> Option<&Transfer> {
        self.meant.as_ref()?.get(self.starts.checked_sub(1)?)
    }

    pub fn transfer(&self) -> String {
        format!("transfer {}", self.starts.saturating_sub(1))
    }

    /// What is on the bus now, for people.
    pub fn place(&self) -> String {
        match self.open.as_ref().map(|open| open.bytes) {
            None => self.transfer(),
            Some(0) => format!("the address of {}", self.transfer()),
            Some(bytes) => format!("byte {} of {}", bytes - 1, self.transfer()),
        }
    }

    fn fault(&mut self, fault: TransferFault, at: Interval, place: String) {
        self.faults.entry(fault).or_default().add(at, || place);
    }

    pub fn start(&mut self, time: Ticks, notebook: &mut Notebook) {
        let repeated = self.is_open();
        self.close(time, notebook);
        self.starts += 1;
        if self.meant().is_some_and(|meant| meant.restart == Some(!repeated)) {
            self.fault(TransferFault::Start, Interval { start: time, end: time }, self.transfer());
        }
        notebook
            .annotate(time..time, true, || (if repeated { "Sr" } else { "S" }.to_owned(), self.transfer()));
        self.open = Some(Open {
            start: time,
            bytes: 0,
            is_read: false,
            spoilt: false,
            last_read: None,
            shift: 0,
            bits: 0,
            byte_start: time,
        });
    }

    pub fn stop(&mut self, time: Ticks, notebook: &mut Notebook) {
        if self.is_open() {
            notebook.annotate(time..time, true, || ("P".to_owned(), self.transfer()));
        }
        self.close(time, notebook);
    }

    fn close(&mut self, end: Ticks, notebook: &mut Notebook) {
        let Some(open) = &self.open else { return };
        let meant = self.meant().map(|meant| meant.bytes().len());
        if open.bits > 0 || open.bytes == 0 {
            let place = format!("{}, after {} of its 9 clocks", self.place(), open.bits);
            self.fault(TransferFault::CutByte, Interval { start: open.byte_start, end }, place);
        } else if let Some(meant) = meant.filter(|&meant| meant != open.bytes - 1 && !open.spoilt) {
            let place = format!("{}: {} instead of {meant}", self.transfer(), open.bytes - 1);
            self.fault(TransferFault::Length, Interval { start: open.start, end }, place);
        } else if matches!(open.last_read, Some((_, true))) && notebook.outcome.warnings.is_empty() {
            notebook.warn(Warning::LastReadAcknowledged { transfer: self.starts - 1 });
        }
        self.open = None;
    }

    /// Takes the bit of one clock. `lead_in` is whether a capture may have missed its START.
    pub fn bit(&mut self, bit: bool, time: Range<Ticks>, lead_in: bool, notebook: &mut Notebook) {
        let Some(open) = &mut self.open else {
            self.missed_bits |= lead_in;
            if !lead_in {
                self.stray_clocks.add(Interval { start: time.start, end: time.end }, String::new);
            }
            return;
        };
        if open.bits == 0 {
            open.byte_start = time.start;
        }
        open.shift = open.shift << 1 | u16::from(bit);
        open.bits += 1;
        let byte = (open.shift >> 1) as u8;
        let is_ninth = open.bits == 9;
        let whole = Interval { start: open.byte_start, end: time.end };
        let text = match (is_ninth, bit) {
            (false, false) => "0",
            (false, true) => "1",
            (true, false) => "ACK",
            (true, true) => "NAK",
        };
        notebook.annotate(time.clone(), true, || (text.to_owned(), self.place()));
        if is_ninth {
            self.byte(byte, !bit, whole, Interval { start: time.start, end: time.end }, notebook);
        }
    }

    fn byte(
        &mut self,
        byte: u8,
        acknowledged: bool,
        whole: Interval,
        ninth: Interval,
        notebook: &mut Notebook,
    ) {
        let Some(&Open { bytes, is_read, spoilt, last_read, .. }) = self.open.as_ref() else { return };
        let text = || if bytes == 0 { describe(byte) } else { format!("{byte:#04x}") };
        notebook.annotate(whole.start..whole.end, false, || (text(), self.place()));
        notebook.outcome.bits += 8;
        let mut spoils = false;
        if bytes == 0 {
            let (meant, absent) =
                self.meant().map_or((byte, false), |meant| (meant.first_byte(), meant.absent));
            if byte != meant {
                let place = format!("{}: {} instead of {}", self.transfer(), describe(byte), describe(meant));
                self.fault(TransferFault::Address, whole, place);
            } else if acknowledged == absent {
                let fault = if absent { TransferFault::Answered } else { TransferFault::Unanswered };
                self.fault(fault, ninth, format!("{} ({})", self.transfer(), describe(byte)));
            }
            spoils = byte != meant || !acknowledged;
        } else if !spoilt {
            let meant = self.meant().and_then(|meant| meant.bytes().get(bytes - 1).copied());
            if let Some(meant) = meant.filter(|&meant| meant != byte) {
                self.fault(
                    TransferFault::Byte,
                    whole,
                    format!("{}: {byte:#04x} instead of {meant:#04x}", self.place()),
                );
            }
            match last_read {
                Some((at, false)) => self.fault(
                    TransferFault::Refused,
                    at,
                    format!("byte {} of {}", bytes - 2, self.transfer()),
                ),
                _ if !is_read && !acknowledged => self.fault(TransferFault::Refused, ninth, self.place()),
                _ => {}
            }
        }
        self.data_bytes += u64::from(bytes > 0);
        if let Some(open) = &mut self.open {
            open.is_read |= bytes == 0 && byte & 1 == 1;
            open.last_read = (is_read && !spoilt).then_some((ninth, acknowledged));
            open.bytes += 1;
            open.spoilt |= spoils;
            open.shift = 0;
            open.bits = 0;
        }
    }

    /// From the start of the last byte, if its transfer has no STOP.
    fn tail(&self, end: End) -> Interval {
        Interval { start: self.open.as_ref().map_or(end.time, |open| open.byte_start), end: end.time }
    }

    /// Judges a transfer that is still on the bus at the end.
    fn judge_open(&self, end: End, lines: String, notebook: &mut Notebook) {
        let Some(open) = &self.open else { return };
        let transfer = self.starts - 1;
        let lacks_bytes = self.meant().is_some_and(|meant| open.bytes <= meant.bytes().len());
        if !end.forever && !lacks_bytes {
            return notebook.undecided(Reason::EndsBeforeStop { transfer });
        }
        let fault = if open.bits == 0 && open.bytes > 0 {
            Fault::NoStop { transfer, bytes: open.bytes as u64 - 1 }
        } else {
            Fault::EndsInByte { place: self.place() }
        };
        notebook.violate(Rule::Data, self.tail(end), fault).notes.push(lines);
    }

    fn judge_stray_clocks(&self, notebook: &mut Notebook) {
        // One such clock is only a line being raised at power-up.
        let [first, _, ..] = self.stray_clocks.marks[..] else { return };
        let warning =
            Warning::StrayClocks { clocks: self.stray_clocks.count, from: notebook.time(first.start) };
        // With no START at all, the check has failed already.
        if self.meant.is_some() || self.starts == 0 {
            notebook.warn(warning);
        } else {
            notebook.outcome.undecided.push(warning.into());
        }
    }

    /// `lines` says how SCL and SDA end.
    pub fn finish(mut self, end: End, lines: String, notebook: &mut Notebook) {
        let seen = self.starts as u64;
        notebook.outcome.frames = seen;
        notebook.outcome.amount =
            format!("{} in {}", count(self.data_bytes, "byte"), count(seen, "transfer"));
        let others = notebook.outcome.violations.len();
        for (fault, tally) in std::mem::take(&mut self.faults) {
            let Some(mut violation) = tally.violation(Rule::Data, fault, fault.noun()) else { continue };
            violation.notes.extend(fault.cause().map(str::to_owned));
            notebook.outcome.violations.push(violation);
        }
        let meant = self.meant.as_ref().map(|meant| meant.len() as u64);
        if seen == 0 {
            notebook.violate(Rule::Data, self.tail(end), Fault::NoStart).notes.push(lines.clone());
        } else if let Some(meant) = meant.filter(|&meant| meant != seen) {
            notebook.violate(Rule::Data, self.tail(end), Fault::Count { seen, meant });
        }
        self.judge_open(end, lines, notebook);
        self.judge_stray_clocks(notebook);
        if self.missed_bits {
            let is_broken = notebook.outcome.violations.len() > others;
            if is_broken && (meant.is_some() || seen == 0) {
                doubts::take_back(others, Reason::BeginsInTransfer, notebook);
            } else {
                notebook.warn(Warning::BeginsInTransfer);
            }
        }
    }
}
