//! What lies between PIO's output registers and a level: function select, overrides, pulls, wires and other drivers.

use std::collections::BTreeMap;

use pioscope_core::{Clocks, PinSet};

use crate::contention::Contentions;
use crate::drive::Drives;
use crate::{Contention, Drive, Driver};

/// What OUTOVER, OEOVER or INOVER does to a signal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[expect(missing_docs, reason = "the variants carry the datasheet's names")]
pub enum Override {
    #[default]
    Normal,
    Invert,
    Low,
    High,
}

/// One GPIO's settings. The default passes every signal on, and has no pull.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pad {
    /// For the level that PIO drives.
    pub out: Override,
    /// For whether PIO drives.
    pub oe: Override,
    /// For the level that PIO reads.
    pub input: Override,
    /// The level while nothing drives it.
    pub pull: Option<bool>,
}

/// An [`Override`] for each GPIO.
#[derive(Clone, Copy, Debug, Default)]
struct Overrides {
    cleared: PinSet,
    flipped: PinSet,
}

impl Overrides {
    fn set(&mut self, gpio: u8, to: Override) {
        self.cleared.set(gpio, matches!(to, Override::Low | Override::High));
        self.flipped.set(gpio, matches!(to, Override::Invert | Override::High));
    }

    #[inline]
    fn apply(self, signals: PinSet) -> PinSet {
        (signals - self.cleared) ^ self.flipped
    }
}

/// The nets that some group of drivers holds high, and low. A net can be in both.
#[derive(Clone, Copy, Debug, Default)]
struct Forces {
    high: PinSet,
    low: PinSet,
}

impl Forces {
    fn against(self, other: Self) -> PinSet {
        self.high & other.low | self.low & other.high
    }

    /// Low wins a fight, as it mostly does between CMOS outputs.
    fn drive(self) -> Drive {
        Drive { levels: self.high - self.low, directions: self.high | self.low }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Nets {
    /// The GPIOs that each block is let through to.
    pub selected: [PinSet; 4],
    out: Overrides,
    oe: Overrides,
    input: Overrides,
    pulls: Drive,
    /// The resistors on the board, which are stronger than the pads' own pulls.
    pub resistors: Drive,
    /// The nets whose strongest pulls oppose each other.
    pub opposed: PinSet,
    /// Each net of more than one GPIO.
    wires: Vec<PinSet>,
    pub drivers: BTreeMap<usize, Drive>,
    /// The sum of `drivers`, and the nets that are fought over whatever PIO does.
    others: Forces,
    fought_outside: PinSet,
    pub contentions: Contentions,
    /// PIO's registers when the nets were last looked at.
    pub checked_drives: Option<Drives>,
}

impl Nets {
    pub fn set_pad(&mut self, gpio: u8, pad: Pad) {
        self.out.set(gpio, pad.out);
        self.oe.set(gpio, pad.oe);
        self.input.set(gpio, pad.input);
        self.pulls.set(gpio, pad.pull);
    }

    pub fn wire(&mut self, gpios: PinSet) {
        let net = self.spread(gpios);
        self.contentions.rewire(net);
        self.wires.retain(|wire| !wire.intersects(net));
        self.wires.push(net);
    }

    /// These GPIOs, and all that are wired to them.
    #[inline]
    pub fn spread(&self, gpios: PinSet) -> PinSet {
        self.wires.iter().filter(|wire| wire.intersects(gpios)).fold(gpios, |all, &wire| all | wire)
    }

    fn forces(&self, drive: Drive) -> Forces {
        Forces { high: self.spread(drive.at(true)), low: self.spread(drive.at(false)) }
    }

    fn strongest_pulls(&self) -> Forces {
        let board = self.forces(self.resistors);
        let own = self.forces(self.pulls);
        let beaten = board.high | board.low;
        Forces { high: board.high | (own.high - beaten), low: board.low | (own.low - beaten) }
    }

    /// What PIO drives onto each pad.
    fn outputs(&self, drives: &Drives) -> Drive {
        let mut all = Drive::default();
        let mut selected = PinSet::EMPTY;
        for (drive, gpios) in drives.iter().zip(self.selected) {
            all.levels |= drive.levels & gpios;
            all.directions |= drive.directions & gpios;
            selected |= gpios;
        }
        Drive { levels: self.out.apply(all.levels), directions: self.oe.apply(all.directions) & selected }
    }

    /// What PIO drives onto each net.
    #[inline(never)]
    pub fn pio(&self, drives: &Drives) -> Drive {
        self.forces(self.outputs(drives)).drive()
    }

    /// What PIO reads of these levels.
    #[inline]
    pub fn sense(&self, levels: PinSet) -> PinSet {
        self.input.apply(levels)
    }

    /// What each net shows while PIO leaves it alone. To be called after any change but PIO's own.
    pub fn outside(&mut self, inputs: Drive) -> Drive {
        let sum = |level| self.spread(self.drivers.values().map(|drive| drive.at(level)).collect());
        self.others = Forces { high: sum(true), low: sum(false) };
        let inputs = self.forces(inputs);
        let pulls = self.strongest_pulls();
        self.opposed = pulls.high & pulls.low;
        let all = Forces { high: self.others.high | inputs.high, low: self.others.low | inputs.low };
        self.fought_outside = all.high & all.low;
        let driven = all.drive();
        // Opposite pulls leave a net half way.
        let pulled = (pulls.high ^ pulls.low) - driven.directions;
        Drive { levels: driven.levels | pulls.high & pulled, directions: driven.directions | pulled }
    }

    /// Notes which nets are fought over from `clock` on. An input gives way to PIO without a fight.
    #[inline(never)]
    pub fn update_contentions(&mut self, clock: Clocks, drives: &Drives, inputs: Drive) {
        self.checked_drives = Some(*drives);
        let outputs = self.outputs(drives);
        let pio = self.forces(outputs);
        let fought = pio.against(pio) | pio.against(self.others) | self.fought_outside;
        if fought == self.contentions.fought {
            return;
        }
        self.contentions.keep_only(fought, clock);
        while let Some(gpio) = (fought - self.contentions.fought).first() {
            let gpios = self.spread(PinSet::of(gpio));
            let outputs = if self.fought_outside.intersects(gpios) { Drive::default() } else { outputs };
            let [high, low] = [true, false].map(|level| self.driver(gpios, level, outputs, inputs));
            self.contentions.begin(Contention {
                gpios,
                start: clock,
                clocks: Clocks::ZERO,
                count: 1,
                high,
                low,
            });
        }
    }

    /// One of those who hold a net at `level`.
    fn driver(&self, net: PinSet, level: bool, outputs: Drive, inputs: Drive) -> Driver {
        let gpio = |drive: &Drive| (drive.at(level) & net).0.trailing_zeros() as u8;
        let holds = |drive: &Drive| drive.at(level).intersects(net);
        match self.drivers.iter().find(|(_, drive)| holds(drive)) {
            _ if holds(&outputs) => Driver::Pio { gpio: gpio(&outputs) },
            Some((&driver, drive)) => Driver::Other { driver, gpio: gpio(drive) },
            None => Driver::Input { gpio: gpio(&inputs) },
        }
    }
}
