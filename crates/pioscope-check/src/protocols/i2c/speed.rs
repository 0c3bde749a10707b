//! The least times of each speed, from table 10 of UM10204.

use serde::Deserialize;

use crate::cure::Cures;
use crate::findings::Findings;
use crate::gauge::Gauge;
use crate::units::Span;
use crate::{Context, Interval, Window};

#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Speed {
    #[default]
    Standard,
    Fast,
    FastPlus,
}

/// In the order of [`RULES`].
#[derive(Clone, Copy)]
pub(super) enum Rule {
    Rate,
    Low,
    High,
    StartHold,
    StartSetup,
    DataSetup,
    StopSetup,
    BusFree,
}

struct Row {
    rule: &'static str,
    label: &'static str,
    /// The level of the line that is timed, if it is one line.
    high: Option<bool>,
    /// For each [`Speed`].
    least_ns: [u64; 3],
    noun: &'static str,
    cure: &'static str,
}

const RULES: [Row; 8] = [
    Row {
        rule: "rate",
        label: "SCL period",
        high: None,
        least_ns: [10_000, 2500, 1000],
        noun: "period",
        cure: "slow the clock, or give a faster `speed` if every device on the bus has it",
    },
    Row {
        rule: "t_low",
        label: "tLOW",
        high: Some(false),
        least_ns: [4700, 1300, 500],
        noun: "clock",
        cure: "keep SCL low for longer: it needs more of the period than the high does",
    },
    Row {
        rule: "t_high",
        label: "tHIGH",
        high: Some(true),
        least_ns: [4000, 600, 260],
        noun: "clock",
        cure: "keep SCL high for longer, counting from when it is seen high, since a target may hold it low",
    },
    Row {
        rule: "t_hd_sta",
        label: "tHD;STA",
        high: None,
        least_ns: [4000, 600, 260],
        noun: "START",
        cure: "after SDA falls for a START, wait longer before SCL falls",
    },
    Row {
        rule: "t_su_sta",
        label: "tSU;STA",
        high: None,
        least_ns: [4700, 600, 260],
        noun: "START",
        cure: "after SCL rises, wait longer before SDA falls for a repeated START",
    },
    Row {
        rule: "t_su_dat",
        label: "tSU;DAT",
        high: None,
        least_ns: [250, 100, 50],
        noun: "bit",
        cure: "after SDA changes, wait longer before SCL is let go",
    },
    Row {
        rule: "t_su_sto",
        label: "tSU;STO",
        high: None,
        least_ns: [4000, 600, 260],
        noun: "STOP",
        cure: "after SCL rises, wait longer before SDA rises for a STOP",
    },
    Row {
        rule: "t_buf",
        label: "tBUF",
        high: Some(true),
        least_ns: [4700, 1300, 500],
        noun: "START",
        cure: "after a STOP, leave the bus free for longer before the next START",
    },
];

impl Speed {
    pub fn title(self) -> &'static str {
        ["standard mode", "fast mode", "fast mode plus"][self as usize]
    }

    pub fn least(self, rule: Rule) -> Span {
        Span::ns(RULES[rule as usize].least_ns[self as usize])
    }
}

/// A gauge for each [`Rule`].
pub(super) struct Gauges([Gauge; 8]);

impl Gauges {
    pub fn new(speed: Speed, context: &Context) -> Self {
        Self(RULES.each_ref().map(|row| {
            let window = Window::at_least(Span::ns(row.least_ns[speed as usize]));
            Gauge::new((row.rule, row.label), row.high, Some(window), context.timebase, context.tolerance)
        }))
    }

    pub fn measure(&mut self, rule: Rule, start: u64, end: u64, place: impl Fn() -> String) {
        self.0[rule as usize].measure(Interval { start, end: end.max(start) }, place);
    }

    pub fn finish(self, findings: &mut Findings) {
        for (gauge, row) in self.0.into_iter().zip(&RULES) {
            Cures::short(row.cure).read(gauge, row.noun, findings);
        }
    }
}
