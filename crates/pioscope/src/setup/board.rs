//! A bench's pins, wires and devices, validated.

use pioscope_sim::{Override, Pad};

use crate::board::Part;
use crate::error::Result;
use crate::spec::board::{Pull, Signal};
use crate::spec::{Origin, Spec};
use crate::{Mcu, limits};

#[derive(Clone, Debug, Default)]
pub(crate) struct Board {
    pub pads: Vec<(u8, Pad)>,
    pub wires: Vec<(u8, u8)>,
    pub parts: Vec<Part>,
}

impl Board {
    pub fn new(spec: &Spec, origin: &Origin, mcu: Mcu) -> Result<Self> {
        let mut board = Self { parts: spec.device.clone(), ..Self::default() };
        for (position, pin) in spec.pin.iter().enumerate() {
            let path = |key: &str| format!("pin.{position}.{key}");
            let gpio = origin.pin(pin.gpio, mcu, &path("gpio"))?;
            if board.pads.iter().any(|other| other.0 == gpio) {
                return Err(origin.error(&path("gpio"), format!("GPIO {gpio} has a [[pin]] already")));
            }
            let over =
                |signal| if pin.invert.contains(&signal) { Override::Invert } else { Override::Normal };
            let pull = pin.pull.map(|pull| pull == Pull::Up);
            board.pads.push((
                gpio,
                Pad { out: over(Signal::Out), oe: over(Signal::Oe), input: over(Signal::In), pull },
            ));
            match pin.wired_to {
                Some(other) if other == gpio => {
                    return Err(origin.error(&path("wired_to"), format!("GPIO {gpio} is wired to itself")));
                }
                Some(other) => board.wires.push((gpio, origin.pin(other, mcu, &path("wired_to"))?)),
                None => {}
            }
        }
        if board.parts.len() > limits::DEVICES {
            return Err(origin.error("device", format!("a bench has at most {} devices", limits::DEVICES)));
        }
        for (position, part) in board.parts.iter().enumerate() {
            if let Some((key, why)) = &part.flaw {
                return Err(origin.error(&format!("device.{position}.{key}"), why));
            }
            for &gpio in &part.pins {
                origin.pin(gpio, mcu, &format!("device.{position}"))?;
            }
        }
        Ok(board)
    }

    fn links(&self) -> impl Iterator<Item = u64> + Clone {
        self.wires.iter().map(|&(a, b)| 1 << a | 1 << b)
    }

    /// The GPIOs that it says anything about.
    pub fn pins(&self) -> u64 {
        let pads = self.pads.iter().map(|pad| 1 << pad.0);
        pads.chain(self.links()).chain(self.parts.iter().map(Part::mask)).fold(0, |all, pins| all | pins)
    }

    /// These GPIOs, and all that are wired to them.
    pub fn net(&self, gpios: u64) -> u64 {
        spread(gpios, self.links())
    }

    /// These GPIOs, and all that can affect them through wires and devices.
    pub fn coupled(&self, gpios: u64) -> u64 {
        spread(gpios, self.links().chain(self.parts.iter().map(Part::mask)))
    }

    /// The GPIOs that are outputs while PIO takes them for inputs.
    pub fn inverted_enables(&self) -> u64 {
        self.pads.iter().filter(|pad| pad.1.oe == Override::Invert).fold(0, |pins, pad| pins | 1 << pad.0)
    }

    pub fn pad(&self, gpio: u8) -> Pad {
        self.pads.iter().find(|pad| pad.0 == gpio).map(|pad| pad.1).unwrap_or_default()
    }
}

/// `gpios`, with each group that has one of them, and so on.
fn spread(gpios: u64, groups: impl Iterator<Item = u64> + Clone) -> u64 {
    match groups.clone().fold(gpios, |all, group| if all & group == 0 { all } else { all | group }) {
        wider if wider == gpios => gpios,
        wider => spread(wider, groups),
    }
}
