//! How the firmware's own timing fits a strip's, and how much of that rests on the CPU's speed.
//!
//! Sleeps and waits for a timer or a FIFO are exact. The time that instructions take is an estimate, so whatever
//! would be different if they took none, or much longer, is said to depend on it.

use pioscope_check::Violation;
use pioscope_check::protocols::led::{PERIOD, RESET, T0L, T1L, UNDERRUN};
use pioscope_core::{Clocks, Span};

use super::sent::Sent;
use crate::findings::Caveat;
use crate::judge::Adviser;
use crate::led::findings::{Note, SoldChip, UnevenFrames, Warning};
use crate::origin::image::{Booted, Configured, ImageRun};
use crate::report::{CheckResult, Remarks, Report};
use crate::setup::Check;
use crate::simulate::chip::{Activity, Put};

/// How many times longer than the estimate code may take, when it comes from flash past the cache.
const SLOWER: u64 = 4;
/// More words than a FIFO and the OSR hold.
const QUEUED_WORDS: usize = 10;

pub(super) struct PaceAdviser;

impl Adviser<ImageRun> for PaceAdviser {
    fn explain(&self, run: &ImageRun, check: &Check, result: &mut CheckResult, report: &mut Report) {
        let booted = run.booted();
        let Some(strip) = Sent::new(booted, check, &result.outcome).filter(|_| !booted.was_interrupted())
        else {
            return;
        };
        let Some(sender) = strip.sender else { return };
        let pace = Pace { booted, strip: &strip, sender, activity: &booted.log.machines[sender.machine] };
        let outcome = &mut result.outcome;
        let remarks = &mut report.remarks;
        outcome.violations.iter_mut().for_each(|violation| pace.explain_gap(violation, remarks));
        if !outcome.breaks(UNDERRUN) && !outcome.breaks(RESET) {
            pace.weigh_lengths(remarks);
            pace.weigh_rests(remarks);
            (0..strip.frames.len()).for_each(|frame| pace.weigh_frame(frame, remarks));
        }
    }
}

struct Pace<'a> {
    booted: &'a Booted,
    strip: &'a Sent<'a>,
    sender: &'a Configured,
    activity: &'a Activity,
}

