//! How the firmware's own timing fits a check's, and how much of that rests on the CPU's speed.
//!
//! Sleeps and waits for a timer or a FIFO are exact. The time that instructions take is an estimate, so whatever
//! would be different if they took none, or much longer, is said to depend on it.

use pioscope_check::Outcome;
use pioscope_core::units::{self, count};

use super::doubts::Remarks;
use crate::image::{Booted, Feed, Sender, Strip};
use crate::pins::bits_of;

pub(super) const ESTIMATE: &str = "depends on the CPU's estimated speed";

/// How many times longer than the estimate code may take, when it comes from flash past the cache.
const SLOWER: f64 = 4.0;

/// The part of the time between two words that a core spent on work, in nanoseconds.
fn work_ns(booted: &Booted, before: &Feed, after: &Feed) -> f64 {
    if before.scope.core != after.scope.core {
        return booted.ns(after.clock) - booted.ns(before.clock);
    }
    let clocks = after.scope.worked.saturating_sub(before.scope.worked);
    clocks as f64 * 1e9 / booted.timeline.span_at(after.clock).frequency.as_hz()
}

pub(super) fn weigh(booted: &Booted, check: usize, outcome: &mut Outcome, remarks: &mut Remarks) {
    let pins = booted.checks[check].pins();
    let pads = || bits_of(pins).map(|gpio| (gpio, &booted.log.pads[usize::from(gpio)]));
    let board = booted.brief.board_pins();
    if let Some((gpio, _)) =
        pads().find(|(gpio, pad)| pad.had_sio && pad.other_toggles > 1 && board >> gpio & 1 == 0)
    {
        remarks.caveat(ESTIMATE);
        remarks.note(format!("the CPU itself makes edges on GP{gpio}, so their times are estimates"));
    }
    match booted.strip(check).and_then(|strip| Some((strip, booted.sender(strip.gpio)?))) {
        Some((strip, sender)) => {
            let pace = Pace { booted, strip, sender };
            pace.explain_gaps(outcome, remarks);
            if outcome.violations.iter().all(|violation| !matches!(violation.rule, "underrun" | "reset")) {
                pace.rests(outcome, remarks);
                (0..strip.train.frames.len()).for_each(|frame| pace.within_frame(frame, remarks));
            }
        }
        // A UART's characters may be any time apart.
        None if outcome.protocol == "uart" => {}
        None => {
            let follows_the_cpu = |sender: &Sender| {
                let (activity, (first, last)) =
                    (&booted.log.machines[sender.machine], sender.stint.worked.unwrap_or_default());
                let late = activity
                    .feeds
                    .windows(2)
                    .filter(|pair| pair[1].was_empty && work_ns(booted, &pair[0], &pair[1]) > 0.0);
                late.count() > 1 || activity.forced.iter().any(|forced| (first..last).contains(&forced.0))
            };
            if bits_of(pins).flat_map(|gpio| booted.writers(gpio)).any(follows_the_cpu) {
                remarks.caveat(ESTIMATE);
                remarks.note("the state machine waits for the CPU at times, so the lengths of those waits are estimates".to_owned());
            }
        }
    }
}

struct Pace<'a> {
    booted: &'a Booted,
    strip: Strip<'a>,
    sender: &'a Sender,
}

