//! Passing accesses on to the PIO blocks, and reporting them.

use pioscope_core::{Clocks, Edge, MachineSet, Mcu};
use pioscope_sim::{Chip, Machine, Refusal, Watch, World};

use super::parts::Fabric;
use crate::event::{Action, Setting};
use crate::map::Request;
use crate::observer::Observer;
use crate::outcome::Cause;
use crate::peripherals::gpio::Changes;

pub(super) const TX_FIFOS: std::ops::Range<u32> = 0x10..0x20;
/// A busy PIO runs no longer than this at once, so that a slice can end.
const LONGEST_RUN_CLOCKS: Clocks = Clocks(1 << 18);
/// A cycle of a state machine costs the host about as much as this many instructions.
const CYCLE_EFFORT: u64 = 4;
const MACHINES: u32 = 0xc8;
const MACHINE_BYTES: u32 = 0x18;

pub(super) fn cause(refusal: Refusal, verb: &'static str, address: u32) -> Cause {
    if refusal == Refusal::NoRegister {
        Cause::BadAccess { verb, address }
    } else {
        Cause::Pio(refusal.to_string())
    }
}

/// The observer as the engine's world, with IO's edge detectors listening in.
struct EdgeForwarder<'a> {
    observer: &'a mut dyn Observer,
    changes: &'a mut Changes,
    traces: bool,
}

impl<'a> EdgeForwarder<'a> {
    fn new(observer: &'a mut dyn Observer, changes: &'a mut Changes) -> Self {
        Self { traces: observer.traces(), observer, changes }
    }
}

impl World for EdgeForwarder<'_> {
    fn traces(&self) -> bool {
        self.traces
    }

    fn edge(&mut self, edge: Edge) {
        self.changes.note(&edge);
        self.observer.edge(edge);
    }

    fn cycle(&mut self, index: usize, now: Clocks, machine: &Machine) {
        self.observer.cycle(index, now, machine);
    }
}

fn enabled(pio: &Chip) -> MachineSet {
    let machines = pio.pio().machines();
    (0..machines.len()).filter(|&index| machines[index].is_enabled()).collect()
}

impl Fabric<'_> {
    /// Runs the PIO blocks up to `until`, or to the first change of something watched.
    pub(super) fn run_pio(&mut self, until: Clocks, watch: Watch) {
        if self.alarm.is_some_and(|clock| clock <= self.parts.now()) {
            self.react();
        }
        let parts = &mut *self.parts;
        let until = self.alarm.map_or(until, |clock| until.min(clock.max(parts.now() + Clocks::ONE)));
        let watch = watch | Watch { pins: self.watched_pins, ..Watch::default() };
        let start = parts.now();
        let first = parts.pio.pio().next_event();
        let until = until.min(first.saturating_add(LONGEST_RUN_CLOCKS));
        match parts.pio.run(until, watch, &mut EdgeForwarder::new(self.observer, &mut parts.gpio.changes)) {
            Ok(false) => {}
            Ok(true) => self.after_change(),
            Err(fault) => parts.halt(Cause::Pio(Refusal::Fault(fault).to_string())),
        }
        if first < until {
            if self.parts.pio_has_run {
                self.parts.check_pulls();
            }
            let clocks = self.parts.now() - start;
            let running = self
                .parts
                .pio
                .pio()
                .machines()
                .iter()
                .filter(|machine| machine.is_enabled() && machine.stall().is_none());
            let cycles: u64 = running.map(|machine| clocks.ticks() / machine.config().clkdiv.cycle()).sum();
            self.parts.effort += cycles.min(LONGEST_RUN_CLOCKS.0) * CYCLE_EFFORT;
        }
    }

    fn after_change(&mut self) {
        self.parts.pulsed |= self.parts.pio_lines();
        if !self.watched_pins.is_empty() {
            self.react();
        }
    }

    fn react(&mut self) {
        self.observer.react(self.parts.pio.pio_mut());
        self.alarm = self.observer.alarm();
    }

    pub(super) fn write_pio(&mut self, block: u8, address: u32, value: u32) {
        let parts = &mut *self.parts;
        let offset = address & 0xffc;
        let first = 4 * block;
        let by_fifo = first + (offset / 4 % 4) as u8;
        let fifos = parts.pio.pio().machines()[usize::from(by_fifo)].fifos();
        let was_empty = fifos.tx_level() == 0;
        let lost = fifos.tx_full();
        let was_enabled = enabled(&parts.pio);
        let mut forwarder = EdgeForwarder::new(self.observer, &mut parts.gpio.changes);
        if let Err(refusal) = parts.pio.write(block, address & 0x3ffc, value, &mut forwarder) {
            return parts.halt(cause(refusal, "wrote to", address));
        }
        match offset {
            0 => {
                // Writing through the alias that clears bits restarts nothing.
                let restarted = (0..4).filter(|sm| address >> 12 & 3 != 3 && value >> (4 + sm) & 1 == 1);
                for sm in restarted {
                    self.report(Action::Restarted { machine: first + sm });
                }
                let is_enabled = enabled(&self.parts.pio);
                self.parts.pio_has_run |= !is_enabled.is_empty();
                for machine in (is_enabled ^ was_enabled).iter() {
                    self.report(Action::Enabled {
                        machine: machine as u8,
                        enabled: is_enabled.contains(machine),
                    });
                }
            }
            0x10..0x20 => {
                if !lost {
                    parts.dma.note_use(Request::PioTx(by_fifo));
                }
                self.report(Action::Fed { machine: by_fifo, word: value, was_empty, lost });
            }
            0x48..MACHINES => {
                self.report(Action::Instruction {
                    block,
                    address: ((offset - 0x48) / 4) as u8,
                    word: value as u16,
                });
            }
            MACHINES..0x128 => {
                let machine = first + ((offset - MACHINES) / MACHINE_BYTES) as u8;
                let setting = match (offset - MACHINES) % MACHINE_BYTES {
                    0x00 => Setting::Divider,
                    0x04 => Setting::Execution,
                    0x08 => Setting::Shifts,
                    0x14 => Setting::Pins,
                    0x10 => {
                        self.report(Action::Forced { machine, word: value as u16 });
                        return self.after_change();
                    }
                    _ => return,
                };
                self.report(Action::Configured { machine, setting });
            }
            0x168 if parts.mcu == Mcu::Rp2350 => {
                for machine in first..first + 4 {
                    self.report(Action::Configured { machine, setting: Setting::Pins });
                }
            }
            _ => {}
        }
    }

    pub(super) fn report_drained(&mut self, block: u8, address: u32, word: u32) {
        self.report(Action::Drained { machine: 4 * block + (address / 4 % 4) as u8, word });
    }
}
