//! What the host writes to each state machine, and when.

use std::sync::Arc;

use pioscope_check::led::Frames;
use pioscope_check::units::{Span, count};

use super::{Assumed, Basis, Check, Packing, Site, Sm};
use crate::bench::spec::{CheckSpec, HostSpec, LatchFrom, Spec};
use crate::bench::values::Tx;
use crate::error::Result;
use crate::limits;

/// Frames of words.
#[derive(Clone, Debug)]
pub(crate) enum Feed {
    /// As a bench wrote them.
    Words(Arc<[Vec<u32>]>),
    /// Packed from the frames of LED checks, one at a time, so that they take no memory.
    Pixels(Vec<Lanes>),
}

/// The lanes of one LED check.
#[derive(Clone, Debug)]
pub(crate) struct Lanes {
    pub frames: Frames,
    pub packing: Packing,
    pub count: usize,
}

impl Default for Feed {
    fn default() -> Self {
        Self::Words(Arc::new([]))
    }
}

impl Feed {
    pub fn pixels(frames: Frames, packing: Packing, count: usize) -> Self {
        Self::Pixels(vec![Lanes { frames, packing, count }])
    }

    pub fn frames(&self) -> u64 {
        match self {
            Self::Words(frames) => frames.len() as u64,
            Self::Pixels(checks) => checks[0].frames.count(),
        }
    }

    /// How many words a frame has; 0 past the last.
    pub fn len(&self, frame: u64) -> u64 {
        match self {
            Self::Words(frames) => frames.get(frame as usize).map_or(0, |words| words.len() as u64),
            Self::Pixels(checks) => checks[0].packing.words(checks[0].frames.len(frame)),
        }
    }

    #[inline]
    pub fn word(&self, frame: u64, n: u64) -> u32 {
        match self {
            Self::Words(frames) => frames[frame as usize][n as usize],
            Self::Pixels(checks) => checks.iter().fold(0, |word, lanes| {
                (0..lanes.count)
                    .fold(word, |word, lane| word | lanes.packing.pack(&lanes.frames, lane, frame, n))
            }),
        }
    }
}

/// The host's timing, in system clocks.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct HostPlan {
    pub latch_wait: u64,
    pub latch_from: LatchFrom,
    /// After how many words it pauses, and for how long.
    pub pause: Option<(u64, u64)>,
    /// Whether the bench says any of this.
    pub explicit: bool,
}

