//! A line of source, framed and underlined for a terminal.

use anstyle::{AnsiColor, Style};
use unicode_width::UnicodeWidthStr;

use crate::text::{Location, fit};

pub(crate) const FRAME: Style = AnsiColor::Blue.on_default();
const UNDERLINE: Style = AnsiColor::Red.on_default().bold();

/// The most characters shown before, within and after the span.
const MOST_SHOWN: [usize; 3] = [60, 80, 60];

/// Shows the line on which `location` starts, underlined and labelled. The result ends with a newline.
///
/// ```text
///   ┌─ ws2812.pio:9
/// 9 │     jmp !x short side 1
///   │     ^^^^^^^^^^^^^^^^^^^ label
/// ```
///
/// A long line is cut down to the part around the span. `color` adds ANSI styles.
pub fn snippet(location: &Location, label: &str, color: bool) -> String {
    let [before, within, after] = excerpt(location);
    let margin = " ".repeat(gutter_width(location));
    let frame = |text: String| paint(&text, FRAME, color);
    let underline = format!("{} {}", "^".repeat(within.width().max(1)), printable(label));
    let rows = [
        format!("{} {}", frame(format!("{margin} ┌─")), printable(&location.to_string())),
        format!("{} {before}{within}{after}", frame(format!("{} │", location.line))),
        format!(
            "{} {}{}",
            frame(format!("{margin} │")),
            " ".repeat(before.width()),
            paint(underline.trim_end(), UNDERLINE, color)
        ),
    ];
    rows.iter().flat_map(|row| [row.trim_end(), "\n"]).collect()
}

/// The printable parts of the line before, within and after the span.
fn excerpt(location: &Location) -> [String; 3] {
    let text = &location.file.text;
    let span = fit(text, &location.span);
    let line_start = text[..span.start].rfind('\n').map_or(0, |at| at + 1);
    let line = text[span.start..].lines().next().unwrap_or("");
    let (within, after) = line.split_at(span.len().min(line.len()));
    let [most_before, most_within, most_after] = MOST_SHOWN;
    [tail(&text[line_start..span.start], most_before), head(within, most_within), head(after, most_after)]
        .map(|part| printable(&part))
}

fn head(text: &str, most: usize) -> String {
    text.char_indices().nth(most).map_or_else(|| text.to_owned(), |(end, _)| format!("{}…", &text[..end]))
}

fn tail(text: &str, most: usize) -> String {
    match text.char_indices().nth_back(most) {
        Some((at, dropped)) => format!("…{}", &text[at + dropped.len_utf8()..]),
        None => text.to_owned(),
    }
}

pub(crate) fn gutter_width(location: &Location) -> usize {
    location.line.max(1).ilog10() as usize + 1
}

pub(crate) fn paint(text: &str, style: Style, color: bool) -> String {
    if color { format!("{style}{text}{style:#}") } else { text.to_owned() }
}

/// Expands tabs, and replaces what a terminal would obey: line breaks, controls and changes of writing direction.
pub(crate) fn printable(text: &str) -> String {
    pioscope_core::text::printable(&text.replace('\t', "    "))
}
