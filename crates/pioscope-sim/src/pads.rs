//! The GPIOs: their levels, whoever makes them, and what the synchronisers pass on.

use pioscope_core::{Clocks, Edge, PinSet, Ticks};

use crate::drive::Drives;
use crate::nets::Nets;
use crate::{Change, Drive};

/// An instruction sees a pad this many clocks late: one for the pad, and two for the synchroniser.
pub(crate) const INPUT_LATENCY: Clocks = Clocks(3);
const HISTORY: usize = INPUT_LATENCY.0 as usize + 1;

#[derive(Clone, Debug, Default)]
pub(crate) struct Pads {
    /// The GPIOs that have a pad.
    present: PinSet,
    /// The pads given to PIO. Once there are nets, [`Nets::selected`] counts instead.
    pub selected: PinSet,
    pub inputs: Drive,
    /// What each pad shows while PIO leaves it alone.
    pub outside: Drive,
    /// None as long as the first block's registers go straight to the pads, and meet only inputs there.
    pub nets: Option<Box<Nets>>,
    /// For each block.
    pub sync_bypass: [PinSet; 4],
    /// A ring of the latest changes in what PIO senses, as (clock, levels). One a clock is enough for the latency.
    history: [(Clocks, PinSet); HISTORY],
    newest: usize,
}

impl Pads {
    pub fn new(present: PinSet) -> Self {
        Self { present, ..Self::default() }
    }

    /// The nets, for a change that [`Pads::refresh`] must follow.
    pub fn nets_mut(&mut self) -> &mut Nets {
        self.nets.get_or_insert_with(|| {
            let mut nets = Box::<Nets>::default();
            nets.selected[0] = self.selected;
            nets
        })
    }

    /// Lets the first block through to these pads too.
    pub fn select(&mut self, gpios: PinSet) {
        let pads = gpios & self.present;
        match &mut self.nets {
            Some(nets) => nets.selected[0] |= pads,
            None => self.selected |= pads,
        }
    }

    pub fn has(&self, gpio: u8) -> bool {
        self.present.contains(gpio)
    }

    pub fn set_input(&mut self, gpio: u8, level: bool) {
        if self.has(gpio) {
            self.inputs.set(gpio, Some(level));
        }
    }

    pub fn apply(&mut self, change: Change) {
        self.nets_mut().drivers.entry(change.driver).or_default().set(change.gpio, change.level);
    }

    /// Works `outside` out again.
    pub fn refresh(&mut self) {
        self.outside = self.nets.as_mut().map_or(self.inputs, |nets| nets.outside(self.inputs));
    }

    /// These GPIOs, and all that are wired to them.
    pub fn spread(&self, gpios: PinSet) -> PinSet {
        self.nets.as_ref().map_or(gpios, |nets| nets.spread(gpios))
    }

    /// The nets that a block reaches by writing these GPIOs.
    pub fn reach(&self, bank: u8, gpios: PinSet) -> PinSet {
        match &self.nets {
            Some(nets) => nets.spread(gpios & nets.selected[usize::from(bank)]),
            None => gpios & self.selected,
        }
    }

    /// The pads, if PIO's registers were `drives`.
    #[inline(always)]
    pub fn show(&self, time: Ticks, drives: &Drives) -> Edge {
        match &self.nets {
            Some(nets) => self.edge(time, nets.pio(drives)),
            None => self.show_drive(time, drives[0]),
        }
    }

    /// The same for the first block's registers, while there are no nets.
    #[inline(always)]
    pub fn show_drive(&self, time: Ticks, drive: Drive) -> Edge {
        self.edge(time, Drive { directions: drive.directions & self.selected, ..drive })
    }

    /// The pads, if this is what PIO drives onto them.
    #[inline(always)]
    fn edge(&self, time: Ticks, pio: Drive) -> Edge {
        let driven = pio.directions;
        let high = (pio.levels & driven) | (self.outside.levels - driven);
        Edge { time, high, known: driven | self.outside.directions, driven }
    }

    /// Notes that the pads have `levels` from `clock` on, which may be the clock of the last call too.
    #[inline(always)]
    pub fn record(&mut self, clock: Clocks, mut levels: PinSet, drives: &Drives) {
        if let Some(nets) = &mut self.nets {
            nets.update_contentions(clock, drives, self.inputs);
            levels = nets.sense(levels) & self.present;
        }
        let (since, before) = self.history[self.newest % HISTORY];
        if levels != before {
            self.newest = (self.newest + usize::from(since != clock)) % HISTORY;
            self.history[self.newest] = (clock, levels);
        }
    }

    /// Makes the levels last recorded ones that have always been there.
    pub fn settle(&mut self) {
        self.history = [(Clocks::ZERO, self.history[self.newest % HISTORY].1); HISTORY];
    }

    /// Whether an instruction on clock `now` has seen the latest change.
    #[inline]
    pub fn settled(&self, now: Clocks) -> bool {
        now >= self.history[self.newest % HISTORY].0 + INPUT_LATENCY
    }

    /// What an instruction on clock `now` reads.
    #[inline]
    pub fn read(&self, now: Clocks, bank: u8) -> PinSet {
        let change = |age: usize| self.history[(self.newest + HISTORY - age) % HISTORY];
        let after = |latency| {
            (0..HISTORY - 1)
                .map(change)
                .find(|&(clock, _)| clock + latency <= now)
                .unwrap_or(change(HISTORY - 1))
                .1
        };
        let bypass = self.sync_bypass[usize::from(bank % 4)];
        (after(Clocks::ONE) & bypass) | (after(INPUT_LATENCY) - bypass)
    }
}
