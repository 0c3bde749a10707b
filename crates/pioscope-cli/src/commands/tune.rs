use std::path::PathBuf;

use clap::Args;
use pioscope::Bench;

use crate::console::{self, Failure, Status};
use crate::flags::{BenchFlags, forward};

/// Find the defines and divider with the widest smallest margin, and prove them
#[derive(Args)]
#[command(after_help = "\
Examples:
  pioscope tune ws2812.pio --vary T1,T2,T3
  pioscope tune ws2812.pio --vary T1,T2,T3 --chip ws2812b --chip sk6812 --sys-clock 150MHz

With --clkdiv, only that divider is considered.")]
pub struct Tune {
    /// A source (.pio, .h) or a bench (.toml)
    file: PathBuf,
    /// The defines to search over [default: none, only the divider]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    vary: Vec<String>,
    /// How many states a proof may explore in each lane [default: 1000000]
    #[arg(long, value_name = "N")]
    max_states: Option<usize>,
    /// Print JSON instead of text
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: BenchFlags,
    /// An LED chip to suit; repeat it to suit several [default: ws2812b]
    #[arg(long, value_delimiter = ',', help_heading = "LED strip")]
    chip: Vec<String>,
}

impl Tune {
    pub fn run(self) -> Result<Status, Failure> {
        let mut options =
            self.chip.iter().take(1).fold(self.flags.options(), |options, chip| options.chip(chip));
        forward!(options, self: max_states;);
        let [vary, chips] =
            [&self.vary, &self.chip].map(|names| names.iter().map(|name| name.trim()).collect::<Vec<_>>());
        let tuning = console::with_progress(&Bench::load_with(&self.file, &options)?, "tuning", |bench| {
            bench.tune(&vary, &chips)
        })?;
        console::answer(self.json, || tuning.to_json(), || tuning.render(true))?;
        Ok(tuning.proof().verdict().into())
    }
}
