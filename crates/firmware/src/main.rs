//! LED firmware for the Raspberry Pi Pico and Pico 2.
//! Its build script verifies a bench and generates every setting.
//!
//! On the host this is only a reminder, so that the crate can be an ordinary member of the workspace.

#![cfg_attr(target_os = "none", no_std, no_main)]

#[cfg(target_os = "none")]
mod pico;

#[cfg(not(target_os = "none"))]
fn main() -> std::process::ExitCode {
    eprintln!("This firmware runs on a Pico or a Pico 2. Build it with `cargo xtask uf2`.");
    std::process::ExitCode::FAILURE
}
