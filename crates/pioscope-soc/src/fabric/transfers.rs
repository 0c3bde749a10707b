//! DMA at work: which channel is ready, and moving its data.

use pioscope_core::Clocks;
use pioscope_sim::Watch;

use super::parts::{Fabric, Parts};
use super::pio::TX_FIFOS;
use crate::cpu::Bus;
use crate::event::{Action, Event};
use crate::map::{self, Block, Request};
use crate::outcome::{Assumed, Cause};
use crate::peripherals::access::Write;
use crate::peripherals::dma::Channel;

/// How long HSTX and the flash stream are taken to need for a word.
const SLOW_WORD_CLOCKS: Clocks = Clocks(32);
/// A transfer costs the host about as much as this many instructions.
const TRANSFER_EFFORT: u64 = 8;

/// What DMA will do next.
pub(super) struct Plan {
    /// The channel that has the bus now, if one is ready.
    pub channel: Option<usize>,
    /// When another will be ready by time alone.
    pub next: Clocks,
    /// The FIFOs whose use may make one ready.
    pub watch: Watch,
}

impl Parts {
    /// The room or the words in the PIO FIFO that makes a request.
    fn capacity(&self, request: Request) -> Option<u8> {
        match request {
            Request::PioTx(machine) => Some(self.pio.tx_room(machine / 4, machine % 4)),
            Request::PioRx(machine) => Some(self.pio.rx_level(machine / 4, machine % 4)),
            _ => None,
        }
    }

    fn has_credit(&self, channel: &Channel) -> bool {
        self.capacity(channel.control.request).is_some_and(|words| channel.surplus > -i32::from(words))
    }

    /// The state machine whose TX FIFO is at an address.
    fn machine_fed_at(&self, address: u32) -> Option<u8> {
        match map::block_at(self.mcu, address)? {
            Block::Pio(block) if TX_FIFOS.contains(&(address & 0xfff)) => {
                Some(4 * block + (address / 4 % 4) as u8)
            }
            _ => None,
        }
    }

    /// Notes what the datasheet does not promise about the transfer that a channel is about to make.
    fn check_transfer(&mut self, number: usize) {
        let Channel { addresses: [from, to], control, .. } = self.dma.channels[number];
        if !(from | to).is_multiple_of(control.width as u32) {
            self.assume(Assumed::Unaligned);
        }
        if self.dma.shares_request(number) {
            self.assume(Assumed::SharedRequest);
        }
        match control.request {
            Request::Hstx => self.assume(Assumed::Hstx),
            // Their credits are not counted.
            Request::SpiTx(_) | Request::UartTx(_) | Request::I2cTx if self.machine_fed_at(to).is_some() => {
                self.assume(Assumed::Credits);
            }
            _ => {}
        }
    }

    /// Sees whether a channel that has more to move is still in step with the FIFO that paces it.
    fn check_credits(&mut self, number: usize) {
        let channel = self.dma.channels[number];
        let Some(capacity) = self.capacity(channel.control.request) else { return };
        if channel.left == 0 || self.has_credit(&channel) == (capacity > 0) {
            return;
        }
        self.assume(Assumed::Credits);
        if let Request::PioTx(pacer) = channel.control.request
            && self.machine_fed_at(channel.addresses[1]).is_some_and(|fed| fed != pacer)
            && self.pio.pio().machines()[usize::from(pacer)].fifos().tx_level() == 0
        {
            self.halt(Cause::Halt(
                "a transfer stalled, because its DREQ is that of an idle state machine and not of the one that it feeds",
            ));
        }
    }

