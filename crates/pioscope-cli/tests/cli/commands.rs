//! Each command's output and exit status.

use serde_json::json;

use crate::{Outcome, command, pioscope};

#[test]
fn the_exit_status_is_the_verdict() {
    pioscope("check ws2812.pio").exits(0).prints("PASS");
    pioscope("check classic.pio").exits(1).prints("classic.pio:12");
    pioscope("prove uart.toml").exits(2).prints("UNKNOWN");
    pioscope("prove uart.toml --json").prints("\"unknown\"").complains("no verdict");
    pioscope("check ws2812.pio -D T1").complains("write it like T1=3");
    pioscope("check ws2812.pio --clkdiv -1").complains("a divider of -1");
}

#[test]
fn several_files_give_a_summary_and_the_worst_status() {
    pioscope("check ws2812.pio uart.toml").exits(0).prints("2 files: 2 passed");
    pioscope("check classic.pio ws2812.pio").exits(1).prints("1 passed, 1 failed");
    let all = pioscope("check missing.pio classic.pio ws2812.pio --json").complains("missing.pio").json();
    assert_eq!([0, 1, 2].map(|n| all["files"][n]["verdict"].as_str().unwrap()), ["unknown", "fail", "pass"]);
}

#[test]
fn colour_follows_the_terminal_and_no_color() {
    let is_coloured = |variables: &[&str]| {
        Outcome::of(command("check classic.pio").envs(variables.iter().map(|name| (name, "1"))))
            .stdout
            .contains('\u{1b}')
    };
    assert_eq!(
        [&[][..], &["CLICOLOR_FORCE"], &["CLICOLOR_FORCE", "NO_COLOR"]].map(is_coloured),
        [false, true, false]
    );
}

#[test]
fn no_progress_is_drawn_without_a_terminal() {
    assert_eq!(pioscope("check ws2812.pio --pixels 100000").exits(0).stderr, "");
}

#[test]
fn asm_prints_a_listing_or_json() {
    pioscope("asm ws2812.pio -D T1=0b10").exits(0).prints(" 1  1123  jmp !x, 3 side 1 [1]  ; line 13");
    let program = pioscope("asm uart.pio --program send --json").json()["programs"][0].take();
    assert_eq!(
        (&program["name"], &program["side_set"]),
        (&json!("send"), &json!({ "count": 1, "opt": true, "pindirs": false }))
    );
}

#[test]
fn a_trace_does_not_spoil_json() {
    pioscope("run first_bit.toml --trace").exits(0).prints("jmp !x send_0 side 1 [T1 - 1]");
    let both = pioscope("run first_bit.toml --trace --json");
    assert_eq!(both.json()["edges"][0], json!([79, 2, 1]));
    assert!(both.stderr.contains("osr=80000000"));
}

#[test]
fn chips_lists_the_windows() {
    pioscope("chips")
        .exits(0)
        .prints("ws2812b          250–550   700–1000    650–950    300–600   650–1850   50 µs");
    assert_eq!(pioscope("chips --json").json()["chips"].as_array().unwrap().len(), 13);
}

#[test]
fn help_has_examples_and_completions_have_flags() {
    for name in ["", "check", "prove", "tune", "run", "asm", "init", "completions"] {
        pioscope(&format!("{name} --help")).exits(0).prints("Examples:");
    }
    for shell in ["bash", "zsh", "fish", "powershell"] {
        pioscope(&format!("completions {shell}")).exits(0).prints("vcd-pins");
    }
}

#[test]
fn what_micropython_assembles_as_something_else_is_warned_of() {
    let folder = tempfile::tempdir().unwrap();
    let source = "import rp2\n@rp2.asm_pio(set_init=rp2.PIO.OUT_LOW)\ndef p():\n  set(x, 40)\n  wait(0, pins, 0)\n  set(pins, 1)\n\
                  rp2.StateMachine(0, p, freq=1_000_000, set_base=5)";
    std::fs::write(folder.path().join("a.py"), source).unwrap();
    let run = |args| crate::Outcome::of(crate::command(args).current_dir(&folder)).exits(0);
    run("run a.py --cycles 100").prints("assembles `set x, 8`").prints("a.py:4").prints("a.py:5");
    run("run a.py --cycles 100 --json").prints("operand-overflow").prints("wait-gpio");
}
