//! `check --watch`.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::Child;
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use tempfile::TempDir;

use crate::{command, fixtures};

const BENCH: &str = r#"
sm = [{ source = "strip.pio", clkdiv = 15.625, side_set_base = 2, outputs = [2], out_shift = "left", autopull = true, pull_threshold = 24 }]
check = [{ protocol = "led", pin = 2 }]
"#;

/// The command at work on a bench in a folder of its own.
struct Watcher {
    child: Child,
    lines: Receiver<String>,
    folder: TempDir,
}

fn source(t1: &str) -> String {
    fs::read_to_string(fixtures().join("ws2812.pio")).unwrap().replace("T1 3 ", &format!("T1 {t1} "))
}

impl Watcher {
    fn start(source: Option<String>) -> Self {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("strip.toml"), BENCH).unwrap();
        source.inspect(|source| fs::write(folder.path().join("strip.pio"), source).unwrap());
        let (reader, writer) = std::io::pipe().unwrap();
        let mut command = command("check strip.toml --watch");
        let child =
            command.current_dir(&folder).stdout(writer.try_clone().unwrap()).stderr(writer).spawn().unwrap();
        let (sender, lines) = mpsc::channel();
        std::thread::spawn(move || {
            BufReader::new(reader).lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
        });
        Self { child, lines, folder }
    }

    /// As many editors do it: by moving a new file into the old one's place.
    fn save(&self, name: &str, text: &str) {
        let new = self.folder.path().join("new");
        fs::write(&new, text).unwrap();
        fs::rename(new, self.folder.path().join(name)).unwrap();
    }

    /// Reads on to the end of the first run that prints `text`, and gives that run's last line.
    #[track_caller]
    fn prints(&self, text: &str) -> String {
        let mut printed = String::new();
        while let Ok(line) = self.lines.recv_timeout(Duration::from_secs(60)) {
            if line.starts_with("watching") && printed.contains(text) {
                return line;
            }
            printed = printed + &line + "\n";
        }
        panic!("`{text}` is missing from:\n{printed}");
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

#[test]
fn a_save_of_the_bench_or_its_source_is_judged() {
    let watcher = Watcher::start(Some(source("3")));
    assert_eq!(watcher.prints("PASS"), "watching strip.pio, strip.toml; Ctrl-C stops");
    watcher.save("strip.pio", &source("2"));
    watcher.prints("T0H is 2 ns too short");
    watcher.save("strip.toml", &BENCH.replace("15.625", "17"));
    watcher.prints("PASS");
}

#[test]
fn it_recovers_from_a_save_that_does_not_load() {
    let watcher = Watcher::start(Some(source("3")));
    watcher.prints("PASS");
    watcher.save("strip.toml", "[[sm");
    assert_eq!(watcher.prints("strip.toml:1"), "watching strip.pio, strip.toml; Ctrl-C stops");
    watcher.save("strip.toml", BENCH);
    watcher.prints("PASS");
}

#[test]
fn it_finds_a_source_that_was_missing_or_wrong_from_the_start() {
    let watcher = Watcher::start(None);
    watcher.prints("cannot read strip.pio");
    watcher.save("strip.pio", &source("three"));
    assert_eq!(watcher.prints("strip.pio:6"), "watching strip.pio, strip.toml; Ctrl-C stops");
    watcher.save("strip.pio", &source("3"));
    watcher.prints("PASS");
}

#[test]
fn it_sees_a_header_appear() {
    let watcher = Watcher::start(Some(source("3") + "\n% c-sdk {\n#include \"board.h\"\n%}\n"));
    watcher.prints("PASS");
    watcher.save("board.h", "#define PIN 2\n");
    assert_eq!(watcher.prints("PASS"), "watching board.h, strip.pio, strip.toml; Ctrl-C stops");
}
