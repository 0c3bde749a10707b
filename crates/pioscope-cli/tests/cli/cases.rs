//! Runs each `fixtures/cases/*/cases.json`. Their expected values come from arithmetic and from a separate model
//! of the datasheet.

use serde::Deserialize;
use serde_json::{Value, json};

use crate::{Outcome, command, fixtures};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Case {
    /// The command line. It is run in the case's folder, with `--json` added.
    args: Vec<String>,
    exit: Exit,
    /// What the output must contain, as [`compare`] defines it.
    json: Option<Value>,
    /// Rules that must be among those violated.
    #[serde(default)]
    rules: Vec<String>,
    /// Kinds of warning that must be among those given.
    #[serde(default)]
    warnings: Vec<String>,
    /// Texts that the error message must contain.
    #[serde(default)]
    stderr: Vec<String>,
    /// Whether a pass must come with a caveat.
    #[serde(default)]
    caveat: bool,
}

/// The exit statuses that will do.
#[derive(Debug, Deserialize)]
#[serde(untagged)]
enum Exit {
    Only(i32),
    AnyOf(Vec<i32>),
}

impl Exit {
    fn allows(&self, status: i32) -> bool {
        match self {
            Self::Only(only) => *only == status,
            Self::AnyOf(statuses) => statuses.contains(&status),
        }
    }
}

impl Case {
    /// Says what is wrong with the outcome, if anything.
    fn check(&self, outcome: &Outcome) -> Result<(), String> {
        if !self.exit.allows(outcome.status) {
            return Err(format!("exit {}, expected {:?}: {}", outcome.status, self.exit, outcome.stderr));
        }
        if let Some(text) = self.stderr.iter().find(|&text| !outcome.stderr.contains(text)) {
            return Err(format!("`{text}` is missing from: {}", outcome.stderr));
        }
        // A refusal need print no JSON, unless the case says what is in it.
        let expects_output = self.json.is_some() || !self.rules.is_empty() || !self.warnings.is_empty();
        if outcome.status == 2 && !expects_output {
            return Ok(());
        }
        let output: Value = serde_json::from_str(&outcome.stdout)
            .map_err(|error| format!("the output is not JSON: {error}"))?;

        if self.caveat && outcome.status == 0 && items(&output["caveats"]).is_empty() {
            return Err("it passes with no caveat".to_owned());
        }
        for rule in &self.rules {
            let mut violations =
                items(&output["checks"]).iter().flat_map(|check| items(&check["violations"]));
            if !violations.any(|violation| violation["rule"] == *rule) {
                return Err(format!("the rule `{rule}` is not reported"));
            }
        }
        for kind in &self.warnings {
            if !items(&output["warnings"]).iter().any(|warning| warning["kind"] == *kind) {
                return Err(format!("there is no warning `{kind}`"));
            }
        }
        match &self.json {
            Some(want) => compare(want, &output, "output"),
            None => Ok(()),
        }
    }
}

/// Finds the first place where `got`, which is called `path`, does not contain `want`.
///
/// An object may have more keys than are wanted. Whole numbers must be equal, and others agree to 0.01.
fn compare(want: &Value, got: &Value, path: &str) -> Result<(), String> {
    let agrees = match (want, got) {
        (Value::Object(want), _) if want.keys().any(|key| key.starts_with('$')) => {
            want.iter().all(|(operator, operand)| satisfies(operator, operand, got))
        }
        (Value::Object(want), Value::Object(_)) => {
            for (key, want) in want {
                compare(want, &got[key], &format!("{path}.{key}"))?;
            }
            true
        }
        (Value::Array(want), Value::Array(got)) => {
            for (index, (want, got)) in want.iter().zip(got).enumerate() {
                compare(want, got, &format!("{path}[{index}]"))?;
            }
            want.len() == got.len()
        }
        (Value::Number(want), Value::Number(got)) if want.is_f64() || got.is_f64() => {
            let tolerance = if want.is_f64() { 0.011 } else { 0.0 };
            (want.as_f64().unwrap() - got.as_f64().unwrap()).abs() <= tolerance
        }
        _ => want == got,
    };
    if agrees { Ok(()) } else { Err(format!("{path} is {:.300}, expected {want}", got.to_string())) }
}

