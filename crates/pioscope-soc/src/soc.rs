//! A chip with an image in it.

use pioscope_core::{Clocks, Mcu, Span, Timeline};
use pioscope_sim::{Chip, Pio};

use crate::cores::Cores;
use crate::event::Route;
use crate::fabric::{Fabric, Parts};
use crate::image::Image;
use crate::m0plus::M0Plus;
use crate::m33::M33;
use crate::observer::Observer;
use crate::outcome::{Activity, Assumed, Assumption, Stop};
use crate::rom;

/// No run goes past this clock, which at 150 MHz is after two hours, so that no count of time overflows.
const LAST_CLOCK: Clocks = Clocks(1 << 40);
const LAST_TIME: Span = Span(1 << 60);

enum Processors {
    Rp2040(Box<Cores<M0Plus>>),
    Rp2350(Box<Cores<M33>>),
}

/// Evaluates an expression on the cores, of whichever kind they are.
macro_rules! with_cores {
    ($processors:expr, $cores:ident => $body:expr) => {
        match $processors {
            Processors::Rp2040($cores) => $body,
            Processors::Rp2350($cores) => $body,
        }
    };
}

/// An RP2040 or RP2350 that runs an image from reset.
///
/// Two runs of one image with the same inputs are the same to the clock, however they are cut into slices.
pub struct Soc {
    parts: Box<Parts>,
    processors: Processors,
}

impl Soc {
    /// The chip as its boot ROM hands over to the image, which is clock 0.
    pub fn new(image: &Image) -> Self {
        let mut parts = Box::new(Parts::new(image, rom::contents(image.mcu())));
        rom::prepare(&mut parts.memory);
        parts.turn.pc = image.start.entry & !1;
        if image.start.lacks_bootloader {
            parts.assume(Assumed::Bootloader);
        }
        let processors = match image.mcu() {
            Mcu::Rp2040 => Processors::Rp2040(Box::new(Cores::new(image.start))),
            _ => Processors::Rp2350(Box::new(Cores::new(image.start))),
        };
        Self { parts, processors }
    }

    /// Runs every instruction of every wait, which is slow. The skipping is tested against this.
    pub fn skip_nothing(&mut self) {
        with_cores!(&mut self.processors, cores => cores.skips = false);
    }

    /// Runs the clocks before `until`, and perhaps up to 256 more to finish a core's turn.
    ///
    /// It returns early when the system clock has changed, and after a million or so instructions, so that the
    /// caller can show progress or give up. After a [`Stop`], every call returns it again.
    pub fn run(&mut self, until: Clocks, observer: &mut dyn Observer) -> Result<(), Stop> {
        let until = until.min(LAST_CLOCK).min(self.timeline().clock_at(LAST_TIME));
        let mut fabric = Fabric::new(&mut self.parts, observer);
        with_cores!(&mut self.processors, cores => cores.run(until, &mut fabric));
        self.parts.stop.clone().map_or(Ok(()), Err)
    }

    /// Runs until this time after reset, whatever becomes of the system clock on the way.
    pub fn run_until(&mut self, time: Span, observer: &mut dyn Observer) -> Result<(), Stop> {
        while self.time() < time.min(LAST_TIME) && self.now() < LAST_CLOCK {
            self.run(self.timeline().clock_at(time), observer)?;
        }
        Ok(())
    }

    /// The first system clock that has not run.
    pub fn now(&self) -> Clocks {
        self.parts.now()
    }

    /// The time of [`Soc::now`].
    pub fn time(&self) -> Span {
        self.timeline().time_of(self.now())
    }

    /// The system clock at every moment so far.
    pub fn timeline(&self) -> &Timeline {
        &self.parts.timeline
    }

    /// The PIO blocks and the pads.
    pub fn pio(&self) -> &Chip {
        &self.parts.pio
    }

    /// The engine, to wire pins together and to drive them from outside, now or at a later clock.
    ///
    /// The firmware owns the FIFOs and each pad's settings, and only [`Soc::run`] may let time pass.
    pub fn board(&mut self) -> &mut Pio {
        self.parts.pio.pio_mut()
    }

    /// Puts a resistor on the board that pulls a net up or down, more strongly than any of its pads.
    pub fn set_pull(&mut self, gpio: u8, level: bool) {
        self.board().set_resistor(gpio, level);
    }

    /// Plugs in a computer that enumerates the chip's USB device and opens its serial port, which some firmware
    /// waits for. It sends no data.
    pub fn plug_in_usb(&mut self) {
        self.parts.plug_in_usb();
    }

    /// The way to a pad as it is now, if the chip has that pad.
    pub fn route(&self, gpio: u8) -> Option<Route> {
        self.parts.wirings.get(usize::from(gpio)).map(|wiring| wiring.route)
    }

    /// What each core is doing.
    pub fn activity(&self) -> [Activity; 2] {
        [0, 1].map(|core| with_cores!(&self.processors, cores => cores.activity(core, &self.parts)))
    }

    /// Whether nothing will ever happen again, unless the board makes it.
    pub fn is_finished(&self) -> bool {
        with_cores!(&self.processors, cores => cores.are_quiet()) && self.parts.is_quiet()
    }

    /// What the run has taken for granted so far, in the order in which it first mattered.
    pub fn assumptions(&self) -> &[Assumption] {
        &self.parts.assumptions
    }

    /// The last few thousand bytes from the UARTs and the USB serial port, which often say why firmware gave up.
    pub fn console(&self) -> &[u8] {
        &self.parts.console
    }

    /// A count of the host's work on the processors, DMA and PIO, in instructions, that is the same on every host.
    pub fn effort(&self) -> u64 {
        self.parts.effort
    }
}
