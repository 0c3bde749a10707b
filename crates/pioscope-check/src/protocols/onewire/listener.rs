//! Tells a 1-Wire line's resets, presence pulses and slots apart.

use super::lows::Lows;
use super::{OneWire, PRESENCE, RECOVERY, RESET};
use crate::bus::{self, Bus, Follower, Step};
use crate::cure::Cures;
use crate::doubts::Doubts;
use crate::findings::Findings;
use crate::gauge::Gauge;
use crate::tally::Tally;
use crate::units::{self, Span};
use crate::words::Words;
use crate::{Context, Edge, End, Interval, Outcome, Window};

/// The line, and what the chip under test alone would make of it.
fn levels(edge: &Edge, mask: u64) -> [Option<bool>; 2] {
    [bus::level(edge, mask), Some(edge.own & !edge.high & mask == 0)]
}

pub(super) struct Listener {
    settings: OneWire,
    findings: Findings,
    mask: u64,
    bus: Bus<2>,
    words: Words,
    reset: Gauge,
    lows: Lows,
    slot: Gauge,
    recovery: Gauge,
    doubts: Doubts,
    /// Whether the controller's lows can be told from the devices': that is so if the chip made the first.
    knows_driver: Option<bool>,
    /// The start, while the line has been low ever since.
    lead_in: Option<u64>,
    /// When the low that is taken for the controller's began, and the rise before it.
    pull: Option<(u64, Option<u64>)>,
    /// The line's last rise, while it is high.
    rise: Option<u64>,
    last_slot: Option<u64>,
    /// The start of a slot in which the line is still low.
    unread: Option<u64>,
    /// The end of a reset, until the first slot.
    released: Option<u64>,
    joins_late: bool,
    resets: u64,
    /// Slots before the first reset.
    early_slots: u64,
    /// Its bits so far, and how many.
    byte: (u32, u8),
    began: u64,
    cut_bytes: Tally,
}

impl Listener {
    pub fn new(settings: &OneWire, context: &Context) -> Self {
        let gauge = |rule, high, least| {
            Gauge::new((rule, rule), high, Some(Window::at_least(least)), context.timebase, context.tolerance)
        };
        let (mask, start) = (context.mask(&settings.pin), context.start);
        let starts_low = bus::level(&start, mask) == Some(false);
        let mut bus = Bus::new([&settings.pin, &settings.pin], context);
        bus.take_levels(start.time, levels(&start, mask));
        bus.flush();
        Self {
            findings: Findings::new("onewire", "1-Wire".to_owned(), &settings.pin, context),
            words: Words::new(settings.bytes.as_deref(), 8),
            settings: settings.clone(),
            mask,
            bus,
            reset: gauge("reset", Some(false), RESET),
            lows: Lows::new(context),
            slot: gauge("slot", None, Span::us(60)),
            recovery: gauge("recovery", Some(true), RECOVERY),
            doubts: Doubts::default(),
            knows_driver: starts_low.then_some(start.own & mask != 0),
            lead_in: starts_low.then_some(start.time),
            pull: None,
            rise: None,
            last_slot: None,
            unread: None,
            released: context.joins_late.then_some(start.time),
            joins_late: context.joins_late,
            resets: 0,
            early_slots: 0,
            byte: (0, 0),
            began: 0,
            cut_bytes: Tally::default(),
        }
    }

    fn ticks(&self, span: Span) -> u64 {
        self.findings.timebase.ticks(span)
    }

    fn place(&self) -> impl Fn() -> String + use<> {
        let (bit, byte) = (self.byte.1, self.findings.outcome.frames);
        move || format!("bit {bit} of byte {byte}")
    }

    fn is_presence(&self, low: Interval) -> bool {
        let (soon, doubt) = (self.ticks(PRESENCE), self.findings.timebase.doubt());
        self.knows_driver == Some(false)
            && self.released.is_some_and(|released| low.start - released <= soon + doubt)
            && self.lows.is_zero(low.length())
            && low.length() <= 4 * soon + doubt
    }

    /// Takes a whole low of the controller's, after the line rose at `rise`.
    fn pulse(&mut self, low: Interval, rise: Option<u64>) {
        if self.is_presence(low) {
            self.findings.annotate(low.start..low.end, false, || ("presence".to_owned(), String::new()));
            return;
        }
        if let Some(start) = rise {
            self.recovery.measure(Interval { start, end: low.start.max(start) }, self.place());
        }
        if let Some(start) = self.last_slot.take() {
            let slot = self.findings.outcome.bits.saturating_sub(1);
            self.slot.measure(Interval { start, end: low.start }, || format!("slot {slot}"));
        }
        if self.lows.is_reset(low.length()) {
            let number = self.resets;
            self.reset.measure(low, || format!("reset {number}"));
            return self.restart(low);
        }
        let wait = self.released.take().filter(|_| self.resets > 0).map(|released| low.start - released);
        let is_hasty = |wait: &u64| wait + self.findings.timebase.doubt() < self.ticks(RESET);
        if let Some(wait) = wait.filter(is_hasty).filter(|_| self.findings.outcome.warnings.is_empty()) {
            let wait = units::time(self.findings.timebase.ns(wait));
            let message =
                format!("a slot begins {wait} after a 1-Wire reset ends, and devices may take {RESET}");
            self.findings.outcome.warnings.push(message);
        }
        self.lows.measure(low, self.knows_driver == Some(true), self.place());
        (self.last_slot, self.unread) = (Some(low.start), Some(low.start));
    }

    fn restart(&mut self, reset: Interval) {
        self.drop_partial_byte(reset.start);
        let number = self.resets;
        self.findings
            .annotate(reset.start..reset.end, false, || ("reset".to_owned(), format!("reset {number}")));
        (self.released, self.resets) = (Some(reset.end), number + 1);
    }