/// `{"$between": [a, b]}` is a range, `{"$starts": …}` the start of a list or a text, and `{"$has": […]}` items
/// of a list or parts of a text.
fn satisfies(operator: &str, operand: &Value, got: &Value) -> bool {
    let contains = |want, got| compare(want, got, "").is_ok();
    match (operator, operand) {
        ("$between", Value::Array(ends)) if ends.len() == 2 => {
            let range = ends[0].as_f64().unwrap()..=ends[1].as_f64().unwrap();
            got.as_f64().is_some_and(|got| range.contains(&got))
        }
        ("$starts", Value::String(start)) => got.as_str().is_some_and(|text| text.starts_with(start)),
        ("$starts", Value::Array(start)) => got.as_array().is_some_and(|list| {
            list.len() >= start.len() && start.iter().zip(list).all(|(want, got)| contains(want, got))
        }),
        ("$has", Value::Array(parts)) => parts.iter().all(|part| match (part, got) {
            (Value::String(part), Value::String(text)) => text.contains(part),
            _ => items(got).iter().any(|item| contains(part, item)),
        }),
        _ => panic!("`{operator}: {operand}` is not a comparison"),
    }
}

fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

fn run(kind: &str, expected: usize) {
    let folder = fixtures().join("cases").join(kind);
    let cases: Vec<Case> =
        serde_json::from_str(&std::fs::read_to_string(folder.join("cases.json")).unwrap()).unwrap();
    assert_eq!(cases.len(), expected);
    let mut failures = Vec::new();
    for case in cases {
        let outcome = Outcome::of(command("").current_dir(&folder).args(&case.args).arg("--json"));
        if let Err(why) = case.check(&outcome) {
            failures.push(format!("{}: {why}", case.args.join(" ")));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn every_key_of_a_case_can_fail_it() {
    let output = json!({
        "checks": [{ "violations": [{ "rule": "t0h" }] }],
        "warnings": [{ "kind": "idle" }],
        "name": "ws2812",
        "words": [1, 2, 3],
        "ns": 248.004,
    });
    let holds = |status, key: &str, value: &Value| {
        let mut case = json!({ "args": [], "exit": [0, 2] });
        case[key] = value.clone();
        let outcome = Outcome { status, stdout: output.to_string(), stderr: "a.pio:3".to_owned() };
        serde_json::from_value::<Case>(case).unwrap().check(&outcome).is_ok()
    };
    for (key, right, wrong) in [
        ("exit", json!([0, 2]), json!(1)),
        ("stderr", json!(["a.pio", ":3"]), json!(["a.pio", ":4"])),
        ("rules", json!(["t0h"]), json!(["t1h"])),
        ("warnings", json!(["idle"]), json!(["stall"])),
        ("json", json!({ "ns": 248.0 }), json!({ "ns": 248 })),
        ("json", json!({ "words": [1, 2, 3] }), json!({ "words": [1, 2] })),
        ("json", json!({ "ns": { "$between": [248, 249] } }), json!({ "ns": { "$between": [0, 248] } })),
        ("json", json!({ "words": { "$starts": [1, 2] } }), json!({ "words": { "$starts": [1, 2, 3, 4] } })),
        ("json", json!({ "name": { "$starts": "ws" } }), json!({ "name": { "$starts": "28" } })),
        ("json", json!({ "words": { "$has": [3, 1] } }), json!({ "words": { "$has": [3, 4] } })),
        ("json", json!({ "name": { "$has": ["28"] } }), json!({ "name": { "$has": ["sk"] } })),
    ] {
        for status in [0, 2] {
            assert!(holds(status, key, &right), "{key}: {right}");
            assert!(!holds(status, key, &wrong), "{key}: {wrong}");
        }
    }
    assert!(!holds(0, "caveat", &json!(true)));
    assert!(holds(2, "caveat", &json!(true)));
}

#[test]
fn a_case_with_an_unknown_key_is_refused() {
    let error =
        serde_json::from_value::<Case>(json!({ "args": [], "exit": 0, "warning": [] })).err().unwrap();
    assert!(error.to_string().contains("unknown field `warning`"), "{error}");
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
