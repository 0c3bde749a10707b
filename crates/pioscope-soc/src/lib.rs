//! The RP2040 and RP2350 around the PIO: a firmware image in, edges out.
//!
//! This crate is a part of [`pioscope`](https://docs.rs/pioscope) and has no stable API of its own.

#![allow(dead_code)]

mod cpu;
mod systick;
