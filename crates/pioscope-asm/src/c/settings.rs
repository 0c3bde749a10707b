//! What the literal arguments of `sm_config_set_*` calls say.

use std::ops::RangeInclusive;

use super::calls::Call;
use super::lexer::Token;
use super::literal::{boolean, float, integer, lone};
use crate::program::{Fifo, MovStatus, PinBases, Settings, SideSet};

/// The value that every reading gives. An argument that is not a literal reads as `None`, and since it
/// might differ from the rest, it too leaves the setting unknown.
pub(super) fn unanimous<T: PartialEq>(readings: impl IntoIterator<Item = Option<T>>) -> Option<T> {
    let mut readings = readings.into_iter();
    let first = readings.next()?;
    if readings.all(|reading| reading == first) { first } else { None }
}

/// Reads each call to one of `names`, given its arguments after the configuration.
fn read<T: PartialEq>(calls: &[&Call], names: &[&str], read: impl Fn(&[&[Token]]) -> Option<T>) -> Option<T> {
    unanimous(calls.iter().filter(|call| names.contains(&call.setting)).map(|call| read(&call.arguments)))
}

/// The settings on which all of `calls` agree.
pub(super) fn agreed(calls: &[&Call]) -> Settings {
    let flag = |name, index: usize| read(calls, &[name], |arguments| boolean(arguments.get(index)?));
    let count = |names: [&str; 2], most| read(calls, &names, |arguments| number(arguments.last()?, 0..=most));
    let base = |names: &[&str]| {
        read(calls, names, |arguments| Some(arguments.first()?.iter().map(|token| token.text).collect()))
    };
    Settings {
        clkdiv_256ths: read(calls, &["clkdiv", "clkdiv_int_frac", "clkdiv_int_frac8"], divider),
        fifo: read(calls, &["fifo_join"], fifo),
        out_count: count(["out_pins", "out_pin_count"], 32),
        out_right: flag("out_shift", 0),
        autopull: flag("out_shift", 1),
        pull_threshold: read(calls, &["out_shift"], threshold),
        in_count: read(calls, &["in_pin_count"], |arguments| number(arguments.first()?, 1..=32)),
        in_right: flag("in_shift", 0),
        autopush: flag("in_shift", 1),
        push_threshold: read(calls, &["in_shift"], threshold),
        set_count: count(["set_pins", "set_pin_count"], 5),
        mov_status: read(calls, &["mov_status"], mov_status),
        out_sticky: flag("out_special", 0),
        out_enable_bit: read(calls, &["out_special"], |arguments| match arguments {
            [_, enabled, bit] if boolean(enabled)? => number(bit, 0..=31),
            _ => None,
        }),
        bases: PinBases {
            out: base(&["out_pins", "out_pin_base"]),
            set: base(&["set_pins", "set_pin_base"]),
            side_set: base(&["sideset_pins", "sideset_pin_base"]),
            input: base(&["in_pins", "in_pin_base"]),
            jmp: base(&["jmp_pin"]),
        },
    }
}

pub(super) fn side_set(calls: &[&Call]) -> Option<SideSet> {
    read(calls, &["sideset"], |arguments| {
        let [bits, opt, pindirs] = arguments else { return None };
        let (opt, pindirs) = (boolean(opt)?, boolean(pindirs)?);
        // The SDK counts the `opt` bit.
        Some(SideSet { count: number(bits, 0..=5)?.checked_sub(opt.into())?, opt, pindirs })
    })
}

fn number(tokens: &[Token], range: RangeInclusive<u8>) -> Option<u8> {
    u8::try_from(integer(tokens)?).ok().filter(|value| range.contains(value))
}

fn threshold(arguments: &[&[Token]]) -> Option<u8> {
    // The register's field is five bits wide, so 0 means 32.
    number(arguments.get(2)?, 0..=32).map(|bits| if bits == 0 { 32 } else { bits })
}

fn divider(arguments: &[&[Token]]) -> Option<u32> {
    match arguments {
        // The SDK rounds to the nearest 256th unless it is built not to.
        [divider] => {
            float(divider).filter(|it| (1.0..=65536.0).contains(it)).map(|it| (it * 256.0).round() as u32)
        }
        [whole, fraction] => match (u16::try_from(integer(whole)?).ok()?, number(fraction, 0..=255)?) {
            (0, 0) => Some(65536 * 256),
            (0, _) => None,
            (whole, fraction) => Some(u32::from(whole) * 256 + u32::from(fraction)),
        },
        _ => None,
    }
}

fn fifo(arguments: &[&[Token]]) -> Option<Fifo> {
    Some(match lone(arguments.first()?)? {
        "PIO_FIFO_JOIN_NONE" | "0" => Fifo::TxRx,
        "PIO_FIFO_JOIN_TX" | "1" => Fifo::Tx,
        "PIO_FIFO_JOIN_RX" | "2" => Fifo::Rx,
        "PIO_FIFO_JOIN_TXPUT" => Fifo::TxPut,
        "PIO_FIFO_JOIN_TXGET" => Fifo::TxGet,
        "PIO_FIFO_JOIN_PUTGET" => Fifo::PutGet,
        _ => return None,
    })
}

fn mov_status(arguments: &[&[Token]]) -> Option<MovStatus> {
    let [source, n] = arguments else { return None };
    Some(match (lone(source)?, number(n, 0..=31)?) {
        ("STATUS_TX_LESSTHAN", level) => MovStatus::TxLessThan(level),
        ("STATUS_RX_LESSTHAN", level) => MovStatus::RxLessThan(level),
        ("STATUS_IRQ_SET", n @ 0..8) => MovStatus::Irq(n),
        ("STATUS_IRQ_SET", n @ 8..16) => MovStatus::IrqPrev(n - 8),
        ("STATUS_IRQ_SET", n @ 16..24) => MovStatus::IrqNext(n - 16),
        _ => return None,
    })
}
