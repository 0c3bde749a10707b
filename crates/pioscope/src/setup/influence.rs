//! Which state machines can have a bearing on a pin. The others are left out when it is judged.

use std::ops::BitOr;

use pioscope_core::{Call, MachineSet, PinRange, PinSet, Status, Until};
use pioscope_sim::{Action, Condition, Destination, Source, Stall};

use super::sm::Sm;
use super::{Check, Setup};
use crate::devices::DeviceSpec;

/// GPIOs and IRQ flags.
#[derive(Clone, Copy, Default)]
pub(crate) struct Signals {
    gpios: PinSet,
    /// Eight bits for each block.
    flags: u32,
}

impl Signals {
    fn gpios(gpios: PinSet) -> Self {
        Self { gpios, flags: 0 }
    }

    fn flag(flag: u8) -> Self {
        Self { gpios: PinSet::EMPTY, flags: 1 << flag }
    }

    fn meets(self, other: Self) -> bool {
        self.gpios.intersects(other.gpios) || self.flags & other.flags != 0
    }
}

impl BitOr for Signals {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self { gpios: self.gpios | other.gpios, flags: self.flags | other.flags }
    }
}

impl Sm {
    /// What its program does, and what the host forces it to.
    pub fn all_actions(&self) -> impl Iterator<Item = Action> {
        self.actions().map(|(_, action)| action).chain(self.forced().map(|op| op.action))
    }

    /// What it or its script may read.
    fn senses(&self) -> Signals {
        let config = &self.config;
        let by_program = |action| match action {
            Action::Jmp { condition: Condition::Pin, .. } => {
                Signals::gpios(config.gpios(PinRange { base: config.jmp_pin, count: 1 }))
            }
            Action::WaitPin { gpio, .. } => Signals::gpios(PinSet::of(gpio)),
            Action::WaitIrq { flag, .. } | Action::IrqSet { flag, wait: true } => Signals::flag(flag),
            Action::In { source: Source::Pins, bits } => {
                Signals::gpios(config.gpios(PinRange { count: bits, ..config.in_pins }))
            }
            _ if action.destination() == Some(Destination::Exec) => {
                Signals { gpios: PinSet::ALL, flags: u32::MAX }
            }
            _ => match (action.source(), config.status) {
                (Some(Source::Pins), _) => Signals::gpios(config.gpios(config.in_pins)),
                (Some(Source::Status), Status::Irq(block, flag)) => {
                    Signals::flag(config.irq_flag(block, flag))
                }
                _ => Signals::default(),
            },
        };
        let by_script = |call: &Call| match *call {
            Call::WaitUntil { until: Until::Irq(flag), .. } => Signals::flag(8 * config.block + flag),
            _ => Signals::default(),
        };
        self.all_actions()
            .map(by_program)
            .chain(self.calls().map(by_script))
            .fold(Signals::default(), Signals::bitor)
    }

    /// What it or its script may change.
    fn reaches(&self) -> Signals {
        let by_program = |action| match action {
            Action::IrqSet { flag, .. }
            | Action::IrqClear { flag }
            | Action::WaitIrq { flag, level: true } => Signals::flag(flag),
            _ if action.destination() == Some(Destination::Exec) => {
                Signals { gpios: PinSet::EMPTY, flags: u32::MAX }
            }
            _ => Signals::default(),
        };
        let by_script = |call: &Call| match *call {
            Call::SetIrq { block, flag, .. } => Signals::flag(8 * block + flag),
            _ => Signals::default(),
        };
        let gpios = Signals::gpios(self.written_pins() | self.scripted_pins());
        self.all_actions().map(by_program).chain(self.calls().map(by_script)).fold(gpios, Signals::bitor)
    }
}

impl Setup {
    /// The state machines that can change what a check sees, however indirectly.
    pub fn bearing_on(&self, check: &Check) -> MachineSet {
        let driver = check.driver.map(|(driver, _)| driver);
        self.with_influences(
            driver.into_iter().chain(check.protocol.receiver()).collect(),
            Signals::gpios(check.pins()),
        )
    }

    /// The state machines that can change these GPIOs, however indirectly.
    pub fn influences_on(&self, gpios: PinSet) -> MachineSet {
        self.with_influences(MachineSet::EMPTY, Signals::gpios(gpios))
    }

    /// The state machines that have a script, or that can change a net with a wire or a device on it.
    pub fn bearing_on_the_board(&self) -> MachineSet {
        let scripted = (0..self.machines.len()).filter(|&n| !self.machines[n].script.is_empty());
        let gpios = self.board.pins() | self.machines.iter().map(Sm::scripted_pins).collect();
        self.with_influences(scripted.collect(), Signals::gpios(gpios))
    }

    /// Whether no other state machines than these can affect these GPIOs.
    pub fn depends_only_on(&self, gpios: PinSet, machines: MachineSet) -> bool {
        (self.influences_on(gpios) - machines).is_empty()
    }

    /// The nets of the devices that no other state machines than these can affect.
    pub fn device_pins(&self, machines: MachineSet) -> PinSet {
        let pins = self.board.devices.iter().map(DeviceSpec::pins);
        self.board.net(pins.filter(|&pins| self.depends_only_on(pins, machines)).collect())
    }

    /// Whether a state machine waits for something that a script, a device or a wire brings.
    pub fn is_served_by_the_board(&self, sm: &Sm, stall: Stall) -> bool {
        match stall {
            Stall::Pin { gpio, .. } => {
                let net = self.board.net(PinSet::of(gpio));
                let drives_it = |sm: &Sm| {
                    sm.scripted_pins().contains(gpio) || sm.reaches().gpios.intersects(net - PinSet::of(gpio))
                };
                net.intersects(self.device_pins(MachineSet::ALL)) || self.machines.iter().any(drives_it)
            }
            Stall::Irq { flag, level } => {
                let call = Call::SetIrq { block: flag / 8, flag: flag % 8, set: level };
                self.machines.iter().flat_map(Sm::calls).any(|other| *other == call)
            }
            _ => sm.scripted_words().next().is_some(),
        }
    }

    /// These state machines, and all that can change `signals` or what any of them reads.
    pub fn with_influences(&self, mut machines: MachineSet, signals: Signals) -> MachineSet {
        loop {
            let sensed = machines.iter().map(|n| self.machines[n].senses()).fold(signals, Signals::bitor);
            let sensed = Signals { gpios: self.board.coupled(sensed.gpios), ..sensed };
            let reaching = (0..self.machines.len()).filter(|&n| self.machines[n].reaches().meets(sensed));
            let wider = machines | reaching.collect();
            if wider == machines {
                return machines;
            }
            machines = wider;
        }
    }
}
