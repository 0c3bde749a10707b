//! The PIO blocks as a CPU and its DMA see them: registers, requests and interrupts.

mod read;
mod write;

use std::fmt;

use crate::{Drive, Fault, Fifos, Machine, Pio, Watch, World};
use pioscope_core::registers::Settings;
use pioscope_core::{Clocks, Config, MachineSet, Mcu, PinSet};

/// Why the model cannot say what an access does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// Nothing is at that address.
    NoRegister,
    /// A state machine was used with a setting that the datasheet rules out.
    Undefined {
        /// The state machine's position in [`Pio::machines`].
        machine: usize,
        /// The setting.
        what: &'static str,
    },
    /// A state machine ran an undefined word, on the clock of a forced one.
    Fault(Fault),
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = |machine: usize| format!("PIO{} SM{}", machine / 4, machine % 4);
        match *self {
            Self::NoRegister => f.write_str("PIO has no register there"),
            Self::Undefined { machine, what } => {
                write!(f, "{} is used with {what}, which the datasheet does not define", name(machine))
            }
            Self::Fault(Fault { machine, why }) => write!(f, "{} runs a word that {why}", name(machine)),
        }
    }
}

impl std::error::Error for Refusal {}

/// The registers of a block that the engine does not keep.
#[derive(Clone, Copy, Debug)]
struct Block {
    settings: [Settings; 4],
    sync_bypass: u32,
    gpio_base: u8,
    inte: [u32; 2],
    intf: [u32; 2],
    /// A bit for each word of instruction memory that has been written.
    written: u32,
}

impl Block {
    const RESET: Self = Self {
        settings: [Settings::RESET; 4],
        sync_bypass: 0,
        gpio_base: 0,
        inte: [0; 2],
        intf: [0; 2],
        written: 0,
    };
}

/// A [`Pio`] with every state machine of a microcontroller, four to a block, behind their registers.
///
/// Everything acts just before clock [`Pio::now`], so run up to the time of an access first. Methods panic if given
/// a block or a state machine that the chip does not have.
#[derive(Clone, Debug)]
pub struct Chip {
    mcu: Mcu,
    pio: Pio,
    blocks: Vec<Block>,
}

impl Chip {
    /// The blocks just after a reset, with no GPIO selected for any.
    pub fn new(mcu: Mcu) -> Self {
        let mut pio = Pio::new(mcu);
        pio.machines.extend((0..mcu.blocks() * 4).map(|n| after_reset(mcu, n / 4, n % 4, Clocks::ZERO)));
        for index in 0..pio.machines.len() {
            pio.woken(index);
        }
        // Only the nets have a function select for each block.
        pio.pads.nets_mut();
        Self { mcu, pio, blocks: vec![Block::RESET; mcu.blocks().into()] }
    }

    /// The engine, for its time, pads and state machines.
    pub fn pio(&self) -> &Pio {
        &self.pio
    }

    /// The engine, for [`Pio::set_pad`], [`Pio::change`] and the rest of the board.
    pub fn pio_mut(&mut self) -> &mut Pio {
        &mut self.pio
    }

    /// [`Pio::run_watching`].
    pub fn run(&mut self, until: Clocks, watch: Watch, world: &mut impl World) -> Result<bool, Fault> {
        self.pio.run_watching(until, watch, world)
    }

    /// Resets a block, and clears its instruction memory.
    pub fn reset(&mut self, block: u8) {
        let now = self.pio.now();
        let index = usize::from(block);
        for sm in 0..4 {
            *self.pio.woken(index * 4 + usize::from(sm)) = after_reset(self.mcu, block, sm, now);
        }
        self.blocks[index] = Block::RESET;
        self.pio.shared.drives[index] = Drive::default();
        self.pio.pads.sync_bypass[index] = PinSet::EMPTY;
        self.pio.set_irq(self.pio.irq() & !(0xff << (8 * block)));
        self.pio.touch_pads(now.ticks());
    }

