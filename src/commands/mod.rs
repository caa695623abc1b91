//! The subcommands. Each file has its flags and a `run`.

mod completions;
mod export;
mod info;
mod score;
mod simulate;
mod smooth;
mod spectrum;

use crate::error::Result;

/// What to do.
#[derive(Debug, clap::Subcommand)]
pub enum Command {
    Info(Box<info::Args>),
    Export(Box<export::Args>),
    Simulate(Box<simulate::Args>),
    Smooth(Box<smooth::Args>),
    Spectrum(Box<spectrum::Args>),
    Score(Box<score::Args>),
    Completions(completions::Args),
}

impl Command {
    /// Runs the command.
    pub fn run(&self, seed: u64) -> Result<()> {
        match self {
            Self::Info(args) => info::run(args),
            Self::Export(args) => export::run(args),
            Self::Simulate(args) => simulate::run(args, seed),
            Self::Smooth(args) => smooth::run(args),
            Self::Spectrum(args) => spectrum::run(args),
            Self::Score(args) => score::run(args),
            Self::Completions(args) => completions::run(args),
        }
    }
}
