//! What a file of any kind is loaded as.

use std::sync::Arc;

use crate::devices::DeviceSpec;
use crate::error::{Error, Result};
use crate::led;
use crate::origin::{self, Capture};
use crate::replay::Progress;
use crate::report::{Report, Run};
use crate::setup::Setup;

/// What a subject's state machines are wanted for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    Prove,
    Run,
    Step,
    Tune,
    ConnectDevice,
    SeveralClocks,
    Describe,
    Flash,
}

impl Purpose {
    /// To follow "nothing to".
    pub fn verb(self) -> &'static str {
        match self {
            Self::Prove => "prove",
            Self::Run => "run",
            Self::Step => "step",
            Self::Tune => "tune",
            Self::ConnectDevice => "connect a device to",
            Self::SeveralClocks => "run at several clocks",
            Self::Describe => "describe",
            Self::Flash => "flash",
        }
    }
}

pub(super) trait Subject: Send + Sync {
    fn check(self: Arc<Self>, progress: Progress<'_>) -> Result<Report>;

    /// Its programs and their settings, as a bench with state machines.
    fn setup(self: Arc<Self>, purpose: Purpose) -> Result<Arc<Setup>>;

    /// The same with one more device on its board.
    fn with_device(self: Arc<Self>, device: DeviceSpec) -> Result<Arc<dyn Subject>> {
        Ok(Arc::new(self.setup(Purpose::ConnectDevice)?.with(|spec| spec.device.push(device))?))
    }

    fn prove(self: Arc<Self>, max_states: usize, progress: Progress<'_>) -> Result<Report> {
        led::prove(&self.setup(Purpose::Prove)?, max_states, progress)
    }

    fn run(self: Arc<Self>, progress: Progress<'_>) -> Result<Run> {
        origin::bench::run(&self.setup(Purpose::Run)?, progress)
    }
}

impl Subject for Setup {
    fn check(self: Arc<Self>, progress: Progress<'_>) -> Result<Report> {
        led::check(&self, progress)
    }

    fn setup(self: Arc<Self>, _: Purpose) -> Result<Arc<Setup>> {
        Ok(self)
    }
}

impl Subject for Capture {
    fn check(self: Arc<Self>, progress: Progress<'_>) -> Result<Report> {
        Capture::check(&self, progress)
    }

    fn setup(self: Arc<Self>, purpose: Purpose) -> Result<Arc<Setup>> {
        Err(Error::new(format!("{} is a capture, which has no program to {}", self.name, purpose.verb())))
    }
}
