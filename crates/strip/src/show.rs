//! What each strip is showing, and how commands change that.

use core::ops::Range;

use crate::{Action, Color, Command, Error, Pattern, usb_brightness};

/// The frame rate that the patterns are drawn for.
pub const FRAMES_PER_SECOND: u32 = 50;

/// How long each pattern plays while cycling: ten seconds.
pub const FRAMES_PER_PATTERN: u32 = 10 * FRAMES_PER_SECOND;

#[derive(Clone, Copy, Debug)]
enum Mode {
    Cycling,
    Playing(Pattern),
    Held,
}

/// The pixels on one data pin. Each lane of a parallel output is a strip of its own.
#[derive(Debug)]
pub struct Strip<'a> {
    pixels: &'a mut [Color],
    has_white: bool,
    mode: Mode,
    /// Frames drawn since `mode` was set.
    frame: u32,
    brightness: u8,
}

impl<'a> Strip<'a> {
    /// A strip that keeps its colours in `pixels`.
    pub fn new(pixels: &'a mut [Color], has_white: bool) -> Self {
        Self { pixels, has_white, mode: Mode::Cycling, frame: 0, brightness: 0 }
    }

    /// Draws the next frame of the strip that is number `number` in its show.
    fn advance(&mut self, number: usize) {
        let (pattern, frame) = match self.mode {
            Mode::Held => return,
            Mode::Playing(pattern) => (pattern, self.frame),
            Mode::Cycling => {
                let turn = number + (self.frame / FRAMES_PER_PATTERN) as usize;
                (Pattern::ALL[turn % Pattern::ALL.len()], self.frame % FRAMES_PER_PATTERN)
            }
        };
        pattern.draw(frame, number as u32, self.has_white, self.pixels);
        for pixel in self.pixels.iter_mut() {
            *pixel = pixel.dimmed(self.brightness);
        }
        self.frame = self.frame.wrapping_add(1);
    }

    /// Whether `action` has anything to act on here.
    fn is_reached_by(&self, action: Action) -> bool {
        !matches!(action, Action::SetPixel(index, _) if index >= self.pixels.len())
    }

    fn apply(&mut self, action: Action) {
        match action {
            Action::Fill(color) => {
                self.pixels.fill(color);
                self.mode = Mode::Held;
            }
            Action::SetPixel(index, color) => {
                if let Some(pixel) = self.pixels.get_mut(index) {
                    *pixel = color;
                    self.mode = Mode::Held;
                }
            }
            Action::Play(pattern) => (self.mode, self.frame) = (Mode::Playing(pattern), 0),
            Action::Cycle => (self.mode, self.frame) = (Mode::Cycling, 0),
            Action::Brightness(brightness) => self.brightness = brightness,
        }
    }
}

impl AsRef<[Color]> for Strip<'_> {
    fn as_ref(&self) -> &[Color] {
        self.pixels
    }
}

/// All the strips on a board.
#[derive(Debug)]
pub struct Show<'a, 'pixels> {
    strips: &'a mut [Strip<'pixels>],
}

impl<'a, 'pixels> Show<'a, 'pixels> {
    /// Starts every strip cycling, each a pattern ahead of the one before, at a brightness that USB can
    /// carry for all of them together.
    pub fn new(strips: &'a mut [Strip<'pixels>]) -> Self {
        let brightness = usb_brightness(strips.iter().map(|strip| strip.pixels.len()).sum());
        for strip in strips.iter_mut() {
            strip.brightness = brightness;
        }
        Self { strips }
    }

    /// Moves the strips in `numbers` on by a frame, and returns them. Other strips keep their own pace.
    ///
    /// # Panics
    /// If `numbers` goes past the last strip.
    pub fn next_frame(&mut self, numbers: Range<usize>) -> &[Strip<'pixels>] {
        for number in numbers.clone() {
            self.strips[number].advance(number);
        }
        &self.strips[numbers]
    }

    /// Carries out `command` in full, or changes nothing and says why.
    pub fn obey(&mut self, Command { strip, action }: Command) -> Result<(), Error> {
        let strips = match strip {
            Some(number) => core::slice::from_mut(self.strips.get_mut(number).ok_or(Error::NoSuchStrip)?),
            None => &mut *self.strips,
        };

        let mut reached = strips.iter().filter(|strip| strip.is_reached_by(action)).peekable();
        if reached.peek().is_none() {
            return Err(Error::NoSuchPixel);
        }
        let needs_white =
            matches!(action, Action::Fill(color) | Action::SetPixel(_, color) if color.white > 0);
        if needs_white && reached.any(|strip| !strip.has_white) {
            return Err(Error::NoWhiteChannel);
        }

        for strip in strips {
            strip.apply(action);
        }
        Ok(())
    }
}
