//! The units around the integer core. None of them knows of instructions, or of the others.

pub(super) mod alu;
pub(super) mod dcp;
pub(super) mod float;
pub(super) mod mpu;
pub(super) mod nvic;
pub(super) mod rcp;
