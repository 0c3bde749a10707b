//! The least times of each speed, from table 10 of UM10204.

use pioscope_core::{Span, Ticks, Window};
use serde::{Deserialize, Serialize};

use crate::gauge::Gauge;
use crate::notebook::{Cures, Notebook};
use crate::{Context, Interval, Rule};

#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Speed {
    #[default]
    Standard,
    Fast,
    FastPlus,
}

impl Speed {
    pub fn title(self) -> &'static str {
        match self {
            Self::Standard => "standard mode",
            Self::Fast => "fast mode",
            Self::FastPlus => "fast mode plus",
        }
    }
}

/// A row of the table.
pub(super) struct Minimum {
    rule: Rule,
    label: &'static str,
    /// The level of the line that is timed, if it is one line.
    high: Option<bool>,
    standard: Span,
    fast: Span,
    fast_plus: Span,
    noun: &'static str,
    cure: &'static str,
}

impl Minimum {
    pub fn least(&self, speed: Speed) -> Span {
        match speed {
            Speed::Standard => self.standard,
            Speed::Fast => self.fast,
            Speed::FastPlus => self.fast_plus,
        }
    }
}

const PERIOD: Minimum = Minimum {
    rule: Rule::Timing("rate"),
    label: "SCL period",
    high: None,
    standard: Span::ns(10_000),
    fast: Span::ns(2500),
    fast_plus: Span::ns(1000),
    noun: "period",
    cure: "slow the clock, or give a faster `speed` if every device on the bus has it",
};

const LOW: Minimum = Minimum {
    rule: Rule::Timing("t_low"),
    label: "tLOW",
    high: Some(false),
    standard: Span::ns(4700),
    fast: Span::ns(1300),
    fast_plus: Span::ns(500),
    noun: "clock",
    cure: "keep SCL low for longer: it needs more of the period than the high does",
};

pub(super) const HIGH: Minimum = Minimum {
    rule: Rule::Timing("t_high"),
    label: "tHIGH",
    high: Some(true),
    standard: Span::ns(4000),
    fast: Span::ns(600),
    fast_plus: Span::ns(260),
    noun: "clock",
    cure: "keep SCL high for longer, counting from when it is seen high, since a target may hold it low",
};

const START_HOLD: Minimum = Minimum {
    rule: Rule::Timing("t_hd_sta"),
    label: "tHD;STA",
    high: None,
    standard: Span::ns(4000),
    fast: Span::ns(600),
    fast_plus: Span::ns(260),
    noun: "START",
    cure: "after SDA falls for a START, wait longer before SCL falls",
};

const START_SETUP: Minimum = Minimum {
    rule: Rule::Timing("t_su_sta"),
    label: "tSU;STA",
    high: None,
    standard: Span::ns(4700),
    fast: Span::ns(600),
    fast_plus: Span::ns(260),
    noun: "START",
    cure: "after SCL rises, wait longer before SDA falls for a repeated START",
};

const DATA_SETUP: Minimum = Minimum {
    rule: Rule::Timing("t_su_dat"),
    label: "tSU;DAT",
    high: None,
    standard: Span::ns(250),
    fast: Span::ns(100),
    fast_plus: Span::ns(50),
    noun: "bit",
    cure: "after SDA changes, wait longer before SCL is let go",
};

const STOP_SETUP: Minimum = Minimum {
    rule: Rule::Timing("t_su_sto"),
    label: "tSU;STO",
    high: None,
    standard: Span::ns(4000),
    fast: Span::ns(600),
    fast_plus: Span::ns(260),
    noun: "STOP",
    cure: "after SCL rises, wait longer before SDA rises for a STOP",
};

pub(super) const BUS_FREE: Minimum = Minimum {
    rule: Rule::Timing("t_buf"),
    label: "tBUF",
    high: Some(true),
    standard: Span::ns(4700),
    fast: Span::ns(1300),
    fast_plus: Span::ns(500),
    noun: "START",
    cure: "leave both lines high for longer before a START, also before the first",
};

/// The gauge for one row.
pub(super) struct MinimumGauge {
    minimum: &'static Minimum,
    gauge: Gauge,
}

impl MinimumGauge {
    /// Measures from `start`, if there has been such an edge.
    pub fn measure(&mut self, start: Option<Ticks>, end: Ticks, place: impl Fn() -> String) {
        if let Some(start) = start {
            self.gauge.measure(Interval { start, end: end.max(start) }, place);
        }
    }
}

pub(super) struct Gauges {
    pub period: MinimumGauge,
    pub low: MinimumGauge,
    pub high: MinimumGauge,
    pub start_hold: MinimumGauge,
    pub start_setup: MinimumGauge,
    pub data_setup: MinimumGauge,
    pub stop_setup: MinimumGauge,
    pub bus_free: MinimumGauge,
}

impl Gauges {
    pub fn new(speed: Speed, context: &Context) -> Self {
        let gauge = |minimum: &'static Minimum| {
            let Minimum { rule, label, high, .. } = *minimum;
            let window = Window::at_least(minimum.least(speed));
            let gauge = Gauge::new((rule, label), high, Some(window), context.timebase, context.tolerance);
            MinimumGauge { minimum, gauge }
        };
        Self {
            period: gauge(&PERIOD),
            low: gauge(&LOW),
            high: gauge(&HIGH),
            start_hold: gauge(&START_HOLD),
            start_setup: gauge(&START_SETUP),
            data_setup: gauge(&DATA_SETUP),
            stop_setup: gauge(&STOP_SETUP),
            bus_free: gauge(&BUS_FREE),
        }
    }

    pub fn finish(self, notebook: &mut Notebook) {
        let Self { period, low, high, start_hold, start_setup, data_setup, stop_setup, bus_free } = self;
        let gauges = [period, low, high, start_hold, start_setup, data_setup, stop_setup, bus_free];
        for MinimumGauge { minimum, gauge } in gauges {
            notebook.read(gauge, minimum.noun, Cures::short(minimum.cure));
        }
    }
}
