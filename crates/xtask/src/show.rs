//! What the firmware's strips must show.
//!
//! The patterns' pixels come from `strip`, whose own tests cover them.

use anyhow::{Context, Result, ensure};
use pioscope::Boot;
use pioscope::firmware::Image;
use strip::{Color, Pattern};

/// One strip of the bench.
pub struct Lane {
    pub pin: usize,
    pub pixels: usize,
    pub order: String,
    pub inverted: bool,
    pub latch_us: u32,
}

impl Lane {
    pub fn has_white(&self) -> bool {
        self.order.contains('w')
    }
}

/// What a strip shows.
#[derive(Clone)]
pub enum Shows {
    /// These pixels, in every frame.
    Still(Vec<Color>),
    /// A pattern from its start, at this brightness.
    Playing(Pattern, u8),
}

impl Shows {
    /// The pixels of frame number `frame` on `lane`, which is strip number `number`.
    pub fn frame(&self, frame: usize, number: usize, lane: &Lane) -> Vec<Color> {
        match *self {
            Self::Still(ref pixels) => pixels.clone(),
            Self::Playing(pattern, brightness) => {
                let mut pixels = vec![Color::BLACK; lane.pixels];
                pattern.draw(frame as u32, number as u32, lane.has_white(), &mut pixels);
                pixels.iter().map(|pixel| pixel.dimmed(brightness)).collect()
            }
        }
    }
}

/// The bench's strips, in the order of their `S` numbers.
pub fn lanes(image: &Image) -> Result<Vec<Lane>> {
    let mut lanes = Vec::new();
    for machine in &image.machines {
        let strip =
            machine.strips.iter().max_by_key(|strip| strip.latch_us).context("a machine has no strip")?;
        lanes.extend((strip.pin..strip.pin + strip.lanes).map(|pin| Lane {
            pin: pin.into(),
            pixels: strip.pixels as usize,
            order: strip.order.clone(),
            inverted: strip.inverted,
            latch_us: strip.latch_us,
        }));
    }
    Ok(lanes)
}

/// What each of them shows from power-on.
pub fn at_power_on(lanes: &[Lane]) -> Vec<Shows> {
    let on_usb = strip::usb_brightness(lanes.iter().map(|lane| lane.pixels).sum());
    Pattern::ALL.iter().cycle().take(lanes.len()).map(|&pattern| Shows::Playing(pattern, on_usb)).collect()
}

/// Fails unless every strip of `image` was sent the first frames of its pattern in `boot`.
pub fn ensure_patterns(image: &Image, boot: &Boot) -> Result<()> {
    let lanes = lanes(image)?;
    for (number, (lane, shows)) in lanes.iter().zip(at_power_on(&lanes)).enumerate() {
        let strip = boot.strips.iter().find(|strip| usize::from(strip.pin) == lane.pin);
        let frames = strip.map_or(&[][..], |strip| &strip.frames);
        ensure_frames(frames, &shows, number, lane).with_context(|| format!("GP{}", lane.pin))?;
    }
    Ok(())
}

fn ensure_frames(frames: &[Vec<[u8; 4]>], shows: &Shows, number: usize, lane: &Lane) -> Result<()> {
    ensure!(frames.len() >= 2, "fewer than two frames were sent");
    for (frame, sent) in frames.iter().enumerate() {
        ensure!(sent.len() == lane.pixels, "frame {frame} has {} pixels, not {}", sent.len(), lane.pixels);
        for (index, (&[red, green, blue, white], meant)) in
            sent.iter().zip(shows.frame(frame, number, lane)).enumerate()
        {
            let sent = Color::rgbw(red, green, blue, white);
            ensure!(sent == meant, "pixel {index} of frame {frame} is {sent:?}, not {meant:?}");
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_missing_frame_a_short_one_and_a_wrong_pixel_are_each_named() {
        let lane = Lane { pin: 2, pixels: 2, order: "grb".into(), inverted: false, latch_us: 300 };
        let shows = Shows::Still(vec![Color::rgb(1, 2, 3); 2]);
        let after_one_good = |second: &[Vec<[u8; 4]>]| {
            let frames = [&[vec![[1, 2, 3, 0]; 2]], second].concat();
            ensure_frames(&frames, &shows, 0, &lane).err().map(|error| error.to_string()).unwrap_or_default()
        };
        assert_eq!(after_one_good(&[vec![[1, 2, 3, 0]; 2]]), "");
        assert!(after_one_good(&[]).contains("fewer than two"));
        assert!(after_one_good(&[vec![[1, 2, 3, 0]]]).contains("frame 1 has 1 pixels"));
        assert!(after_one_good(&[vec![[1, 2, 3, 0], [2, 1, 3, 0]]]).contains("pixel 1 of frame 1"));
    }
}
