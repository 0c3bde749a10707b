//! The parts of the page that need no script: measurements, violations, pixels and assumptions.

use pioscope_core::units::count;
use pioscope_check::{Measurement, Outcome, Symbol};

use super::escape::Text;
use crate::render::excerpt::Excerpt;
use crate::render::text::{cells, extremes};
use crate::report::{Blame, CheckResult, Proof, Report, Verdict, Warning};
use crate::spec::Assumed;

/// The most frames shown for each strip.
const FRAMES: usize = 8;

pub(super) fn checks(report: &Report, excerpt: &Excerpt) -> String {
    let card = |group: &[CheckResult]| {
        let (first, verdict) = (&group[0], group[0].verdict());
        let outcome = &first.outcome;
        let facts: String =
            report.circumstances(group).iter().map(|fact| format!("<li>{}</li>", Text(fact))).collect();
        let rows: String = extremes(group).iter().map(|measured| row(measured, outcome)).collect();
        let head = "<tr><th></th><th>measured</th><th class=\"plot\">within its window</th><th>allowed</th><th>margin</th></tr>";
        let table = if rows.is_empty() {
            String::new()
        } else {
            format!("<table class=\"measured\"><thead>{head}</thead><tbody>{rows}</tbody></table>")
        };
        let pace = first.pace().map(|pace| format!("<p class=\"note\">{pace}</p>")).unwrap_or_default();
        let violations: String =
            (0..outcome.violations.len()).map(|n| violation(first, n, excerpt)).collect();
        let reasons = outcome.undecided.iter().filter(|_| verdict == Verdict::Unknown);
        let reasons: String = reasons
            .map(|reason| format!("<p class=\"finding doubt\"><b>No verdict:</b> {}</p>", Text(reason)))
            .collect();
        format!(
            "<section class=\"card check\"><header><h2><span class=\"dot {verdict}\" title=\"{verdict}\"></span>{}</h2><ul class=\"facts\">{facts}</ul></header>\
             {table}{pace}{violations}{reasons}</section>",
            Text(&outcome.title),
        )
    };
    let note = |note| format!("<section class=\"card\"><p class=\"note\">{}</p></section>", Text(note));
    report.groups().map(card).chain(report.notes.iter().map(note)).collect()
}

fn row(measured: &Measurement, outcome: &Outcome) -> String {
    let [label, range, allowed, margin] = cells(measured).map(Text);
    let class = match measured.margin_ns {
        _ if outcome.breaks(measured) => "fail",
        Some(..0.0) => "unknown",
        _ => "pass",
    };
    let plot = plot(measured).unwrap_or_default();
    format!(
        "<tr class=\"{class}\"><th>{label}</th><td>{range}</td><td class=\"plot\">{plot}</td><td>{allowed}</td><td class=\"margin\">{margin}</td></tr>"
    )
}

/// The measured range, drawn on the window. A window with no end runs off the right.
fn plot(measured: &Measurement) -> Option<String> {
    let window = measured.window?;
    let (min, max) = (window.min.as_ns(), window.max.map(|max| max.as_ns()));
    let far = max.unwrap_or((2.0 * min).max(measured.min_ns * 1.2));
    let margin = ((far - min) * 0.2).max(0.01);
    // A range far outside would squeeze the window to nothing, so it is cut off at the edge.
    let reach = |ns: f64| ns.clamp(min - 6.0 * margin, far + 6.0 * margin);
    let (from, to) = (
        reach(measured.min_ns).min(min) - margin,
        if max.is_some() { reach(measured.max_ns).max(far) } else { far } + margin,
    );
    let percent = |ns: f64| ((reach(ns) - from) / (to - from) * 100.0).clamp(0.0, 100.0);
    let span = |class: &str, from: f64, to: f64| {
        format!("<span class=\"{class}\" style=\"left:{from:.2}%;width:{:.2}%\"></span>", to - from)
    };
    let window =
        span(if max.is_some() { "window" } else { "window open" }, percent(min), max.map_or(100.0, percent));
    Some(format!(
        "<div class=\"track\">{window}{}</div>",
        span("range", percent(measured.min_ns), percent(measured.max_ns))
    ))
}

fn violation(check: &CheckResult, n: usize, excerpt: &Excerpt) -> String {
    let violation = &check.outcome.violations[n];
    let first = violation.first();
    let blame = check.blame[n].as_ref().map(|Blame { location, label, .. }| {
        format!(
            "<span class=\"blame\"><code>{}</code> <code>{}</code> {}</span>",
            Text(location),
            Text(format_args!("{:.80}", location.text())),
            Text(label)
        )
    });
    let notes: String =
        violation.notes.iter().map(|note| format!("<span class=\"cure\">{}</span>", Text(note))).collect();
    let body = format!("<b>{}</b>{}{notes}", Text(&violation.message), blame.unwrap_or_default());
    if !check.replayed || !excerpt.holds(first.start) {
        return format!("<p class=\"finding\">{body}</p>");
    }
    let machine = check.blame[n].as_ref().map(|blame| format!(" data-machine=\"{}\"", blame.machine));
    let (start, end) = (excerpt.ns(first.start), excerpt.ns(first.end));
    format!(
        "<a class=\"finding violation\" href=\"#waveform\" data-start=\"{start}\" data-end=\"{end}\"{}>{body}</a>",
        machine.unwrap_or_default()
    )
}

