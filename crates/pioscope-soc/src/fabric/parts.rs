//! Everything on the chip but the processors.

use std::sync::Arc;

use pioscope_core::{ClockSpan, Clocks, Mcu, PinSet, Timeline};
use pioscope_sim::Chip;

use super::backtrace::callers;
use super::polls::Polls;
use super::trial::Trial;
use crate::event::{Action, Event, Site};
use crate::image::{Image, Symbols};
use crate::map::{self, Block, by_chip};
use crate::memory::Memory;
use crate::observer::Observer;
use crate::outcome::{Assumed, Assumption, Cause, Stop};
use crate::peripherals::access::Bank;
use crate::peripherals::adc::Adc;
use crate::peripherals::calendar::{Power, Rtc};
use crate::peripherals::clocks::ClockTree;
use crate::peripherals::dma::Dma;
use crate::peripherals::flash::FlashPort;
use crate::peripherals::gpio::{Gpio, Wiring};
use crate::peripherals::i2c::I2c;
use crate::peripherals::pwm::Pwm;
use crate::peripherals::serial::{Spi, Uart};
use crate::peripherals::sio::Sio;
use crate::peripherals::stubs::Stubs;
use crate::peripherals::timer::Timer;
use crate::peripherals::usb::Usb;
use crate::peripherals::watchdog::Watchdog;

/// The core that is running, which may be somewhat ahead of the rest of the chip.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Turn {
    pub core: usize,
    pub now: Clocks,
    /// The clock on which it must hand back. Whatever needs the scheduler's attention sets this to 0.
    pub deadline: Clocks,
    /// Its registers as the instruction began.
    pub pc: u32,
    pub lr: u32,
    pub sp: u32,
}

pub(crate) struct Parts {
    pub mcu: Mcu,
    pub turn: Turn,
    pub memory: Memory,
    pub pio: Chip,
    pub timeline: Timeline,
    pub sio: Sio,
    pub stubs: Stubs,
    pub trial: Trial,
    pub stop: Option<Stop>,
    pub assumptions: Vec<Assumption>,
    /// The end of what the UARTs and the USB serial port have sent.
    pub console: Vec<u8>,
    pub wirings: Vec<Wiring>,
    /// For each core, whether an event is on its way to it.
    pub events: [bool; 2],
    /// Whether core 1 has been reset, and the scheduler has yet to stop it.
    pub core1_reset: bool,
    /// For each core, the clocks that it has not spent on work.
    pub idle_clocks: [Clocks; 2],
    /// For each core, the clocks that its misses in the flash cache would have added.
    pub(super) missed_clocks: [Clocks; 2],
    /// Whether the core whose turn it is not is running too.
    pub other_is_running: bool,
    /// A rough count of the host's work, in instructions.
    pub effort: u64,
    /// The next clock on which time alone changes an interrupt line.
    pub next_due: Clocks,
    /// The interrupt lines that have been high, however briefly, since the scheduler took this.
    pub pulsed: u64,
    pub(super) adc: Adc,
    pub(super) clocks: ClockTree,
    pub(super) dma: Dma,
    pub flash: FlashPort,
    pub(super) gpio: Gpio,
    pub(super) i2cs: [I2c; 2],
    pub(super) power: Power,
    pub(super) pwm: Pwm,
    pub(super) rtc: Rtc,
    pub(super) spis: [Spi; 2],
    pub(super) timers: [Timer; 2],
    pub(super) uarts: [Uart; 2],
    pub(super) usb: Usb,
    pub(super) watchdog: Watchdog,
    pub(super) resets: Bank,
    pub(super) in_reset: Vec<Block>,
    pub(super) psm: Bank,
    pub(super) qspi: Bank,
    pub(super) boot_locks: u32,
    /// For each core, the interrupt lines that change only by a register's use or at [`Parts::next_due`].
    pub(super) steady_lines: [u64; 2],
    /// The DMA channel that is using the bus, if no core is.
    pub(super) channel: Option<u8>,
    pub polls: [Polls; 2],
    /// For each core, the clock from which its divider has a result.
    pub(super) divided_at: [Clocks; 2],
    /// Whether a state machine has ever been enabled.
    pub(super) pio_has_run: bool,
    /// [`ClockTree::only_ticks_are_uncertain`], which every read of a timer asks.
    pub(super) has_uncertain_ticks: bool,
    symbols: Arc<Symbols>,
}

