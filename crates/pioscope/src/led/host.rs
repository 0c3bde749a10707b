//! How the timing of a bench's host fits a strip's.

mod cures;

use pioscope_check::protocols::led::{RESET, T0L, T1L, UNDERRUN, Wire};
use pioscope_check::{Message, Outcome, Rule};
use pioscope_core::{Clocks, Span};

use super::Strip;
use super::findings::{HostPace, LatchAdvice, Reason, SoldChip, Warning};
use crate::judge::Adviser;
use crate::origin::bench::BenchRun;
use crate::report::{CheckResult, Remarks, Report};
use crate::setup::{Check, Feed, Setup};
use crate::simulate::{Host, How};
use crate::spec::LatchFrom;

/// Times in nanoseconds that are this close are the same.
const EPSILON_NS: f64 = 0.001;

pub(super) struct HostAdviser;

impl Adviser<BenchRun> for HostAdviser {
    fn objection(&self, run: &BenchRun, check: &Check, outcome: &Outcome) -> Option<Message> {
        Some(Feeding::of(run, check, outcome)?.last_wait()?.into())
    }

    fn explain(&self, run: &BenchRun, check: &Check, result: &mut CheckResult, report: &mut Report) {
        let outcome = &mut result.outcome;
        if let Some(feeding) = Feeding::of(run, check, outcome) {
            feeding.explain(outcome, run.ending.how != How::Cycles);
            feeding.warn(outcome, &mut report.remarks);
        }
        let setup = &run.simulation.setup;
        if let Some(strip) = setup.strip(check) {
            cures::suggest_tuning(setup, strip, outcome);
        }
    }
}

struct Feeding<'a> {
    setup: &'a Setup,
    strip: Strip<'a>,
    host: &'a Host,
    shortest_bit_ns: f64,
    longest_bit_ns: f64,
    last_edge_ns: f64,
}

impl<'a> Feeding<'a> {
    /// None unless the check is of a strip that has sent some bits.
    fn of(run: &'a BenchRun, check: &'a Check, outcome: &Outcome) -> Option<Self> {
        let setup = &*run.simulation.setup;
        let strip = setup.strip(check)?;
        let wire = Wire::of(outcome)?;
        let (shortest, longest) = wire.bit_times?;
        Some(Self {
            setup,
            strip,
            host: &run.simulation.target.hosts()[strip.machine],
            shortest_bit_ns: wire.timebase.ns(shortest),
            longest_bit_ns: wire.timebase.ns(longest),
            last_edge_ns: wire.timebase.time_ns(wire.last_edge),
        })
    }

    fn ns(&self, clocks: Clocks) -> f64 {
        self.setup.timebase().ns(clocks.ticks())
    }

    fn bits_in(&self, words: u64) -> u64 {
        words * u64::from(self.strip.packing.slots_per_word)
    }

    /// How long a full FIFO of that depth and the OSR keep the strip going.
    fn cover_ns(&self, depth: u64) -> f64 {
        // Autopull takes a word a whole bit early. A PULL needs it at once, and the host writes a clock after it.
        let late = if self.strip.sm.config.out_shift.auto { 0.0 } else { self.ns(Clocks(2)) };
        (self.bits_in(depth + 1) as f64 * self.shortest_bit_ns - late).max(0.0)
    }

    /// A wait that latches whatever the data, in whole microseconds.
    fn needed_wait_us(&self, reset: Span) -> f64 {
        // The last bit of the word before is still on the wire when the OSR is refilled.
        let bits = self.bits_in(self.host.queued) + self.host.queued.min(1);
        ((bits as f64 * self.longest_bit_ns + reset.as_ns()) / 1000.0).ceil()
    }

    /// How long the line had rested when the host was ready for a frame after its last.
    fn last_rest_ns(&self) -> Option<f64> {
        Some(self.ns(self.host.finished?) - self.last_edge_ns)
    }

