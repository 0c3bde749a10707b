//! An LED check's table, with its chip, pins and frames looked up.

use std::any::Any;
use std::sync::Arc;

use pioscope_check::Pin;
use pioscope_check::led::{Chip, Color, Frames, Led, Order};

use super::check::{Check, Table};
use super::pixels::Pixels;
use crate::error::{Error, Result};
use crate::limits;
use crate::spec::{Assumed, LedSpec, Origin};

/// Where a strip is, unless something says otherwise.
pub(crate) const DEFAULT_PIN: u8 = 2;

impl Check {
    /// Its settings, if it is an LED check.
    pub fn led(&self) -> Option<&Led> {
        (&*self.protocol as &dyn Any).downcast_ref()
    }
}

/// The chip of that name, among a bench's own and then the built-in ones.
pub(crate) fn find_chip(name: &str, own: &[Chip]) -> Result<Chip> {
    let chips: Vec<Chip> = own.iter().cloned().chain(Chip::built_in()).collect();
    chips.iter().find(|chip| chip.name.eq_ignore_ascii_case(name.trim())).cloned().ok_or_else(|| {
        Error::new(format!("unknown chip `{name}`"))
            .suggest(name, chips.iter().map(|chip| chip.name.as_str()))
    })
}

/// Validates a bench's own chips.
pub(super) fn validate_chips(chips: &[Chip], origin: &Origin) -> Result<()> {
    for (position, chip) in chips.iter().enumerate() {
        let error = |key: &str, why| origin.error(&format!("chip.{position}.{key}"), why);
        chip.validate().map_err(|(key, why)| error(key, why))?;
        if position >= limits::CHECKS
            || chips[..position].iter().any(|other| other.name.eq_ignore_ascii_case(&chip.name))
        {
            return Err(error(
                "name",
                format!("a bench defines at most {} chips, each with a name of its own", limits::CHECKS),
            ));
        }
    }
    Ok(())
}

impl Table<'_> {
    /// Only a `simulated` check is sent its frames, so any other has just those that it lists.
    pub(super) fn led_check(
        &self,
        spec: &LedSpec,
        own: &[Chip],
        simulated: bool,
        assumed: &mut Assumed,
    ) -> Result<Check> {
        let led = self.led(spec, own, simulated, assumed)?;
        let pixels = Pixels { led: led.clone(), pixels: spec.pixels, frames: spec.frames };
        Ok(Check {
            protocol: Arc::new(led),
            supplier: simulated.then(|| Arc::new(pixels) as _),
            driver: None,
        })
    }

    fn led(&self, spec: &LedSpec, own: &[Chip], simulated: bool, assumed: &mut Assumed) -> Result<Led> {
        let name = assumed.or_default(spec.chip.as_deref(), "ws2812b", "chip");
        let chip = find_chip(name, own).map_err(|error| error.at(self.origin.locate(&self.path("chip"))))?;
        let order = assumed.or_default(spec.order, chip.order, "order");
        if let Some(bits) = chip.wide_pixel().filter(|_| spec.colors.is_some() || spec.lane_colors.is_some())
        {
            let message =
                format!("a {} has {bits}-bit pixels, which cannot be written as colours", chip.title());
            return Err(self.error("chip", message).hint("leave the colours out, to judge its timing"));
        }
        let lanes = spec.lanes.unwrap_or(1);
        if !(1..=32).contains(&lanes) {
            return Err(self.error("lanes", format!("there can be 1 to 32 lanes, not {lanes}")));
        }
        let first = Pin::Number(DEFAULT_PIN);
        let pins = match if simulated {
            assumed.or_default(spec.pin.clone(), first, "pin")
        } else {
            spec.pin.clone().unwrap_or(first)
        } {
            Pin::Number(first) => (0..lanes).map(|lane| Pin::Number(first.saturating_add(lane))).collect(),
            name => vec![name; lanes.into()],
        };
        let frames = match (&spec.colors, &spec.lane_colors, spec.pixels.or(spec.frames)) {
            (None, None, _) if !simulated => None,
            (None, None, _) => Some(self.generated(spec, order, lanes)?),
            (Some(colors), None, None) => Some(self.listed("colors", std::slice::from_ref(colors), order)?),
            (None, Some(colors), None) if colors.len() == usize::from(lanes) => {
                Some(self.listed("lane_colors", colors, order)?)
            }
            (None, Some(_), None) => {
                return Err(
                    self.error("lane_colors", format!("give a list of frames for each of the {lanes} lanes"))
                );
            }
            _ => Some(self.listed_with_shape(spec, order)?),
        };
        Ok(Led { chip: Arc::new(chip), pins, order, frames })
    }

    /// Listed colours, beside a `pixels` or `frames` that must say the same.
    fn listed_with_shape(&self, spec: &LedSpec, order: Order) -> Result<Frames> {
        let (Some(colors), None) = (&spec.colors, &spec.lane_colors) else {
            return Err(
                self.error("lane_colors", "`lane_colors` takes the place of `colors`, `pixels` and `frames`")
            );
        };
        let frames_agree = spec.frames.is_none_or(|frames| frames == colors.len() as u64);
        if !frames_agree
            || spec.pixels.is_some_and(|pixels| colors.iter().any(|frame| frame.len() as u64 != pixels))
        {
            let key = if frames_agree { "pixels" } else { "frames" };
            return Err(self
                .error(key, format!("`{key}` disagrees with `colors`"))
                .hint("it is for generated frames: leave it out"));
        }
        self.listed("colors", std::slice::from_ref(colors), order)
    }

    fn generated(&self, spec: &LedSpec, order: Order, lanes: u8) -> Result<Frames> {
        let (pixels, frames) = (spec.pixels.unwrap_or(8), spec.frames.unwrap_or(2));
        match pixels.saturating_mul(frames).saturating_mul(lanes.into()) {
            0 => Err(self.error(
                if pixels == 0 { "pixels" } else { "frames" },
                "a check needs at least 1 frame of 1 pixel",
            )),
            1..=limits::PIXELS => Ok(Frames::Generated { frames, pixels, bits: order.bits() }),
            _ => Err(self.error(
                "pixels",
                format!("a check sends at most {} pixels, over all frames and lanes", limits::PIXELS),
            )),
        }
    }

    fn listed(&self, key: &str, lanes: &[Vec<Vec<Color>>], order: Order) -> Result<Frames> {
        let shape = |frames: &Vec<Vec<Color>>| frames.iter().map(Vec::len).collect::<Vec<_>>();
        if lanes[0].is_empty()
            || shape(&lanes[0]).contains(&0)
            || lanes.iter().any(|lane| shape(lane) != shape(&lanes[0]))
        {
            return Err(
                self.error(key, "list at least one frame, none empty, and the same lengths for every lane")
            );
        }
        if let Some(color) =
            lanes.iter().flatten().flatten().find(|color| color.has_white && order.bits() == 24)
        {
            return Err(self
                .error(key, format!("{color} has a white channel, but the order is {order}"))
                .hint("write order = \"grbw\""));
        }
        let frame = |colors: &Vec<Color>| colors.iter().map(|&color| order.encode(color)).collect();
        Ok(Frames::Listed(lanes.iter().map(|frames| frames.iter().map(frame).collect()).collect()))
    }
}
