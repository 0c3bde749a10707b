//! Debian's Rust compiler, for machines on which rustup cannot download the Pico's target.
//!
//! Debian ships the sources of `core`, but they compile only with its own rustc. So that is unpacked into a
//! directory, without root and without touching the system, and builds `core` there once.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, ensure};

use crate::toolchain::TARGET;
use crate::{process, workspace};

const HOST_LIBRARY: &str = "libstd-rust-web-dev";
const PACKAGES: [&str; 4] = ["rustc-web", "rust-web-clippy", "rust-web-src", HOST_LIBRARY];

/// A directory that holds, or will hold, the unpacked compiler.
pub struct Sysroot {
    root: PathBuf,
}

impl Sysroot {
    /// The sysroot in the directory `root`, which belongs to it alone.
    pub fn at(root: PathBuf) -> Self {
        Self { root }
    }

    /// Whether an installation ran to its end.
    pub fn is_installed(&self) -> bool {
        self.target_libraries().is_dir()
    }

    /// Downloads the compiler and builds `core`, unless that has been done.
    pub fn install(self) -> Result<Self> {
        if !self.is_installed() {
            eprintln!("Unpacking Debian's Rust compiler into {}", self.root.display());
            workspace::remove(&self.root)?;
            let scratch = self.root.join("scratch");
            self.unpack(&scratch).context("cannot get Debian's rustc-web")?;
            self.build_core(&scratch).with_context(|| format!("cannot build `core` for {TARGET}"))?;
            workspace::remove(&scratch)?;
        }
        Ok(self)
    }

    /// The program that runs cargo's `subcommand` with this compiler.
    pub fn cargo(&self, subcommand: &str) -> Result<Command> {
        let programs = self.root.join("usr/bin");
        // Cargo would find the host's clippy, which cannot read this compiler's libraries.
        let mut cargo = if subcommand == "clippy" {
            Command::new(programs.join("cargo-clippy"))
        } else {
            process::cargo()
        };

        // Debian's shared libraries are in a directory named after the architecture.
        let mut libraries = entries(&self.root.join("usr/lib"))?;
        libraries
            .retain(|path| path.file_name().is_some_and(|name| name.to_string_lossy().contains("-linux-")));
        libraries.extend(env::var_os("LD_LIBRARY_PATH").iter().flat_map(env::split_paths));

        // Debian's rustc comes without a linker for bare metal, and the host's serves.
        let host_libraries = PathBuf::from(process::read(process::rustc().arg("--print=target-libdir"))?);
        let linker = host_libraries.with_file_name("bin").join("rust-lld");
        ensure!(linker.is_file(), "the linker {} is missing", linker.display());

        cargo
            .env("RUSTC", programs.join("rustc"))
            .env("LD_LIBRARY_PATH", env::join_paths(libraries)?)
            .env("CARGO_TARGET_THUMBV6M_NONE_EABI_LINKER", linker);
        Ok(cargo)
    }

    fn target_libraries(&self) -> PathBuf {
        self.root.join("usr/lib/rustlib").join(TARGET).join("lib")
    }

    fn unpack(&self, scratch: &Path) -> Result<()> {
        let (lists, archives) = (scratch.join("lists"), scratch.join("archives"));
        fs::create_dir_all(lists.join("partial"))?;
        fs::create_dir_all(&archives)?;
        // The system's package lists may be stale or absent, and updating those needs root.
        let apt = |program: &str| {
            let mut apt = Command::new(program);
            for (option, directory) in [("Dir::State::Lists=", lists.as_path()), ("Dir::Cache=", scratch)] {
                apt.arg("-o").arg([option.as_ref(), directory.as_os_str()].into_iter().collect::<OsString>());
            }
            apt.current_dir(&archives).env("LC_ALL", "C");
            apt
        };
        process::run(apt("apt-get").args(["-qq", "update"]))?;

        let missing =
            process::read(apt("apt-get").args(["-s", "install", "--no-install-recommends"]).args(PACKAGES))?;
        // rustc takes the place of its shared libraries for its sysroot, so it needs them here even if the
        // system has them too.
        let shared = process::read(apt("apt-cache").args(["depends", HOST_LIBRARY]))?;
        let packages: BTreeSet<_> =
            words_after("Inst", &missing).chain(words_after("Depends:", &shared)).chain(PACKAGES).collect();
        process::run(apt("apt-get").args(["-qq", "download"]).args(packages))?;

        for archive in entries(&archives)?.iter().filter(|path| path.is_file()) {
            process::run(Command::new("dpkg-deb").arg("--extract").arg(archive).arg(&self.root))?;
        }
        Ok(())
    }

    fn build_core(&self, scratch: &Path) -> Result<()> {
        // Cargo builds `core` only on the way to a crate, so give it an empty one.
        let manifest = "[package]\nname = 'empty'\nedition = '2024'\n[lib]\npath = 'lib.rs'\n[workspace]\n";
        fs::write(scratch.join("Cargo.toml"), manifest)?;
        fs::write(scratch.join("lib.rs"), "#![no_std]\n")?;
        process::run(
            self.cargo("build")?
                .args(["build", "--release", "-Zbuild-std=core", "--target", TARGET, "--target-dir=built"])
                .current_dir(scratch)
                .env("RUSTC_BOOTSTRAP", "1")
                // Link-time optimisation of the firmware needs bitcode in every library.
                .env("CARGO_ENCODED_RUSTFLAGS", "-Cembed-bitcode=yes"),
        )?;

        let built = scratch.join("built").join(TARGET).join("release/deps");
        let installed = self.target_libraries();
        fs::create_dir_all(installed.parent().context("the sysroot has no parent")?)?;
        // One rename, so that `is_installed` never sees half of it.
        Ok(fs::rename(built, installed)?)
    }
}

fn entries(directory: &Path) -> Result<Vec<PathBuf>> {
    fs::read_dir(directory)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect())
        .with_context(|| format!("cannot list {}", directory.display()))
}

/// The second word of each line whose first word is `keyword`.
fn words_after<'a>(keyword: &'a str, text: &'a str) -> impl Iterator<Item = &'a str> {
    text.lines().filter_map(move |line| {
        let mut words = line.split_whitespace();
        if words.next()? == keyword { words.next() } else { None }
    })
}
