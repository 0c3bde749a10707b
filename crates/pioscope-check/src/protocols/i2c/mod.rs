//! An I2C bus, read from its two lines and held to the minima of NXP's UM10204.

mod speed;
mod traffic;
mod transfer;

use serde::Deserialize;

pub use transfer::Transfer;

use crate::bus::{self, Bus, Follower, Step};
use crate::doubts::Doubts;
use crate::findings::Findings;
use crate::units::Span;
use crate::{Checker, Context, End, Outcome, Pin, Protocol};
use speed::{Gauges, Rule, Speed};
use traffic::Traffic;

/// Devices bridge SCL's fall by holding SDA for this long inside (UM10204, note 3 under table 10).
const BRIDGED: Span = Span::ns(300);

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct I2c {
    scl: Pin,
    sda: Pin,
    #[serde(default)]
    speed: Speed,
    transfers: Option<Vec<Transfer>>,
}

impl Protocol for I2c {
    fn pins(&self) -> Vec<(&'static str, Pin)> {
        vec![("sda", self.sda.clone()), ("scl", self.scl.clone())]
    }

    fn validate(&self) -> Result<(), (&'static str, String)> {
        if self.scl == self.sda {
            return Err(("scl", "SCL and SDA need a pin each".to_owned()));
        }
        self.transfers.as_deref().map_or(Ok(()), Transfer::validate).map_err(|why| ("transfers", why))
    }

    fn rest(&self) -> Span {
        self.speed.least(Rule::BusFree)
    }

    fn takes_any_words(&self) -> bool {
        self.transfers.is_none()
    }

    fn checkers(&self, context: &Context) -> Vec<Box<dyn Checker>> {
        vec![bus::checker(Monitor {
            findings: Findings::new("i2c", format!("I2C {}", self.speed.title()), &self.sda, context),
            bus: Bus::new([&self.scl, &self.sda], context),
            gauges: Gauges::new(self.speed, context),
            traffic: Traffic::new(self.transfers.clone()),
            i2c: self.clone(),
            doubts: Doubts::default(),
            lead_in: context.joins_late,
            times: Times::default(),
            bit: None,
        })]
    }
}

/// The edges that a length may still be measured from.
#[derive(Clone, Copy, Default)]
struct Times {
    rise: Option<u64>,
    fall: Option<u64>,
    /// SDA's last change since SCL fell.
    change: Option<u64>,
    start: Option<u64>,
    stop: Option<u64>,
}

struct Monitor {
    i2c: I2c,
    findings: Findings,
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
    fn measure(&mut self, rule: Rule, start: Option<u64>, end: u64) {
        if let Some(start) = start {
            let is_in_a_byte = matches!(rule, Rule::Rate | Rule::Low | Rule::High | Rule::DataSetup);
            let place = || if is_in_a_byte { self.traffic.place() } else { self.traffic.transfer() };
            self.gauges.measure(rule, start, end, place);
        }
    }

    fn clock_rises(&mut self, time: u64, sda: Option<bool>) {
        let Times { rise, fall, change, .. } = self.times;
        if self.traffic.is_open() {
            self.measure(Rule::Low, fall, time);
            self.measure(Rule::Rate, rise, time);
            self.measure(Rule::DataSetup, change, time);
            if sda.is_none() {
                self.doubts.lose(&self.i2c.sda, time, &self.findings);
            }
        }
        (self.times.rise, self.times.change, self.bit) = (Some(time), None, sda);
    }

    fn clock_falls(&mut self, time: u64) {
        let Times { rise, fall, start, .. } = self.times;
        let bit = self.bit.take();
        if self.traffic.is_open() {
            self.measure(Rule::StartHold, start, time);
            self.measure(Rule::High, rise.filter(|_| start.is_none()), time);
            self.measure(Rule::Rate, fall, time);
        }
        if let Some(bit) = bit {
            self.traffic.bit(bit, fall.unwrap_or(time)..time, self.lead_in, &mut self.findings);
        }
        (self.times.fall, self.times.start) = (Some(time), None);
    }

    fn start(&mut self, time: u64) {
        let (repeated, Times { rise, stop, .. }) = (self.traffic.is_open(), self.times);
        self.traffic.start(time, &mut self.findings);
        if repeated {
            self.measure(Rule::StartSetup, rise, time);
        } else {
            self.measure(Rule::BusFree, stop, time);
            self.times = Times::default();
        }
        (self.times.start, self.bit, self.lead_in) = (Some(time), None, false);
    }

    fn stop(&mut self, time: u64) {
        // Outputs start low, and a program that raises them has not been using the bus.
        let was_busy = self.traffic.is_open() || self.lead_in;
        if self.traffic.is_open() {
            self.measure(Rule::StopSetup, self.times.rise, time);
        }
        self.traffic.stop(time, &mut self.findings);
        self.times = Times { stop: was_busy.then_some(time), ..Times::default() };
        (self.bit, self.lead_in) = (None, false);
    }
}

impl Follower<2> for Monitor {
    fn bus(&mut self) -> &mut Bus<2> {
        &mut self.bus
    }

    fn follow(&mut self, [scl, sda]: [Step; 2]) {
        for (step, pin) in [(scl, &self.i2c.scl), (sda, &self.i2c.sda)] {
            if step.is_lost() {
                self.doubts.lose(pin, step.time, &self.findings);
            }
        }
        // A change of SDA in the same instant as SCL's counts as made while SCL is low.
        match (scl.toggled(), sda.toggled()) {
            (Some(true), change) => {
                self.times.change = change.map(|_| sda.time).or(self.times.change);
                self.clock_rises(scl.time, sda.after);
            }
            (Some(false), Some(false)) if !self.traffic.is_open() && !self.lead_in => {
                self.start(sda.time);
                self.clock_falls(scl.time);
            }
            (Some(false), change) => {
                if change.is_some() && self.traffic.is_open() && self.findings.timebase.doubt() > BRIDGED.0 {
                    self.doubts.blur("whether SDA changed before SCL fell", sda.time, &self.findings);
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
        self.findings.annotating = on;
    }

    fn finish(self, end: End) -> Outcome {
        let Self { i2c, mut findings, bus, gauges, traffic, mut doubts, .. } = self;
        let [scl, sda] = bus.levels();
        let lines = format!("{}; {}", bus::silence("SCL", &i2c.scl, scl), bus::silence("SDA", &i2c.sda, sda));
        gauges.finish(&mut findings);
        traffic.finish(end, lines, &mut findings);
        let can_miss = findings.timebase.doubt() >= i2c.speed.least(Rule::High).0;
        if can_miss && !findings.outcome.violations.is_empty() {
            doubts = Doubts::default();
            doubts.miss("every pulse of SCL", 0, &findings);
        }
        doubts.apply(&mut findings);
        findings.outcome
    }
}
