//! When a boot is over.

use pioscope_soc::{Assumed, Function, Picos, Stop};

use super::brief::{Brief, Wish};
use super::limits;
use super::log::Log;
use super::pulses::Train;
use super::session::Session;
use crate::pins::bits_of;
use crate::simulate::Progress;
use crate::spec::values::At;

/// The time between two looks at the lines, while they change and while they do not.
const BUSY_SLICE_NS: f64 = 50e3;
const IDLE_SLICE_NS: f64 = 500e3;

/// Why a run ended.
#[derive(Clone, Debug)]
pub(crate) enum Why {
    /// Each line has sent its frames or gone quiet.
    Seen,
    /// Nothing will ever happen again.
    Finished,
    /// The bench's `cycles` are up.
    Cycles,
    /// It met the limit that this clause names.
    Limit(String),
    /// The chip or the model could not go on.
    Stopped(Stop),
    /// The same, but after all had been seen that a verdict needs.
    StoppedLater(Stop),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Need {
    Nothing,
    /// A verdict could be given, but some waiting may make it cover more.
    Grace,
    More,
}

/// Runs a session to its end. Returns the first clock that is not part of it.
pub(super) fn finish(
    brief: &Brief,
    session: &mut Session<'_>,
    log: &mut Log,
    progress: Progress<'_>,
) -> (u64, Why) {
    // The effort at which a verdict first became possible.
    let mut settled: Option<u64> = None;
    let mut slice = IDLE_SLICE_NS;
    loop {
        let limit = |session: &Session<'_>| match brief.spec.cycles {
            Some(At::Clock(clocks)) => clocks.min(crate::limits::CLOCKS),
            Some(At::Time(time)) => session.soc.timeline().clock_at(Picos(time.0)).min(crate::limits::CLOCKS),
            None => u64::MAX,
        };
        let (began, last) = (session.soc.now(), log.last);
        let ran = session.run(session.after(slice).min(limit(session)), log);
        slice = if log.last == last { IDLE_SLICE_NS } else { BUSY_SLICE_NS };
        let (soc, limit) = (&session.soc, limit(session));
        let (now, effort) = (soc.now(), soc.effort());
        let ns = soc.time().0 as f64 / 1e3;
        match ran {
            Err(stop) if stop.clock >= limit => return (limit, Why::Cycles),
            Err(stop) if brief.spec.cycles.is_none() && need(brief, session, log, ns) < Need::More => {
                return (now, Why::StoppedLater(stop));
            }
            Err(stop) => return (now, Why::Stopped(stop)),
            Ok(()) => {}
        }
        let is_giving_up = soc.is_finished() || ns >= limits::USB_NS || effort >= limits::USB_EFFORT;
        if is_giving_up
            && brief.spec.cycles.is_none()
            && may_wait_for_usb(session, log)
            && need(brief, session, log, ns) == Need::More
        {
            session.plug_in_usb();
            continue;
        }
        let span = soc.timeline().span_at(now);
        if soc.is_finished() && session.surroundings.alarm(span).is_none() {
            let rest = brief.wishes.iter().map(|wish| wish.check.protocol.rest().as_ns()).fold(0.0, f64::max);
            // A little more than the checks need, since other decoders want to see the time exceeded.
            return (brief.spec.cycles.map_or(session.after(rest * 1.02 + 200.0), |_| limit), Why::Finished);
        }
        if now >= limit || now == began {
            return (now.min(limit), Why::Cycles);
        }
        if brief.spec.cycles.is_some() {
            progress(now as f64 / limit as f64);
            continue;
        }

        let is_late = ns >= limits::TIME_NS;
        match need(brief, session, log, ns) {
            Need::Nothing => return (now, Why::Seen),
            Need::Grace if is_late || effort - *settled.get_or_insert(effort) > limits::GRACE_EFFORT => {
                return (now, Why::Seen);
            }
            Need::More if is_late => return (now, Why::Limit(format!("{} s", limits::TIME_NS / 1e9))),
            Need::More if effort >= limits::EFFORT => {
                return (now, Why::Limit(format!("{} million instructions", limits::EFFORT / 1_000_000)));
            }
            Need::Grace | Need::More => {}
        }
        progress((ns / limits::TIME_NS).max(effort as f64 / limits::EFFORT as f64).min(1.0));
    }
}

