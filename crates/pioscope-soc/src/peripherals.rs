//! The blocks of registers, each on its own. [`fabric`](crate::fabric) wires them together.

pub(crate) mod access;
pub(crate) mod adc;
pub(crate) mod cache;
pub(crate) mod calendar;
pub(crate) mod clocks;
pub(crate) mod dma;
pub(crate) mod flash;
pub(crate) mod gpio;
pub(crate) mod i2c;
mod interpolator;
pub(crate) mod mailbox;
pub(crate) mod pwm;
pub(crate) mod serial;
pub(crate) mod sio;
mod sniffer;
pub(crate) mod stubs;
pub(crate) mod timer;
pub(crate) mod usb;
mod usb_host;
pub(crate) mod watchdog;
