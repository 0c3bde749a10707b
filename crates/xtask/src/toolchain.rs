//! Gets a compiler that can build for another target than the host.

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, bail};

use crate::debian::Sysroot;
use crate::process;
use crate::target::Target;
use crate::workspace::Workspace;

const SWITCH: &str = "PIOSCOPE_TOOLCHAIN";

/// A compiler that has the standard crates for a target.
pub struct Toolchain {
    target: Target,
    /// Debian's compiler, unpacked under the target directory. Without it, the one that cargo uses anyway.
    debian: Option<Sysroot>,
}

impl Toolchain {
    /// The host's compiler if it has `target` or rustup can add it, else Debian's.
    pub fn obtain(workspace: &Workspace, target: Target) -> Result<Self> {
        let sysroot = Sysroot::at(workspace.target.join("debian-rust"));
        let triple = target.triple;
        let debian = match env::var_os(SWITCH).unwrap_or_default().to_string_lossy().as_ref() {
            "rustup" => add_with_rustup(triple).map(|()| None),
            "debian" => sysroot.install(target).map(Some),
            // Having fallen back once, do not wait for rustup to fail on every build.
            "" if sysroot.is_unpacked() && !host_has(triple) => sysroot.install(target).map(Some),
            "" => add_with_rustup(triple).map(|()| None).or_else(|error| {
                eprintln!("{error:#}; trying Debian's compiler instead");
                sysroot.install(target).map(Some).with_context(|| {
                    format!("no compiler for {triple}; install rustup and run `rustup target add {triple}`")
                })
            }),
            other => bail!("{SWITCH} is `{other}`; it must be `rustup`, `debian` or unset"),
        }?;
        Ok(Self { target, debian })
    }

    /// `cargo SUBCOMMAND` in the workspace, for the target.
    pub fn cargo(&self, subcommand: &str, workspace: &Workspace) -> Result<Command> {
        let mut cargo = match &self.debian {
            None => process::cargo(),
            Some(sysroot) => sysroot.cargo(subcommand, self.target)?,
        };
        cargo
            .args([subcommand, "--target", self.target.triple, "--manifest-path"])
            .arg(workspace.root.join("Cargo.toml"))
            .arg("--target-dir")
            .arg(self.target_dir(workspace));
        Ok(cargo)
    }

    /// Where cargo leaves what it builds with `profile`.
    pub fn output_dir(&self, workspace: &Workspace, profile: &str) -> PathBuf {
        self.target_dir(workspace).join(self.target.triple).join(profile)
    }

    /// One for each compiler, so that neither throws away the other's work.
    fn target_dir(&self, workspace: &Workspace) -> PathBuf {
        workspace.target.join(if self.debian.is_some() { "cross-debian" } else { "cross" })
    }
}

fn add_with_rustup(triple: &str) -> Result<()> {
    if !host_has(triple) {
        process::run(Command::new("rustup").args(["target", "add", triple]))?;
    }
    if !host_has(triple) {
        bail!("rustup added {triple}, but not to the compiler in use");
    }
    Ok(())
}

fn host_has(triple: &str) -> bool {
    let libraries = process::read(process::rustc().args(["--print=target-libdir", "--target", triple]));
    let Ok(Ok(files)) = libraries.map(fs::read_dir) else { return false };
    files.flatten().any(|file| file.file_name().to_string_lossy().starts_with("libcore-"))
}
