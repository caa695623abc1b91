//! The `tvar` command: resolves flags, calls the libraries and writes.

mod args;
mod commands;
mod error;
mod log;
mod output;
mod remedies;

use std::process::ExitCode;

use clap::Parser;

use crate::args::Running;
use crate::commands::Command;
use crate::error::Error;

/// Time-varying autoregressive analysis of EEG.
///
/// Reads EDF, BDF and CSV recordings. Tables go to standard output, and messages to standard error.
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
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    running: Running,
}

/// glibc returns freed memory to the system once it exceeds twice the largest block freed so far.
/// Freeing one untouched block lets each channel reuse the pages of the one before.
fn keep_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(12 << 20)));
}

fn main() -> ExitCode {
    keep_freed_memory();
    let cli = Cli::parse();
    log::set_quiet(cli.running.quiet);
    let started = tvar_analysis::parallel::start(cli.running.jobs).map_err(Error::from);
    match started.and_then(|()| log::with_clock(|| cli.command.run(cli.running.seed))) {
        Ok(()) | Err(Error::ClosedPipe) => ExitCode::SUCCESS,
        Err(error) => {
            log::error(&error);
            ExitCode::from(if matches!(error, Error::Usage(_)) { 2 } else { 1 })
        }
    }
}
