//! The `data` rule of I2C: STARTs, bits and STOPs in, against the transfers that were meant.

use std::ops::Range;

use super::transfer::Transfer;
use crate::findings::Findings;
use crate::tally::Tally;
use crate::units::count;
use crate::{End, Interval};

/// In the order of [`FAULTS`].
#[derive(Clone, Copy)]
enum Fault {
    Cut,
    Address,
    Unanswered,
    Answered,
    Byte,
    Refused,
    Length,
    Start,
}

/// What is wrong, with what, and the likely cause.
const FAULTS: [(&str, &str, &str); 8] = [
    (
        "a byte is cut short",
        "transfer",
        "either SDA changes while SCL is high, which is a START or a STOP, or clocks are lost: after letting SCL \
         go, wait until it is high, since a target may hold it low",
    ),
    ("the address is wrong", "transfer", "the first byte is the 7-bit address, then 1 to read or 0 to write"),
    (
        "the address is not acknowledged",
        "transfer",
        "no target pulls SDA low on the ninth clock; in a bench, add a [[device]] of kind \"i2c-target\" with that \
         address, or mark the transfer `absent = true`",
    ),
    ("an address that is marked `absent` is acknowledged", "transfer", "let SDA go for the ninth clock"),
    ("the data is wrong", "byte", "bytes go top bit first, and whoever receives must let SDA go"),
    (
        "a byte is not acknowledged",
        "byte",
        "whoever receives pulls SDA low on the ninth clock, until the last byte of a read",
    ),
    ("the number of bytes is wrong", "transfer", ""),
    ("the kind of START is wrong", "transfer", "a repeated START has no STOP before it"),
];

/// The transfer that is on the bus.
struct Open {
    start: u64,
    /// Whole bytes so far, with the address.
    bytes: usize,
    is_read: bool,
    /// Whether it went wrong in a way that explains whatever follows.
    spoilt: bool,
    /// The last byte read, and whether the controller acknowledged it.
    last_read: Option<(Interval, bool)>,
    shift: u16,
    bits: u8,
    byte_start: u64,
}

pub(super) struct Traffic {
    meant: Option<Vec<Transfer>>,
    open: Option<Open>,
    /// How many STARTs there have been.
    starts: usize,
    data_bytes: u64,
    faults: [Tally; FAULTS.len()],
    /// Clocks outside any transfer, apart from those before a capture's first START or STOP.
    strays: Tally,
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
            faults: Default::default(),
            strays: Tally::default(),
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

    fn fault(&mut self, fault: Fault, at: Interval, place: String) {
        self.faults[fault as usize].add(at, || place);
    }

