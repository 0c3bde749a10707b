//! How the host's timing fits a strip's.

use pioscope_check::Outcome;
use pioscope_check::led::Packing;
use pioscope_core::units::{self, Span, count};
use pioscope_sim::{FifoJoin, Moment};

use crate::protocols::Check;
use crate::report::Warning;
use crate::setup::{Feed, Setup};
use crate::simulate::{Ending, Host, How, Simulation};
use crate::spec::LatchFrom;
use crate::strips::{Strip, trial};

pub(super) struct Feeding<'a> {
    setup: &'a Setup,
    strip: Strip<'a>,
    host: &'a Host,
    /// The position of the strip's state machine.
    index: usize,
    /// The shortest bit and the longest.
    bit_ns: f64,
    longest_bit_ns: f64,
    /// False if `cycles` may have cut the frames short.
    sent_all: bool,
}

impl<'a> Feeding<'a> {
    /// None unless the check is of a strip that has sent some bits.
    pub fn of(
        simulation: &'a Simulation,
        ending: Ending,
        check: &'a Check,
        outcome: &Outcome,
    ) -> Option<Self> {
        let (setup, (index, _)) = (&*simulation.setup, check.driver?);
        Some(Self {
            setup,
            strip: setup.strip(check)?,
            host: &simulation.rig.hosts[index],
            index,
            bit_ns: outcome.figure("shortest_bit_ns")?,
            longest_bit_ns: outcome.figure("longest_bit_ns")?,
            sent_all: ending.how != How::Cycles,
        })
    }

    fn clocks(&self, clocks: u64) -> f64 {
        self.setup.timebase().ns(Moment::of_clock(clocks).0)
    }

    fn words_ns(&self, words: u64) -> f64 {
        (words * u64::from(self.strip.2.slots_per_word)) as f64 * self.bit_ns
    }

    /// How long a full FIFO of that depth and the OSR keep the strip going.
    fn cover_ns(&self, depth: u64) -> f64 {
        // Autopull takes a word a whole bit early. A PULL needs it at once, and the host writes a clock after it.
        let late = if self.strip.0.config.out_shift.auto { 0.0 } else { self.clocks(2) };
        (self.words_ns(depth + 1) - late).max(0.0)
    }

    /// A wait that latches whatever the data, in whole microseconds.
    fn needed_wait_us(&self, reset: Span) -> f64 {
        // The last bit of the word before is still on the wire when the OSR is refilled.
        let bits = self.host.queued * u64::from(self.strip.2.slots_per_word) + self.host.queued.min(1);
        ((bits as f64 * self.longest_bit_ns + reset.as_ns()) / 1000.0).ceil()
    }

    /// How long the line had rested when the host was ready for a frame after its last.
    fn last_rest_ns(&self, outcome: &Outcome) -> Option<f64> {
        Some(self.clocks(self.host.finished?) - outcome.figure("last_edge_ns")?)
    }

    /// No frame follows the last one, so nothing on the wire shows whether the wait after it is long enough.
    pub fn judge_last_wait(&self, outcome: &mut Outcome) {
        let (sm, led, _) = self.strip;
        // The program takes a moment to begin a frame, which the gaps between earlier frames have shown.
        let lead_in = if sm.feed.frames() > 1 { 2.0 * self.longest_bit_ns } else { 0.0 };
        let least = led.chip.reset.as_ns() - self.setup.tolerance.as_ns() - lead_in - 0.001;
        if sm.host.explicit && self.last_rest_ns(outcome).is_some_and(|rest| rest < least) {
            let next = if sm.feed.frames() > 1 { "another" } else { "a second" };
            outcome.undecided.push(format!("{next} frame would follow too soon: {}", self.latch_advice()));
        }
    }

    /// Warns of a wait that suits the chip's datasheet, but not what is sold under its name.
    pub fn short_reset(&self, outcome: &Outcome) -> Option<Warning> {
        let (sm, led, _) = self.strip;
        let (chip, safe) = (&led.chip, led.chip.safe_reset());
        let between =
            outcome.measured.iter().find(|measured| measured.rule == "reset").filter(|_| outcome.frames > 1);
        let rest = between
            .map(|measured| measured.min_ns)
            .into_iter()
            .chain(self.last_rest_ns(outcome))
            .reduce(f64::min)?;
        let location = self.setup.file.locate(&format!("sm.{}.host.latch_wait", self.index));
        let is_given =
            self.setup.spec.sm[self.index].host.as_ref().is_some_and(|host| host.latch_wait.is_some());
        let latches = outcome.violations.iter().all(|violation| violation.rule != "reset")
            && outcome.undecided.is_empty();
        (is_given && latches && safe > chip.reset && rest < safe.as_ns() - 0.001).then(|| {
            let message = format!(
                "the line rests for {} after a frame. That meets the datasheet's {}, but the {}s sold now need {safe}: \
                 wait at least {} µs{}",
                units::time(rest),
                chip.reset,
                chip.title(),
                self.needed_wait_us(safe),
                if sm.host.latch_from == LatchFrom::Stall { String::new() } else { format!(", or {safe} from the stall") },
            );
            Warning { kind: "short-reset", message, location }
        })
    }

