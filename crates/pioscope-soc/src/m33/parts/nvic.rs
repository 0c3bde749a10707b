//! Which exceptions are enabled, pending and active, and which comes first.

use crate::cpu::mix;

pub const NMI: u32 = 2;
pub const SVCALL: u32 = 11;
pub const PENDSV: u32 = 14;
pub const SYSTICK: u32 = 15;
/// The exception number of interrupt 0.
pub const IRQ0: u32 = 16;
const EXCEPTIONS: usize = 16 + 52;
const IRQS: u128 = (1 << EXCEPTIONS) - (1 << IRQ0);
/// The RP2350 has four bits of priority (datasheet 3.7.2).
pub const PRIORITY_BITS: u8 = 0xf0;
/// The priority of thread mode, below every exception's.
pub const IDLE: i32 = 256;

/// Each set has a bit for each exception number.
#[derive(Clone, Copy, Debug)]
pub struct Nvic {
    enabled: u128,
    pending: u128,
    active: u128,
    lines: u128,
    priorities: [u8; EXCEPTIONS],
    /// AIRCR's PRIGROUP: the highest bit of a priority that does not pre-empt.
    pub group: u32,
}

impl Nvic {
    pub const RESET: Self = Self {
        enabled: (1 << IRQ0) - 1,
        pending: 0,
        active: 0,
        lines: 0,
        priorities: [0; EXCEPTIONS],
        group: 0,
    };

    /// Makes an exception pending, and says whether that is new.
    pub fn pend(&mut self, number: u32) -> bool {
        self.pend_all(1 << number)
    }

    pub fn unpend(&mut self, number: u32) {
        self.pending &= !(1 << number);
    }

    /// Says whether any interrupt became pending. One that is active does so only on a rising edge.
    pub fn set_lines(&mut self, lines: u64) -> bool {
        let before = std::mem::replace(&mut self.lines, u128::from(lines) << IRQ0 & IRQS);
        self.pend_all(self.lines & !(before & self.active))
    }

    pub fn is_pending(&self, number: u32) -> bool {
        self.pending >> number & 1 != 0
    }

    pub fn is_active(&self, number: u32) -> bool {
        (number as usize) < EXCEPTIONS && self.active >> number & 1 != 0
    }

    pub fn is_nested(&self) -> bool {
        self.active.count_ones() > 1
    }

    pub fn has_pending_interrupt(&self) -> bool {
        self.pending & IRQS != 0
    }

    /// The most urgent exception that is enabled and pending.
    #[inline]
    pub fn first(&self) -> Option<u32> {
        let waiting = self.pending & self.enabled;
        if waiting == 0 { None } else { numbers(waiting).min_by_key(|&number| self.priority(number)) }
    }

    /// The priority with which an exception pre-empts. Lower is more urgent.
    pub fn urgency(&self, number: u32) -> i32 {
        self.group_of(self.priority(number))
    }

    pub fn group_of(&self, priority: i32) -> i32 {
        if priority < 0 { priority } else { priority & !((2 << self.group) - 1) }
    }

    /// The urgency of the most urgent active exception.
    pub fn running(&self) -> i32 {
        numbers(self.active).map(|number| self.urgency(number)).fold(IDLE, i32::min)
    }

    pub fn activate(&mut self, number: u32) {
        self.unpend(number);
        self.active |= 1 << number;
    }

    pub fn deactivate(&mut self, number: u32) {
        self.active &= !(1 << number);
        self.pending |= self.lines & !self.active;
    }

    /// A word of ISER, ICER, ISPR, ICPR or IABR, by its offset from ISER0.
    pub fn read(&self, offset: u32) -> u32 {
        let set = [self.enabled, self.pending, self.active][offset as usize >> 8];
        if offset & 0x7f < 8 { (set >> (IRQ0 + 8 * (offset & 4))) as u32 } else { 0 }
    }

    /// Writes such a word, and says whether any interrupt became pending.
    pub fn write(&mut self, offset: u32, value: u32) -> bool {
        let chosen =
            if offset & 0x7f < 8 { u128::from(value) << (IRQ0 + 8 * (offset & 4)) & IRQS } else { 0 };
        match offset >> 7 {
            0 => self.enabled |= chosen,
            1 => self.enabled &= !chosen,
            2 => return self.pend_all(chosen),
            // A line that is still high keeps its interrupt pending.
            3 => self.pending &= !chosen | self.lines & !self.active,
            _ => {}
        }
        false
    }

    /// The priorities of four exceptions from `first`, as IPR and SHPR hold them.
    pub fn priorities(&self, first: u32) -> u32 {
        let byte = |index| self.priorities.get(first as usize + index).copied().unwrap_or(0);
        u32::from_le_bytes(std::array::from_fn(byte))
    }

    pub fn set_priorities(&mut self, first: u32, word: u32) {
        for (priority, byte) in self.priorities.iter_mut().skip(first as usize).zip(word.to_le_bytes()) {
            *priority = byte & PRIORITY_BITS;
        }
    }

    pub fn digest(&self) -> u64 {
        let sets = [self.enabled, self.pending, self.active].map(|set| [set as u64, (set >> 64) as u64]);
        let priorities = (0..EXCEPTIONS as u32).step_by(4).map(|first| self.priorities(first).into());
        sets.into_iter().flatten().chain(priorities).fold(self.group.into(), mix)
    }

    fn pend_all(&mut self, set: u128) -> bool {
        let fresh = set & !self.pending != 0;
        self.pending |= set;
        fresh
    }

    fn priority(&self, number: u32) -> i32 {
        if number == NMI { -2 } else { self.priorities[number as usize].into() }
    }
}

fn numbers(mut set: u128) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let number = (set != 0).then(|| set.trailing_zeros())?;
        set &= set - 1;
        Some(number)
    })
}
