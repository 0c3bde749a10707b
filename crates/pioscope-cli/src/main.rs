//! The `pioscope` command.

mod commands;
mod console;
mod flags;
mod outputs;
mod parallel;
mod replaceable;
mod watch;

use std::process::ExitCode;

use clap::Parser;
use pioscope_core::text::printable;

use commands::Command;
use console::Status;

/// Simulates RP2040 and RP2350 PIO programs to the cycle, and verifies their timing.
#[derive(Parser)]
#[command(name = "pioscope", version, max_term_width = 110, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const EXAMPLES: &str = "\
Examples:
  pioscope check ws2812.pio                     Is every bit inside the WS2812B's windows?
  pioscope check ws2812.pio --html report.html  See it, and step through it
  pioscope prove ws2812.pio                     Is it right for all pixel data?
  pioscope tune ws2812.pio --vary T1,T2,T3      Which constants have the widest margin?
  pioscope init uart.pio > uart.toml            Start a bench for any other program

Exit status: 0 pass, 1 violation, 2 bad input or no verdict.";

fn parse_arguments() -> Cli {
    Cli::try_parse().unwrap_or_else(|error| {
        // The error quotes an argument as it is, so it is made again from ones that are safe to show.
        let shown = std::env::args_os().map(|argument| printable(&argument.to_string_lossy()));
        Cli::try_parse_from(shown).err().unwrap_or(error).exit()
    })
}

fn main() -> ExitCode {
    let status = parse_arguments().command.run().unwrap_or_else(|failure| {
        failure.print();
        Status::NoVerdict
    });
    ExitCode::from(status as u8)
}
