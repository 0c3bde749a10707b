//! A pixel's colour, and the order in which a chip takes its channels.

use smart_leds::hsv::{Hsv, hsv2rgb};

/// The levels of a pixel's channels. A chip without a white channel ignores `white`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Color {
    /// The red level.
    pub red: u8,
    /// The green level.
    pub green: u8,
    /// The blue level.
    pub blue: u8,
    /// The level of the separate white LED.
    pub white: u8,
}

impl Color {
    /// Every channel off.
    pub const BLACK: Self = Self::rgb(0, 0, 0);

    /// A colour with the white channel off.
    pub const fn rgb(red: u8, green: u8, blue: u8) -> Self {
        Self::rgbw(red, green, blue, 0)
    }

    /// A colour with all four channels.
    pub const fn rgbw(red: u8, green: u8, blue: u8, white: u8) -> Self {
        Self { red, green, blue, white }
    }

    /// The fully saturated colour at `hue`: red at 0, green at 85 and blue at 170.
    pub(crate) fn from_hue(hue: u8) -> Self {
        let rgb = hsv2rgb(Hsv { hue, sat: 255, val: 255 });
        Self::rgb(rgb.r, rgb.g, rgb.b)
    }

    /// This colour with each channel multiplied by `brightness / 255`, to the nearest level.
    pub fn dimmed(self, brightness: u8) -> Self {
        // Equal to rounding a division by 255, which the Cortex-M0+ has no instruction for.
        let dim = |level: u8| (((u32::from(level) * u32::from(brightness) + 128) * 257) >> 16) as u8;
        Self::rgbw(dim(self.red), dim(self.green), dim(self.blue), dim(self.white))
    }
}

/// The order of the channels on the wire, such as `grb` or `grbw`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Order {
    /// For red, green, blue and white: how many channels go before it.
    places: [u8; 4],
    has_white: bool,
}

impl Order {
    /// Reads an arrangement of the lower-case letters `rgb` or `rgbw`.
    pub const fn parse(letters: &str) -> Option<Self> {
        let letters = letters.as_bytes();
        if letters.len() != 3 && letters.len() != 4 {
            return None;
        }
        let has_white = letters.len() == 4;
        let mut places = [3; 4];
        let mut seen = [false; 4];
        let mut place = 0;
        while place < letters.len() {
            let channel = match letters[place] {
                b'r' => 0,
                b'g' => 1,
                b'b' => 2,
                b'w' if has_white => 3,
                _ => return None,
            };
            if seen[channel] {
                return None;
            }
            seen[channel] = true;
            places[channel] = place as u8;
            place += 1;
        }
        Some(Self { places, has_white })
    }

    /// Whether the chip has a white channel.
    pub const fn has_white(self) -> bool {
        self.has_white
    }

    /// How many bits a pixel takes on the wire: 24 or 32.
    pub const fn bits_per_pixel(self) -> u32 {
        if self.has_white { 32 } else { 24 }
    }

    /// The bits of `color` as they are sent, the first at the top. Only `bits_per_pixel` of them count.
    pub(crate) fn wire_bits(self, color: Color) -> u32 {
        let place = |level: u8, channel: usize| u32::from(level) << (24 - 8 * self.places[channel]);
        place(color.red, 0) | place(color.green, 1) | place(color.blue, 2) | place(color.white, 3)
    }
}
