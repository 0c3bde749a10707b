//! A firmware image as a subject.

use std::sync::{Arc, OnceLock};

use super::subject::{Purpose, Subject};
use crate::devices::DeviceSpec;
use crate::error::Result;
use crate::led;
use crate::origin::image::Booted;
use crate::replay::Progress;
use crate::report::{Report, Run};
use crate::setup::Setup;

/// An image with its bench. It is booted when that is first needed, and only once.
pub(super) struct Firmware {
    setup: Arc<Setup>,
    booted: OnceLock<Result<Arc<Booted>>>,
}

impl Firmware {
    pub fn new(setup: Setup) -> Self {
        Self { setup: Arc::new(setup), booted: OnceLock::new() }
    }

    fn booted(&self, progress: Progress<'_>) -> Result<Arc<Booted>> {
        self.booted.get_or_init(|| Booted::new(&self.setup, progress).map(Arc::new)).clone()
    }
}

impl Subject for Firmware {
    fn check(self: Arc<Self>, progress: Progress<'_>) -> Result<Report> {
        crate::origin::need_checks(&self.setup, "boot")?;
        led::firmware::check(&self.booted(progress)?)
    }

    fn setup(self: Arc<Self>, purpose: Purpose) -> Result<Arc<Setup>> {
        led::firmware::copy_of_main(&self.booted(&|_| ())?, purpose.verb())
    }

    fn with_device(self: Arc<Self>, device: DeviceSpec) -> Result<Arc<dyn Subject>> {
        Ok(Arc::new(Self::new(self.setup.with(|spec| spec.device.push(device))?)))
    }

    fn prove(self: Arc<Self>, max_states: usize, progress: Progress<'_>) -> Result<Report> {
        crate::origin::need_checks(&self.setup, "boot")?;
        led::firmware::prove(&self.booted(progress)?, max_states, progress)
    }

    fn run(self: Arc<Self>, progress: Progress<'_>) -> Result<Run> {
        led::firmware::run(&self.booted(progress)?)
    }
}
