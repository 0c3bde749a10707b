//! What makes edges, and what each can say about them: a bench's state machines, a firmware image or a capture.

pub(crate) mod bench;
mod capture;
#[cfg(feature = "images")]
pub(crate) mod image;
mod recorder;

pub(crate) use capture::Capture;

use crate::error::Result;
use crate::findings::Limit;
use crate::setup::Setup;

/// Fails if there is nothing to judge. `verb` is what `pioscope run` would do instead.
pub(crate) fn need_checks(setup: &Setup, verb: &str) -> Result<()> {
    if setup.checks.is_empty() {
        let error = setup.file.error("", "the bench has no [[check]], so there is nothing to judge");
        let stated = setup.spec.undecided.first().map(|text| format!("; {}", Limit::Stated(text.clone())));
        return Err(
            error.hint(format!("add one, or {verb} it with `pioscope run`{}", stated.unwrap_or_default()))
        );
    }
    Ok(())
}
