//! Tells a 1-Wire line's resets, presence pulses and slots apart.

use pioscope_core::units::count;
use pioscope_core::{Edge, PinSet, Span, Ticks};

use super::findings::{Fault, Reason, Unclear, Warning};
use super::lows::Lows;
use super::{
    LOW, OneWire, PRESENCE_TIME, RECOVERY, RECOVERY_TIME, REGISTRATION, RESET, RESET_HIGH, RESET_TIME, SLOT,
    SLOT_TIME,
};
use crate::bus::{self, Bus, Decoder, Step};
use crate::coarse::sample_period;
use crate::doubts::Doubts;
use crate::gauge::Gauge;
use crate::notebook::{Cures, Notebook};
use crate::tally::Tally;
use crate::words::Words;
use crate::{Context, End, Interval, Outcome, Rule, line};

/// The line, and what the chip under test alone would make of it.
fn levels(edge: &Edge, mask: PinSet) -> [Option<bool>; 2] {
    let pulls_low = (edge.driven - edge.high).intersects(mask);
    [edge.level(mask), Some(!pulls_low)]
}

pub(super) struct Listener {
    settings: OneWire,
    notebook: Notebook,
    mask: PinSet,
    bus: Bus<2>,
    words: Words,
    reset: Gauge,
    reset_high: Gauge,
    lows: Lows,
    slot: Gauge,
    recovery: Gauge,
    doubts: Doubts,
    /// Whether the controller's lows can be told from the devices': that is so if the chip made the first.
    knows_driver: Option<bool>,
    /// The start, while the line has been low ever since.
    lead_in: Option<Ticks>,
    /// When the low that is taken for the controller's began, and the rise before it.
    pull: Option<(Ticks, Option<Ticks>)>,
    /// The line's last rise, while it is high.
    rise: Option<Ticks>,
    last_slot: Option<Ticks>,
    /// The start of a slot in which the line is still low.
    unread: Option<Ticks>,
    /// The end of a reset, until the first slot.
    released: Option<Ticks>,
    joins_late: bool,
    resets: u64,
    /// Slots before the first reset.
    early_slots: u64,
    /// The byte's bits so far, and how many.
    byte: u32,
    bits: u8,
    began: Ticks,
    cut_bytes: Tally,
}

impl Listener {
    pub fn new(settings: &OneWire, context: &Context) -> Self {
        let mask = context.mask(&settings.pin);
        let start = context.start;
        let starts_low = start.level(mask) == Some(false);
        let mut bus = Bus::new([&settings.pin, &settings.pin], context);
        bus.take_levels(start.time, levels(&start, mask));
        bus.flush();
        Self {
            notebook: Notebook::new(REGISTRATION.name, "1-Wire".to_owned(), &settings.pin, context),
            words: Words::new(settings.bytes.as_deref(), 8),
            settings: settings.clone(),
            mask,
            bus,
            reset: Gauge::at_least(RESET, Some(false), RESET_TIME, context),
            reset_high: Gauge::at_least(RESET_HIGH, None, RESET_TIME, context),
            lows: Lows::new(context),
            slot: Gauge::at_least(SLOT, None, SLOT_TIME, context),
            recovery: Gauge::at_least(RECOVERY, Some(true), RECOVERY_TIME, context),
            doubts: Doubts::default(),
            knows_driver: starts_low.then_some(start.driven.intersects(mask)),
            lead_in: starts_low.then_some(start.time),
            pull: None,
            rise: None,
            last_slot: None,
            unread: None,
            released: context.joins_late.then_some(start.time),
            joins_late: context.joins_late,
            resets: 0,
            early_slots: 0,
            byte: 0,
            bits: 0,
            began: Ticks::ZERO,
            cut_bytes: Tally::default(),
        }
    }

    fn ticks(&self, span: Span) -> Ticks {
        self.notebook.timebase.ticks(span)
    }

    fn place(&self) -> impl Fn() -> String + use<> {
        let (bit, byte) = (self.bits, self.notebook.outcome.frames);
        move || format!("bit {bit} of byte {byte}")
    }

