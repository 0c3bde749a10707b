//! One clock of a state machine's work, and when it needs the next.

use pioscope_core::{Clocks, PinSet, Ticks};

use super::{Host, Machine, NEVER};
use crate::drive::Drives;
use crate::pads::Pads;
use crate::wires::{Shared, Wires};
use crate::{Op, PinWrite, execute};

impl Machine {
    /// Does whatever falls on this clock. Returns whether it ran a cycle.
    #[inline(always)]
    pub(crate) fn clock(&mut self, shared: &mut Shared, pads: &Pads, host: &mut impl Host) -> bool {
        if !self.plain {
            return self.any_clock(shared, pads, host);
        }
        if self.next.clock() != shared.now {
            self.wrote = PinSet::EMPTY;
            return false;
        }
        if self.plain_cycle(shared, pads) {
            self.serve(shared.now + Clocks::ONE, host);
        }
        true
    }

    /// A function of its own, since the compiler keeps far more in CPU registers that way.
    #[inline(never)]
    fn plain_cycle(&mut self, shared: &mut Shared, pads: &Pads) -> bool {
        let moment = self.next;
        self.next = moment.after(1, self.config.clkdiv);
        self.instruction::<true>(moment, shared, pads)
    }

    #[inline(never)]
    fn any_clock(&mut self, shared: &mut Shared, pads: &Pads, host: &mut impl Host) -> bool {
        let now = shared.now;
        if self.alarm <= now {
            self.serve(now, host);
        }
        let moment = self.first_cycle(now);
        let is_due = moment.clock() == now;
        self.next = moment.after(is_due.into(), self.config.clkdiv);
        let runs = is_due && self.enabled;
        let forced = self.is_forced();
        let delayed = runs && self.delay > 0;
        self.delay -= u64::from(delayed);
        self.delaying = delayed && !forced;

        let fifos_changed = if forced || (runs && !delayed) {
            self.instruction::<false>(if forced { now.ticks() } else { moment }, shared, pads)
        } else {
            shared.drive(self.bank).apply(&self.sticky);
            shared.note(now.ticks());
            self.wrote = self.sticky.mask;
            self.wrote_at = now.ticks();
            let mut wires = Wires::new(shared, pads, &self.config, &mut self.fifos, self.bank);
            delayed && self.registers.refill(&self.config, &mut wires)
        };
        if fifos_changed {
            self.serve(now + Clocks::ONE, host);
        }
        if !self.enabled && !self.is_forced() && self.alarm == NEVER && self.sticky == PinWrite::NONE {
            self.parked = Some(self.next);
            self.next = Ticks::MAX;
            self.plain = true;
        }
        runs || forced
    }

    /// Runs one cycle of the forced word, the latched one or the one at the PC. Returns whether the FIFOs changed.
    ///
    /// `PLAIN` promises that `plain` is set, and only lets the compiler drop what cannot happen then.
    #[inline(always)]
    pub(crate) fn instruction<const PLAIN: bool>(
        &mut self,
        moment: Ticks,
        shared: &mut Shared,
        pads: &Pads,
    ) -> bool {
        let forced = if PLAIN { None } else { self.forced.take() };
        let latched = if PLAIN { None } else { forced.or_else(|| self.registers.latched.take()) };
        let pc = self.registers.pc;
        let decoded;
        let op = if let Some(word) = latched {
            decoded = Op::decode(word, pc, &self.config);
            &decoded
        } else {
            self.address = pc;
            &self.ops[usize::from(pc % 32)]
        };
        self.word = op.word;

        let mut wires = Wires::new(shared, pads, &self.config, &mut self.fifos, self.bank);
        let stall = execute(&mut self.registers, op, &self.config, &mut wires).err();
        let Wires { written, fifos_changed, .. } = wires;
        let written = written.unwrap_or(if PLAIN { PinWrite::NONE } else { self.sticky });
        if !PLAIN && self.config.out_sticky {
            self.sticky = written;
            shared.drive(self.bank).apply(&written);
        }
        shared.drive(self.bank).apply(&op.side_set);
        shared.note(moment);
        self.wrote = written.mask | op.side_set.mask;
        self.wrote_at = moment;
        if stall.is_none() && forced.is_none() {
            self.next = self.next.after(op.delay.into(), self.config.clkdiv);
        }
        if PLAIN && stall.is_none() && self.registers.pc != pc && self.registers.latched.is_none() {
            return fifos_changed;
        }

        let repeats = match stall {
            Some(_) => self.delay == 0 || !self.enabled,
            None => self.registers.pc == pc && latched.is_none() && op.spins(),
        };
        self.stall = stall;
        self.idle = repeats.then_some(op.side_set);
        if stall.is_some() {
            // Only a forced word that stalls needs the latch, and so destroys an EXEC (RP2350 datasheet 11.5.7).
            self.forced = forced;
            self.registers.latched = latched.filter(|_| forced.is_none());
        }
        self.plain = stall.is_none()
            && self.enabled
            && self.alarm == NEVER
            && !repeats
            && self.delay == 0
            && self.registers.latched.is_none()
            && !self.config.out_sticky;
        fifos_changed
    }

    /// The next clock that needs this machine, after clock `now` left the pins at `drives`.
    #[inline(always)]
    pub(crate) fn next_event(&self, now: Clocks, drives: &Drives) -> Clocks {
        let drive = &drives[usize::from(self.bank % 4)];
        if !drive.holds(&self.sticky) {
            return now + Clocks::ONE;
        }
        match self.idle {
            Some(side_set) if drive.holds(&side_set) => self.alarm,
            _ if self.is_forced() => now + Clocks::ONE,
            _ if !self.enabled => self.alarm,
            _ => self.next.clock().min(self.alarm),
        }
    }
}
