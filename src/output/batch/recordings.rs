//! Running an analysis over recordings: each on its own, or pooled as runs of one.

use std::path::{Path, PathBuf};

use tvar_analysis::{Input, Journal, Source};

use super::settings::Batch;
use crate::args::{OutputArgs, RecordingArgs};
use crate::error::{Result, usage};
use crate::output::destination::check_distinct;
use crate::output::inputs::Inputs;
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
        let OutputArgs { output, out_dir, figure, .. } = self.output;
        let inputs = Inputs::gather(&args.input, out_dir.is_none())?;
        let mut input = args.to_input();
        input.for_figure = figure.plot.is_some();
        if inputs.units.len() > 1 && out_dir.is_none() && input.unit.is_none() {
            input.table_unit = Some(first_unit(&inputs, &input));
        }
        let outputs = [output.as_deref(), figure.plot.as_deref(), self.report];
        self.run(&inputs, &|unit, job| {
            let source = match args.input.pool {
                true => Source::pool(&unit.paths, input.clone(), job.journal.clone())?,
                false => Source::open(&unit.paths[0], input.clone(), job.journal.clone())?,
            };
            check_distinct(source.companions(), outputs.into_iter().flatten())?;
            job.size.channels = source.channel_count();
            analyse(&source, job)
        })
    }
}

/// The unit of voltage of the first input that can be read twice. One table has one unit, and every
/// shard agrees on it.
fn first_unit(inputs: &Inputs, input: &Input) -> String {
    let mut input = input.clone();
    input.epochs = Default::default();
    let open = |path: &Path| Source::open(path, input.clone(), Journal::default()).ok();
    tvar_analysis::voltage_unit(
        inputs.paths().filter(|path| path.is_file()).find_map(open).as_ref(),
    )
}
