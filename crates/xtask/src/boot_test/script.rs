//! What is typed at the firmware, and what each strip must then show.

use strip::{Color, Pattern};

use crate::show::{self, Lane, Shows};

/// How many whole frames are recorded after each step.
pub const FRAMES_PER_STEP: usize = 3;

/// Some serial lines and their effect.
pub struct Step {
    pub name: &'static str,
    pub send: String,
    /// How each reply begins.
    pub replies: Vec<&'static str>,
    /// For each lane.
    pub shows: Vec<Shows>,
}

/// The whole conversation. The first step types nothing, and watches the firmware start.
pub fn steps(lanes: &[Lane]) -> Vec<Step> {
    let step = |name, send: &str, replies: &[&'static str], shows| Step {
        name,
        send: send.to_owned(),
        replies: replies.to_vec(),
        shows,
    };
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
        step("power-on", "", &[], show::at_power_on(lanes)),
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
