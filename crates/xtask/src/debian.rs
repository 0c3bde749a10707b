//! Debian's Rust compiler, for machines on which rustup cannot download a target.
//!
//! Debian ships the standard crates' sources, but they compile only with its own rustc. So that is unpacked into a
//! directory, without root and without touching the system, and builds them there once for each target.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, ensure};

use crate::target::Target;
use crate::{process, workspace};

const HOST_LIBRARY: &str = "libstd-rust-web-dev";
const PACKAGES: [&str; 4] = ["rustc-web", "rust-web-clippy", "rust-web-src", HOST_LIBRARY];
/// The file that is written once all of them are unpacked.
const RECEIPT: &str = "unpacked.txt";

/// A directory that holds, or will hold, the unpacked compiler.
pub struct Sysroot {
    root: PathBuf,
}

impl Sysroot {
    /// The sysroot in the directory `root`, which belongs to it alone.
    pub fn at(root: PathBuf) -> Self {
        Self { root }
    }

    /// Whether the compiler was unpacked to the end.
    pub fn is_unpacked(&self) -> bool {
        self.root.join(RECEIPT).is_file()
    }

    /// Downloads the compiler and builds the standard crates for `target`, as far as that has not been done.
    pub fn install(self, target: Target) -> Result<Self> {
        let scratch = self.root.join("scratch");
        if !self.is_unpacked() {
            eprintln!("Unpacking Debian's Rust compiler into {}", self.root.display());
            workspace::remove(&self.root)?;
            self.unpack(&scratch).context("cannot get Debian's rustc-web")?;
            workspace::write(&self.root.join(RECEIPT), PACKAGES.join("\n").as_bytes())?;
        }
        if !self.libraries(target).is_dir() {
            workspace::remove(&scratch)?;
            self.build_libraries(&scratch, target)
                .with_context(|| format!("cannot build `{}` for {}", target.libraries, target.triple))?;
            workspace::remove(&scratch)?;
        }
        Ok(self)
    }

    /// The program that runs cargo's `subcommand` with this compiler.
    pub fn cargo(&self, subcommand: &str, target: Target) -> Result<Command> {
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
            .env(target.linker_variable(), linker);
        Ok(cargo)
    }

    fn libraries(&self, target: Target) -> PathBuf {
        self.root.join("usr/lib/rustlib").join(target.triple).join("lib")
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

    fn build_libraries(&self, scratch: &Path, target: Target) -> Result<()> {
        // Cargo builds them only on the way to a crate, so give it an empty one.
        let manifest = "[package]\nname = 'empty'\nedition = '2024'\n[lib]\npath = 'lib.rs'\n[workspace]\n";
        workspace::write(&scratch.join("Cargo.toml"), manifest.as_bytes())?;
        fs::write(scratch.join("lib.rs"), "#![no_std]\n")?;
        process::run(
            self.cargo("build", target)?
                .args(["build", "--release", "--target", target.triple, "--target-dir=built"])
                .arg(format!("-Zbuild-std={}", target.libraries))
                .current_dir(scratch)
                .env("RUSTC_BOOTSTRAP", "1")
                // Link-time optimisation of the firmware needs bitcode in every library.
                .env("CARGO_ENCODED_RUSTFLAGS", "-Cembed-bitcode=yes"),
        )?;

        let built = scratch.join("built").join(target.triple).join("release/deps");
        let installed = self.libraries(target);
        fs::create_dir_all(installed.parent().context("the sysroot has no parent")?)?;
        // One rename, so that no later run finds half of it.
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
