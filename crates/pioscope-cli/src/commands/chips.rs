use clap::Args;

use crate::console::{self, Failure, Status};

/// List the LED chips and their windows
#[derive(Args)]
pub struct Chips {
    /// Print JSON instead of text
    #[arg(long)]
    json: bool,
}

impl Chips {
    pub fn run(self) -> Result<Status, Failure> {
        let chips = pioscope::Chips::built_in();
        console::answer(self.json, || chips.to_json(), || chips.to_string())?;
        Ok(Status::Pass)
    }
}
