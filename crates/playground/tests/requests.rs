//! The engine, on the host, with the requests that the page sends.

use std::fs;
use std::path::{Path, PathBuf};

use pioscope::{Bench, Options};
use serde_json::{Value, json};

const BENCH: &str = r#"# My strip.
[[sm]]
source = "../src/strip.pio"
clkdiv = 15.625   # 8 MHz
side_set_base = 2
outputs = [2]
out_shift = "left"
autopull = true
pull_threshold = 24

[[check]]
protocol = "led"
pin = 2
"#;

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures").join(name)
}

fn fixture(name: &str) -> String {
    fs::read_to_string(path(name)).unwrap()
}

fn alone(text: &str, settings: Value) -> Value {
    json!({ "subject": "strip.pio", "texts": { "strip.pio": text }, "settings": settings })
}

fn with_bench(bench: &str, source: &str, settings: Value) -> Value {
    json!({ "subject": "strip.toml", "texts": { "strip.toml": bench, "strip.pio": source }, "settings": settings })
}

fn send(request: &[u8]) -> (Value, String) {
    let answer = String::from_utf8(playground::answer(request, |_| ())).unwrap();
    let (head, document) = answer.split_once('\n').unwrap();
    (serde_json::from_str(head).unwrap(), document.to_owned())
}

fn ask(job: Value, project: &Value) -> Value {
    send(format!("{}\n", json!({ "job": job, "project": project })).as_bytes()).0
}

fn check(project: &Value) -> Value {
    ask(json!({ "check": "html" }), project)
}

/// The project after the best tuning has been applied, and that tuning.
fn tuned(project: &Value) -> (Value, Value) {
    let tuning = ask(json!({ "tune": null }), project);
    let mut applied = tuning["candidates"][0]["edits"].clone();
    assert!(applied.is_object(), "{tuning}");
    applied["subject"] = project["subject"].clone();
    (applied, tuning)
}

#[test]
fn a_violation_is_marked_at_its_line() {
    let answer = check(&alone(&fixture("classic.pio"), json!({})));
    assert_eq!(answer["verdict"], "fail");
    let mark = &answer["marks"][0];
    assert_eq!((&mark["file"], &mark["line"]), (&json!("strip.pio"), &json!(12)));
    assert!(mark["message"].as_str().unwrap().starts_with("T0H is 2 ns too short"));
}

#[test]
fn an_error_is_marked_in_utf_16_with_its_hint() {
    let answer = check(&alone("; µs 💡\n.program p\njpm 0\n", json!({})));
    let mark = &answer["marks"][0];
    assert_eq!([&mark["from"], &mark["to"]], [19, 22]);
    assert!(mark["message"].as_str().unwrap().ends_with("\ndid you mean `jmp`?"), "{mark}");
    assert!(answer.get("verdict").is_none());
}

#[test]
fn an_attached_capture_gives_the_json_of_the_library() {
    let bytes = fs::read(path("cases/field/capture_slow.csv")).unwrap();
    let project = json!({ "subject": "slow.csv", "texts": {}, "settings": {} });
    let head =
        json!({ "job": { "check": "json" }, "project": project, "attached": [["slow.csv", bytes.len()]] });
    let (_, document) = send(&[format!("{head}\n").as_bytes(), &bytes].concat());
    let report =
        Bench::load_with("slow.csv", &Options::new().file("slow.csv", bytes)).unwrap().check().unwrap();
    assert_eq!(document, report.to_json() + "\n");
}

#[test]
fn a_request_that_is_cut_short_is_an_error() {
    for request in ["", "{}\n", "{\"job\":\"about\",\"attached\":[[\"a.vcd\",4]]}\nabc"] {
        assert!(send(request.as_bytes()).0["error"].is_string(), "{request}");
    }
}

