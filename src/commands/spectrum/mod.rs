//! `tvar spectrum`.

mod erds;
mod flags;
mod resolve;
mod tables;

pub use flags::Args;
use tvar_analysis::defaults::spectrum::{FMAX, STEP};
use tvar_analysis::parameters::ParameterTable;
use tvar_analysis::spectrum::{self, ChannelSpectra};
use tvar_plot::views;

use crate::error::Result;
use crate::output::{Batch, Job, Layout};

pub fn run(args: &Args) -> Result<()> {
    let settings = args.settings()?;
    let mut batch = Batch::new("spectrum", args, Layout::Table, &args.output);
    batch.set("step", args.step.step.unwrap_or(STEP));
    batch.set("fmin", args.grid.fmin.unwrap_or(0.0));
    batch.set("fmax", args.grid.fmax.unwrap_or(FMAX));
    if let Some(path) = &args.params {
        batch.also_reads.extend(args.recording.events.events.as_deref());
        return batch.run_once(path, |job| {
            let journal = job.journal.clone();
            let table = ParameterTable::read(path, &journal)?;
            let input = args.recording.to_input();
            spectrum::of_table(table, &input, &settings, &journal, |channel| {
                write(args, job, &channel)
            })
        });
    }
    batch.also_reads.extend(args.fit.basis_file()?);
    batch.set("method", args.method());
    batch.run_recordings(&args.recording, |source, job| {
        spectrum::run(source, &settings, |channel| write(args, job, &channel))
    })
}

/// Writes and draws what the flags ask for of one channel.
fn write(args: &Args, job: &mut Job, channel: &ChannelSpectra) -> Result<()> {
    if let Some(settings) = args.erds.settings() {
        for result in spectrum::erds::combine(channel, &settings)? {
            erds::write(job, channel, &result)?;
            job.draw(|| views::erds::stack(channel, &result));
        }
        return Ok(());
    }
    for piece in &channel.pieces {
        if args.view.components {
            tables::components(job, channel, piece)?;
            job.draw(|| views::spectrum::components(channel, piece));
        } else if channel.bands.is_empty() {
            tables::densities(job, channel, piece)?;
            job.try_draw(|| views::spectrum::densities(channel, piece))?;
        } else {
            match args.view.threshold {
                Some(level) => tables::intervals(job, channel, piece, level)?,
                None => tables::bands(job, channel, piece)?,
            }
            job.try_draw(|| views::spectrum::bands(channel, piece, args.view.threshold))?;
        }
    }
    Ok(())
}
