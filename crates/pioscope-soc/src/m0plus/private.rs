//! The Cortex-M0+'s private peripherals: the NVIC, SysTick and the system control block.

use pioscope_core::Clocks;
use rp2040_emu::bus::ppb::Ppb;

use crate::cpu::{Bus, mix};
use crate::systick::SysTick;

const NMI: u32 = 2;
const PENDSV: u32 = 14;
const SYSTICK: u32 = 15;
/// The exception number of interrupt line 0.
const FIRST_LINE: u32 = 16;
const SLEEP_ON_EXIT: u32 = 2;
const EVENT_ON_PENDING: u32 = 16;
/// Lower than any priority that can be set.
const THREAD_PRIORITY: i16 = 256;

/// Sets of exceptions have a bit for each exception number.
#[derive(Clone)]
pub(super) struct Private {
    /// VTOR and the active exceptions, kept where the processor's own exception return finds them.
    pub shared: Ppb,
    pub event: bool,
    pub wants_reset: bool,
    lines: u64,
    pending: u64,
    enabled: u64,
    priorities: [u8; 48],
    system_control: u32,
    /// The MPU's registers, which protect nothing here.
    mpu: [u32; 4],
    pub systick: SysTick,
    /// The clock on which SysTick next becomes pending.
    pub tick_due: Clocks,
}

impl Private {
    pub fn new(vector_table: u32) -> Self {
        Self {
            shared: Ppb { vtor: vector_table, ..Ppb::new() },
            event: false,
            wants_reset: false,
            lines: 0,
            pending: 0,
            enabled: (1 << FIRST_LINE) - 1,
            priorities: [0; 48],
            system_control: 0,
            mpu: [0; 4],
            systick: SysTick::default(),
            tick_due: Clocks::MAX,
        }
    }

    pub fn set_lines(&mut self, lines: u32) {
        let lines = u64::from(lines) << FIRST_LINE;
        // A line that rises while its handler runs makes it run again.
        self.pend(lines & !self.lines);
        self.lines = lines;
    }

    /// Makes each high line pending again, once it is neither pending nor active.
    pub fn sample_lines(&mut self) {
        self.pend(self.lines & !self.shared.active);
    }

    pub fn tick(&mut self, now: Clocks) {
        if now >= self.tick_due {
            self.pend(1 << SYSTICK);
            self.plan_tick(now);
        }
    }

    pub fn has_candidates(&self) -> bool {
        self.pending & self.enabled != 0
    }

    /// The pending exception that outranks what is running, if one does.
    pub fn preempting(&self, masked: bool) -> Option<u32> {
        let (priority, number) = self.best(self.pending & self.enabled)?;
        let running = self.best(self.shared.active).map_or(THREAD_PRIORITY, |(priority, _)| priority);
        (priority < if masked { running.min(0) } else { running }).then_some(number)
    }

    pub fn activate(&mut self, number: u32) {
        self.pending &= !(1 << number);
        self.shared.active |= 1 << number;
    }

    pub fn sleeps_on_exit(&self) -> bool {
        self.system_control & SLEEP_ON_EXIT != 0
    }

    pub fn read(&mut self, address: u32, bus: &mut impl Bus) -> Option<u32> {
        let is_pending = |number: u32| (self.pending >> number & 1) as u32;
        Some(match address.wrapping_sub(0xe000_e000) {
            offset @ 0x010..0x020 => self.systick.read(offset - 0x10, bus),
            0x100 | 0x180 => (self.enabled >> FIRST_LINE) as u32,
            0x200 | 0x280 => (self.pending >> FIRST_LINE) as u32,
            offset @ (0x400..0x420 | 0xd1c | 0xd20) => {
                u32::from_le_bytes(std::array::from_fn(|byte| self.priorities[first_priority(offset) + byte]))
            }
            0xd00 => 0x410c_c601,
            0xd04 => {
                let number = |set| self.best(set).map_or(0, |(_, number)| number);
                let flags = is_pending(NMI) << 31 | is_pending(PENDSV) << 28 | is_pending(SYSTICK) << 26;
                let any_line = u32::from(self.pending >> FIRST_LINE != 0) << 22;
                flags | any_line | number(self.pending & self.enabled) << 12 | number(self.shared.active)
            }
            0xd08 => self.shared.vtor,
            0xd0c => 0xfa05_0000,
            0xd10 => self.system_control,
            0xd14 => 0x208,
            0xd90 => 0x800,
            offset @ 0xd94..0xda4 => self.mpu[(offset as usize - 0xd94) / 4],
            // The rest is reserved, or belongs to a debugger, and none is attached.
            _ if address < 0xe010_0000 => 0,
            _ => return None,
        })
    }

    pub fn write(&mut self, address: u32, value: u32, bus: &mut impl Bus) -> Option<()> {
        let lines = u64::from(value) << FIRST_LINE;
        match address.wrapping_sub(0xe000_e000) {
            offset @ 0x010..0x020 => {
                self.systick.write(offset - 0x10, value, bus);
                self.plan_tick(bus.now());
            }
            0x100 => self.enabled |= lines,
            0x180 => self.enabled &= !lines,
            0x200 => self.pend(lines),
            0x280 => self.pending &= !lines | self.lines & !self.shared.active,
            offset @ (0x400..0x420 | 0xd1c | 0xd20) => {
                self.priorities[first_priority(offset)..][..4]
                    .copy_from_slice(&(value & 0xc0c0_c0c0).to_le_bytes());
            }
            0xd04 => {
                let bit = |bit: u32, number: u32| u64::from(value >> bit & 1) << number;
                self.pending &= !(bit(27, PENDSV) | bit(25, SYSTICK));
                self.pend(bit(31, NMI) | bit(28, PENDSV) | bit(26, SYSTICK));
            }
            0xd08 => self.shared.vtor = value & !0xff,
            0xd0c => self.wants_reset = value >> 16 == 0x05fa && value & 4 != 0,
            0xd10 => self.system_control = value & 0x16,
            offset @ 0xd94..0xda4 => self.mpu[(offset as usize - 0xd94) / 4] = value,
            _ if address < 0xe010_0000 => {}
            _ => return None,
        }
        Some(())
    }

    pub fn digest(&self) -> u64 {
        let words =
            [self.pending, self.enabled, self.shared.active, self.event.into(), self.systick.digest()];
        words.into_iter().fold(self.shared.vtor.into(), mix)
    }

    fn plan_tick(&mut self, now: Clocks) {
        self.tick_due =
            self.systick.next_zero(now).filter(|_| self.systick.interrupts()).unwrap_or(Clocks::MAX);
    }

    fn pend(&mut self, set: u64) {
        self.event |= set & !self.pending != 0 && self.system_control & EVENT_ON_PENDING != 0;
        self.pending |= set;
    }

    /// The priority and number of the most urgent exception in a set.
    fn best(&self, mut set: u64) -> Option<(i16, u32)> {
        let numbers = std::iter::from_fn(|| {
            let number = (set != 0).then(|| set.trailing_zeros())?;
            set &= set - 1;
            Some(number)
        });
        let priority = |number: u32| {
            if number <= 3 { number as i16 - 4 } else { self.priorities[number as usize].into() }
        };
        numbers.map(|number| (priority(number), number)).min()
    }
}

/// The exception whose priority is the lowest byte of an NVIC_IPR or SHPR register.
fn first_priority(offset: u32) -> usize {
    (if offset < 0xd00 { offset - 0x400 + FIRST_LINE } else { offset - 0xd18 + 4 }) as usize
}