#[test]
fn a_bench_finds_an_open_file_in_any_folder_and_shows_its_settings() {
    let answer = check(&with_bench(BENCH, &fixture("classic.pio"), json!({})));
    assert_eq!(answer["marks"][0]["file"], "strip.pio");
    let controls =
        json!({ "chip": [""], "clkdiv": ["15.625"], "mcu": [""], "order": [""], "sys_clock": [""] });
    assert_eq!(answer["controls"], controls);
}

#[test]
fn a_bench_with_no_check_runs_and_gets_no_verdict() {
    let bench = "cycles = 100\n[[sm]]\nsource = \"strip.pio\"\n";
    let answer = check(&with_bench(bench, ".program p\nnop\n", json!({})));
    assert_eq!((answer.get("verdict"), answer.get("error")), (Some(&Value::Null), None));
}

#[test]
fn controls_go_into_the_bench_and_its_comments_stay() {
    let settings = json!({ "clkdiv": "16", "sys_clock": "128MHz", "chip": "sk6812\"\n" });
    let settled = ask(json!("settle"), &with_bench(BENCH, "", settings));
    let expected = format!("sys_clock = \"128MHz\"\n{}chip = 'sk6812\"'\n", BENCH.replace("15.625", "16"));
    assert_eq!(settled["texts"]["strip.toml"], expected);
    assert_eq!(settled["settings"], json!({}));

    let cleared = ask(json!("settle"), &with_bench(BENCH, "", json!({ "clkdiv": "" })));
    assert_eq!(cleared["texts"]["strip.toml"], BENCH.replace("clkdiv = 15.625   # 8 MHz\n", ""));
}

#[test]
fn applying_a_tuning_cures_the_classic_program() {
    let (applied, tuning) = tuned(&alone(&fixture("classic.pio"), json!({ "clkdiv": "15.625" })));
    assert_eq!(tuning["varied"], json!(["T1", "T2", "T3"]));
    let t1 = &tuning["candidates"][0]["defines"][0][1];
    let line = format!(".define public T1 {:<6}; cycles high", t1.to_string());
    assert!(applied["texts"]["strip.pio"].as_str().unwrap().contains(&line), "{applied}");
    assert_eq!(check(&applied)["verdict"], "pass");
}

#[test]
fn a_tuning_changes_only_the_constants_that_the_chosen_program_uses() {
    let first = fixture("ws2812.pio");
    let second = fixture("classic.pio").replace("next_bit:", ".define SPARE 7\nnext_bit:");
    let (applied, tuning) = tuned(&alone(&format!("{first}{second}"), json!({ "program": "classic" })));
    assert_eq!(tuning["names"], json!(["T1", "T2", "T3"]));
    assert!(applied["texts"]["strip.pio"].as_str().unwrap().starts_with(&first));
    assert_eq!(check(&applied)["verdict"], "pass");
}

#[test]
fn a_tuning_goes_into_the_bench_where_that_overrides_the_source() {
    let bench = BENCH.replace("outputs", "defines = { T1 = 1 }\noutputs");
    let (applied, tuning) = tuned(&with_bench(&bench, &fixture("ws2812.pio"), json!({})));
    let best = &tuning["candidates"][0];
    let text = applied["texts"]["strip.toml"].as_str().unwrap();
    assert!(text.contains(&format!("defines = {{ T1 = {} }}", best["defines"][0][1])), "{text}");
    assert!(applied["texts"]["strip.pio"].as_str().unwrap().contains("T1 3 "));
    assert_eq!(check(&applied)["verdict"], "pass");
}

#[test]
fn the_bench_for_a_capture_has_its_controls() {
    let settings = json!({ "signal": "D2", "chip": "sk6812", "order": "" });
    let project = json!({ "subject": "la.csv", "texts": {}, "settings": settings });
    let bench = ask(json!("template"), &project)["bench"].as_str().unwrap().to_owned();
    assert!(bench.starts_with("capture = \"la.csv\"\n"), "{bench}");
    assert!(bench.ends_with("pin = \"D2\"\nchip = \"sk6812\"\n"), "{bench}");
}
