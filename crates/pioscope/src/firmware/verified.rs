//! What a bench that has passed sets up, as plain data.

use std::path::PathBuf;
use std::sync::Arc;

use pioscope_core::units::Span;

use crate::error::{Error, Result};
use crate::report::{CheckResult, Report};
use crate::setup::{Feed, Setup, Sm};
use crate::{Bench, Mcu, Verdict};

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
    memories: Vec<Vec<u16>>,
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

/// A bench that has passed.
pub(super) struct Verified {
    pub setup: Arc<Setup>,
    /// The prover's report, if there is an LED check.
    #[cfg_attr(
        not(feature = "images"),
        expect(dead_code, reason = "only a built image is compared with it")
    )]
    pub proof: Option<Report>,
}

impl Verified {
    pub fn new(bench: &Bench) -> Result<Self> {
        let setup = bench.setup("flash")?;
        let checked = bench.check()?;
        if !checked.passed() {
            return Err(Error::new(checked.to_string()));
        }
        let proof =
            setup.checks.iter().any(|check| check.led().is_some()).then(|| bench.prove()).transpose()?;
        let is_unproved = |check: &CheckResult| check.protocol() == "led" && check.verdict() != Verdict::Pass;
        match proof {
            Some(proof) if proof.checks().iter().any(is_unproved) => Err(Error::new(proof.to_string())),
            _ => Ok(Self { setup, proof }),
        }
    }

    /// `files` are those that the bench read.
    pub fn image(&self, files: &[PathBuf]) -> Image {
        let setup = &*self.setup;
        let memory = |block| {
            let members: Vec<&Sm> = setup.machines.iter().filter(|sm| sm.config.block == block).collect();
            let used = members.iter().map(|sm| usize::from(sm.offset) + sm.program.words.len()).max();
            used.map_or(Vec::new(), |used| members[0].memory[..used].to_vec())
        };
        Image {
            mcu: setup.mcu,
            sys_clock_hz: setup.sys_clock.0 as u32,
            machines: setup.machines.iter().map(|sm| machine(setup, sm)).collect(),
            sync_bypass: setup.sync_bypass,
            has_inputs: setup.input_pins != 0 || setup.has_board(),
            files: files.to_vec(),
            memories: (0..setup.mcu.blocks()).map(memory).collect(),
        }
    }
}

fn machine(setup: &Setup, sm: &Sm) -> Machine {
    let config = &sm.config;
    let strip = |(_, led, packing): crate::strips::Strip<'_>| Strip {
        pin: led.pins[0].number().unwrap_or(0),
        lanes: led.pins.len() as u8,
        pixels: led.frames.as_ref().map_or(0, |frames| frames.longest() as u32),
        order: led.order.to_string(),
        inverted: led.chip.inverted,
        latch_us: (sm.host.latch_wait * 1_000_000)
            .div_ceil(setup.sys_clock.0)
            .max(led.chip.safe_reset().0.div_ceil(Span::us(1).0)) as u32,
        shift_left: packing.shift_left,
        slot_bits: packing.slot_bits,
        slots_per_word: packing.slots_per_word,
        first_lane: packing.first_lane,
    };
    Machine {
        block: config.block,
        index: config.index,
        gpio_base: config.gpio_base,
        start: config.start,
        clkdiv: config.clkdiv_register(),
        execctrl: config.execctrl(),
        shiftctrl: config.shiftctrl(),
        pinctrl: config.pinctrl(),
        outputs: sm.outputs,
        pins: (sm.outputs | sm.writes(false) | sm.writes(true)) & config.mcu.gpios(),
        init: sm.init.clone(),
        has_timed_instructions: !sm.force.is_empty(),
        has_raw_words: matches!(&sm.feed, Feed::Words(frames) if !frames.is_empty()),
        strips: setup.strips().filter(|strip| std::ptr::eq(strip.0, sm)).map(strip).collect(),
    }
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
        let mut constants =
            vec![("SYS_CLOCK_HZ".to_owned(), "u32".to_owned(), self.sys_clock_hz.to_string())];
        let mut add =
            |name: String, kind: &str, value: String| constants.push((name, kind.to_owned(), value));
        let list = |words: &[u16]| {
            format!("[{}]", words.iter().map(|word| format!("{word:#06x}")).collect::<Vec<_>>().join(", "))
        };
        for (block, words) in self.memories.iter().enumerate().filter(|(_, words)| !words.is_empty()) {
            add(format!("PIO{block}_INSTRUCTIONS"), &format!("[u16; {}]", words.len()), list(words));
            let member = self.machines.iter().find(|machine| usize::from(machine.block) == block);
            if let Some(machine) = member.filter(|_| self.mcu == Mcu::Rp2350) {
                add(format!("PIO{block}_GPIOBASE"), "u32", machine.gpio_base.to_string());
            }
        }
        for machine in &self.machines {
            let name = |suffix: &str| format!("PIO{}_SM{}_{suffix}", machine.block, machine.index);
            add(name("START"), "u8", machine.start.to_string());
            let registers = [
                ("CLKDIV", machine.clkdiv),
                ("EXECCTRL", machine.execctrl),
                ("SHIFTCTRL", machine.shiftctrl),
                ("PINCTRL", machine.pinctrl),
            ];
            registers
                .into_iter()
                .for_each(|(register, value)| add(name(register), "u32", format!("{value:#010x}")));
            add(name("OUTPUTS"), "u64", format!("{:#x}", machine.outputs));
            add(name("INIT"), &format!("[u16; {}]", machine.init.len()), list(&machine.init));
            if let Some(strip) = machine.strips.first() {
                add(name("PIXELS"), "usize", strip.pixels.to_string());
                add(
                    name("LATCH_US"),
                    "u32",
                    machine.strips.iter().map(|strip| strip.latch_us).max().unwrap_or(0).to_string(),
                );
            }
        }
        let item = |(name, kind, value)| {
            format!("/// Verified by pioscope.\n#[allow(dead_code)]\npub const {name}: {kind} = {value};\n")
        };
        constants.into_iter().map(item).collect()
    }
}
