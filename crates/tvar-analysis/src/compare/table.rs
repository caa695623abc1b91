//! The rows of one or more result tables, grouped into series.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

use tvar_io::table::{Block, read_blocks};

use super::settings::Settings;
use crate::defaults::compare::{ERDS, POWERS, VALUES};
use crate::journal::Journal;
use crate::problems::{CompareError, Error, Result};

/// The columns that tell recordings apart.
pub(super) const RECORDING: [&str; 5] = ["file", "subject", "session", "task", "run"];

/// The columns whose values are tested side by side, in the order in which results have them.
pub(super) const SITE: [&str; 6] = ["channel", "source", "target", "label", "state", "band"];

/// Rows that differ only in time and frequency.
pub(super) struct Series {
    /// A cell for each of the table's keys; `None` where it lacks the column.
    pub key: Vec<Option<String>>,
    /// Row after row, a number for each of the table's `numeric` columns.
    numbers: Vec<f64>,
}

/// Tables with the same columns, as one. One without a `file` column is a file of its own name.
pub(super) struct Table {
    /// Every column, in lower case.
    pub columns: Vec<String>,
    pub keys: Vec<String>,
    numeric: Vec<String>,
    pub series: Vec<Series>,
}

impl Table {
    pub fn read(paths: &[PathBuf], settings: &Settings, journal: &Journal) -> Result<Self> {
        let known = RECORDING.iter().chain(&["epoch"]).chain(&SITE);
        let mut keys: Vec<String> = known.map(|&key| key.to_owned()).collect();
        keys.extend(settings.condition_column().filter(|column| !keys.contains(column)));
        let mut table = Self { columns: Vec::new(), keys, numeric: Vec::new(), series: Vec::new() };
        let mut index = HashMap::new();
        for (number, path) in paths.iter().enumerate() {
            let name = tvar_io::display_name(path);
            let (columns, numeric, blocks) = table.read_one(path, settings, journal)?;
            if blocks.is_empty() {
                return Err(Error::new(&name, CompareError::Empty));
            } else if number > 0 && (columns != table.columns || numeric != table.numeric) {
                let first = tvar_io::display_name(&paths[0]);
                return Err(Error::new(&name, CompareError::OtherColumns { first }));
            }
            table.columns = columns;
            table.numeric = numeric;
            for Block { mut key, values, .. } in blocks {
                key[0].get_or_insert_with(|| name.clone());
                let at = *index.entry(key.clone()).or_insert(table.series.len());
                match table.series.get_mut(at) {
                    Some(series) => series.numbers.extend(values),
                    None => table.series.push(Series { key, numbers: values }),
                }
            }
        }
        Ok(table)
    }

    /// A table's columns, those of them whose numbers were kept, and its rows.
    fn read_one(
        &self,
        path: &Path,
        settings: &Settings,
        journal: &Journal,
    ) -> Result<(Vec<String>, Vec<String>, Vec<Block>)> {
        let columns = RefCell::new(Vec::<String>::new());
        let wanted = |name: &str| {
            let mut columns = columns.borrow_mut();
            if !columns.iter().any(|known| known == name) {
                columns.push(name.into());
            }
            let is_value = match &settings.value {
                // The power beside `erds` tells its unit.
                Some(value) if value.eq_ignore_ascii_case(ERDS) => {
                    name == ERDS || POWERS.contains(&name)
                }
                Some(value) => value.eq_ignore_ascii_case(name),
                None => VALUES.contains(&name),
            };
            is_value || ["time", "onset", "freq"].contains(&name)
        };
        let keys: Vec<&str> = self.keys.iter().map(String::as_str).collect();
        let read = |path: &Path, oddities: &mut _| read_blocks(path, &keys, wanted, oddities);
        let (numeric, blocks) = journal.reading(path, read)?;
        Ok((columns.into_inner(), numeric, blocks))
    }

    pub fn has(&self, column: &str) -> bool {
        self.columns.iter().any(|name| name == column)
    }

    pub fn no_column(&self, column: &str) -> CompareError {
        CompareError::NoColumn { column: column.into(), present: self.columns.clone() }
    }

    /// A series' cell in a key column.
    pub fn cell<'a>(&self, series: &'a Series, column: &str) -> Option<&'a str> {
        series.key[self.keys.iter().position(|key| key == column)?].as_deref()
    }

    /// The different cells of a key column, in order of appearance.
    pub fn distinct(&self, column: &str) -> Vec<&str> {
        let mut seen = std::collections::HashSet::new();
        let cells = self.series.iter().filter_map(|series| self.cell(series, column));
        cells.filter(|&cell| seen.insert(cell)).collect()
    }

    /// Where a numeric column stands in each of the [`rows`](Self::rows).
    pub fn numeric(&self, column: &str) -> Option<usize> {
        self.numeric.iter().position(|name| name == column)
    }

    /// A series' numbers, a row at a time. The table must have a numeric column.
    pub fn rows<'a>(&self, series: &'a Series) -> impl Iterator<Item = &'a [f64]> + use<'a> {
        series.numbers.chunks_exact(self.numeric.len())
    }

    /// A series in words, for a message.
    pub fn describe(&self, series: &Series) -> String {
        let cells = self.keys.iter().zip(&series.key).filter(|(key, _)| self.has(key));
        let named = cells.filter_map(|(key, cell)| Some(format!("{key} {}", cell.as_ref()?)));
        Some(crate::text::list(named, 12))
            .filter(|text| !text.is_empty())
            .unwrap_or("the table".into())
    }
}
