//! Shows a boot to its checkers, each in the ticks of the clock that its pins were driven at.
//!
//! Checkers cover every divider phase by rounding lengths to whole clocks, so they need one clock. Where the firmware
//! changes it, the edges are judged as they fell, and then each clock's LED bits again on their own.

use std::collections::BTreeSet;
use std::sync::Arc;

use pioscope_check::led::Led;
use pioscope_check::units::Frequency;
use pioscope_check::{Edge, End, Interval, Outcome};
use pioscope_sim::Moment;

use crate::image::{Booted, Scale, Strip};
use crate::judge::Panel;
use crate::protocols::Check;
use crate::simulate::Viewer;

/// The rules about the times of one LED bit, in the order in which a report lists them.
const BIT_TIMING: [&str; 5] = ["t0h", "t1h", "t0l", "t1l", "period"];

pub(super) fn is_bit_timing(rule: &str) -> bool {
    BIT_TIMING.contains(&rule)
}

/// Takes in the times of another outcome's LED bits.
pub(super) fn widen(outcome: &mut Outcome, other: &Outcome) {
    outcome.widen(
        &other.measured.iter().filter(|measured| is_bit_timing(measured.rule)).cloned().collect::<Vec<_>>(),
    );
    outcome.measured.sort_by_key(|measured| {
        BIT_TIMING.iter().position(|&rule| rule == measured.rule).unwrap_or(usize::MAX)
    });
    if ["t0h", "t1h"].iter().all(|&rule| outcome.measured.iter().any(|measured| measured.rule == rule)) {
        outcome.warnings.retain(|warning| !warning.starts_with("no pulse reads as"));
    }
}

/// One check's part in one showing.
struct Seat {
    check: usize,
    panel: Panel,
    /// The tick before which it sees edges.
    until: u64,
    /// Whether it only times LED bits, and only those sent at the showing's clock.
    times_bits: bool,
}

struct Jury<'a> {
    seats: Vec<Seat>,
    scale: &'a Scale,
}

impl Viewer for Jury<'_> {
    fn edges(&mut self, edges: &[Edge]) {
        for edge in edges {
            let mut is_native = None;
            for seat in self.seats.iter_mut().filter(|seat| edge.time < seat.until) {
                let native = || self.scale.is_native(Moment::of_clock(self.scale.chip_clock(edge.time)));
                let is_hidden = seat.times_bits && !*is_native.get_or_insert_with(native);
                seat.panel.edges(&[if is_hidden {
                    Edge { time: edge.time, ..Edge::default() }
                } else {
                    *edge
                }]);
            }
        }
    }

    fn frame_begins(&mut self, lines: u64, time: u64) {
        self.seats.iter_mut().for_each(|seat| seat.panel.frame_begins(lines, time));
    }
}

/// Where the part of a strip's line ends whose frames are judged, if that is before the run does.
///
/// That is at a frame that the run cuts short, or at the first past those that the bench lists.
pub(super) fn cut(booted: &Booted, Strip { train, .. }: Strip<'_>) -> Option<Moment> {
    let end_ns = booted.ns(booted.end);
    let is_cut_short = train.is_sending(end_ns) && !train.is_endless(end_ns) && !train.is_listed();
    let whole = train.frames_for_list().or(is_cut_short.then(|| train.whole_frames(end_ns)))?;
    train.frames.get(whole as usize).filter(|_| whole > 0).map(|frame| frame.start)
}

/// The outcome of each check, with times in the scale that the run is shown in.
pub(super) fn outcomes(booted: &Booted) -> Vec<(usize, Outcome)> {
    // The clock of each showing, with its checks and whether each only times bits.
    let mut wanted: BTreeSet<(Frequency, bool, usize)> = BTreeSet::new();
    for (n, check) in booted.checks.iter().enumerate() {
        let clocks = booted.frequencies_on(check.pins());
        let own = if clocks.len() > 1 {
            Scale::FINE
        } else {
            clocks.first().copied().unwrap_or(booted.scale.clock)
        };
        wanted.insert((own, false, n));
        if booted.strip(n).is_some_and(|strip| clocks.len() > 1 || cut(booted, strip).is_some()) {
            wanted.extend(clocks.into_iter().map(|clock| (clock, true, n)));
        }
    }

    let (mut whole, mut bits) = (Vec::new(), Vec::new());
    for showing in wanted.into_iter().collect::<Vec<_>>().chunk_by(|a, b| a.0 == b.0) {
        let scale = Scale::new(showing[0].0, &booted.timeline);
        let seats =
            showing.iter().map(|&(_, times_bits, check)| seat(booted, &scale, check, times_bits)).collect();
        let mut jury = Jury { seats, scale: &scale };
        booted.show_edges(&scale, &mut jury);
        for Seat { check, panel, until, times_bits } in jury.seats {
            let end =
                if until == u64::MAX { booted.end_in(&scale) } else { End { time: until, forever: false } };
            for (_, mut outcome) in panel.finish(end) {
                let shown = |tick| scale.convert(tick, &booted.scale);
                for at in outcome.violations.iter_mut().flat_map(|violation| &mut violation.marks) {
                    *at = Interval { start: shown(at.start), end: shown(at.end) };
                }
                if times_bits { &mut bits } else { &mut whole }.push((check, outcome));
            }
        }
    }
    whole.sort_by_key(|outcome| outcome.0);
    for (check, mut other) in bits {
        let Some((_, outcome)) = whole.iter_mut().find(|outcome| outcome.0 == check) else { continue };
        widen(outcome, &other);
        other.violations.retain(|new| {
            is_bit_timing(new.rule) && outcome.violations.iter().all(|old| old.rule != new.rule)
        });
        outcome.violations.extend(other.violations);
    }
    whole
}

fn seat(booted: &Booted, scale: &Scale, check: usize, times_bits: bool) -> Seat {
    let (mut held, strip) = (booted.checks[check].clone(), booted.strip(check));
    if let Some(strip) = strip.filter(|_| times_bits) {
        held = Check { protocol: Arc::new(Led { frames: None, ..strip.led.clone() }), ..held };
    }
    let mut panel = Panel::new(std::slice::from_ref(&held), &booted.context_in(scale));
    if let Some((position, &machine)) =
        held.protocol.receiver().and_then(|n| Some((n, booted.numbers.get(n)?)))
    {
        for (clock, word) in booted.received(machine) {
            panel.receives(position, word, scale.tick(Moment::of_clock(clock)));
        }
    }
    let until = strip.and_then(|strip| cut(booted, strip)).filter(|_| !times_bits);
    Seat { check, panel, until: until.map_or(u64::MAX, |moment| scale.tick(moment)), times_bits }
}
