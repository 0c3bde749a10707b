//! Stepping a bench by hand.

use std::fmt;
use std::sync::Arc;

use pioscope_core::{Call, Clocks};
use pioscope_sim::Pio;

use crate::error::{Error, Result};
use crate::limits;
use crate::report::MachineState;
use crate::setup::{Setup, forced_word};
use crate::simulate::{BarePio, Simulation, Variation, perform};
use crate::spec::values::Instruction;

/// How many blocks the engine has IRQ flags for.
const IRQ_BLOCKS: u8 = 4;

/// A bench's PIO under your control: you are the host.
///
/// A bench's `tx`, inputs and forced instructions still happen. But an LED check's frames are not sent, and
/// RX words stay in their FIFO until you [`pull`](Self::pull) them.
///
/// State machines are named by their position in the bench. Methods that take one panic if there is none there.
///
/// ```
/// # use pioscope::Bench;
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/ws2812.pio");
/// let mut pio = Bench::load(path)?.simulator()?;
/// pio.push(0, 0x8000_0000);
/// pio.step(0)?; // OUT finds the OSR empty, and autopull fills it
/// pio.step(0)?; // out x, 1
/// assert_eq!(pio.machine(0).x, 1);
/// pio.step(0)?; // jmp !x send_0 side 1
/// assert_eq!(pio.pin(2), Some(true));
/// pio.run(100)?; // 800 ns later, the long pulse of a 1 is over
/// assert_eq!(pio.pin(2), Some(false));
/// # Ok::<(), pioscope::Error>(())
/// ```
pub struct Simulator {
    simulation: Simulation<BarePio>,
}

impl Simulator {
    pub(crate) fn new(setup: &Setup) -> Result<Self> {
        let setup = setup.with(|spec| {
            spec.check.clear();
            for sm in &mut spec.sm {
                sm.drain_rx = Some(false);
            }
        })?;
        Ok(Self { simulation: Simulation::new(&Arc::new(setup), &Variation::WHOLE)? })
    }

    fn pio(&self) -> &Pio {
        &self.simulation.target.pio
    }

    fn call(&mut self, call: &Call) -> Option<u32> {
        perform(&mut self.simulation.target.pio, call)
    }

    /// How many system clocks have run.
    pub fn clock(&self) -> u64 {
        self.simulation.now().0
    }

    /// Runs that many system clocks.
    ///
    /// # Errors
    ///
    /// If a state machine runs a word that the datasheet leaves undefined, or time passes its limit.
    pub fn run(&mut self, clocks: u64) -> Result<()> {
        let until = self.simulation.now().saturating_add(Clocks(clocks));
        if until > limits::CLOCKS {
            return Err(Error::new(format!("a simulation lasts at most {} system clocks", limits::CLOCKS)));
        }
        self.simulation.advance(until, &mut ())
    }

    /// Runs until a state machine has made its next attempt at an instruction, and the pads show the result.
    ///
    /// # Errors
    ///
    /// As for [`run`](Self::run).
    pub fn step(&mut self, machine: usize) -> Result<()> {
        let now = self.simulation.now();
        let until = self.pio().machines()[machine].next_instruction(now) + Clocks::ONE;
        self.run((until - now).0)
    }

    /// A state machine's registers and FIFOs.
    pub fn machine(&self, machine: usize) -> MachineState {
        MachineState::of(&self.pio().machines()[machine], &self.simulation.setup.machines[machine])
    }

    /// Writes to a TX FIFO. If it is full, the word is lost and the result is false.
    pub fn push(&mut self, machine: usize, word: u32) -> bool {
        let lost = self.call(&Call::Put { machine, word });
        lost.is_none()
    }

    /// Reads from an RX FIFO.
    pub fn pull(&mut self, machine: usize) -> Option<u32> {
        self.call(&Call::Get { machine })
    }

    /// Writes one of the four RX registers that `mov osr, rxfifo[]` reads. `index` counts modulo 4.
    pub fn set_rx_register(&mut self, machine: usize, index: usize, word: u32) {
        self.call(&Call::PutRxRegister { machine, index: index % 4, word });
    }

    /// Forces an instruction such as `"set x, 3"`, and runs the one system clock that it takes.
    ///
    /// # Errors
    ///
    /// If it does not assemble, and as for [`run`](Self::run).
    pub fn exec(&mut self, machine: usize, instruction: &str) -> Result<()> {
        let sm = &self.simulation.setup.machines[machine];
        let word = forced_word(sm, &Instruction::Text(instruction.to_owned()))?;
        self.call(&Call::Exec { machine, word });
        self.run(1)
    }

    /// The level that PIO drives onto a GPIO, or none if it is not an output.
    pub fn pin(&self, gpio: u8) -> Option<bool> {
        let pads = self.pio().pads();
        pads.driven.contains(gpio).then_some(pads.high.contains(gpio))
    }

    /// Drives a GPIO from outside, from now on. One that has no pad is ignored.
    pub fn set_input(&mut self, gpio: u8, level: bool) {
        if gpio < self.simulation.setup.mcu.pads() {
            self.simulation.target.pio.set_input(gpio, level);
        }
    }

    /// A PIO block's eight IRQ flags.
    pub fn irq(&self, block: u8) -> u8 {
        self.pio().irq().to_le_bytes().get(usize::from(block)).copied().unwrap_or(0)
    }

    /// Replaces a PIO block's IRQ flags, as an interrupt handler would.
    pub fn set_irq(&mut self, block: u8, flags: u8) {
        if block >= IRQ_BLOCKS {
            return;
        }
        for flag in 0..8 {
            self.call(&Call::SetIrq { block, flag, set: flags >> flag & 1 == 1 });
        }
    }
}

impl fmt::Debug for Simulator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let machines: Vec<_> =
            (0..self.simulation.setup.machines.len()).map(|index| self.machine(index)).collect();
        f.debug_struct("Simulator").field("clock", &self.clock()).field("machines", &machines).finish()
    }
}
