//! Builds the firmware from a bench.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, anyhow};
use pioscope::firmware::Image;

use crate::toolchain::Toolchain;
use crate::workspace::{self, Workspace};
use crate::{process, uf2};

/// The bench in fixtures/firmware that is built when none is named.
const DEFAULT_BENCH: &str = "rgb";

/// Writes firmware.uf2 and firmware.elf in the target directory, and returns the UF2's contents.
pub fn release(workspace: &Workspace, bench: Option<PathBuf>) -> Result<Vec<u8>> {
    let (uf2_path, elf_path) = (workspace.target.join("firmware.uf2"), workspace.target.join("firmware.elf"));
    // Whatever fails from here on, nobody must flash the last build in the belief that it is this one.
    workspace::remove(&uf2_path)?;
    workspace::remove(&elf_path)?;

    let bench = bench.unwrap_or_else(|| workspace.bench(DEFAULT_BENCH));
    // The build script is the gate. Asking first spares a bad bench the wait for a toolchain and a build.
    let image = verify(&bench)?;
    let elf = link(workspace, &Toolchain::obtain(workspace)?, &bench, &image)?;
    let uf2 = uf2::from_elf(&elf)?;

    workspace::write(&elf_path, &elf)?;
    workspace::write(&uf2_path, &uf2)?;
    println!("Verified {} and wrote {}", bench.display(), uf2_path.display());
    Ok(uf2)
}

/// What the bench sets up, or its report if it does not pass.
pub fn verify(bench: &Path) -> Result<Image> {
    pioscope::firmware::verify(bench)
        .map_err(|report| anyhow!("no firmware is built from {}\n\n{report}", bench.display()))
}

/// Builds the firmware of `bench`, which verified as `image`, and returns the ELF's contents.
pub fn link(workspace: &Workspace, toolchain: &Toolchain, bench: &Path, image: &Image) -> Result<Vec<u8>> {
    // Cargo goes by modification times, so it would miss an older file being moved into the bench's place.
    let mut digest = DefaultHasher::new();
    format!("{image:?}").hash(&mut digest);
    let mut build = cargo("build", workspace, toolchain, bench)?;
    process::run(build.env("PIOSCOPE_BENCH_DIGEST", digest.finish().to_string()))
        .context("the firmware was not built")?;
    let elf = toolchain.elf(workspace);
    fs::read(&elf).with_context(|| format!("cannot read {}", elf.display()))
}

/// Lints the code that only the real target compiles.
pub fn clippy(workspace: &Workspace) -> Result<()> {
    let toolchain = Toolchain::obtain(workspace)?;
    let bench = workspace.bench(DEFAULT_BENCH);
    process::run(cargo("clippy", workspace, &toolchain, &bench)?.args(["--", "-D", "warnings"]))
}

/// `cargo SUBCOMMAND` for the firmware of `bench`.
pub fn cargo(
    subcommand: &str,
    workspace: &Workspace,
    toolchain: &Toolchain,
    bench: &Path,
) -> Result<Command> {
    let mut cargo = toolchain.cargo(subcommand, workspace)?;
    // The build script runs in another directory.
    cargo.env("PIOSCOPE_BENCH", std::path::absolute(bench)?);
    Ok(cargo)
}
