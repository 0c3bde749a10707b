//! Writes the constants that `src/pico/config.rs` includes.

use pioscope::firmware::Image;

use crate::plan::{GPIO_MASK, Output, Plan};
use crate::pll::{CRYSTAL_HZ, Pll};

/// The fastest system clock that the core's default 1.10 V is rated for.
const DEFAULT_VOLTAGE_HZ: u32 = 133_000_000;

/// The Rust source of the firmware's settings.
pub fn config(image: &Image, plan: &Plan) -> String {
    let Pll { refdiv, vco_hz, post_div1, post_div2 } = plan.pll;
    let needs_higher_voltage = image.sys_clock_hz > DEFAULT_VOLTAGE_HZ;
    let (program0, program1) = (image.instructions(0), image.instructions(1));
    let sync_bypass = image.sync_bypass & GPIO_MASK;
    let (pixel_count, word_count) = (plan.pixel_count(), plan.word_count());

    let mut shapes = Vec::new();
    let mut machines = String::new();
    for output in &plan.outputs {
        machines += &machine(output, shapes.len());
        let shape = (output.strip.pixels, output.packing.order().has_white());
        shapes.extend((0..output.strip.lanes).map(|_| shape));
    }
    let (machine_count, strip_count) = (plan.outputs.len(), shapes.len());

    format!(
        "pub const CRYSTAL: HertzU32 = HertzU32::Hz({CRYSTAL_HZ});
pub const SYS_PLL: PLLConfig = PLLConfig {{
    refdiv: {refdiv},
    vco_freq: HertzU32::Hz({vco_hz}),
    post_div1: {post_div1},
    post_div2: {post_div2},
}};
pub const NEEDS_HIGHER_VOLTAGE: bool = {needs_higher_voltage};
/// Each PIO block's instruction memory, from address 0.
pub const PROGRAMS: [&[u16]; 2] = [&{program0:?}, &{program1:?}];
pub const SYNC_BYPASS: u32 = {sync_bypass:#x};
/// Each strip's length, and whether it has a white channel.
pub const STRIP_SHAPES: [(usize, bool); {strip_count}] = {shapes:?};
pub const PIXEL_COUNT: usize = {pixel_count};
pub const WORD_COUNT: usize = {word_count};
pub static MACHINES: [Machine; {machine_count}] = [{machines}];
"
    )
}

fn machine(output: &Output, first_strip: usize) -> String {
    let Output { machine, strip, latch_us, .. } = output;
    let fields = [
        format!("block: {}", machine.block),
        format!("index: {}", machine.index),
        format!("start: {}", machine.start),
        format!("init: &{:?}", machine.init),
        format!("clkdiv: {:#010x}", machine.clkdiv),
        format!("execctrl: {:#010x}", machine.execctrl),
        format!("shiftctrl: {:#010x}", machine.shiftctrl),
        format!("pinctrl: {:#010x}", machine.pinctrl),
        format!("outputs: {:#x}", machine.outputs & GPIO_MASK),
        format!("pins: {:#x}", machine.pins & GPIO_MASK),
        format!("strips: {first_strip}..{}", first_strip + usize::from(strip.lanes)),
        format!(
            "packing: Packing::new(Order::parse({:?}).unwrap(), {}, {}, {}).unwrap().starting_at({}).unwrap()",
            strip.order, strip.shift_left, strip.slot_bits, strip.slots_per_word, strip.first_lane
        ),
        format!("words: {}", output.word_count()),
        format!("latch_us: {latch_us}"),
    ];
    format!("Machine {{\n    {},\n}}, ", fields.join(",\n    "))
}
