//! Brings the system clock to the frequency that was verified.

use rp2040_hal::clocks::ClocksManager;
use rp2040_hal::pac::vreg_and_chip_reset::vreg::VSEL_A;
use rp2040_hal::pll::common_configs::PLL_USB_48MHZ;
use rp2040_hal::pll::setup_pll_blocking;
use rp2040_hal::xosc::setup_xosc_blocking;
use rp2040_hal::{Watchdog, pac, vreg};

use super::config::{CRYSTAL, NEEDS_HIGHER_VOLTAGE, SYS_PLL};

/// Starts the crystal, both PLLs and the microsecond tick.
pub fn start(
    xosc: pac::XOSC,
    clocks: pac::CLOCKS,
    pll_sys: pac::PLL_SYS,
    pll_usb: pac::PLL_USB,
    watchdog: pac::WATCHDOG,
    regulator: &mut pac::VREG_AND_CHIP_RESET,
    resets: &mut pac::RESETS,
) -> ClocksManager {
    const VALID: &str = "the build script chose settings within the datasheet's limits";

    let xosc = setup_xosc_blocking(xosc, CRYSTAL).expect(VALID);
    Watchdog::new(watchdog).enable_tick_generation(CRYSTAL.to_MHz() as u8);

    let mut clocks = ClocksManager::new(clocks);
    let pll_sys = setup_pll_blocking(pll_sys, CRYSTAL, SYS_PLL, &mut clocks, resets).expect(VALID);
    let pll_usb = setup_pll_blocking(pll_usb, CRYSTAL, PLL_USB_48MHZ, &mut clocks, resets).expect(VALID);
    if NEEDS_HIGHER_VOLTAGE {
        vreg::set_voltage(regulator, VSEL_A::VOLTAGE1_15);
        // A millisecond or more to settle: the ring oscillator that runs the core is no faster than the crystal.
        cortex_m::asm::delay(CRYSTAL.to_kHz());
    }
    clocks.init_default(&xosc, &pll_sys, &pll_usb).expect(VALID);
    clocks
}
