use std::path::PathBuf;

use clap::Args;
use pioscope::Bench;

use super::check::{present, save_junit, status};
use crate::console::{self, Failure, Status};
use crate::flags::{StripFlags, forward};
use crate::outputs::{self, OutputFlags};
use crate::replaceable::Kind;

/// Judge an LED program for all pixel data, every frame length and every divider phase
#[derive(Args)]
#[command(after_help = "\
Examples:
  pioscope prove ws2812.pio
  pioscope prove parallel.pio --lanes 8
  pioscope prove strip.toml --counterexample wrong.toml")]
pub struct Prove {
    /// A source (.pio, .h), a bench (.toml) or firmware (.uf2, .elf)
    file: PathBuf,
    /// How many states to explore in each lane before giving no verdict [default: 1000000]
    #[arg(long, value_name = "N")]
    max_states: Option<usize>,
    #[command(flatten)]
    flags: StripFlags,
    #[command(flatten)]
    output: OutputFlags,
    /// Write JUnit XML
    #[arg(long, value_name = "OUT", help_heading = "Output")]
    junit: Option<PathBuf>,
    /// If the proof fails, write a bench on which `check` fails
    #[arg(long, value_name = "OUT.toml", help_heading = "Output")]
    counterexample: Option<PathBuf>,
}

impl Prove {
    pub fn run(self) -> Result<Status, Failure> {
        let mut options = self.flags.options();
        forward!(options, self: max_states;);
        let bench = Bench::load_with(&self.file, &options);
        let inputs = bench.iter().flat_map(Bench::files).chain([&self.file]);
        let extras = Kind::Junit.at(&self.junit).chain(Kind::Counterexample.at(&self.counterexample));
        outputs::guard(self.output.paths().chain(extras), inputs)?;

        let results = [bench.and_then(|bench| console::with_progress(&bench, "proving", Bench::prove))];
        save_junit(self.junit.as_deref(), &[self.file], &results)?;
        let report = results[0]
            .as_ref()
            .inspect_err(|error| self.output.replace_stale_page(error))
            .map_err(Clone::clone)?;
        present(report, &self.output)?;
        if let Some(path) = &self.counterexample {
            match report.counterexample(outputs::folder_of(path)) {
                Some(text) => outputs::save(Some(path), |out| out.write_all(text.as_bytes()))?,
                None => console::tell(&format!(
                    "there is no counterexample, so {} was not written",
                    path.display()
                )),
            }
        }
        Ok(status(&results[0]))
    }
}
