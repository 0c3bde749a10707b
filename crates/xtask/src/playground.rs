//! Builds the playground: the engine as WebAssembly, packed with its page into one file.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::process;
use crate::target::Target;
use crate::toolchain::Toolchain;
use crate::workspace::{self, Workspace};

const WASM: Target = Target { triple: "wasm32-unknown-unknown", libraries: "std,panic_abort" };
const PROFILE: &str = "playground";
/// The stack of a main thread on Linux, which the parsers' limits on nesting are tested with.
const STACK_BYTES: usize = 8 << 20;

/// Writes playground.html in the target directory.
pub fn build(workspace: &Workspace) -> Result<()> {
    let web = workspace.root.join("crates").join("playground").join("web");
    // This comes first, to spare someone who has no Node.js the wait for the engine.
    install_packages(&web)
        .context("cannot install the editor; the playground needs Node.js 20.11 or later, and npm")?;
    let engine = engine(workspace).context("the playground's engine was not built")?;

    let page = process::read(Command::new("node").arg(web.join("build.js")).arg(engine))?;
    let path = workspace.target.join("playground.html");
    workspace::write(&path, page.as_bytes())?;
    println!("Wrote {} ({:.2} MB): open it in a browser", path.display(), page.len() as f64 / 1e6);
    Ok(())
}

/// Lints the code that only WebAssembly compiles.
pub fn clippy(workspace: &Workspace) -> Result<()> {
    let mut clippy = Toolchain::obtain(workspace, WASM)?.cargo("clippy", workspace)?;
    process::run(clippy.args(["--package=playground", "--profile", PROFILE, "--", "-D", "warnings"]))
}

fn engine(workspace: &Workspace) -> Result<PathBuf> {
    let toolchain = Toolchain::obtain(workspace, WASM)?;
    // Asking for the crate type here, not in the manifest, spares every build for the host a shared library.
    process::run(
        toolchain
            .cargo("rustc", workspace)?
            .args(["--package=playground", "--profile", PROFILE, "--crate-type=cdylib", "--"])
            .arg(format!("-Clink-arg=-zstack-size={STACK_BYTES}")),
    )?;
    Ok(toolchain.output_dir(workspace, PROFILE).join("playground.wasm"))
}

/// Installs what the lock file lists, unless that is there, so that only the first build needs the network.
fn install_packages(web: &Path) -> Result<()> {
    let (lock, receipt) =
        (fs::read(web.join("package-lock.json"))?, web.join("node_modules").join(".installed"));
    if fs::read(&receipt).is_ok_and(|installed| installed == lock) {
        return Ok(());
    }
    let mut npm = Command::new(if cfg!(windows) { "npm.cmd" } else { "npm" });
    process::run(
        npm.args(["ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund"]).current_dir(web),
    )?;
    workspace::write(&receipt, &lock)
}