impl Parts {
    /// The chip as the boot ROM leaves it.
    pub fn new(image: &Image, rom: Vec<u8>) -> Self {
        let mcu = image.mcu();
        // The ROM has taken the flash's IO and pads out of reset, and on an RP2040 the timer.
        let resets = by_chip(mcu, 0x01df_fdbf, 0x1fff_fb7f);
        let mut parts = Self {
            mcu,
            turn: Turn::default(),
            memory: Memory::new(mcu, &image.contents, rom),
            pio: Chip::new(mcu),
            timeline: Timeline::new(ClockSpan {
                from_crystal: false,
                ..ClockSpan::steady(ClockTree::ring_frequency(mcu))
            }),
            sio: Sio::new(mcu),
            stubs: Stubs::new(mcu),
            trial: Trial::default(),
            stop: None,
            assumptions: Vec::new(),
            console: Vec::new(),
            wirings: Vec::new(),
            events: [false; 2],
            core1_reset: false,
            idle_clocks: [Clocks::ZERO; 2],
            missed_clocks: [Clocks::ZERO; 2],
            other_is_running: false,
            effort: 0,
            next_due: Clocks::MAX,
            pulsed: 0,
            adc: Adc::default(),
            clocks: ClockTree::new(mcu),
            dma: Dma::new(mcu),
            flash: FlashPort::new(mcu),
            gpio: Gpio::new(mcu),
            i2cs: [I2c::new(), I2c::new()],
            power: Power::new(),
            pwm: Pwm::new(mcu),
            rtc: Rtc::default(),
            spis: Default::default(),
            timers: Default::default(),
            uarts: [Uart::new(), Uart::new()],
            usb: Usb::default(),
            watchdog: Watchdog::new(),
            resets: Bank::new(&[(0, resets)]),
            in_reset: map::blocks_in_reset(mcu, resets).collect(),
            psm: Bank::default(),
            qspi: Bank::default(),
            boot_locks: 0,
            steady_lines: [0; 2],
            channel: None,
            polls: Default::default(),
            divided_at: [Clocks::ZERO; 2],
            pio_has_run: false,
            has_uncertain_ticks: false,
            symbols: image.symbols.clone(),
        };
        for gpio in 0..mcu.pads() {
            let wiring = parts.gpio.wire(gpio, [false; 2]);
            parts.pio.pio_mut().set_pad(gpio, wiring.pad);
            parts.wirings.push(wiring);
        }
        parts
    }

    /// The clock up to which everything but the processors has run.
    pub fn now(&self) -> Clocks {
        self.pio.pio().now()
    }

    /// Where the bus's present user is in the code, or was started from.
    pub fn site(&self) -> Site {
        self.channel
            .map_or_else(|| self.site_of(&self.turn), |number| self.dma.channels[usize::from(number)].site)
    }

    pub fn site_of(&self, turn: &Turn) -> Site {
        Site {
            core: turn.core as u8,
            pc: turn.pc,
            callers: callers(&self.symbols, &self.memory, turn.pc, turn.lr, turn.sp),
            worked: self.worked(turn.core, turn.now),
        }
    }

    /// [`Site::worked`], for a core that has run up to `clock`.
    pub fn worked(&self, core: usize, clock: Clocks) -> Clocks {
        clock.saturating_sub(self.idle_clocks[core]) + self.missed_clocks[core]
    }

    /// Ends the run after this instruction, or only the trial if this is one.
    #[cold]
    pub fn halt(&mut self, cause: Cause) {
        self.turn.deadline = Clocks::ZERO;
        if self.trial.is_on {
            self.trial.failed = true;
        } else if self.stop.is_none() {
            let clock = if self.channel.is_some() { self.now() } else { self.now().max(self.turn.now) };
            self.stop = Some(Stop { clock, site: self.site(), channel: self.channel, cause });
        }
    }

    /// Whether nothing more should be done for this instruction.
    pub fn is_halted(&self) -> bool {
        self.stop.is_some() || self.trial.failed
    }

    pub fn assume(&mut self, about: Assumed) {
        if !self.trial.is_on && self.assumptions.iter().all(|assumption| assumption.about != about) {
            self.assumptions.push(Assumption { about, clock: self.now(), site: self.site() });
        }
    }
}

/// The chip while someone watches it.
pub(crate) struct Fabric<'a> {
    pub parts: &'a mut Parts,
    pub(super) observer: &'a mut dyn Observer,
    pub(super) watched_pins: PinSet,
    pub(super) alarm: Option<Clocks>,
}

impl<'a> Fabric<'a> {
    pub fn new(parts: &'a mut Parts, observer: &'a mut dyn Observer) -> Self {
        Self { parts, watched_pins: observer.watched_pins(), alarm: observer.alarm(), observer }
    }

    pub(super) fn report(&mut self, action: Action) {
        let parts = &*self.parts;
        let event = Event { clock: parts.now(), site: parts.site(), channel: parts.channel, action };
        self.observer.event(&event, &parts.pio);
    }
}
