//! The colours that checkers decoded, in a row for each frame.

use pioscope_check::{Swatch, Symbol};
use pioscope_core::units::count;

use super::escape::Text;
use crate::render::excerpt::Excerpt;

/// The most rows shown for each line.
const ROWS: usize = 8;

pub(super) fn css_color(swatch: Swatch) -> String {
    let [red, green, blue] = swatch.color;
    format!("#{red:02x}{green:02x}{blue:02x}")
}

pub(super) fn swatches(excerpt: &Excerpt) -> String {
    let mut rows = String::new();
    let mut shown = 0;
    for line in &excerpt.lines {
        let colored: Vec<(Swatch, &Symbol)> =
            line.symbols.iter().filter_map(|symbol| Some((symbol.swatch?, symbol))).collect();
        for row in colored.chunk_by(|(a, _), (b, _)| a.frame == b.frame && a.index + 1 == b.index).take(ROWS)
        {
            let (Swatch { frame, index, .. }, _) = row[0];
            let from = if index == 0 { String::new() } else { format!(", from pixel {index}") };
            let dots: String = row.iter().map(|&(swatch, symbol)| dot(swatch, symbol, excerpt)).collect();
            rows += &format!("<dt>{} frame {frame}{from}</dt><dd>{dots}</dd>", Text(&line.name));
            shown += row.len();
        }
    }
    if rows.is_empty() {
        return rows;
    }
    let heading = format!(
        "<header><h2>Pixels read from the wire</h2><span class=\"note\">{} shown</span></header>",
        count(shown as u64, "pixel")
    );
    format!("<section class=\"card\">{heading}<dl class=\"pairs\">{rows}</dl></section>")
}

/// It links to its place in the waveform, if that was kept.
fn dot(swatch: Swatch, symbol: &Symbol, excerpt: &Excerpt) -> String {
    let look = format!(
        "class=\"led\" style=\"background:{}\" title=\"{}: {}\"",
        css_color(swatch),
        Text(&symbol.place),
        Text(&symbol.text)
    );
    if !excerpt.holds(symbol.start) {
        return format!("<span {look}></span>");
    }
    let [start, end] = [symbol.start, symbol.end].map(|time| excerpt.ns(time));
    format!("<a {look} href=\"#waveform\" tabindex=\"-1\" data-start=\"{start}\" data-end=\"{end}\"></a>")
}
