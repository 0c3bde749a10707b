//! A bench under way.

use std::sync::Arc;

use pioscope_check::End;
use pioscope_core::{ClockSpan, Clocks, Edge, Span, Ticks, Timeline};
use pioscope_sim::{Machine, Pio};

use super::circuit::Circuit;
use crate::error::Result;
use crate::limits;
use crate::replay::{Next, Viewer};
use crate::setup::Setup;
use crate::spec::values::At;

/// What sits on the board: a bare PIO with its hosts, or a whole chip. Its times count its own system clocks.
pub(crate) trait Target {
    fn pio(&self) -> &Pio;

    /// The first clock that has not run.
    fn now(&self) -> Clocks;

    fn timeline(&self) -> &Timeline;

    /// The lines as checkers see them now.
    fn lines(&self) -> Edge;

    /// When a line that matters last changed.
    fn last_change(&self) -> Clocks;

    /// The next clock on which it may do something of its own accord, unless it never will.
    fn next_event(&self) -> Option<Clocks>;

    /// How far to run between two looks at whether the run is over.
    fn slice(&self) -> Clocks;

    /// Runs the clocks before `until`, or fewer if all goes quiet or the system clock changes.
    fn run(&mut self, until: Clocks, circuit: &mut Circuit, viewer: &mut dyn Viewer) -> Result<()>;

    /// Lets time pass up to `until`, as far as nothing happens in it.
    fn rest(&mut self, _until: Clocks) {}

    /// The clock on which it met something that it cannot go on from.
    fn stopped_on(&self) -> Option<Clocks> {
        None
    }
}

/// How a run ended.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ending {
    /// The first clock that is not part of it.
    pub clock: Clocks,
    pub how: How,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(feature = "images"), expect(dead_code, reason = "only firmware is seen enough of"))]
pub(crate) enum How {
    /// Nothing will ever happen again.
    Quiet,
    /// The pins rest for ever, while some program goes round and round.
    Loops,
    /// The bench's `cycles` are up.
    Cycles,
    /// It would go on, but the checks have seen what they need.
    Seen,
    /// It was still running at a limit of time or of work.
    GaveUp,
    /// The chip or the model could not go on.
    Stopped,
}

impl Ending {
    /// The same for a checker.
    pub fn end(self) -> End {
        End { time: self.clock.last_tick(), forever: matches!(self.how, How::Quiet | How::Loops) }
    }
}

pub(crate) struct Simulation<T> {
    pub setup: Arc<Setup>,
    pub target: T,
    pub circuit: Circuit,
    /// How long the lines must rest before the checks have seen everything.
    pub(super) rest: Span,
}

impl<T: Target> Simulation<T> {
    pub fn now(&self) -> Clocks {
        self.target.now()
    }

    /// The system clock as it is now.
    pub fn clock(&self) -> ClockSpan {
        *self.target.timeline().span_at(Clocks::MAX)
    }

    /// The next clock on which the target or the board may do something.
    fn next_event(&self) -> Option<Clocks> {
        self.target.next_event().into_iter().chain(self.circuit.alarm(&self.clock())).min()
    }

    /// Whether nothing will ever happen again.
    pub fn is_quiet(&self) -> bool {
        self.next_event().is_none()
    }

    /// Where the bench's `cycles` end the run, at the system clocks so far.
    pub fn limit(&self) -> Option<Clocks> {
        let clock = match self.setup.cycles? {
            At::Clock(clocks) => Clocks(clocks),
            At::Time(time) => self.target.timeline().clock_at(time),
        };
        Some(clock.min(limits::CLOCKS))
    }

    /// The checks' rest, and a little more, since other decoders want to see the time exceeded.
    pub(super) fn rest_clocks(&self) -> Clocks {
        Clocks((self.rest.in_clocks(self.clock().frequency).0 * 51).div_ceil(50))
    }

    /// Runs the clocks before `until`, or as many as the target can.
    pub fn advance(&mut self, until: Clocks, viewer: &mut dyn Viewer) -> Result<()> {
        loop {
            let began = self.now();
            self.target.run(until, &mut self.circuit, viewer)?;
            self.target.rest(until);
            if self.now() >= until || self.now() == began || self.target.stopped_on().is_some() {
                return Ok(());
            }
        }
    }

    /// Runs the next clock on which anything happens, if that is before `until`, or else lets the time pass.
    pub fn advance_one(&mut self, until: Clocks, viewer: &mut dyn Viewer) -> Result<()> {
        let after_event = self.next_event().map_or(Clocks::MAX, |clock| clock.max(self.now()) + Clocks::ONE);
        self.advance(until.min(after_event), viewer)
    }

    /// Runs the bench's `cycles`, or else until all is quiet.
    ///
    /// Now and then, `look` may end the run sooner. It is what knows when a target that goes on has shown enough.
    pub fn finish<V: Viewer>(
        &mut self,
        viewer: &mut V,
        mut look: impl FnMut(&mut Self, &mut V) -> Result<Option<Ending>>,
    ) -> Result<Ending> {
        loop {
            let limit = self.limit().unwrap_or(Clocks::MAX);
            if self.target.pio().is_quiet() {
                self.target.rest(self.next_event().unwrap_or_default().min(limit));
            }
            let began = self.now();
            self.target.run(limit.min(began + self.target.slice()), &mut self.circuit, viewer)?;

            // The system clock may have changed.
            let limit = self.limit();
            let cycles_up = |clock: Clocks| limit.filter(|&limit| clock >= limit);
            if let Some(stopped) = self.target.stopped_on() {
                return Ok(match cycles_up(stopped) {
                    Some(clock) => Ending { clock, how: How::Cycles },
                    None => Ending { clock: self.now(), how: How::Stopped },
                });
            }
            if let Some(ending) = look(self, viewer)? {
                return Ok(ending);
            }
            if self.is_quiet() {
                let rested = self.target.last_change() + self.rest_clocks();
                return Ok(Ending { clock: limit.unwrap_or(rested.max(self.now())), how: How::Quiet });
            }
            if let Some(clock) = cycles_up(self.now()) {
                return Ok(Ending { clock, how: How::Cycles });
            }
        }
    }

    /// Runs up to `end` again, pausing where the viewer asks.
    pub fn replay(mut self, end: Clocks, viewer: &mut dyn Viewer) -> Result<()> {
        let mut is_stuck = false;
        loop {
            let began = self.now();
            let is_over = began >= end || is_stuck;
            let now = Edge { time: if is_over { end } else { began }.ticks(), ..self.target.lines() };
            let machines: Vec<&Machine> = self.target.pio().machines().iter().collect();
            let until = |time: Ticks| time.clock().max(began + Clocks::ONE).min(end);
            match viewer.pause(now, &machines) {
                _ if is_over => return Ok(()),
                Next::At(time) => self.advance(until(time), viewer)?,
                Next::Event(time) => self.advance_one(until(time), viewer)?,
                Next::Stop => return Ok(()),
            }
            is_stuck = self.now() == began || self.target.stopped_on().is_some();
        }
    }
}
