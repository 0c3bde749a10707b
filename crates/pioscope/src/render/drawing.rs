//! Draws a length against its window, in text.

use pioscope_check::Length;
use pioscope_core::units;

/// Columns for the longest time drawn.
const WIDTH: f64 = 44.0;

/// Three lines: the pulse or gap, and under it the window in which it had to end.
pub(super) fn draw(length: &Length) -> [String; 3] {
    let min = length.window.min.as_ns();
    let max = length.window.max.map(|max| max.as_ns());
    let scale = WIDTH / length.ns.max(max.unwrap_or(min * 1.25)).max(0.001);
    let column = |ns: f64| (ns * scale).round() as usize;
    // However small the miss, the edge is drawn outside the window.
    let from = column(min).max(if length.ns < min { 2 } else { 0 });
    let to = max.map_or(WIDTH as usize, column).max(from + 1);
    let end =
        if length.ns < min { column(length.ns).clamp(1, from - 1) } else { column(length.ns).max(to + 1) };

    let extra = length.window.decimals_for(length.ns, length.ns);
    let label = units::fine_range(length.ns, length.ns, extra);
    let inside = end - 1;
    let fits = label.chars().count() + 2 <= inside;
    let (inner, outer) = if fits { (label, String::new()) } else { (String::new(), format!(" {label}")) };
    let bar = "─".repeat(inside);
    let tail = "─".repeat(to.saturating_sub(end).max(2));
    let [top, bottom] = match length.high {
        Some(true) => [format!("  ┌{bar}┐{outer}"), format!("──┘{inner:^inside$}└{tail}")],
        Some(false) => [format!("──┐{inner:^inside$}┌{tail}"), format!("  └{bar}┘{outer}")],
        None => [format!("  ╷{inner:^inside$}╷{outer}"), format!("  ├{bar}┤")],
    };
    let close = if max.is_some() { '┤' } else { '▸' };
    [
        top,
        bottom,
        format!(
            "  {}├{}{close} allowed: {}",
            " ".repeat(from),
            "─".repeat(to - from - 1),
            length.window.text(extra)
        ),
    ]
}
