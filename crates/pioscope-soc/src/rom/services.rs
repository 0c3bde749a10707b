//! The boot ROM's functions that have a code of two letters (RP2040 datasheet 2.8.3.1, RP2350 datasheet 5.4).

use pioscope_core::{Clocks, Span};

use crate::cpu::{Bus, Width};
use crate::fabric::Fabric;
use crate::map::{FLASH, FLASH_BYTES};
use crate::outcome::{Assumed, Cause};
use crate::peripherals::flash::UNIQUE_ID;

/// Both flash windows hold 16 MiB on the first chip select, as an unprogrammed OTP says.
pub(super) const FLASH_SIZES: u32 = 0x0c00;
const BUFFER_TOO_SMALL: i32 = -13;
const INVALID_ADDRESS: i32 = -10;
const CALL_CLOCKS: Clocks = Clocks(16);
/// A trial copies no more than this.
const TRIED_BYTES: u32 = 256;
/// Typical times of a W25Q16JV, for a sector of 4 KiB and a page of 256 bytes.
const ERASE_TIME: Span = Span::ms(45);
const PROGRAM_TIME: Span = Span::us(400);

/// Runs a function on R0 to R3, and returns its R0.
pub(super) fn call(fabric: &mut Fabric, code: [u8; 2], [a, b, c, d]: [u32; 4]) -> u32 {
    fabric.parts.turn.now += CALL_CLOCKS;
    match &code {
        b"P3" => return a.count_ones(),
        b"R3" => return a.reverse_bits(),
        b"L3" => return a.leading_zeros(),
        b"T3" => return a.trailing_zeros(),
        b"MS" | b"S4" => return fill(fabric, a, c, |_, _| b),
        b"MC" | b"C4" => {
            return fill(fabric, a, c, |fabric, at| fabric.read(b.wrapping_add(at), Width::Byte));
        }
        b"FA" => return a,
        _ if fabric.parts.trial.is_on => fabric.parts.trial.failed = true,
        b"EX" => {
            fabric.parts.flash.exit_xip();
            fabric.parts.unmap_flash();
        }
        b"CX" => fabric.parts.flash.enter_xip(),
        b"FC" => fabric.parts.flash.cache.flush(),
        b"RE" => erase(fabric, a, b),
        b"RP" => program(fabric, a, b, c),
        b"FO" if b.wrapping_sub(FLASH) >= FLASH_BYTES as u32 => return INVALID_ADDRESS as u32,
        b"FO" => match a >> 16 & 7 {
            0 => erase(fabric, b - FLASH, c),
            1 => program(fabric, b - FLASH, d, c),
            _ => _ = fill(fabric, d, c, |fabric, at| fabric.read(b.wrapping_add(at), Width::Byte)),
        },
        b"GS" => return system_info(fabric, a, b, c),
        b"GP" => {
            // No table, no partition, and all of flash open to all.
            let words = [c & 0x80f1, 0, 0xffff_e000, 0xfc07_8000];
            return answer(fabric, a, b, &words[..if c & 1 == 1 { 4 } else { 1 }]);
        }
        b"OA" if c >> 16 & 1 == 0 => {
            fabric.parts.assume(Assumed::Otp);
            fill(fabric, a, b, |_, _| 0);
        }
        b"UB" => fabric.parts.halt(Cause::Halt("the firmware rebooted into the USB bootloader")),
        b"RB" => fabric.parts.halt(Cause::Halt("the firmware asked the boot ROM for a reboot")),
        b"WV" if fabric.parts.turn.core == 1 => {
            fabric.parts.sio.mailbox.restart_core1();
            fabric.parts.core1_reset = true;
            fabric.parts.events[0] = true;
            fabric.parts.turn.deadline = Clocks::ZERO;
        }
        // The flash is always connected here, and the ROM has no state of its own.
        b"IF" | b"XM" | b"RA" | b"SR" | b"SS" | b"SP" | b"RC" | b"LP" | b"EB" => {}
        _ => {
            let what = format!("the boot ROM's function {}", String::from_utf8_lossy(&code));
            fabric.parts.halt(Cause::Unmodelled { what, address: None });
        }
    }
    0
}

/// Writes `count` bytes from `to` on, each given by its offset, and returns `to`.
fn fill(fabric: &mut Fabric, to: u32, count: u32, byte: impl Fn(&mut Fabric, u32) -> u32) -> u32 {
    fabric.parts.trial.failed |= fabric.parts.trial.is_on && count > TRIED_BYTES;
    for at in 0..count {
        if fabric.parts.is_halted() {
            break;
        }
        let value = byte(fabric, at);
        fabric.write(to.wrapping_add(at), Width::Byte, value);
        // The real one moves aligned words at a little under a clock a byte.
        fabric.parts.turn.now += Clocks(u64::from(at % 4 != 0));
        fabric.parts.effort += 1;
    }
    to
}

fn erase(fabric: &mut Fabric, offset: u32, count: u32) {
    let count = (count as usize).min(FLASH_BYTES).next_multiple_of(0x1000);
    fabric.parts.memory.erase_flash((offset as usize % FLASH_BYTES) & !0xfff, count);
    wait_for_flash(fabric, ERASE_TIME * (count as u64 / 0x1000));
}

fn program(fabric: &mut Fabric, offset: u32, from: u32, count: u32) {
    let count = count.min(FLASH_BYTES as u32);
    for at in 0..count {
        let byte = fabric.read(from.wrapping_add(at), Width::Byte);
        if fabric.parts.is_halted() {
            return;
        }
        fabric.parts.memory.program_flash(offset.wrapping_add(at) as usize, byte as u8);
    }
    fabric.parts.effort += u64::from(count);
    wait_for_flash(fabric, PROGRAM_TIME * u64::from(count.div_ceil(0x100)));
}

fn wait_for_flash(fabric: &mut Fabric, time: Span) {
    let parts = &mut *fabric.parts;
    parts.assume(Assumed::FlashTime);
    parts.turn.now = parts.timeline.clock_at(parts.timeline.time_of(parts.turn.now).saturating_add(time));
    parts.flash.busy_until = parts.turn.now;
    parts.unmap_flash();
}

fn system_info(fabric: &mut Fabric, to: u32, room: u32, flags: u32) -> u32 {
    let id = u64::from_le_bytes(UNIQUE_ID);
    let parts: [&[u32]; 7] = [
        &[0, id as u32, (id >> 32) as u32],
        &[0],
        &[0],
        &[FLASH_SIZES],
        &[0x243f_6a88, 0x85a3_08d3, 0x1319_8a2e, 0x0370_7344],
        &[],
        &[0x00ff_00ff, 0, 0, 0],
    ];
    if flags & 0x10 != 0 {
        fabric.parts.assume(Assumed::Random);
    }
    let chosen = (0..).zip(parts).filter(|(bit, _)| flags >> bit & 1 == 1).flat_map(|(_, words)| words);
    answer(fabric, to, room, &[flags & 0x5f].iter().chain(chosen).copied().collect::<Vec<_>>())
}

/// Writes words to a buffer with room for so many, and returns their count.
fn answer(fabric: &mut Fabric, to: u32, room: u32, words: &[u32]) -> u32 {
    if words.len() > room as usize {
        return BUFFER_TOO_SMALL as u32;
    }
    (0..).step_by(4).zip(words).for_each(|(at, &word)| fabric.write(to.wrapping_add(at), Width::Word, word));
    words.len() as u32
}
