//! Check, prove, run and tune: from anything that makes edges to a report, with warnings, causes and cures.

mod advice;
mod blame;
mod capture;
mod contention;
mod feeding;
#[cfg(feature = "images")]
mod image;
mod loading;
mod pace;
mod panel;
mod pass;
mod phases;
mod proof;
mod races;
mod received;
mod run;
mod simulation;
mod subject;
pub(crate) mod tune;
mod warnings;

#[cfg(feature = "images")]
pub(crate) use image::Firmware;
pub(crate) use panel::Panel;
pub(crate) use subject::Subject;
