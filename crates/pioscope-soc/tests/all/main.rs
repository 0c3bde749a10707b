//! Boots the programs of tests/images on both chips, and others that are put together here.

mod files;
mod hazards;
mod hostile;
mod log;
mod pack;
mod programs;
mod script;
mod skipping;
