//! For a firmware's `build.rs`: the words and register values of a program that has been verified.
//!
//! ```no_run
//! // In build.rs. Unless the bench passes both `check` and `prove`, the build fails with the report.
//! let image = pioscope::firmware::gate("strip.toml");
//! let out = std::path::PathBuf::from(std::env::var_os("OUT_DIR").unwrap());
//! std::fs::write(out.join("pio.rs"), image.to_rust()).unwrap();
//! ```
//!
//! With the feature `images`, `confirm` then checks that the built UF2 or ELF file sends what was verified.

#[cfg(feature = "images")]
mod confirm;
mod image;
mod verified;

use std::path::Path;

#[cfg(feature = "images")]
pub use confirm::confirm;
pub use image::{Image, Machine, Strip};

use crate::bench::Bench;
use crate::error::Result;
use verified::Verified;

/// Loads a bench or a source, and runs `check` on it, and `prove` on its LED checks.
///
/// # Errors
///
/// Unless all of that passes. The error prints as the whole report.
pub fn verify(bench: impl AsRef<Path>) -> Result<Image> {
    let bench = Bench::load(bench)?;
    Ok(Verified::new(&bench)?.image(bench.files()))
}

/// [`verify`] for a build script: has Cargo rerun it when a file changes, and on failure prints the report and
/// exits, which fails the build.
pub fn gate(bench: impl AsRef<Path>) -> Image {
    let image = verify(bench).unwrap_or_else(|error| {
        eprintln!("{error}");
        std::process::exit(1)
    });
    for file in &image.files {
        println!("cargo::rerun-if-changed={}", file.display());
    }
    image
}
