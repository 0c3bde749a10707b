//! Judges a bench, and takes an [`Image`] from it once it has passed.

use std::path::PathBuf;
use std::sync::Arc;

use pioscope_check::protocols::led::REGISTRATION;
use pioscope_core::{Span, Verdict};

use super::image::{Image, Machine, Strip};
use crate::bench::{Bench, Purpose};
use crate::error::{Error, Result};
use crate::led;
use crate::report::{CheckResult, Report};
use crate::setup::{Feed, Setup, Sm};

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
        let setup = bench.setup(Purpose::Flash)?;
        let checked = bench.check()?;
        if !checked.passed() {
            return Err(Error::new(checked.to_string()));
        }
        if setup.checks.iter().all(|check| check.led().is_none()) {
            return Ok(Self { setup, proof: None });
        }
        let proof = bench.prove()?;
        if proof.checks().iter().any(|check| is_led(check) && check.verdict() != Verdict::Pass) {
            return Err(Error::new(proof.to_string()));
        }
        Ok(Self { setup, proof: Some(proof) })
    }

    /// `files` are those that the bench read.
    pub fn image(&self, files: &[PathBuf]) -> Image {
        let setup = &*self.setup;
        Image {
            mcu: setup.mcu,
            sys_clock_hz: setup.sys_clock.whole_hz() as u32,
            machines: (0..setup.machines.len()).map(|position| machine(setup, position)).collect(),
            sync_bypass: setup.sync_bypass.0,
            has_inputs: !setup.board.input_pins.is_empty() || setup.has_board(),
            files: files.to_vec(),
            memories: (0..setup.mcu.blocks()).map(|block| used_memory(setup, block)).collect(),
        }
    }
}

pub(super) fn is_led(check: &CheckResult) -> bool {
    check.protocol() == REGISTRATION.name
}

/// A block's instruction memory, up to the end of its last program.
fn used_memory(setup: &Setup, block: u8) -> Vec<u16> {
    let members: Vec<&Sm> = setup.machines.iter().filter(|sm| sm.config.block == block).collect();
    let end = members.iter().map(|sm| usize::from(sm.offset) + sm.program.words.len()).max();
    end.map_or(Vec::new(), |end| members[0].memory[..end].to_vec())
}

fn machine(setup: &Setup, position: usize) -> Machine {
    let sm = &setup.machines[position];
    let config = &sm.config;
    let driven = setup.strips().filter(|driven| driven.machine == position);
    Machine {
        block: config.block,
        index: config.index,
        gpio_base: config.gpio_base,
        start: config.start,
        clkdiv: config.clkdiv_register(),
        execctrl: config.execctrl(),
        shiftctrl: config.shiftctrl(),
        pinctrl: config.pinctrl(),
        outputs: sm.outputs.0,
        pins: ((sm.outputs | sm.written_pins()) & config.mcu.gpios()).0,
        init: sm.init.clone(),
        has_timed_instructions: !sm.force.is_empty(),
        has_raw_words: matches!(&sm.feed, Feed::Words(frames) if !frames.is_empty()),
        strips: driven.map(|driven| strip(setup, driven)).collect(),
    }
}

fn strip(setup: &Setup, driven: led::Strip<'_>) -> Strip {
    let led::Strip { sm, led, packing, .. } = driven;
    let wait_us = (sm.host.latch_wait.0 * 1_000_000).div_ceil(setup.sys_clock.whole_hz());
    let reset_us = led.chip.safe_reset().0.div_ceil(Span::us(1).0);
    Strip {
        pin: led.pins[0].number().unwrap_or(0),
        lanes: led.pins.len() as u8,
        pixels: led.frames.as_ref().map_or(0, |frames| frames.longest() as u32),
        order: led.order.to_string(),
        inverted: led.chip.inverted,
        latch_us: wait_us.max(reset_us) as u32,
        shift_left: packing.shift_left,
        slot_bits: packing.slot_bits,
        slots_per_word: packing.slots_per_word,
        first_lane: packing.first_lane,
    }
}
