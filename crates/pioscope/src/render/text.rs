//! A report for a terminal.

use std::fmt::Display;

use anstyle::{AnsiColor, Style};
use pioscope_core::units::{self, count};
use pioscope_check::{Measurement, Violation, Window};

use super::drawing;
use crate::pins::pin_list;
use crate::report::{Blame, CheckResult, Report, Verdict, Warning};
use crate::spec::Assumed;

const GOOD: Style = AnsiColor::Green.on_default().bold();
const BAD: Style = AnsiColor::Red.on_default().bold();
const DOUBTFUL: Style = AnsiColor::Yellow.on_default().bold();

/// Lists of settings are wrapped at this column.
const WIDTH: usize = 100;

#[derive(Clone, Copy)]
pub(crate) struct Painter {
    pub color: bool,
}

impl Painter {
    /// Names from users' files pass through here, so nothing in them can steer the terminal.
    fn paint(self, style: Style, text: impl Display) -> String {
        let text = text.to_string().replace(char::is_control, "\u{fffd}");
        if self.color && !style.is_plain() { format!("{style}{text}{style:#}") } else { text }
    }

    pub fn plain(self, text: impl Display) -> String {
        self.paint(Style::new(), text)
    }

    pub fn strong(self, text: impl Display) -> String {
        self.paint(Style::new().bold(), text)
    }

    pub fn faint(self, text: impl Display) -> String {
        self.paint(Style::new().dimmed(), text)
    }

    pub fn verdict(self, verdict: Verdict, text: impl Display) -> String {
        self.paint([GOOD, BAD, DOUBTFUL][verdict as usize], text)
    }
}

pub(super) fn render(report: &Report, painter: Painter) -> String {
    let mut lines = Vec::new();
    #[cfg(feature = "images")]
    report.boot.iter().for_each(|boot| boot.write_no_verdict(&report.name, &mut lines, painter));
    let groups: Vec<_> = report.groups().collect();
    for group in &groups {
        let verdict = painter.verdict(group[0].verdict(), group[0].verdict().to_string().to_uppercase());
        let subject = painter.strong(format!("{} on {}", report.name, group[0].outcome.title));
        lines.push(format!(
            "{verdict}  {subject}   {}",
            painter.plain(report.circumstances(group).join("   "))
        ));
        write_result(&mut lines, group, painter);
        lines.push(String::new());
    }
    if groups.len() > 1 {
        let passed = report.checks.iter().filter(|check| check.verdict() == Verdict::Pass).count();
        let verdict = painter.verdict(report.verdict(), report.verdict().to_string().to_uppercase());
        lines.extend([
            format!("{verdict}  {passed} of {} passed", count(report.checks.len() as u64, "check")),
            String::new(),
        ]);
    }
    if let Some(proof) = report.proof.as_ref().filter(|proof| proof.states > 0) {
        lines.push(format!("The proof explored {}. It assumes that", count(proof.states as u64, "state")));
        lines.extend(proof.assumptions.iter().map(|assumption| format!("  - {assumption}")));
        lines.push(String::new());
    }
    for note in &report.notes {
        lines.extend([format!("{} {}", painter.strong("note:"), painter.plain(note)), String::new()]);
    }
    #[cfg(feature = "images")]
    report.boot.iter().for_each(|boot| boot.write(&mut lines, painter));
    write_footer(&mut lines, &report.warnings, &report.assumed, painter);
    lines.join("\n").trim_end().to_owned() + "\n"
}

impl Report {
    /// The results, with a check's lanes together as long as they break the same rules. Those are shown as one.
    pub(super) fn groups(&self) -> impl Iterator<Item = &[CheckResult]> {
        self.checks.chunk_by(|a, b| {
            let rules = |check: &CheckResult| {
                check.outcome.violations.iter().map(|violation| violation.rule).collect::<Vec<_>>()
            };
            (a.check, &a.outcome.amount, a.verdict(), rules(a))
                == (b.check, &b.outcome.amount, b.verdict(), rules(b))
        })
    }

    /// A group's clock or sampling, its pins, how much was judged, and what the verdict holds only for.
    pub(super) fn circumstances(&self, group: &[CheckResult]) -> Vec<String> {
        let first = &group[0];
        let pins = match first.line.signal {
            None => pin_list(group.iter().fold(0, |pins, check| pins | 1 << check.pin())),
            Some(_) => group.iter().map(|check| check.line.name()).collect::<Vec<_>>().join(", "),
        };
        let amount = &first.outcome.amount;
        let extent = match first.verdict() {
            _ if self.proof.is_none() && group.len() > 1 => format!("{amount} on each"),
            _ if self.proof.is_none() => amount.clone(),
            Verdict::Pass => "proved for all data".to_owned(),
            Verdict::Fail => format!("counterexample of {amount}"),
            Verdict::Unknown => format!("only simulated, for {amount}"),
        };
        let caveats = self.caveats.iter().map(|caveat| format!("({caveat})"));
        [self.conditions[first.check].clone(), pins, extent].into_iter().chain(caveats).collect()
    }
}

impl CheckResult {
    /// An LED strip's frame time, its highest frame rate, and the longest pause that its host can afford.
    pub(super) fn pace(&self) -> Option<String> {
        let figure = |name| self.outcome.figure(name);
        let pause = figure("longest_pause_ns")
            .map(|ns| format!("; with the FIFO full, the host can pause for {}", units::time(ns)));
        let rate = figure("max_frame_rate_hz")?;
        let rate = if rate < 100.0 { (rate * 100.0).floor() / 100.0 } else { rate.floor() };
        Some(format!(
            "{} a frame, at most {rate} frames a second{}",
            units::time(figure("frame_time_ns")?),
            pause.unwrap_or_default()
        ))
    }
}

