//! The registry of protocols.

use crate::Registration;

macro_rules! protocols {
    ($($name:ident,)*) => {
        $(pub mod $name;)*

        /// Every protocol, in the order in which they are listed to users.
        pub const ALL: &[Registration] = &[$($name::REGISTRATION),*];
    };
}

protocols! {
    led,
    pulse,
    timing,
    rx,
    uart,
    spi,
    i2c,
    i2s,
    onewire,
    dshot,
    dmx,
}

/// The protocol of that name.
pub fn find(name: &str) -> Option<&'static Registration> {
    ALL.iter().find(|protocol| protocol.name == name)
}

/// The name of each.
pub fn names() -> impl Iterator<Item = &'static str> {
    ALL.iter().map(|protocol| protocol.name)
}