    fn is_presence(&self, low: Interval) -> bool {
        let soon = self.ticks(PRESENCE_TIME);
        let doubt = self.notebook.timebase.doubt();
        self.knows_driver == Some(false)
            && self.released.is_some_and(|released| low.start - released <= soon + doubt)
            && self.lows.is_zero(low.length())
            && low.length() <= soon * 4 + doubt
    }

    /// Takes a whole low of the controller's, after the line rose at `rise`.
    fn pulse(&mut self, low: Interval, rise: Option<Ticks>) {
        if self.is_presence(low) {
            self.notebook.annotate(low.start..low.end, false, || ("presence".to_owned(), String::new()));
            return;
        }
        if let Some(start) = rise {
            self.recovery.measure(Interval { start, end: low.start.max(start) }, self.place());
        }
        if let Some(start) = self.last_slot.take() {
            let slot = self.notebook.outcome.bits.saturating_sub(1);
            self.slot.measure(Interval { start, end: low.start }, || format!("slot {slot}"));
        }
        if let Some(start) = self.released.take()
            && let Some(number) = self.resets.checked_sub(1)
        {
            self.reset_high.measure(Interval { start, end: low.start }, || format!("reset {number}"));
        }
        if self.lows.is_reset(low.length()) {
            let number = self.resets;
            self.reset.measure(low, || format!("reset {number}"));
            return self.restart(low);
        }
        self.lows.measure(low, self.knows_driver == Some(true), self.place());
        self.last_slot = Some(low.start);
        self.unread = Some(low.start);
    }

    fn restart(&mut self, reset: Interval) {
        self.drop_partial_byte(reset.start);
        let number = self.resets;
        self.notebook
            .annotate(reset.start..reset.end, false, || ("reset".to_owned(), format!("reset {number}")));
        self.released = Some(reset.end);
        self.resets += 1;
    }

    fn drop_partial_byte(&mut self, end: Ticks) {
        if self.bits > 0 {
            let place = format!("byte {}, after {} of its bits", self.notebook.outcome.frames, self.bits);
            self.cut_bytes.add(Interval { start: self.began, end }, || place);
        }
        self.byte = 0;
        self.bits = 0;
    }

    /// Reads the slot in which the line has been low until `end`. `by_device` is whether a device surely held it.
    fn read(&mut self, end: Ticks, by_device: bool) {
        let Some(start) = self.unread.take() else { return };
        self.notebook.outcome.bits += 1;
        if self.resets == 0 {
            self.early_slots += 1;
            return;
        }
        if self.lows.is_unclear(end - start) {
            self.doubts.bit_unclear(Unclear::Bit, start, &self.notebook);
        }
        let is_zero = self.lows.is_zero(end - start) || by_device && self.lows.is_devices_zero(end - start);
        let bit = !is_zero;
        let place = self.place();
        self.notebook.annotate(start..end, true, || (u8::from(bit).to_string(), place()));
        if self.bits == 0 {
            self.began = start;
        }
        self.byte |= u32::from(bit) << self.bits;
        self.bits += 1;
        if self.bits == 8 {
            self.words.receive(self.byte, Interval { start: self.began, end }, &mut self.notebook);
            self.byte = 0;
            self.bits = 0;
        }
    }

    fn judge_end(&mut self, end: End) {
        let level = self.bus.levels()[0];
        if level == Some(false) {
            let start = self.pull.map(|pull| pull.0).or(self.unread).or(self.lead_in).unwrap_or(end.time);
            let since = self.notebook.time(start);
            if end.forever {
                let at = Interval { start, end: end.time };
                let violation = self.notebook.violate(LOW, at, line::Fault::StaysLow { since });
                violation.notes.push("let the line go before the program stalls".to_owned());
            } else {
                self.notebook.undecided(line::Reason::EndsLow { since });
            }
        }
        self.drop_partial_byte(end.time);
        if let Some(cut) = std::mem::take(&mut self.cut_bytes).violation(Rule::Data, Fault::CutByte, "byte") {
            match self.settings.bytes {
                Some(_) => self.notebook.outcome.violations.push(cut),
                None => self.notebook.warn(cut),
            }
        }
        if self.early_slots > 0 && self.resets > 0 {
            self.notebook.warn(Warning::SlotsBeforeReset { slots: self.early_slots });
        }
    }
}

