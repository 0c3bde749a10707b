//! An LED check's keys, and how its chip, pins and frames are looked up.

use std::sync::Arc;

use pioscope_core::Pin;
use serde::{Deserialize, Serialize};

use super::{Chip, Color, Frames, Led, Order, Stated};
use crate::{BadKey, Defaults, Protocol, Sender, Table};

/// Where a bench's strip is, unless something says otherwise.
pub const DEFAULT_PIN: u8 = 2;

/// The most pixels that one check may generate, over all frames and lanes.
const MAX_PIXELS: u64 = 1_000_000_000;

/// An LED check as it is written.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
#[expect(missing_docs, reason = "docs/checks.md describes the keys")]
pub struct LedTable {
    pub chip: Option<String>,
    pub pin: Option<Pin>,
    pub lanes: Option<u8>,
    pub order: Option<Order>,
    pub pixels: Option<u64>,
    pub frames: Option<u64>,
    pub colors: Option<Vec<Vec<Color>>>,
    pub lane_colors: Option<Vec<Vec<Vec<Color>>>>,
    /// The bench's own `[[chip]]` tables.
    #[serde(skip)]
    pub own_chips: Vec<Chip>,
}

impl Table for LedTable {
    fn resolve(&self, sender: Sender, defaults: &mut Defaults) -> Result<Arc<dyn Protocol>, BadKey> {
        let chip = Chip::find(defaults.or("chip", self.chip.as_deref(), Chip::DEFAULT), &self.own_chips)?;
        let order = match sender {
            // The wire may yet suggest another.
            Sender::Firmware => self.order.unwrap_or(chip.order),
            _ => defaults.or("order", self.order, chip.order),
        };
        if let Some(bits) = chip.wide_pixel().filter(|_| self.lists_colors()) {
            let message =
                format!("a {} has {bits}-bit pixels, which cannot be written as colours", chip.title());
            return Err(BadKey::new("chip", message).hint("leave the colours out, to judge its timing"));
        }
        let lanes = self.lanes.unwrap_or(1);
        if !(1..=32).contains(&lanes) {
            return Err(BadKey::new("lanes", format!("there can be 1 to 32 lanes, not {lanes}")));
        }
        let first = match sender {
            Sender::Bench => defaults.or("pin", self.pin.clone(), Pin::Number(DEFAULT_PIN)),
            _ => self.pin.clone().unwrap_or(Pin::Number(DEFAULT_PIN)),
        };
        let pins = match first {
            Pin::Number(first) => (0..lanes).map(|lane| Pin::Number(first.saturating_add(lane))).collect(),
            name => vec![name; lanes.into()],
        };

        let mut stated = Stated { pin: self.pin.is_some(), order: self.order.is_some(), ..Stated::default() };
        // A bench that is held to a capture describes its own frames with these, and not the captured ones.
        if sender != Sender::Captured {
            stated.pixels = self.pixels;
            stated.frames = self.frames;
        }
        let frames = match sender {
            _ if self.lists_colors() => Some(self.listed(order, lanes)?),
            Sender::Bench => Some(self.generated(order, lanes)?),
            Sender::Firmware => self.generated(order, lanes).map(|_| None)?,
            Sender::Captured => None,
        };
        let led = Led { chip: Arc::new(chip), pins, order, frames, stated };
        led.validate()?;
        Ok(Arc::new(led))
    }

    fn keys(&self) -> Result<toml::Table, toml::ser::Error> {
        toml::Table::try_from(self)
    }
}

impl LedTable {
    /// A resolved check's chip, pins and order, with frames left to be generated.
    pub fn of(led: &Led) -> Self {
        Self {
            chip: Some(led.chip.name.clone()),
            pin: led.pins.first().cloned(),
            lanes: Some(led.pins.len() as u8),
            order: Some(led.order),
            own_chips: vec![Chip::clone(&led.chip)],
            ..Self::default()
        }
    }

    /// The same, listing these frames for each lane.
    #[must_use]
    pub fn with_colors(self, mut lanes: Vec<Vec<Vec<Color>>>) -> Self {
        if lanes.iter().all(|lane| *lane == lanes[0]) {
            Self { colors: lanes.pop(), ..self }
        } else {
            Self { lane_colors: Some(lanes), ..self }
        }
    }

    /// Whether it has `colors` or `lane_colors`.
    pub fn lists_colors(&self) -> bool {
        self.colors.is_some() || self.lane_colors.is_some()
    }

    fn generated(&self, order: Order, lanes: u8) -> Result<Frames, BadKey> {
        let pixels = self.pixels.unwrap_or(8);
        let frames = self.frames.unwrap_or(2);
        match pixels.saturating_mul(frames).saturating_mul(lanes.into()) {
            0 => {
                let key = if pixels == 0 { "pixels" } else { "frames" };
                Err(BadKey::new(key, "a check needs at least 1 frame of 1 pixel"))
            }
            1..=MAX_PIXELS => Ok(Frames::Generated { frames, pixels, bits: order.bits() }),
            _ => {
                let message = format!("a check sends at most {MAX_PIXELS} pixels, over all frames and lanes");
                Err(BadKey::new("pixels", message))
            }
        }
    }

    fn listed(&self, order: Order, lanes: u8) -> Result<Frames, BadKey> {
        match (&self.colors, &self.lane_colors) {
            (Some(colors), None) => {
                self.check_shape(colors)?;
                encode("colors", std::slice::from_ref(colors), order)
            }
            (None, Some(colors)) if self.pixels.or(self.frames).is_none() => {
                if colors.len() != usize::from(lanes) {
                    let message = format!("give a list of frames for each of the {lanes} lanes");
                    return Err(BadKey::new("lane_colors", message));
                }
                encode("lane_colors", colors, order)
            }
            _ => Err(BadKey::new(
                "lane_colors",
                "`lane_colors` takes the place of `colors`, `pixels` and `frames`",
            )),
        }
    }

    /// A `pixels` or `frames` beside listed colours must say the same as they do.
    fn check_shape(&self, colors: &[Vec<Color>]) -> Result<(), BadKey> {
        let key = if self.frames.is_some_and(|frames| frames != colors.len() as u64) {
            "frames"
        } else if self.pixels.is_some_and(|pixels| colors.iter().any(|frame| frame.len() as u64 != pixels)) {
            "pixels"
        } else {
            return Ok(());
        };
        Err(BadKey::new(key, format!("`{key}` disagrees with `colors`"))
            .hint("it is for generated frames: leave it out"))
    }
}

fn encode(key: &'static str, lanes: &[Vec<Vec<Color>>], order: Order) -> Result<Frames, BadKey> {
    let shape = |frames: &Vec<Vec<Color>>| frames.iter().map(Vec::len).collect::<Vec<_>>();
    let first = shape(&lanes[0]);
    if first.is_empty() || first.contains(&0) || lanes.iter().any(|lane| shape(lane) != first) {
        return Err(BadKey::new(
            key,
            "list at least one frame, none empty, and the same lengths for every lane",
        ));
    }
    if let Some(color) = lanes.iter().flatten().flatten().find(|color| color.has_white && order.bits() == 24)
    {
        let message = format!("{color} has a white channel, but the order is {order}");
        return Err(BadKey::new(key, message).hint("write order = \"grbw\""));
    }
    let frame = |colors: &Vec<Color>| colors.iter().map(|&color| order.encode(color)).collect();
    Ok(Frames::Listed(lanes.iter().map(|frames| frames.iter().map(frame).collect()).collect()))
}
