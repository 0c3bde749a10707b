//! Gives each state machine its words and its host, from its own table or from the checks on its pins.

use std::sync::Arc;

use pioscope_check::{BadKey, Defaults, WordLayout};
use pioscope_core::Span;
use pioscope_core::units::count;

use super::Check;
use super::feed::{Feed, HostPlan};
use super::scope::Scope;
use super::sm::Sm;
use crate::error::Result;
use crate::limits;
use crate::spec::values::Tx;
use crate::spec::{Assumed, Basis, HostSpec, LatchFrom, Spec};

pub(super) fn connect(
    spec: &Spec,
    scope: Scope<'_>,
    machines: &mut [Sm],
    checks: &mut [Check],
    assumed: &mut Assumed,
) -> Result<()> {
    for (position, check) in
        checks.iter_mut().enumerate().filter(|(_, check)| check.protocol.supplier().is_some())
    {
        check.driver = find_driver(machines, check).map_err(|message| {
            let hint = "lanes need an OUT as wide as they are, that reaches their pins through `out pins` or `mov pins`";
            scope.file.error(&format!("check.{position}.lanes"), message).hint(hint)
        })?;
    }

    for (index, (sm, written)) in machines.iter_mut().zip(&spec.sm).enumerate() {
        let error = |key: &str, message: &str| scope.file.error(&format!("sm.{index}.{key}"), message);
        if let Some(tx) = written.tx.as_deref().filter(|tx| !tx.is_empty()) {
            sm.feed = Feed::Words(frames_of(tx).ok_or_else(|| {
                error("tx", "tx is a list of words, or a list of frames that are not empty")
            })?);
        }
        super::script::resolve(sm, written, index, scope)?;
        let mut reset = Span::ZERO;
        for (position, check) in checks.iter_mut().enumerate() {
            let driver = check.driver.filter(|driver| driver.0 == index);
            let Some(((_, layout), supplier)) = driver.zip(check.protocol.supplier()) else { continue };
            let mut defaults = Defaults::default();
            reset = reset.max(check.protocol.rest());
            match &mut sm.feed {
                Feed::Words(words) if words.is_empty() && !sm.script.is_empty() => {
                    return Err(error(
                        "script",
                        "the script writes no words for the check on its pins to judge",
                    ));
                }
                Feed::Words(words) if words.is_empty() => {
                    sm.feed = Feed::Supplied(vec![supplier.stimulus(layout, &mut defaults)]);
                }
                Feed::Words(words) => {
                    check.protocol =
                        supplier.expecting(layout, words, &mut defaults).map_err(|why| error("tx", why))?;
                }
                Feed::Supplied(others) => {
                    let stimulus = supplier.stimulus(layout, &mut defaults);
                    if !others.iter().all(|other| other.fits_with(&*stimulus)) {
                        let message = "two checks of one state machine need frames of one shape, and the same colours on a shared pin";
                        return Err(scope.file.error(&format!("check.{position}"), message));
                    }
                    others.push(stimulus);
                }
            }
            assumed.note_all(Basis::Default, defaults);
        }
        if sm.feed.frames() > 0 && sm.config.fifo.tx_depth() == 0 {
            return Err(error("fifo", "there are words to send, but this FIFO mode leaves no TX FIFO"));
        }
        if !sm.script.is_empty() {
            // The script does all the waiting.
            sm.host.latch_from = LatchFrom::LastWrite;
            continue;
        }
        sm.host = plan(written.host.as_ref(), reset, scope, assumed)
            .map_err(|bad| scope.file.bad_key(&format!("sm.{index}.host"), bad))?;
    }
    Ok(())
}

/// The state machine that writes a check's first pin, or why its words cannot carry all of the check's pins.
fn find_driver(machines: &[Sm], check: &Check) -> std::result::Result<Option<(usize, WordLayout)>, String> {
    let lanes = check.pins().len() as u64;
    let Some(first) = check.pins().first() else { return Ok(None) };
    let writers = (0..machines.len()).filter(|&n| machines[n].written_pins().contains(first));
    let writer = writers.max_by_key(|&n| machines[n].takes_words());
    let Some(driver) = writer.or((machines.len() == 1).then_some(0)) else { return Ok(None) };
    let layout = machines[driver].word_layout(first);
    let room = layout.slot_bits.saturating_sub(layout.first_lane);
    if lanes > room.into() {
        let (room, lanes) = (count(room.into(), "bit"), count(lanes, "lane"));
        return Err(format!("the program takes {room} for each bit time, which cannot carry {lanes}"));
    }
    Ok(Some((driver, layout)))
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
    scope: Scope<'_>,
    assumed: &mut Assumed,
) -> std::result::Result<HostPlan, BadKey> {
    let host = written.cloned().unwrap_or_default();
    let clocks = |key, span: Span| match span {
        _ if span > limits::WAIT => Err(BadKey::new(key, format!("the host waits at most {}", limits::WAIT))),
        _ => Ok(span.in_clocks(scope.sys_clock)),
    };
    if reset > Span::ZERO {
        assumed.or_default(host.latch_wait, reset, "latch_wait");
        assumed.or_default(host.latch_from.map(|_| ""), "stall", "latch_from");
    }
    Ok(HostPlan {
        latch_wait: clocks("latch_wait", host.latch_wait.unwrap_or(reset))?,
        latch_from: host.latch_from.unwrap_or_default(),
        pause: match (host.pause_after, host.pause) {
            (Some(words), Some(pause)) => Some((words, clocks("pause", pause)?)),
            (None, None) => None,
            _ => return Err(BadKey::new("pause", "`pause` and `pause_after` go together")),
        },
        explicit: written.is_some(),
    })
}
