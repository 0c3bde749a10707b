//! All that differs between the two chips. Each file gives the same names.

#[cfg_attr(chip = "rp2040", path = "rp2040.rs")]
#[cfg_attr(chip = "rp2350", path = "rp2350.rs")]
mod chosen;

pub use chosen::*;
