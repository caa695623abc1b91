//! The subcommands. Each file has its flags and a `run`.

mod compare;
mod completions;
mod ers_delay;
mod export;
mod fit;
mod granger;
mod info;
mod learn_basis;
mod live;
mod nonlinearity;
mod score;
mod segment;
mod simulate;
mod smooth;
mod spectrum;
mod summary;

use clap::{CommandFactory, Parser};

use crate::args::Running;
use crate::error::Result;

/// Time-varying autoregressive analysis of EEG.
///
/// Reads EDF, BDF, BrainVision, EEGLAB and text recordings, and BIDS data sets. Tables go to
/// standard output, and messages to standard error.
#[derive(Debug, Parser)]
#[command(
    name = "tvar",
    version,
    max_term_width = 100,
    after_help = "\
Examples:
  tvar simulate --scenario alpha-blocks -o demo.edf
  tvar spectrum demo.edf --plot demo.png -o demo.csv
  tvar spectrum --help"
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub running: Running,
}

/// What to do.
#[derive(Debug, clap::Subcommand)]
pub enum Command {
    Info(Box<info::Args>),
    Export(Box<export::Args>),
    Simulate(Box<simulate::Args>),
    Smooth(Box<smooth::Args>),
    Fit(Box<fit::Args>),
    Spectrum(Box<spectrum::Args>),
    Summary(Box<summary::Args>),
    Compare(Box<compare::Args>),
    Segment(Box<segment::Args>),
    ErsDelay(Box<ers_delay::Args>),
    LearnBasis(Box<learn_basis::Args>),
    Granger(Box<granger::Args>),
    Nonlinearity(Box<nonlinearity::Args>),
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
            Self::Fit(args) => fit::run(args),
            Self::Spectrum(args) => spectrum::run(args),
            Self::Summary(args) => summary::run(args, seed),
            Self::Compare(args) => compare::run(args, seed),
            Self::Segment(args) => segment::run(args, seed),
            Self::ErsDelay(args) => ers_delay::run(args),
            Self::LearnBasis(args) => learn_basis::run(args),
            Self::Granger(args) => granger::run(args, seed),
            Self::Nonlinearity(args) => nonlinearity::run(args, seed),
            Self::Score(args) => score::run(args),
            Self::Completions(args) => completions::run(args, Cli::command()),
        }
    }
}
