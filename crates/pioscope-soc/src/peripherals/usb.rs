//! The USB controller as a device (RP2040 datasheet 4.1), a packet at a time. Nothing is attached until asked for.

use pioscope_core::Span;

use super::access::{Access, Bank, Write};
use super::usb_host::{Host, Request};
use crate::cpu::Width;
use crate::memory::{Memory, USB_RAM};
use crate::outcome::Assumed;

const MAIN_CTRL: u32 = 0x40;
const SIE_CTRL: u32 = 0x4c;
const SIE_STATUS: u32 = 0x50;
const BUFF_STATUS: u32 = 0x58;
const INTE: u32 = 0x90;
const INTF: u32 = 0x94;

/// Bits of SIE_STATUS.
const IDLE_LINE: u32 = 1 << 2;
const CONNECTED: u32 = 1 << 16;
const SETUP_RECEIVED: u32 = 1 << 17;
const BUS_RESET: u32 = 1 << 19;
/// Bits of one half of a buffer's control word.
const LENGTH: u32 = 0x3ff;
const AVAILABLE: u32 = 1 << 10;
const STALL: u32 = 1 << 11;
const FULL: u32 = 1 << 15;

/// The host does one thing in each frame.
const FRAME_TIME: Span = Span::ms(1);
/// The frames for which it leaves the device alone after a reset, and for which it waits for an answer.
const RECOVERY_FRAMES: u32 = 20;
const PATIENCE_FRAMES: u32 = 5000;

/// Where the host is in a control transfer.
#[derive(Clone, Copy, Debug, Default)]
enum Stage {
    #[default]
    Detached,
    Recovering,
    Receiving(Request),
    Sending(Request),
    /// It waits for an empty packet from the device, or to send one.
    Confirming {
        is_in: bool,
    },
    Done,
}

#[derive(Default)]
pub(crate) struct Usb {
    bank: Bank,
    status: u32,
    /// The buffers that are done.
    buffers: u32,
    /// A bit for each endpoint with two buffers whose second is next.
    second_buffers: u32,
    frame: u32,
    has_new_frame: bool,
    /// When the next frame begins, if a host is plugged in.
    next_frame: Option<Span>,
    host: Host,
    stage: Stage,
    frames_in_stage: u32,
    answer: Vec<u8>,
}

fn word(memory: &Memory, offset: u32) -> u32 {
    memory.peek(USB_RAM + offset, Width::Word).unwrap_or(0)
}

impl Usb {
    pub fn plug_in(&mut self, now: Span) {
        self.next_frame = self.next_frame.or(Some(now));
    }

    pub fn reset(&mut self) {
        *self = Self { next_frame: self.next_frame, ..Self::default() };
    }

    fn raw(&self) -> u32 {
        let has = |bits: u32| u32::from(self.status & bits != 0);
        u32::from(self.buffers != 0) << 4
            | has(BUS_RESET) << 12
            | has(SETUP_RECEIVED) << 16
            | u32::from(self.has_new_frame) << 17
    }

    fn interrupts(&self) -> u32 {
        self.raw() & self.bank.get(INTE) | self.bank.get(INTF)
    }

    pub fn line(&self) -> bool {
        self.interrupts() != 0
    }

    pub fn read(&mut self, offset: u32, access: &mut Access) -> u32 {
        match offset {
            0x48 => {
                self.has_new_frame = self.has_new_frame && !access.may_change();
                self.frame & 0x7ff
            }
            SIE_STATUS => {
                // The firmware can override VBUS.
                let has_power = self.next_frame.is_some() || self.bank.get(0x78) & 0xc == 0xc;
                let link = if matches!(self.stage, Stage::Detached) { 0 } else { CONNECTED | IDLE_LINE };
                self.status | link | u32::from(has_power)
            }
            BUFF_STATUS => self.buffers,
            // An abort is done at once.
            0x64 => self.bank.get(0x60),
            0x70 => 0,
            0x8c => self.raw(),
            0x98 => self.interrupts(),
            _ => self.bank.get(offset),
        }
    }

    pub fn write(&mut self, write: Write, access: &mut Access) {
        match write.offset {
            SIE_STATUS => self.status &= !write.bits,
            BUFF_STATUS => self.buffers &= !write.bits,
            _ => _ = self.bank.write(write),
        }
        if self.bank.bit(MAIN_CTRL, 0) && self.next_frame.is_none() {
            access.assume(Assumed::Usb);
        }
    }