/// The extremes over a group of lanes.
pub(super) fn extremes(group: &[CheckResult]) -> Vec<Measurement> {
    let mut all = group[0].outcome.clone();
    group[1..].iter().for_each(|other| all.widen(&other.outcome.measured));
    all.measured
}

/// A row of the table: what, measured, allowed and margin.
pub(super) fn cells(measured: &Measurement) -> [String; 4] {
    let Measurement { label, min_ns, max_ns, window, margin_ns, .. } = *measured;
    let extra = window.map_or(0, |window| window.decimals_for(min_ns, max_ns));
    let allowed = window.map_or("–".to_owned(), |window| window.text(extra));
    // Two edges that must not coincide are as far from doing so as they are apart.
    let margin = margin_ns.map(|ns| if window.is_some_and(Window::is_any_length) { min_ns } else { ns });
    [
        label.to_owned(),
        units::fine_range(min_ns, max_ns, extra),
        allowed,
        margin.map_or("–".to_owned(), units::time),
    ]
}

fn write_result(lines: &mut Vec<String>, group: &[CheckResult], painter: Painter) {
    let result = &group[0];
    let outcome = &result.outcome;
    if !outcome.measured.is_empty() {
        lines.push(String::new());
        write_table(lines, result, &extremes(group), painter);
    }
    if let Some(pace) = result.pace() {
        lines.extend([String::new(), format!("  {pace}")]);
    }
    for (violation, blame) in outcome.violations.iter().zip(&result.blame) {
        let lane =
            (group.len() > 1).then(|| format!(" (on {}; the other lanes fail alike)", result.line.name()));
        lines.extend([
            String::new(),
            painter.verdict(Verdict::Fail, &violation.message) + &painter.plain(lane.unwrap_or_default()),
        ]);
        if let Some(Blame { location, label, .. }) = blame {
            lines.push(pioscope_asm::snippet(location, label, painter.color).trim_end().to_owned());
        }
        write_details(
            lines,
            violation,
            blame.as_ref().map_or(1, |blame| blame.location.line.to_string().len()),
            painter,
        );
    }
    for reason in outcome.undecided.iter().filter(|_| result.verdict() == Verdict::Unknown) {
        lines.extend([
            String::new(),
            format!("{} {}", painter.verdict(Verdict::Unknown, "no verdict:"), painter.plain(reason)),
        ]);
    }
}

fn write_details(lines: &mut Vec<String>, violation: &Violation, indent: usize, painter: Painter) {
    if let Some(length) = &violation.length {
        let rows = drawing::draw(length).into_iter().zip([Verdict::Fail, Verdict::Fail, Verdict::Pass]);
        lines.extend(rows.map(|(row, look)| format!("{:indent$}   {}", "", painter.verdict(look, row))));
    }
    lines.extend(violation.notes.iter().map(|note| format!("{:indent$} = {}", "", painter.plain(note))));
}

fn write_table(lines: &mut Vec<String>, result: &CheckResult, measured: &[Measurement], painter: Painter) {
    let header = ["", "measured", "allowed", "margin"].map(str::to_owned);
    let rows: Vec<_> = measured.iter().map(cells).collect();
    let [a, b, c, d] = [0, 1, 2, 3]
        .map(|n| rows.iter().chain([&header]).map(|row| row[n].chars().count()).max().unwrap_or(0));
    let format = |[label, measured, allowed, margin]: &[String; 4]| {
        format!("  {label:a$}   {measured:>b$}   {allowed:>c$}   {margin:>d$}")
    };
    lines.push(painter.faint(format(&header)));
    for (row, measured) in rows.iter().zip(measured) {
        let broken = result.outcome.breaks(measured);
        lines.push(match measured.margin_ns {
            _ if broken => painter.verdict(Verdict::Fail, format(row) + "  ✗"),
            Some(..0.0) if result.verdict() == Verdict::Pass => {
                painter.verdict(Verdict::Unknown, format(row) + "  tolerated")
            }
            Some(..0.0) => painter.verdict(Verdict::Unknown, format(row) + "  ?"),
            _ => format(row),
        });
    }
}

/// The warnings, then the settings that were assumed.
pub(super) fn write_footer(
    lines: &mut Vec<String>,
    warnings: &[Warning],
    assumed: &Assumed,
    painter: Painter,
) {
    for warning in warnings {
        lines.push(format!(
            "{} {}",
            painter.verdict(Verdict::Unknown, "warning:"),
            painter.plain(&warning.message)
        ));
        lines.extend(
            warning
                .location
                .as_ref()
                .map(|location| pioscope_asm::snippet(location, "", painter.color).trim_end().to_owned()),
        );
        lines.push(String::new());
    }
    for (basis, settings) in assumed.groups() {
        let mut line = format!("{:11}", format!("{}:", basis.label()));
        for (n, setting) in settings.iter().enumerate() {
            if n > 0 && line.chars().count() + setting.chars().count() + 2 > WIDTH {
                lines.push(painter.faint(std::mem::replace(&mut line, " ".repeat(11))));
            }
            line += &format!(" {setting}{}", if n + 1 < settings.len() { "," } else { "" });
        }
        lines.push(painter.faint(line));
    }
}
