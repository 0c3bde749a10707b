//! The built-in devices by name, and any device in the form that a bench keeps.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Deserializer};

use super::device::{Device, Port};
use super::{i2c_controller, i2c_target, onewire, reply, spi, uart};

/// The kinds that [`read_device`] knows.
pub(crate) const DEVICE_KINDS: [&str; 6] =
    ["uart", "spi", "i2c-target", "i2c-controller", "onewire", "reply"];

/// A device before the start, of which each run takes a clone.
#[derive(Clone)]
pub(crate) struct Part {
    /// What messages call it.
    pub kind: &'static str,
    pub pins: Vec<u8>,
    /// A setting that cannot work, and why.
    pub flaw: Option<(&'static str, String)>,
    build: Arc<dyn Fn() -> Box<dyn Device + Send + Sync> + Send + Sync>,
}

impl Part {
    pub fn new(kind: &'static str, device: impl Device + Clone + Send + Sync + 'static) -> Self {
        Self { kind, pins: device.pins(), flaw: None, build: Arc::new(move || Box::new(device.clone())) }
    }

    /// One of the same kind that is on no pin, and does nothing.
    pub fn unplugged(&self) -> Self {
        Self::new(self.kind, Nothing)
    }

    /// Its GPIOs, with a bit for each.
    pub fn mask(&self) -> u64 {
        self.pins.iter().fold(0, |mask, &gpio| mask | 1u64.checked_shl(gpio.into()).unwrap_or(0))
    }

    pub(super) fn build(&self) -> Box<dyn Device + Send + Sync> {
        (self.build)()
    }
}

#[derive(Clone)]
struct Nothing;

impl Device for Nothing {
    fn pins(&self) -> Vec<u8> {
        Vec::new()
    }

    fn react(&mut self, _: &mut Port<'_>) {}
}

impl fmt::Debug for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} on {:?}", self.kind, self.pins)
    }
}

/// Reads the settings of the device of that kind, if there is one.
pub(crate) fn read_device<'de, D: Deserializer<'de>>(kind: &str, table: D) -> Result<Option<Part>, D::Error> {
    let Some(&kind) = DEVICE_KINDS.iter().find(|known| **known == kind) else { return Ok(None) };
    macro_rules! read {
        ($device:ty) => {{
            let device = <$device>::deserialize(table)?;
            Part { flaw: device.validate().err(), ..Part::new(kind, device) }
        }};
    }
    Ok(Some(match kind {
        "uart" => read!(uart::Uart),
        "spi" => read!(spi::Spi),
        "i2c-target" => read!(i2c_target::I2cTarget),
        "i2c-controller" => read!(i2c_controller::I2cController),
        "onewire" => read!(onewire::OneWire),
        _ => read!(reply::Reply),
    }))
}
