//! What one state machine was set up to do, and what it was given.

use pioscope_sim::{Config, Machine, Op};
use pioscope_soc::{Action, Event, Setting, Site};

use super::limits;
use super::memory::Memory;
use crate::pins::bits_of;

/// A word that was written to a TX FIFO.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Feed {
    pub clock: u64,
    pub word: u32,
    /// The code that wrote it, or that started the DMA channel.
    pub site: Site,
    pub channel: Option<u8>,
    pub was_empty: bool,
}

/// A state machine's work with one program and one set of settings.
#[derive(Clone, Debug)]
pub(crate) struct Stint {
    /// Its `start` is the first address that ran.
    pub config: Config,
    pub memory: Memory,
    /// A bit for each address that it can reach.
    pub(super) reach: u32,
    /// The first and the last clock on which it finished an instruction, if it ever did.
    pub worked: Option<(u64, u64)>,
    /// The clock on which its divider was set, and the code that did that.
    pub divider_site: Option<(u64, Site)>,
    /// The instructions that were forced on it before it began.
    pub(super) prelude: Vec<u16>,
}

impl Stint {
    fn is_like(&self, config: &Config, memory: &Memory, reach: u32) -> bool {
        let same = |address| self.memory.words[usize::from(address)] == memory.words[usize::from(address)];
        Config { start: config.start, ..self.config } == *config
            && self.reach & reach != 0
            && bits_of((self.reach | reach).into()).all(same)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Activity {
    pub stints: Vec<Stint>,
    /// The position of the stint that it is in, and whether it has since been touched.
    current: Option<usize>,
    pub(super) is_touched: bool,
    /// Whether it had more stints than were kept.
    pub is_restless: bool,
    divider_site: Option<(u64, Site)>,
    prelude: Vec<u16>,
    /// The first words that it was given and that were read from it, and how many there were.
    pub feeds: Vec<Feed>,
    pub fed: u64,
    pub drained: Vec<(u64, u32)>,
    pub read: u64,
    /// How many words were written to a full FIFO, and the first.
    pub lost: Option<(u64, Feed)>,
    /// The first instructions that were forced on it, each with its clock.
    pub forced: Vec<(u64, u16)>,
    /// The first instructions of its program that it ran: each clock, times 32, plus the address.
    steps: Vec<u64>,
}

impl Activity {
    pub(super) fn event(&mut self, &Event { clock, site, channel, action }: &Event) {
        match action {
            Action::Fed { word, was_empty, lost, .. } => {
                let feed = Feed { clock, word, site, channel, was_empty };
                if lost {
                    self.lost.get_or_insert((0, feed)).0 += 1;
                } else {
                    self.fed += 1;
                    keep(&mut self.feeds, feed);
                }
            }
            Action::Drained { word, .. } => {
                self.read += 1;
                keep(&mut self.drained, (clock, word));
            }
            Action::Forced { word, .. } => {
                keep(&mut self.forced, (clock, word));
                keep(&mut self.prelude, word);
                self.is_touched = true;
            }
            Action::Enabled { .. } => self.is_touched = true,
            Action::Configured { setting, .. } => {
                self.divider_site =
                    (setting == Setting::Divider).then_some((clock, site)).or(self.divider_site);
                self.is_touched = true;
            }
            _ => {}
        }
    }

    /// `room` is how many more stints may be kept.
    pub(super) fn cycle(&mut self, now: u64, machine: &Machine, memory: &Memory, room: &mut usize) {
        let is_its_own =
            machine.is_enabled() && machine.word() == memory.words[usize::from(machine.address())];
        if machine.is_delaying() || !is_its_own {
            return;
        }
        if std::mem::take(&mut self.is_touched) {
            self.current = self.enter(Config { start: machine.address(), ..*machine.config() }, memory, room);
            self.is_restless |= self.current.is_none();
        }
        if let Some(current) = self.current.filter(|_| machine.stall().is_none()) {
            self.stints[current].worked.get_or_insert((now, now)).1 = now;
        }
        if self.steps.len() < limits::STEPS {
            self.steps.push(now << 5 | u64::from(machine.address()));
        }
    }

    /// Finds or makes the stint with these settings.
    fn enter(&mut self, config: Config, memory: &Memory, room: &mut usize) -> Option<usize> {
        let mut prelude = std::mem::take(&mut self.prelude);
        // Drivers pass through other settings on the way to theirs, as the SDK does to set a pin's direction.
        if let Some(passed) = self.stints.pop_if(|stint| stint.worked.is_none()) {
            prelude.splice(0..0, passed.prelude);
            prelude.truncate(limits::WORDS);
            *room += 1;
        }
        let ops = Op::decode_all(&memory.words, &config);
        let written = memory.programs().into_iter().flatten().fold(0, |all, address| all | 1u32 << address);
        let step = |seen: u32| {
            bits_of(seen.into()).fold(seen, |all, at| all | ops[usize::from(at)].successors() & written)
        };
        let reach = (0..32).fold(1 << config.start, |seen, _| step(seen));
        self.stints.iter().position(|stint| stint.is_like(&config, memory, reach)).or_else(|| {
            *room = room.checked_sub(1)?;
            let divider_site = self.divider_site;
            self.stints.push(Stint { config, memory: *memory, reach, worked: None, divider_site, prelude });
            Some(self.stints.len() - 1)
        })
    }

    /// The address of the instruction that it ran on that clock, if it ran one and that is still known.
    pub fn address_at(&self, clock: u64) -> Option<u8> {
        let step = self.steps.get(self.steps.partition_point(|step| step >> 5 < clock))?;
        (step >> 5 == clock).then_some(*step as u8 & 31)
    }

    /// The words that were written from clock `from` up to `to`.
    pub fn feeds_in(&self, from: u64, to: u64) -> &[Feed] {
        let [from, to] =
            [from.min(to), to].map(|clock| self.feeds.partition_point(|feed| feed.clock < clock));
        &self.feeds[from..to]
    }
}

fn keep<T>(list: &mut Vec<T>, item: T) {
    if list.len() < limits::WORDS {
        list.push(item);
    }
}
