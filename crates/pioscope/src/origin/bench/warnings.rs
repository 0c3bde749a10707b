//! What is legal but surprises PIO authors, found in the program or at the end of a run.

mod ending;

use pioscope_asm::{Surprise, disassemble};
use pioscope_core::{PinSet, SideSet, Status};
use pioscope_sim::{Action, Destination, Source};
use rustc_hash::FxHashSet;

use crate::findings::Hazard;
use crate::report::Warning;
use crate::setup::{Setup, Sm, addresses};
use crate::simulate::{BarePio, Ending, How, Simulation};

/// Adds the warnings for a finished run. If it is `judged`, a check that feeds a state machine covers its jitter.
pub(super) fn find(
    simulation: &Simulation<BarePio>,
    ending: Ending,
    judged: bool,
    warnings: &mut Vec<Warning>,
) {
    let Simulation { setup, target, .. } = simulation;
    for (index, sm) in target.running() {
        let machine = &target.pio.machines()[index];
        let mut list = List { setup, sm, warnings };
        list.pin_writes();
        list.shared_pins(&setup.machines[..index]);
        list.instructions();
        list.surprises();
        list.forced_delays(index);
        list.unreachable();
        let is_fed = setup.checks.iter().any(|check| check.driver.is_some_and(|(driver, _)| driver == index));
        if !(judged && is_fed) {
            list.jitter();
        }
        list.lost_words(machine);
        list.endless_stall(machine, &target.pio, ending);
    }
    let keeps_running = Warning::of(Hazard::KeepsRunning, None);
    if ending.how == How::Loops && !warnings.contains(&keeps_running) {
        warnings.push(keeps_running);
    }
}

struct List<'a> {
    setup: &'a Setup,
    sm: &'a Sm,
    warnings: &'a mut Vec<Warning>,
}

