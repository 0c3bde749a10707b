//! Start-up and the main loop.

mod clocks;
mod config;
mod dma;
mod output;
mod pio;
mod serial;

use panic_halt as _;
use rp2040_hal::usb::UsbBus;
use rp2040_hal::{Timer, entry, pac};
use strip::{Color, Show, Strip};
use usb_device::bus::UsbBusAllocator;

use config::{MACHINES, PIXEL_COUNT, STRIP_SHAPES, WORD_COUNT};
use dma::Channel;
use output::Output;
use serial::Serial;

#[expect(unsafe_code, reason = "the boot ROM looks for the second-stage loader at the start of flash")]
#[unsafe(link_section = ".boot2")]
#[used]
static BOOT2: [u8; 256] = rp2040_boot2::BOOT_LOADER_W25Q080;

#[entry]
fn main() -> ! {
    // `entry` turns these into `&'static mut` references.
    static mut PIXELS: [Color; PIXEL_COUNT] = [Color::BLACK; PIXEL_COUNT];
    static mut WORDS: [u32; WORD_COUNT] = [0; WORD_COUNT];

    let mut chip = pac::Peripherals::take().expect("nothing has run before");
    let clocks = clocks::start(
        chip.XOSC,
        chip.CLOCKS,
        chip.PLL_SYS,
        chip.PLL_USB,
        chip.WATCHDOG,
        &mut chip.VREG_AND_CHIP_RESET,
        &mut chip.RESETS,
    );
    let timer = Timer::new(chip.TIMER, &mut chip.RESETS, &clocks);

    reset_peripherals(&chip.RESETS);
    let state_machines = pio::start([&chip.PIO0, &chip.PIO1], &chip.IO_BANK0);

    let mut pixels = &mut PIXELS[..];
    let mut strips =
        STRIP_SHAPES.map(|(length, has_white)| Strip::new(carve(&mut pixels, length), has_white));
    let mut show = Show::new(&mut strips);

    let mut words = &mut WORDS[..];
    let mut outputs: [Output; MACHINES.len()] = core::array::from_fn(|number| {
        let machine = &MACHINES[number];
        let channel =
            Channel::new(&chip.DMA, number, state_machines[number], carve(&mut words, machine.words));
        Output::new(machine, state_machines[number], channel, timer)
    });

    let usb = UsbBus::new(chip.USBCTRL_REGS, chip.USBCTRL_DPRAM, clocks.usb_clock, true, &mut chip.RESETS);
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
            reset
                .io_bank0()
                .bit(held)
                .pads_bank0()
                .bit(held)
                .dma()
                .bit(held)
                .pio0()
                .bit(held)
                .pio1()
                .bit(held)
        });
    }
    loop {
        let done = resets.reset_done().read();
        if [done.io_bank0(), done.pads_bank0(), done.dma(), done.pio0(), done.pio1()]
            .iter()
            .all(|block| block.bit())
        {
            return;
        }
    }
}

/// Takes the first `length` items off `pool`.
fn carve<'a, T>(pool: &mut &'a mut [T], length: usize) -> &'a mut [T] {
    pool.split_off_mut(..length).expect("the build script sized the pool")
}
