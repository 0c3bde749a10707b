//! A bench's inputs, pins, wires and devices, validated.

use std::sync::Arc;

use pioscope_core::{Frequency, PinSet};
use pioscope_sim::{Input, Override, Pad};

use super::inputs;
use super::scope::Scope;
use crate::devices::DeviceSpec;
use crate::error::Result;
use crate::limits;
use crate::spec::Spec;
use crate::spec::board::{Pull, Signal};

#[derive(Clone, Debug)]
pub(crate) struct Board {
    /// The clock by which its inputs and devices keep time, unless that is the system clock.
    pub own_clock: Option<Frequency>,
    pub inputs: Arc<[Input]>,
    pub input_pins: PinSet,
    pub pads: Vec<(u8, Pad)>,
    pub wires: Vec<(u8, u8)>,
    pub devices: Vec<DeviceSpec>,
}

impl Board {
    pub(super) fn new(spec: &Spec, scope: Scope<'_>, own_clock: Option<Frequency>) -> Result<Self> {
        let Scope { file, mcu, .. } = scope;
        let mut board = Self {
            own_clock,
            inputs: inputs::resolve(&spec.input, scope, own_clock.unwrap_or(scope.sys_clock))?,
            input_pins: spec.input.iter().map(|input| input.pin).collect(),
            pads: Vec::new(),
            wires: Vec::new(),
            devices: spec.device.clone(),
        };
        for (position, pin) in spec.pin.iter().enumerate() {
            let path = |key: &str| format!("pin.{position}.{key}");
            let gpio = file.pin(pin.gpio, mcu, &path("gpio"))?;
            if board.pads.iter().any(|other| other.0 == gpio) {
                return Err(file.error(&path("gpio"), format!("GPIO {gpio} has a [[pin]] already")));
            }
            let over =
                |signal| if pin.invert.contains(&signal) { Override::Invert } else { Override::Normal };
            let pull = pin.pull.map(|pull| pull == Pull::Up);
            let pad = Pad { out: over(Signal::Out), oe: over(Signal::Oe), input: over(Signal::In), pull };
            board.pads.push((gpio, pad));
            match pin.wired_to {
                Some(other) if other == gpio => {
                    return Err(file.error(&path("wired_to"), format!("GPIO {gpio} is wired to itself")));
                }
                Some(other) => board.wires.push((gpio, file.pin(other, mcu, &path("wired_to"))?)),
                None => {}
            }
        }
        if board.devices.len() > limits::DEVICES {
            return Err(file.error("device", format!("a bench has at most {} devices", limits::DEVICES)));
        }
        for (position, device) in board.devices.iter().enumerate() {
            let path = format!("device.{position}");
            if let Some(bad) = &device.bad_key {
                return Err(file.bad_key(&path, bad.clone()));
            }
            for &gpio in &device.gpios {
                file.pin(gpio, mcu, &path)?;
            }
        }
        Ok(board)
    }

    fn links(&self) -> impl Iterator<Item = PinSet> + Clone {
        self.wires.iter().map(|&(a, b)| PinSet::of(a) | PinSet::of(b))
    }

    /// The GPIOs that have a `[[pin]]`, a wire or a device.
    pub fn pins(&self) -> PinSet {
        let pads = self.pads.iter().map(|pad| PinSet::of(pad.0));
        pads.chain(self.links()).chain(self.devices.iter().map(DeviceSpec::pins)).collect()
    }

    /// These GPIOs, and all that are wired to them.
    pub fn net(&self, gpios: PinSet) -> PinSet {
        spread(gpios, self.links())
    }

    /// These GPIOs, and all that can affect them through wires and devices.
    pub fn coupled(&self, gpios: PinSet) -> PinSet {
        spread(gpios, self.links().chain(self.devices.iter().map(DeviceSpec::pins)))
    }

    /// The GPIOs that are outputs while PIO takes them for inputs.
    pub fn inverted_enables(&self) -> PinSet {
        self.pads.iter().filter(|pad| pad.1.oe == Override::Invert).map(|pad| pad.0).collect()
    }

    pub fn pad(&self, gpio: u8) -> Pad {
        self.pads.iter().find(|pad| pad.0 == gpio).map(|pad| pad.1).unwrap_or_default()
    }
}

/// `gpios`, with each group that has one of them, and so on.
fn spread(gpios: PinSet, groups: impl Iterator<Item = PinSet> + Clone) -> PinSet {
    let wider = gpios | groups.clone().filter(|group| group.intersects(gpios)).collect();
    if wider == gpios { gpios } else { spread(wider, groups) }
}
