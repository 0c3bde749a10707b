//! Fits a file that can only be read straight through to a viewer's pauses.

use pioscope_core::{Edge, Ticks};

use crate::replay::{Next, Viewer};

/// Edges handed to a viewer at a time.
const BATCH: usize = 512;

pub(super) struct Player<'a> {
    viewer: &'a mut dyn Viewer,
    next: Next,
    now: Edge,
    batch: Vec<Edge>,
}

impl<'a> Player<'a> {
    pub fn new(viewer: &'a mut dyn Viewer, start: Edge) -> Self {
        Self { next: viewer.pause(start, &[]), viewer, now: start, batch: Vec::with_capacity(BATCH) }
    }

    pub fn finish(mut self, end: Ticks) {
        self.reach(end);
        if !matches!(self.next, Next::Stop) {
            self.pause(end);
        }
    }

    fn flush(&mut self) {
        self.viewer.edges(&self.batch);
        self.batch.clear();
    }

    fn pause(&mut self, time: Ticks) {
        self.flush();
        self.next = self.viewer.pause(Edge { time, ..self.now }, &[]);
    }

    /// Makes the pauses that are due before `time`.
    fn reach(&mut self, time: Ticks) {
        while let Next::At(due) | Next::Event(due) = self.next
            && due < time
        {
            self.pause(due);
        }
    }

    pub fn show(&mut self, edge: Edge) {
        self.reach(edge.time);
        self.now = edge;
        if !matches!(self.next, Next::Stop) {
            self.batch.push(edge);
        }
        match self.next {
            Next::Event(_) => self.pause(edge.time),
            _ if self.batch.len() == BATCH => self.flush(),
            _ => {}
        }
    }
}
