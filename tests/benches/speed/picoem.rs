//! The same jobs in picoem-common, which only has its edges counted and judges nothing.

use std::hint::black_box;

use picoem_common::pio::PioBlock;

/// A picoem block with these words, and a state machine for each set of CLKDIV, EXECCTRL, SHIFTCTRL and PINCTRL.
fn block(words: &[u16], machines: &[[u32; 4]]) -> PioBlock {
    const INSTR_MEM: u32 = 0x48;
    const SM0: u32 = 0xc8;
    const SET_PINDIRS_1: u32 = 0xe081;
    let mut block = PioBlock::new();
    (0..).zip(words).for_each(|(n, &word)| block.write32(INSTR_MEM + 4 * n, word.into(), 0));
    for (n, &[clkdiv, execctrl, shiftctrl, pinctrl]) in (0..).zip(machines) {
        let side_set_pin_as_set_pin = 1 << 26 | (pinctrl >> 10 & 31) << 5;
        let writes = [
            (0, clkdiv),
            (4, execctrl),
            (8, shiftctrl),
            (20, side_set_pin_as_set_pin),
            (16, SET_PINDIRS_1),
            (20, pinctrl),
        ];
        writes.into_iter().for_each(|(offset, value)| block.write32(SM0 + 24 * n + offset, value, 0));
    }
    block.write32(0, (1 << machines.len()) - 1, 0);
    block
}

/// Sends random pixels through `ws2812.pio`.
pub fn strip(clkdiv: f64, pixels: u64) {
    const TXF0: u32 = 0x10;
    let mut block = block(
        &[0x6321, 0x1223, 0x1200, 0xa242],
        &[[(clkdiv * 65536.0) as u32, 0x3000, 0x7006_0000, 0x2000_0800]],
    );
    let mut random = fastrand::Rng::with_seed(1);
    let (mut pulses, mut level) = (0, 0);
    while pulses < pixels * 24 {
        while block.tx_dreq(0) {
            block.write32(TXF0, random.u32(..) << 8, 0);
        }
        // Less than the FIFO lasts, so that feeding costs next to nothing.
        for _ in 0..1000 {
            block.step(0);
            let new = block.pad_out >> 2 & 1;
            pulses += u64::from(new > level);
            level = new;
        }
    }
    black_box(block);
}

/// Runs these words on four state machines, which must change a pin on every clock.
pub fn busy(words: &[u16], clocks: u64) {
    let mut block =
        block(words, &[0, 1, 2, 3].map(|pin| [1 << 16, 0x3000, 0x000c_0000, 1 << 29 | pin << 10]));
    let (mut changes, mut levels) = (0, 0);
    for _ in 0..clocks {
        block.step(0);
        changes += u64::from(block.pad_out != std::mem::replace(&mut levels, block.pad_out));
    }
    assert_eq!(changes, clocks);
}
