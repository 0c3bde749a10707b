//! The commands, one to a file.

mod asm;
mod check;
mod chips;
mod completions;
mod init;
mod prove;
mod run;
mod tune;

use clap::Subcommand;

use crate::console::{Failure, Status};

#[derive(Subcommand)]
pub enum Command {
    Check(check::Check),
    Prove(prove::Prove),
    Tune(tune::Tune),
    Run(run::Run),
    Asm(asm::Asm),
    Init(init::Init),
    Chips(chips::Chips),
    Completions(completions::Completions),
}

impl Command {
    pub fn run(self) -> Result<Status, Failure> {
        match self {
            Self::Check(command) => command.run(),
            Self::Prove(command) => command.run(),
            Self::Tune(command) => command.run(),
            Self::Run(command) => command.run(),
            Self::Asm(command) => command.run(),
            Self::Init(command) => command.run(),
            Self::Chips(command) => command.run(),
            Self::Completions(command) => command.run(),
        }
    }
}
