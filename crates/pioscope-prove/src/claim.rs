//! What is to be proved, and where the search starts.

use pioscope_check::Measurement;
use pioscope_check::protocols::led::{Packing, Timing};
use pioscope_core::Config;
use pioscope_sim::{Drive, Op, Registers, Word};

use crate::bits::{Bit, Bits};
use crate::explore::{Explorer, Finding, WordLayout};
use crate::state::{MAX_PENDING, State};
use crate::step::Lane;

/// That one lane of one state machine meets an LED chip's windows, whatever pixels it is fed.
pub struct Claim {
    /// The state machine's settings.
    pub config: Config,
    /// Its block's instruction memory.
    pub memory: [u16; 32],
    /// Its registers at the start.
    pub registers: Registers<u32>,
    /// PIO's output registers at the start.
    pub drive: Drive,
    /// Whether a push always finds room.
    pub drains: bool,
    /// How the host packs the check's pixels.
    pub packing: Packing,
    /// The bits of a slot that carry data, for this check or another.
    pub data: u32,
    /// The lane to prove.
    pub lane: usize,
    /// How many lanes its check has.
    pub lanes: usize,
    /// The lane's pin.
    pub gpio: u8,
    /// Whether the line rests high.
    pub inverted: bool,
    /// The rules.
    pub timing: Timing,
}

/// The end of a search.
pub struct Explored {
    /// The answer.
    pub finding: Finding,
    /// The extremes on the way, which are bounds if the claim was proved.
    pub measured: Vec<Measurement>,
    /// How many states it took.
    pub states: usize,
}

impl Claim {
    /// Searches up to `max_states` states. `progress` is told the share of them that is spent.
    pub fn explore(self, max_states: usize, progress: &dyn Fn(f64)) -> Explored {
        let start = self.start();
        let Self { config, memory, drains, packing, data, lane, lanes, gpio, inverted, timing, .. } = self;
        let layout = WordLayout { packing, lane, lanes, data };
        let mut lane = Lane { config, ops: Op::decode_all(&memory, &config), gpio, inverted, drains, timing };
        let mut explorer = Explorer::new(&mut lane, &layout, start);
        let finding = explorer.explore(max_states, progress);
        let states = explorer.states();
        Explored { finding, measured: lane.timing.measurements(), states }
    }

    fn start(&self) -> State {
        let Registers { x, y, osr: _, isr, osr_count, isr_count, pc, irq_raised, latched } = self.registers;
        let [x, y, isr] = [x, y, isr].map(Bits::of);
        let level = self.drive.levels.contains(self.gpio);
        State {
            registers: Registers {
                x,
                y,
                osr: Bits::of(0),
                isr,
                osr_count: 32,
                isr_count,
                pc,
                irq_raised,
                latched,
            },
            // Under autopull, `init` instructions make the OSR take the first word before the start.
            prefetches: osr_count == 0,
            level,
            output: self.drive.directions.contains(self.gpio),
            // Outputs start low, which on an inverted line is not a pulse that the program made.
            powering_up: self.inverted && !level,
            fifo: None,
            frame_is_fed: false,
            position: 0,
            pending: [Bit::default(); MAX_PENDING],
            pending_len: 0,
            last_pulse: 0,
            since_edge: 0,
        }
    }
}
