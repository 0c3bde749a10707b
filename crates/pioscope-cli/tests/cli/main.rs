//! The `pioscope` binary, from the outside.

mod cases;
mod commands;
mod manual;
mod outputs;
mod terminal;
mod watch;

use std::path::{Path, PathBuf};
use std::process::Command;

fn fixtures() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures")
}

/// The binary with these arguments, in the fixtures' folder, and with no say from the environment on colours.
fn command(args: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_pioscope"));
    command.current_dir(fixtures()).args(args.split_whitespace());
    command.env_remove("NO_COLOR").env_remove("CLICOLOR").env_remove("CLICOLOR_FORCE");
    command
}

struct Outcome {
    status: i32,
    stdout: String,
    stderr: String,
}

impl Outcome {
    fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { status: output.status.code().unwrap(), stdout, stderr }
    }

    #[track_caller]
    fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    fn prints(self, text: &str) -> Self {
        assert!(self.stdout.contains(text), "`{text}` is missing from:\n{}", self.stdout);
        self
    }

    #[track_caller]
    fn complains(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "`{text}` is missing from:\n{}", self.stderr);
        self.exits(2)
    }

    fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

fn pioscope(args: &str) -> Outcome {
    Outcome::of(&mut command(args))
}