    /// Sets a GPIO's function select to a block, or to something that is not PIO.
    pub fn select(&mut self, gpio: u8, block: Option<u8>) {
        if self.pio.pads.has(gpio) {
            for (n, gpios) in (0..).zip(&mut self.pio.pads.nets_mut().selected) {
                gpios.set(gpio, block == Some(n));
            }
            self.pio.touch_pads(self.pio.now().ticks());
        }
    }

    /// A bit for each word of a block's instruction memory that has been written since its reset.
    pub fn written(&self, block: u8) -> u32 {
        self.blocks[usize::from(block)].written
    }

    /// How many words a state machine's RX FIFO has.
    pub fn rx_level(&self, block: u8, sm: u8) -> u8 {
        self.fifos(block, sm).rx_level()
    }

    /// How many more words a state machine's TX FIFO holds.
    pub fn tx_room(&self, block: u8, sm: u8) -> u8 {
        let machine = &self.machines(block.into())[usize::from(sm)];
        machine.config().fifo.tx_depth().saturating_sub(machine.fifos().tx_level())
    }

    /// Whether a block's interrupt line 0 or 1 is raised.
    pub fn interrupt(&self, block: u8, line: u8) -> bool {
        self.ints(block.into(), line.into()) != 0
    }

    /// All that can change an interrupt line while the registers are left alone.
    pub fn interrupt_watch(&self) -> Watch {
        (0..).zip(&self.blocks).fold(Watch::default(), |watch, (n, block)| {
            let enabled = block.inte[0] | block.inte[1];
            let fifos = u64::from((enabled | enabled >> 4) & 0xf);
            watch
                | Watch {
                    pins: PinSet::EMPTY,
                    irq: enabled >> 8 << (8 * n),
                    fifos: MachineSet(fifos << (4 * n)),
                }
        })
    }

    fn fifos(&self, block: u8, sm: u8) -> &Fifos {
        self.machines(block.into())[usize::from(sm)].fifos()
    }

    fn machines(&self, block: usize) -> &[Machine] {
        &self.pio.machines()[block * 4..][..4]
    }

    /// A bit for each of a block's state machines whose FIFOs pass the test.
    fn each(&self, block: usize, test: impl Fn(&Fifos) -> bool) -> u32 {
        self.machines(block).iter().rfold(0, |bits, machine| bits << 1 | u32::from(test(machine.fifos())))
    }

    /// The bits that INTR has: an RP2040 can interrupt on its first four IRQ flags only.
    fn interrupt_bits(&self) -> u32 {
        if self.mcu == Mcu::Rp2040 { 0xfff } else { 0xffff }
    }

    fn flags(&self, block: usize) -> u32 {
        self.pio.irq() >> (8 * block) & 0xff
    }

    fn intr(&self, block: usize) -> u32 {
        let rx = self.each(block, |f| f.rx_level() > 0);
        let tx = self.each(block, |f| !f.tx_full());
        (self.flags(block) << 8 | tx << 4 | rx) & self.interrupt_bits()
    }

    fn ints(&self, block: usize, line: usize) -> u32 {
        let Block { inte, intf, .. } = &self.blocks[block];
        if inte[line] == 0 { intf[line] } else { self.intr(block) & inte[line] | intf[line] }
    }

    /// A state machine's FIFOs, for a write or a read.
    fn port(&mut self, block: usize, sm: usize) -> Result<&mut Fifos, Refusal> {
        let machine = block * 4 + sm;
        // Only using them so is refused, since the SDK passes through this state to empty them.
        if self.blocks[block].settings[sm].shiftctrl & Settings::JOINS == Settings::JOINS {
            return Err(Refusal::Undefined { machine, what: "both FIFO joins" });
        }
        Ok(self.pio.fifos_mut(machine))
    }
}

fn after_reset(mcu: Mcu, block: u8, index: u8, now: Clocks) -> Machine {
    let config = Settings::RESET.config(&Config { mcu, block, index, ..Config::default() });
    let mut machine = Machine::new(config, &[0; 32], block);

    machine.start_at(now.ticks());
    machine
}
