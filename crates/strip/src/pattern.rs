//! The animations. Each frame depends only on its number, so a pattern keeps no state.

use oorandom::Rand32;

use crate::Color;

const PRIMARIES: [Color; 3] = [Color::rgb(255, 0, 0), Color::rgb(0, 255, 0), Color::rgb(0, 0, 255)];

/// An animation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pattern {
    /// One turn of the HSV colour wheel along the strip, rotating.
    Rainbow,
    /// The whole strip fading out and in, in a new hue each time.
    Breathe,
    /// Red, green and blue in turn, each sweeping over the last.
    Wipe,
    /// Red, green and blue snakes with fading tails, crawling away from pixel 0.
    Snakes,
    /// A random colour on every pixel.
    Random,
    /// White flashes on black.
    Sparkle,
    /// A scrolling ramp from black to white.
    Greys,
}

impl Pattern {
    /// Every pattern, in the order in which the firmware cycles through them.
    pub const ALL: [Self; 7] =
        [Self::Rainbow, Self::Breathe, Self::Wipe, Self::Snakes, Self::Random, Self::Sparkle, Self::Greys];

    /// The serial command that selects this pattern.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Rainbow => "rainbow",
            Self::Breathe => "breathe",
            Self::Wipe => "wipe",
            Self::Snakes => "snakes",
            Self::Random => "random",
            Self::Sparkle => "sparkle",
            Self::Greys => "greys",
        }
    }

    /// Draws frame number `frame` at full brightness.
    ///
    /// `seed` makes the random patterns differ between strips. With `has_white`, greys and sparkles use the
    /// white channel. No pixel has more than three channels lit, which the power budget relies on.
    pub fn draw(self, frame: u32, seed: u32, has_white: bool, pixels: &mut [Color]) {
        let grey =
            |level| if has_white { Color::rgbw(0, 0, 0, level) } else { Color::rgb(level, level, level) };
        let random_for = |frames: u32| Rand32::new_inc(u64::from(frame / frames), u64::from(seed));
        match self {
            Self::Rainbow => scroll(frame, pixels, Color::from_hue),
            Self::Breathe => pixels.fill(breath(frame)),
            Self::Wipe => wipe(frame, pixels),
            Self::Snakes => snakes(frame, pixels),
            Self::Random => random(random_for(10), pixels),
            Self::Sparkle => sparkle(random_for(3), grey(255), pixels),
            Self::Greys => scroll(frame, pixels, grey),
        }
    }
}

/// Spreads the 256 colours of `palette` along the strip, and moves them on by two each frame.
fn scroll(frame: u32, pixels: &mut [Color], palette: impl Fn(u8) -> Color) {
    // The top byte of `position` indexes the palette, so it wraps round by itself.
    let step = (u32::MAX / pixels.len().max(1) as u32).wrapping_add(1);
    let mut position = frame << 25;
    for pixel in pixels {
        *pixel = palette((position >> 24) as u8);
        position = position.wrapping_add(step);
    }
}

fn breath(frame: u32) -> Color {
    const HALF: u32 = 64;
    // Counted from the darkest point, where the hue can change unseen. Frame 0 is the brightest.
    let time = frame.wrapping_add(HALF);
    let rise = HALF - (time % (2 * HALF)).abs_diff(HALF);
    let hue = (time / (2 * HALF)).wrapping_mul(53) as u8;
    // Squared, because the eye sees a linear fade as bright nearly all the time.
    Color::from_hue(hue).dimmed((255 * rise * rise / (HALF * HALF)) as u8)
}

fn wipe(frame: u32, pixels: &mut [Color]) {
    const FRAMES_PER_SWEEP: u32 = 50;
    let sweep = (frame / FRAMES_PER_SWEEP) as usize;
    let progress = (frame % FRAMES_PER_SWEEP + 1) as usize;
    let (swept, rest) = pixels.split_at_mut((pixels.len() * progress).div_ceil(FRAMES_PER_SWEEP as usize));
    swept.fill(PRIMARIES[sweep % PRIMARIES.len()]);
    rest.fill(sweep.checked_sub(1).map_or(Color::BLACK, |last| PRIMARIES[last % PRIMARIES.len()]));
}

fn snakes(frame: u32, pixels: &mut [Color]) {
    const FRAMES_PER_STEP: u32 = 4;
    /// A snake from tail to head, and the gap in front of it.
    const BODY: [u8; 6] = [32, 64, 128, 255, 0, 0];
    const TRAIN: usize = PRIMARIES.len() * BODY.len();

    let mut train: [Color; TRAIN] =
        core::array::from_fn(|index| PRIMARIES[index / BODY.len()].dimmed(BODY[index % BODY.len()]));
    train.rotate_right((frame / FRAMES_PER_STEP) as usize % TRAIN);
    for stretch in pixels.chunks_mut(TRAIN) {
        stretch.copy_from_slice(&train[..stretch.len()]);
    }
}

fn random(mut generator: Rand32, pixels: &mut [Color]) {
    for pixel in pixels {
        let [red, green, blue, _] = generator.rand_u32().to_be_bytes();
        *pixel = Color::rgb(red, green, blue);
    }
}

fn sparkle(mut generator: Rand32, flash: Color, pixels: &mut [Color]) {
    const PIXELS_PER_FLASH: usize = 16;
    pixels.fill(Color::BLACK);
    for stretch in pixels.chunks_mut(PIXELS_PER_FLASH) {
        stretch[generator.rand_range(0..stretch.len() as u32) as usize] = flash;
    }
}
