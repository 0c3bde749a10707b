//! The boot ROM, served from the host. The real one cannot be shipped: part of it is licensed only for the chip.

mod float;
mod services;
mod tables;

use pioscope_core::{Clocks, Mcu};

use tables::Function;
pub(crate) use tables::{RETURN, contents};

use crate::cpu::{Cpu, LR, PC};
use crate::fabric::Fabric;
use crate::memory::{BOOT_RAM, Memory};
use crate::outcome::{Assumed, Cause};

const LOOKUP_CLOCKS: Clocks = Clocks(60);
/// The flags with which an RP2350's firmware asks for data, and for a Secure Arm function.
const WANTS_DATA: u32 = 0x40;
const WANTS_SECURE_ARM: u32 = 0x04;

/// Leaves in the RP2350's boot RAM what firmware expects there.
pub(crate) fn prepare(memory: &mut Memory) {
    // The function that maps the flash again after a write has nothing to do.
    memory.poke(BOOT_RAM, &tables::BX_LR);
    memory.poke(tables::FLASH_INFO, &services::FLASH_SIZES.to_le_bytes());
}

/// Where core 1 returns to when its entry function ends.
pub(crate) fn core1_return(mcu: Mcu) -> u32 {
    tables::look_up(mcu, *b"WV", false)
}

/// Runs the function at the processor's PC, and returns from it.
#[inline(never)]
pub(crate) fn call(cpu: &mut impl Cpu, fabric: &mut Fabric) {
    let mcu = fabric.parts.mcu;
    let address = cpu.register(PC);
    let registers = [0, 1, 2, 3].map(|number| cpu.register(number));
    let code = |word: u32| (word as u16).to_le_bytes();
    match tables::function_at(mcu, address) {
        Some(Function::Lookup) => {
            let [first, second, ..] = registers;
            let found = match mcu {
                Mcu::Rp2040 => tables::look_up(mcu, code(second), tables::is_data_table(first)),
                _ if second & (WANTS_DATA | WANTS_SECURE_ARM) == 0 => 0,
                _ => tables::look_up(mcu, code(first), second & WANTS_DATA != 0),
            };
            cpu.set_register(0, found);
            fabric.parts.turn.now += LOOKUP_CLOCKS;
        }
        Some(Function::Named(code)) => cpu.set_register(0, services::call(fabric, code, registers)),
        Some(Function::Float { is_double, offset }) => match float::call(is_double, offset, registers) {
            Some(answer) => {
                for (number, word) in answer.words.into_iter().enumerate() {
                    cpu.set_register(number, word);
                }
                fabric.parts.turn.now += Clocks(answer.clocks);
                if answer.is_approximate {
                    fabric.parts.assume(Assumed::RomMath);
                }
            }
            None => {
                let what = "a deprecated floating-point function of the boot ROM".into();
                fabric.parts.halt(Cause::Unmodelled { what, address: None });
            }
        },
        None => fabric.parts.halt(Cause::BadAccess { verb: "jumped to", address }),
    }
    // After a handler's tail call, the link register is no address, and only the processor can return to it.
    cpu.set_register(PC, if cpu.register(LR) >> 28 == 0xf { RETURN } else { cpu.register(LR) & !1 });
}
