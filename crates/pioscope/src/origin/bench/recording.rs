//! A finished simulation, to be shown again.

use std::sync::Arc;

use pioscope_check::{Context, End};
use pioscope_core::PinSet;

use crate::error::Result;
use crate::replay::{Line, Method, Replay, Viewer};
use crate::setup::{Check, Setup, Sm};
use crate::simulate::{Ending, Simulation, Variation};

#[derive(Debug)]
pub(super) struct Recording {
    pub setup: Arc<Setup>,
    pub variation: Variation,
    pub context: Context,
    pub ending: Ending,
}

impl Recording {
    /// That of all of a bench's state machines together.
    pub fn whole(setup: &Arc<Setup>, ending: Ending) -> Result<Self> {
        let context = Simulation::new(setup, &Variation::WHOLE)?.context();
        Ok(Self { setup: setup.clone(), variation: Variation::WHOLE, context, ending })
    }
}

impl Replay for Recording {
    fn method(&self) -> Method {
        Method::Simulated
    }

    fn context(&self) -> &Context {
        &self.context
    }

    fn end(&self) -> End {
        self.ending.end()
    }

    fn lines(&self) -> Vec<Line> {
        self.setup.pins().iter().map(Line::gpio).collect()
    }

    fn net(&self, lines: PinSet) -> PinSet {
        self.setup.board.net(lines)
    }

    fn checks(&self) -> &[Check] {
        &self.setup.checks
    }

    fn machines(&self) -> &[Sm] {
        &self.setup.machines
    }

    fn play(&self, viewer: &mut dyn Viewer) -> Result<()> {
        Simulation::new(&self.setup, &self.variation)?.replay(self.ending.clock, viewer)
    }
}
