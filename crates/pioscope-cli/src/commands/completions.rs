use clap::{Args, CommandFactory};
use clap_complete::Shell;

use crate::Cli;
use crate::console::{self, Failure, Status};

/// Print a completion script for a shell
#[derive(Args)]
#[command(after_help = "\
Examples:
  source <(pioscope completions bash)
  pioscope completions fish > ~/.config/fish/completions/pioscope.fish")]
pub struct Completions {
    shell: Shell,
}

impl Completions {
    pub fn run(self) -> Result<Status, Failure> {
        // Into memory first, because the generator panics on a closed pipe.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "pioscope", &mut script);
        console::stream(|out| out.write_all(&script))?;
        Ok(Status::Pass)
    }
}
