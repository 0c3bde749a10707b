//! Judges a firmware image by booting it.

mod account;
mod blame;
mod check;
mod doubts;
mod jury;
mod pace;
mod proof;
mod run;

use std::sync::{Arc, OnceLock};

use super::Subject;
use crate::board::Part;
use crate::error::Result;
use crate::image::{Booted, Brief};
use crate::infer::image::{main_senders, twin};
use crate::report::{Report, Run};
use crate::setup::Setup;
use crate::simulate::Progress;

/// An image with its bench. It is booted when that is first needed, and only once.
pub(crate) struct Firmware {
    brief: Arc<Brief>,
    booted: OnceLock<Arc<Booted>>,
}

impl Firmware {
    pub fn new(brief: Brief) -> Self {
        Self { brief: Arc::new(brief), booted: OnceLock::new() }
    }

    fn booted(&self, progress: Progress<'_>) -> &Arc<Booted> {
        self.booted.get_or_init(|| Arc::new(Booted::new(&self.brief, progress)))
    }
}

impl Subject for Firmware {
    fn check(self: Arc<Self>, progress: Progress<'_>) -> Result<Report> {
        if self.brief.wishes.is_empty() {
            let error =
                self.brief.origin.error("", "the bench has no [[check]], so there is nothing to judge");
            return Err(error.hint("add one, or boot it with `pioscope run`"));
        }
        Ok(check::check(self.booted(progress)))
    }

    fn setup(self: Arc<Self>, purpose: &str) -> Result<Arc<Setup>> {
        let booted = self.booted(&|_| ());
        twin(booted, &main_senders(booted, purpose)?)
    }

    fn with_device(self: Arc<Self>, device: Part) -> Result<Arc<dyn Subject>> {
        Ok(Arc::new(Self::new(self.brief.with_device(device)?)))
    }

    fn prove(self: Arc<Self>, max_states: usize, progress: Progress<'_>) -> Result<Report> {
        let report = self.clone().check(progress)?;
        Ok(proof::prove(self.booted(progress), report, max_states, progress))
    }

    fn run(self: Arc<Self>, progress: Progress<'_>) -> Result<Run> {
        run::run(self.booted(progress))
    }
}
