//! Running a command over its inputs. A bad file is reported, and the others go on.

mod collected;
mod recordings;

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde_json::{Map, Value, json};
use tvar_analysis::parallel;
use tvar_io::table::{Format, Precision, Rows, Table};
use tvar_plot::Figure;

use self::collected::Collected;
use super::destination::{as_file, check_distinct};
use super::job::{Job, Sink};
use super::{inputs, notes};
use crate::args::{FormatName, OutputArgs, typed};
use crate::error::{Error, Result, usage};
use crate::log;

/// What a command's main output is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Layout {
    /// A table whose columns are the same for every channel.
    Table,
    /// A parameter table, whose columns are those of all its models.
    Parameters,
    /// Signals: a table or EDF+.
    Signals,
    /// One of these formats, written by the command itself. The first is the default.
    Document(&'static [FormatName]),
}

/// A command's run over its inputs.
pub struct Batch<'a> {
    command: &'static str,
    parameters: Map<String, Value>,
    layout: Layout,
    output: &'a OutputArgs,
    /// Significant digits, unless `--precision` is given.
    pub precision: Precision,
    /// Where the `--report` goes.
    pub report: Option<&'a Path>,
    /// Other files that the command reads, which no output may overwrite.
    pub also_reads: Vec<&'a Path>,
    /// Other files that the command writes.
    pub also_writes: Vec<&'a Path>,
}

/// The files of one table.
struct Paths {
    table: Option<PathBuf>,
    plot: Option<PathBuf>,
    report: Option<PathBuf>,
}

impl Paths {
    fn all(&self) -> impl Iterator<Item = &Path> {
        [&self.table, &self.plot, &self.report].into_iter().flatten().map(PathBuf::as_path)
    }

    fn exist(&self) -> bool {
        as_file(self.table.as_deref()).is_some() && self.all().all(Path::exists)
    }
}

impl<'a> Batch<'a> {
    /// A run of `command` with the given flags.
    pub fn new(
        command: &'static str,
        flags: &impl Serialize,
        layout: Layout,
        output: &'a OutputArgs,
    ) -> Self {
        let parameters = serde_json::to_value(flags)
            .ok()
            .and_then(|value| value.as_object().cloned())
            .unwrap_or_default();
        let precision =
            Precision::Digits(if matches!(layout, Layout::Parameters | Layout::Signals) {
                10
            } else {
                6
            });
        Self {
            command,
            parameters,
            layout,
            output,
            precision,
            report: None,
            also_reads: Vec::new(),
            also_writes: Vec::new(),
        }
    }

    /// Records a resolved setting for JSON output.
    pub fn set(&mut self, name: &str, value: impl Serialize) {
        self.parameters.insert(name.into(), json!(value));
    }

    /// The format of the main output.
    pub fn format(&self) -> Result<FormatName> {
        use FormatName::{Csv, Edf, Json, Tsv};
        let allowed = match self.layout {
            Layout::Table | Layout::Parameters => &[Csv, Tsv, Json][..],
            Layout::Signals => &[Csv, Tsv, Json, Edf],
            Layout::Document(formats) => formats,
        };
        let extension =
            self.output.output.as_deref().map(crate::args::values::extension).unwrap_or_default();
        let misleading = self.output.format.is_none()
            && ["png", "svg", "gz", "bdf", "xlsx", "pdf"].contains(&extension.as_str());
        let names = log::list(allowed.iter().map(typed), 9);
        usage(
            !misleading,
            format!(
                "-o cannot write .{extension} files; the formats are {names}, and pictures come from --plot"
            ),
        )?;
        let format = self
            .output
            .format
            .or_else(|| FormatName::of(self.output.output.as_deref()?))
            .unwrap_or(allowed[0]);
        usage(
            allowed.contains(&format),
            format!(
                "`{}` cannot write {} here; the formats are {names}",
                self.command,
                typed(&format)
            ),
        )?;
        Ok(format)
    }

    /// Runs `analyse` once, on what `name` stands for.
    pub fn run_once(self, name: &Path, analyse: impl FnOnce(&mut Job) -> Result<()>) -> Result<()> {
        let paths = self.plan(&[name.to_owned()])?.remove(0);
        if self.output.skip_existing && paths.exist() {
            return Ok(());
        }
        self.run_single(name, &paths, analyse)
    }

    /// Each table's files, checked against the inputs. Creates the output folder.
    fn plan(&self, all: &[PathBuf]) -> Result<Vec<Paths>> {
        let format = self.format()?;
        let OutputArgs { output, out_dir, figure, .. } = self.output;
        let plot = &figure.plot;
        usage(
            !self.output.skip_existing || output.is_some() || out_dir.is_some(),
            "--skip-existing needs -o or --out-dir",
        )?;
        let planned = match out_dir {
            None => vec![Paths {
                table: output.clone(),
                plot: plot.clone(),
                report: self.report.map(Path::to_owned),
            }],
            Some(folder) => {
                std::fs::create_dir_all(folder)
                    .map_err(|error| Error::writing(folder.display(), error))?;
                inputs::output_names(all)
                    .iter()
                    .map(|name| Paths {
                        table: Some(folder.join(format!("{name}.{}", format.extension()))),
                        plot: plot.as_deref().map(|plot| {
                            folder.join(format!("{name}.{}", crate::args::values::extension(plot)))
                        }),
                        report: self.report.map(|_| folder.join(format!("{name}.report.json"))),
                    })
                    .collect()
            }
        };
        let reads = all.iter().map(PathBuf::as_path).chain(self.also_reads.iter().copied());
        check_distinct(
            reads,
            planned.iter().flat_map(Paths::all).chain(self.also_writes.iter().copied()),
        )?;
        Ok(planned)
    }

