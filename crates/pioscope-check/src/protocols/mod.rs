//! The protocols, a folder for each.

pub mod dmx;
pub mod dshot;
pub mod i2c;
pub mod i2s;
pub mod led;
pub mod onewire;
pub mod pulse;
pub mod rx;
pub mod spi;
pub mod timing;
pub mod uart;
