//! The English for each finding.

#[cfg(feature = "images")]
mod firmware;
mod limit;
mod remark;
mod result;
mod warning;

use std::fmt::Display;

use pioscope_check::Finding;

use crate::findings::{Caveat, Contention, Hazard, Limit, Note};

impl Finding for Limit {}
impl Finding for Caveat {}
impl Finding for Note {}
impl Finding for Contention {}
impl Finding for Hazard {}

pub(super) fn joined(items: impl IntoIterator<Item = impl Display>, between: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(between)
}

/// Such as `a, b and c`.
fn listed(items: &[String]) -> String {
    match items {
        [others @ .., last] if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}
