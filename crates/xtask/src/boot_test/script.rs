//! What is typed at the firmware, and what each strip must then show.
//!
//! Set colours are spelt out here. Only the patterns' pixels come from `strip`, whose own tests cover them.

use anyhow::{Context, Result};
use pioscope::firmware::Image;
use strip::{Color, Pattern};

/// How many whole frames are recorded after each step.
pub const FRAMES_PER_STEP: usize = 3;

/// One strip of the bench.
pub struct Lane {
    pub pin: usize,
    pub pixels: usize,
    pub order: String,
    pub inverted: bool,
    pub latch_us: u32,
}

impl Lane {
    fn has_white(&self) -> bool {
        self.order.contains('w')
    }
}

/// Some serial lines and their effect.
pub struct Step {
    pub name: &'static str,
    pub send: String,
    /// How each reply begins.
    pub replies: Vec<&'static str>,
    /// For each lane.
    pub shows: Vec<Shows>,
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

/// The whole conversation. The first step types nothing, and watches the firmware start.
pub fn steps(lanes: &[Lane]) -> Vec<Step> {
    let step = |name, send: &str, replies: &[&'static str], shows| Step {
        name,
        send: send.to_owned(),
        replies: replies.to_vec(),
        shows,
    };
    let on_usb = strip::usb_brightness(lanes.iter().map(|lane| lane.pixels).sum());
    let starting =
        Pattern::ALL.iter().cycle().take(lanes.len()).map(|&pattern| Shows::Playing(pattern, on_usb));

    let red = |lane: &Lane| vec![Color::rgb(0xff, 0, 0); lane.pixels];
    let pixel = lanes.iter().map(|lane| lane.pixels - 1).fold(3, usize::min);
    let one_green = |lane| {
        let mut pixels = red(lane);
        pixels[pixel] = Color::rgb(0, 0xff, 0);
        Shows::Still(pixels)
    };
    let one_green: Vec<_> = lanes.iter().map(one_green).collect();
    let past_the_end = lanes.iter().map(|lane| lane.pixels).fold(0, usize::max);
    let bad_lines = format!("0000F\nP{past_the_end} 0000FF\nS{} 0000FF\n{:>200}\n", lanes.len(), "0000FF");

    vec![
        step("power-on", "", &[], starting.collect()),
        step("a colour", "FF0000\n", &["ok"], lanes.iter().map(red).map(Shows::Still).collect()),
        step("one pixel", &format!("p{pixel} 00ff00\r\n"), &["ok"], one_green.clone()),
        step("bad lines", &bad_lines, &["error: "; 4], one_green),
        burst(lanes),
        step(
            "a pattern's name",
            "brightness 200\rrainbow\r",
            &["ok"; 2],
            vec![Shows::Playing(Pattern::Rainbow, 200); lanes.len()],
        ),
    ]
}

/// Many lines at once, which give every strip its own colours, at both ends too.
fn burst(lanes: &[Lane]) -> Step {
    let (mut lines, mut shows) = (Vec::new(), Vec::new());
    for (number, lane) in lanes.iter().enumerate() {
        let color = |salt: usize| {
            let level = |base: usize| (base + 37 * number + 11 * salt) as u8;
            let (red, green, blue, white) = (level(0x12), level(0x6b), level(0xc5), level(0x80));
            let hex = format!("{red:02X}{green:02X}{blue:02X}");
            if lane.has_white() {
                (Color::rgbw(red, green, blue, white), format!("{hex}{white:02X}"))
            } else {
                (Color::rgb(red, green, blue), hex)
            }
        };
        let (background, hex) = color(0);
        lines.push(format!("S{number} {hex}\n"));
        let mut pixels = vec![background; lane.pixels];
        for index in (0..lane.pixels).filter(|&index| index < 4 || index + 4 >= lane.pixels) {
            let (own, hex) = color(index + 1);
            lines.push(format!("S{number} P{index} {hex}\n"));
            pixels[index] = own;
        }
        shows.push(Shows::Still(pixels));
    }
    Step { name: "a burst of lines", send: lines.concat(), replies: vec!["ok"; lines.len()], shows }
}
