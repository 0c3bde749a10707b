//! The Secure memory protection unit.

use crate::cpu::mix;

const REGIONS: usize = 8;
const ENABLE: u32 = 1;
/// It stays on in the NMI handler and under FAULTMASK.
const HFNMIENA: u32 = 2;
/// Privileged code may go where no region is.
const PRIVDEFENA: u32 = 4;

const EXECUTE_NEVER: u32 = 1;
const ANY_PRIVILEGE: u32 = 2;
const READ_ONLY: u32 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
    Execute,
}

/// Offsets count from MPU_TYPE.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mpu {
    control: u32,
    selected: usize,
    /// RBAR and RLAR of each.
    regions: [[u32; 2]; REGIONS],
}

impl Mpu {
    pub const fn is_on(&self) -> bool {
        self.control & ENABLE != 0
    }

    /// Whether it has a say over code that runs at `priority`.
    pub const fn applies(&self, priority: i32) -> bool {
        priority >= 0 || self.control & HFNMIENA != 0
    }

    pub fn read(&self, offset: u32) -> u32 {
        match offset {
            0 => (REGIONS as u32) << 8,
            4 => self.control,
            8 => self.selected as u32,
            _ => self.regions[self.alias(offset)][usize::from(offset & 4 == 0)],
        }
    }

    pub fn write(&mut self, offset: u32, value: u32) {
        match offset {
            0 => {}
            4 => self.control = value & 7,
            8 => self.selected = value as usize % REGIONS,
            _ => self.regions[self.alias(offset)][usize::from(offset & 4 == 0)] = value,
        }
    }

    /// The numbers of the regions that hold `address`.
    pub fn regions_at(&self, address: u32) -> impl Iterator<Item = usize> {
        (0..REGIONS).filter(move |&number| {
            let [base, limit] = self.regions[number];
            self.is_on() && limit & ENABLE != 0 && (base & !31..=limit | 31).contains(&address)
        })
    }

    #[cold]
    pub fn allows(&self, address: u32, access: Access, privileged: bool) -> bool {
        let mut regions = self.regions_at(address).map(|number| self.regions[number][0]);
        match (regions.next(), regions.next()) {
            (None, _) => !self.is_on() || privileged && self.control & PRIVDEFENA != 0,
            (Some(rights), None) => {
                let forbidding = match access {
                    Access::Read => 0,
                    Access::Write => READ_ONLY,
                    Access::Execute => EXECUTE_NEVER,
                };
                rights & forbidding == 0 && (privileged || rights & ANY_PRIVILEGE != 0)
            }
            // Where regions overlap, every access faults.
            _ => false,
        }
    }

    pub fn digest(&self) -> u64 {
        let regions = self.regions.iter().map(|&[base, limit]| u64::from(base) << 32 | u64::from(limit));
        regions.fold(mix(self.control.into(), self.selected as u64), mix)
    }

    /// The three aliases of RBAR and RLAR reach the other regions of the selected group of four.
    fn alias(&self, offset: u32) -> usize {
        match (offset as usize - 12) / 8 {
            0 => self.selected,
            alias => self.selected & !3 | alias,
        }
    }
}