impl List<'_> {
    fn warn(&mut self, address: u8, hazard: Hazard) {
        // State machines that share a program would repeat what is said about its text.
        let warning = Warning::of(hazard, self.sm.location(address).cloned());
        let place = |warning: &Warning| warning.location.as_ref().map(|at| (at.file.name.clone(), at.line));
        if !self
            .warnings
            .iter()
            .any(|other| other.finding() == warning.finding() && place(other) == place(&warning))
        {
            self.warnings.push(warning);
        }
    }

    /// The first instruction that writes any of `pins`, with those of them that it writes.
    fn writer_of(&self, pins: PinSet, directions: bool) -> Option<(u8, PinSet)> {
        let ops = self.sm.ops();
        let known = self.sm.actions().filter(|(_, action)| action.destination() != Some(Destination::Exec));
        let mut written = known
            .map(|(address, _)| (address, self.sm.writes_of(&ops[usize::from(address)], directions) & pins));
        written.find(|(_, pins)| !pins.is_empty())
    }

    fn pin_writes(&mut self) {
        let Self { setup, sm, .. } = *self;
        let outputs: PinSet = setup.machines.iter().map(|sm| sm.outputs | sm.writes(true)).collect();
        let mut inputs = setup.mcu.gpios() - outputs - setup.board.inverted_enables();
        while let Some((address, pins)) = self.writer_of(inputs, false) {
            inputs -= pins;
            self.warn(address, Hazard::NeverOutput { machine: sm.name(), pins });
        }
        for (is_set, key, pins) in
            [(true, "set_count", sm.config.set_pins), (false, "out_count", sm.config.out_pins)]
        {
            let uses = |(_, action): &(u8, Action)| {
                matches!(action.destination(), Some(Destination::Pins | Destination::Pindirs))
                    && matches!(action, Action::Set { .. }) == is_set
            };
            if pins.count == 0
                && let Some((address, _)) = sm.actions().find(uses)
            {
                self.warn(address, Hazard::ZeroPinCount { machine: sm.name(), key });
            }
        }
    }

    fn shared_pins(&mut self, lower: &[Sm]) {
        for other in lower {
            let shared = [false, true]
                .into_iter()
                .find_map(|directions| self.writer_of(other.writes(directions), directions));
            if let Some((address, pins)) = shared {
                self.warn(address, Hazard::SharedPin { winner: self.sm.name(), loser: other.name(), pins });
            }
        }
    }

    fn instructions(&mut self) {
        let sm = self.sm;
        for (address, action) in sm.actions() {
            if sm.config.out_shift.auto && action.source() == Some(Source::Osr) {
                self.warn(address, Hazard::OsrUnderAutopull);
            }
            if let Some(hazard) = against_settings(sm, action) {
                self.warn(address, hazard);
            }
            let text =
                sm.location(address).map(|location| location.text().to_lowercase()).unwrap_or_default();
            let mut words = text.split(|c: char| !c.is_alphanumeric() && c != '_');
            if words.any(|word| matches!(word, "side" | "sideset" | "side_set"))
                && sm.program.side_set == SideSet::default()
                && sm.memory[usize::from(address)] & 0x1000 != 0
            {
                self.warn(address, Hazard::StraySideSet);
            }
        }
    }

    fn surprises(&mut self) {
        let Sm { program, offset, .. } = self.sm;
        for &(address, surprise) in &program.surprises {
            let assembled = disassemble(program.words[usize::from(address)], program.side_set);
            let hazard = match surprise {
                Surprise::OperandOverflow { value, most } => {
                    Hazard::OperandOverflow { value, most, assembled }
                }
                Surprise::WaitGpio => Hazard::WaitGpio { assembled },
            };
            self.warn(offset + address, hazard);
        }
    }

    fn forced_delays(&mut self, index: usize) {
        let Self { setup, sm, .. } = *self;
        let Some((n, op)) = sm.forced().enumerate().find(|(_, op)| op.delay > 0) else { return };
        let path = match n.checked_sub(sm.init.len()) {
            None => format!("sm.{index}.init.{n}"),
            Some(n) => format!("sm.{index}.force.{n}"),
        };
        let warning = Warning::of(
            Hazard::ForcedDelay { instruction: sm.disassemble(op.word) },
            setup.file.locate(&path),
        );
        if self.warnings.iter().all(|other| other.finding() != warning.finding()) {
            self.warnings.push(warning);
        }
    }

    fn unreachable(&mut self) {
        let sm = self.sm;
        // The host may jump to a public label, and other state machines may enter the same words elsewhere.
        let defines: FxHashSet<String> = sm.defines().into_iter().map(|define| define.0).collect();
        let labels = sm.program.public.iter().filter(|(name, _)| !defines.contains(name.as_str()));
        let by_label = labels
            .filter_map(|(_, value)| 1u32.checked_shl(u32::try_from(*value).ok()? + u32::from(sm.offset)));
        let neighbours = self.setup.machines.iter().filter(|other| other.config.block == sm.config.block);
        let entries = by_label.chain(neighbours.map(Sm::reachable)).fold(0, |all, addresses| all | addresses);
        let dead = sm.footprint() & !sm.reachable_from(entries & sm.footprint());
        for first in addresses(dead & !(dead << 1)) {
            self.warn(first, Hazard::Unreachable { instructions: (dead >> first).trailing_ones() });
        }
    }

    fn jitter(&mut self) {
        let divider = self.sm.config.clkdiv;
        let writer = self.writer_of(PinSet::ALL, false).or_else(|| self.writer_of(PinSet::ALL, true));
        if divider.phases() > 1
            && let Some((address, _)) = writer
        {
            self.warn(address, Hazard::Jitter { divider, clock: self.setup.sys_clock.span_of(1) });
        }
    }
}

/// What an instruction makes of its state machine's settings, if that is a surprise.
fn against_settings(sm: &Sm, action: Action) -> Option<Hazard> {
    let count = sm.config.in_pins.count;
    match action {
        Action::Get { .. } if sm.feed.frames() > 0 || sm.takes_words() => Some(Hazard::GetPopsTx),
        Action::In { source: Source::Pins, bits } if bits > count => {
            Some(Hazard::ReadsPastInCount { bits, count })
        }
        Action::WaitPin { masked: true, .. } => Some(Hazard::WaitsPastInCount { count }),
        Action::Mov { source: Source::Status, .. } => {
            let (is_tx, level, depth) = match sm.config.status {
                Status::TxBelow(level) => (true, level, sm.config.fifo.tx_depth()),
                Status::RxBelow(level) => (false, level, sm.config.fifo.rx_depth()),
                _ => return None,
            };
            (level > depth).then_some(Hazard::StatusAlwaysSet { is_tx, level, depth })
        }
        _ => None,
    }
}
