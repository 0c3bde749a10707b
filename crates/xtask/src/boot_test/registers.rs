//! Compares the emulated chip's registers with what was verified.

use anyhow::{Result, ensure};
use pioscope::firmware::Image;
use serde::Deserialize;

const CRYSTAL_HZ: u64 = 12_000_000;

/// The registers that the bench determines.
#[derive(Deserialize)]
pub struct Registers {
    blocks: [Block; 2],
    /// CS, PWR, FBDIV_INT and PRIM of the system PLL.
    pll: [u64; 4],
    vreg: u32,
}

#[derive(Deserialize)]
struct Block {
    instructions: Vec<u16>,
    enabled: u8,
    sync_bypass: u64,
    /// CLKDIV, EXECCTRL, SHIFTCTRL and PINCTRL of each.
    machines: [[u32; 4]; 4],
}

/// Fails at the first register that differs.
pub fn judge(image: &Image, registers: &Registers) -> Result<()> {
    judge_clock(image.sys_clock_hz.into(), registers)?;

    for (number, block) in (0..).zip(&registers.blocks) {
        let (loaded, mut verified) = (&block.instructions, image.instructions(number).to_vec());
        verified.resize(32, 0);
        ensure!(*loaded == verified, "PIO{number} holds {loaded:04x?}, not {verified:04x?}");
        ensure!(block.sync_bypass == image.sync_bypass, "PIO{number} bypasses {:#x}", block.sync_bypass);

        let mut enabled = 0;
        for machine in image.machines.iter().filter(|machine| machine.block == number) {
            enabled |= 1 << machine.index;
            let set = block.machines[usize::from(machine.index)];
            let verified = [machine.clkdiv, machine.execctrl, machine.shiftctrl, machine.pinctrl];
            ensure!(
                set == verified,
                "PIO{number} SM{} has CLKDIV, EXECCTRL, SHIFTCTRL and PINCTRL {set:08x?}, not {verified:08x?}",
                machine.index
            );
        }
        ensure!(
            block.enabled == enabled,
            "PIO{number} runs machines {:04b}, not {enabled:04b}",
            block.enabled
        );
    }
    Ok(())
}

/// The emulator runs at 125 MHz whatever the PLL is told, so work the clock out as datasheet 2.18.2 does.
fn judge_clock(
    verified_hz: u64,
    &Registers { pll: [cs, _, fbdiv, prim], vreg, .. }: &Registers,
) -> Result<()> {
    let divisor = (cs & 0x3f) * (prim >> 16 & 7) * (prim >> 12 & 7);
    ensure!(
        divisor > 0 && CRYSTAL_HZ * fbdiv == verified_hz * divisor,
        "the PLL gives 12 MHz × {fbdiv} / {divisor}, not {verified_hz} Hz"
    );

    let millivolts = 550 + 50 * (vreg >> 4 & 0xf);
    let rated = if verified_hz > 133_000_000 { 1150 } else { 1100 };
    ensure!(millivolts == rated, "the core has {millivolts} mV, not {rated} mV");
    Ok(())
}
