//! Everything in the LED firmware that needs no hardware, so that it can be tested on the host.
//!
//! A [`Show`] holds the pixels of each [`Strip`] and animates them with a [`Pattern`]. A [`LineReader`] turns
//! serial bytes into [`Command`]s for it, and a [`Packing`] turns its pixels into words for a TX FIFO.
//!
//! ```
//! use strip::{Color, Command, Order, Packing, Show, Strip};
//!
//! let mut pixels = [Color::BLACK; 2];
//! let mut strips = [Strip::new(&mut pixels, false)];
//! let mut show = Show::new(&mut strips);
//! show.obey(Command::parse(b"FF0000")?)?;
//! show.obey(Command::parse(b"P1 00FF00")?)?;
//!
//! let packing = Packing::new(Order::parse("grb").unwrap(), true, 1, 24).unwrap();
//! assert!(packing.words(show.next_frame(0..1)).eq([0x00ff_0000, 0xff00_0000]));
//! # Ok::<(), strip::Error>(())
//! ```

#![no_std]

mod color;
mod command;
mod error;
mod line;
mod packing;
mod pattern;
mod power;
mod show;

pub use color::{Color, Order};
pub use command::{Action, Command};
pub use error::Error;
pub use line::LineReader;
pub use packing::Packing;
pub use pattern::Pattern;
pub use power::usb_brightness;
pub use show::{FRAMES_PER_PATTERN, FRAMES_PER_SECOND, Show, Strip};
