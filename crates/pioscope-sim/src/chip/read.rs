//! Reading a PIO register.

use pioscope_core::{FifoJoin, Mcu, PinSet};

use super::{Chip, Refusal};
use crate::Fifos;
use crate::address::Register;

impl Chip {
    /// Reads the register at this offset in a block. Write-only registers and an empty RX FIFO read 0.
    pub fn read(&mut self, block: u8, offset: u32) -> Result<u32, Refusal> {
        match Register::at(self.mcu, offset).ok_or(Refusal::NoRegister)? {
            Register::Rxf(sm) => Ok(self.port(block.into(), sm)?.read().unwrap_or(0)),
            register => Ok(self.peek(block.into(), register)),
        }
    }

    /// A register's value, without the effect that reading it may have.
    pub(super) fn peek(&self, block: usize, register: Register) -> u32 {
        let own = &self.blocks[block];
        let machines = self.machines(block);
        let bytes = |tests: [fn(&Fifos) -> bool; 4]| {
            tests.into_iter().fold(0, |word, test| word << 8 | self.each(block, test))
        };
        let pins = |gpios: PinSet| ((gpios & self.mcu.gpios()).0 >> own.gpio_base) as u32;
        match register {
            Register::Ctrl => {
                machines.iter().rfold(0, |bits, machine| bits << 1 | u32::from(machine.enabled))
            }
            Register::Fstat => {
                bytes([|f| f.tx_level() == 0, Fifos::tx_full, |f| f.rx_level() == 0, Fifos::rx_full])
            }
            Register::Fdebug => {
                bytes([|f| f.flags.tx_stall, |f| f.flags.tx_over, |f| f.flags.rx_under, |f| f.flags.rx_stall])
            }
            Register::Flevel => machines.iter().rfold(0, |word, machine| {
                word << 8 | u32::from(machine.fifos.rx_level() << 4 | machine.fifos.tx_level())
            }),
            Register::Txf(_) | Register::Rxf(_) | Register::IrqForce | Register::InstrMem(_) => 0,
            Register::Irq => self.flags(block),
            Register::InputSyncBypass => own.sync_bypass,
            Register::DbgPadout => pins(self.pio.shared.drives[block].levels),
            Register::DbgPadoe => pins(self.pio.shared.drives[block].directions),
            Register::DbgCfginfo => u32::from(self.mcu == Mcu::Rp2350) << 28 | 32 << 16 | 4 << 8 | 4,
            Register::Clkdiv(sm) => own.settings[sm].clkdiv,
            Register::Execctrl(sm) => own.settings[sm].execctrl | u32::from(machines[sm].is_forced()) << 31,
            Register::Shiftctrl(sm) => own.settings[sm].shiftctrl,
            Register::Addr(sm) => machines[sm].registers.pc.into(),
            Register::Instr(sm) => machines[sm].ops[usize::from(machines[sm].registers.pc)].word.into(),
            Register::Pinctrl(sm) => own.settings[sm].pinctrl,
            Register::PutGet(sm, n) if machines[sm].config.fifo == FifoJoin::TxPut => {
                machines[sm].fifos.registers[n]
            }
            Register::PutGet(..) => 0,
            Register::GpioBase => own.gpio_base.into(),
            Register::Intr => self.intr(block),
            Register::Inte(line) => own.inte[line],
            Register::Intf(line) => own.intf[line],
            Register::Ints(line) => self.ints(block, line),
        }
    }
}
