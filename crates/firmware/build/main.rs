//! The gate: verifies the bench named by `PIOSCOPE_BENCH`, and writes the firmware's settings from it.

mod board;
mod generate;
mod plan;
mod pll;
mod program;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs};

use board::Board;
use plan::Plan;

const DEFAULT_BENCH: &str = "fixtures/firmware/rgb.toml";

fn main() -> ExitCode {
    println!("cargo::rerun-if-changed=build");
    // On the host the binary holds no firmware, so there is nothing to gate.
    if env::var_os("CARGO_CFG_TARGET_OS").is_none_or(|os| os != "none") {
        return ExitCode::SUCCESS;
    }
    match configure() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn configure() -> Result<(), Box<dyn Error>> {
    let package = PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").ok_or("CARGO_MANIFEST_DIR is not set")?);
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or("OUT_DIR is not set")?);

    // Cargo does not tell a build script where it was started, so a relative path counts from the workspace.
    let workspace = package.ancestors().nth(2).unwrap_or(Path::new(""));
    println!("cargo::rerun-if-env-changed=PIOSCOPE_BENCH");
    println!("cargo::rerun-if-env-changed=PIOSCOPE_BENCH_DIGEST");
    let bench = workspace.join(env::var_os("PIOSCOPE_BENCH").unwrap_or_else(|| DEFAULT_BENCH.into()));

    let image = pioscope::firmware::gate(&bench);
    let plan = Plan::new(&image)
        .map_err(|reason| format!("{} passes, but the firmware cannot run it: {reason}", bench.display()))?;
    let Board { chip, target, .. } = *plan.board;
    if env::var("TARGET")? != target {
        return Err(
            format!("{} is for the {chip}; build it with `--target {target}`", bench.display()).into()
        );
    }
    let uses_gp15 = image.machines.iter().any(|machine| machine.pins >> 15 & 1 == 1);
    if chip == "rp2040" && uses_gp15 && env::var_os("CARGO_FEATURE_E5").is_some() {
        let reason = "uses GP15, which the feature `e5` borrows; build it with `--no-default-features`";
        return Err(format!("{} {reason}", bench.display()).into());
    }
    println!("cargo::rustc-cfg=chip=\"{chip}\"");
    fs::write(out.join("config.rs"), generate::config(&image, &plan))?;

    println!("cargo::rerun-if-changed=memory");
    fs::copy(package.join("memory").join(chip).with_extension("x"), out.join("memory.x"))?;
    println!("cargo::rustc-link-search={}", out.display());
    // Without --nmagic the linker aligns segments to 64 KiB pages, and loads the ELF header into flash.
    println!("cargo::rustc-link-arg-bins=--nmagic");
    println!("cargo::rustc-link-arg-bins=-Tlink.x");
    Ok(())
}
