//! Start-up and the main loop.

mod chip;
mod clocks;
mod config;
mod dma;
mod output;
mod pio;
mod serial;

use panic_halt as _;
use strip::{Color, Show, Strip};
use usb_device::bus::UsbBusAllocator;

use chip::hal::usb::UsbBus;
use chip::hal::{entry, pac};
use config::{MACHINES, PIXEL_COUNT, STRIP_SHAPES, WORD_COUNT};
use dma::Channel;
use output::Output;
use serial::Serial;

#[entry]
fn main() -> ! {
    // `entry` turns these into `&'static mut` references.
    static mut PIXELS: [Color; PIXEL_COUNT] = [Color::BLACK; PIXEL_COUNT];
    static mut WORDS: [u32; WORD_COUNT] = [0; WORD_COUNT];

    let mut parts = pac::Peripherals::take().expect("nothing has run before");
    let (timer, usb, usb_memory, regulator, pios) = chip::own_parts!(parts);
    let resets = &mut parts.RESETS;
    let clocks = clocks::start(
        parts.XOSC,
        parts.CLOCKS,
        parts.PLL_SYS,
        parts.PLL_USB,
        parts.WATCHDOG,
        regulator,
        resets,
    );
    let timer = chip::start_timer(timer, resets, &clocks);

    reset_peripherals(resets);
    let state_machines = pio::start(pios, &parts.IO_BANK0, &parts.PADS_BANK0);

    let mut pixels = &mut PIXELS[..];
    let mut strips =
        STRIP_SHAPES.map(|(length, has_white)| Strip::new(carve(&mut pixels, length), has_white));
    let mut show = Show::new(&mut strips);

    let mut words = &mut WORDS[..];
    let mut outputs: [Output; MACHINES.len()] = core::array::from_fn(|number| {
        let machine = &MACHINES[number];
        let channel =
            Channel::new(&parts.DMA, number, state_machines[number], carve(&mut words, machine.words));
        Output::new(machine, state_machines[number], channel, timer)
    });

    let usb = UsbBus::new(usb, usb_memory, clocks.usb_clock, true, resets);
    let usb = UsbBusAllocator::new(usb);
    let mut serial = Serial::new(&usb, timer);

    loop {
        for output in &mut outputs {
            output.poll(&mut show, || serial.poll_bus());
        }
        serial.serve(&mut show);
    }
}

/// Puts the GPIOs, DMA and PIO in their power-on state, which a debugger's restart does not do.
fn reset_peripherals(resets: &pac::RESETS) {
    for held in [true, false] {
        resets.reset().modify(|_, reset| {
            chip::hold_pios(reset, held).io_bank0().bit(held).pads_bank0().bit(held).dma().bit(held)
        });
    }
    loop {
        let done = resets.reset_done().read();
        if chip::pios_are_ready(&done) && done.io_bank0().bit() && done.pads_bank0().bit() && done.dma().bit()
        {
            return;
        }
    }
}

/// Takes the first `length` items off `pool`.
fn carve<'a, T>(pool: &mut &'a mut [T], length: usize) -> &'a mut [T] {
    pool.split_off_mut(..length).expect("the build script sized the pool")
}
