//! What is legal but surprises PIO authors, found in the program or at the end of a run.

mod ending;

use pioscope_core::units::{self, count};
use pioscope_sim::{Action, Destination, Moment, Source, Status};
use rustc_hash::FxHashSet;

use crate::pins::{bits_of, pin_list};
use crate::report::Warning;
use crate::setup::{Setup, Sm};
use crate::simulate::{Ending, How, Simulation};

/// Adds the warnings for a finished run. `judged` says whether LED checks have already reported their jitter.
pub(super) fn find(simulation: &Simulation, ending: Ending, judged: bool, warnings: &mut Vec<Warning>) {
    let Simulation { setup, variation, pio, .. } = simulation;
    let machines = setup.machines.iter().zip(pio.machines()).enumerate();
    for (index, (sm, machine)) in machines.filter(|&(index, _)| variation.runs(index)) {
        let mut list = List { setup, sm, warnings };
        list.pin_writes();
        list.shared_pins(&setup.machines[..index]);
        list.instructions();
        list.forced_delays(index);
        list.unreachable();
        if !(judged && setup.checks.iter().any(|check| check.driver.is_some_and(|driver| driver.0 == index)))
        {
            list.jitter();
        }
        list.lost_words(machine);
        list.endless_stall(machine, pio, ending);
    }
    if ending.how == How::Loops && warnings.iter().all(|warning| warning.kind != "keeps-running") {
        let message =
            "the pins have come to rest for good, while the program goes round a loop and never stalls";
        warnings.push(Warning { kind: "keeps-running", message: message.to_owned(), location: None });
    }
}

struct List<'a> {
    setup: &'a Setup,
    sm: &'a Sm,
    warnings: &'a mut Vec<Warning>,
}

