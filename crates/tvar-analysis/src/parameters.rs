//! Reading a parameter table back into models.

use std::path::Path;

use tvar_core::{Evolution, Term};
use tvar_io::table::{Block, read_blocks};

use crate::journal::Journal;
use crate::key::{ENTITIES, Key};
use crate::problems::{DocumentError, Error, ParameterFault, Result};

/// The columns that tell models apart, beside those of a cohort.
const KEYS: [&str; 5] = ["file", "channel", "epoch", "onset", "label"];

/// The models of a parameter table.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ParameterTable {
    /// The file's name.
    pub name: String,
    /// An evolution for each channel and epoch.
    pub models: Vec<(Key, Evolution)>,
}

impl ParameterTable {
    /// Reads a file, or standard input for `-`.
    pub fn read(path: &Path, journal: &Journal) -> Result<Self> {
        let wanted = |name: &str| {
            ["time", "fs", "variance", "power"].contains(&name) || name.parse::<Term>().is_ok()
        };
        let (names, blocks) = journal.reading(path, |path, warnings| {
            read_blocks(path, &[&KEYS[..], &ENTITIES].concat(), wanted, warnings)
        })?;
        let name = tvar_io::display_name(path);
        let models = Columns::find(&names)
            .and_then(|columns| blocks.into_iter().map(|block| columns.model(&block)).collect())
            .and_then(|models: Vec<_>| {
                if models.is_empty() { Err(ParameterFault::NoCoefficients) } else { Ok(models) }
            })
            .map_err(|fault| Error::new(&name, DocumentError::from(fault)))?;
        Ok(Self { name, models })
    }
}

/// Where each quantity stands in a row.
struct Columns {
    width: usize,
    time: usize,
    fs: usize,
    variance: usize,
    power: Option<usize>,
    terms: Vec<(Term, usize)>,
}

impl Columns {
    fn find(names: &[String]) -> Result<Self, ParameterFault> {
        let find = |name: &str| names.iter().position(|known| known == name);
        let needed = |name| find(name).ok_or(ParameterFault::MissingColumn(name));
        let time = needed("time")?;
        let fs = needed("fs")?;
        let variance = needed("variance")?;
        let parsed = names.iter().enumerate().filter_map(|(k, name)| Some((name.parse().ok()?, k)));
        let mut terms: Vec<(Term, usize)> = parsed.collect();
        terms.sort();
        if terms.is_empty() || terms.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            return Err(ParameterFault::NoCoefficients);
        }
        Ok(Self { width: names.len(), time, fs, variance, power: find("power"), terms })
    }

    fn model(&self, block: &Block) -> Result<(Key, Evolution), ParameterFault> {
        let key = key_of(block)?;
        let column = |k: usize| -> Vec<f64> {
            block.values.iter().skip(k).step_by(self.width).copied().collect()
        };
        let rates = column(self.fs);
        if !rates.iter().all(|&rate| rate == rates[0] && (1e-6..=1e9).contains(&rate)) {
            return Err(ParameterFault::BadRate { key: key.to_string() });
        }
        let times = column(self.time);
        let rises =
            |row: usize| times[row].abs() < 1e12 && (row == 0 || times[row - 1] < times[row]);
        if let Some(row) = (0..times.len()).find(|&row| !rises(row)) {
            let place = block.place(row);
            return Err(match times[row].is_nan() {
                true => ParameterFault::NoTime { place },
                false => ParameterFault::TimesDoNotRise { key: key.to_string(), place },
            });
        }
        let terms = self.terms.iter().map(|term| term.0.clone()).collect();
        let mut evolution = Evolution::new(rates[0], terms, times);
        for ((row, k), value) in evolution.coefficients.indexed_iter_mut() {
            *value = block.values[row * self.width + self.terms[k].1];
        }
        evolution.variance = column(self.variance);
        evolution.power = self.power.map_or(evolution.power, column);
        match (0..evolution.len()).find(|&row| is_faulty(&evolution, row)) {
            Some(row) => {
                Err(ParameterFault::BadRow { key: key.to_string(), place: block.place(row) })
            }
            None => Ok((key, evolution)),
        }
    }
}

fn key_of(block: &Block) -> Result<Key, ParameterFault> {
    let [file, channel, epoch, onset, label] = [0, 1, 2, 3, 4].map(|k| block.key[k].clone());
    let number =
        |text: String| text.trim_end_matches(".0").parse().or(Err(ParameterFault::BadEpoch(text)));
    let epoch = epoch.map(number).transpose()?;
    let onset = onset.and_then(|text| text.parse().ok());
    let cells = ENTITIES.into_iter().zip(&block.key[KEYS.len()..]);
    let entities = cells.filter_map(|(name, cell)| Some((name, cell.clone()?))).collect();
    Ok(Key { entities, file, onset, label, ..Key::new(channel.as_deref().unwrap_or("ch1"), epoch) })
}

fn is_faulty(evolution: &Evolution, row: usize) -> bool {
    evolution.variance[row] < 0.0
        || evolution.power[row] < 0.0
        || evolution.coefficients.row(row).iter().any(|a| a.is_nan() || a.abs() > 1e50)
}
