//! The parts of the page that need no script: measurements, violations, warnings and assumptions.

use std::fmt::Display;

use pioscope_check::{Measurement, Outcome, Violation};
use pioscope_core::Verdict;
use pioscope_core::units::count;

use super::escape::Text;
use crate::render::excerpt::Excerpt;
use crate::render::groups::{cells, extremes};
use crate::render::wording::joined;
use crate::report::{Blame, Boot, CheckResult, Proof, Report, Warning};
use crate::spec::Assumed;

const TABLE_HEAD: &str = "<tr><th></th><th>measured</th><th class=\"plot\">within its window</th>\
                          <th>allowed</th><th>margin</th></tr>";

/// A card for each group of results, and for each note.
pub(super) fn checks(report: &Report, excerpt: &Excerpt) -> String {
    let mut cards: String = report.groups().map(|group| card(report, group, excerpt)).collect();
    for note in &report.remarks.notes {
        cards += &format!("<section class=\"card\"><p class=\"note\">{}</p></section>", Text(note));
    }
    cards
}

fn card(report: &Report, group: &[CheckResult], excerpt: &Excerpt) -> String {
    let result = &group[0];
    let outcome = &result.outcome;
    let verdict = result.verdict();
    let facts: String =
        report.circumstances(group).iter().map(|fact| format!("<li>{}</li>", Text(fact))).collect();
    let mut body = format!(
        "<header><h2><span class=\"dot {verdict}\" title=\"{verdict}\"></span>{}</h2>\
         <ul class=\"facts\">{facts}</ul></header>",
        Text(&outcome.title),
    );
    let rows: String = extremes(group).iter().map(|measured| row(measured, outcome)).collect();
    if !rows.is_empty() {
        body +=
            &format!("<table class=\"measured\"><thead>{TABLE_HEAD}</thead><tbody>{rows}</tbody></table>");
    }
    if let Some(summary) = result.summary() {
        body += &format!("<p class=\"note\">{}</p>", Text(summary));
    }
    for (found, blame) in outcome.violations.iter().zip(&result.blame) {
        body += &violation(found, blame.as_ref(), result.replayed, excerpt);
    }
    if verdict == Verdict::Unknown {
        body.extend(outcome.undecided.iter().map(no_verdict));
    }
    format!("<section class=\"card check\">{body}</section>")
}

fn no_verdict(reason: impl Display) -> String {
    format!("<p class=\"finding doubt\"><b>No verdict:</b> {}</p>", Text(reason))
}

fn row(measured: &Measurement, outcome: &Outcome) -> String {
    let [label, range, allowed, margin] = cells(measured).map(Text);
    let class = match measured.margin_ns {
        _ if outcome.is_broken(measured) => "fail",
        Some(..0.0) => "unknown",
        _ => "pass",
    };
    let plot = plot(measured).unwrap_or_default();
    format!(
        "<tr class=\"{class}\"><th>{label}</th><td>{range}</td><td class=\"plot\">{plot}</td>\
         <td>{allowed}</td><td class=\"margin\">{margin}</td></tr>"
    )
}

/// The measured range, drawn on the window. A window with no end runs off the right.
fn plot(measured: &Measurement) -> Option<String> {
    let window = measured.window?;
    let min = window.min.as_ns();
    let max = window.max.map(|max| max.as_ns());
    let far = max.unwrap_or((2.0 * min).max(measured.min_ns * 1.2));
    let margin = ((far - min) * 0.2).max(0.01);
    // A range far outside would squeeze the window to nothing, so it is cut off at the edge.
    let reach = |ns: f64| ns.clamp(min - 6.0 * margin, far + 6.0 * margin);
    let left = reach(measured.min_ns).min(min) - margin;
    let right = margin + if max.is_some() { reach(measured.max_ns).max(far) } else { far };
    let percent = |ns: f64| ((reach(ns) - left) / (right - left) * 100.0).clamp(0.0, 100.0);
    let span = |class: &str, from: f64, to: f64| {
        format!("<span class=\"{class}\" style=\"left:{from:.2}%;width:{:.2}%\"></span>", to - from)
    };
    let window = match max {
        Some(max) => span("window", percent(min), percent(max)),
        None => span("window open", percent(min), 100.0),
    };
    let range = span("range", percent(measured.min_ns), percent(measured.max_ns));
    Some(format!("<div class=\"track\">{window}{range}</div>"))
}

/// It links to its first breach, if the waveform has that.
fn violation(violation: &Violation, blame: Option<&Blame>, is_replayed: bool, excerpt: &Excerpt) -> String {
    let mut body = format!("<b>{}</b>", Text(violation));
    if let Some(blame) = blame {
        body += &format!(
            "<span class=\"blame\"><code>{}</code> <code>{}</code> {}</span>",
            Text(&blame.location),
            Text(format!("{:.80}", blame.location.text())),
            Text(blame)
        );
    }
    for note in &violation.notes {
        body += &format!("<span class=\"cure\">{}</span>", Text(note));
    }
    let first = violation.first();
    if !is_replayed || !excerpt.holds(first.start) {
        return format!("<p class=\"finding\">{body}</p>");
    }
    let machine = blame.map(|blame| format!(" data-machine=\"{}\"", blame.machine)).unwrap_or_default();
    let [start, end] = [first.start, first.end].map(|time| excerpt.ns(time));
    format!(
        "<a class=\"finding violation\" href=\"#waveform\" data-start=\"{start}\" data-end=\"{end}\"{machine}>\
         {body}</a>"
    )
}

pub(super) fn warnings(warnings: &[Warning]) -> String {
    if warnings.is_empty() {
        return String::new();
    }
    let item = |warning: &Warning| {
        let place = warning.location.as_ref().map(|location| format!(" <code>{}</code>", Text(location)));
        format!(
            "<p class=\"finding doubt\"><b>Warning:</b> {}{}</p>",
            Text(warning.message()),
            place.unwrap_or_default()
        )
    };
    format!("<section class=\"card\">{}</section>", warnings.iter().map(item).collect::<String>())
}

/// What a firmware image did, and why there is nothing to judge if there is not.
pub(super) fn boot(boot: &Boot, nothing_to_judge: Option<&str>) -> String {
    let reason = nothing_to_judge.map(no_verdict).unwrap_or_default();
    let mut rows = String::new();
    for (label, lines) in boot.rows() {
        let text = joined(lines.iter().map(Text), "<br>");
        rows += &format!("<dt>{}</dt><dd><span>{text}</span></dd>", Text(label));
    }
    format!(
        "<section class=\"card\"><header><h2>What the firmware did</h2></header>{reason}\
         <dl class=\"pairs\">{rows}</dl></section>"
    )
}

pub(super) fn assumptions(proof: Option<&Proof>, assumed: &Assumed) -> String {
    let mut rows = String::new();
    if let Some(proof) = proof.filter(|proof| proof.states > 0) {
        let states = count(proof.states as u64, "state");
        rows += &format!("<dt>proof of {states}</dt><dd>{}</dd>", Text(proof.assumptions.join("; ")));
    }
    for (basis, settings) in assumed.groups() {
        rows += &format!("<dt>{}</dt><dd>{}</dd>", basis.label(), Text(settings.join(", ")));
    }
    if rows.is_empty() {
        return rows;
    }
    format!(
        "<section class=\"card\"><header><h2>Assumed</h2></header><dl class=\"pairs\">{rows}</dl></section>"
    )
}
