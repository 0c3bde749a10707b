//! Check, prove, run and tune: from anything that makes edges to a report, with warnings, causes and cures.

mod advice;
mod blame;
mod capture;
mod clocks;
mod contention;
mod feeding;
#[cfg(feature = "images")]
mod image;
mod loading;
mod pace;
mod checkers;
mod pass;
mod phases;
mod proof;
mod races;
mod received;
mod run;
mod simulation;
mod source;
mod subject;
pub(crate) mod tune;
mod warnings;

pub(crate) use clocks::Clocks;
#[cfg(feature = "images")]
pub(crate) use image::Firmware;
pub(crate) use checkers::Checkers;
pub(crate) use source::BareSource;
pub(crate) use subject::Subject;