    fn drop_partial_byte(&mut self, end: u64) {
        if self.byte.1 > 0 {
            let place = format!("byte {}, after {} of its bits", self.findings.outcome.frames, self.byte.1);
            self.cut_bytes.add(Interval { start: self.began, end }, || place);
        }
        self.byte = (0, 0);
    }

    /// Reads the slot in which the line has been low until `end`.
    fn read(&mut self, end: u64) {
        let Some(start) = self.unread.take() else { return };
        self.findings.outcome.bits += 1;
        if self.resets == 0 {
            self.early_slots += 1;
            return;
        }
        if self.lows.is_unclear(end - start) {
            self.doubts.blur("a 1 from a 0", start, &self.findings);
        }
        let (bit, place) = (!self.lows.is_zero(end - start), self.place());
        self.findings.annotate(start..end, true, || (u8::from(bit).to_string(), place()));
        if self.byte.1 == 0 {
            self.began = start;
        }
        self.byte = (self.byte.0 | u32::from(bit) << self.byte.1, self.byte.1 + 1);
        if self.byte.1 == 8 {
            self.words.receive(self.byte.0, Interval { start: self.began, end }, &mut self.findings);
            self.byte = (0, 0);
        }
    }

    fn judge_end(&mut self, end: End) {
        let level = self.bus.levels()[0];
        if level == Some(false) {
            let start = self.pull.map(|pull| pull.0).or(self.unread).or(self.lead_in).unwrap_or(end.time);
            let since = self.findings.time(start);
            if end.forever {
                let message = format!("the line stays low for ever, from {since}");
                let violation = self.findings.violate("low", Interval { start, end: end.time }, message);
                violation.notes.push("let the line go before the program stalls".to_owned());
            } else {
                self.findings.undecided(|_| format!("it ends inside the low that begins at {since}"));
            }
        }
        self.drop_partial_byte(end.time);
        let cut = std::mem::take(&mut self.cut_bytes).violation("data", "the slots stop short", "byte");
        match (cut, &self.settings.bytes) {
            (cut, Some(_)) => self.findings.outcome.violations.extend(cut),
            (cut, None) => self.findings.outcome.warnings.extend(cut.map(|cut| cut.message)),
        }
        if self.early_slots > 0 && self.resets > 0 {
            let slots = units::count(self.early_slots, "slot");
            self.findings
                .outcome
                .warnings
                .push(format!("the data of {slots} before the first reset is not judged"));
        }
    }
}

impl Follower<2> for Listener {
    fn bus(&mut self) -> &mut Bus<2> {
        &mut self.bus
    }

    fn take(&mut self, edge: &Edge) -> Option<[Step; 2]> {
        self.bus.take_levels(edge.time, levels(edge, self.mask))
    }

    fn follow(&mut self, [line, own]: [Step; 2]) {
        if line.is_lost() {
            self.doubts.lose(&self.settings.pin, line.time, &self.findings);
        }
        if line.after == Some(false) {
            self.knows_driver.get_or_insert(own.after == Some(false));
        }
        let controller = if self.knows_driver == Some(true) { own } else { line };
        match controller.toggled() {
            Some(false) => {
                self.read(controller.time);
                // On a line that a device still holds, there has been no time to recover.
                let held = (line.before == Some(false)).then_some(controller.time);
                self.pull = Some((controller.time, held.or(self.rise)));
            }
            Some(true) => match (self.pull.take(), self.lead_in.take()) {
                (Some((start, rise)), _) => self.pulse(Interval { start, end: controller.time }, rise),
                (None, Some(start)) if controller.time - start >= self.ticks(RESET) => {
                    self.restart(Interval { start, end: controller.time });
                }
                (None, _) => self.released = self.joins_late.then_some(controller.time),
            },
            None => {}
        }
        if let Some(high) = line.toggled() {
            self.rise = high.then_some(line.time);
            if high {
                self.read(line.time);
            }
        }
    }

    fn annotate(&mut self, on: bool) {
        self.findings.annotating = on;
    }

    fn finish(mut self, end: End) -> Outcome {
        self.judge_end(end);
        let Self { settings, mut findings, bus, words, mut doubts, resets, .. } = self;
        let cure = format!("a low of over 120 µs resets some devices and not others: keep it for {RESET}");
        Cures::short(&cure).read(self.reset, "reset", &mut findings);
        self.lows.finish(&mut findings);
        Cures::short("after a short low, wait out the rest of the slot").read(
            self.slot,
            "slot",
            &mut findings,
        );
        let cure = "leave the line high for longer between lows, also after a device has held it";
        Cures::short(cure).read(self.recovery, "slot", &mut findings);

        let silence = bus::silence("the line", &settings.pin, bus.levels()[0]);
        let wants_nothing =
            settings.bytes.as_ref().is_some_and(Vec::is_empty) && findings.outcome.frames == 0;
        if resets == 0 && self.joins_late && self.early_slots > 0 {
            findings
                .undecided(|_| "the capture has no reset to count bytes from: start it sooner".to_owned());
        } else if resets == 0 {
            let at = Interval { start: 0, end: end.time };
            findings.violate("data", at, "there is no reset on the wire".to_owned()).notes.push(silence);
        } else if !wants_nothing {
            words.finish(&mut findings, silence);
        }
        let bytes = units::count(findings.outcome.frames, "byte");
        findings.outcome.amount = format!("{} and {bytes}", units::count(resets, "reset"));
        if findings.timebase.doubt() > RECOVERY.0 && !findings.outcome.violations.is_empty() {
            doubts = Doubts::default();
            doubts.miss("every low and every recovery", 0, &findings);
        }
        doubts.apply(&mut findings);
        findings.outcome
    }
}
