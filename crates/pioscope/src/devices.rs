//! What is on the board around the chip: devices that watch and drive its nets.
//!
//! Nothing here knows what makes the other edges, so the same devices serve a bench and a firmware image.

mod device;
mod i2c_controller;
mod i2c_target;
mod kinds;
mod onewire;
mod reply;
mod running;
mod spi;
mod uart;

pub(crate) use device::Request;
pub use device::{Device, Port};
pub(crate) use kinds::{DeviceSpec, kinds, read};
pub(crate) use running::Devices;