    /// Lets the host act if its time has come, and returns when it next will. What the serial port sends goes to
    /// `console`.
    pub fn update(&mut self, now: Span, memory: &mut Memory, console: &mut Vec<u8>) -> Option<Span> {
        let is_visible = self.bank.get(MAIN_CTRL) & 3 == 1 && self.bank.bit(SIE_CTRL, 16);
        if !is_visible {
            self.stage = Stage::Detached;
            return None;
        } else if self.next_frame? <= now {
            self.next_frame = Some(now.saturating_add(FRAME_TIME));
            self.has_new_frame = true;
            (self.frame, self.frames_in_stage) =
                (self.frame.wrapping_add(1), self.frames_in_stage.saturating_add(1));
            if let Some(stage) = self.control(memory) {
                self.stage = stage;
                self.frames_in_stage = 0;
            }
            for endpoint in 1..16 {
                let packet = self.exchange(memory, endpoint, None);
                console.extend(
                    packet.filter(|_| self.host.serial_endpoint == Some(endpoint)).unwrap_or_default(),
                );
            }
        }
        self.next_frame
    }

    /// Takes the next step on endpoint 0, and returns the stage that follows if that ended one.
    fn control(&mut self, memory: &mut Memory) -> Option<Stage> {
        let is_refused = [0x80, 0x84].into_iter().any(|offset| word(memory, offset) & STALL != 0)
            && self.bank.get(0x68) != 0;
        match self.stage {
            Stage::Detached => {
                self.status |= BUS_RESET;
                self.host = Host::default();
                self.second_buffers = 0;
                Some(Stage::Recovering)
            }
            Stage::Done => None,
            Stage::Recovering => {
                let is_ready = self.frames_in_stage >= RECOVERY_FRAMES && self.status & BUS_RESET == 0;
                is_ready.then(|| self.begin_request(memory))
            }
            _ if self.status & SETUP_RECEIVED != 0 || self.buffers & 3 != 0 => None,
            _ if is_refused || self.frames_in_stage > PATIENCE_FRAMES => Some(self.begin_request(memory)),
            Stage::Receiving(request) => {
                let packet = self.exchange(memory, 0, None)?;
                self.answer.extend(&packet);
                let is_last = packet.len() < self.host.packet_bytes.unwrap_or(8)
                    || self.answer.len() >= request.wanted();
                is_last.then_some(Stage::Confirming { is_in: false })
            }
            Stage::Sending(request) => {
                self.exchange(memory, 0, Some(request.data)).map(|_| Stage::Confirming { is_in: true })
            }
            Stage::Confirming { is_in } => {
                self.exchange(memory, 0, (!is_in).then_some(&[]))?;
                // The device gets a frame to act on the request.
                self.frames_in_stage = RECOVERY_FRAMES - 2;
                self.stage = Stage::Recovering;
                None
            }
        }
    }

    fn begin_request(&mut self, memory: &mut Memory) -> Stage {
        let Some(request) = self.host.next(&std::mem::take(&mut self.answer)) else { return Stage::Done };
        memory.poke(USB_RAM, &request.setup);
        self.bank.set(0x68, 0);
        self.status |= SETUP_RECEIVED;
        match (request.wanted(), request.data) {
            (0, []) => Stage::Confirming { is_in: true },
            (0, _) => Stage::Sending(request),
            _ => Stage::Receiving(request),
        }
    }

    /// Sends a packet to an endpoint or else takes one from it, if the firmware has a buffer ready.
    fn exchange(&mut self, memory: &mut Memory, endpoint: u32, sent: Option<&[u8]>) -> Option<Vec<u8>> {
        let number = 2 * endpoint + u32::from(sent.is_some());
        // Endpoint 0's settings are bits of SIE_CTRL, in the places that the others have them.
        let settings = match endpoint {
            0 => 1 << 31 | self.bank.get(SIE_CTRL) & 0x7000_0000 | 0x100,
            _ => word(memory, 4 * number),
        };
        let has_two = settings >> 30 & 1 == 1;
        let control = word(memory, 0x80 + 4 * number);
        // A half that is not available is taken to have been reset to the first.
        let half =
            u32::from(has_two && self.second_buffers >> number & 1 == 1 && control >> 16 & AVAILABLE != 0);
        let buffer = control >> (16 * half) & 0xffff;
        if settings >> 31 == 0 || buffer & AVAILABLE == 0 {
            return None;
        }
        let start = USB_RAM + (settings & 0xffc0) + 64 * half;
        let packet = (start..start + (buffer & LENGTH))
            .map_while(|at| memory.peek(at, Width::Byte).map(|byte| byte as u8))
            .collect();
        memory.poke(start, sent.unwrap_or_default());
        let done = sent.map_or(buffer & !(AVAILABLE | FULL), |data| {
            buffer & !(AVAILABLE | LENGTH) | FULL | data.len() as u32
        });
        memory.poke(USB_RAM + 0x80 + 4 * number + 2 * half, &(done as u16).to_le_bytes());
        self.second_buffers =
            self.second_buffers & !(1 << number) | u32::from(has_two && half == 0) << number;
        self.buffers |= (settings >> 29 & 1 | settings >> 28 & half) << number;
        Some(packet)
    }
}
