//! The chip on its board, under way.

use pioscope_check::Edge;
use pioscope_sim::{Chip, Machine, Moment, Pio, World};
use pioscope_soc::{Action, ClockSpan, Event, Function, Observer, Soc, Stop};

use super::brief::Brief;
use super::surroundings::Surroundings;

/// Watches a session. Times are the chip's own clocks, and 256ths of them.
pub(super) trait Watcher {
    fn edge(&mut self, edge: Edge, span: &ClockSpan);

    fn traces(&self) -> bool;

    /// Sees a state machine, numbered through all blocks, after a cycle.
    fn cycle(&mut self, index: usize, now: u64, machine: &Machine);

    fn event(&mut self, _event: &Event) {}
}

/// The pads as checkers see them.
///
/// Every pad is pulled down at reset, which to a UART is a break and to an SPI device a selection. So a line
/// has no level until PIO drives it, or for other checks than LEDs until the firmware or the board gives it one.
#[derive(Default)]
struct Lines {
    live: u64,
    /// Those that need not wait for PIO.
    lenient: u64,
    /// Those whose function is PIO, those that float but are shown at their last level, and those that ever were.
    with_pio: u64,
    held: u64,
    was_held: u64,
    last: Edge,
}

impl Lines {
    fn show(&mut self, pads: pioscope_sim::Edge) -> Option<Edge> {
        self.live |= pads.driven | pads.levels & self.lenient;
        // Drivers that borrow a state machine for each frame let go of the pin on the way back, as CircuitPython does.
        self.held = (self.held | self.last.driven & !self.with_pio & !self.lenient) & !pads.known;
        self.was_held |= self.held;
        let (high, driven) =
            (pads.levels & self.live | self.last.high & self.held, pads.known & self.live | self.held);
        let edge = Edge { time: pads.time.0, high, driven, own: pads.driven };
        let before = std::mem::replace(&mut self.last, edge);
        (Edge { time: edge.time, ..before } != edge).then_some(edge)
    }
}

pub(super) struct Session<'a> {
    pub soc: Soc,
    pub surroundings: Surroundings<'a>,
    lines: Lines,
    /// The clock on which a USB host was plugged in, or is to be.
    pub usb_from: Option<u64>,
}

impl<'a> Session<'a> {
    pub fn new(brief: &'a Brief, usb_from: Option<u64>) -> Self {
        let mut soc = Soc::new(&brief.image);
        let mut surroundings = Surroundings::new(brief, &mut soc);
        let span = soc.timeline().spans()[0];
        surroundings.act(soc.board(), &span);
        let live = brief.board_pins() & !brief.named_pins(true);
        let mut lines = Lines { live, lenient: brief.named_pins(false), ..Lines::default() };
        lines.show(soc.pio().pio().pads());
        Self { soc, surroundings, lines, usb_from }
    }

    /// Plugs a USB host in before the next clock.
    pub fn plug_in_usb(&mut self) {
        self.usb_from = Some(self.soc.now());
    }

    /// The lines since their last change.
    pub fn lines(&self) -> Edge {
        self.lines.last
    }

    /// The lines that the firmware took from PIO and left floating, and that were taken to keep their level.
    pub fn was_held(&self) -> u64 {
        self.lines.was_held
    }

    /// The clock that is about this many nanoseconds ahead.
    pub fn after(&self, ns: f64) -> u64 {
        let now = self.soc.now();
        now + 1 + (self.soc.timeline().span_at(now).frequency.as_hz() * ns / 1e9) as u64
    }

    /// Runs the clocks before `until`, and perhaps a few more.
    pub fn run_to(&mut self, until: u64, watcher: &mut impl Watcher) -> Result<(), Stop> {
        loop {
            let began = self.soc.now();
            self.run(until, watcher)?;
            if self.soc.now() >= until || self.soc.now() == began {
                return Ok(());
            }
        }
    }

    /// The same, but it returns early when the system clock changes, and after much work.
    pub fn run(&mut self, until: u64, watcher: &mut impl Watcher) -> Result<(), Stop> {
        let span = *self.soc.timeline().span_at(u64::MAX);
        let Self { soc, surroundings, lines, usb_from } = self;
        if *usb_from == Some(soc.now()) {
            soc.plug_in_usb();
        }
        let until = usb_from.filter(|&clock| clock > soc.now()).map_or(until, |clock| until.min(clock));
        soc.run(until, &mut Watched { watcher, surroundings, lines, span })
    }
}

struct Watched<'a, 'b, W> {
    watcher: &'a mut W,
    surroundings: &'a mut Surroundings<'b>,
    lines: &'a mut Lines,
    span: ClockSpan,
}

impl<W: Watcher> World for Watched<'_, '_, W> {
    fn traces(&self) -> bool {
        self.watcher.traces()
    }

    fn edge(&mut self, pads: pioscope_sim::Edge) {
        if let Some(edge) = self.lines.show(pads) {
            self.watcher.edge(edge, &self.span);
        }
    }

    fn cycle(&mut self, index: usize, now: u64, machine: &Machine) {
        self.watcher.cycle(index, now, machine);
    }
}

impl<W: Watcher> Observer for Watched<'_, '_, W> {
    fn event(&mut self, event: &Event, chip: &Chip) {
        self.watcher.event(event);
        match event.action {
            Action::Clock(span) => self.span = span,
            Action::Routed { gpio, route } => {
                let lines = &mut *self.lines;
                lines.with_pio = lines.with_pio & !(1 << gpio)
                    | u64::from(matches!(route.function, Function::Pio(_))) << gpio;
                if route.function == Function::Sio && (lines.lenient & !lines.live) >> gpio & 1 == 1 {
                    lines.live |= 1 << gpio;
                    let time = Moment(lines.last.time).max(Moment::of_clock(event.clock));
                    self.edge(pioscope_sim::Edge { time, ..chip.pio().last_edge() });
                }
            }
            _ => {}
        }
    }

    fn watched_pins(&self) -> u64 {
        self.surroundings.rack.watched()
    }

    fn alarm(&self) -> Option<u64> {
        self.surroundings.alarm(&self.span)
    }

    fn react(&mut self, pio: &mut Pio) {
        self.surroundings.act(pio, &self.span);
    }
}
