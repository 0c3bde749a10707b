//! Runs each `fixtures/cases/*/cases.json`. Their expected values come from arithmetic and from a separate model
//! of the datasheet. A case has `args`, `exit`, and any of `json` (a subset), `rules` and `stderr`.

use serde_json::Value;

use crate::{Outcome, command, fixtures};

/// Whether `got` has all that `want` has. `{"$between": [a, b]}` is a range, and times are given to 0.01 ns.
fn contains(got: &Value, want: &Value) -> bool {
    match (got, want) {
        (_, Value::Object(want)) if want.contains_key("$between") => {
            (want["$between"][0].as_f64()..=want["$between"][1].as_f64()).contains(&got.as_f64())
        }
        (_, Value::Object(want)) => want.iter().all(|(key, want)| contains(&got[key], want)),
        (Value::Array(got), Value::Array(want)) => {
            got.len() == want.len() && got.iter().zip(want).all(|(got, want)| contains(got, want))
        }
        (Value::Number(got), Value::Number(want)) => {
            (got.as_f64().unwrap() - want.as_f64().unwrap()).abs() < 0.011
        }
        _ => got == want,
    }
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn run(kind: &str, expected: usize) {
    let folder = fixtures().join("cases").join(kind);
    let cases: Vec<Value> =
        serde_json::from_str(&std::fs::read_to_string(folder.join("cases.json")).unwrap()).unwrap();
    assert_eq!(cases.len(), expected);
    for case in cases {
        let args = items(&case["args"]).map(|arg| arg.as_str().unwrap());
        let outcome = Outcome::of(command("").current_dir(&folder).args(args).arg("--json"));
        let allowed = items(&case["exit"]).chain([&case["exit"]]).filter_map(Value::as_i64);
        let status = allowed.min_by_key(|&status| status != i64::from(outcome.status)).unwrap();
        let outcome = outcome.exits(status as i32);
        let outcome =
            items(&case["stderr"]).fold(outcome, |outcome, text| outcome.complains(text.as_str().unwrap()));
        if outcome.status != 2 {
            let output = outcome.json();
            let rules: Vec<&Value> = items(&output["checks"])
                .flat_map(|check| items(&check["violations"]))
                .map(|found| &found["rule"])
                .collect();
            assert!(items(&case["rules"]).all(|rule| rules.contains(&rule)), "{}: {output}", case["args"]);
            assert!(
                case.get("json").is_none_or(|want| contains(&output, want)),
                "{}: {output}",
                case["args"]
            );
        }
    }
}

#[test]
fn ws2812b_cases_hold() {
    run("ws2812b", 16);
}

#[test]
fn simulation_cases_hold() {
    run("sim", 50);
}

#[test]
fn source_cases_hold() {
    run("sources", 35);
}

#[test]
fn soundness_cases_hold() {
    run("sound", 26);
}

#[test]
fn field_cases_hold() {
    run("field", 29);
}

#[test]
fn proof_and_tuning_cases_hold() {
    run("prove", 10);
}

#[test]
fn image_cases_hold() {
    run("images", 21);
}

#[test]
fn protocol_cases_hold() {
    run("protocols", 8);
}

#[test]
fn board_cases_hold() {
    run("board", 47);
}
