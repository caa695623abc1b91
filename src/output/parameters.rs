//! The parameter table: writing evolutions, and reading them back.

use std::path::Path;

use tvar_core::{Evolution, Term};
use tvar_io::table::{Rows, read_blocks};

use super::Job;
use crate::error::{Error, Result};

/// Where a column stands in a table of several models.
pub fn column_rank(name: &str) -> (u8, Option<Term>) {
    match (name.parse(), name.strip_suffix("_sd")) {
        (Ok(term), _) => (1, Some(term)),
        (_, Some(term)) => (3, term.parse().ok()),
        _ => (2 * u8::from(["variance", "power"].contains(&name)), None),
    }
}

/// What a block of rows belongs to.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Key {
    /// The `file` of a table that was read, if it has that column.
    pub file: Option<String>,
    /// The channel's label.
    pub channel: String,
    /// The epoch's number.
    pub epoch: Option<usize>,
}

impl Key {
    /// A channel or one of its epochs.
    pub fn new(channel: &str, epoch: Option<usize>) -> Self {
        Self { file: None, channel: channel.into(), epoch }
    }

    /// The key's columns followed by `others`.
    pub fn columns(&self, others: &[&str]) -> Vec<String> {
        let own =
            [self.file.as_ref().map(|_| "file"), Some("channel"), self.epoch.map(|_| "epoch")];
        own.into_iter().flatten().chain(others.iter().copied()).map(String::from).collect()
    }

    /// The start of each of its rows.
    pub fn cells(&self, job: &Job) -> Rows {
        let mut cells = job.key();
        for text in self.file.iter().chain([&self.channel]) {
            cells.text(text);
        }
        self.epoch.map(|epoch| cells.time(epoch as f64));
        cells
    }
}

impl std::fmt::Display for Key {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.file.iter().try_for_each(|file| write!(f, "{file}, "))?;
        f.write_str(&self.channel)?;
        self.epoch.iter().try_for_each(|epoch| write!(f, ", epoch {epoch}"))
    }
}

/// Adds an evolution to a job's table.
pub fn write(job: &mut Job, key: &Key, evolution: &Evolution) -> Result<()> {
    let mut columns = key.columns(&["time", "fs"]);
    columns.extend(
        evolution.terms.iter().map(Term::to_string).chain(["variance".into(), "power".into()]),
    );
    columns.extend(
        evolution.deviations.iter().flat_map(|_| &evolution.terms).map(|term| format!("{term}_sd")),
    );
    let cells = key.cells(job);
    job.write(&columns, evolution.len(), 1, |range, rows| {
        for row in range {
            rows.cells(&cells).time(evolution.time[row]).time(evolution.fs);
            let levels = [evolution.variance[row], evolution.power[row]];
            let deviations = evolution.deviations.iter().flat_map(|sd| sd.row(row));
            evolution
                .coefficients
                .row(row)
                .into_iter()
                .chain(&levels)
                .chain(deviations)
                .fold(&mut *rows, |rows, &value| rows.number(value))
                .end();
        }
        Ok(())
    })
}

/// Reads a parameter table: an evolution for each channel and epoch.
pub fn read(path: &Path) -> Result<Vec<(Key, Evolution)>> {
    let wanted = |name: &str| {
        ["time", "fs", "variance", "power"].contains(&name) || name.parse::<Term>().is_ok()
    };
    let (names, blocks) = crate::log::reading(path, |path, warnings| {
        read_blocks(path, &["file", "channel", "epoch"], wanted, warnings)
    })?;
    let fail = |cause: String| {
        Error::Failed(format!(
            "{}: {cause}; give a parameter table as `tvar smooth` writes it",
            tvar_io::display_name(path)
        ))
    };
    let find = |name: &str| names.iter().position(|known| known == name);
    let needed = |name: &str| find(name).ok_or_else(|| fail(format!("it has no `{name}` column")));
    let time = needed("time")?;
    let fs = needed("fs")?;
    let variance = needed("variance")?;
    let mut terms: Vec<(Term, usize)> =
        names.iter().enumerate().filter_map(|(k, name)| Some((name.parse().ok()?, k))).collect();
    terms.sort();
    if terms.is_empty() || blocks.is_empty() || terms.windows(2).any(|pair| pair[0].0 == pair[1].0)
    {
        return Err(fail(
            "it needs rows, and one column for each coefficient, such as `a1`".into(),
        ));
    }
    blocks
        .into_iter()
        .map(|block| {
            let [file, channel, epoch] = [0, 1, 2].map(|k| block.key[k].clone());
            let epoch = epoch
                .map(|text| {
                    text.trim_end_matches(".0")
                        .parse()
                        .map_err(|_| fail(format!("`{text}` is not an epoch number")))
                })
                .transpose()?;
            let key = Key { file, channel: channel.unwrap_or_else(|| "ch1".into()), epoch };
            let column = |k: usize| -> Vec<f64> {
                block.values.iter().skip(k).step_by(names.len()).copied().collect()
            };
            let rates = column(fs);
            let times = column(time);
            if !rates.iter().all(|&rate| rate == rates[0] && (1e-6..=1e9).contains(&rate)) {
                return Err(fail(format!("{key} does not have one positive `fs`")));
            }
            if !times.is_sorted_by(|a, b| a < b) || !times.iter().all(|time| time.abs() < 1e12) {
                return Err(fail(format!("the times of {key} do not rise")));
            }
            let mut evolution =
                Evolution::new(rates[0], terms.iter().map(|term| term.0.clone()).collect(), times);
            for ((row, k), value) in evolution.coefficients.indexed_iter_mut() {
                *value = block.values[row * names.len() + terms[k].1];
            }
            evolution.variance = column(variance);
            evolution.power = find("power").map_or(evolution.power, column);
            let faulty = |&row: &usize| {
                evolution.variance[row] < 0.0
                    || evolution.power[row] < 0.0
                    || evolution.coefficients.row(row).iter().any(|a| a.is_nan() || a.abs() > 1e50)
            };
            match (0..evolution.len()).find(faulty) {
                Some(row) => Err(fail(format!(
                    "{key} at {} s has a missing or huge coefficient, or a negative variance",
                    evolution.time[row]
                ))),
                None => Ok((key, evolution)),
            }
        })
        .collect()
}
