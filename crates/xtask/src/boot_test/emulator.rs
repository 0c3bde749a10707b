//! Installs rp2040py, and records a run of the firmware in it.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};
use serde::Deserialize;
use serde_json::json;

use super::registers::Registers;
use super::script::{FRAMES_PER_STEP, Step};
use super::wire::Change;
use crate::process;
use crate::show::Lane;
use crate::workspace::{self, Workspace};

/// What the firmware did.
#[derive(Deserialize)]
pub struct Recording {
    /// As they were at the end.
    pub registers: Registers,
    pub steps: Vec<StepRecord>,
    /// For each GPIO.
    pub changes: Vec<Vec<Change>>,
}

/// What came of one [`Step`].
#[derive(Deserialize)]
pub struct StepRecord {
    /// When the last reply had arrived.
    pub answered_ns: u64,
    pub ended_ns: u64,
    pub replies: String,
}

/// A Python environment with rp2040py in it.
pub struct Emulator {
    python: PathBuf,
    recorder: PathBuf,
    scratch: PathBuf,
}

impl Emulator {
    /// Makes the environment under the target directory, unless it is there and up to date.
    pub fn install(workspace: &Workspace) -> Result<Self> {
        let sources = workspace.root.join("crates/xtask/emulator");
        let scratch = workspace.target.join("boot-test");
        let venv = scratch.join("venv");
        let (system_python, python) = if cfg!(windows) {
            ("python", venv.join("Scripts/python.exe"))
        } else {
            ("python3", venv.join("bin/python"))
        };

        let requirements = sources.join("requirements.txt");
        let wanted =
            fs::read(&requirements).with_context(|| format!("cannot read {}", requirements.display()))?;
        let receipt = venv.join("installed.txt");
        if !python.exists() || fs::read(&receipt).ok().as_ref() != Some(&wanted) {
            eprintln!("Installing rp2040py into {}", venv.display());
            workspace::remove(&venv)?;
            process::run(
                Command::new(process::tool("PYTHON", system_python)).args(["-m", "venv"]).arg(&venv),
            )
            .context("the boot test needs Python 3.10 or later with its venv module")?;
            process::run(
                Command::new(&python).args(["-m", "pip", "install", "--quiet", "-r"]).arg(requirements),
            )
            .context("cannot install rp2040py")?;
            workspace::write(&receipt, &wanted)?;
        }
        Ok(Self { python, recorder: sources.join("record.py"), scratch })
    }

    /// Boots `uf2` and goes through `steps`. Runs at the same time need different `number`s, to name their files.
    pub fn record(&self, number: usize, uf2: &[u8], lanes: &[Lane], steps: &[Step]) -> Result<Recording> {
        let pins: Vec<_> = lanes.iter().map(|lane| lane.pin).collect();
        let steps: Vec<_> =
            steps.iter().map(|step| json!({ "send": step.send, "replies": step.replies.len() })).collect();
        let script = json!({ "pins": pins, "frames": FRAMES_PER_STEP, "steps": steps });

        let [uf2_path, script_path] =
            ["uf2", "json"].map(|kind| self.scratch.join(format!("run-{number}.{kind}")));
        workspace::write(&uf2_path, uf2)?;
        workspace::write(&script_path, script.to_string().as_bytes())?;
        let recording =
            process::read(Command::new(&self.python).args([&self.recorder, &uf2_path, &script_path]))?;
        serde_json::from_str(&recording).context("cannot read the emulator's recording")
    }
}
