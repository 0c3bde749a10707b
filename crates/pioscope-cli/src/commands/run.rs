use std::path::PathBuf;

use clap::Args;
use pioscope::Bench;

use crate::console::{self, Failure, Status};
use crate::flags::StripFlags;
use crate::outputs::{self, OutputFlags};

/// Simulate without judging
#[derive(Args)]
#[command(after_help = "\
Examples:
  pioscope run uart.toml --trace | less
  pioscope run pwm.toml --cycles 1ms --vcd pwm.vcd")]
pub struct Run {
    /// A bench (.toml), firmware (.uf2, .elf), or an LED program's source (.pio, .h)
    #[arg(value_name = "BENCH")]
    file: PathBuf,
    #[command(flatten)]
    flags: StripFlags,
    #[command(flatten)]
    output: OutputFlags,
    /// Print each instruction with its source line and registers (to stderr, with --json)
    #[arg(long, help_heading = "Output")]
    trace: bool,
}

impl Run {
    pub fn run(self) -> Result<Status, Failure> {
        let bench = Bench::load_with(&self.file, &self.flags.options());
        outputs::guard(self.output.paths(), bench.iter().flat_map(Bench::files).chain([&self.file]))?;
        let run = bench.and_then(|bench| console::with_progress(&bench, "running", Bench::run));
        let run = run.inspect_err(|error| self.output.replace_stale_page(error))?;
        if self.trace && self.output.json {
            console::stream_to_stderr(|out| run.write_trace(out));
        } else if self.trace {
            console::stream(|out| run.write_trace(&mut *out).and_then(|()| writeln!(out)))?;
        }
        console::answer(self.output.json, || run.to_json(), || run.render(true))?;
        outputs::save(self.output.html.as_deref(), |out| run.write_html(out))?;
        outputs::save(self.output.vcd.as_deref(), |out| run.write_vcd(out))?;
        outputs::save(self.output.vcd_pins.as_deref(), |out| run.write_vcd_pins(out))?;
        Ok(Status::Pass)
    }
}
