use std::path::PathBuf;

use clap::Args;
use pioscope::Assembly;

use crate::console::{self, Failure, Status};
use crate::flags::SourceFlags;

/// Print a listing: address, word, disassembly and source line
#[derive(Args)]
#[command(after_help = "\
Examples:
  pioscope asm ws2812.pio -D T1=2
  pioscope asm encoder.pio --mcu rp2350 --json")]
pub struct Asm {
    /// A .pio file, a C header or firmware (.uf2, .elf)
    file: PathBuf,
    /// Print JSON instead of text
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: SourceFlags,
}

impl Asm {
    pub fn run(self) -> Result<Status, Failure> {
        let assembly = Assembly::load(&self.file, &self.flags.options())?;
        if self.json {
            console::print_data(&(assembly.to_json() + "\n"))?;
        } else {
            console::stream(|out| write!(out, "{assembly}"))?;
        }
        Ok(Status::Pass)
    }
}
