//! What one state machine was set up to do, and what it was given.

use pioscope_core::{Clocks, Config};
use pioscope_sim::{Machine, Op};
use pioscope_soc::{Action, Event, Setting, Site};

use super::memory::Memory;
use crate::setup::addresses;

/// How many of a state machine's words and forced instructions are kept.
const KEPT: usize = 1 << 15;

/// A word that was written to a TX FIFO.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Put {
    pub clock: Clocks,
    pub word: u32,
    /// The code that wrote it, or that started the DMA channel.
    pub site: Site,
    pub channel: Option<u8>,
    pub was_empty: bool,
}

/// One program and one set of settings that a state machine had.
#[derive(Clone, Debug)]
pub(crate) struct Configuration {
    /// Its `start` is the first address that ran.
    pub config: Config,
    pub memory: Memory,
    /// A bit for each address that it can reach.
    pub reach: u32,
    /// The first and the last clock on which it finished an instruction, if it ever did.
    pub worked: Option<(Clocks, Clocks)>,
    /// The clock on which its divider was set, and the code that did that.
    pub divider_site: Option<(Clocks, Site)>,
    /// The instructions that were forced on it before it began.
    pub init: Vec<u16>,
}

impl Configuration {
    fn is_like(&self, config: &Config, memory: &Memory, reach: u32) -> bool {
        let same = |address| self.memory.words[usize::from(address)] == memory.words[usize::from(address)];
        Config { start: config.start, ..self.config } == *config
            && self.reach & reach != 0
            && addresses(self.reach | reach).all(same)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Activity {
    pub configurations: Vec<Configuration>,
    /// The position of the one that it has, and whether the firmware has since touched it.
    current: Option<usize>,
    pub(super) is_touched: bool,
    /// Whether it had more configurations than were kept.
    pub has_too_many: bool,
    divider_site: Option<(Clocks, Site)>,
    /// The instructions that were forced since it last ran its own.
    init: Vec<u16>,
    /// The first words that it was given, and how many there were.
    pub puts: Vec<Put>,
    pub fed: u64,
    /// When a word was last read from it.
    pub last_read: Option<Clocks>,
    /// How many words were written to a full FIFO, and the first.
    pub lost: Option<(u64, Put)>,
    /// The first instructions that were forced on it, each with its clock.
    pub forced: Vec<(Clocks, u16)>,
}

impl Activity {
    pub(super) fn action(&mut self, &Event { clock, site, channel, action }: &Event) {
        match action {
            Action::Fed { word, was_empty, lost, .. } => {
                let put = Put { clock, word, site, channel, was_empty };
                if lost {
                    self.lost.get_or_insert((0, put)).0 += 1;
                } else {
                    self.fed += 1;
                    keep(&mut self.puts, put);
                }
            }
            Action::Drained { .. } => self.last_read = Some(clock),
            Action::Forced { word, .. } => {
                keep(&mut self.forced, (clock, word));
                keep(&mut self.init, word);
                self.is_touched = true;
            }
            Action::Enabled { .. } => self.is_touched = true,
            Action::Configured { setting, .. } => {
                if setting == Setting::Divider {
                    self.divider_site = Some((clock, site));
                }
                self.is_touched = true;
            }
            _ => {}
        }
    }

    /// `room` is how many more configurations may be kept.
    pub(super) fn cycle(&mut self, now: Clocks, machine: &Machine, memory: &Memory, room: &mut usize) {
        let is_its_own =
            machine.is_enabled() && machine.word() == memory.words[usize::from(machine.address())];
        if machine.is_delaying() || !is_its_own {
            return;
        }
        if std::mem::take(&mut self.is_touched) {
            self.current = self.enter(Config { start: machine.address(), ..*machine.config() }, memory, room);
            self.has_too_many |= self.current.is_none();
        }
        if let Some(current) = self.current.filter(|_| machine.stall().is_none()) {
            self.configurations[current].worked.get_or_insert((now, now)).1 = now;
        }
    }

    /// Finds or makes the configuration with these settings.
    fn enter(&mut self, config: Config, memory: &Memory, room: &mut usize) -> Option<usize> {
        let mut init = std::mem::take(&mut self.init);
        // Drivers pass through other settings on the way to theirs, as the SDK does to set a pin's direction.
        if let Some(passed) = self.configurations.pop_if(|last| last.worked.is_none()) {
            init.splice(0..0, passed.init);
            init.truncate(KEPT);
            *room += 1;
        }
        let ops = Op::decode_all(&memory.words, &config);
        let written = memory.programs().into_iter().flatten().fold(0, |all, address| all | 1u32 << address);
        let step = |seen: u32| {
            addresses(seen).fold(seen, |all, at| all | ops[usize::from(at)].successors() & written)
        };
        let reach = (0..32).fold(1 << config.start, |seen, _| step(seen));
        if let Some(known) =
            self.configurations.iter().position(|known| known.is_like(&config, memory, reach))
        {
            return Some(known);
        }
        *room = room.checked_sub(1)?;
        let divider_site = self.divider_site;
        self.configurations.push(Configuration {
            config,
            memory: *memory,
            reach,
            worked: None,
            divider_site,
            init,
        });
        Some(self.configurations.len() - 1)
    }

    /// The words that were written from clock `from` up to `to`.
    pub fn puts_in(&self, from: Clocks, to: Clocks) -> &[Put] {
        let [from, to] = [from.min(to), to].map(|clock| self.puts.partition_point(|put| put.clock < clock));
        &self.puts[from..to]
    }

    /// The last clock before `clock` on which one of its configurations finished its work.
    pub fn last_handover_before(&self, clock: Clocks) -> Option<Clocks> {
        self.configurations
            .iter()
            .filter_map(|other| Some(other.worked?.1))
            .filter(|&last| last < clock)
            .max()
    }
}

pub(super) fn keep<T>(list: &mut Vec<T>, item: T) {
    if list.len() < KEPT {
        list.push(item);
    }
}
