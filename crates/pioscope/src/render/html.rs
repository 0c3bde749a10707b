//! One self-contained page. The findings are plain markup; a script adds the waveform and the debugger.

mod data;
mod escape;
mod findings;
mod listing;
mod swatches;

use std::io::{self, Write};

use pioscope_core::{Ticks, units};

use super::excerpt::Excerpt;
use crate::replay::Replay;
use crate::report::{Boot, Proof, Report, Run, Warning, Worded};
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
        Self {
            name: &report.name,
            replay: &*report.replay,
            warnings: report.warnings(),
            assumed: &report.assumed,
            boot: report.boot(),
            report: Some(report),
        }
    }

    pub fn of_run(run: &'a Run) -> Self {
        Self {
            name: &run.name,
            replay: &*run.replay,
            warnings: run.warnings(),
            assumed: &run.assumed,
            boot: run.boot.as_ref(),
            report: None,
        }
    }
}

pub(super) fn html(page: Page<'_>, mut out: impl Write) -> io::Result<()> {
    let Page { name, replay, warnings, assumed, boot, report } = page;
    let checks = report.map_or(&[][..], Report::checks);
    let proof = report.and_then(|report| report.proof.as_ref());
    let no_verdict = report.and_then(|report| report.nothing_to_judge.as_ref()).map(Worded::text);
    let excerpt = Excerpt::of(replay, checks).map_err(io::Error::other)?;
    let machines = replay.machines();
    let verdict = report.map_or("run".to_owned(), |report| report.verdict().to_string());
    let kind = match report {
        None => "simulated, not judged".to_owned(),
        Some(_) if proof.is_some() => "judged for all data".to_owned(),
        Some(_) => replay.method().to_string(),
    };
    let boot = boot.map(|boot| findings::boot(boot, no_verdict)).unwrap_or_default();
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
        swatches = swatches::swatches(&excerpt),
        omitted = omitted(&excerpt, proof),
        listings = listing::listings(machines, name),
        debugger = if machines.is_empty() { " hidden" } else { "" },
        assumptions = findings::assumptions(proof, assumed),
        version = env!("CARGO_PKG_VERSION"),
        // Inside a script element, only "<" can end it or begin a comment.
        data = data::data(&excerpt, machines, checks).to_string().replace('<', "\\u003c"),
        script = SCRIPTS.concat(),
    )?;
    out.flush()
}

/// Says what the waveform shows, if that is not simply the whole run.
fn omitted(excerpt: &Excerpt, proof: Option<&Proof>) -> String {
    let mut notes = Vec::new();
    match proof {
        Some(proof) if proof.counterexample.is_some() => notes.push("This is the counterexample.".to_owned()),
        Some(_) => notes.push("This is one example of the data.".to_owned()),
        None => {}
    }
    let kept: Ticks = excerpt.kept.iter().map(|time| time.end - time.start).sum();
    let whole = excerpt.whole.end - excerpt.whole.start;
    if kept < whole {
        let time = |ticks: Ticks| units::time(excerpt.timebase.ns(ticks));
        notes.push(format!(
            "The run is long, so this page keeps its start and the surroundings of the first violations: {} of {} \
             are left out, and drawn hatched. All of it was simulated or read, and a VCD has all of it.",
            time(whole - kept),
            time(whole)
        ));
    }
    if notes.is_empty() {
        return String::new();
    }
    format!("<p class=\"note\" id=\"omitted\">{}</p>", notes.join(" "))
}
