//! Gathering the results of several inputs, and writing them as one table, picture and report.

use serde_json::{Map, Value, json};
use tvar_io::table::{FORMAT_VERSION, Table, column_union};
use tvar_plot::Figure;

use super::{Batch, Layout, Paths};
use crate::error::{Error, Result};
use crate::output::job::{Job, Sink, spool_failure};
use crate::output::picture::Picture;
use crate::output::{Destination, notes, parameters, write_json};

/// The finished jobs of one table. Its files are opened first, so that a bad path fails at once.
pub(super) struct Collected {
    pub table: Option<Destination>,
    plot: Option<Picture>,
    report: Option<Destination>,
    same_columns: bool,
    held: Option<Table>,
    figure: Figure,
    entries: Vec<Value>,
    pub inputs: Vec<String>,
    chosen: Vec<Value>,
}

impl Collected {
    pub fn open(batch: &Batch, paths: &Paths) -> Result<Self> {
        Ok(Self {
            table: batch
                .wants_table(paths)
                .then(|| Destination::open(paths.table.as_deref()))
                .transpose()?,
            plot: paths
                .plot
                .as_deref()
                .map(|path| Picture::open(path, &batch.output.figure))
                .transpose()?,
            report: paths
                .report
                .as_deref()
                .map(|path| Destination::open(Some(path)))
                .transpose()?,
            same_columns: batch.layout != Layout::Parameters,
            held: None,
            figure: Figure::default(),
            entries: Vec::new(),
            inputs: Vec::new(),
            chosen: Vec::new(),
        })
    }

    pub fn add(&mut self, job: Job, among_others: bool) -> Result<()> {
        match (job.sink, &mut self.held) {
            (Sink::Stream { destination, .. }, _) => self.table = Some(destination),
            (Sink::Held(table), Some(held))
                if self.same_columns && table.layouts().next() != held.layouts().next() =>
            {
                return Err(Error::Failed(format!(
                    "{}: its columns differ from those of the first input; choose the same channels with -c, or use --out-dir",
                    job.name
                )));
            }
            (Sink::Held(table), Some(held)) => held.append(table).map_err(spool_failure)?,
            (Sink::Held(table), None) => self.held = Some(table),
            (Sink::Discard, _) => {}
        }
        self.figure.append(job.figure.unwrap_or_default(), among_others.then_some(&job.name));
        self.entries.extend(job.report.unwrap_or_default());
        self.chosen.extend(notes::choices(&job.name, &job.journal.entries()));
        self.inputs.push(job.name);
        Ok(())
    }

    /// How the result was made. A choice that came out the same everywhere stands in place of `auto`.
    pub fn about(&self, batch: &Batch) -> Map<String, Value> {
        let mut parameters = batch.parameters.clone();
        for (name, value) in self.chosen.first().and_then(Value::as_object).into_iter().flatten() {
            if !["file", "channel"].contains(&name.as_str())
                && self
                    .chosen
                    .iter()
                    .all(|other| other.get(name).is_none_or(|other| other == value))
            {
                parameters.insert(name.clone(), value.clone());
            }
        }
        parameters.insert("chosen".into(), json!(self.chosen));
        let tool = concat!("tvar ", env!("CARGO_PKG_VERSION"));
        let fields = [
            ("tool", json!(tool)),
            ("command", json!(batch.command)),
            ("parameters", json!(parameters)),
            ("inputs", json!(self.inputs)),
        ];
        fields.into_iter().map(|(name, value)| (name.to_owned(), value)).collect()
    }

    /// Writes everything, and only then lets it appear, the table last.
    pub fn finish(mut self, batch: &Batch) -> Result<()> {
        let about = self.about(batch);
        let plot = self.plot.map(|picture| picture.draw(&self.figure)).transpose()?;
        if let Some(destination) = &mut self.report {
            let mut report = Map::from_iter([("format_version".to_owned(), json!(FORMAT_VERSION))]);
            report
                .extend(about.clone().into_iter().chain([("results".into(), json!(self.entries))]));
            destination.write(|out| write_json(out, &Value::Object(report)))?;
        }
        // A closed pipe ends the table early, but the other files are still whole.
        let mut written = Ok(());
        if let (Some(destination), Some(held)) = (&mut self.table, self.held) {
            let columns = match batch.layout {
                Layout::Parameters => column_union(held.layouts(), parameters::column_rank),
                _ => held.layouts().next().unwrap_or_default().to_vec(),
            };
            let style = batch.style()?;
            written = destination
                .write(|mut out| held.write_to(&mut out, &style, &columns, |_| 0.0, about));
        }
        if matches!(written, Ok(()) | Err(Error::ClosedPipe)) {
            [plot, self.report, self.table]
                .into_iter()
                .flatten()
                .try_for_each(Destination::finish)?;
        }
        written
    }
}