/// Whether the firmware has started its USB device, which no host has answered, and has sent no LED bits.
fn may_wait_for_usb(session: &Session<'_>, log: &Log) -> bool {
    session.usb_from.is_none()
        && session.soc.assumptions().iter().any(|assumption| assumption.about == Assumed::Usb)
        && log
            .pads
            .iter()
            .filter_map(|pad| pad.train.as_ref())
            .all(|train| train.pulses == 0 || !train.is_candidate())
}

/// What a verdict still needs of the run.
fn need(brief: &Brief, session: &Session<'_>, log: &Log, ns: f64) -> Need {
    let strips = (0..).zip(&log.pads).filter_map(|(gpio, pad)| {
        let train = pad.train.as_ref().filter(|train| train.is_candidate())?;
        Some(strip_need(train, brief.led_for(gpio)?.written.as_ref()?.frames.unwrap_or(2), ns))
    });
    let others = brief.wishes.iter().filter(|wish| wish.written.is_none()).map(Wish::pins);
    // With no check at all, every pin of PIO's is of interest.
    let others = others.chain(brief.wishes.is_empty().then_some(log.owned)).map(|pins| {
        let activity = bits_of(pins).filter_map(|gpio| log.pads[usize::from(gpio)].active_ns);
        let has_begun = pins & log.owned != 0;
        match activity.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).filter(|_| has_begun) {
            Some((first, last)) if ns - last > limits::QUIET_NS || last - first > limits::BUSY_NS => {
                Need::Nothing
            }
            // Words that are received leave no mark on a pin of the check's.
            None if pins == 0 && has_read_all(session, log) => Need::Nothing,
            _ => Need::More,
        }
    });
    let Some(need) = strips.chain(others).max() else { return Need::More };
    if session.surroundings.is_unfinished() {
        return Need::More;
    }
    need.max(if has_a_silent_pin(log) { Need::Grace } else { Need::Nothing })
}

fn has_read_all(session: &Session<'_>, log: &Log) -> bool {
    let last = log.machines.iter().filter_map(|machine| machine.drained.last()).map(|word| word.0).max();
    let since = |clock| (session.soc.time().0 - session.soc.timeline().time_of(clock).0) as f64 / 1e3;
    last.is_some_and(|clock| since(clock.min(session.soc.now())) > limits::QUIET_NS)
}

fn strip_need(train: &Train, frames: u64, ns: f64) -> Need {
    let listed = if train.is_listed() { train.frames_for_list().unwrap_or(u64::MAX) } else { 0 };
    let whole = train.whole_frames(ns);
    let has_all = whole >= frames.max(listed);
    if train.is_endless(ns) {
        // PWM may yet be joined by a strip.
        if train.has_two_widths() { Need::Nothing } else { Need::Grace }
    } else if whole < listed {
        Need::More
    } else if has_all || train.unchanged_ns(ns) > limits::QUIET_NS {
        // Most drivers begin by clearing the strip, which shows nothing of a 1.
        if has_all && train.frames_for_both.is_some_and(|frames| frames <= whole) {
            Need::Nothing
        } else {
            Need::Grace
        }
    } else {
        Need::More
    }
}

/// Whether PIO holds a pin that may be a strip's, and has sent nothing on it yet.
fn has_a_silent_pin(log: &Log) -> bool {
    bits_of(log.last.own).map(|gpio| &log.pads[usize::from(gpio)]).any(|pad| {
        let is_pio = pad.route.is_some_and(|(route, _)| matches!(route.function, Function::Pio(_)));
        is_pio && pad.train.as_ref().is_some_and(|train| train.pulses < 8)
    })
}
