//! What a bare source states, and what a report must say about the rest.

mod remarks;
mod stated;

pub(crate) use remarks::SourceRemarks;
pub(crate) use stated::Stated;
