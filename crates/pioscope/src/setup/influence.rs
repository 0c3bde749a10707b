//! Which state machines can have a bearing on a pin. The others are left out when it is judged.

use pioscope_sim::{Action, Condition, Destination, PinRange, Source, Stall, Status};

use super::Setup;
use super::sm::Sm;
use super::step::Act;
use crate::pins::bits_of;
use crate::protocols::Check;
use crate::spec::board::Until;

/// GPIOs and IRQ flags, with a bit for each.
#[derive(Clone, Copy, Default)]
pub(crate) struct Signals {
    pub gpios: u64,
    pub flags: u32,
}

impl Signals {
    fn and(self, other: Self) -> Self {
        Self { gpios: self.gpios | other.gpios, flags: self.flags | other.flags }
    }

    fn meets(self, other: Self) -> bool {
        self.gpios & other.gpios != 0 || self.flags & other.flags != 0
    }
}

impl Sm {
    /// What its program does, and what the host forces it to.
    pub fn all_actions(&self) -> impl Iterator<Item = Action> {
        self.actions().map(|(_, action)| action).chain(self.forced().map(|op| op.action))
    }

    /// The flags that some steps of its script are about.
    fn scripted_flags(&self, flag: impl Fn(Act) -> Option<u8>) -> u32 {
        self.acts().filter_map(flag).fold(0, |flags, flag| flags | 1 << (8 * self.config.block + flag))
    }

    /// The flags that its script sets, or clears.
    pub fn flags_made(&self, level: bool) -> u32 {
        self.scripted_flags(|act| match act {
            Act::Irq { flag, set } if set == level => Some(flag),
            _ => None,
        })
    }

    /// What it or its script may read.
    fn senses(&self) -> Signals {
        let config = &self.config;
        let gpios = |gpios| Signals { gpios, flags: 0 };
        let flag = |flag: u8| Signals { gpios: 0, flags: 1 << flag };
        let sensed = |action| match action {
            Action::Jmp { condition: Condition::Pin, .. } => {
                gpios(config.gpios(PinRange { base: config.jmp_pin, count: 1 }))
            }
            Action::WaitPin { gpio, .. } => gpios(1 << gpio),
            Action::WaitIrq { flag: n, .. } | Action::IrqSet { flag: n, wait: true } => flag(n),
            Action::In { source: Source::Pins, bits } => {
                gpios(config.gpios(PinRange { count: bits, ..config.in_pins }))
            }
            _ if action.destination() == Some(Destination::Exec) => {
                Signals { gpios: u64::MAX, flags: u32::MAX }
            }
            _ => match (action.source(), config.status) {
                (Some(Source::Pins), _) => gpios(config.gpios(config.in_pins)),
                (Some(Source::Status), Status::Irq(block, n)) => flag(config.irq_flag(block, n)),
                _ => Signals::default(),
            },
        };
        let awaited =
            self.scripted_flags(|act| if let Act::Until(Until::Irq(n)) = act { Some(n) } else { None });
        self.all_actions().map(sensed).fold(Signals { gpios: 0, flags: awaited }, Signals::and)
    }

    /// What it or its script may change.
    fn reaches(&self) -> Signals {
        let flags = |action| match action {
            Action::IrqSet { flag, .. }
            | Action::IrqClear { flag }
            | Action::WaitIrq { flag, level: true } => 1 << flag,
            _ if action.destination() == Some(Destination::Exec) => u32::MAX,
            _ => 0,
        };
        Signals {
            gpios: self.writes(false) | self.writes(true) | self.scripted_pins(),
            flags: self
                .all_actions()
                .map(flags)
                .fold(self.flags_made(true) | self.flags_made(false), |all, flags| all | flags),
        }
    }
}

impl Setup {
    /// A bit for each state machine that can change what a check sees, however indirectly.
    pub fn bearing_on(&self, check: &Check) -> u64 {
        let driver = check.driver.map_or(0, |(driver, _)| 1 << driver);
        let receiver = check.protocol.receiver().map_or(0, |receiver| 1 << receiver);
        self.with_influences(driver | receiver, Signals { gpios: check.pins(), flags: 0 })
    }

    /// A bit for each state machine that can change these GPIOs, however indirectly.
    pub fn influences_on(&self, gpios: u64) -> u64 {
        self.with_influences(0, Signals { gpios, flags: 0 })
    }

    /// A bit for each state machine that has a script, or that can change a net with a wire or a device on it.
    pub fn bearing_on_the_board(&self) -> u64 {
        let scripted = (0..).zip(&self.machines).filter(|(_, sm)| !sm.script.is_empty());
        let (machines, gpios) = scripted.fold((0, self.board.pins()), |(machines, gpios), (n, sm)| {
            (machines | 1 << n, gpios | sm.scripted_pins())
        });
        self.with_influences(machines, Signals { gpios, flags: 0 })
    }

    /// The nets of the devices that no other state machines than these can affect.
    pub fn device_pins(&self, machines: u64) -> u64 {
        let pins = self.board.parts.iter().map(|part| part.mask());
        self.board.net(
            pins.filter(|&pins| self.influences_on(pins) & !machines == 0).fold(0, |all, pins| all | pins),
        )
    }

    /// Whether a state machine waits for something that a script, a device or a wire brings.
    pub fn is_served_by_the_board(&self, sm: &Sm, stall: Stall) -> bool {
        let machines = || self.machines.iter();
        match stall {
            Stall::Pin { gpio, .. } => {
                let wired = self.board.net(1 << gpio) & !(1 << gpio);
                self.board.net(1 << gpio) & self.device_pins(u64::MAX) != 0
                    || machines()
                        .any(|sm| sm.scripted_pins() >> gpio & 1 == 1 || sm.reaches().gpios & wired != 0)
            }
            Stall::Irq { flag, level } => machines().any(|sm| sm.flags_made(level) >> flag & 1 == 1),
            _ => sm.script.iter().any(|step| step.forced().is_some()),
        }
    }

    /// These state machines, and all that can change `signals` or what any of them reads.
    pub fn with_influences(&self, mut machines: u64, signals: Signals) -> u64 {
        loop {
            let sensed =
                bits_of(machines).map(|n| self.machines[usize::from(n)].senses()).fold(signals, Signals::and);
            let sensed = Signals { gpios: self.board.coupled(sensed.gpios), ..sensed };
            let reaching = (0..).zip(&self.machines).filter(|(_, sm)| sm.reaches().meets(sensed));
            match reaching.fold(machines, |all, (n, _)| all | 1 << n) {
                wider if wider == machines => return machines,
                wider => machines = wider,
            }
        }
    }
}
