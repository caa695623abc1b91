//! Which files a run writes, and which of them are there already.

use std::path::{Path, PathBuf};

use serde_json::json;

use super::settings::{Batch, TOOL};
use crate::args::{OutputArgs, values};
use crate::error::{Error, Result, usage};
use crate::log;
use crate::output::destination::{as_file, check_distinct};
use crate::output::fingerprint::Fingerprint;
use crate::output::inputs::{Inputs, Unit};

/// The files of one table.
pub(super) struct Paths {
    pub table: Option<PathBuf>,
    pub plot: Option<PathBuf>,
    pub report: Option<PathBuf>,
    /// Of the table and the report.
    pub fingerprint: Fingerprint,
    pub plot_fingerprint: Fingerprint,
}

/// What is at an input's paths.
#[derive(Clone, Copy, PartialEq)]
enum Found {
    Nothing,
    Same,
    Other,
    Unmarked,
}

impl Paths {
    fn all(&self) -> impl Iterator<Item = &Path> {
        [&self.table, &self.plot, &self.report].into_iter().flatten().map(PathBuf::as_path)
    }

    fn found(&self) -> Found {
        if as_file(self.table.as_deref()).is_none() || !self.all().all(Path::exists) {
            return Found::Nothing;
        }
        let matches = |path: &Path| {
            let is_plot = self.plot.as_deref() == Some(path);
            if is_plot { &self.plot_fingerprint } else { &self.fingerprint }.matches(path)
        };
        let verdicts: Vec<Option<bool>> = self.all().map(matches).collect();
        match () {
            () if verdicts.contains(&Some(false)) => Found::Other,
            () if verdicts.contains(&None) => Found::Unmarked,
            () => Found::Same,
        }
    }
}

/// The files of a run.
pub(super) struct Plan {
    /// For each unit with `--out-dir`, and else for all together.
    paths: Vec<Paths>,
    pub is_separate: bool,
}

impl Plan {
    /// Checks the files against the inputs, and creates the output folder.
    pub fn new(batch: &Batch, inputs: &Inputs) -> Result<Self> {
        let OutputArgs { output, out_dir, skip_existing, .. } = batch.output;
        usage(
            !skip_existing || output.is_some() || out_dir.is_some(),
            "--skip-existing needs -o or --out-dir",
        )?;
        let paths: Vec<Paths> = match out_dir {
            None => vec![together(batch, inputs)?],
            Some(folder) => {
                let paths = inputs.units.iter().map(|unit| in_folder(batch, folder, unit));
                paths.collect::<Result<_>>()?
            }
        };
        if let Some(folder) = out_dir {
            std::fs::create_dir_all(folder)
                .map_err(|error| Error::writing(folder.display(), error))?;
        }
        check_distinct(
            inputs.paths().chain(batch.also_reads.iter().copied()),
            paths.iter().flat_map(Paths::all).chain(batch.also_writes.iter().copied()),
        )?;
        Ok(Self { paths, is_separate: out_dir.is_some() })
    }

    /// The files that a unit's results go to.
    pub fn paths_of(&self, unit: usize) -> &Paths {
        &self.paths[if self.is_separate { unit } else { 0 }]
    }

    /// The units whose files are missing or came from other settings. It says what it leaves out.
    pub fn still_to_do(&self, units: &[usize]) -> Vec<usize> {
        let found: Vec<Found> = units.iter().map(|&unit| self.paths_of(unit).found()).collect();
        let tables = |wanted: Found| {
            let places = units.iter().zip(&found).filter(|pair| *pair.1 == wanted);
            let tables = places.filter_map(|(&unit, _)| self.paths_of(unit).table.as_deref());
            let mut names: Vec<String> = tables.map(tvar_io::display_name).collect();
            names.dedup();
            (!names.is_empty()).then(|| log::list(names, 3))
        };
        if let Some(names) = tables(Found::Other) {
            log::warn(format!("{names}: made with other settings or inputs, so made again"));
        }
        if let Some(names) = tables(Found::Unmarked) {
            log::warn(format!(
                "{names}: kept, though nothing records the settings; delete what is to be made again"
            ));
        }
        let undone =
            units.iter().zip(found).filter(|pair| matches!(pair.1, Found::Nothing | Found::Other));
        let todo: Vec<usize> = undone.map(|(&unit, _)| unit).collect();
        if todo.len() < units.len() {
            let skipped = units.len() - todo.len();
            log::note(format!("skipping {skipped} of {} inputs, whose outputs exist", units.len()));
        }
        todo
    }
}

fn together(batch: &Batch, inputs: &Inputs) -> Result<Paths> {
    let units: Vec<&Unit> = inputs.chosen.iter().map(|&unit| &inputs.units[unit]).collect();
    let (fingerprint, plot_fingerprint) = fingerprints(batch, &units)?;
    Ok(Paths {
        table: batch.output.output.clone(),
        plot: batch.output.figure.plot.clone(),
        report: batch.report.map(Path::to_owned),
        fingerprint,
        plot_fingerprint,
    })
}

fn in_folder(batch: &Batch, folder: &Path, unit: &Unit) -> Result<Paths> {
    let path = |ending: &str| folder.join(format!("{}.{ending}", unit.stem));
    let (fingerprint, plot_fingerprint) = fingerprints(batch, &[unit])?;
    Ok(Paths {
        table: Some(path(&batch.format()?.extension())),
        plot: batch.output.figure.plot.as_deref().map(|plot| path(&values::extension(plot))),
        report: batch.report.map(|_| path("report.json")),
        fingerprint,
        plot_fingerprint,
    })
}

/// Those of the table and of the picture. An input counts by its name, wherever it is read from.
fn fingerprints(batch: &Batch, units: &[&Unit]) -> Result<(Fingerprint, Fingerprint)> {
    let OutputArgs { out_dir, skip_existing, precision, figure, .. } = batch.output;
    let paths = units.iter().flat_map(|unit| &unit.paths);
    let names: Vec<_> = paths.map(|path| path.file_name().unwrap_or_default()).collect();
    let settings = json!([TOOL, batch.command, batch.parameters]);
    let table = format!("{settings} {names:?} {:?} {precision:?}", batch.format()?);
    let mut figure = figure.clone();
    figure.plot = None;
    let picture = format!("{settings} {names:?} {figure:?}");
    let may_be_resumed = *skip_existing || out_dir.is_some();
    Ok((Fingerprint::of(&table, may_be_resumed), Fingerprint::of(&picture, may_be_resumed)))
}
