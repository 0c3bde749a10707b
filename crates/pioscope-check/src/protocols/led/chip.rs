//! LED chips and their timing windows.

use pioscope_core::{Frequency, Span, Window};
use serde::{Deserialize, Serialize};

use super::{Order, PERIOD, T0H, T0L, T1H, T1L};
use crate::{BadKey, Rule};

/// What an LED chip's datasheet demands.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Chip {
    /// What benches and flags call it.
    pub name: String,
    /// The pulse of a 0.
    pub t0h: Window,
    /// The gap after a 0.
    pub t0l: Window,
    /// The pulse of a 1.
    pub t1h: Window,
    /// The gap after a 1.
    pub t1l: Window,
    /// A whole bit, if the source has a figure.
    pub period: Option<Window>,
    /// The gap that latches a frame.
    pub reset: Span,
    /// The nominal bit rate.
    #[serde(default = "usual_rate")]
    pub rate: Frequency,
    /// The order of a pixel's channels.
    #[serde(default)]
    pub order: Order,
    /// Whether the line rests high and pulses low.
    #[serde(default)]
    pub inverted: bool,
    /// Where the figures come from.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub source: String,
}

fn usual_rate() -> Frequency {
    Frequency::hz(800_000)
}

/// Name; T0H, T0L, T1H and T1L in ns; period in ns; reset in µs; rate in kHz; order; source.
type Row = (&'static str, [(u64, u64); 4], Option<(u64, u64)>, u64, u64, Order, &'static str);

#[rustfmt::skip]
const TABLE: [Row; 13] = [
    ("ws2812b", [(250, 550), (700, 1000), (650, 950), (300, 600)], Some((650, 1850)), 50, 800, Order::GRB, "datasheet"),
    ("ws2812b-alt", [(200, 500), (750, 1050), (750, 1050), (200, 500)], Some((1100, 1400)), 50, 800, Order::GRB, "another datasheet with the same title"),
    ("ws2812b-v5", [(220, 380), (580, 1000), (580, 1000), (580, 1000)], None, 280, 800, Order::GRB, "second-hand: FastLED issue 1311, QMK issue 9558"),
    ("ws2812", [(200, 500), (650, 950), (550, 850), (450, 750)], Some((650, 1850)), 50, 800, Order::GRB, "datasheet"),
    ("ws2811", [(220, 380), (580, 1600), (580, 1600), (220, 420)], None, 280, 800, Order::RGB, "datasheet, later revision"),
    ("ws2811-400khz", [(350, 650), (1850, 2150), (1050, 1350), (1150, 1450)], None, 50, 400, Order::RGB, "datasheet"),
    ("ws2813", [(220, 380), (580, 1600), (580, 1600), (220, 420)], None, 280, 800, Order::GRB, "datasheet, later revision, as the WS2813-Mini's; the first WS2813A–D differ"),
    ("ws2814", [(220, 380), (580, 1000), (580, 1000), (580, 1000)], None, 280, 800, Order::RGBW, "datasheet, as quoted in NeoPixelBus issue 791"),
    ("ws2815", [(220, 380), (580, 1600), (580, 1600), (220, 420)], None, 280, 800, Order::GRB, "datasheet"),
    ("ws2805", [(220, 380), (580, 1000), (580, 1000), (580, 1000)], None, 280, 800, Order::RGB, "as the ws2814; its 40-bit pixels are not decoded"),
    ("sk6812", [(150, 450), (750, 1050), (450, 750), (450, 750)], Some((650, 1850)), 80, 800, Order::GRB, "datasheet, Rev. 01; later revisions differ"),
    ("sk6812-rgbw", [(150, 450), (750, 1050), (450, 750), (450, 750)], Some((650, 1850)), 80, 800, Order::GRBW, "datasheet, Rev. 01, which says rgbw; drivers send grbw"),
    ("apa106", [(200, 500), (1210, 1510), (1210, 1510), (200, 500)], None, 50, 585, Order::RGB, "second-hand: the zinc-apa106 crate; reset from NeoPixelBus"),
];

impl Chip {
    /// The name of the one that a check has unless it names another.
    pub const DEFAULT: &str = "ws2812b";

    /// The chip of that name, among a bench's own and then the built-in ones.
    pub fn find(name: &str, own: &[Self]) -> Result<Self, BadKey> {
        let chips = || own.iter().cloned().chain(Self::built_in());
        chips().find(|chip| chip.name.eq_ignore_ascii_case(name.trim())).ok_or_else(|| BadKey {
            choices: Some((name.to_owned(), chips().map(|chip| chip.name).collect())),
            ..BadKey::new("chip", format!("unknown chip `{name}`"))
        })
    }

    /// The chips that need no definition.
    pub fn built_in() -> impl Iterator<Item = Self> {
        TABLE.into_iter().map(|(name, windows, period, reset, rate, order, source)| {
            let window = |(min, max)| Window::ns(min, max);
            let [t0h, t0l, t1h, t1l] = windows.map(window);
            Self {
                name: name.to_owned(),
                t0h,
                t0l,
                t1h,
                t1l,
                period: period.map(window),
                reset: Span::us(reset),
                rate: Frequency::hz(rate * 1000),
                order,
                inverted: false,
                source: source.to_owned(),
            }
        })
    }

    /// Its name as a report prints it.
    pub fn title(&self) -> String {
        self.name.to_uppercase().replace("KHZ", "kHz")
    }

    /// The windows of a bit, each with its rule and its label: T0H, T0L, T1H, T1L and period.
    pub fn windows(&self) -> [(Rule, &'static str, Option<Window>); 5] {
        [
            (T0H, "T0H", Some(self.t0h)),
            (T0L, "T0L", Some(self.t0l)),
            (T1H, "T1H", Some(self.t1h)),
            (T1L, "T1L", Some(self.t1l)),
            (PERIOD, "period", self.period),
        ]
    }

    /// The rest that latches every chip sold under this name. Worldsemi's later datasheets ask for 280 µs.
    pub fn safe_reset(&self) -> Span {
        let is_revised = ["ws2812b", "ws2812b-alt", "ws2812", "ws2811-400khz"].contains(&self.name.as_str());
        if is_revised { self.reset.max(Span::us(280)) } else { self.reset }
    }

    /// The bits of a pixel, if it has more channels than an [`Order`] can name.
    pub fn wide_pixel(&self) -> Option<u64> {
        (self.name == "ws2805").then_some(40)
    }

    /// A pulse longer than this reads as 1.
    pub fn threshold(&self) -> Span {
        Span(self.t0h.max.unwrap_or(self.t0h.min).0.midpoint(self.t1h.min.0))
    }

    /// Inside a frame, a gap longer than this may latch the strip.
    pub fn longest_gap(&self) -> Span {
        Span::us(5).max(self.t0l.max.max(self.t1l.max).unwrap_or_default())
    }

    /// Finds a key that cannot work.
    pub fn validate(&self) -> Result<(), BadKey> {
        if self.t0h.max > Some(self.t1h.min) {
            let why = "T1H must not start before T0H ends, or the chip could not tell a 1 from a 0";
            return Err(BadKey::new("t1h", why));
        }
        if Some(self.reset) <= self.t0l.max.max(self.t1l.max) || self.reset > Span::ms(1000) {
            return Err(BadKey::new(
                "reset",
                "the reset time must be longer than T0L and T1L, and at most 1 s",
            ));
        }
        Ok(())
    }
}
