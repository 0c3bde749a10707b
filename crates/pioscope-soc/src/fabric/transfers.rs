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
            Request::PioTx(machine) => self.pio.tx_dreq(machine / 4, machine % 4).then_some(Clocks::ZERO)?,
            Request::PioRx(machine) => self.pio.rx_dreq(machine / 4, machine % 4).then_some(Clocks::ZERO)?,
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
        } else if self.parts.dma.has_data(number) {
            if channel.control.request == Request::Hstx {
                self.parts.assume(Assumed::Hstx);
            }
            // The bus ignores the low bits of an address that is not aligned.
            let aligned = !(width as u32 - 1);
            let word = self.read(from & aligned, width);
            let word = self.parts.dma.advance(number, word, now);
            if !self.parts.is_halted() {
                self.write(to & aligned, width, word);
            }
        }
        self.parts.dma.finish(number, now);
        self.report_starts();
        self.parts.channel = None;
    }

    fn report_starts(&mut self) {
        let parts = &mut *self.parts;
        let mut started = std::mem::take(&mut parts.dma.started);
        while started != 0 {
            let number = started.trailing_zeros() as u8;
            started &= started - 1;
            let channel = &parts.dma.channels[usize::from(number)];
            let to = channel.addresses[1];
            if let Some(Block::Pio(block)) =
                map::block_at(parts.mcu, to).filter(|_| TX_FIFOS.contains(&(to & 0xfff)))
            {
                let machine = 4 * block + (to / 4 % 4) as u8;
                let action = Action::Transfer { channel: number, machine, count: channel.left };
                let event = Event { clock: parts.now(), site: channel.site, channel: parts.channel, action };
                self.observer.event(&event, &parts.pio);
            }
        }
    }
}