impl Pace<'_> {
    fn between(&self, from: Clocks, to: Clocks) -> Span {
        self.booted.time(to).saturating_sub(self.booted.time(from))
    }

    /// Says who made a gap that breaks a rule.
    fn explain_gap(&self, violation: &mut Violation, remarks: &mut Remarks) {
        let Some(length) = violation.length else { return };
        let chip = &self.strip.led.chip;
        let [start, end] =
            [violation.first().start, violation.first().end].map(|time| self.booted.scale.chip_clock(time));
        let words = match violation.rule {
            RESET => self.across_listed_frames(end).or_else(|| self.across_pause(end)),
            UNDERRUN | T0L | T1L | PERIOD => {
                let late = self.activity.puts_in(start, end).first().filter(|put| put.was_empty);
                self.activity.puts_in(Clocks::ZERO, start).last().zip(late)
            }
            _ => None,
        };
        let Some((before, after)) = words else { return };
        let pause = self.between(before.clock, after.clock);
        let work = self.booted.work_between(before, after);
        let feeder = self.booted.feeder(after);
        let is_estimated = if violation.rule == RESET {
            violation.notes.push(format!(
                "the next frame came from {feeder}, {pause} after the last word went into the FIFO; wait until the \
                 FIFO and the OSR are empty, and then for {}",
                chip.safe_reset()
            ));
            length.ns + (work * (SLOWER - 1)).as_ns() >= chip.reset.as_ns()
        } else {
            let cause =
                format!("the FIFO ran dry: the next word came {pause} after the one before, from {feeder}");
            violation.notes.insert(0, cause);
            (work * 2).as_ns() > length.ns
        };
        if is_estimated {
            remarks.caveat(Caveat::CpuSpeed);
            violation.notes.push(format!("the CPU worked for about {work} in between, which is an estimate"));
        }
    }

    /// The words on either side of a gap that ended on that clock.
    fn across_pause(&self, clock: Clocks) -> Option<(&Put, &Put)> {
        let puts = self.activity.puts_in(Clocks::ZERO, clock);
        let are_kept = puts.len() < self.activity.puts.len() || self.activity.fed == puts.len() as u64;
        // The first word after a pause finds the FIFO empty, and those that follow it at once may too.
        let pairs = puts.windows(2).rev().take(QUEUED_WORDS).filter(|_| are_kept);
        let longest = pairs.max_by_key(|pair| (pair[1].clock - pair[0].clock, pair[1].was_empty))?;
        Some((&longest[0], &longest[1]))
    }

    /// The last word of a frame that the bench lists and the first of the next, which began on that clock.
    fn across_listed_frames(&self, clock: Clocks) -> Option<(&Put, &Put)> {
        self.strip.led.frames.as_ref()?;
        let frames = self.strip.whole_frames();
        let next = frames.iter().position(|frame| frame.start == clock)?;
        // Words are written ahead of the wire, so they are counted up to a frame that was followed by a real rest.
        let rests = |&n: &usize| {
            n + 1 == self.strip.frames.len() || self.rest_before(n + 1) >= self.strip.led.chip.reset
        };
        let last = (next..frames.len()).find(rests)?;
        let puts = self.activity.puts_in(self.strip.puts(0).first()?.clock, frames[last].end);
        let bits_in = |frames: &[super::sent::Frame]| frames.iter().map(|frame| frame.bits).sum::<u64>();
        let word =
            (bits_in(&frames[..next]) * puts.len() as u64).div_ceil(bits_in(&frames[..=last])) as usize;
        puts.get(word.checked_sub(1)?).zip(puts.get(word))
    }

    fn rest_before(&self, frame: usize) -> Span {
        self.between(self.strip.frames[frame - 1].end, self.strip.frames[frame].start)
    }

    /// A pause that is long enough to latch looks like the end of a frame, unless the bench says where those are.
    fn weigh_lengths(&self, remarks: &mut Remarks) {
        let lengths = self.strip.whole_frames().iter().map(|frame| frame.bits);
        if self.strip.led.frames.is_none()
            && let Some((fewest_bits, most_bits)) = lengths.clone().min().zip(lengths.max())
            && fewest_bits < most_bits
        {
            remarks.caveat(UnevenFrames { gpio: self.strip.gpio, fewest_bits, most_bits });
        }
    }

    fn weigh_rests(&self, remarks: &mut Remarks) {
        let Sent { gpio, led, frames, .. } = self.strip;
        let reset = led.chip.reset;
        let estimated = (1..frames.len()).find_map(|frame| {
            let work =
                self.booted.work_between(self.strip.puts(frame - 1).last()?, self.strip.puts(frame).first()?);
            let rest = self.rest_before(frame);
            (rest < reset + work).then_some(Note::RestIsEstimate { gpio: *gpio, rest, frame, reset, work })
        });
        let is_noted =
            remarks.notes.iter().any(|note| matches!(note.get(), Some(Note::RestIsEstimate { .. })));
        if let Some(note) = estimated.filter(|_| !is_noted) {
            remarks.caveat(Caveat::CpuSpeed);
            remarks.note(note);
        }
        if let Some(sold) = SoldChip::of(&led.chip)
            && let Some(frame) = (1..frames.len()).min_by_key(|&frame| self.rest_before(frame))
            && self.rest_before(frame) + Span(1) < sold.safe_reset
        {
            let by = self.strip.puts(frame).first().map(|put| self.booted.feeder(put));
            Warning::FirmwaresShortReset { gpio: *gpio, rest: self.rest_before(frame), frame, sold, by }
                .add_to(remarks, None);
        }
    }

    /// Weighs how a frame's words were written: whether the CPU only just kept up, or paused as if for a latch.
    fn weigh_frame(&self, n: usize, remarks: &mut Remarks) {
        let frame = &self.strip.frames[n];
        let puts = self.strip.puts(n);
        if puts.len() < 2 || !(frame.is_whole || self.strip.is_endless) {
            return;
        }
        let kept = &self.activity.puts;
        let are_kept =
            self.activity.fed == kept.len() as u64 || kept.last().is_some_and(|last| last.clock > frame.end);
        let end = if are_kept { frame.end } else { puts[puts.len() - 1].clock };
        let word_time = self.between(frame.start, end) / puts.len() as u64;
        // Words that wait in the FIFO for the frame to begin are in time, however slowly they came.
        let early = puts.partition_point(|put| put.clock <= frame.start).max(1);
        let mut pairs = puts[early - 1..].windows(2);

        // The FIFO, as a store of time that each word tops up and the CPU's work draws on.
        let full = word_time * (u64::from(self.sender.sm.config.fifo.tx_depth()) + 1);
        let spend = |store: Span, pair: &[Put]| {
            let work =
                self.booted.work_between(&pair[0], &pair[1]).min(self.between(pair[0].clock, pair[1].clock));
            (store >= work * SLOWER).then(|| (store - work * SLOWER + word_time).min(full))
        };
        if pairs.clone().try_fold((word_time * early as u64).min(full), spend).is_none() {
            remarks.caveat(Caveat::CpuSpeed);
            remarks.note(Note::FifoWouldRunDry { by: self.booted.feeder(&puts[1]), slower: SLOWER });
        }

        let pause = |pair: &[Put]| self.between(pair[0].clock, pair[1].clock);
        let like_a_latch = self.strip.led.chip.reset.max(word_time * 5 / 4);
        if self.strip.led.frames.is_none()
            && let Some(pair) = pairs.position(|pair| pause(pair) >= like_a_latch)
        {
            let word = early + pair;
            let by = self.booted.feeder(&puts[word]);
            Warning::JoinedFrames {
                gpio: self.strip.gpio,
                pause: pause(&puts[word - 1..]),
                words: word as u64,
                frame: n,
                by,
            }
            .add_to(remarks, None);
        }
    }
}