    fn run(
        &self,
        all: &[PathBuf],
        chosen: &[usize],
        many: bool,
        analyse: &(impl Fn(&Path, &mut Job) -> Result<()> + Sync),
    ) -> Result<()> {
        let planned = self.plan(all)?;
        let separate = self.output.out_dir.is_some();
        let paths_of = |k: usize| &planned[if separate { k } else { 0 }];
        let todo: Vec<usize> = chosen
            .iter()
            .copied()
            .filter(|&k| !(self.output.skip_existing && paths_of(k).exist()))
            .collect();
        if todo.len() < chosen.len() {
            log::note(format!(
                "skipping {} of {} inputs, whose outputs exist",
                chosen.len() - todo.len(),
                chosen.len()
            ));
        }
        if todo.is_empty() {
            return Ok(());
        } else if !many {
            return self.run_single(&all[0], &planned[0], |job| analyse(&all[0], job));
        }
        usage(
            separate || self.is_table()?,
            "this format holds one recording; give --out-dir to write a file for each",
        )?;

        let mut together = if separate { None } else { Some(Collected::open(self, &planned[0])?) };
        let bar = log::progress(todo.len(), "files");
        let mut failures = 0;
        let work = |k: usize| -> Result<Option<Job>> {
            let path = &all[todo[k]];
            let paths = paths_of(todo[k]);
            if separate {
                return self.run_single(path, paths, |job| analyse(path, job)).map(|()| None);
            }
            let mut job = self.job(
                path,
                paths,
                if self.wants_table(paths) { Sink::Held(Table::default()) } else { Sink::Discard },
            )?;
            job.prefix.text(&job.name);
            attempt(&mut job, true, |job| analyse(path, job)).map(|()| Some(job))
        };
        parallel::files_in_order(todo.len(), work, |outcome| {
            bar.inc(1);
            let added = outcome.and_then(|job| {
                job.zip(together.as_mut()).map_or(Ok(()), |(job, together)| together.add(job, true))
            });
            match added {
                Err(error @ Error::Usage(_)) => return Err(error),
                Err(error) => {
                    log::error(error);
                    failures += 1;
                }
                Ok(()) => {}
            }
            Ok(())
        })?;
        drop(bar);
        together
            .filter(|_| failures < todo.len())
            .map_or(Ok(()), |together| together.finish(self))?;
        Error::count(failures, todo.len())
    }

    fn is_table(&self) -> Result<bool> {
        Ok(!matches!(self.layout, Layout::Document(_)) && self.format()? != FormatName::Edf)
    }

    /// A picture with no other destination does not also flood the terminal.
    fn wants_table(&self, paths: &Paths) -> bool {
        paths.table.is_some() || paths.plot.is_none() || !std::io::stdout().is_terminal()
    }

    fn style(&self) -> Result<Rows> {
        let format = match self.format()? {
            FormatName::Json => Format::Json,
            FormatName::Tsv => Format::Tsv,
            _ => Format::Csv,
        };
        Ok(Rows::new(format, self.output.precision.unwrap_or(self.precision)))
    }

    fn job(&self, input: &Path, paths: &Paths, sink: Sink) -> Result<Job> {
        let figure = paths.plot.as_ref().map(|_| Figure::default());
        let report = paths.report.as_ref().map(|_| Vec::new());
        Ok(Job {
            name: tvar_io::display_name(input),
            format: self.format()?,
            figure,
            report,
            journal: log::journal(),
            has_side_files: !self.also_writes.is_empty(),
            prefix: self.style()?,
            sink,
        })
    }

    fn run_single(
        &self,
        input: &Path,
        paths: &Paths,
        analyse: impl FnOnce(&mut Job) -> Result<()>,
    ) -> Result<()> {
        let mut collected = Collected::open(self, paths)?;
        let held = self.is_table()?
            && (self.layout == Layout::Parameters || self.format()? == FormatName::Json);
        let binary_on_terminal = self.format()? == FormatName::Edf
            && as_file(paths.table.as_deref()).is_none()
            && std::io::stdout().is_terminal();
        usage(!binary_on_terminal, "EDF is binary; write it to a file with -o")?;
        let sink = match collected.table.take_if(|_| !held) {
            Some(destination) => Sink::Stream { destination, has_header: false },
            None if collected.table.is_some() => Sink::Held(Table::default()),
            None => Sink::Discard,
        };
        let mut job = self.job(input, paths, sink)?;
        attempt(&mut job, self.is_table()?, analyse)?;
        collected.add(job, false)?;
        collected.finish(self)
    }
}

/// Runs an analysis, and reports its notes whether or not it succeeds.
fn attempt(
    job: &mut Job,
    is_table: bool,
    analyse: impl FnOnce(&mut Job) -> Result<()>,
) -> Result<()> {
    let outcome = analyse(job).map_err(|error| error.within(&job.name)).and_then(|()| {
        match job.sink.is_empty() && is_table {
            true => Err(Error::Failed(format!(
                "{}: no epoch or time point is left to write; raise --reject, or lower --step",
                job.name
            ))),
            false => Ok(()),
        }
    });
    if !matches!(outcome, Err(Error::ClosedPipe)) {
        notes::report(&job.name, &job.journal.entries());
    }
    outcome
}
