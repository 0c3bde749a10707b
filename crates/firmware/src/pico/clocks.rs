//! Brings the system clock to the frequency that was verified.

use super::chip::hal::clocks::ClocksManager;
use super::chip::hal::pll::common_configs::PLL_USB_48MHZ;
use super::chip::hal::pll::setup_pll_blocking;
use super::chip::hal::xosc::setup_xosc_blocking;
use super::chip::hal::{Watchdog, pac};
use super::chip::{self, Regulator};
use super::config::{CRYSTAL, SYS_CLOCK_HZ, SYS_PLL};

/// Starts the crystal, both PLLs and the microsecond tick.
pub fn start(
    xosc: pac::XOSC,
    clocks: pac::CLOCKS,
    pll_sys: pac::PLL_SYS,
    pll_usb: pac::PLL_USB,
    watchdog: pac::WATCHDOG,
    regulator: Regulator,
    resets: &mut pac::RESETS,
) -> ClocksManager {
    const VALID: &str = "the build script chose settings within the datasheet's limits";

    let xosc = setup_xosc_blocking(xosc, CRYSTAL).expect(VALID);
    Watchdog::new(watchdog).enable_tick_generation(CRYSTAL.to_MHz() as _);

    let mut clocks = ClocksManager::new(clocks);
    let pll_sys = setup_pll_blocking(pll_sys, CRYSTAL, SYS_PLL, &mut clocks, resets).expect(VALID);
    let pll_usb = setup_pll_blocking(pll_usb, CRYSTAL, PLL_USB_48MHZ, &mut clocks, resets).expect(VALID);
    chip::power_core(regulator, SYS_CLOCK_HZ);
    clocks.init_default(&xosc, &pll_sys, &pll_usb).expect(VALID);
    clocks
}
