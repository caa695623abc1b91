//! `tvar granger`.

mod flags;
mod table;
mod words;

pub use flags::Args;
use tvar_analysis::granger::{self, Finding, Summary};
use tvar_plot::views;

use crate::error::Result;
use crate::output::{Batch, Layout};

pub fn run(args: &Args, seed: u64) -> Result<()> {
    let settings = args.settings(seed)?;
    let mut batch = Batch::new("granger", args, Layout::Table, &args.output);
    batch.set("seed", seed);
    batch.set("step", settings.step());
    batch.set("fdr_over", settings.fdr.map(|_| settings.family()));
    batch.run_recordings(&args.recording, |source, job| {
        granger::run(source, &settings, |network, finding| {
            if let Some(figure) = &mut job.figure {
                views::granger::draw(figure, &settings, network, &finding);
            }
            match (&finding, settings.summary) {
                (Finding::Influence(influence), _) => {
                    table::influence(job, &args.column(), network, influence)
                }
                (Finding::Overview(overview), Some(Summary::Pairs)) => {
                    table::links(job, &args.column(), network, &overview.links)
                }
                (Finding::Overview(overview), Some(Summary::Channels)) => {
                    table::flows(job, network, &overview.flows)
                }
                _ => Ok(()),
            }
        })
    })
}
