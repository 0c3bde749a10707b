//! What is on the board around the chip: devices that watch and drive its nets.
//!
//! Nothing here knows what makes the other edges, so the same devices serve a bench and a firmware image.

mod device;
mod i2c_controller;
mod i2c_target;
mod kinds;
mod onewire;
mod rack;
mod reply;
mod spi;
mod uart;

pub use device::{Device, Port};
pub(crate) use device::{Order, Sense};
pub(crate) use kinds::{DEVICE_KINDS, Part, read_device};
pub(crate) use rack::Rack;
