//! One self-contained page. The findings are plain markup; a script adds the waveform and the debugger.

#[path = "html/data.rs"]
mod data;
#[path = "html/findings.rs"]
mod findings;
#[path = "html/listing.rs"]
mod listing;

use std::fmt::{self, Display};
use std::io::{self, Write};

use pioscope_check::units;

use super::excerpt::Excerpt;
use super::{Replay, replay_error};
use crate::{Report, Warning};

const STYLE: &str = include_str!("html/page.css");
const SCRIPTS: [&str; 3] =
    [include_str!("html/waveform.js"), include_str!("html/registers.js"), include_str!("html/page.js")];

/// Text that stays text, in an element or in a quoted attribute.
struct Text<T>(T);

impl<T: Display> Display for Text<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.to_string().chars().try_for_each(|c| match c {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            '\'' => f.write_str("&#39;"),
            _ if c.is_control() && c != '\t' => f.write_str("\u{fffd}"),
            _ => c.fmt(f),
        })
    }
}

pub(crate) fn html(
    replay: &Replay,
    report: Option<&Report>,
    warnings: &[Warning],
    mut out: impl Write,
) -> io::Result<()> {
    let checks = report.map_or(&[][..], Report::checks);
    let excerpt = Excerpt::of(replay, checks).map_err(replay_error)?;
    let setup = replay.setup();
    let name = Text(
        report
            .map(|report| &report.name)
            .or(setup.map(|setup| &setup.origin.name))
            .map_or("", String::as_str),
    );
    let verdict = report.map_or("run".to_owned(), |report| report.verdict().to_string());
    let kind = match report {
        None => "simulated, not judged",
        Some(report) if report.proof.is_some() => "judged for all data",
        Some(_) if setup.is_some() => "simulated on every divider phase",
        Some(_) => "captured",
    };
    let assumed = report.map(|report| &report.assumed).or(setup.map(|setup| &setup.assumed));
    write!(
        out,
        include_str!("html/page.html"),
        name = name,
        verdict = verdict,
        heading = verdict.to_uppercase(),
        kind = kind,
        style = STYLE,
        findings = report.map(|report| findings::checks(report, &excerpt)).unwrap_or_default(),
        warnings = findings::warnings(warnings),
        pixels = findings::pixels(&excerpt),
        omitted = omitted(&excerpt, report),
        listings = setup.map(|setup| listing::listings(setup)).unwrap_or_default(),
        debugger = if setup.is_some() { "" } else { " hidden" },
        assumptions = findings::assumptions(report.and_then(|report| report.proof.as_ref()), assumed),
        version = env!("CARGO_PKG_VERSION"),
        // Inside a script element, only "<" can end it or begin a comment.
        data = data::data(&excerpt, setup.map(|setup| &**setup), checks).to_string().replace('<', "\\u003c"),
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
