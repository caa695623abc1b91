//! `tvar spectrum`.

mod erds;
mod flags;
mod resolve;
mod tables;

pub use flags::Args;
use tvar_analysis::defaults::spectrum::{FMAX, STEP};
use tvar_analysis::parameters::ParameterTable;
use tvar_analysis::spectrum::{self, ChannelSpectra};
use tvar_plot::views::Channels;

use super::live;
use crate::args::given;
use crate::error::Result;
use crate::output::{Batch, Job, Layout};

pub fn run(args: &Args) -> Result<()> {
    let settings = args.settings()?;
    if args.live.live {
        let idle = &given(&[
            ("--params", args.params.is_some()),
            ("--threshold", args.view.threshold.is_some()),
            ("--components", args.view.components),
            ("--transfer", args.view.transfer),
            ("--shrink", args.view.shrink.is_some()),
            ("--baseline", args.erds.baseline.is_some()),
        ]);
        let flags =
            live::Flags { live: args.live, recording: &args.recording, output: &args.output, idle };
        return live::spectrum(flags, &settings, args.method.is_some());
    }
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
            drawing(job, |job, figure| {
                spectrum::of_table(table, &input, &settings, &journal, |channel| {
                    write(args, job, figure, &channel)
                })
            })
        });
    }
    batch.also_reads.extend(args.fit.basis_file()?);
    batch.set("method", args.method());
    batch.run_recordings(&args.recording, |source, job| {
        drawing(job, |job, figure| {
            spectrum::run(source, &settings, |channel| write(args, job, figure, &channel))
        })
    })
}

/// Runs an analysis that gathers its channels for the picture, if one is wanted.
fn drawing(
    job: &mut Job,
    run: impl FnOnce(&mut Job, &mut Option<Channels>) -> Result<()>,
) -> Result<()> {
    let mut channels = job.figure.is_some().then(Channels::default);
    run(job, &mut channels)?;
    if let Some((figure, channels)) = job.figure.as_mut().zip(channels) {
        figure.append(channels.finish(), None);
    }
    Ok(())
}

/// Writes and draws what the flags ask for of one channel.
fn write(
    args: &Args,
    job: &mut Job,
    figure: &mut Option<Channels>,
    channel: &ChannelSpectra,
) -> Result<()> {
    if let Some(settings) = args.erds.settings() {
        let results = spectrum::erds::combine(channel, &settings)?;
        if let Some(figure) = figure {
            figure.add_event_related(channel, &results, &settings);
        }
        return results.iter().try_for_each(|result| erds::write(job, channel, result));
    }
    for piece in &channel.pieces {
        match args.view.threshold {
            _ if args.view.components => tables::components(job, channel, piece)?,
            _ if channel.bands.is_empty() => tables::densities(job, channel, piece)?,
            Some(_) => tables::intervals(job, channel, piece)?,
            None => tables::bands(job, channel, piece)?,
        }
    }
    match figure {
        Some(figure) if args.view.components => figure.add_components(channel)?,
        Some(figure) if channel.bands.is_empty() => figure.add_densities(channel)?,
        Some(figure) => figure.add_bands(channel)?,
        None => {}
    }
    Ok(())
}
