//! A resolved state machine, and what can be told about its program without running it.

use pioscope_asm::{Location, Program};
use pioscope_check::WordLayout;
use pioscope_core::{Clocks, Config, PinSet};
use pioscope_sim::{Action, Condition, Destination, Op};

use super::feed::{Feed, HostPlan};
use super::program::Selected;
use super::script::Step;

/// An instruction that the host forces during a run.
#[derive(Clone, Debug)]
pub(crate) struct Forced {
    pub clock: Clocks,
    pub word: u16,
    /// Where the bench says so.
    pub location: Option<Location>,
}

/// The addresses whose bits are set, the lowest first.
pub(crate) fn addresses(bits: u32) -> impl Iterator<Item = u8> {
    (0..32).filter(move |address| bits >> address & 1 == 1)
}

/// A state machine, ready to run.
#[derive(Clone, Debug)]
pub(crate) struct Sm {
    pub config: Config,
    pub program: Program,
    pub source: Option<Selected>,
    /// Whether its locations are in a disassembly, since it came from firmware.
    pub is_disassembled: bool,
    /// Where the program is loaded.
    pub offset: u8,
    /// Its block's instruction memory.
    pub memory: [u16; 32],
    pub outputs: PinSet,
    pub rx_registers: [u32; 4],
    /// Words forced before the start.
    pub init: Vec<u16>,
    /// Words forced later, sorted by clock.
    pub force: Vec<Forced>,
    pub drain_rx: bool,
    pub feed: Feed,
    pub host: HostPlan,
    pub script: Vec<Step>,
}

impl Sm {
    /// Such as `sm1`, or `pio1.sm0` outside the first block.
    pub fn name(&self) -> String {
        match self.config.block {
            0 => format!("sm{}", self.config.index),
            block => format!("pio{block}.sm{}", self.config.index),
        }
    }

    /// The defines that its source has, with their values there.
    pub fn defines(&self) -> Vec<(String, i32)> {
        self.source.as_ref().map(Selected::defines).unwrap_or_default()
    }

    pub fn ops(&self) -> [Op; 32] {
        Op::decode_all(&self.memory, &self.config)
    }

    /// A bit for each address of its program.
    pub fn footprint(&self) -> u32 {
        (((1u64 << self.program.words.len()) - 1) << self.offset) as u32
    }

    /// The source of the word at `address`, if that is in its program.
    pub fn location(&self, address: u8) -> Option<&Location> {
        self.program.locations.get(usize::from(address.checked_sub(self.offset)?))
    }

    /// The addresses in its program that execution can reach from `entries`.
    pub fn reachable_from(&self, entries: u32) -> u32 {
        let ops = self.ops();
        let step = |seen: u32| addresses(seen).fold(seen, |all, at| all | ops[usize::from(at)].successors());
        let mut seen = entries;
        loop {
            let more = step(seen) & self.footprint();
            if more == seen {
                return seen;
            }
            seen = more;
        }
    }

    /// The addresses in its program that execution can reach.
    pub fn reachable(&self) -> u32 {
        let jumps = self
            .forced()
            .any(|op| op.successors() != 1 << op.next || matches!(op.action, Action::Jmp { .. }));
        if jumps { self.footprint() } else { self.reachable_from(1 << self.config.start) }
    }

    /// The instructions that the host forces, before the start or later.
    pub fn forced(&self) -> impl Iterator<Item = Op> {
        let words = self.init.iter().copied().chain(self.force.iter().map(|force| force.word));
        words.chain(self.scripted_words()).map(|word| Op::decode(word, 0, &self.config))
    }

    /// Each reachable instruction and its address.
    pub fn actions(&self) -> impl Iterator<Item = (u8, Action)> + use<> {
        let ops = self.ops();
        addresses(self.reachable()).map(move |address| (address, ops[usize::from(address)].action))
    }

    /// Whether it has an OUT or a PULL.
    pub fn takes_words(&self) -> bool {
        self.actions().any(|(_, action)| matches!(action, Action::Out { .. } | Action::Pull { .. }))
    }

    /// Whether the pull threshold decides when the next word is taken.
    pub fn uses_threshold(&self) -> bool {
        let compares = |action| {
            matches!(
                action,
                Action::Pull { if_empty: true, .. } | Action::Jmp { condition: Condition::OsrNotEmpty, .. }
            )
        };
        self.config.out_shift.auto || self.actions().any(|(_, action)| compares(action))
    }

    /// How it takes the words for a check whose first GPIO is `pin`, going by its shift settings and its OUT.
    pub fn word_layout(&self, pin: u8) -> WordLayout {
        let config = &self.config;
        let through_out = config.gpios(config.out_pins).contains(pin)
            && self.actions().any(|(_, action)| {
                action.destination() == Some(Destination::Pins) && !matches!(action, Action::Set { .. })
            });
        let width = self.actions().find_map(|(_, action)| match action {
            Action::Out { destination, bits } if destination != Destination::Null => Some(bits),
            _ => None,
        });
        let slot_bits = if through_out { width.unwrap_or(32) } else { 1 };
        let threshold = config.out_shift.threshold;
        // A program that counts its own bits leaves the threshold at its default, which then says nothing.
        let counts = slot_bits == 1 && threshold == 32 && !self.uses_threshold();
        WordLayout {
            shift_left: !config.out_shift.right,
            slot_bits,
            first_lane: if through_out { config.offset_in(config.out_pins, pin) } else { 0 },
            word_bits: (!counts).then_some(threshold),
        }
    }

    /// The GPIOs whose levels, or whose directions, an instruction may write.
    pub fn writes_of(&self, op: &Op, directions: bool) -> PinSet {
        let wanted = if directions { Destination::Pindirs } else { Destination::Pins };
        let side_set = if op.side_set.directions == directions { op.side_set.mask } else { PinSet::EMPTY };
        side_set
            | match op.action {
                action if action.destination() == Some(Destination::Exec) => self.config.mapped_gpios(),
                action if action.destination() != Some(wanted) => PinSet::EMPTY,
                Action::Set { .. } => self.config.gpios(self.config.set_pins),
                _ => self.config.gpios(self.config.out_pins),
            }
    }

    /// The GPIOs whose levels, or whose directions, it may write at any time.
    pub fn writes(&self, directions: bool) -> PinSet {
        let ops = self.ops();
        let program = self.actions().map(|(address, _)| ops[usize::from(address)]);
        program.chain(self.forced()).map(|op| self.writes_of(&op, directions)).collect()
    }

    /// The GPIOs whose levels or directions it may write.
    pub fn written_pins(&self) -> PinSet {
        self.writes(false) | self.writes(true)
    }

    /// Whether its locations are instructions as people write them, not words in a bench or a C array.
    pub fn has_source_text(&self) -> bool {
        self.program
            .locations
            .first()
            .is_some_and(|location| location.text().starts_with(|c: char| c.is_alphabetic() || c == '.'))
    }

    pub fn disassemble(&self, word: u16) -> String {
        pioscope_asm::disassemble(word, self.program.side_set)
    }
}
