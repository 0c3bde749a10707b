//! The life of one state machine's frames: draw, send, run dry, latch.

use strip::{FRAMES_PER_SECOND, Show};

use super::chip::Timer;
use super::chip::hal::fugit::MicrosDurationU64;
use super::chip::hal::timer::Instant;
use super::config::Machine;
use super::dma::Channel;
use super::pio::StateMachine;

const FRAME_PERIOD: MicrosDurationU64 = MicrosDurationU64::micros(1_000_000 / FRAMES_PER_SECOND as u64);

/// Packing this many words takes a millisecond at most.
const WORDS_PER_BREAK: usize = 64;

#[derive(Clone, Copy)]
enum Phase {
    /// Words are still in memory or in the FIFO.
    Sending,
    /// The FIFO is empty, but the last word is still being shifted out.
    Draining,
    /// The line has rested since the given time, and the next frame is not yet due.
    Resting(Instant),
    /// The line has rested since the given time, and the next frame waits for the strip to latch.
    Drawn(Instant),
}

/// Sends one state machine its frames, at its own pace.
pub struct Output<'a> {
    machine: &'static Machine,
    state_machine: StateMachine<'a>,
    channel: Channel<'a>,
    timer: Timer,
    phase: Phase,
    /// When to draw the next frame.
    due: Instant,
}

impl<'a> Output<'a> {
    /// An output whose first frame also waits for a latch, since the strip may have seen noise during reset.
    pub fn new(
        machine: &'static Machine,
        state_machine: StateMachine<'a>,
        channel: Channel<'a>,
        timer: Timer,
    ) -> Self {
        Self { machine, state_machine, channel, timer, phase: Phase::Sending, due: timer.get_counter() }
    }

    /// Takes the next step, if it is time. While packing a long frame it calls `meanwhile` now and then.
    pub fn poll(&mut self, show: &mut Show, meanwhile: impl FnMut()) {
        match self.phase {
            Phase::Sending if !self.channel.is_busy() && self.state_machine.tx_is_empty() => {
                // The flag is still set from the rest before this frame.
                self.state_machine.forget_stall();
                self.phase = Phase::Draining;
            }
            Phase::Draining if self.state_machine.has_stalled() => {
                self.phase = Phase::Resting(self.timer.get_counter());
            }
            Phase::Resting(since) if self.timer.get_counter() >= self.due => {
                // A late frame delays the ones after it, instead of making them hurry.
                self.due = self.timer.get_counter() + FRAME_PERIOD;
                self.draw(show, meanwhile);
                self.phase = Phase::Drawn(since);
            }
            // Strictly more, because `since` was rounded down to a microsecond.
            Phase::Drawn(since) if (self.timer.get_counter() - since).to_micros() > self.machine.latch_us => {
                self.channel.send();
                self.phase = Phase::Sending;
            }
            _ => {}
        }
    }

    fn draw(&mut self, show: &mut Show, mut meanwhile: impl FnMut()) {
        let mut packed = self.machine.packing.words(show.next_frame(self.machine.strips.clone()));
        for stretch in self.channel.words().chunks_mut(WORDS_PER_BREAK) {
            meanwhile();
            for (place, word) in stretch.iter_mut().zip(&mut packed) {
                *place = word;
            }
        }
    }
}
