//! The record of drivers that fought over a net.

use pioscope_core::{Clocks, PinSet};

/// Who drives a net, and through which of its GPIOs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the fields are named as in `Input` and `Change`")]
pub enum Driver {
    /// A state machine.
    Pio { gpio: u8 },
    /// An [`Input`](crate::Input).
    Input { gpio: u8 },
    /// Whoever made a [`Change`](crate::Change).
    Other { driver: usize, gpio: u8 },
}

/// The first time that two drivers held a net at different levels, and how often it happened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Contention {
    /// The net's GPIOs.
    pub gpios: PinSet,
    /// The first clock of it.
    pub start: Clocks,
    /// How long it lasted, or has lasted so far.
    pub clocks: Clocks,
    /// How many there were on this net.
    pub count: u64,
    /// Who drove it high.
    pub high: Driver,
    /// Who drove it low.
    pub low: Driver,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Contentions {
    /// The GPIOs of `open`.
    pub fought: PinSet,
    open: Vec<Contention>,
    ended: Vec<Contention>,
}

impl Contentions {
    pub fn begin(&mut self, contention: Contention) {
        self.fought |= contention.gpios;
        self.open.push(contention);
    }

    /// Ends those that are not on these GPIOs. One that lasted no time was a handover, and is forgotten.
    pub fn keep_only(&mut self, fought: PinSet, clock: Clocks) {
        self.fought &= fought;
        for over in
            self.open.extract_if(.., |open| !open.gpios.intersects(fought)).filter(|over| over.start < clock)
        {
            add(&mut self.ended, over, clock);
        }
    }

    /// Makes the record of every part of a new net that of the whole.
    pub fn rewire(&mut self, net: PinSet) {
        for open in &mut self.open {
            if open.gpios.intersects(net) {
                open.gpios = net;
            }
        }
        self.fought = self.open.iter().map(|open| open.gpios).collect();
    }

    /// One for each net, the earliest first.
    pub fn list(&self, now: Clocks) -> Vec<Contention> {
        let mut all = self.ended.clone();
        for &open in &self.open {
            add(&mut all, open, now);
        }
        all.sort_by_key(|contention| contention.start);
        all
    }
}

fn add(list: &mut Vec<Contention>, new: Contention, end: Clocks) {
    match list.iter_mut().find(|earlier| earlier.gpios == new.gpios) {
        Some(earlier) => earlier.count += 1,
        None => list.push(Contention { clocks: end - new.start, ..new }),
    }
}
