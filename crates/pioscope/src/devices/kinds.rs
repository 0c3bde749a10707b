//! The built-in devices by name, and any device in the form that a bench keeps.

use std::fmt;
use std::sync::Arc;

use pioscope_check::BadKey;
use pioscope_core::PinSet;
use serde::de::DeserializeOwned;
use toml::de::{Error, ValueDeserializer};

use super::device::{Device, Port};
use super::{i2c_controller, i2c_target, onewire, reply, spi, uart};

/// A device that a bench can name.
pub(super) trait BuiltIn: Device + DeserializeOwned + Clone + Send + Sync + 'static {
    /// Finds a key that cannot work.
    fn validate(&self) -> Result<(), BadKey> {
        Ok(())
    }
}

type Reader = fn(&'static str, ValueDeserializer<'_>) -> Result<DeviceSpec, Error>;

const KINDS: [(&str, Reader); 6] = [
    ("uart", read_as::<uart::Uart>),
    ("spi", read_as::<spi::Spi>),
    ("i2c-target", read_as::<i2c_target::I2cTarget>),
    ("i2c-controller", read_as::<i2c_controller::I2cController>),
    ("onewire", read_as::<onewire::OneWire>),
    ("reply", read_as::<reply::Reply>),
];

fn read_as<D: BuiltIn>(kind: &'static str, keys: ValueDeserializer<'_>) -> Result<DeviceSpec, Error> {
    let device = D::deserialize(keys)?;
    Ok(DeviceSpec { bad_key: device.validate().err(), ..DeviceSpec::new(kind, device) })
}

/// The values of `kind` in a bench.
pub(crate) fn kinds() -> [&'static str; 6] {
    KINDS.map(|kind| kind.0)
}

/// Reads the settings of the device of that kind, if there is one.
pub(crate) fn read(kind: &str, keys: ValueDeserializer<'_>) -> Option<Result<DeviceSpec, Error>> {
    let (kind, read) = KINDS.into_iter().find(|known| known.0 == kind)?;
    Some(read(kind, keys))
}

/// A device before the start, of which each run takes a clone.
#[derive(Clone)]
pub(crate) struct DeviceSpec {
    /// What messages call it.
    pub kind: &'static str,
    /// As the device lists them, which may be past the chip's last.
    pub gpios: Vec<u8>,
    pub bad_key: Option<BadKey>,
    build: Arc<dyn Fn() -> Box<dyn Device + Send + Sync> + Send + Sync>,
}

impl DeviceSpec {
    pub fn new(kind: &'static str, device: impl Device + Clone + Send + Sync + 'static) -> Self {
        Self { kind, gpios: device.pins(), bad_key: None, build: Arc::new(move || Box::new(device.clone())) }
    }

    /// One of the same kind that is on no pin, and does nothing.
    pub fn unplugged(&self) -> Self {
        Self::new(self.kind, Nothing)
    }

    pub fn pins(&self) -> PinSet {
        self.gpios.iter().copied().collect()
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

impl fmt::Debug for DeviceSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} on {:?}", self.kind, self.gpios)
    }
}