impl Pace<'_> {
    fn feeds(&self, frame: usize) -> &[Feed] {
        self.booted.feeds(self.sender, &self.strip.train.frames, frame)
    }

    /// The words on either side of a gap that ended on that clock.
    fn around(&self, clock: u64) -> Option<(&Feed, &Feed)> {
        let activity = &self.booted.log.machines[self.sender.machine];
        let all = activity.feeds_in(0, clock);
        let is_kept = all.len() < activity.feeds.len() || activity.fed == all.len() as u64;
        // The first word after a pause finds the FIFO empty, and those that follow it at once may too.
        let pairs = all.windows(2).rev().take(10).filter(|_| is_kept);
        pairs
            .max_by_key(|pair| (pair[1].clock - pair[0].clock, pair[1].was_empty))
            .map(|pair| (&pair[0], &pair[1]))
    }

    /// Says who made each gap that breaks a rule.
    fn explain_gaps(&self, outcome: &mut Outcome, remarks: &mut Remarks) {
        let (booted, chip) = (self.booted, &self.strip.led.chip);
        for violation in outcome.violations.iter_mut().filter(|violation| violation.length.is_some()) {
            let (at, gap_ns) = (violation.first(), violation.length.map_or(0.0, |length| length.ns));
            let [start, end] = [at.start, at.end].map(|tick| booted.scale.chip_clock(tick));
            let activity = &booted.log.machines[self.sender.machine];
            let pair = match violation.rule {
                "reset" => self.listed_boundary(end).or_else(|| self.around(end)),
                "underrun" | "t0l" | "t1l" | "period" => {
                    let late = activity.feeds_in(start, end).first().filter(|feed| feed.was_empty);
                    activity.feeds_in(0, start).last().zip(late)
                }
                _ => None,
            };
            let Some((before, after)) = pair else { continue };
            let (paused, work) =
                (booted.ns(after.clock) - booted.ns(before.clock), work_ns(booted, before, after));
            let feeder = booted.feeder(after);
            violation.notes.push(match violation.rule {
                "reset" => format!(
                    "the next frame came from {feeder}, {} after the last word went into the FIFO; wait until \
                     the FIFO and the OSR are empty, and then for {}",
                    units::time(paused),
                    chip.safe_reset()
                ),
                _ => format!("the FIFO ran dry: the next word came {} after the one before, from {feeder}", units::time(paused)),
            });
            if violation.rule == "underrun" && !self.strip.train.is_listed() {
                violation.notes.push(format!(
                    "if a frame was meant to end here, the gap must be at least {}",
                    chip.reset
                ));
            }
            let is_estimated = match violation.rule {
                "reset" => gap_ns + work * (SLOWER - 1.0) >= chip.reset.as_ns(),
                _ => work * 2.0 > gap_ns,
            };
            if is_estimated {
                remarks.caveat(ESTIMATE);
                violation.notes.push(format!(
                    "the CPU worked for about {} in between, which is an estimate",
                    units::time(work)
                ));
            }
        }
    }

    /// The last word of a frame that the bench lists and the first of the next, which began on that clock.
    fn listed_boundary(&self, clock: u64) -> Option<(&Feed, &Feed)> {
        let train = self.strip.train;
        let n = train.listed_starts.iter().position(|start| start.clock() == clock)?;
        let listed = self.strip.led.frames.as_ref()?;
        let pulses = (0..n as u64).map(|frame| listed.len(frame)).sum::<u64>()
            * u64::from(self.strip.led.order.bits());
        let frame = train.frames.iter().position(|frame| frame.first + frame.bits > pulses)?;
        let (feeds, on_wire) = (self.feeds(frame), train.frames[frame]);
        let word = ((pulses - on_wire.first) * feeds.len() as u64).div_ceil(on_wire.bits) as usize;
        let pair = feeds.get(word.checked_sub(1)?).zip(feeds.get(word));
        pair.filter(|_| train.whole_frames(self.booted.ns(self.booted.end)) > frame as u64)
    }

    /// Weighs the rests between frames.
    fn rests(&self, outcome: &Outcome, remarks: &mut Remarks) {
        let (booted, Strip { gpio, led, train, .. }) = (self.booted, self.strip);
        let (chip, safe) = (&led.chip, led.chip.safe_reset());
        let rest =
            |n: usize| booted.ns(train.frames[n].start.clock()) - booted.ns(train.frames[n - 1].end.clock());
        let estimated = (1..train.frames.len()).find_map(|n| {
            let work = work_ns(booted, self.feeds(n - 1).last()?, self.feeds(n).first()?);
            (rest(n) - work < chip.reset.as_ns()).then_some((n, work))
        });
        if let Some((n, work)) =
            estimated.filter(|_| remarks.notes.iter().all(|note| !note.starts_with("the rest of")))
        {
            remarks.caveat(ESTIMATE);
            remarks.note(format!(
                "the rest of {} before frame {n} on GP{gpio} reaches {} only if the CPU's work takes its time: about {}, \
                 which is an estimate",
                units::time(rest(n)),
                chip.reset,
                units::time(work)
            ));
        }
        let shortest = (1..train.frames.len()).min_by(|&a, &b| rest(a).total_cmp(&rest(b)));
        let is_said = remarks.warnings.iter().any(|warning| warning.kind == "short-reset");
        if let Some(n) = shortest.filter(|&n| {
            rest(n) < safe.as_ns() - 0.001 && safe > chip.reset && !is_said && outcome.frames > 0
        }) {
            let by =
                self.feeds(n).first().map(|feed| format!(". That frame came from {}", booted.feeder(feed)));
            let message = format!(
                "GP{gpio} rests for {} before frame {n}. That meets the datasheet's {}, but the {}s sold now need {safe}{}",
                units::time(rest(n)),
                chip.reset,
                chip.title(),
                by.unwrap_or_default()
            );
            remarks.warn("short-reset", message);
        }
    }

    /// Weighs how a frame's words were written: whether the CPU only just kept up, or paused as if for a latch.
    fn within_frame(&self, n: usize, remarks: &mut Remarks) {
        let (booted, Strip { gpio, led, train, .. }) = (self.booted, self.strip);
        let (frame, feeds) = (train.frames[n], self.feeds(n));
        let is_whole =
            train.whole_frames(booted.ns(booted.end)) > n as u64 || train.is_endless(booted.ns(booted.end));
        let activity = &booted.log.machines[self.sender.machine];
        let is_kept = activity.fed == activity.feeds.len() as u64
            || activity.feeds.last().is_some_and(|last| last.clock > frame.end.clock());
        if feeds.len() < 2 || !is_whole {
            return;
        }
        let sent_ns =
            booted.ns(frame.end.clock().min(if is_kept { u64::MAX } else { feeds[feeds.len() - 1].clock }))
                - booted.ns(frame.start.clock());
        let word_ns = sent_ns / feeds.len() as f64;
        // Words that wait in the FIFO for the frame to begin are in time, however slowly they came.
        let pairs = || feeds.windows(2).filter(|pair| pair[1].clock > frame.start.clock());

        // The FIFO, as a store of time that each word tops up and the CPU's work draws on.
        let full = f64::from(self.sender.stint.config.fifo.tx_depth()) * word_ns;
        let spend = |store: f64, pair: &[Feed]| {
            let work =
                work_ns(booted, &pair[0], &pair[1]).min(booted.ns(pair[1].clock) - booted.ns(pair[0].clock));
            Some(store - work * SLOWER)
                .filter(|&left| left >= 0.0)
                .map(|left| (left + word_ns).min(full + word_ns))
        };
        let first = feeds.len() - pairs().count();
        if pairs().try_fold((first as f64 * word_ns).min(full + word_ns), spend).is_none() {
            remarks.caveat(ESTIMATE);
            let feeder = booted.feeder(&feeds[1]);
            remarks.note(format!("the FIFO is fed by {feeder}, and would run dry inside a frame if the CPU were {SLOWER} times slower"));
        }

        let pause = |pair: &[Feed]| booted.ns(pair[1].clock) - booted.ns(pair[0].clock);
        let paused = pairs().position(|pair| pause(pair) >= led.chip.reset.as_ns().max(word_ns * 1.25));
        let is_said = remarks.warnings.iter().any(|warning| warning.kind == "joined-frames");
        if let Some(word) = paused.filter(|_| !train.is_listed() && !is_said).map(|pair| pair + first) {
            let message = format!(
                "the firmware paused for {} after {} of frame {n} on GP{gpio}, but the line never rested, since words \
                 were still queued. If a new frame was meant there, the two are joined: list them as `colors` in a \
                 bench to check. The next word came from {}",
                units::time(pause(&feeds[word - 1..])),
                count(word as u64, "word"),
                booted.feeder(&feeds[word])
            );
            remarks.warn("joined-frames", message);
        }
    }
}
