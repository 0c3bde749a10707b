//! Reports as JUnit XML, for CI systems.

use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};

use crate::Error;
use crate::report::{CheckResult, Report, Verdict};

/// What `--junit` writes: a test suite for each named result, with a test case for each check and lane.
///
/// A violation is a failure. No verdict, or an [`Error`], is an error, never a skipped test.
pub fn junit<'a>(results: impl IntoIterator<Item = (&'a str, Result<&'a Report, &'a Error>)>) -> String {
    let mut all = quick_junit::Report::new("pioscope");
    for (name, result) in results {
        let mut suite = TestSuite::new(legal(name));
        let cases = match result {
            Ok(report) => report.checks.iter().map(|check| case(report, check)).collect(),
            Err(error) => {
                let text = error.to_string();
                vec![TestCase::new(
                    "load",
                    problem(NonSuccessKind::Error, "input", text.lines().next().unwrap_or(""), &text),
                )]
            }
        };
        for mut case in cases {
            case.set_classname(legal(name));
            suite.add_test_case(case);
        }
        all.add_test_suite(suite);
    }
    // Writing to memory cannot fail.
    all.to_string().unwrap_or_default()
}

fn case(report: &Report, check: &CheckResult) -> TestCase {
    let outcome = &check.outcome;
    let status = match (check.verdict(), outcome.violations.first()) {
        (Verdict::Pass, _) => TestCaseStatus::success(),
        (_, Some(violation)) => {
            problem(NonSuccessKind::Failure, violation.rule, &violation.message, &report.to_string())
        }
        (_, None) => {
            problem(NonSuccessKind::Error, "unknown", &outcome.undecided.join("; "), &report.to_string())
        }
    };
    TestCase::new(legal(&format!("{} on {}", outcome.title, check.line.name())), status)
}

fn problem(kind: NonSuccessKind, rule: &str, message: &str, description: &str) -> TestCaseStatus {
    let mut status = TestCaseStatus::non_success(kind);
    status.set_type(rule).set_message(legal(message)).set_description(legal(description));
    status
}

/// The crate drops control characters, but XML also forbids these two.
fn legal(text: &str) -> String {
    text.replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}
