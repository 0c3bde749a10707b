//! Finds instructions that rely on something a bench's host does and the firmware does not.

use pio::{InstructionOperands as Operands, MovSource};
use pioscope::firmware::Machine;

const SHIFTCTRL_AUTOPUSH: u32 = 1 << 16;
const SHIFTCTRL_AUTOPULL: u32 = 1 << 17;

/// What an instruction relies on.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Need {
    #[error("waits for a pin or an IRQ, and the firmware neither gives those nor keeps machines in step")]
    Signal,
    #[error("blocks when the RX FIFO is full, and the firmware does not read it")]
    Reader,
    #[error("polls a FIFO, and the firmware sees the end of a frame only when the state machine stalls")]
    Polling,
    #[error("reads the RX FIFO's registers, and the firmware does not fill them")]
    Registers,
}

/// The first instruction in `memory` that the firmware cannot serve: its address, and why.
pub fn first_unmet_need(memory: &[u16]) -> Option<(usize, Need)> {
    memory.iter().enumerate().find_map(|(address, &word)| {
        let need = match Operands::decode(word)? {
            Operands::WAIT { .. } | Operands::IRQ { wait: true, clear: false, .. } => Need::Signal,
            Operands::PUSH { block: true, .. } => Need::Reader,
            Operands::PULL { block: false, .. } | Operands::MOV { source: MovSource::STATUS, .. } => {
                Need::Polling
            }
            Operands::MOVFROMRX { .. } => Need::Registers,
            _ => return None,
        };
        Some((address, need))
    })
}

/// Whether the machine fills its RX FIFO without being told to.
pub fn autopushes(machine: &Machine) -> bool {
    machine.shiftctrl & SHIFTCTRL_AUTOPUSH != 0
}

/// Whether an instruction forced before the start would take a word from the TX FIFO.
pub fn init_needs_data(machine: &Machine) -> bool {
    machine.init.iter().any(|&word| match Operands::decode(word) {
        Some(Operands::PULL { .. }) => true,
        Some(Operands::OUT { .. }) => machine.shiftctrl & SHIFTCTRL_AUTOPULL != 0,
        _ => false,
    })
}
