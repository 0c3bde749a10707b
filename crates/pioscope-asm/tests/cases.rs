//! The files under `cases/`, with the results that `cases.json` expects of `pioscope asm`.

use std::fs;
use std::path::PathBuf;

use pioscope_asm::{Diagnostic, PioVersion, Program, Source, decode_text};
use serde_json::{Map, Value, json};

fn read(name: &str) -> String {
    let path = PathBuf::from_iter([env!("CARGO_MANIFEST_DIR"), "tests", "cases", name]);
    decode_text(&fs::read(path).unwrap())
}

/// Each case that exits with `status`, and what assembling its file gives.
fn cases(status: u8) -> Vec<(Value, Result<Vec<Program>, Diagnostic>)> {
    let all: Vec<Value> = serde_json::from_str(&read("cases.json")).unwrap();
    let run = |case: Value| {
        let name = case["args"][1].as_str().unwrap();
        let result = Source::parse_pio(name, &read(name), PioVersion::V0).and_then(|it| it.assemble_all(&[]));
        (case, result)
    };
    let cases: Vec<_> = all.into_iter().filter(|case| case["exit"] == status).map(run).collect();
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
        let expected = case["json"]["programs"].as_array().unwrap();
        assert_eq!(programs.len(), expected.len(), "{}", case["args"]);
        for (program, expected) in programs.iter().map(to_json).zip(expected) {
            for (key, value) in expected.as_object().unwrap() {
                assert_eq!(&program[key], value, "{key} of {}", case["args"]);
            }
        }
    }
}

#[test]
fn bad_files_are_refused_at_the_line_at_fault() {
    for (case, result) in cases(2) {
        let error = result.expect_err(&case["args"].to_string()).to_string();
        assert!(error.contains(case["stderr"][0].as_str().unwrap()), "{error}");
    }
}

#[test]
fn refusals_explain_themselves() {
    let errors: Vec<String> =
        cases(2).into_iter().map(|(_, result)| result.unwrap_err().to_string()).collect();
    insta::assert_snapshot!(errors.join("\n\n"));
}
