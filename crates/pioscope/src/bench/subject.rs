//! What can be judged.

use std::sync::Arc;

use super::{capture, proof, run, simulation};
use crate::devices::DeviceSpec;
use crate::capture::Capture;
use crate::error::{Error, Result};
use crate::report::{Report, Run};
use crate::setup::Setup;
use crate::simulate::Progress;

/// Something that makes edges. Each shows them to a [`Checkers`](super::Checkers), and adds what only it knows.
pub(crate) trait Subject: Send + Sync {
    fn check(self: Arc<Self>, progress: Progress<'_>) -> Result<Report>;

    /// Its programs and their settings. If it has none, the error says that there is nothing to `purpose`.
    fn setup(self: Arc<Self>, purpose: &str) -> Result<Arc<Setup>>;

    /// The same with one more device on its board.
    fn with_device(self: Arc<Self>, device: DeviceSpec) -> Result<Arc<dyn Subject>> {
        Ok(Arc::new(self.setup("connect a device to")?.with(|spec| spec.device.push(device))?))
    }

    fn prove(self: Arc<Self>, max_states: usize, progress: Progress<'_>) -> Result<Report> {
        proof::prove(&self.setup("prove")?, max_states, progress)
    }

    fn run(self: Arc<Self>, progress: Progress<'_>) -> Result<Run> {
        run::run(&self.setup("run")?, progress)
    }
}

impl Subject for Setup {
    fn check(self: Arc<Self>, progress: Progress<'_>) -> Result<Report> {
        simulation::check(&self, progress)
    }

    fn setup(self: Arc<Self>, _: &str) -> Result<Arc<Setup>> {
        Ok(self)
    }
}

impl Subject for Capture {
    fn check(self: Arc<Self>, progress: Progress<'_>) -> Result<Report> {
        capture::check(self, progress)
    }

    fn setup(self: Arc<Self>, purpose: &str) -> Result<Arc<Setup>> {
        Err(Error::new(format!("{} is a capture, which has no program to {purpose}", self.name)))
    }
}
