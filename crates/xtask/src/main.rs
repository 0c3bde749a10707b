//! `cargo xtask`: builds, tests and flashes the firmware, and builds the playground.

mod board;
mod boot_test;
mod debian;
mod drive;
mod firmware;
mod playground;
mod process;
mod show;
mod target;
mod toolchain;
mod uf2;
mod workspace;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;

use workspace::Workspace;

/// Builds, tests and flashes the LED firmware for the Raspberry Pi Pico and Pico 2, and builds the playground.
///
/// The bench's `mcu` chooses the board. Its target comes from rustup or, failing that, from Debian's compiler.
/// PIOSCOPE_TOOLCHAIN=rustup or PIOSCOPE_TOOLCHAIN=debian allows only that one.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Verify a bench, build target/firmware.uf2 from it, and check what that sends
    Uf2 {
        /// A bench or a .pio source [default: fixtures/firmware/rgb.toml]
        bench: Option<PathBuf>,
    },
    /// Verify, build, and copy the firmware to its board in BOOTSEL mode
    Flash {
        /// A bench or a .pio source [default: fixtures/firmware/rgb.toml]
        bench: Option<PathBuf>,
        /// Where the RPI-RP2 or RP2350 drive is mounted [default: search for it]
        #[arg(long, value_name = "DIR")]
        drive: Option<PathBuf>,
    },
    /// Boot the RP2040 firmware in rp2040py, and check its registers, frames and serial commands
    BootTest {
        /// Benches to build it from [default: those in fixtures/firmware, and a test of the gate]
        benches: Vec<PathBuf>,
    },
    /// Build target/playground.html, which edits and judges programs in a browser (needs Node.js)
    Playground,
    /// Run clippy on the firmware and the playground for their real targets, with warnings denied
    Clippy,
}

fn main() -> ExitCode {
    match run(Task::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn run(task: Task) -> Result<()> {
    let workspace = Workspace::locate()?;
    match task {
        Task::Uf2 { bench } => firmware::release(&workspace, bench).map(drop),
        Task::Flash { bench, drive } => {
            let firmware = firmware::release(&workspace, bench)?;
            drive::flash(&firmware.uf2, firmware.board, drive)
        }
        Task::BootTest { benches } => boot_test::run(&workspace, benches),
        Task::Playground => playground::build(&workspace),
        Task::Clippy => firmware::clippy(&workspace).and_then(|()| playground::clippy(&workspace)),
    }
}
