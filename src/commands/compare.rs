//! `tvar compare`.

use crate::error::{Result, usage};

#[derive(Debug, clap::Args)]
#[command(hide = true)]
pub struct Args {}

pub fn run(_args: &Args, _seed: u64) -> Result<()> {
    usage(false, "`compare` is not available")
}
