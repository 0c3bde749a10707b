//! A finished simulation, to be shown again.

use std::sync::Arc;

use pioscope_capture::SIMULATED;
use pioscope_check::{Context, End};
use pioscope_sim::Moment;

use super::ending::Ending;
use super::replay::{Line, Next, Replay, Viewer};
use super::simulation::Simulation;
use super::variation::Variation;
use crate::error::Result;
use crate::pins::bits_of;
use crate::protocols::Check;
use crate::setup::{Setup, Sm};

#[derive(Debug)]
pub(crate) struct Recording {
    setup: Arc<Setup>,
    context: Context,
    ending: Ending,
}

impl Recording {
    pub fn new(setup: &Arc<Setup>, ending: Ending) -> Result<Self> {
        Ok(Self {
            setup: setup.clone(),
            context: Simulation::new(setup, &Variation::default())?.context(),
            ending,
        })
    }
}

impl Replay for Recording {
    fn method(&self) -> &'static str {
        "simulated on every divider phase"
    }

    fn provenance(&self) -> &'static str {
        SIMULATED[usize::from(1_000_000_000_u64.is_multiple_of(self.setup.sys_clock.0))]
    }

    fn context(&self) -> &Context {
        &self.context
    }

    fn end(&self) -> End {
        self.ending.end()
    }

    fn lines(&self) -> Vec<Line> {
        bits_of(self.setup.pins()).map(Line::gpio).collect()
    }

    fn checks(&self) -> &[Check] {
        &self.setup.checks
    }

    fn machines(&self) -> &[Sm] {
        &self.setup.machines
    }

    fn play(&self, viewer: &mut dyn Viewer) -> Result<()> {
        let mut simulation = Simulation::new(&self.setup, &Variation::default())?;
        viewer.begin(simulation.pio.machines());
        let clock = |time| Moment(time).clock().min(self.ending.clock);
        loop {
            match viewer.pause(simulation.lines()) {
                _ if simulation.pio.now() >= self.ending.clock => return Ok(()),
                Next::At(time) => simulation.advance(clock(time), viewer)?,
                Next::Event(time) => simulation.advance_one(clock(time), viewer)?,
                Next::Stop => return Ok(()),
            }
        }
    }
}
