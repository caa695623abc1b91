//! Running an analysis over recordings: each on its own, or pooled as runs of one.

use std::path::{Path, PathBuf};

use tvar_analysis::{Input, Journal, Source};

use super::Batch;
use crate::args::{OutputArgs, RecordingArgs};
use crate::error::{Result, usage};
use crate::output::destination::check_distinct;
use crate::output::inputs::gather_inputs;
use crate::output::job::Job;

impl<'a> Batch<'a> {
    /// Runs `analyse` on each of the recordings that the flags name.
    pub fn run_recordings(
        mut self,
        args: &'a RecordingArgs,
        analyse: impl Fn(&Source, &mut Job) -> Result<()> + Sync,
    ) -> Result<()> {
        let events = &args.events;
        usage(
            !events.event.is_empty() || events.window.is_none() && events.reject.is_none(),
            "--window and --reject apply to epochs; name the events with --event",
        )?;
        if !events.event.is_empty() && self.parameters["window"].is_null() {
            self.set("window", events.epoching().window());
        }
        self.also_reads
            .extend(events.events.iter().chain(&args.input.from_list).map(PathBuf::as_path));
        let (all, chosen) = gather_inputs(&args.input)?;
        let OutputArgs { output, figure, .. } = self.output;
        let outputs = [output.as_deref(), figure.plot.as_deref(), self.report];
        let analyse = |source: &Source, job: &mut Job| {
            check_distinct(source.companions(), outputs.into_iter().flatten())?;
            analyse(source, job)
        };
        let mut input = args.to_input();
        input.for_figure = figure.plot.is_some();
        if args.input.pool {
            usage(
                args.input.shard.is_none(),
                "--pool makes one result of all inputs; leave out --shard",
            )?;
            let mut batch: Batch = self;
            batch.also_reads.extend(all.iter().map(PathBuf::as_path));
            return batch.run_once(&all[0], |job| {
                analyse(&Source::pool(&all, input, job.journal.clone())?, job)
            });
        }
        if all.len() > 1 && self.output.out_dir.is_none() && input.unit.is_none() {
            input.table_unit = Some(first_unit(&all, &input));
        }
        let open = |path: &Path, job: &Job| Source::open(path, input.clone(), job.journal.clone());
        let many = all.len() > 1 || args.input.from_list.is_some();
        self.run(&all, &chosen, many, &|path, job| analyse(&open(path, job)?, job))
    }
}

/// The unit of voltage of the first input that can be read twice. One table has one unit, and every
/// shard agrees on it.
fn first_unit(paths: &[PathBuf], input: &Input) -> String {
    let mut input = input.clone();
    input.epochs = Default::default();
    let open = |path: &PathBuf| Source::open(path, input.clone(), Journal::default()).ok();
    tvar_analysis::voltage_unit(paths.iter().filter(|path| path.is_file()).find_map(open).as_ref())
}
