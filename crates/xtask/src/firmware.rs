//! Builds the firmware from a bench.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, anyhow};
use pioscope::firmware::Image;

use crate::board::{Board, PICO};
use crate::toolchain::Toolchain;
use crate::workspace::{self, Workspace};
use crate::{process, show, uf2};

const PROFILE: &str = "firmware";
/// The pin that the work-around for erratum RP2040-E5 borrows.
const E5_PIN: u8 = 15;

/// A bench's firmware, in both formats.
pub struct Firmware {
    pub board: &'static Board,
    pub elf: Vec<u8>,
    pub uf2: Vec<u8>,
}

/// Writes firmware.uf2 and firmware.elf in the target directory.
pub fn release(workspace: &Workspace, bench: Option<PathBuf>) -> Result<Firmware> {
    let (uf2_path, elf_path) = (workspace.target.join("firmware.uf2"), workspace.target.join("firmware.elf"));
    // Whatever fails from here on, nobody must flash the last build in the belief that it is this one.
    workspace::remove(&uf2_path)?;
    workspace::remove(&elf_path)?;

    let bench = bench.unwrap_or_else(|| workspace.bench(PICO.bench));
    // The build script is the gate. Asking first spares a bad bench the wait for a toolchain and a build.
    let image = verify(&bench)?;
    let firmware = build(workspace, &bench, &image)?;

    workspace::write(&elf_path, &firmware.elf)?;
    workspace::write(&uf2_path, &firmware.uf2)?;
    println!(
        "Verified {}, and wrote {} for the {}.\nThat image sends the verified program's pulses, with the pattern's pixels.",
        bench.display(),
        uf2_path.display(),
        firmware.board.name
    );
    Ok(firmware)
}

/// What the bench sets up, or its report if it does not pass.
pub fn verify(bench: &Path) -> Result<Image> {
    pioscope::firmware::verify(bench)
        .map_err(|report| anyhow!("no firmware is built from {}\n\n{report}", bench.display()))
}

/// Builds the firmware of `bench`, which verified as `image`, and checks that it sends just that.
pub fn build(workspace: &Workspace, bench: &Path, image: &Image) -> Result<Firmware> {
    let board = Board::with(image.mcu);
    let toolchain = Toolchain::obtain(workspace, board.target)?;
    let mut build = cargo("build", workspace, &toolchain, bench)?;
    if *board == PICO && image.machines.iter().any(|machine| machine.pins >> E5_PIN & 1 == 1) {
        eprintln!("note: the bench uses GP{E5_PIN}, so the work-around for erratum RP2040-E5 is left out");
        build.arg("--no-default-features");
    }
    // Cargo goes by modification times, so it would miss an older file being moved into the bench's place.
    let mut digest = DefaultHasher::new();
    format!("{image:?}").hash(&mut digest);
    process::run(build.env("PIOSCOPE_BENCH_DIGEST", digest.finish().to_string()))
        .context("the firmware was not built")?;

    let path = linked(workspace, &toolchain);
    let elf = fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?;
    let uf2 = uf2::from_elf(&elf, board)?;
    // It stays here even if it is refused, for `pioscope check --html` to show why.
    let candidate = path.with_file_name("unchecked.uf2");
    workspace::write(&candidate, &uf2)?;
    confirm(bench, image, &candidate)
        .context("the firmware was built, but does not send what was verified")?;
    Ok(Firmware { board, elf, uf2 })
}

fn confirm(bench: &Path, image: &Image, built: &Path) -> Result<()> {
    let report = pioscope::firmware::confirm(bench, built).map_err(|report| anyhow!("\n\n{report}"))?;
    show::ensure_patterns(image, report.boot().context("the report is not of an image")?)
}

/// Lints the code that only the real targets compile.
pub fn clippy(workspace: &Workspace) -> Result<()> {
    for board in Board::ALL {
        let toolchain = Toolchain::obtain(workspace, board.target)?;
        let mut clippy = cargo("clippy", workspace, &toolchain, &workspace.bench(board.bench))?;
        process::run(clippy.args(["--", "-D", "warnings"]))?;
    }
    Ok(())
}

/// `cargo SUBCOMMAND` for the firmware of `bench`.
pub fn cargo(
    subcommand: &str,
    workspace: &Workspace,
    toolchain: &Toolchain,
    bench: &Path,
) -> Result<Command> {
    let mut cargo = toolchain.cargo(subcommand, workspace)?;
    cargo.args(["--package=firmware", "--profile", PROFILE]);
    // The build script runs in another directory.
    cargo.env("PIOSCOPE_BENCH", std::path::absolute(bench)?);
    Ok(cargo)
}

/// Where cargo leaves the ELF file.
pub fn linked(workspace: &Workspace, toolchain: &Toolchain) -> PathBuf {
    toolchain.output_dir(workspace, PROFILE).join("firmware")
}
