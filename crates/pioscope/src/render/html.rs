//! One self-contained page. The findings are plain markup; a script adds the waveform and the debugger.

mod data;
mod escape;
mod findings;
mod listing;

use std::io::{self, Write};

use pioscope_core::units;

use super::excerpt::Excerpt;
use crate::report::{Boot, Report, Run, Warning};
use crate::simulate::Replay;
use crate::spec::Assumed;
use escape::Text;

const STYLE: &str = include_str!("html/page.css");
const SCRIPTS: [&str; 3] =
    [include_str!("html/waveform.js"), include_str!("html/registers.js"), include_str!("html/page.js")];

/// What a page shows.
#[derive(Clone, Copy)]
pub(super) struct Page<'a> {
    name: &'a str,
    replay: &'a dyn Replay,
    warnings: &'a [Warning],
    assumed: &'a Assumed,
    boot: Option<&'a Boot>,
    report: Option<&'a Report>,
}

impl<'a> Page<'a> {
    pub fn of_report(report: &'a Report) -> Self {
        let Report { name, replay, warnings, assumed, .. } = report;
        Self { name, replay: &**replay, warnings, assumed, boot: report.boot(), report: Some(report) }
    }

    pub fn of_run(Run { name, replay, warnings, assumed, boot, .. }: &'a Run) -> Self {
        Self { name, replay: &**replay, warnings, assumed, boot: boot.as_deref(), report: None }
    }
}

pub(super) fn html(
    Page { name, replay, warnings, assumed, boot, report }: Page<'_>,
    mut out: impl Write,
) -> io::Result<()> {
    let checks = report.map_or(&[][..], Report::checks);
    let excerpt = Excerpt::of(replay, checks).map_err(io::Error::other)?;
    let machines = replay.machines();
    let verdict = report.map_or("run".to_owned(), |report| report.verdict().to_string());
    let kind = match report {
        None => "simulated, not judged",
        Some(report) if report.proof.is_some() => "judged for all data",
        Some(_) => replay.method(),
    };
    let boot = match boot {
        #[cfg(feature = "images")]
        Some(boot) => findings::boot(boot),
        _ => String::new(),
    };
    write!(
        out,
        include_str!("html/page.html"),
        name = Text(name),
        verdict = verdict,
        heading = verdict.to_uppercase(),
        kind = kind,
        style = STYLE,
        findings = report.map(|report| findings::checks(report, &excerpt)).unwrap_or_default(),
        warnings = findings::warnings(warnings) + &boot,
        pixels = findings::pixels(&excerpt),
        omitted = omitted(&excerpt, report),
        listings = listing::listings(machines, name),
        debugger = if machines.is_empty() { " hidden" } else { "" },
        assumptions = findings::assumptions(report.and_then(|report| report.proof.as_ref()), assumed),
        version = env!("CARGO_PKG_VERSION"),
        // Inside a script element, only "<" can end it or begin a comment.
        data = data::data(&excerpt, machines, checks).to_string().replace('<', "\\u003c"),
        script = SCRIPTS.concat(),
    )?;
    out.flush()
}

/// Says what the waveform shows, if that is not simply the whole run.
fn omitted(excerpt: &Excerpt, report: Option<&Report>) -> String {
    let mut notes = Vec::new();
    if let Some(proof) = report.and_then(|report| report.proof.as_ref()) {
        notes.push(
            if proof.counterexample.is_some() {
                "This is the counterexample."
            } else {
                "This is one example of the data."
            }
            .to_owned(),
        );
    }
    let [kept, whole] = [
        excerpt.kept.iter().map(|time| time.end - time.start).sum(),
        excerpt.whole.end - excerpt.whole.start,
    ];
    if kept < whole {
        let [left_out, whole] = [whole - kept, whole].map(|ticks| units::time(excerpt.timebase.ns(ticks)));
        notes.push(format!(
            "The run is long, so this page keeps its start and the surroundings of the first violations: {left_out} of {whole} \
             are left out, and drawn hatched. All of it was simulated or read, and a VCD has all of it."
        ));
    }
    if notes.is_empty() {
        String::new()
    } else {
        format!("<p class=\"note\" id=\"omitted\">{}</p>", notes.join(" "))
    }
}
