//! The DMA channels' registers and bookkeeping. The fabric moves the data.

use pioscope_core::{Clocks, Mcu};

use super::access::{Bank, Write};
use super::sniffer::Sniffer;
use crate::cpu::Width;
use crate::event::Site;
use crate::map::{self, Request, by_chip};
use crate::outcome::Assumed;

/// From a trigger to the first write: an address, a read and a write, each pipelined.
const START_CLOCKS: Clocks = Clocks(4);
const SELF_TRIGGER: u32 = 1;
const ENDLESS: u32 = 0xf;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Register {
    Read,
    Write,
    Count,
    Control,
}

/// A channel's four aliases. The last register of each is a trigger.
const LAYOUT: [Register; 16] = {
    use Register::*;
    [
        Read, Write, Count, Control, Control, Read, Write, Count, Control, Count, Read, Write, Control,
        Write, Count, Read,
    ]
};

/// CTRL's fields.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Control {
    enabled: bool,
    urgent: bool,
    pub width: Width,
    /// What each transfer adds to the read address and to the write address, in transfers.
    strides: [i32; 2],
    /// The address bits that change, for reads and for writes.
    rings: [u32; 2],
    chain_to: usize,
    pub request: Request,
    quiet: bool,
    swaps: bool,
    sniffed: bool,
}

