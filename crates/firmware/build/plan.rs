//! Decides whether the firmware can do on a board exactly what a bench simulated.

use pioscope::firmware::{Image, Machine, Strip};
use strip::{Color, Order, Packing};

use crate::board::{Board, SLOWEST_HZ};
use crate::pll::Pll;
use crate::program;

/// GP0 to GP29, on both boards.
pub const GPIO_MASK: u64 = (1 << GPIO_COUNT) - 1;
const GPIO_COUNT: u32 = 30;

/// Newer chips sold under the older names need 280 µs, whatever the bench's chip asks for.
const SHORTEST_LATCH_US: u32 = 300;

/// Why the firmware cannot honour a bench.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    #[error("sys_clock must be at least {} MHz, or USB is unreliable", megahertz(SLOWEST_HZ))]
    ClockTooSlow,
    #[error("sys_clock must be at most {} MHz, the chip's rating", megahertz(*.fastest_hz))]
    ClockTooFast { fastest_hz: u32 },
    #[error("the PLL cannot make sys_clock exactly; the nearest that it can make is {} MHz", megahertz(*.nearest_hz))]
    ClockInexact { nearest_hz: u32 },
    #[error(
        "it has an [[input]], a [[pin]], a [[device]] or a `script`, and the firmware plays none of those"
    )]
    Inputs,
    #[error(
        "state machines {0} and {1} both drive a pin or list it in `outputs`; give each pin to one of them"
    )]
    SharedPin(usize, usize),
    #[error("its pixels and packed frames need {needed} bytes of RAM, and {free} are free; use fewer pixels")]
    OutOfRam { needed: u64, free: u64 },
    #[error("state machine {0} {1}")]
    Machine(usize, Fault),
    #[error("the instruction at address {address} of PIO{block} {need}")]
    Instruction { block: u8, address: usize, need: program::Need },
}

/// What is wrong with one state machine.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    #[error("has no LED check, so there is nothing to send it")]
    NoStrip,
    #[error("has LED checks that differ in their pins, pixels or order, and it can be sent only one frame")]
    DifferentStrips,
    #[error("has `tx` words, so the firmware's own packing was not verified; remove them")]
    RawWords,
    #[error("has instructions forced while it runs, which the firmware cannot time")]
    TimedInstructions,
    #[error("has autopush on, and the firmware does not read the RX FIFO")]
    Autopush,
    #[error("has an instruction forced before the start that needs data, and the FIFO is empty then")]
    InitNeedsData,
    #[error("drives a strip beyond GP29, the last GPIO")]
    NoSuchPin,
    #[error("takes its pixels in an order or a packing that the firmware does not have")]
    Packing,
}

fn megahertz(hz: u32) -> f64 {
    f64::from(hz) / 1e6
}

/// How the firmware runs a bench.
#[derive(Debug)]
pub struct Plan<'a> {
    pub board: &'static Board,
    pub pll: Pll,
    pub outputs: Vec<Output<'a>>,
}

/// A state machine, and the frames that it is sent.
#[derive(Debug)]
pub struct Output<'a> {
    pub machine: &'a Machine,
    pub strip: &'a Strip,
    pub packing: Packing,
    pub latch_us: u32,
}

impl<'a> Plan<'a> {
    /// The plan for a verified bench, or the first reason why there is none.
    pub fn new(image: &'a Image) -> Result<Self, Refusal> {
        let board = Board::with(image.mcu);
        if image.has_inputs {
            return Err(Refusal::Inputs);
        }
        let pll = choose_pll(image.sys_clock_hz, board)?;
        let outputs = (image.machines.iter().enumerate())
            .map(|(number, machine)| Output::new(machine).map_err(|fault| Refusal::Machine(number, fault)))
            .collect::<Result<_, _>>()?;
        refuse_shared_pins(&image.machines)?;
        for block in 0..board.pio_blocks {
            if let Some((address, need)) = program::first_unmet_need(image.instructions(block)) {
                return Err(Refusal::Instruction { block, address, need });
            }
        }

        let plan = Self { board, pll, outputs };
        let needed =
            plan.pixel_count() * size_of::<Color>() as u64 + plan.word_count() * size_of::<u32>() as u64;
        let free = board.buffer_bytes;
        if needed > free { Err(Refusal::OutOfRam { needed, free }) } else { Ok(plan) }
    }

    /// The pixels of every lane of every output.
    pub fn pixel_count(&self) -> u64 {
        self.outputs.iter().map(|output| u64::from(output.strip.pixels) * u64::from(output.strip.lanes)).sum()
    }

    /// The words of one frame of every output.
    pub fn word_count(&self) -> u64 {
        self.outputs.iter().map(Output::word_count).sum()
    }
}

impl<'a> Output<'a> {
    fn new(machine: &'a Machine) -> Result<Self, Fault> {
        // Several checks may judge one strip, each for another chip.
        let strip = machine.strips.iter().max_by_key(|strip| strip.latch_us).ok_or(Fault::NoStrip)?;
        let frame_of = |strip: &'a Strip| (strip.pin, strip.lanes, strip.pixels, &strip.order);

        let faults = [
            (machine.has_raw_words, Fault::RawWords),
            (machine.strips.iter().any(|other| frame_of(other) != frame_of(strip)), Fault::DifferentStrips),
            (machine.has_timed_instructions, Fault::TimedInstructions),
            (program::autopushes(machine), Fault::Autopush),
            (program::init_needs_data(machine), Fault::InitNeedsData),
            (u32::from(strip.pin) + u32::from(strip.lanes) > GPIO_COUNT, Fault::NoSuchPin),
        ];
        if let Some((_, fault)) = faults.into_iter().find(|(applies, _)| *applies) {
            return Err(fault);
        }

        let packing = Order::parse(&strip.order)
            .and_then(|order| Packing::new(order, strip.shift_left, strip.slot_bits, strip.slots_per_word))
            .and_then(|packing| packing.starting_at(strip.first_lane))
            .filter(|packing| usize::from(strip.lanes) <= packing.most_lanes())
            .ok_or(Fault::Packing)?;
        Ok(Self { machine, strip, packing, latch_us: strip.latch_us.max(SHORTEST_LATCH_US) })
    }

    /// The words of one frame.
    pub fn word_count(&self) -> u64 {
        self.packing.words_per_frame(self.strip.pixels)
    }
}

fn choose_pll(hz: u32, board: &Board) -> Result<Pll, Refusal> {
    if hz < SLOWEST_HZ {
        Err(Refusal::ClockTooSlow)
    } else if hz > board.fastest_hz {
        Err(Refusal::ClockTooFast { fastest_hz: board.fastest_hz })
    } else {
        Pll::for_clock(hz, board.usable_hz()).map_err(|nearest_hz| Refusal::ClockInexact { nearest_hz })
    }
}

/// The firmware does not keep machines in step, and a GPIO listens to only one PIO block.
fn refuse_shared_pins(machines: &[Machine]) -> Result<(), Refusal> {
    for (later, machine) in machines.iter().enumerate() {
        if let Some(earlier) = machines[..later].iter().position(|other| other.pins & machine.pins != 0) {
            return Err(Refusal::SharedPin(earlier, later));
        }
    }
    Ok(())
}
