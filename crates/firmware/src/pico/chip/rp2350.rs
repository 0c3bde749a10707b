//! The Pico 2's RP2350, on its Arm cores.

use hal::block::ImageDef;
use hal::clocks::ClocksManager;
use hal::pac::{self, pio0, resets};
pub use rp235x_hal as hal;

#[expect(unsafe_code, reason = "the boot ROM looks for the image's definition near the start of flash")]
#[unsafe(link_section = ".image_def")]
#[used]
static IMAGE_DEF: ImageDef = ImageDef::secure_exe();

pub const PIO_BLOCKS: usize = 3;

pub type Timer = hal::Timer<hal::timer::CopyableTimer0>;

/// Takes the timer, the USB controller and its memory, the regulator and the PIO blocks.
macro_rules! own_parts {
    ($all:ident) => {
        ($all.TIMER0, $all.USB, $all.USB_DPRAM, $all.POWMAN, [&*$all.PIO0, &*$all.PIO1, &*$all.PIO2])
    };
}
pub(crate) use own_parts;

pub type Regulator = pac::POWMAN;

/// The default 1.10 V serves up to the rated 150 MHz.
pub fn power_core(_: Regulator, _: u32) {}

pub fn start_timer(timer: pac::TIMER0, resets: &mut pac::RESETS, clocks: &ClocksManager) -> Timer {
    Timer::new_timer0(timer, resets, clocks)
}

pub fn hold_pios(reset: &mut resets::reset::W, held: bool) -> &mut resets::reset::W {
    reset.pio0().bit(held).pio1().bit(held).pio2().bit(held)
}

pub fn pios_are_ready(done: &resets::reset_done::R) -> bool {
    done.pio0().bit() && done.pio1().bit() && done.pio2().bit()
}

/// Makes GPIO `base`, 0 or 16, the block's pin 0.
pub fn set_gpio_base(block: &pio0::RegisterBlock, base: u32) {
    block.gpiobase().write(|register| register.gpiobase().bit(base != 0));
}

/// Hands a pin to a PIO block.
pub fn connect(gpios: &pac::IO_BANK0, pads: &pac::PADS_BANK0, pin: usize, block: usize) {
    gpios.gpio(pin).gpio_ctrl().write(|control| match block {
        0 => control.funcsel().pio0(),
        1 => control.funcsel().pio1(),
        _ => control.funcsel().pio2(),
    });
    // A pad comes out of reset isolated and with its input off (datasheet 9.7). A program may read its pins.
    pads.gpio(pin).modify(|_, pad| pad.ie().set_bit().iso().clear_bit());
}