pub(super) fn warnings(warnings: &[Warning]) -> String {
    let item = |warning: &Warning| {
        let place = warning.location.as_ref().map(|location| format!(" <code>{}</code>", Text(location)));
        format!(
            "<p class=\"finding doubt\"><b>Warning:</b> {}{}</p>",
            Text(&warning.message),
            place.unwrap_or_default()
        )
    };
    if warnings.is_empty() {
        String::new()
    } else {
        format!("<section class=\"card\">{}</section>", warnings.iter().map(item).collect::<String>())
    }
}

/// What a firmware image did.
#[cfg(feature = "images")]
pub(super) fn boot(boot: &crate::Boot) -> String {
    let row = |(label, lines): &(String, Vec<String>)| {
        let lines: Vec<String> = lines.iter().map(|line| Text(line).to_string()).collect();
        format!("<dt>{}</dt><dd><span>{}</span></dd>", Text(label), lines.join("<br>"))
    };
    let doubt = |reason| format!("<p class=\"finding doubt\"><b>No verdict:</b> {}</p>", Text(reason));
    format!(
        "<section class=\"card\"><header><h2>What the firmware did</h2></header>{}<dl class=\"pairs\">{}</dl></section>",
        boot.no_verdict.as_ref().map(doubt).unwrap_or_default(),
        boot.rows().iter().map(row).collect::<String>()
    )
}

/// What the eye would see: the white LED adds to the other three.
pub(super) fn css_color([red, green, blue, white]: [u8; 4]) -> String {
    let [red, green, blue] =
        [red, green, blue].map(|channel| 255 - (255 - u16::from(channel)) * (255 - u16::from(white)) / 255);
    format!("#{red:02x}{green:02x}{blue:02x}")
}

pub(super) fn pixels(excerpt: &Excerpt) -> String {
    let led = |symbol: &Symbol, color| {
        let look = format!(
            "class=\"led\" style=\"background:{}\" title=\"{}: {}\"",
            css_color(color),
            symbol.place,
            symbol.text
        );
        if !excerpt.holds(symbol.start) {
            return format!("<span {look}></span>");
        }
        let (start, end) = (excerpt.ns(symbol.start), excerpt.ns(symbol.end));
        format!("<a {look} href=\"#waveform\" tabindex=\"-1\" data-start=\"{start}\" data-end=\"{end}\"></a>")
    };
    let mut rows = String::new();
    let mut shown = 0;
    for line in &excerpt.lines {
        let pixels: Vec<_> = line.symbols.iter().filter_map(|symbol| Some((symbol.pixel?, symbol))).collect();
        for run in pixels.chunk_by(|(a, _), (b, _)| (a.0, a.1 + 1) == (b.0, b.1)).take(FRAMES) {
            let (frame, first, _) = run[0].0;
            let from = if first == 0 { String::new() } else { format!(", from pixel {first}") };
            let leds: String = run.iter().map(|&((.., color), symbol)| led(symbol, color)).collect();
            rows += &format!("<dt>{} frame {frame}{from}</dt><dd>{leds}</dd>", Text(&line.name));
            shown += run.len();
        }
    }
    let heading = format!(
        "<header><h2>Pixels read from the wire</h2><span class=\"note\">{} shown</span></header>",
        count(shown as u64, "pixel")
    );
    if rows.is_empty() {
        rows
    } else {
        format!("<section class=\"card\">{heading}<dl class=\"pairs\">{rows}</dl></section>")
    }
}

pub(super) fn assumptions(proof: Option<&Proof>, assumed: &Assumed) -> String {
    let proof = proof.filter(|proof| proof.states > 0).map(|proof| {
        format!(
            "<dt>proof of {}</dt><dd>{}</dd>",
            count(proof.states as u64, "state"),
            Text(proof.assumptions.join("; "))
        )
    });
    let settings = assumed
        .groups()
        .into_iter()
        .map(|(basis, settings)| format!("<dt>{}</dt><dd>{}</dd>", basis.label(), Text(settings.join(", "))));
    let rows: String = proof.into_iter().chain(settings).collect();
    if rows.is_empty() {
        rows
    } else {
        format!(
            "<section class=\"card\"><header><h2>Assumed</h2></header><dl class=\"pairs\">{rows}</dl></section>"
        )
    }
}