impl List<'_> {
    fn warn(&mut self, kind: &'static str, address: u8, message: String) {
        // State machines that share a program would repeat what is said about its text.
        let warning = Warning { kind, message, location: self.sm.location(address).cloned() };
        let same_place = |other: &Warning| {
            other.location.as_ref().map(ToString::to_string)
                == warning.location.as_ref().map(ToString::to_string)
        };
        if !self.warnings.iter().any(|other| other.message == warning.message && same_place(other)) {
            self.warnings.push(warning);
        }
    }

    /// The first instruction that writes any of `pins`, with those of them that it writes.
    fn writer_of(&self, pins: u64, directions: bool) -> Option<(u8, u64)> {
        let ops = self.sm.ops();
        let written = |(address, action): (u8, Action)| {
            let known = action.destination() != Some(Destination::Exec);
            Some((address, self.sm.writes_of(&ops[usize::from(address)], directions) & pins))
                .filter(|found| known && found.1 != 0)
        };
        self.sm.actions().find_map(written)
    }

    fn pin_writes(&mut self) {
        let Self { setup, sm, .. } = *self;
        let outputs = setup.machines.iter().fold(0, |pins, sm| pins | sm.outputs | sm.writes(true));
        let outputs = outputs | setup.board.inverted_enables();
        let mut inputs = setup.mcu.gpios() & !outputs;
        while let Some((address, pins)) = self.writer_of(inputs, false) {
            inputs &= !pins;
            let message = format!(
                "{} writes {}, which is never an output: add it to `outputs`, or set its pindir",
                sm.name(),
                pin_list(pins)
            );
            self.warn("never-output", address, message);
        }
        for (is_set, key, pins) in
            [(true, "set_count", sm.config.set_pins), (false, "out_count", sm.config.out_pins)]
        {
            let uses = |(_, action): &(u8, Action)| {
                matches!(action.destination(), Some(Destination::Pins | Destination::Pindirs))
                    && matches!(action, Action::Set { .. }) == is_set
            };
            if let Some((address, _)) = sm.actions().find(uses).filter(|_| pins.count == 0) {
                self.warn(
                    "zero-pin-count",
                    address,
                    format!("this writes no pin on {}, because its {key} is 0", sm.name()),
                );
            }
        }
    }

    fn shared_pins(&mut self, lower: &[Sm]) {
        for other in lower {
            let shared = [false, true]
                .into_iter()
                .find_map(|directions| self.writer_of(other.writes(directions), directions));
            if let Some((address, pins)) = shared {
                let (ours, theirs) = (self.sm.name(), other.name());
                self.warn(
                    "shared-pin",
                    address,
                    format!("{theirs} and {ours} both write {}; on one clock, {ours} wins", pin_list(pins)),
                );
            }
        }
    }

    fn instructions(&mut self) {
        let sm = self.sm;
        for (address, action) in sm.actions() {
            if sm.config.out_shift.auto && action.source() == Some(Source::Osr) {
                let message =
                    "reading the OSR under autopull is undefined: it may hold the old word or the next one";
                self.warn("osr-under-autopull", address, message.to_owned());
            }
            self.settings(address, action);
            let text =
                sm.location(address).map(|location| location.text().to_lowercase()).unwrap_or_default();
            let says_side = text
                .split(|c: char| !c.is_alphanumeric() && c != '_')
                .any(|word| matches!(word, "side" | "sideset" | "side_set"));
            if says_side
                && sm.program.side_set == pioscope_asm::SideSet::default()
                && sm.memory[usize::from(address)] & 0x1000 != 0
            {
                self.warn(
                    "stray-side-set",
                    address,
                    "there is no .side_set, so this `side` becomes a delay of 16 cycles".to_owned(),
                );
            }
        }
    }

    /// What an instruction makes of the state machine's settings.
    fn settings(&mut self, address: u8, action: Action) {
        let Sm { config, feed, .. } = self.sm;
        let (count, fifo) = (config.in_pins.count, config.fifo);
        let status = match config.status {
            Status::TxBelow(level) if level > fifo.tx_depth() => Some(("TX", level, fifo.tx_depth())),
            Status::RxBelow(level) if level > fifo.rx_depth() => Some(("RX", level, fifo.rx_depth())),
            _ => None,
        };
        let (kind, message) = match (action, status) {
            (Action::Get { .. }, _) if feed.frames() > 0 || self.sm.takes_words() => (
                "get-pops-tx",
                "on real RP2350s this can also take a word from the TX FIFO, which is then lost (pico-sdk issue 2350); \
                 the model follows the datasheet, and loses none"
                    .to_owned(),
            ),
            (Action::In { source: Source::Pins, bits }, _) if bits > count => {
                ("in-count", format!("this reads {bits} pins, and in_count is {count}, so the others read as 0"))
            }
            (Action::WaitPin { masked: true, .. }, _) => {
                ("in-count", format!("this pin is past the in_count of {count}, so it reads as 0"))
            }
            (Action::Mov { source: Source::Status, .. }, Some((way, level, depth))) => (
                "status-level",
                format!("STATUS is always all ones: mov_status asks for fewer than {level} words, and the {way} FIFO holds {depth}"),
            ),
            _ => return,
        };
        self.warn(kind, address, message);
    }

    fn forced_delays(&mut self, index: usize) {
        let Self { setup, sm, .. } = *self;
        let path = |n: usize| match n.checked_sub(sm.init.len()) {
            None => format!("sm.{index}.init.{n}"),
            Some(n) => format!("sm.{index}.force.{n}"),
        };
        if let Some((n, op)) = sm.forced().enumerate().find(|(_, op)| op.delay > 0) {
            let message = format!(
                "a forced instruction's delay is ignored, so `{}` takes one system clock",
                sm.disassemble(op.word)
            );
            if self.warnings.iter().all(|warning| warning.message != message) {
                self.warnings.push(Warning {
                    kind: "forced-delay",
                    message,
                    location: setup.file.locate(&path(n)),
                });
            }
        }
    }

    fn unreachable(&mut self) {
        let sm = self.sm;
        // The host may jump to a public label, and other state machines may enter the same words elsewhere.
        let defines: FxHashSet<String> = sm.defines().into_iter().map(|define| define.0).collect();
        let labels = sm.program.public.iter().filter(|(name, _)| !defines.contains(name.as_str()));
        let entries = labels
            .filter_map(|(_, value)| 1u32.checked_shl(u32::try_from(*value).ok()? + u32::from(sm.offset)));
        let others = self
            .setup
            .machines
            .iter()
            .filter(|other| other.config.block == sm.config.block)
            .map(Sm::reachable);
        let reached = sm
            .reachable_from(entries.chain(others).fold(0, |all, addresses| all | addresses) & sm.footprint());
        let dead = u64::from(sm.footprint() & !reached);
        for first in bits_of(dead & !(dead << 1)) {
            let length = (dead >> first).trailing_ones();
            self.warn(
                "unreachable",
                first,
                format!(
                    "unreachable code: nothing leads to {} from here",
                    count(length.into(), "instruction")
                ),
            );
        }
    }

    fn jitter(&mut self) {
        let divider = self.sm.config.clkdiv;
        let writer = self.writer_of(u64::MAX, false).or_else(|| self.writer_of(u64::MAX, true));
        if let Some((address, _)) = writer.filter(|_| divider.phases() > 1) {
            let clock = units::time(self.setup.timebase().ns(Moment::of_clock(1).0));
            let short = divider.in_256ths() / 256;
            let message = format!(
                "the fractional divider {divider} makes cycles of {short} and {} system clocks, so edges jitter by {clock}",
                short + 1
            );
            self.warn("jitter", address, message);
        }
    }
}
