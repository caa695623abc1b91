//! Gathering the results of several inputs, and writing them as one table, picture and report.

use std::io::IsTerminal;

use serde_json::{Map, Value, json};
use tvar_io::table::{FORMAT_VERSION, Table, column_union};
use tvar_plot::Figure;

use super::plan::Paths;
use super::settings::{Batch, TOOL};
use crate::args::typed;
use crate::error::{Error, Result, usage};
use crate::output::destination::{Destination, as_file};
use crate::output::fingerprint::Fingerprint;
use crate::output::format::Layout;
use crate::output::job::Job;
use crate::output::json::write_json;
use crate::output::picture::Picture;
use crate::output::sink::{Sink, Stream, spool_failure};
use crate::output::{notes, parameters};

/// The finished jobs of one table. Its files are opened first, so that a bad path fails at once.
pub(super) struct Collected {
    pub table: Option<Destination>,
    plot: Option<Picture>,
    report: Option<Destination>,
    same_columns: bool,
    held: Option<Table>,
    /// The output, once a job has taken it from `table` and written to it.
    streamed: Option<Box<Stream>>,
    figure: Figure,
    entries: Vec<Value>,
    inputs: Vec<String>,
    chosen: Vec<Value>,
}

impl Collected {
    pub fn open(batch: &Batch, paths: &Paths) -> Result<Self> {
        Ok(Self {
            table: batch.wants_table().then(|| open_table(batch, paths)).transpose()?,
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
            streamed: None,
            figure: Figure::default(),
            entries: Vec::new(),
            inputs: Vec::new(),
            chosen: Vec::new(),
        })
    }

    pub fn add(&mut self, job: Job, among_others: bool) -> Result<()> {
        match (job.sink, &mut self.held) {
            (Sink::Stream(stream), _) => self.streamed = Some(stream),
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
        let fields = [
            ("tool", json!(TOOL)),
            ("command", json!(batch.command)),
            ("parameters", json!(parameters)),
            ("inputs", json!(self.inputs)),
        ];
        fields.into_iter().map(|(name, value)| (name.to_owned(), value)).collect()
    }

    /// Writes everything, and only then lets it appear, the table last. `is_whole` is whether
    /// every input is in it.
    pub fn finish(mut self, batch: &Batch, paths: &Paths, is_whole: bool) -> Result<()> {
        let about = self.about(batch);
        let plot = self.plot.take().map(|picture| picture.draw(&self.figure)).transpose()?;
        if let Some(destination) = &mut self.report {
            let mut report = Map::from_iter([("format_version".to_owned(), json!(FORMAT_VERSION))]);
            report
                .extend(about.clone().into_iter().chain([("results".into(), json!(self.entries))]));
            destination.write(|out| write_json(out, &Value::Object(report)))?;
        }
        // A closed pipe ends the table early, but the other files are still whole.
        let written = self.end_table(batch, about);
        if !matches!(written, Ok(()) | Err(Error::ClosedPipe)) {
            return written;
        }
        let partial = Fingerprint::of("partial", paths.fingerprint.may_stand_beside);
        let own = if is_whole { &paths.fingerprint } else { &partial };
        for (file, fingerprint) in
            [(plot, &paths.plot_fingerprint), (self.report, own), (self.table, own)]
        {
            file.map_or(Ok(()), |file| file.finish_as(Some(fingerprint)))?;
        }
        written
    }

    fn end_table(&mut self, batch: &Batch, about: Map<String, Value>) -> Result<()> {
        if let Some(mut stream) = self.streamed.take() {
            stream.end(about)?;
            self.table = Some(stream.destination);
            return Ok(());
        }
        let (Some(destination), Some(held)) = (&mut self.table, self.held.take()) else {
            return Ok(());
        };
        let columns = match batch.layout {
            Layout::Parameters => column_union(held.layouts(), parameters::column_rank),
            _ => held.layouts().next().unwrap_or_default().to_vec(),
        };
        let style = batch.style()?;
        destination.write(|mut out| held.write_to(&mut out, &style, &columns, |_| 0.0, about))
    }
}

fn open_table(batch: &Batch, paths: &Paths) -> Result<Destination> {
    let format = batch.format()?;
    let path = paths.table.as_deref();
    let on_terminal = as_file(path).is_none() && std::io::stdout().is_terminal();
    usage(
        !(on_terminal && format.is_binary()),
        format!("{} is binary; write it to a file with -o", typed(&format)),
    )?;
    let destination = Destination::open(path)?;
    Ok(if format.is_gzipped() { destination.gzipped() } else { destination })
}
