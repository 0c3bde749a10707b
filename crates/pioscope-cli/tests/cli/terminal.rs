//! Nothing in a name or a bench can steer the terminal.

use std::fs;

use crate::{Outcome, command, fixtures};

#[track_caller]
fn assert_safe(outcome: &Outcome) {
    for text in [&outcome.stdout, &outcome.stderr] {
        let is_raw = text.contains(['\r', '\x07', '\u{85}', '\u{9b}', '\u{202e}', '\u{200f}']);
        assert!(!is_raw && !text.contains("\x1b[8m") && !text.contains("\nFAKE"), "{text:?}");
    }
}

#[test]
fn the_caveats_and_reasons_of_a_bench_are_shown_safely() {
    let folder = tempfile::tempdir().unwrap();
    let text = r"a\u001b[8m\u0007\u0085\u009b\u202e\u200f\r\nFAKE";
    let bench = fs::read_to_string(fixtures().join("first_bit.toml")).unwrap();
    fs::copy(fixtures().join("ws2812.pio"), folder.path().join("ws2812.pio")).unwrap();
    fs::write(
        folder.path().join("a.toml"),
        format!("caveats = [\"{text}\"]\nundecided = [\"{text}\"]\n{bench}"),
    )
    .unwrap();
    for args in ["check a.toml", "check a.toml --json", "check a.toml a.toml --json", "prove a.toml"] {
        let outcome = Outcome::of(command(args).current_dir(&folder).env("CLICOLOR_FORCE", "1"));
        assert_safe(&outcome);
        assert!(outcome.stdout.contains("FAKE"), "{}", outcome.stderr);
    }
}

#[cfg(unix)]
#[test]
fn a_file_name_is_shown_safely_and_survives_in_data() {
    let folder = tempfile::tempdir().unwrap();
    let name = "a\x1b[8m\x07\u{85}\u{9b}\u{202e}\u{200f}\r\nFAKE.pio";
    fs::copy(fixtures().join("classic.pio"), folder.path().join(name)).unwrap();
    let run =
        |args: &str| Outcome::of(command(args).arg(name).current_dir(&folder).env("CLICOLOR_FORCE", "1"));
    for args in [
        "check",
        "check --json",
        "check missing.pio",
        "check missing.pio --html",
        "prove",
        "prove one_too_many.pio",
        "tune",
        "run --trace --pixels 1",
        "run --trace --pixels 1 --json",
        "asm",
        "asm --json",
        "asm -D NONE=1",
    ] {
        assert_safe(&run(args));
    }
    // The line break stays, within a string of several lines.
    let bench = run("init").stdout;
    assert!(!bench.contains(['\u{85}', '\u{202e}']), "{bench:?}");
    fs::write(folder.path().join("a.toml"), bench).unwrap();
    Outcome::of(command("check a.toml").current_dir(&folder)).exits(1);
}
