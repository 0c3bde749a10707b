use std::path::PathBuf;

use clap::Args;
use pioscope::Bench;
use serde_json::json;

use crate::console::{self, Failure, Status};
use crate::flags::StripFlags;

/// Print a commented bench for a source, to edit
#[derive(Args)]
#[command(after_help = "\
Examples:
  pioscope init ws2812.pio --order grbw --pixels 150 > strip.toml
  pioscope init uart.pio --program uart_tx --protocol uart > uart.toml

The bench names the source as you did, so save it in the current folder or beside the source.")]
pub struct Init {
    /// A source (.pio, C, Python or Rust) or firmware (.uf2, .elf)
    source: PathBuf,
    /// What it speaks: a check's protocol, such as led, uart, spi or i2c
    #[arg(long, value_name = "NAME")]
    protocol: Option<String>,
    /// Print the bench's text inside JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: StripFlags,
}

impl Init {
    pub fn run(self) -> Result<Status, Failure> {
        let options = self.protocol.iter().fold(self.flags.options(), |options, name| options.protocol(name));
        let text = Bench::template(&self.source, &options)?;
        let shown = if self.json { format!("{}\n", json!({ "schema": 1, "bench": text })) } else { text };
        console::print_data(&shown)?;
        Ok(Status::Pass)
    }
}