impl Control {
    fn new(mcu: Mcu, value: u32) -> Self {
        let bit = |bit: u32| value >> bit & 1 == 1;
        // The RP2350 puts a bit after each increment, which doubles it or reverses it.
        let stride = |at: u32| [0, 1, 2, -1][(value >> at & by_chip(mcu, 1, 3)) as usize];
        let moved = by_chip(mcu, 0, 2);
        let ring = match value >> (6 + moved) & 0xf {
            0 => u32::MAX,
            bits => (1 << bits) - 1,
        };
        Self {
            enabled: bit(0),
            urgent: bit(1),
            width: [Width::Byte, Width::Half, Width::Word, Width::Word][value as usize >> 2 & 3],
            strides: [stride(4), stride(by_chip(mcu, 5, 6))],
            rings: if bit(10 + moved) { [u32::MAX, ring] } else { [ring, u32::MAX] },
            chain_to: (value >> (11 + moved) & 0xf) as usize,
            request: map::request(mcu, (value >> (15 + moved) & 0x3f) as u8),
            quiet: bit(21 + moved),
            swaps: bit(22 + moved),
            sniffed: bit(23 + moved),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Channel {
    /// Where it reads and where it writes.
    pub addresses: [u32; 2],
    reload: u32,
    pub left: u32,
    written_control: u32,
    pub control: Control,
    /// The code that started it, or that started the channel that did.
    pub site: Site,
    /// The clock of its last transfer, or the last of its start.
    pub last: Clocks,
    /// Its credits, less the room or the words in the FIFO that paces it. A request is a credit for one transfer
    /// (RP2350 datasheet 12.6.4.2), so the two part if it uses another FIFO, or something else uses that one.
    pub surplus: i32,
}

pub(crate) struct Dma {
    mcu: Mcu,
    pub channels: Vec<Channel>,
    busy: u16,
    /// The channels that are busy and not paused.
    running: u16,
    /// The channels that have started since the fabric last took this.
    pub started: u16,
    raised: u32,
    /// The interrupt enables and forces, the pacing timers, and the RP2350's security settings.
    bank: Bank,
    sniffer: Sniffer,
    turn: usize,
    /// The channel that wrote last, which is the only one that an RP2350 chains from (errata E5 and E8).
    last_writer: Option<usize>,
    /// An erratum that has had an effect since the fabric last took this.
    pub erratum: Option<Assumed>,
}

impl Dma {
    pub fn new(mcu: Mcu) -> Self {
        let control = Control::new(mcu, 0);
        let site = Site::default();
        let channel = Channel {
            addresses: [0; 2],
            reload: 0,
            left: 0,
            written_control: 0,
            control,
            site,
            last: Clocks::ZERO,
            surplus: 0,
        };
        let channels = vec![channel; by_chip(mcu, 12, 16)];
        let (bank, sniffer) = Default::default();
        Self {
            mcu,
            channels,
            busy: 0,
            running: 0,
            started: 0,
            raised: 0,
            bank,
            sniffer,
            turn: 0,
            last_writer: None,
            erratum: None,
        }
    }

    pub fn is_running(&self) -> bool {
        self.running != 0
    }

    /// The channels that are busy and not paused, each with its rank. The lowest ready one goes first.
    pub fn queue(&self) -> impl Iterator<Item = (usize, (bool, usize))> {
        let mut running = self.running;
        std::iter::from_fn(move || {
            let number = (running != 0).then(|| running.trailing_zeros() as usize)?;
            running &= running - 1;
            Some((number, (!self.channels[number].control.urgent, (number + 16 - self.turn) % 16)))
        })
    }

    /// Notes that a word went into a TX FIFO or came out of an RX FIFO, which earns and costs no credit.
    pub fn note_use(&mut self, fifo: Request) {
        if self.busy != 0 {
            for channel in self.channels.iter_mut().filter(|channel| channel.control.request == fifo) {
                channel.surplus = channel.surplus.saturating_add(1);
            }
        }
    }

    /// Whether another running channel waits for the same FIFO as this one.
    pub fn shares_request(&self, number: usize) -> bool {
        let request = self.channels[number].control.request;
        let is_fifo = !matches!(request, Request::Always | Request::Timer(_) | Request::PwmWrap(_));
        is_fifo
            && self
                .queue()
                .any(|(other, _)| other != number && self.channels[other].control.request == request)
    }

    /// Whether a channel's TRANS_COUNT names a mode that the datasheet reserves.
    pub fn has_reserved_mode(&self, number: usize) -> bool {
        !matches!(self.mode(&self.channels[number]), 0 | SELF_TRIGGER | ENDLESS)
    }

    /// A bit for each interrupt line.
    pub fn lines(&self) -> u32 {
        (0..by_chip(self.mcu, 2, 4))
            .fold(0, |bits, line| bits | u32::from(self.status(0x400 + 0x10 * line) != 0) << line)
    }

    fn status(&self, group: u32) -> u32 {
        self.raised & self.bank.get(group + 4) | self.bank.get(group + 8)
    }

    /// The offset of the first pacing timer. The other shared registers follow it alike on both chips.
    fn timers(&self) -> u32 {
        by_chip(self.mcu, 0x420, 0x440)
    }

    /// The first clock after `clock` on which a pacing timer asks for a transfer.
    pub fn next_request(&self, timer: u32, clock: Clocks) -> Option<Clocks> {
        let value = self.bank.get(self.timers() + 4 * timer);
        let requests = u64::from(value >> 16);
        let clocks = u64::from(value & 0xffff);
        (requests > 0 && clocks > 0)
            .then(|| Clocks(((clock.0 * requests / clocks + 1) * clocks).div_ceil(requests)))
    }

    fn mode(&self, channel: &Channel) -> u32 {
        by_chip(self.mcu, 0, channel.reload >> 28)
    }

    pub fn read(&self, offset: u32) -> u32 {
        let number = offset as usize / 0x40;
        if let Some(channel) = self.channels.get(number) {
            return match LAYOUT[offset as usize / 4 % 16] {
                Register::Read => channel.addresses[0],
                Register::Write => channel.addresses[1],
                Register::Count => self.mode(channel) << 28 | channel.left,
                Register::Control => {
                    channel.written_control | u32::from(self.busy >> number & 1) << by_chip(self.mcu, 24, 26)
                }
            };
        }
        match (offset, offset.checked_sub(self.timers())) {
            (0x400.., None) if offset.is_multiple_of(0x10) => self.raised,
            (0x400.., None) if offset % 0x10 == 0xc => self.status(offset - 0xc),
            (_, Some(0x14)) => self.sniffer.control,
            (_, Some(0x18)) => self.sniffer.result(),
            (_, Some(0x28)) => self.channels.len() as u32,
            (0x800.., _) if offset % 0x40 == 4 => {
                self.channels.get(number - 0x20).map_or(0, |channel| channel.reload)
            }
            _ => self.bank.get(offset),
        }
    }

    pub fn write(&mut self, write: Write, now: Clocks, site: Site) {
        let number = write.offset as usize / 0x40;
        let index = write.offset as usize / 4 % 16;
        if let Some(channel) = self.channels.get_mut(number) {
            let register = match LAYOUT[index] {
                Register::Read => &mut channel.addresses[0],
                Register::Write => &mut channel.addresses[1],
                Register::Count => &mut channel.reload,
                Register::Control => &mut channel.written_control,
            };
            write.apply(register);
            let is_null = *register == 0;
            channel.written_control &= by_chip(self.mcu, 0x00ff_ffff, 0x03ff_ffff);
            let control = Control::new(self.mcu, channel.written_control);
            if control.request != channel.control.request {
                channel.surplus = 0;
            }
            channel.control = control;
            match (index % 4 == 3, is_null) {
                (true, true) => self.raised |= u32::from(channel.control.quiet) << number,
                (true, false) => self.trigger(number, now, site),
                (false, _) => {}
            }
        } else {
            match (write.offset, write.offset.checked_sub(self.timers())) {
                (0x400.., None) if matches!(write.offset % 0x10, 0 | 0xc) => self.raised &= !write.bits,
                (_, Some(0x10)) => {
                    (0..16).filter(|n| write.bits >> n & 1 == 1).for_each(|n| self.trigger(n, now, site))
                }
                (_, Some(0x14)) => write.apply(&mut self.sniffer.control),
                (_, Some(0x18)) => write.apply(&mut self.sniffer.data),
                (_, Some(0x24)) => self.abort(write.bits as u16, now),
                // DBG_CTDREQ, which begins the handshake anew.
                (0x800.., _) if write.offset.is_multiple_of(0x40) => {
                    if let Some(channel) = self.channels.get_mut(number - 0x20) {
                        channel.surplus = 0;
                    }
                }
                _ => _ = self.bank.write(write),
            }
        }
        self.update_running();
    }

    fn abort(&mut self, channels: u16, now: Clocks) {
        let is_aborted = |number: usize| channels >> number & 1 == 1;
        let chains = self.last_writer.filter(|&number| is_aborted(number) && self.busy >> number & 1 == 1);
        self.busy &= !channels;
        for (number, channel) in self.channels.iter_mut().enumerate() {
            if is_aborted(number) {
                channel.left = 0;
            }
        }
        // Erratum RP2350-E5.
        let Some(first) = chains.filter(|_| self.mcu == Mcu::Rp2350) else { return };
        let Some(second) = self.chained_to(first) else { return };
        self.erratum = Some(Assumed::AbortChains);
        let site = self.channels[first].site;
        if !is_aborted(second) {
            return self.trigger(second, now, site);
        }
        // Its count is held at 0, so it completes as soon as the abort is over.
        self.raised |= u32::from(!self.channels[second].control.quiet) << second;
        if let Some(third) = self.chained_to(second) {
            self.trigger(third, now, site);
        }
    }

    /// The channel that this one's CHAIN_TO would start.
    fn chained_to(&self, number: usize) -> Option<usize> {
        let next = self.channels[number].control.chain_to;
        let is_ready = self.channels.get(next)?.control.enabled && self.busy >> next & 1 == 0;
        (next != number && is_ready).then_some(next)
    }

    fn update_running(&mut self) {
        self.running = self.busy
            & self.channels.iter().rfold(0, |bits, channel| bits << 1 | u16::from(channel.control.enabled));
    }

    fn trigger(&mut self, number: usize, now: Clocks, site: Site) {
        let Some(channel) = self.channels.get_mut(number) else { return };
        if channel.control.enabled && self.busy >> number & 1 == 0 {
            channel.left = channel.reload & by_chip(self.mcu, u32::MAX, 0x0fff_ffff);
            channel.site = site;
            channel.surplus = 0;
            channel.last = now + START_CLOCKS - Clocks::ONE;
            self.busy |= 1 << number;
            self.started |= 1 << number;
        }
    }

    /// Whether a busy channel has a transfer to make, which one that was triggered with a count of 0 has not,
    /// even if it is endless (RP2350 datasheet 12.6.2.2.1).
    pub fn has_data(&self, number: usize) -> bool {
        self.channels[number].left > 0
    }

    /// Counts a transfer of the word that a channel has read, and returns the word to write.
    pub fn advance(&mut self, number: usize, word: u32, now: Clocks) -> u32 {
        let counts = self.mode(&self.channels[number]) != ENDLESS;
        let channel = &mut self.channels[number];
        let Control { width, strides, rings, swaps, sniffed, .. } = channel.control;
        for ((address, stride), ring) in channel.addresses.iter_mut().zip(strides).zip(rings) {
            *address = *address & !ring | address.wrapping_add_signed(stride * width as i32) & ring;
        }
        channel.left -= u32::from(counts);
        channel.last = now;
        channel.surplus = channel.surplus.saturating_sub(1);
        self.last_writer = Some(number);
        self.turn = number + 1;
        let word = if swaps { word.swap_bytes() >> (32 - 8 * width as u32) } else { word };
        if sniffed {
            self.sniffer.observe(number, width, word);
        }
        word
    }

    /// Ends a channel's run if that was its last transfer, and starts what follows.
    pub fn finish(&mut self, number: usize, now: Clocks) {
        if self.has_data(number) || self.busy >> number & 1 == 0 {
            return;
        }
        let channel = self.channels[number];
        self.busy &= !(1 << number);
        self.raised |= u32::from(!channel.control.quiet) << number;
        match self.chained_to(number) {
            Some(_) if self.mcu == Mcu::Rp2350 && self.last_writer != Some(number) => {
                self.erratum = Some(Assumed::EmptyChain);
            }
            Some(next) => self.trigger(next, now, channel.site),
            None => {}
        }
        if self.mode(&channel) == SELF_TRIGGER {
            self.trigger(number, now, channel.site);
        }
        self.update_running();
    }
}
