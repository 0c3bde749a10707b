//! The Pico's RP2040.

use hal::clocks::ClocksManager;
use hal::pac::vreg_and_chip_reset::vreg::VSEL_A;
use hal::pac::{self, pio0, resets};
pub use rp2040_hal::{self as hal, Timer};

#[expect(unsafe_code, reason = "the boot ROM looks for the second-stage loader at the start of flash")]
#[unsafe(link_section = ".boot2")]
#[used]
static BOOT2: [u8; 256] = rp2040_boot2::BOOT_LOADER_W25Q080;

pub const PIO_BLOCKS: usize = 2;

/// The fastest system clock that the core's default 1.10 V is rated for.
const DEFAULT_VOLTAGE_HZ: u32 = 133_000_000;

/// Takes the timer, the USB controller and its memory, the regulator and the PIO blocks.
macro_rules! own_parts {
    ($all:ident) => {
        (
            $all.TIMER,
            $all.USBCTRL_REGS,
            $all.USBCTRL_DPRAM,
            $all.VREG_AND_CHIP_RESET,
            [&*$all.PIO0, &*$all.PIO1],
        )
    };
}
pub(crate) use own_parts;

pub type Regulator = pac::VREG_AND_CHIP_RESET;

/// Gives the core the voltage that it needs at `hz`.
pub fn power_core(mut regulator: Regulator, hz: u32) {
    if hz > DEFAULT_VOLTAGE_HZ {
        hal::vreg::set_voltage(&mut regulator, VSEL_A::VOLTAGE1_15);
        // A millisecond or more to settle: the ring oscillator that runs the core is no faster than 12 MHz.
        cortex_m::asm::delay(12_000);
    }
}

pub fn start_timer(timer: pac::TIMER, resets: &mut pac::RESETS, clocks: &ClocksManager) -> Timer {
    Timer::new(timer, resets, clocks)
}

pub fn hold_pios(reset: &mut resets::reset::W, held: bool) -> &mut resets::reset::W {
    reset.pio0().bit(held).pio1().bit(held)
}

pub fn pios_are_ready(done: &resets::reset_done::R) -> bool {
    done.pio0().bit() && done.pio1().bit()
}

/// Its blocks always start at GP0.
pub fn set_gpio_base(_: &pio0::RegisterBlock, _: u32) {}

/// Hands a pin to a PIO block.
pub fn connect(gpios: &pac::IO_BANK0, _: &pac::PADS_BANK0, pin: usize, block: usize) {
    gpios.gpio(pin).gpio_ctrl().write(|control| match block {
        0 => control.funcsel().pio0(),
        _ => control.funcsel().pio1(),
    });
}
