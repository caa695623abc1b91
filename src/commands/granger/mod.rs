//! `tvar granger`.

mod flags;
mod table;

pub use flags::Args;
use tvar_analysis::granger::{self, Finding};
use tvar_plot::views;

use crate::error::Result;
use crate::output::{Batch, Layout};

pub fn run(args: &Args, seed: u64) -> Result<()> {
    let settings = args.settings(seed)?;
    let mut batch = Batch::new("granger", args, Layout::Table, &args.output);
    batch.set("seed", seed);
    batch.set("step", settings.step());
    batch.run_recordings(&args.recording, |source, job| {
        granger::run(source, &settings, |network, finding| {
            job.draw_all(|| views::granger::stack(&settings, network, &finding));
            match &finding {
                Finding::Influence(influence) => {
                    table::write(job, &args.column(), network, influence)
                }
                _ => Ok(()),
            }
        })
    })
}
