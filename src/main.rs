//! The `tvar` command: resolves flags, calls the libraries and writes.

mod args;
mod commands;
mod error;
mod log;
mod output;
mod remedies;

use std::process::ExitCode;

use clap::Parser;

use crate::commands::Cli;
use crate::error::Error;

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