    /// No frame follows the last one, so nothing on the wire shows whether the wait after it is long enough.
    fn last_wait(&self) -> Option<Reason> {
        let Strip { sm, led, .. } = self.strip;
        let frames = sm.feed.frames();
        // The program takes a moment to begin a frame, which the gaps between earlier frames have shown.
        let lead_in = if frames > 1 { 2.0 * self.longest_bit_ns } else { 0.0 };
        let least = led.chip.reset.as_ns() - self.setup.tolerance.as_ns() - lead_in - EPSILON_NS;
        (sm.host.explicit && self.last_rest_ns()? < least)
            .then(|| Reason::NextFrameTooSoon { frames, advice: self.latch_advice() })
    }

    fn latch_advice(&self) -> LatchAdvice {
        let Strip { sm, led, packing, .. } = self.strip;
        let queued = (self.bits_in(self.host.queued), packing.pixel_bits.into());
        LatchAdvice {
            wait: self.setup.sys_clock.span_of(sm.host.latch_wait.0),
            chip: led.chip.title(),
            reset: led.chip.reset,
            needed_us: self.needed_wait_us(led.chip.reset),
            queued: (sm.host.latch_from != LatchFrom::Stall).then_some(queued),
        }
    }

    /// `sent_all` is false if `cycles` may have cut the frames short.
    fn explain(&self, outcome: &mut Outcome, sent_all: bool) {
        let sm = self.strip.sm;
        let longest_pause_ns = self.cover_ns(sm.config.fifo.tx_depth().into());
        outcome.figures.push(("longest_pause_ns", longest_pause_ns));
        outcome
            .summary
            .push(HostPace { longest_pause_ns, queued_bits: self.bits_in(self.host.queued) }.into());
        for violation in &mut outcome.violations {
            let cause = match violation.rule {
                RESET if violation.length.is_some() && sm.host.explicit => {
                    Some(self.latch_advice().to_string())
                }
                UNDERRUN | T0L | T1L => cures::for_pause(self),
                _ => None,
            };
            violation.notes.splice(0..0, cause);
            if violation.rule == Rule::Data && sent_all {
                violation.notes.extend(cures::for_packing(self.strip, !violation.notes.is_empty()));
            }
        }
    }

    fn warn(&self, outcome: &Outcome, remarks: &mut Remarks) {
        let Strip { machine, sm, packing, .. } = self.strip;
        if let Some(warning) = self.short_reset(outcome) {
            warning.add_to(remarks, self.setup.file.locate(&format!("sm.{machine}.host.latch_wait")));
        }
        if let Some(after) = self.host.missed_pause() {
            Warning::PauseNeverHappens { after, written: self.host.written() }.add_to(remarks, None);
        }
        if matches!(sm.feed, Feed::Supplied(_)) && packing.straddles_words() {
            Warning::PixelsStraddleWords {
                pixel_bits: packing.pixel_bits,
                word_bits: packing.slots_per_word,
            }
            .add_to(remarks, None);
        }
    }

    fn short_reset(&self, outcome: &Outcome) -> Option<Warning> {
        let Strip { machine, sm, led, .. } = self.strip;
        let sold = SoldChip::of(&led.chip)?;
        self.setup.spec.sm[machine].host.as_ref()?.latch_wait?;
        let between =
            outcome.measurement(RESET).filter(|_| outcome.frames > 1).map(|measured| measured.min_ns);
        let rest_ns = between.into_iter().chain(self.last_rest_ns()).reduce(f64::min)?;
        let latches = !outcome.breaks(RESET) && outcome.undecided.is_empty();
        (latches && rest_ns < sold.safe_reset.as_ns() - EPSILON_NS).then(|| Warning::HostsShortReset {
            rest_ns,
            needed_us: self.needed_wait_us(sold.safe_reset),
            from_stall: sm.host.latch_from == LatchFrom::Stall,
            sold,
        })
    }
}
