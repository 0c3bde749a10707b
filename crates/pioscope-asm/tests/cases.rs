//! The files under `cases/`, with the results that `cases.json` expects of `pioscope asm`.

use std::fs;
use std::path::PathBuf;

use pioscope_asm::{Diagnostic, PioVersion, Program, Source, decode_text};
use serde::Deserialize;
use serde_json::{Map, Value, json};

fn read(name: &str) -> String {
    let path = PathBuf::from_iter([env!("CARGO_MANIFEST_DIR"), "tests", "cases", name]);
    decode_text(&fs::read(path).unwrap())
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Case {
    /// `asm`, and the file.
    args: [String; 2],
    exit: u8,
    json: Option<Output>,
    /// Texts that the error message must contain.
    #[serde(default)]
    stderr: Vec<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Output {
    /// Some of each program's keys.
    programs: Vec<Map<String, Value>>,
}

/// Each case that exits with `status`, and what assembling its file gives.
fn cases(status: u8) -> Vec<(Case, Result<Vec<Program>, Diagnostic>)> {
    let all: Vec<Case> = serde_json::from_str(&read("cases.json")).unwrap();
    let mut cases = Vec::new();
    for case in all {
        let [command, name] = &case.args;
        assert_eq!(command, "asm");
        let is_testable = match case.exit {
            0 => case.json.is_some() && case.stderr.is_empty(),
            2 => case.json.is_none() && !case.stderr.is_empty(),
            _ => false,
        };
        assert!(is_testable, "{name} needs either `exit` 0 and `json`, or `exit` 2 and `stderr`");
        if case.exit == status {
            let source = Source::parse_pio(name, &read(name), PioVersion::V0);
            cases.push((case, source.and_then(|source| source.assemble_all(&[]))));
        }
    }
    assert!(!cases.is_empty());
    cases
}

fn to_json(program: &Program) -> Value {
    let side_set = program.side_set;
    let public: Map<_, _> = program.public.iter().map(|(name, value)| (name.clone(), json!(value))).collect();
    json!({
        "name": program.name, "words": program.words, "origin": program.origin, "public": public,
        "wrap_target": program.wrap_target, "wrap": program.wrap,
        "side_set": { "count": side_set.count, "opt": side_set.opt, "pindirs": side_set.pindirs },
    })
}

#[test]
fn good_files_assemble_to_pioasms_words() {
    for (case, result) in cases(0) {
        let programs = result.unwrap_or_else(|error| panic!("{error}"));
        let expected = case.json.unwrap().programs;
        let name = &case.args[1];
        assert_eq!(programs.len(), expected.len(), "{name}");
        for (program, expected) in programs.iter().map(to_json).zip(expected) {
            for (key, value) in &expected {
                assert_eq!(program.get(key), Some(value), "{key} of {name}");
            }
        }
    }
}

#[test]
fn bad_files_are_refused_at_the_line_at_fault() {
    for (case, result) in cases(2) {
        let error = result.expect_err(&case.args[1]).to_string();
        for text in &case.stderr {
            assert!(error.contains(text), "`{text}` is missing from:\n{error}");
        }
    }
}

#[test]
fn refusals_explain_themselves() {
    let errors: Vec<String> =
        cases(2).into_iter().map(|(_, result)| result.unwrap_err().to_string()).collect();
    insta::assert_snapshot!(errors.join("\n\n"));
}
