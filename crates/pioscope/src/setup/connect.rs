//! Gives each state machine its words and its host, from its own table or from the checks on its pins.

use std::sync::Arc;

use pioscope_check::units::{Span, count};

use super::feed::{Feed, HostPlan};
use super::site::Site;
use super::sm::Sm;
use crate::error::Result;
use crate::limits;
use crate::protocols::{Check, Intake};
use crate::spec::values::Tx;
use crate::spec::{Assumed, HostSpec, LatchFrom, Spec};

pub(super) fn connect(
    spec: &Spec,
    site: Site<'_>,
    machines: &mut [Sm],
    checks: &mut [Check],
    assumed: &mut Assumed,
) -> Result<()> {
    for (position, check) in checks.iter_mut().enumerate().filter(|(_, check)| check.supplier.is_some()) {
        check.driver = find_driver(machines, check).map_err(|message| {
            let hint = "lanes need an OUT as wide as they are, that reaches their pins through `out pins` or `mov pins`";
            site.origin.error(&format!("check.{position}.lanes"), message).hint(hint)
        })?;
    }

    for (index, (sm, written)) in machines.iter_mut().zip(&spec.sm).enumerate() {
        let error = |key: &str, message: &str| site.origin.error(&format!("sm.{index}.{key}"), message);
        if let Some(tx) = written.tx.as_deref().filter(|tx| !tx.is_empty()) {
            sm.feed = Feed::Words(frames_of(tx).ok_or_else(|| {
                error("tx", "tx is a list of words, or a list of frames that are not empty")
            })?);
        }
        super::script::resolve(sm, written, index, site)?;
        let mut reset = Span(0);
        for (position, check) in checks.iter_mut().enumerate() {
            let driver = check.driver.filter(|driver| driver.0 == index);
            let Some(((_, intake), supplier)) = driver.zip(check.supplier.as_ref()) else { continue };
            reset = reset.max(check.protocol.rest());
            match &mut sm.feed {
                Feed::Words(words) if words.is_empty() && !sm.script.is_empty() => {
                    return Err(error(
                        "script",
                        "the script writes no words for the check on its pins to judge",
                    ));
                }
                Feed::Words(words) if words.is_empty() => {
                    sm.feed = Feed::Supplied(vec![supplier.stimulus(intake, assumed)]);
                }
                Feed::Words(words) => {
                    check.protocol =
                        supplier.expecting(intake, words, assumed).map_err(|why| error("tx", why))?;
                }
                Feed::Supplied(others) => {
                    let stimulus = supplier.stimulus(intake, assumed);
                    if !others.iter().all(|other| other.fits_with(&*stimulus)) {
                        let message = "two checks of one state machine need frames of one shape, and the same colours on a shared pin";
                        return Err(site.origin.error(&format!("check.{position}"), message));
                    }
                    others.push(stimulus);
                }
            }
        }
        if sm.feed.frames() > 0 && sm.config.fifo.tx_depth() == 0 {
            return Err(error("fifo", "there are words to send, but this FIFO mode leaves no TX FIFO"));
        }
        if !sm.script.is_empty() {
            // The script does all the waiting.
            sm.host.latch_from = LatchFrom::LastWrite;
            continue;
        }
        sm.host = plan(written.host.as_ref(), reset, site, assumed)
            .map_err(|(key, why)| error(&format!("host.{key}"), &why))?;
    }
    Ok(())
}

/// The state machine that writes a check's first pin, or why its words cannot carry all of the check's pins.
fn find_driver(machines: &[Sm], check: &Check) -> std::result::Result<Option<(usize, Intake)>, String> {
    let (first, lanes) = (check.pins().trailing_zeros() as u8, check.pins().count_ones());
    let writers = (0..machines.len())
        .filter(|&n| (machines[n].writes(false) | machines[n].writes(true)) >> first & 1 == 1);
    let writer = writers.max_by_key(|&n| machines[n].takes_words());
    let Some(driver) = writer.or((machines.len() == 1).then_some(0)) else { return Ok(None) };
    let intake = machines[driver].intake(first);
    let room = intake.slot_bits.saturating_sub(intake.first_lane);
    if lanes > room.into() {
        let (room, lanes) = (count(room.into(), "bit"), count(lanes.into(), "lane"));
        return Err(format!("the program takes {room} for each bit time, which cannot carry {lanes}"));
    }
    Ok(Some((driver, intake)))
}

fn frames_of(tx: &[Tx]) -> Option<Arc<[Vec<u32>]>> {
    let words = tx.iter().map(|item| if let Tx::Word(word) = item { Some(*word) } else { None });
    let frames = tx.iter().map(|item| {
        if let Tx::Frame(words) = item { (!words.is_empty()).then(|| words.clone()) } else { None }
    });
    words.collect::<Option<Vec<u32>>>().map(|words| Arc::from([words])).or_else(|| frames.collect())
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
