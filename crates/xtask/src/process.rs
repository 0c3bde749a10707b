//! Runs other programs, with errors that name them.

use std::ffi::OsString;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

/// The cargo that started us.
pub fn cargo() -> Command {
    Command::new(tool("CARGO", "cargo"))
}

/// The compiler that cargo would use.
pub fn rustc() -> Command {
    Command::new(tool("RUSTC", "rustc"))
}

/// The program that the environment variable `variable` names, or else `default`.
pub fn tool(variable: &str, default: &str) -> OsString {
    std::env::var_os(variable).unwrap_or_else(|| default.into())
}

/// Runs `command` on our terminal, and fails if it does.
pub fn run(command: &mut Command) -> Result<()> {
    read(command.stdout(Stdio::inherit())).map(drop)
}

/// What `command` prints, trimmed. Its errors go to our terminal.
pub fn read(command: &mut Command) -> Result<String> {
    let name = command.get_program().display().to_string();
    let output = command.stderr(Stdio::inherit()).output().with_context(|| format!("cannot run {name}"))?;
    ensure!(output.status.success(), "{name} failed ({})", output.status);
    Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}