impl Decoder<2> for Listener {
    fn bus(&mut self) -> &mut Bus<2> {
        &mut self.bus
    }

    fn take(&mut self, edge: &Edge) -> Option<[Step; 2]> {
        self.bus.take_levels(edge.time, levels(edge, self.mask))
    }

    fn follow(&mut self, [line, own]: [Step; 2]) {
        if line.is_lost() {
            self.doubts.level_lost(&self.settings.pin, line.time, &self.notebook);
        }
        if line.after == Some(false) {
            self.knows_driver.get_or_insert(own.after == Some(false));
        }
        let controller = if self.knows_driver == Some(true) { own } else { line };
        match controller.toggled() {
            Some(false) => {
                self.read(controller.time, false);
                // On a line that a device still holds, there has been no time to recover.
                let held = (line.before == Some(false)).then_some(controller.time);
                self.pull = Some((controller.time, held.or(self.rise)));
            }
            Some(true) => match (self.pull.take(), self.lead_in.take()) {
                (Some((start, rise)), _) => self.pulse(Interval { start, end: controller.time }, rise),
                (None, Some(start)) if controller.time - start >= self.ticks(RESET_TIME) => {
                    self.restart(Interval { start, end: controller.time });
                }
                (None, _) => self.released = self.joins_late.then_some(controller.time),
            },
            None => {}
        }
        if let Some(high) = line.toggled() {
            self.rise = high.then_some(line.time);
            if high {
                self.read(line.time, self.knows_driver == Some(true) && own.toggled().is_none());
            }
        }
    }

    fn annotate(&mut self, on: bool) {
        self.notebook.annotating = on;
    }

    fn finish(mut self, end: End) -> Outcome {
        self.judge_end(end);
        let Self { settings, mut notebook, bus, words, mut doubts, resets, .. } = self;
        let cure =
            format!("a low of over 120 µs resets some devices and not others: keep it for {RESET_TIME}");
        notebook.read(self.reset, "reset", Cures::short(&cure));
        let cure = format!(
            "leave the line to the devices for {RESET_TIME} after a reset, for their presence pulses"
        );
        notebook.read(self.reset_high, "reset", Cures::short(&cure));
        self.lows.finish(&mut notebook);
        let cure = "after a short low, wait out the slot's 60 µs and then 1 µs of recovery";
        notebook.read(self.slot, "slot", Cures::short(cure));
        let cure = "leave the line high for longer between lows, also after a device has held it";
        notebook.read(self.recovery, "slot", Cures::short(cure));

        let ending = bus::ending("the line", &settings.pin, bus.levels()[0]);
        let wants_nothing =
            settings.bytes.as_ref().is_some_and(Vec::is_empty) && notebook.outcome.frames == 0;
        if resets == 0 && self.joins_late && self.early_slots > 0 {
            notebook.undecided(Reason::NoReset);
        } else if resets == 0 {
            let at = Interval { start: Ticks::ZERO, end: end.time };
            notebook.violate(Rule::Data, at, Fault::NoReset).notes.push(ending);
        } else if !wants_nothing {
            words.finish(&mut notebook, ending);
        }
        let bytes = count(notebook.outcome.frames, "byte");
        notebook.outcome.amount = format!("{} and {bytes}", count(resets, "reset"));
        if sample_period(notebook.timebase) > RECOVERY_TIME && !notebook.outcome.violations.is_empty() {
            doubts = Doubts::default();
            doubts.pulses_missed(Unclear::Pulses, &notebook);
        }
        doubts.apply(&mut notebook);
        notebook.outcome
    }
}
