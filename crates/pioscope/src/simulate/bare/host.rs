//! The CPU or DMA channel at a state machine's FIFOs.

use pioscope_core::Clocks;
use pioscope_sim::Fifos;

use crate::setup::{Feed, HostPlan};
use crate::spec::LatchFrom;

/// Words made at a time, since making them one by one takes longer than sending them.
const AHEAD: usize = 64;

#[derive(Clone, Copy, Debug)]
enum State {
    Writing,
    Paused {
        until: Clocks,
    },
    /// The frame is written, and the wait after it has not begun.
    Draining,
    Latching {
        until: Clocks,
    },
    Done,
}

#[derive(Clone, Debug)]
pub(crate) struct Host {
    feed: Feed,
    plan: HostPlan,
    drains: bool,
    state: State,
    frame: u64,
    /// Words in this frame, and how many of them are written.
    len: u64,
    position: u64,
    written: u64,
    /// The words around `position`.
    ahead: [u32; AHEAD],
    /// How many frames it may write, if a script decides that.
    released: Option<u64>,
    /// How many words have been pushed, and how many of those it has left in the RX FIFO.
    pushed: u64,
    unread: u8,
    /// The most words, the OSR's included, that were still to be sent when a wait began.
    pub queued: u64,
    /// The clock on which the wait after its last frame ended.
    pub finished: Option<Clocks>,
}

impl Host {
    pub fn new(feed: Feed, plan: HostPlan, drains: bool) -> Self {
        let state = if feed.frames() == 0 { State::Done } else { State::Writing };
        Self {
            len: feed.len(0),
            feed,
            plan,
            drains,
            state,
            frame: 0,
            position: 0,
            written: 0,
            ahead: [0; AHEAD],
            released: None,
            pushed: 0,
            unread: 0,
            queued: 0,
            finished: None,
        }
    }

    /// One that neither writes nor reads.
    pub fn idle() -> Self {
        Self::new(Feed::default(), HostPlan::default(), false)
    }

    /// The same, but writing each frame only after a call of [`Host::release_frame`].
    pub fn scripted(self) -> Self {
        Self { released: Some(0), ..self }
    }

    pub fn release_frame(&mut self) {
        self.released = self.released.map(|frames| frames + 1);
    }

    pub fn pushed(&self) -> u64 {
        self.pushed
    }

    /// The words that have been pushed since the last call.
    pub fn new_words<'a>(&mut self, fifos: &'a Fifos) -> impl Iterator<Item = u32> + use<'a> {
        let known = std::mem::replace(&mut self.unread, if self.drains { 0 } else { fifos.rx_level() });
        self.pushed += u64::from(fifos.rx_level().saturating_sub(known));
        fifos.rx_words().skip(known.into())
    }

    pub fn written(&self) -> u64 {
        self.written
    }

    pub fn has_written_all(&self) -> bool {
        self.frame + u64::from(self.position == self.len) >= self.feed.frames()
    }

    /// The number of words after which it was to pause, if it never got that far.
    pub fn missed_pause(&self) -> Option<u64> {
        self.plan.pause.map(|(after, _)| after)
    }

    /// The share of its words that it has written.
    pub fn progress(&self) -> f64 {
        match self.state {
            State::Done => 1.0,
            _ => {
                (self.frame as f64 + self.position as f64 / self.len.max(1) as f64)
                    / self.feed.frames() as f64
            }
        }
    }

    /// Does all that it can just before clock `now`. Returns the clock on which a wait ends.
    #[inline]
    pub fn serve(
        &mut self,
        now: Clocks,
        fifos: &mut Fifos,
        mut frame_begins: impl FnMut(),
    ) -> Option<Clocks> {
        while self.drains && fifos.rx_level() > 0 {
            fifos.read();
        }
        if self.released == Some(0) {
            return None;
        }
        loop {
            self.state = match self.state {
                State::Writing => match self.plan.pause.take_if(|(after, _)| *after == self.written) {
                    Some((_, clocks)) => State::Paused { until: now + clocks },
                    None if self.position == self.len => State::Draining,
                    None if fifos.tx_full() => return None,
                    None => {
                        let next = (self.position % AHEAD as u64) as usize;
                        if next == 0 {
                            self.feed.fill(self.frame, self.position, &mut self.ahead);
                        }
                        fifos.write(self.ahead[next]);
                        self.position += 1;
                        self.written += 1;
                        continue;
                    }
                },
                State::Paused { until } | State::Latching { until } if now < until => return Some(until),
                State::Paused { .. } => State::Writing,
                State::Draining => {
                    let level = u64::from(fifos.tx_level());
                    match self.plan.latch_from {
                        LatchFrom::FifoEmpty if level > 0 => return None,
                        LatchFrom::Stall if !fifos.starved() => return None,
                        LatchFrom::Stall => {}
                        _ => self.queued = self.queued.max((level + 1).min(self.len)),
                    }
                    State::Latching { until: now + self.plan.latch_wait }
                }
                State::Latching { until } if self.frame + 1 == self.feed.frames() => {
                    self.finished = Some(until);
                    State::Done
                }
                State::Latching { .. } if self.released == Some(self.frame + 1) => return None,
                State::Latching { .. } => {
                    self.frame += 1;
                    self.position = 0;
                    self.len = self.feed.len(self.frame);
                    frame_begins();
                    State::Writing
                }
                State::Done => return None,
            };
        }
    }
}
