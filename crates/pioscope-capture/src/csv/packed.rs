//! Saleae Logic 1's column that holds all channels as one number, titled like `Data[Hex]`.

use crate::stream::{Level, Sink};

/// As many as its widest analyser has.
pub(super) const CHANNELS: usize = 16;

/// The radix of a column so titled.
pub(super) fn radix(title: &str) -> Option<u32> {
    match title.to_lowercase().replace(' ', "").as_str() {
        "data[hex]" => Some(16),
        "data[dec]" => Some(10),
        "data[bin]" => Some(2),
        _ => None,
    }
}

/// Hands over each channel's level, channel 0 from the lowest bit.
pub(super) fn read(cell: &str, radix: u32, sink: &mut impl Sink) -> Result<(), String> {
    let digits = cell.replace(' ', "");
    let prefix = if radix == 2 { "0b" } else { "0x" };
    let value = u16::from_str_radix(digits.strip_prefix(prefix).unwrap_or(&digits), radix)
        .map_err(|_| format!("`{cell:.40}` is not the levels of {CHANNELS} channels in base {radix}"))?;
    for channel in 0..CHANNELS {
        let level = if value >> channel & 1 == 1 { Level::High } else { Level::Low };
        sink.level(channel, level);
    }
    Ok(())
}
