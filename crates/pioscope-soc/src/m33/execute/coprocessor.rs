//! The RP2350's own coprocessors (datasheet 3.6): GPIO, double precision and redundancy.

use super::op::Op;
use crate::cpu::{Bus, PC, Width};
use crate::m33::parts::alu::Flags;
use crate::m33::parts::rcp::Rcp;
use crate::m33::state::M33;
use crate::m33::stop::{Result, Stop, require};

const GPIO: u32 = 0;
const DOUBLE: u32 = 4;
const REDUNDANCY: u32 = 7;

/// SIO's registers for GPIOs 0 to 31. The next word is for the rest.
const GPIO_IN: u32 = 0xd000_0004;
const GPIO_OUT: u32 = 0xd000_0010;
const GPIO_OE: u32 = 0xd000_0030;
/// From there to the registers that write, toggle, set and clear, in the order of `opc1`.
const ALIASES: [u32; 4] = [0, 0x18, 0x08, 0x10];
const SET: u32 = 2;
const CLEAR: u32 = 3;

impl M33 {
    pub(super) fn coprocessor(&mut self, bus: &mut impl Bus, op: Op) -> Result {
        let unit = op.bits(8, 4);
        self.claim(unit)?;
        if !matches!(unit, GPIO | DOUBLE | REDUNDANCY) {
            // Number 5, the only other that can be enabled, is the Non-secure state's double-precision unit.
            return Err(Stop::NonSecure);
        }
        if op.bits(21, 7) == 0b110_0010 {
            return self.move_pair(bus, op, unit);
        }
        require(op.bits(24, 4) == 0b1110)?;
        let (crn, crm, opc1, opc2) = (op.bits(16, 4), op.bits(0, 4), op.bits(21, 3), op.bits(5, 3));
        let tag = (crn << 4 | crm) as u8;
        if !op.bit(4) {
            return match unit {
                DOUBLE => self.dcp.operate(op.bits(20, 4), crm, opc2),
                REDUNDANCY => Err(Stop::Redundancy),
                _ => Err(Stop::Undefined),
            };
        }
        if !op.bit(20) {
            let value = self.r[op.general(12)?];
            return match (unit, opc1) {
                (REDUNDANCY, _) => self.rcp.check(opc1, opc2, tag, value),
                (GPIO, 0..=3) if crn == 0 => write_gpios(bus, crm & !1, opc1, crm & 1, value),
                (GPIO, 5..=7) if crn == 0 => write_gpio(bus, crm, opc1 & 3, value),
                _ => Err(Stop::Undefined),
            };
        }
        let value = match unit {
            REDUNDANCY => Rcp::read(opc1, opc2, tag)?,
            DOUBLE => self.dcp.read(opc1, crm, opc2, op.bit(28))?,
            _ => require(opc1 == 0 && crn == 0).and_then(|()| read_gpios(bus, crm & !1, crm & 1))?,
        };
        if op.any(12) == PC {
            self.flags = Flags::from_word(value);
        } else {
            self.r[op.general(12)?] = value;
        }
        Ok(())
    }

    /// Fails unless CPACR lets this code use coprocessor number `unit`.
    pub(super) fn claim(&self, unit: u32) -> Result {
        match self.settings.cpacr >> (2 * unit) & 3 {
            3 => Ok(()),
            1 if self.is_privileged() => Ok(()),
            _ => Err(Stop::CoprocessorOff),
        }
    }

    /// MCRR and MRRC.
    fn move_pair(&mut self, bus: &mut impl Bus, op: Op, unit: u32) -> Result {
        let (opc1, crm, first, second) = (op.bits(4, 4), op.bits(0, 4), op.general(12)?, op.general(16)?);
        if op.bit(20) {
            (self.r[first], self.r[second]) = match (unit, opc1) {
                (DOUBLE, _) => {
                    let value = self.dcp.read_pair(opc1, crm, op.bit(28))?;
                    (value as u32, (value >> 32) as u32)
                }
                (GPIO, 0) => (read_gpios(bus, crm, 0)?, read_gpios(bus, crm, 1)?),
                _ => return Err(Stop::Undefined),
            };
            return require(first != second);
        }
        let (a, b) = (self.r[first], self.r[second]);
        match (unit, opc1) {
            (DOUBLE, _) => self.dcp.write(opc1, crm, u64::from(b) << 32 | u64::from(a)),
            (REDUNDANCY, _) => Rcp::check_pair(opc1, crm, a, b),
            (_, 0..=3) => write_gpios(bus, crm, opc1, 0, a).and_then(|()| write_gpios(bus, crm, opc1, 1, b)),
            (_, 4) => write_gpio(bus, crm, if b & 1 != 0 { SET } else { CLEAR }, a),
            (_, 5..=7) if b & 1 == 0 => Ok(()),
            (_, 5..=7) => write_gpio(bus, crm, opc1 & 3, a),
            (_, 8..=11) => write_gpios(bus, crm, opc1 & 3, b, a),
            _ => Err(Stop::Undefined),
        }
    }
}

/// The register that CRm chooses.
fn group(crm: u32) -> Result<u32> {
    match crm {
        0 => Ok(GPIO_OUT),
        4 => Ok(GPIO_OE),
        8 => Ok(GPIO_IN),
        _ => Err(Stop::Undefined),
    }
}

fn read_gpios(bus: &mut impl Bus, crm: u32, word: u32) -> Result<u32> {
    Ok(bus.read(group(crm)? + 4 * word, Width::Word))
}

fn write_gpios(bus: &mut impl Bus, crm: u32, how: u32, word: u32, value: u32) -> Result {
    let register = group(crm)?;
    if word < 2 && register != GPIO_IN {
        bus.write(register + ALIASES[how as usize] + 4 * word, Width::Word, value);
    }
    require(register != GPIO_IN)
}

fn write_gpio(bus: &mut impl Bus, crm: u32, how: u32, pin: u32) -> Result {
    write_gpios(bus, crm, how, pin / 32, 1 << (pin % 32))
}
