//! The `contention` rule: two drivers of one net at different levels.

use std::sync::Arc;

use pioscope_core::units::{self, count};
use pioscope_check::{Interval, Outcome, Pin, Violation};
use pioscope_sim::{Contention, Driver, Moment};

use super::blame::{Suspect, blame};
use crate::error::Result;
use crate::pins::pin_list;
use crate::report::CheckResult;
use crate::setup::Setup;
use crate::simulate::{CPU, Line, Simulation, Variation};

fn describe(driver: Driver, setup: &Setup) -> String {
    match driver {
        Driver::Pio { gpio } => format!("PIO drives GP{gpio}"),
        Driver::Input { gpio } => format!("an [[input]] drives GP{gpio}"),
        Driver::Other { driver: CPU, gpio } => format!("the CPU drives GP{gpio}"),
        Driver::Other { driver, gpio } => {
            format!("the {} device drives GP{gpio}", setup.board.parts[driver - CPU - 1].kind)
        }
    }
}

fn violation(fight: &Contention, setup: &Setup) -> Violation {
    let timebase = setup.timebase();
    let at = Interval {
        start: Moment::of_clock(fight.start).0,
        end: Moment::of_clock(fight.start + fight.clocks).0,
    };
    let place = format!("at {}", units::time(timebase.time_ns(at.start)));
    let (high, low) = (describe(fight.high, setup), describe(fight.low, setup));
    let often =
        if fight.count == 1 { String::new() } else { format!(" {}, first", count(fight.count, "time")) };
    let cure = match fight.high {
        Driver::Pio { .. } => {
            "on a shared line, only pull low: keep the pin's level 0, and switch its direction"
        }
        _ => "let the line go before the other drives it, by making the pin an input",
    };
    Violation {
        rule: "contention",
        count: fight.count,
        marks: vec![at],
        message: format!(
            "{high} high while {low} low,{often} {place} for {}",
            if fight.clocks == 0 { "good".to_owned() } else { units::time(timebase.ns(at.length())) }
        ),
        place,
        length: None,
        notes: vec![cure.to_owned()],
    }
}

/// For each net that drivers fought over, the first such run and its first fight, of 0 clocks if it never ends.
#[derive(Default)]
pub(super) struct Fights(Vec<(Variation, Contention)>);

impl Fights {
    pub fn note(&mut self, Simulation { setup, variation, pio, .. }: &Simulation) {
        for fight in pio.contentions() {
            // A state machine that stays disabled never lets go of its outputs.
            let is_real = setup.influences_on(fight.gpios) & variation.idle_machines == 0;
            if is_real && self.0.iter().all(|(_, other)| other.gpios != fight.gpios) {
                // One that is still going on when all is quiet has no end.
                let is_endless = pio.is_quiet() && fight.start + fight.clocks >= pio.now();
                self.0.push((
                    variation.clone(),
                    Contention { clocks: if is_endless { 0 } else { fight.clocks }, ..fight },
                ));
            }
        }
    }

    /// The result that follows the bench's own checks, if there were any fights.
    pub fn result(&self, setup: &Arc<Setup>) -> Result<Option<CheckResult>> {
        let Some((_, first)) = self.0.first() else { return Ok(None) };
        let suspect = |(variation, fight): &(Variation, Contention)| Suspect {
            variation: variation.clone(),
            time: Moment::of_clock(fight.start).0,
            gpios: [fight.gpios, 0],
        };
        let causes = blame(setup, &self.0.iter().map(suspect).collect::<Vec<_>>())?;
        let blame = causes.into_iter().map(|cause| cause?.label(setup, "it begins here"));
        let gpio = first.gpios.trailing_zeros() as u8;
        let outcome = Outcome {
            amount: format!(
                "contention on {}",
                pin_list(self.0.iter().fold(0, |pins, (_, fight)| pins | fight.gpios))
            ),
            violations: self.0.iter().map(|(_, fight)| violation(fight, setup)).collect(),
            ..Outcome::new("net", "the nets".to_owned(), Pin::Number(gpio))
        };
        let result = CheckResult::new(setup.checks.len(), outcome, Line::gpio(gpio), setup.timebase());
        Ok(Some(CheckResult { blame: blame.collect(), ..result }))
    }
}
