//! The redundancy coprocessor's assertions (RP2350 datasheet 3.6.3), without its random delays.

use crate::m33::stop::{Result, Stop};

const TRUE: u32 = 0xa500_a500;
const FALSE: u32 = 0x00c3_00c3;
/// What the two copies of a redundant integer differ by.
const INTEGER_MASK: u32 = 0x9600_9600;
/// The boot ROM sets a random one, so any will do.
const SALT: u64 = 0x5bd1_e995_27d4_eb2f;

/// It is salted from the start. Every method takes the instruction's `opc1`, and its parity bit if it has one.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rcp {
    pub count: u8,
}

impl Rcp {
    /// MRC, whose `tag` is CRn and CRm.
    pub fn read(opc1: u32, parity: u32, tag: u8) -> Result<u32> {
        match (opc1, parity, tag) {
            (0, 1, _) => Ok(canary(tag)),
            (1, 0, 0) => Ok(TRUE),
            (2, 0, 0) => Ok((SALT >> 56) as u32),
            _ => Err(Stop::Redundancy),
        }
    }

    /// MCR.
    pub fn check(&mut self, opc1: u32, parity: u32, tag: u8, value: u32) -> Result {
        assert_that(match (opc1, parity, tag) {
            (0, 1, _) => value == canary(tag),
            (1, 0, 0) => is_boolean(value),
            (2, 0, 0) => value == TRUE,
            (3, 1, 0) => value == FALSE,
            (4, 0, _) => {
                self.count = tag;
                true
            }
            (5, 1, _) => std::mem::replace(&mut self.count, tag.wrapping_add(1)) == tag,
            _ => false,
        })
    }

    /// MCRR. To set the salt a second time is a fault too.
    pub fn check_pair(opc1: u32, crm: u32, a: u32, b: u32) -> Result {
        assert_that(match (opc1, crm) {
            (0, 8) => is_boolean(a) && is_boolean(b),
            (1, 0) => a == TRUE && b == TRUE,
            (2, 0) => is_boolean(a) && is_boolean(b) && (a == TRUE || b == TRUE),
            (3, 8) => is_boolean(a ^ b),
            (4, 0) => a ^ b == TRUE,
            (5, 8) => a ^ b == FALSE,
            (6, 8) => a ^ b == INTEGER_MASK,
            (7, 0) => a == b,
            _ => false,
        })
    }
}

fn assert_that(holds: bool) -> Result {
    if holds { Ok(()) } else { Err(Stop::Redundancy) }
}

fn is_boolean(value: u32) -> bool {
    value == TRUE || value == FALSE
}

fn canary(tag: u8) -> u32 {
    let salt = SALT.to_le_bytes();
    u32::from_le_bytes([0, salt[0] ^ salt[3] & tag, salt[1] ^ salt[4] & !tag, salt[2] ^ tag])
}
