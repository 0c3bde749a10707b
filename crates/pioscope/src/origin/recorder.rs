//! Keeps the edges and the received words of a run that nothing judges.

use pioscope_check::Event;
use pioscope_core::Edge;
use pioscope_sim::Machine;

use crate::error::Result;
use crate::limits;
use crate::replay::{Next, Viewer};
use crate::report::PinChange;
use crate::setup::Setup;

pub(super) struct Recorder {
    last: Edge,
    /// The changes in what PIO drives.
    changes: Vec<PinChange>,
    /// The words of each state machine.
    received: Vec<Vec<u32>>,
    words: usize,
}

impl Recorder {
    pub fn new(start: Edge, machines: usize) -> Self {
        Self { last: start, changes: Vec::new(), received: vec![Vec::new(); machines], words: 0 }
    }

    fn is_full(&self) -> bool {
        self.changes.len() + self.words > limits::RUN_EVENTS
    }

    /// The changes by clock and then by pin, and each state machine's words.
    pub fn finish(mut self, setup: &Setup) -> Result<(Vec<PinChange>, Vec<Vec<u32>>)> {
        if self.is_full() {
            let message = format!("the run has more than {} edges and received words", limits::RUN_EVENTS);
            let hint = if setup.cycles.is_some() {
                "shorten it, or use `check`, which streams"
            } else {
                limits::SET_CYCLES
            };
            return Err(setup.file.error("cycles", message).hint(hint));
        }
        self.changes.sort_by_key(|change| (change.clock, change.pin));
        Ok((self.changes, self.received))
    }
}

impl Viewer for Recorder {
    fn edges(&mut self, edges: &[Edge]) {
        for &edge in edges {
            if self.is_full() {
                return;
            }
            let changed = (edge.driven ^ self.last.driven) | ((edge.high ^ self.last.high) & edge.driven);
            self.changes.extend(changed.iter().map(|pin| {
                let level = edge.driven.contains(pin).then_some(edge.high.contains(pin));
                PinChange { clock: edge.time.clock().0, pin, level }
            }));
            self.last = edge;
        }
    }

    fn event(&mut self, event: &Event) {
        if let Event::Received { machine, word, .. } = *event
            && !self.is_full()
        {
            self.received[machine].push(word);
            self.words += 1;
        }
    }

    fn pause(&mut self, _: Edge, _: &[&Machine]) -> Next {
        if self.is_full() { Next::Stop } else { Next::At(pioscope_core::Ticks::MAX) }
    }
}