    fn latch_advice(&self) -> String {
        let (sm, led, packing) = self.strip;
        let (wait, reset) = (units::time(self.clocks(sm.host.latch_wait)), led.chip.reset);
        let cure = format!("wait at least {} µs", self.needed_wait_us(reset));
        if sm.host.latch_from == LatchFrom::Stall {
            return format!(
                "the host waits {wait} after the stall, and a {} needs {reset}: {cure}",
                led.chip.title()
            );
        }
        let (bits, size) =
            (self.host.queued * u64::from(packing.slots_per_word), u64::from(packing.pixel_bits));
        let (n, noun) = if bits.is_multiple_of(size) { (bits / size, "pixel") } else { (bits, "bit") };
        let verb = if n == 1 { "was" } else { "were" };
        format!(
            "{} {verb} still queued when the {wait} wait began; {cure}, or {reset} from the stall",
            count(n, noun)
        )
    }

    fn pause_advice(&self) -> Option<String> {
        let (sm, _, packing) = self.strip;
        let (words, clocks) = sm.host.pause?;
        // Early in a frame the host has not yet filled the FIFO.
        let lengths = (0..sm.feed.frames()).map(|frame| sm.feed.len(frame));
        let written =
            lengths.scan(words, |left, len| Some(std::mem::replace(left, left.saturating_sub(len))));
        let ahead = written.take_while(|&left| left > 0).last().unwrap_or(1);
        let depth = u64::from(sm.config.fifo.tx_depth());
        let (pause, cover) = (self.clocks(clocks), self.cover_ns(depth.min(ahead - 1)));
        let cure = match sm.config.fifo {
            _ if ahead <= depth && self.cover_ns(depth) >= pause => {
                "fill the FIFO before anything can interrupt, or feed by DMA"
            }
            FifoJoin::TxRx if ahead > 8 && self.cover_ns(8) >= pause => {
                "join the FIFOs (fifo = \"tx\"), or feed by DMA"
            }
            _ if packing.slot_bits == 1 && packing.slots_per_word < packing.pixel_bits => {
                "put a whole pixel in each word, or feed by DMA"
            }
            _ => "feed by DMA, or hold off interrupts during a frame",
        };
        let [paused, covers] = [pause, cover].map(units::time);
        let supply = if ahead <= depth {
            format!("the {} that it had of this frame", count(ahead, "word"))
        } else {
            "the FIFO".to_owned()
        };
        let verb = if (2..=depth).contains(&ahead) { "cover" } else { "covers" };
        (pause > cover).then(|| {
            format!("the host paused for {paused} after word {words}, and {supply} {verb} {covers}: {cure}")
        })
    }

    /// What to try for wrong bits. `diagnosed` is whether the checker has named a cause.
    fn packing_advice(&self, diagnosed: bool) -> Option<String> {
        let (sm, led, packing) = self.strip;
        let Packing { shift_left, slot_bits, slots_per_word, pixel_bits, .. } = packing;
        if matches!(sm.feed, Feed::Words(_)) {
            return (sm.uses_threshold() && packing.straddles_words())
                .then(|| format!("the pull threshold is {slots_per_word}: set it to {pixel_bits}"));
        }
        match trial::pulses_per_word(sm, led) {
            Some(sent) if sent == slots_per_word && diagnosed => None,
            Some(sent) if sent < slots_per_word && !sm.uses_threshold() => Some(format!(
                "the program sends {} for each word, not {slots_per_word}: set the pull threshold to {}",
                count(sent.into(), "bit"),
                sent * slot_bits
            )),
            _ => Some(format!(
                "each word was packed with {} in the {} {}; if your driver packs them another way, give its \
                 words as `tx` in a bench",
                count(slots_per_word.into(), "bit time"),
                if shift_left { "top" } else { "low" },
                count(u64::from(slots_per_word * slot_bits), "bit")
            )),
        }
    }

    pub fn explain(&self, outcome: &mut Outcome) {
        let (sm, _, packing) = self.strip;
        outcome.figures.push(("longest_pause_ns", self.cover_ns(sm.config.fifo.tx_depth().into())));
        outcome.figures.push(("queued_bits", (self.host.queued * u64::from(packing.slots_per_word)) as f64));
        if let Some(after) = self.host.missed_pause() {
            let written = count(self.host.written(), "word");
            outcome
                .warnings
                .push(format!("the pause after word {after} never happens: the host writes {written}"));
        }
        if matches!(sm.feed, Feed::Supplied(_)) && packing.straddles_words() {
            let Packing { slots_per_word, pixel_bits, .. } = packing;
            outcome.warnings.push(format!(
                "{pixel_bits}-bit pixels were packed end to end into {slots_per_word}-bit words; a host that writes one \
                 pixel to a word needs a pull threshold of {pixel_bits}"
            ));
        }
        for violation in &mut outcome.violations {
            let advice = match violation.rule {
                "reset" if violation.length.is_some() && sm.host.explicit => Some(self.latch_advice()),
                "underrun" | "t0l" | "t1l" => self.pause_advice(),
                _ => None,
            };
            violation.notes.splice(0..0, advice);
            if violation.rule == "data" && self.sent_all {
                violation.notes.extend(self.packing_advice(!violation.notes.is_empty()));
            }
        }
    }
}
