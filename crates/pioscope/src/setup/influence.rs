//! Which state machines can have a bearing on a pin. The others are left out when it is judged.

use pioscope_sim::{Action, Condition, Destination, PinRange, Source, Status};

use super::Setup;
use super::sm::Sm;
use crate::pins::bits_of;
use crate::protocols::Check;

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

    /// What it may read.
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
        self.all_actions().map(sensed).fold(Signals::default(), Signals::and)
    }

    /// What it may change.
    fn reaches(&self) -> Signals {
        let flags = |action| match action {
            Action::IrqSet { flag, .. }
            | Action::IrqClear { flag }
            | Action::WaitIrq { flag, level: true } => 1 << flag,
            _ if action.destination() == Some(Destination::Exec) => u32::MAX,
            _ => 0,
        };
        Signals {
            gpios: self.writes(false) | self.writes(true),
            flags: self.all_actions().map(flags).fold(0, |all, flags| all | flags),
        }
    }
}

impl Setup {
    /// A bit for each state machine that can change what a check sees, however indirectly.
    pub fn bearing_on(&self, check: &Check) -> u64 {
        let driver = check.driver.map_or(0, |(driver, _)| 1 << driver);
        self.with_influences(driver, Signals { gpios: check.pins(), flags: 0 })
    }

    /// These state machines, and all that can change `signals` or what any of them reads.
    pub fn with_influences(&self, mut machines: u64, signals: Signals) -> u64 {
        loop {
            let sensed =
                bits_of(machines).map(|n| self.machines[usize::from(n)].senses()).fold(signals, Signals::and);
            let reaching = (0..).zip(&self.machines).filter(|(_, sm)| sm.reaches().meets(sensed));
            match reaching.fold(machines, |all, (n, _)| all | 1 << n) {
                wider if wider == machines => return machines,
                wider => machines = wider,
            }
        }
    }
}