    /// From when a channel can make its next transfer, as things stand.
    fn ready_at(&self, number: usize) -> Option<Clocks> {
        let channel = &self.dma.channels[number];
        let clock_at = |time| self.timeline.clock_at(time);
        let from = match channel.control.request {
            _ if !self.dma.has_data(number) => Clocks::ZERO,
            Request::PioTx(machine) | Request::PioRx(machine)
                if self.in_reset.contains(&Block::Pio(machine / 4)) =>
            {
                return None;
            }
            Request::PioTx(_) | Request::PioRx(_) => self.has_credit(channel).then_some(Clocks::ZERO)?,
            Request::SpiTx(port) => clock_at(self.spis[port].room_at()),
            Request::SpiRx(port) => clock_at(self.spis[port].received_at(1)?),
            Request::UartTx(port) => clock_at(self.uarts[port].room_at()),
            Request::PwmWrap(slice) => self.pwm.next_wrap(slice, channel.last)?,
            Request::Adc => clock_at(self.adc.ready_at()?),
            Request::XipStream if !self.flash.is_streaming() => return None,
            Request::XipStream | Request::Hstx => channel.last + SLOW_WORD_CLOCKS,
            Request::Timer(timer) => self.dma.next_request(timer, channel.last)?,
            Request::Always | Request::I2cTx | Request::Unmodelled => Clocks::ZERO,
            Request::Never => return None,
        };
        Some(from.max(channel.last + Clocks::ONE))
    }

    pub(super) fn plan_transfer(&self) -> Plan {
        let mut plan = Plan { channel: None, next: Clocks::MAX, watch: Watch::default() };
        let mut best = None;
        for (number, rank) in self.dma.queue() {
            match (self.ready_at(number), self.dma.channels[number].control.request) {
                (Some(clock), _) if clock > self.now() => plan.next = plan.next.min(clock),
                (Some(_), _) if best.is_none_or(|best| rank < best) => {
                    plan.channel = Some(number);
                    best = Some(rank);
                }
                (None, Request::PioTx(machine) | Request::PioRx(machine)) => {
                    plan.watch.fifos.insert(machine.into())
                }
                _ => {}
            }
        }
        plan
    }
}

impl Fabric<'_> {
    pub(super) fn write_dma(&mut self, write: Write) {
        let now = self.parts.now();
        let site = self.parts.site();
        self.parts.dma.write(write, now, site);
        self.report_starts();
    }

    pub(super) fn transfer(&mut self, number: usize) {
        let channel = self.parts.dma.channels[number];
        let now = self.parts.now();
        let [from, to] = channel.addresses;
        let width = channel.control.width;
        self.parts.channel = Some(number as u8);
        self.parts.effort += TRANSFER_EFFORT;
        if channel.control.request == Request::Unmodelled {
            self.parts.halt(Cause::Unmodelled { what: "its data request".into(), address: None });
        } else if self.parts.dma.has_reserved_mode(number) {
            self.parts
                .halt(Cause::Unmodelled { what: "a reserved mode of TRANS_COUNT".into(), address: None });
        } else if self.parts.dma.has_data(number) {
            self.parts.check_transfer(number);
            let aligned = !(width as u32 - 1);
            let word = self.read(from & aligned, width);
            let word = self.parts.dma.advance(number, word, now);
            if !self.parts.is_halted() {
                self.write(to & aligned, width, word);
            }
            self.parts.check_credits(number);
        }
        self.parts.dma.finish(number, now);
        self.report_starts();
        self.parts.channel = None;
    }

    fn report_starts(&mut self) {
        let parts = &mut *self.parts;
        if let Some(erratum) = parts.dma.erratum.take() {
            parts.assume(erratum);
        }
        let mut started = std::mem::take(&mut parts.dma.started);
        while started != 0 {
            let number = started.trailing_zeros() as u8;
            started &= started - 1;
            let channel = &parts.dma.channels[usize::from(number)];
            if let Some(machine) = parts.machine_fed_at(channel.addresses[1]) {
                let action = Action::Transfer { channel: number, machine, count: channel.left };
                let event = Event { clock: parts.now(), site: channel.site, channel: parts.channel, action };
                self.observer.event(&event, &parts.pio);
            }
        }
    }
}
