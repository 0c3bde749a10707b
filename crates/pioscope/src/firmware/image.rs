//! What a bench that has passed sets up, as plain data and as Rust constants.

use std::fmt::Display;
use std::path::PathBuf;

use pioscope_core::Mcu;

/// All that a firmware needs to run a bench's programs as they were verified.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Image {
    /// The microcontroller.
    pub mcu: Mcu,
    /// The system clock that the timing holds for.
    pub sys_clock_hz: u32,
    /// The state machines, in the bench's order.
    pub machines: Vec<Machine>,
    /// A bit for each GPIO that skips the input synchroniser.
    pub sync_bypass: u64,
    /// Whether the bench drives any pad from outside, or has a board or a script that plays a part.
    pub has_inputs: bool,
    /// Every file that was read.
    pub files: Vec<PathBuf>,
    pub(super) memories: Vec<Vec<u16>>,
}

/// One state machine of an [`Image`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Machine {
    /// Its PIO block.
    pub block: u8,
    /// Its number in that block.
    pub index: u8,
    /// Its block's GPIOBASE register: 0, or 16 on an RP2350.
    pub gpio_base: u8,
    /// The address to jump to before enabling it.
    pub start: u8,
    /// The CLKDIV register.
    pub clkdiv: u32,
    /// The EXECCTRL register.
    pub execctrl: u32,
    /// The SHIFTCTRL register.
    pub shiftctrl: u32,
    /// The PINCTRL register.
    pub pinctrl: u32,
    /// A bit for each GPIO to make an output, low, before the start.
    pub outputs: u64,
    /// A bit for each GPIO that it can drive.
    pub pins: u64,
    /// Instructions to force before the start.
    pub init: Vec<u16>,
    /// Whether the bench forces instructions while it runs.
    pub has_timed_instructions: bool,
    /// Whether the bench gives its words with `tx`.
    pub has_raw_words: bool,
    /// The LED checks on its pins.
    pub strips: Vec<Strip>,
}

/// One or more strips that a [`Machine`] drives together, and how their pixels were packed.
///
/// A frame is a stream of bit times: pixel after pixel, channels in `order`, top bit first. Each bit time is a
/// slot with lane n in its bit n. A word holds `slots_per_word` slots, and its other bits are 0.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Strip {
    /// The first lane's GPIO.
    pub pin: u8,
    /// How many strips, on consecutive pins.
    pub lanes: u8,
    /// Pixels in the longest frame.
    pub pixels: u32,
    /// The channels as they go on the wire, such as `grb`.
    pub order: String,
    /// Whether the line rests high.
    pub inverted: bool,
    /// How long to wait once the state machine has run dry: the bench's `latch_wait`, or the reset time of
    /// the chips now sold under that name if that is longer.
    pub latch_us: u32,
    /// Whether a word's first slot is at its top, rather than its bottom.
    pub shift_left: bool,
    /// Bits in a slot.
    pub slot_bits: u8,
    /// Slots in a word.
    pub slots_per_word: u8,
    /// The bit of each slot that holds the first lane, if the check does not start at the first OUT pin.
    pub first_lane: u8,
}

impl Image {
    /// A block's instruction memory from address 0, already relocated. Load it there, unchanged.
    pub fn instructions(&self, block: u8) -> &[u16] {
        self.memories.get(usize::from(block)).map_or(&[], Vec::as_slice)
    }

    /// Rust constants to `include!`: `SYS_CLOCK_HZ`, `PIO0_INSTRUCTIONS`, and for each state machine
    /// `PIO0_SM0_START`, `_CLKDIV`, `_EXECCTRL`, `_SHIFTCTRL`, `_PINCTRL`, `_OUTPUTS` and `_INIT`. One that
    /// drives a strip also has `_PIXELS` and `_LATCH_US`. A block of an RP2350 also has `PIO0_GPIOBASE`.
    pub fn to_rust(&self) -> String {
        let mut text = constant("SYS_CLOCK_HZ", "u32", self.sys_clock_hz);
        for (block, words) in self.memories.iter().enumerate() {
            if words.is_empty() {
                continue;
            }
            text += &word_array(&format!("PIO{block}_INSTRUCTIONS"), words);
            let member = self.machines.iter().find(|machine| usize::from(machine.block) == block);
            if let Some(machine) = member.filter(|_| self.mcu == Mcu::Rp2350) {
                text += &constant(&format!("PIO{block}_GPIOBASE"), "u32", machine.gpio_base);
            }
        }
        for machine in &self.machines {
            text += &machine.constants();
        }
        text
    }
}

impl Machine {
    fn constants(&self) -> String {
        let name = |suffix: &str| format!("PIO{}_SM{}_{suffix}", self.block, self.index);
        let mut text = constant(&name("START"), "u8", self.start);
        let registers = [
            ("CLKDIV", self.clkdiv),
            ("EXECCTRL", self.execctrl),
            ("SHIFTCTRL", self.shiftctrl),
            ("PINCTRL", self.pinctrl),
        ];
        for (register, value) in registers {
            text += &constant(&name(register), "u32", format!("{value:#010x}"));
        }
        text += &constant(&name("OUTPUTS"), "u64", format!("{:#x}", self.outputs));
        text += &word_array(&name("INIT"), &self.init);
        if let Some(first) = self.strips.first() {
            let latch_us = self.strips.iter().map(|strip| strip.latch_us).max().unwrap_or(0);
            text += &constant(&name("PIXELS"), "usize", first.pixels);
            text += &constant(&name("LATCH_US"), "u32", latch_us);
        }
        text
    }
}

fn constant(name: &str, kind: &str, value: impl Display) -> String {
    format!("/// Verified by pioscope.\n#[allow(dead_code)]\npub const {name}: {kind} = {value};\n")
}

fn word_array(name: &str, words: &[u16]) -> String {
    let items: Vec<String> = words.iter().map(|word| format!("{word:#06x}")).collect();
    constant(name, &format!("[u16; {}]", words.len()), format!("[{}]", items.join(", ")))
}
