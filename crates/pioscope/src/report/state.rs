//! A state machine as people see it.

use pioscope_sim::Machine;

use crate::findings::Awaited;
use crate::setup::Sm;

/// A state machine at one moment. `Display` gives its registers on one line.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MachineState {
    /// The address of the next instruction, in its block's memory.
    pub pc: u8,
    /// The source line of that instruction, counted from 1.
    pub line: Option<u32>,
    /// Scratch register X.
    pub x: u32,
    /// Scratch register Y.
    pub y: u32,
    /// The output shift register.
    pub osr: u32,
    /// Bits shifted out of the OSR; 32 is empty.
    pub osr_count: u8,
    /// The input shift register.
    pub isr: u32,
    /// Bits shifted into the ISR.
    pub isr_count: u8,
    /// The words in the TX FIFO, oldest first.
    pub tx_fifo: Vec<u32>,
    /// The words in the RX FIFO, oldest first.
    pub rx_fifo: Vec<u32>,
    /// The RX FIFO's storage in the RP2350's put and get modes.
    pub rx_registers: [u32; 4],
    /// What the last instruction is waiting for, if it stalled.
    pub stall: Option<String>,
    /// FDEBUG's TXSTALL: it has stalled on an empty TX FIFO.
    pub tx_stall: bool,
    /// FDEBUG's TXOVER: the host has written to a full TX FIFO.
    pub tx_over: bool,
    /// FDEBUG's RXSTALL: it has stalled on a full RX FIFO, or lost a word to it.
    pub rx_stall: bool,
    /// FDEBUG's RXUNDER: the host has read an empty RX FIFO.
    pub rx_under: bool,
}

impl MachineState {
    pub(crate) fn of(machine: &Machine, sm: &Sm) -> Self {
        let (registers, fifos) = (machine.registers(), machine.fifos());
        Self {
            pc: registers.pc,
            line: sm.location(registers.pc).map(|location| location.line),
            x: registers.x,
            y: registers.y,
            osr: registers.osr,
            osr_count: registers.osr_count,
            isr: registers.isr,
            isr_count: registers.isr_count,
            tx_fifo: fifos.tx_words().collect(),
            rx_fifo: fifos.rx_words().collect(),
            rx_registers: fifos.registers,
            stall: machine.stall().map(|stall| Awaited { stall, block: sm.config.block }.to_string()),
            tx_stall: fifos.flags.tx_stall,
            tx_over: fifos.flags.tx_over,
            rx_stall: fifos.flags.rx_stall,
            rx_under: fifos.flags.rx_under,
        }
    }
}