    pub fn start(&mut self, time: u64, findings: &mut Findings) {
        let repeated = self.is_open();
        self.close(time, findings);
        self.starts += 1;
        if self.meant().is_some_and(|meant| meant.restart == Some(!repeated)) {
            self.fault(Fault::Start, Interval { start: time, end: time }, self.transfer());
        }
        findings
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

    pub fn stop(&mut self, time: u64, findings: &mut Findings) {
        if self.is_open() {
            findings.annotate(time..time, true, || ("P".to_owned(), self.transfer()));
        }
        self.close(time, findings);
    }

    fn close(&mut self, end: u64, findings: &mut Findings) {
        let Some(open) = &self.open else { return };
        let meant = self.meant().map(|meant| meant.bytes().len());
        if open.bits > 0 || open.bytes == 0 {
            let place = format!("{}, after {} of its 9 clocks", self.place(), open.bits);
            self.fault(Fault::Cut, Interval { start: open.byte_start, end }, place);
        } else if let Some(meant) = meant.filter(|&meant| meant != open.bytes - 1 && !open.spoilt) {
            let place = format!("{}: {} instead of {meant}", self.transfer(), open.bytes - 1);
            self.fault(Fault::Length, Interval { start: open.start, end }, place);
        } else if matches!(open.last_read, Some((_, true))) && findings.outcome.warnings.is_empty() {
            findings.outcome.warnings.push(format!(
                "the controller acknowledges the last byte that it reads in {}, so the target goes on sending, and \
                 a 0 from it would block the STOP",
                self.transfer()
            ));
        }
        self.open = None;
    }

    /// Takes the bit of one clock. `lead_in` is whether a capture may have missed its START.
    pub fn bit(&mut self, bit: bool, time: Range<u64>, lead_in: bool, findings: &mut Findings) {
        let Some(open) = &mut self.open else {
            self.missed_bits |= lead_in;
            if !lead_in {
                self.strays.add(Interval { start: time.start, end: time.end }, || findings.time(time.start));
            }
            return;
        };
        if open.bits == 0 {
            open.byte_start = time.start;
        }
        (open.shift, open.bits) = (open.shift << 1 | u16::from(bit), open.bits + 1);
        let (shift, is_last, whole) =
            (open.shift, open.bits == 9, Interval { start: open.byte_start, end: time.end });
        let text = [["0", "1"], ["ACK", "NAK"]][usize::from(is_last)][usize::from(bit)];
        findings.annotate(time.clone(), true, || (text.to_owned(), self.place()));
        if is_last {
            self.byte(
                (shift >> 1) as u8,
                !bit,
                whole,
                Interval { start: time.start, end: time.end },
                findings,
            );
        }
    }

    fn byte(
        &mut self,
        byte: u8,
        acknowledged: bool,
        whole: Interval,
        ninth: Interval,
        findings: &mut Findings,
    ) {
        let Some(&Open { bytes, is_read, spoilt, last_read, .. }) = self.open.as_ref() else { return };
        let text = || if bytes == 0 { describe(byte) } else { format!("{byte:#04x}") };
        findings.annotate(whole.start..whole.end, false, || (text(), self.place()));
        findings.outcome.bits += 8;
        let mut spoils = false;
        if bytes == 0 {
            let (meant, absent) =
                self.meant().map_or((byte, false), |meant| (meant.first_byte(), meant.absent));
            if byte != meant {
                let place = format!("{}: {} instead of {}", self.transfer(), describe(byte), describe(meant));
                self.fault(Fault::Address, whole, place);
            } else if acknowledged == absent {
                let fault = if absent { Fault::Answered } else { Fault::Unanswered };
                self.fault(fault, ninth, format!("{} ({})", self.transfer(), describe(byte)));
            }
            spoils = byte != meant || !acknowledged;
        } else if !spoilt {
            let meant = self.meant().and_then(|meant| meant.bytes().get(bytes - 1).copied());
            if let Some(meant) = meant.filter(|&meant| meant != byte) {
                self.fault(
                    Fault::Byte,
                    whole,
                    format!("{}: {byte:#04x} instead of {meant:#04x}", self.place()),
                );
            }
            match last_read {
                Some((at, false)) => {
                    self.fault(Fault::Refused, at, format!("byte {} of {}", bytes - 2, self.transfer()))
                }
                _ if !is_read && !acknowledged => self.fault(Fault::Refused, ninth, self.place()),
                _ => {}
            }
        }
        self.data_bytes += u64::from(bytes > 0);
        if let Some(open) = &mut self.open {
            open.is_read |= bytes == 0 && byte & 1 == 1;
            open.last_read = (is_read && !spoilt).then_some((ninth, acknowledged));
            (open.bytes, open.spoilt, open.shift, open.bits) = (bytes + 1, spoilt || spoils, 0, 0);
        }
    }

    /// `lines` says how SCL and SDA end.
    pub fn finish(self, end: End, lines: String, findings: &mut Findings) {
        let (starts, place, others) = (self.starts as u64, self.place(), findings.outcome.violations.len());
        findings.outcome.frames = starts;
        findings.outcome.amount =
            format!("{} in {}", count(self.data_bytes, "byte"), count(starts, "transfer"));
        let mut is_listed = true;
        for (tally, (what, noun, cause)) in self.faults.into_iter().zip(FAULTS) {
            let Some(mut violation) = tally.violation("data", what, noun) else { continue };
            violation.notes.extend((!cause.is_empty()).then(|| cause.to_owned()));
            findings.outcome.violations.push(violation);
        }
        let tail =
            Interval { start: self.open.as_ref().map_or(end.time, |open| open.byte_start), end: end.time };
        match self.meant.as_ref().map(Vec::len) {
            _ if starts == 0 => {
                findings
                    .violate("data", tail, "there is no START on the bus".to_owned())
                    .notes
                    .push(lines.clone());
            }
            Some(meant) if meant != self.starts => {
                let message = format!("the bus has {} instead of {meant}", count(starts, "transfer"));
                findings.violate("data", tail, message);
            }
            meant => is_listed = meant.is_some(),
        }
        if let Some(open) = &self.open {
            let meant = self.meant.as_ref().and_then(|meant| meant.get(self.starts - 1));
            if end.forever || meant.is_some_and(|meant| open.bytes <= meant.bytes().len()) {
                let message = format!("the traffic ends with no STOP, before {place} is complete");
                let message = if open.bits == 0 && open.bytes > 0 {
                    format!(
                        "transfer {} has no STOP, after {}",
                        starts - 1,
                        count(open.bytes as u64 - 1, "byte")
                    )
                } else {
                    message
                };
                findings.violate("data", tail, message).notes.push(lines);
            } else {
                findings.undecided(|_| format!("it ends before the STOP of transfer {}", starts - 1));
            }
        }
        // One such clock is only a line being raised at power-up.
        if self.strays.count > 1 {
            let (clocks, when) = (self.strays.count, &self.strays.place);
            let message =
                format!("SCL gives {clocks} clocks outside any transfer, from {when}: is a START missing?");
            let list =
                if is_listed { &mut findings.outcome.warnings } else { &mut findings.outcome.undecided };
            list.push(message);
        }
        if self.missed_bits {
            let late = "the capture begins inside a transfer";
            match findings.outcome.violations.get(others).map(|first| first.message.clone()) {
                Some(message) if self.meant.is_some() || starts == 0 => {
                    findings.outcome.violations.truncate(others);
                    findings.undecided(|_| format!("{message}, but {late}: start it on a free bus"));
                }
                _ => findings.outcome.warnings.push(format!("{late}, which is not judged")),
            }
        }
    }
}
