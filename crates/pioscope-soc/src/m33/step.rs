//! One step: sleep, an exception or an instruction.

use pioscope_core::Clocks;

use super::parts::mpu::Access;
use super::parts::nvic::SYSTICK;
use super::state::{M33, Sleep};
use super::stop::{Result, Stop};
use crate::cpu::{Bus, Cpu, PC, SP, Step};

/// A first halfword from here up has a second.
const WIDE: u16 = 0xe800;

impl Cpu for M33 {
    fn new(_core: u8) -> Self {
        Self::at_entry(0, 0, 0)
    }

    fn start(&mut self, vector_table: u32, stack: u32, entry: u32) {
        *self = Self::at_entry(vector_table, stack, entry);
    }

    #[inline]
    fn step(&mut self, bus: &mut impl Bus) -> Step {
        if bus.now() >= self.tick_due {
            let fresh = self.nvic.pend(SYSTICK);
            self.note_pending(fresh);
            self.schedule_tick(bus.now());
        }
        let first = self.nvic.first();
        if self.sleep != Sleep::Awake && !self.wakes(first) {
            return Step::Asleep;
        }
        self.here = self.r[PC];
        self.clocks = 1;
        let outcome = match first {
            Some(number) if self.nvic.urgency(number) < self.threshold(self.primask) => {
                self.enter(bus, number)
            }
            _ => self.run_instruction(bus),
        };
        match outcome {
            Ok(()) => Step::Ran(self.clocks),
            Err(stop) => {
                // The report names the instruction at fault.
                self.r[PC] = self.here;
                stop.into()
            }
        }
    }

    fn register(&self, number: usize) -> u32 {
        self.r[number]
    }

    fn set_register(&mut self, number: usize, value: u32) {
        self.set(number, if number == PC { value & !1 } else { value });
    }

    fn set_lines(&mut self, lines: u64) {
        let fresh = self.nvic.set_lines(lines);
        self.note_pending(fresh);
    }

    fn receive_event(&mut self) {
        self.event = true;
    }

    fn next_tick(&self, now: Clocks) -> Option<Clocks> {
        self.systick.next_zero(now)
    }

    /// It keeps none.
    fn forget_code(&mut self) {}

    fn lose_reservation(&mut self) {
        // The monitor's going open is an event, which a lock that waits in WFE relies on.
        self.event |= self.reservation.take().is_some();
    }

    fn mirror(&mut self, other: &Self) -> bool {
        self.clone_from(other);
        true
    }

    fn digest(&self) -> u64 {
        self.hash()
    }
}

impl M33 {
    /// Ends the sleep if something has come, where `first` is the most urgent pending exception.
    fn wakes(&mut self, first: Option<u32>) -> bool {
        let for_event = self.sleep == Sleep::UntilEvent;
        // PRIMASK does not keep an interrupt from ending a WFI.
        let threshold = self.threshold(for_event && self.primask);
        let wakes = for_event && std::mem::take(&mut self.event)
            || first.is_some_and(|number| self.nvic.urgency(number) < threshold);
        if wakes {
            self.sleep = Sleep::Awake;
        }
        wakes
    }

    #[inline]
    fn run_instruction(&mut self, bus: &mut impl Bus) -> Result {
        self.protect(self.here, Access::Execute)?;
        let first = bus.fetch(self.here);
        self.r[PC] = self.here.wrapping_add(if first < WIDE { 2 } else { 4 });

        let it = self.it;
        self.in_it_block = it != 0;
        if self.in_it_block {
            self.it = if it & 7 == 0 { 0 } else { it & 0xe0 | it << 1 & 0x1f };
            if !self.flags.meet(u32::from(it >> 4)) {
                return Ok(());
            }
        }

        let stack = self.r[SP];
        if first < WIDE {
            self.run_narrow(bus, first.into())?;
        } else {
            let second = bus.fetch(self.here.wrapping_add(2));
            self.run_wide(bus, u32::from(first) << 16 | u32::from(second))?;
        }
        // MSR may put the stack anywhere. Otherwise it must not grow past its limit.
        if self.r[SP] < stack
            && self.r[SP] < self.stack_limits[usize::from(self.uses_psp())]
            && first >> 4 != 0xf38
        {
            return Err(Stop::StackLimit);
        }
        Ok(())
    }
}
