//! The RP2040 and RP2350 around the PIO: a firmware image in, edges and plain facts out.
//!
//! This crate is a part of [`pioscope`](https://docs.rs/pioscope) and has no stable API of its own.
//!
//! [`Image::parse`] reads a UF2 or ELF file, and a [`Soc`] runs it in slices. An [`Observer`] hears of each edge
//! on the pads and of each [`Event`] that concerns PIO. Their times are system clocks, which [`Soc::timeline`] turns
//! into real time. A fault, or the use of something that is not modelled, ends the run with a [`Stop`]. Answers
//! that on a board would come from outside the chip are listed as [`Assumption`]s.
//!
//! ```no_run
//! use pioscope_core::{Edge, Span};
//! use pioscope_sim::World;
//! use pioscope_soc::{Image, Observer, Soc};
//!
//! struct Edges(Vec<Edge>);
//!
//! impl World for Edges {
//!     fn edge(&mut self, edge: Edge) {
//!         self.0.push(edge);
//!     }
//! }
//!
//! impl Observer for Edges {}
//!
//! let image = Image::parse(&std::fs::read("firmware.uf2")?)?;
//! let (mut soc, mut edges) = (Soc::new(&image), Edges(Vec::new()));
//! soc.run_until(Span::us(20_000), &mut edges)?;
//! for edge in edges.0 {
//!     println!("{:?}: {}", soc.timeline().time_of(edge.time.clock()), edge.high);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cores;
mod counter;
mod cpu;
mod event;
mod execute;
mod fabric;
mod idle;
mod image;
mod m0plus;
mod m33;
mod map;
mod memory;
mod observer;
mod outcome;
mod peripherals;
mod rom;
mod soc;
mod systick;

pub use event::{Action, Event, Function, Route, Setting, Site};
pub use fabric::CHIP_DRIVER;
pub use image::{Image, ImageError};
pub use observer::Observer;
pub use outcome::{Activity, Assumed, Assumption, Cause, Doing, Stop};
pub use soc::Soc;
