//! Writes the constants that `src/pico/config.rs` includes.

use pioscope::firmware::Image;

use crate::plan::{GPIO_MASK, Output, Plan};
use crate::pll::{CRYSTAL_HZ, Pll};

/// The Rust source of the firmware's settings.
pub fn config(image: &Image, plan: &Plan) -> String {
    let Pll { refdiv, vco_hz, post_div1, post_div2 } = plan.pll;
    let sys_clock_hz = image.sys_clock_hz;
    let blocks: String = (0..plan.board.pio_blocks).map(|number| block(image, number)).collect();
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
pub const SYS_CLOCK_HZ: u32 = {sys_clock_hz};
pub const BLOCKS: [Block; PIO_BLOCKS] = [{blocks}];
/// Each strip's length, and whether it has a white channel.
pub const STRIP_SHAPES: [(usize, bool); {strip_count}] = {shapes:?};
pub const PIXEL_COUNT: usize = {pixel_count};
pub const WORD_COUNT: usize = {word_count};
pub static MACHINES: [Machine; {machine_count}] = [{machines}];
"
    )
}

fn block(image: &Image, number: u8) -> String {
    let member = image.machines.iter().find(|machine| machine.block == number);
    let gpio_base = member.map_or(0, |machine| machine.gpio_base);
    let sync_bypass = (image.sync_bypass & GPIO_MASK) >> gpio_base;
    let program = image.instructions(number);
    format!("Block {{ program: &{program:?}, gpio_base: {gpio_base}, sync_bypass: {sync_bypass:#x} }}, ")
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
        format!("outputs: {:#x}", (machine.outputs & GPIO_MASK) >> machine.gpio_base),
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
