//! Gets a compiler that can build for the Pico.

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, bail};

use crate::debian::Sysroot;
use crate::process;
use crate::workspace::Workspace;

/// The Cortex-M0+.
pub const TARGET: &str = "thumbv6m-none-eabi";

const SWITCH: &str = "PIOSCOPE_TOOLCHAIN";

/// A compiler that has `core` for [`TARGET`].
pub enum Toolchain {
    /// The one that cargo uses anyway.
    Host,
    /// Debian's, unpacked under the target directory.
    Debian(Sysroot),
}

impl Toolchain {
    /// The host's compiler if it has the target or rustup can add it, else Debian's.
    pub fn obtain(workspace: &Workspace) -> Result<Self> {
        let sysroot = Sysroot::at(workspace.target.join("debian-rust"));
        match env::var_os(SWITCH).unwrap_or_default().to_string_lossy().as_ref() {
            "rustup" => Self::from_rustup(),
            "debian" => sysroot.install().map(Self::Debian),
            // Having fallen back once, do not wait for rustup to fail on every build.
            "" if sysroot.is_installed() && !host_has_target() => Ok(Self::Debian(sysroot)),
            "" => Self::from_rustup().or_else(|error| {
                eprintln!("{error:#}; trying Debian's compiler instead");
                sysroot.install().map(Self::Debian).with_context(|| {
                    format!("no compiler for the Pico; install rustup and run `rustup target add {TARGET}`")
                })
            }),
            other => bail!("{SWITCH} is `{other}`; it must be `rustup`, `debian` or unset"),
        }
    }

    fn from_rustup() -> Result<Self> {
        if !host_has_target() {
            process::run(Command::new("rustup").args(["target", "add", TARGET]))?;
        }
        if !host_has_target() {
            bail!("rustup added {TARGET}, but not to the compiler in use");
        }
        Ok(Self::Host)
    }

    /// `cargo SUBCOMMAND` for the firmware on its real target.
    pub fn cargo(&self, subcommand: &str, workspace: &Workspace) -> Result<Command> {
        let mut cargo = match self {
            Self::Host => process::cargo(),
            Self::Debian(sysroot) => sysroot.cargo(subcommand)?,
        };
        cargo
            .args([
                subcommand,
                "--package=firmware",
                "--profile=firmware",
                "--target",
                TARGET,
                "--manifest-path",
            ])
            .arg(workspace.root.join("Cargo.toml"))
            .arg("--target-dir")
            .arg(self.target_dir(workspace));
        Ok(cargo)
    }

    /// Where cargo leaves the linked firmware.
    pub fn elf(&self, workspace: &Workspace) -> PathBuf {
        self.target_dir(workspace).join(TARGET).join("firmware").join("firmware")
    }

    /// One for each compiler, so that neither throws away the other's work.
    fn target_dir(&self, workspace: &Workspace) -> PathBuf {
        workspace.target.join(match self {
            Self::Host => "pico",
            Self::Debian(_) => "pico-debian",
        })
    }
}

fn host_has_target() -> bool {
    let libraries = process::read(process::rustc().args(["--print=target-libdir", "--target", TARGET]));
    let Ok(Ok(files)) = libraries.map(fs::read_dir) else { return false };
    files.flatten().any(|file| file.file_name().to_string_lossy().starts_with("libcore-"))
}
