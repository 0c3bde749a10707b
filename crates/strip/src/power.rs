//! How bright patterns may be on USB power.

/// A USB 2.0 port gives 500 mA. The rest is for the Pico and for what the chips draw when dark.
const BUDGET_MILLIAMPS: usize = 300;
/// What one channel of a WS2812B draws at level 255.
const CHANNEL_MILLIAMPS: usize = 20;
/// The most channels of one pixel that a pattern lights.
const LIT_CHANNELS: usize = 3;
/// A short strip could afford more, but would dazzle.
const COMFORTABLE: usize = 64;

/// The brightness, out of 255, at which no pattern on `pixels` pixels draws more than 300 mA.
///
/// It is never 0: beyond 1275 pixels even level 1 is over the budget, but so many chips need a supply of
/// their own just to stay dark.
pub fn usb_brightness(pixels: usize) -> u8 {
    let affordable = BUDGET_MILLIAMPS * 255 / (CHANNEL_MILLIAMPS * LIT_CHANNELS) / pixels.max(1);
    affordable.clamp(1, COMFORTABLE) as u8
}
