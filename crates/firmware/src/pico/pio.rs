//! Loads the verified programs and registers into the PIO blocks.
//!
//! The HAL's builder relocates programs and composes the registers itself. Here they must be the very values
//! that were verified, so they are written raw.

use super::chip::hal::pac::{IO_BANK0, PADS_BANK0, pio0};
use super::chip::{self, PIO_BLOCKS};
use super::config::{BLOCKS, MACHINES, Machine};

/// `set pindirs, 1`
const SET_PINDIR_OUT: u16 = 0xe081;
/// PINCTRL's SET_COUNT field, at 1.
const ONE_SET_PIN: u32 = 1 << 26;
/// Where PINCTRL's SET_BASE field begins.
const SET_BASE_SHIFT: u32 = 5;

/// Writes a whole PIO register.
macro_rules! write_raw {
    ($register:expr, $value:expr) => {{
        let value: u32 = $value;
        // SAFETY: a PIO block is no bus master, so no value in its registers can touch memory.
        #[expect(unsafe_code, reason = "the PAC has no safe way to write a register whole")]
        $register.write(|writer| unsafe { writer.bits(value) });
    }};
}

/// Starts every machine of the bench, and returns them in its order. Each runs until it needs data.
pub fn start<'a>(
    blocks: [&'a pio0::RegisterBlock; PIO_BLOCKS],
    gpios: &IO_BANK0,
    pads: &PADS_BANK0,
) -> [StateMachine<'a>; MACHINES.len()] {
    for (block, verified) in blocks.iter().zip(BLOCKS) {
        chip::set_gpio_base(block, verified.gpio_base);
        write_raw!(block.input_sync_bypass(), verified.sync_bypass);
        for (address, &instruction) in verified.program.iter().enumerate() {
            write_raw!(block.instr_mem(address), instruction.into());
        }
    }

    let state_machines = MACHINES.each_ref().map(|machine| StateMachine::new(blocks[machine.block], machine));
    // Every pin is set up before any forced instruction runs, as in the simulation.
    for state_machine in state_machines {
        state_machine.prepare(gpios, pads);
    }
    for state_machine in state_machines {
        state_machine.configure();
    }

    for (number, block) in blocks.iter().enumerate() {
        let members = MACHINES.iter().filter(|machine| machine.block == number);
        // CTRL's SM_ENABLE field.
        write_raw!(block.ctrl(), members.map(|machine| 1 << machine.index).sum());
    }
    state_machines
}

/// One of the chip's state machines.
#[derive(Clone, Copy)]
pub struct StateMachine<'a> {
    block: &'a pio0::RegisterBlock,
    machine: &'static Machine,
}

impl<'a> StateMachine<'a> {
    fn new(block: &'a pio0::RegisterBlock, machine: &'static Machine) -> Self {
        Self { block, machine }
    }

    /// Sets the pins and the program counter. PINCTRL has no side-set yet, so these instructions drive nothing.
    fn prepare(self, gpios: &IO_BANK0, pads: &PADS_BANK0) {
        let pins_in = |mask: u32| (0..u32::BITS).filter(move |pin| mask >> pin & 1 == 1);

        // CTRL's SM_RESTART field, which empties the shift registers.
        write_raw!(self.block.ctrl(), self.bit() << 4);
        for pin in pins_in(self.machine.outputs) {
            write_raw!(self.registers().sm_pinctrl(), ONE_SET_PIN | pin << SET_BASE_SHIFT);
            self.force(SET_PINDIR_OUT);
        }
        // An unconditional `jmp` is encoded as its address alone.
        self.force(self.machine.start);

        for pin in pins_in(self.machine.pins) {
            chip::connect(gpios, pads, pin as usize, self.machine.block);
        }
    }

    fn configure(self) {
        write_raw!(self.registers().sm_clkdiv(), self.machine.clkdiv);
        write_raw!(self.registers().sm_execctrl(), self.machine.execctrl);
        write_raw!(self.registers().sm_shiftctrl(), self.machine.shiftctrl);
        write_raw!(self.registers().sm_pinctrl(), self.machine.pinctrl);
        for &instruction in self.machine.init {
            self.force(instruction);
        }
    }

    fn force(self, instruction: u16) {
        write_raw!(self.registers().sm_instr(), instruction.into());
    }

    fn registers(self) -> &'a pio0::SM {
        self.block.sm(self.machine.index)
    }

    /// This machine's bit in a field that has one for each.
    fn bit(self) -> u32 {
        1 << self.machine.index
    }

    /// The bus address of the TX FIFO.
    pub fn tx_address(self) -> u32 {
        self.block.txf(self.machine.index).as_ptr() as u32
    }

    /// The number of the DREQ that says the TX FIFO has room (RP2040 datasheet 2.5.3.1).
    pub fn tx_dreq(self) -> u8 {
        (8 * self.machine.block + self.machine.index) as u8
    }

    /// Whether the TX FIFO is empty. The last word may still be in the OSR.
    pub fn tx_is_empty(self) -> bool {
        u32::from(self.block.fstat().read().txempty().bits()) & self.bit() != 0
    }

    /// Whether the machine has stalled on an empty TX FIFO since [`Self::forget_stall`].
    pub fn has_stalled(self) -> bool {
        u32::from(self.block.fdebug().read().txstall().bits()) & self.bit() != 0
    }

    /// Clears FDEBUG's TXSTALL flag. A machine that is still stalled sets it again.
    pub fn forget_stall(self) {
        write_raw!(self.block.fdebug(), self.bit() << 24);
    }
}
