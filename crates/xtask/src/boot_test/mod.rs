//! Boots the real UF2 in an emulator, and holds what it does against the bench.
//!
//! The build has held it to the same registers and pixels in pioscope's own model, so the two must agree.

mod emulator;
mod frames;
mod mismatch;
mod registers;
mod script;
mod wire;

use std::path::{Path, PathBuf};
use std::{panic, thread};

use anyhow::{Context, Result, ensure};
use pioscope::firmware::Image;

use crate::board::PICO;
use crate::firmware::Firmware;
use crate::toolchain::Toolchain;
use crate::workspace::{self, Workspace};
use crate::{firmware, show};
use emulator::Emulator;

/// The benches in fixtures/firmware that must boot, with the slowest first.
const BENCHES: [&str; 8] =
    ["lanes-rgbw", "lanes-rgb", "unusual", "rgbw", "two-strips", "rgb", "pico2-unusual", "pico2"];

/// The benches there that must not build, and what the failure must say.
const REFUSED: [(&str, &str); 2] = [("classic", "T0H"), ("slow-clock", "USB")];

/// Tests the firmware of each of `benches`. With none, tests the gate and every bench of the project.
pub fn run(workspace: &Workspace, mut benches: Vec<PathBuf>) -> Result<()> {
    let toolchain = Toolchain::obtain(workspace, PICO.target)?;
    let emulator = Emulator::install(workspace)?;
    if benches.is_empty() {
        for (name, reason) in REFUSED {
            ensure_refused(workspace, &toolchain, &workspace.bench(name), reason)?;
        }
        mismatch::ensure_noticed(workspace)?;
        benches.extend(BENCHES.map(|name| workspace.bench(name)));
    }

    // The builds share a directory and must take turns, but each emulator can run alongside the rest.
    thread::scope(|scope| {
        let mut boots = Vec::new();
        for (number, bench) in benches.iter().enumerate() {
            let image = firmware::verify(bench)?;
            let Firmware { board, uf2, .. } = firmware::build(workspace, bench, &image)?;
            if *board != PICO {
                println!(
                    "ok  {}: registers and frames in pioscope alone, as rp2040py has no RP2350",
                    bench.display()
                );
                continue;
            }
            let emulator = &emulator;
            boots.push((bench, scope.spawn(move || boot(emulator, number, &image, &uf2))));
        }
        for (bench, boot) in boots {
            let outcome = boot.join().unwrap_or_else(|payload| panic::resume_unwind(payload));
            let summaries = outcome.with_context(|| bench.display().to_string())?;
            println!("ok  {}: registers, frames and serial commands", bench.display());
            summaries.iter().for_each(|summary| println!("      {summary}"));
        }
        Ok(())
    })
}

/// Goes straight to cargo, to show that the gate holds without the xtask's own early check.
fn ensure_refused(workspace: &Workspace, toolchain: &Toolchain, bench: &Path, reason: &str) -> Result<()> {
    eprintln!("Building {}, which must fail", bench.display());
    let elf = firmware::linked(workspace, toolchain);
    workspace::remove(&elf)?;
    let build =
        firmware::cargo("build", workspace, toolchain, bench)?.output().context("cannot run cargo")?;
    let message = String::from_utf8_lossy(&build.stderr);
    ensure!(!build.status.success() && !elf.exists(), "firmware was built from {}", bench.display());
    ensure!(message.contains(reason), "the failure does not name {reason}:\n{message}");
    println!("ok  {}: no firmware, and the failure names {reason}", bench.display());
    Ok(())
}

/// Runs and judges one firmware, and returns a line of measurements for each strip.
fn boot(emulator: &Emulator, number: usize, image: &Image, uf2: &[u8]) -> Result<Vec<String>> {
    let lanes = show::lanes(image)?;
    let steps = script::steps(&lanes);
    let recording = emulator.record(number, uf2, &lanes, &steps)?;

    registers::judge(image, &recording.registers)?;
    let claimed = image.machines.iter().fold(0, |pins, machine| pins | machine.pins);
    for (pin, changes) in recording.changes.iter().enumerate() {
        let is_driven = changes.iter().any(|(_, level)| level.is_some());
        ensure!(!is_driven || claimed >> pin & 1 == 1, "GP{pin} is driven, and the bench leaves it alone");
    }
    frames::judge(&lanes, &steps, &recording)
}
