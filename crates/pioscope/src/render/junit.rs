//! Reports as JUnit XML, for CI systems. It has only the attributes that JUnit's schema allows.

use std::fmt::Write;

use pioscope_core::Verdict;

use super::wording::joined;
use crate::error::Error;
use crate::report::{CheckResult, Report};

/// A test case, and what went wrong in it.
struct Case {
    name: String,
    problem: Option<Problem>,
}

struct Problem {
    /// `failure` or `error`.
    element: &'static str,
    kind: &'static str,
    message: String,
    text: String,
}

/// What `--junit` writes: a test suite for each named result, with a test case for each check and lane.
///
/// A violation is a failure. No verdict, or an [`Error`], is an error, never a skipped test.
pub fn junit<'a>(results: impl IntoIterator<Item = (&'a str, Result<&'a Report, &'a Error>)>) -> String {
    let suites: Vec<(&str, Vec<Case>)> =
        results.into_iter().map(|(name, result)| (name, cases(result))).collect();
    let totals = counts(suites.iter().flat_map(|suite| &suite.1));
    let mut xml =
        format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"pioscope\" {totals}>\n");
    // Writing to memory cannot fail.
    for (name, cases) in &suites {
        let suite = escape(name);
        let _ = writeln!(xml, "    <testsuite name=\"{suite}\" {} skipped=\"0\">", counts(cases.iter()));
        for Case { name, problem } in cases {
            let _ = write!(xml, "        <testcase name=\"{}\" classname=\"{suite}\"", escape(name));
            let _ = match problem {
                None => writeln!(xml, "/>"),
                Some(Problem { element, kind, message, text }) => writeln!(
                    xml,
                    ">\n            <{element} message=\"{}\" type=\"{kind}\">{}</{element}>\n        </testcase>",
                    escape(message),
                    escape(text)
                ),
            };
        }
        xml += "    </testsuite>\n";
    }
    xml + "</testsuites>\n"
}

fn counts<'a>(cases: impl Iterator<Item = &'a Case> + Clone) -> String {
    let problems = cases.clone().filter_map(|case| case.problem.as_ref());
    let [failures, errors] = ["failure", "error"]
        .map(|element| problems.clone().filter(|problem| problem.element == element).count());
    format!("tests=\"{}\" failures=\"{failures}\" errors=\"{errors}\"", cases.count())
}

fn cases(result: Result<&Report, &Error>) -> Vec<Case> {
    match result {
        Ok(report) if report.checks.is_empty() => {
            let message = report.undecided().unwrap_or("nothing was judged").to_owned();
            let problem = Problem { element: "error", kind: "unknown", message, text: report.to_string() };
            vec![Case { name: "check".to_owned(), problem: Some(problem) }]
        }
        Ok(report) => report.checks.iter().map(|check| case(report, check)).collect(),
        Err(error) => {
            let text = error.to_string();
            let message = text.lines().next().unwrap_or("").to_owned();
            vec![Case {
                name: "load".to_owned(),
                problem: Some(Problem { element: "error", kind: "input", message, text }),
            }]
        }
    }
}

fn case(report: &Report, check: &CheckResult) -> Case {
    let outcome = &check.outcome;
    let problem = |element, kind, message| Some(Problem { element, kind, message, text: report.to_string() });
    let problem = match (check.verdict(), outcome.violations.first()) {
        (Verdict::Pass, _) => None,
        (_, Some(violation)) => problem("failure", violation.rule.name(), violation.to_string()),
        (_, None) => problem("error", "unknown", joined(&outcome.undecided, "; ")),
    };
    Case { name: format!("{} on {}", outcome.title, check.line.name()), problem }
}

/// Text that stays text. XML has no way to write most control characters, nor the last two of the first plane.
fn escape(text: &str) -> String {
    let is_illegal =
        |c: char| c.is_control() && c != '\n' && c != '\t' || matches!(c, '\u{fffe}' | '\u{ffff}');
    let entities = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;")];
    entities
        .into_iter()
        .fold(text.replace(is_illegal, "\u{fffd}"), |text, (c, entity)| text.replace(c, entity))
}
