//! A report for a terminal.

use std::fmt::Display;

use pioscope_asm::snippet;
use pioscope_check::{Measurement, Violation};
use pioscope_core::Verdict;
use pioscope_core::units::count;

use super::drawing;
use super::groups::{cells, extremes};
use super::painter::Painter;
use crate::report::{Blame, CheckResult, Report, Warning};
use crate::spec::Assumed;

/// Lists of settings are wrapped at this column, and begin after a label of this width.
const WIDTH: usize = 100;
const LABEL: usize = 11;

pub(super) fn render(report: &Report, painter: Painter) -> String {
    let mut lines = Vec::new();
    if let Some(reason) = &report.nothing_to_judge {
        let heading = format!("{}  {}", badge(Verdict::Unknown, painter), painter.strong(&report.name));
        add_paragraph(&mut lines, heading);
        add_paragraph(&mut lines, no_verdict(reason.text(), painter));
    }
    for group in report.groups() {
        write_group(&mut lines, report, group, painter);
    }
    if report.groups().count() > 1 {
        let passed = report.checks.iter().filter(|check| check.verdict() == Verdict::Pass).count();
        let all = count(report.checks.len() as u64, "check");
        add_paragraph(&mut lines, format!("{}  {passed} of {all} passed", badge(report.verdict(), painter)));
    }
    if let Some(proof) = report.proof.as_ref().filter(|proof| proof.states > 0) {
        lines.push(format!("The proof explored {}. It assumes that", count(proof.states as u64, "state")));
        lines.extend(proof.assumptions.iter().map(|assumption| painter.plain(format!("  - {assumption}"))));
        lines.push(String::new());
    }
    for note in &report.remarks.notes {
        add_paragraph(&mut lines, format!("{} {}", painter.strong("note:"), painter.plain(note)));
    }
    if let Some(boot) = &report.boot {
        boot.write(&mut lines, painter);
    }
    write_footer(&mut lines, report.warnings(), &report.assumed, painter);
    lines.join("\n").trim_end().to_owned() + "\n"
}

/// Adds a line, and an empty one after it.
fn add_paragraph(lines: &mut Vec<String>, line: String) {
    lines.push(line);
    lines.push(String::new());
}

fn badge(verdict: Verdict, painter: Painter) -> String {
    painter.verdict(verdict, verdict.to_string().to_uppercase())
}

fn no_verdict(reason: impl Display, painter: Painter) -> String {
    format!("{} {}", painter.verdict(Verdict::Unknown, "no verdict:"), painter.plain(reason))
}

fn write_group(lines: &mut Vec<String>, report: &Report, group: &[CheckResult], painter: Painter) {
    let result = &group[0];
    let outcome = &result.outcome;
    let subject = painter.strong(format!("{} on {}", report.name, outcome.title));
    let circumstances = painter.plain(report.circumstances(group).join("   "));
    add_paragraph(lines, format!("{}  {subject}   {circumstances}", badge(result.verdict(), painter)));

    if !outcome.measured.is_empty() {
        write_table(lines, result, &extremes(group), painter);
    }
    if let Some(summary) = result.summary() {
        add_paragraph(lines, format!("  {}", painter.plain(summary)));
    }
    for (violation, blame) in outcome.violations.iter().zip(&result.blame) {
        let mut heading = painter.verdict(Verdict::Fail, violation);
        if group.len() > 1 {
            heading += &painter.plain(format!(" (on {}; the other lanes fail alike)", result.line.name()));
        }
        lines.push(heading);
        write_details(lines, violation, blame.as_ref(), painter);
    }
    if result.verdict() == Verdict::Unknown {
        for reason in &outcome.undecided {
            add_paragraph(lines, no_verdict(reason, painter));
        }
    }
}

/// The instruction, a drawing of the length, and the causes and cures.
fn write_details(lines: &mut Vec<String>, violation: &Violation, blame: Option<&Blame>, painter: Painter) {
    if let Some(blame) = blame {
        lines.push(snippet(&blame.location, &blame.to_string(), painter.color).trim_end().to_owned());
    }
    let indent = " ".repeat(blame.map_or(1, |blame| blame.location.line.to_string().len()));
    if let Some(length) = &violation.length {
        let [top, bottom, window] = drawing::draw(length);
        for (row, look) in [(top, Verdict::Fail), (bottom, Verdict::Fail), (window, Verdict::Pass)] {
            lines.push(format!("{indent}   {}", painter.verdict(look, row)));
        }
    }
    lines.extend(violation.notes.iter().map(|note| format!("{indent} = {}", painter.plain(note))));
    lines.push(String::new());
}

fn write_table(lines: &mut Vec<String>, result: &CheckResult, measured: &[Measurement], painter: Painter) {
    let header = ["", "measured", "allowed", "margin"].map(str::to_owned);
    let rows: Vec<[String; 4]> = measured.iter().map(cells).collect();
    let width = |column: usize| rows.iter().chain([&header]).map(|row| row[column].chars().count()).max();
    let [a, b, c, d] = [0, 1, 2, 3].map(|column| width(column).unwrap_or(0));
    let format = |[label, measured, allowed, margin]: &[String; 4]| {
        format!("  {label:a$}   {measured:>b$}   {allowed:>c$}   {margin:>d$}")
    };
    lines.push(painter.faint(format(&header)));
    for (row, measured) in rows.iter().zip(measured) {
        lines.push(match measured.margin_ns {
            _ if result.outcome.is_broken(measured) => painter.verdict(Verdict::Fail, format(row) + "  ✗"),
            Some(..0.0) if result.verdict() == Verdict::Pass => {
                painter.verdict(Verdict::Unknown, format(row) + "  tolerated")
            }
            Some(..0.0) => painter.verdict(Verdict::Unknown, format(row) + "  ?"),
            _ => painter.plain(format(row)),
        });
    }
    lines.push(String::new());
}

/// The warnings, then the settings that were assumed.
pub(super) fn write_footer(
    lines: &mut Vec<String>,
    warnings: &[Warning],
    assumed: &Assumed,
    painter: Painter,
) {
    for warning in warnings {
        let label = painter.verdict(Verdict::Unknown, "warning:");
        lines.push(format!("{label} {}", painter.plain(warning.message())));
        if let Some(location) = &warning.location {
            lines.push(snippet(location, "", painter.color).trim_end().to_owned());
        }
        lines.push(String::new());
    }
    for (basis, settings) in assumed.groups() {
        let mut line = format!("{:LABEL$}", format!("{}:", basis.label()));
        for (n, setting) in settings.iter().enumerate() {
            if n > 0 && line.chars().count() + setting.chars().count() + 2 > WIDTH {
                lines.push(painter.faint(line));
                line = " ".repeat(LABEL);
            }
            line += &format!(" {setting}{}", if n + 1 < settings.len() { "," } else { "" });
        }
        lines.push(painter.faint(line));
    }
}
