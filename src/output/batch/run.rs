//! The loop over a run's inputs.

use std::path::Path;

use tvar_analysis::parallel;
use tvar_io::table::{Format, Table};
use tvar_plot::Figure;

use super::collected::Collected;
use super::plan::{Paths, Plan};
use super::settings::Batch;
use crate::error::{Error, Result, usage};
use crate::log;
use crate::output::format::Layout;
use crate::output::inputs::{Inputs, Unit};
use crate::output::job::Job;
use crate::output::notes;
use crate::output::sink::Sink;

/// The analysis of one unit.
pub(super) type Analyse<'f> = &'f (dyn Fn(&Unit, &mut Job) -> Result<()> + Sync);
type AnalyseOnce<'f> = Box<dyn FnOnce(&mut Job) -> Result<()> + 'f>;

impl Batch<'_> {
    /// Runs `analyse` once, on what `name` stands for.
    pub fn run_once(self, name: &Path, analyse: impl FnOnce(&mut Job) -> Result<()>) -> Result<()> {
        let inputs = Inputs::one(vec![name.to_owned()]);
        let plan = Plan::new(&self, &inputs)?;
        if self.to_do(&plan, &inputs).is_empty() {
            return Ok(());
        }
        self.run_single(&inputs, 0, plan.paths_of(0), Box::new(analyse))
    }

    fn to_do(&self, plan: &Plan, inputs: &Inputs) -> Vec<usize> {
        if self.output.skip_existing {
            plan.still_to_do(&inputs.chosen)
        } else {
            inputs.chosen.clone()
        }
    }

    pub(super) fn run(&self, inputs: &Inputs, analyse: Analyse) -> Result<()> {
        let plan = Plan::new(self, inputs)?;
        let todo = self.to_do(&plan, inputs);
        let alone = |k: usize| {
            self.run_single(
                inputs,
                k,
                plan.paths_of(k),
                Box::new(|job| analyse(&inputs.units[k], job)),
            )
        };
        if todo.is_empty() {
            Ok(())
        } else if !inputs.are_many {
            alone(0)
        } else if plan.is_separate {
            let failures = each(&todo, &|k| alone(k).map(|()| None), &mut |_| Ok(()))?;
            Error::count(failures, todo.len())
        } else {
            self.run_together(inputs, &todo, plan.paths_of(0), analyse)
        }
    }

    /// Makes one table of all the inputs.
    fn run_together(
        &self,
        inputs: &Inputs,
        todo: &[usize],
        paths: &Paths,
        analyse: Analyse,
    ) -> Result<()> {
        usage(
            self.is_table()?,
            "this format holds one recording; give --out-dir to write a file for each",
        )?;
        let mut collected = Collected::open(self, paths)?;
        let work = |k: usize| {
            let sink =
                if self.wants_table() { Sink::Held(Table::default()) } else { Sink::Discard };
            let mut job = self.job(inputs, k, sink)?;
            attempt(&mut job, true, Box::new(|job| analyse(&inputs.units[k], job)))?;
            Ok(Some(job))
        };
        let failures = each(todo, &work, &mut |job| collected.add(job, true))?;
        if failures < todo.len() {
            // A table that lacks an input is not what was asked for, and must not be skipped later.
            collected.finish(self, paths, failures == 0)?;
        }
        Error::count(failures, todo.len())
    }

    fn run_single(
        &self,
        inputs: &Inputs,
        k: usize,
        paths: &Paths,
        analyse: AnalyseOnce,
    ) -> Result<()> {
        let mut collected = Collected::open(self, paths)?;
        let is_table = self.is_table()?;
        // A parameter table's columns, and the settings that JSON begins with, come only at the end.
        let is_held = is_table
            && (self.layout == Layout::Parameters || self.format()?.table() == Some(Format::Json));
        let sink = match collected.table.take_if(|_| !is_held) {
            Some(destination) => Sink::stream(destination),
            None if collected.table.is_some() => Sink::Held(Table::default()),
            None => Sink::Discard,
        };
        let mut job = self.job(inputs, k, sink)?;
        attempt(&mut job, is_table, analyse)?;
        collected.add(job, false)?;
        collected.finish(self, paths, true)
    }

    fn job(&self, inputs: &Inputs, k: usize, sink: Sink) -> Result<Job> {
        let unit = &inputs.units[k];
        let mut prefix = self.style()?;
        unit.cells.iter().fold(&mut prefix, |prefix, cell| prefix.text(cell));
        Ok(Job {
            name: tvar_io::display_name(&unit.paths[0]),
            format: self.format()?,
            figure: self.output.figure.plot.as_ref().map(|_| Figure::default()),
            report: self.report.map(|_| Vec::new()),
            journal: log::journal(),
            has_side_files: !self.also_writes.is_empty(),
            prefix,
            prefix_columns: inputs.columns.clone(),
            sink,
            size: Default::default(),
        })
    }
}

/// Works on the units side by side, and passes their jobs to `keep` in order. Reports each that
/// fails, and returns how many did.
fn each(
    todo: &[usize],
    work: &(dyn Fn(usize) -> Result<Option<Job>> + Sync),
    keep: &mut dyn FnMut(Job) -> Result<()>,
) -> Result<usize> {
    let bar = log::progress(todo.len(), "files");
    let mut failures = 0;
    let take = |outcome: Result<Option<Job>>| {
        bar.inc(1);
        match outcome.and_then(|job| job.map_or(Ok(()), &mut *keep)) {
            Err(error @ Error::Usage(_)) => return Err(error),
            Err(error) => {
                log::error(error);
                failures += 1;
            }
            Ok(()) => {}
        }
        Ok(())
    };
    parallel::files_in_order(todo.len(), |k| work(todo[k]), take)?;
    Ok(failures)
}

/// Runs an analysis, and reports its notes whether or not it succeeds.
fn attempt(job: &mut Job, is_table: bool, analyse: AnalyseOnce) -> Result<()> {
    let mut outcome = analyse(job).map_err(|error| error.within(&job.name));
    if outcome.is_ok() && is_table && job.sink.is_empty() {
        outcome = Err(Error::Failed(format!(
            "{}: no epoch or time point is left to write; raise --reject, or lower --step",
            job.name
        )));
    }
    if !matches!(outcome, Err(Error::ClosedPipe)) {
        notes::report(&job.name, &job.journal.entries());
    }
    outcome
}