/// Finds each LED check's state machine, and gives every state machine its words and its host.
pub(super) fn connect(
    spec: &Spec,
    site: Site<'_>,
    machines: &mut [Sm],
    checks: &mut [Check],
    assumed: &mut Assumed,
) -> Result<()> {
    for (position, check) in checks.iter_mut().enumerate() {
        let Some(led) = check.led() else { continue };
        let first = 1 << led.pins[0].number().unwrap_or(0);
        let writers = (0..machines.len())
            .filter(|&n| (machines[n].writes(false) | machines[n].writes(true)) & first != 0);
        let writer = writers.max_by_key(|&n| machines[n].takes_words());
        let Some(driver) = writer.or((machines.len() == 1).then_some(0)) else { continue };
        let packing = Packing::suiting(&machines[driver], led);
        let (lanes, room) = (led.pins.len(), packing.slot_bits.saturating_sub(packing.first_lane));
        if lanes > room.into() {
            let message = format!(
                "the program takes {} for each bit time, which cannot carry {}",
                count(room.into(), "bit"),
                count(lanes as u64, "lane")
            );
            let hint = "lanes need an OUT as wide as they are, that reaches their pins through `out pins` or `mov pins`";
            return Err(site.origin.error(&format!("check.{position}.lanes"), message).hint(hint));
        }
        check.driver = Some((driver, packing));
    }

    for (index, (sm, written)) in machines.iter_mut().zip(&spec.sm).enumerate() {
        let error = |key: &str, message: &str| site.origin.error(&format!("sm.{index}.{key}"), message);
        if let Some(tx) = written.tx.as_deref().filter(|tx| !tx.is_empty()) {
            sm.feed = Feed::Words(frames_of(tx).ok_or_else(|| {
                error("tx", "tx is a list of words, or a list of frames that are not empty")
            })?);
        }
        let mut reset = Span(0);
        for (position, check) in checks.iter_mut().enumerate() {
            let Some((_, packing)) = check.driver.filter(|driver| driver.0 == index) else { continue };
            let (Some(led), CheckSpec::Led(written)) = (check.led_mut(), &spec.check[position]) else {
                continue;
            };
            reset = reset.max(led.chip.reset);
            let (count, frames) = (led.pins.len(), led.frames.get_or_insert(Frames::Listed(Arc::new([]))));
            let generated = matches!(frames, Frames::Generated { .. });
            match &mut sm.feed {
                Feed::Words(words) if words.is_empty() => {
                    sm.feed = Feed::pixels(frames.clone(), packing, count)
                }
                Feed::Words(_) if !generated => continue,
                Feed::Words(words) => {
                    // With no colours listed, the words themselves are all that says what was meant.
                    *frames = Frames::Listed(
                        (0..count)
                            .map(|lane| words.iter().map(|frame| packing.unpack(frame, lane)).collect())
                            .collect(),
                    );
                    let differs = |given: Option<u64>, actual| given.is_some_and(|given| given != actual);
                    if differs(written.frames, frames.count()) || differs(written.pixels, frames.len(0)) {
                        return Err(error(
                            "tx",
                            "these words are not as many pixels and frames as the check says",
                        ));
                    }
                    assumed.note(Basis::Default, "colors", "whatever the words in tx spell");
                    continue;
                }
                Feed::Pixels(others) => {
                    let lanes = Lanes { frames: frames.clone(), packing, count };
                    if !others.iter().all(|other| fit_together(other, &lanes)) {
                        let message = "two checks of one state machine need frames of one shape, and the same colours on a shared pin";
                        return Err(site.origin.error(&format!("check.{position}"), message));
                    }
                    others.push(lanes);
                }
            }
            if generated {
                assumed.or_default(written.pixels, frames.len(0), "pixels");
                assumed.or_default(written.frames, frames.count(), "frames");
            }
        }
        if sm.feed.frames() > 0 && sm.config.fifo.tx_depth() == 0 {
            return Err(error("fifo", "there are words to send, but this FIFO mode leaves no TX FIFO"));
        }
        sm.host = plan(written.host.as_ref(), reset, site, assumed)
            .map_err(|(key, why)| error(&format!("host.{key}"), &why))?;
    }
    Ok(())
}

fn frames_of(tx: &[Tx]) -> Option<Arc<[Vec<u32>]>> {
    let words = tx.iter().map(|item| if let Tx::Word(word) = item { Some(*word) } else { None });
    let frames = tx.iter().map(|item| {
        if let Tx::Frame(words) = item { (!words.is_empty()).then(|| words.clone()) } else { None }
    });
    words.collect::<Option<Vec<u32>>>().map(|words| Arc::from([words])).or_else(|| frames.collect())
}

fn fit_together(a: &Lanes, b: &Lanes) -> bool {
    let slots = |lanes: &Lanes| ((1u64 << lanes.count) - 1) << lanes.packing.first_lane;
    if slots(a) & slots(b) != 0 {
        return a.packing == b.packing && a.frames == b.frames;
    }
    // Generated frames are all alike, so the first speaks for the rest.
    let listed = [a, b].iter().any(|lanes| matches!(lanes.frames, Frames::Listed(_)));
    Packing { first_lane: b.packing.first_lane, ..a.packing } == b.packing
        && a.frames.count() == b.frames.count()
        && (0..if listed { a.frames.count() } else { 1 })
            .all(|frame| a.frames.len(frame) == b.frames.len(frame))
}

fn plan(
    written: Option<&HostSpec>,
    reset: Span,
    site: Site<'_>,
    assumed: &mut Assumed,
) -> std::result::Result<HostPlan, (&'static str, String)> {
    let host = written.cloned().unwrap_or_default();
    let clocks = |key, span: Span| match span {
        _ if span > limits::WAIT => Err((key, format!("the host waits at most {}", limits::WAIT))),
        _ => Ok(span.in_clocks(site.sys_clock)),
    };
    if reset > Span(0) {
        assumed.or_default(host.latch_wait, reset, "latch_wait");
        assumed.or_default(host.latch_from.map(|_| ""), "stall", "latch_from");
    }
    Ok(HostPlan {
        latch_wait: clocks("latch_wait", host.latch_wait.unwrap_or(reset))?,
        latch_from: host.latch_from.unwrap_or_default(),
        pause: match (host.pause_after, host.pause) {
            (Some(words), Some(pause)) => Some((words, clocks("pause", pause)?)),
            (None, None) => None,
            _ => return Err(("pause", "`pause` and `pause_after` go together".to_owned())),
        },
        explicit: written.is_some(),
    })
}
