//! Finds the STARTs, bits and STOPs on an I2C bus, and times them.

use pioscope_core::{Span, Ticks};

use super::findings::Unclear;
use super::speed::{Gauges, HIGH};
use super::traffic::Traffic;
use super::{I2c, REGISTRATION};
use crate::bus::{self, Bus, Decoder, Step};
use crate::coarse::sample_period;
use crate::doubts::Doubts;
use crate::notebook::Notebook;
use crate::{Context, End, Outcome};

/// Devices bridge SCL's fall by holding SDA for this long inside (UM10204, note 3 under table 10).
const BRIDGED: Span = Span::ns(300);

/// The edges that a length may still be measured from.
#[derive(Clone, Copy, Default)]
struct Times {
    rise: Option<Ticks>,
    fall: Option<Ticks>,
    /// SDA's last change since SCL fell.
    change: Option<Ticks>,
    start: Option<Ticks>,
    /// When both lines came to be high, outside a transfer.
    free: Option<Ticks>,
}

pub(super) struct Monitor {
    i2c: I2c,
    notebook: Notebook,
    bus: Bus<2>,
    gauges: Gauges,
    traffic: Traffic,
    doubts: Doubts,
    /// Whether a capture may still be inside a transfer whose START it missed.
    lead_in: bool,
    times: Times,
    /// SDA as SCL rose. It is a bit only if SCL falls with no START or STOP first.
    bit: Option<bool>,
}

impl Monitor {
    pub fn new(i2c: &I2c, context: &Context) -> Self {
        Self {
            notebook: Notebook::new(
                REGISTRATION.name,
                format!("I2C {}", i2c.speed.title()),
                &i2c.sda,
                context,
            ),
            bus: Bus::new([&i2c.scl, &i2c.sda], context),
            gauges: Gauges::new(i2c.speed, context),
            traffic: Traffic::new(i2c.transfers.clone()),
            i2c: i2c.clone(),
            doubts: Doubts::default(),
            lead_in: context.joins_late,
            times: Times::default(),
            bit: None,
        }
    }

    fn clock_rises(&mut self, time: Ticks, sda: Option<bool>) {
        let Times { rise, fall, change, .. } = self.times;
        if self.traffic.is_open() {
            let place = || self.traffic.place();
            self.gauges.low.measure(fall, time, place);
            self.gauges.period.measure(rise, time, place);
            self.gauges.data_setup.measure(change, time, place);
            if sda.is_none() {
                self.doubts.level_lost(&self.i2c.sda, time, &self.notebook);
            }
        }
        self.times.rise = Some(time);
        self.times.change = None;
        self.bit = sda;
    }

    fn clock_falls(&mut self, time: Ticks) {
        let Times { rise, fall, start, .. } = self.times;
        if self.traffic.is_open() {
            self.gauges.start_hold.measure(start, time, || self.traffic.transfer());
            if start.is_none() {
                self.gauges.high.measure(rise, time, || self.traffic.place());
            }
            self.gauges.period.measure(fall, time, || self.traffic.place());
        }
        if let Some(bit) = self.bit.take() {
            self.traffic.bit(bit, fall.unwrap_or(time)..time, self.lead_in, &mut self.notebook);
        }
        self.times.fall = Some(time);
        self.times.start = None;
    }

    fn start(&mut self, time: Ticks) {
        let repeated = self.traffic.is_open();
        self.traffic.start(time, &mut self.notebook);
        if repeated {
            self.gauges.start_setup.measure(self.times.rise, time, || self.traffic.transfer());
        } else {
            self.gauges.bus_free.measure(self.times.free, time, || self.traffic.transfer());
            self.times = Times::default();
        }
        self.times.start = Some(time);
        self.bit = None;
        self.lead_in = false;
    }

    fn stop(&mut self, time: Ticks) {
        if self.traffic.is_open() {
            self.gauges.stop_setup.measure(self.times.rise, time, || self.traffic.transfer());
        }
        self.traffic.stop(time, &mut self.notebook);
        self.times = Times { free: Some(time), ..Times::default() };
        self.bit = None;
        self.lead_in = false;
    }
}

impl Decoder<2> for Monitor {
    fn bus(&mut self) -> &mut Bus<2> {
        &mut self.bus
    }

    fn follow(&mut self, [scl, sda]: [Step; 2]) {
        for (step, pin) in [(scl, &self.i2c.scl), (sda, &self.i2c.sda)] {
            if step.is_lost() {
                self.doubts.level_lost(pin, step.time, &self.notebook);
            }
        }
        // A change of SDA in the same instant as SCL's counts as made while SCL is low.
        match (scl.toggled(), sda.toggled()) {
            (Some(true), change) => {
                self.times.change = change.map(|_| sda.time).or(self.times.change);
                self.clock_rises(scl.time, sda.after);
                // Outputs start low, and a target cannot tell that from a busy bus.
                if sda.after == Some(true) && !self.traffic.is_open() && !self.lead_in {
                    self.times.free = Some(scl.time);
                }
            }
            (Some(false), Some(false)) if !self.traffic.is_open() && !self.lead_in => {
                self.start(sda.time);
                self.clock_falls(scl.time);
            }
            (Some(false), change) => {
                if change.is_some()
                    && self.traffic.is_open()
                    && sample_period(self.notebook.timebase) > BRIDGED
                {
                    self.doubts.bit_unclear(Unclear::Order, sda.time, &self.notebook);
                }
                self.clock_falls(scl.time);
                self.times.change = change.map(|_| sda.time);
            }
            (None, Some(false)) if scl.after == Some(true) => self.start(sda.time),
            (None, Some(true)) if scl.after == Some(true) => self.stop(sda.time),
            (None, Some(_)) => self.times.change = Some(sda.time),
            (None, None) => {}
        }
    }

    fn annotate(&mut self, on: bool) {
        self.notebook.annotating = on;
    }

    fn finish(self, end: End) -> Outcome {
        let Self { i2c, mut notebook, bus, gauges, traffic, mut doubts, .. } = self;
        let [scl, sda] = bus.levels();
        let lines = format!("{}; {}", bus::ending("SCL", &i2c.scl, scl), bus::ending("SDA", &i2c.sda, sda));
        gauges.finish(&mut notebook);
        traffic.finish(end, lines, &mut notebook);
        let can_miss = sample_period(notebook.timebase) >= HIGH.least(i2c.speed);
        if can_miss && !notebook.outcome.violations.is_empty() {
            doubts = Doubts::default();
            doubts.pulses_missed(Unclear::Pulses, &notebook);
        }
        doubts.apply(&mut notebook);
        notebook.outcome
    }
}
