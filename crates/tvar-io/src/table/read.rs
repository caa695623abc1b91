//! Reading a long-format table back, as CSV, TSV or JSON.

use std::collections::HashMap;
use std::io::{BufRead, BufReader};
use std::path::Path;

use serde::Deserialize;
use serde_json::Value;

use super::format::FORMAT_VERSION;
use crate::encoding::decoder;
use crate::error::{Error, Result};
use crate::escape::unescape;
use crate::options::ReadOptions;
use crate::source::Source;
use crate::text::{Grid, filled, not_a_number};

/// The rows that share the same values in a table's key columns.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Block {
    /// The value in each key column; `None` for a column that the table lacks.
    pub key: Vec<Option<String>>,
    /// The other columns' numbers, row after row; NaN where unknown.
    pub values: Vec<f64>,
}

/// Reads a table, or standard input for `-`, and groups its rows by the columns `keys`. Returns the
/// names of the other columns that `wanted` accepts, and the blocks in order of appearance. What
/// was odd about the file is added to `warnings`.
pub fn read_blocks(
    path: &Path,
    keys: &[&str],
    wanted: impl Fn(&str) -> bool,
    warnings: &mut Vec<String>,
) -> Result<(Vec<String>, Vec<Block>)> {
    let source = Source::open(path)?;
    if crate::open::has_header(&source)? {
        return Err(source.error(
            "it is a recording, not a table",
            "give the output of `tvar smooth`, `tvar fit` or `tvar simulate --truth`",
        ));
    }
    let mut text = BufReader::with_capacity(1 << 16, decoder(&source)?);
    if text
        .fill_buf()
        .map_err(|error| Error::reading(&source.name, error))?
        .trim_ascii_start()
        .starts_with(b"{")
    {
        return read_json(&source, text, keys, wanted);
    }
    let mut grid = Grid::open(&source, &ReadOptions::default())?;
    let names = grid.names.clone().ok_or_else(|| {
        source.error("it has no header line", "name the columns as `tvar smooth` does")
    })?;
    let dialect = grid.dialect;
    let mut gathered = Gathered::new(&names, keys, wanted);
    grid.for_each_row(warnings, |line, cells| match filled(cells) {
        0 => Ok(()),
        _ => gathered.add(
            |k| unescape(&cells[k]).to_owned(),
            |k| {
                dialect
                    .value(&cells[k])
                    .ok_or_else(|| not_a_number(&source, line, &names[k], &cells[k]))
            },
        ),
    })?;
    Ok(gathered.finish(&names))
}

fn read_json(
    source: &Source,
    text: impl BufRead,
    keys: &[&str],
    wanted: impl Fn(&str) -> bool,
) -> Result<(Vec<String>, Vec<Block>)> {
    #[derive(Deserialize)]
    struct Envelope {
        format_version: u64,
        columns: Vec<String>,
        data: Vec<Box<serde_json::value::RawValue>>,
    }
    let malformed = |error| {
        source.error(format!("it is not a result table: {error}"), "give one that tvar wrote")
    };
    let Envelope { format_version, columns, data } =
        serde_json::from_reader(text).map_err(malformed)?;
    if format_version > FORMAT_VERSION {
        return Err(source.error(format!("it has format_version {format_version}, and this release reads up to {FORMAT_VERSION}"), "upgrade tvar"));
    }
    let mut gathered = Gathered::new(&columns, keys, wanted);
    for (index, row) in data.iter().enumerate() {
        let cells: Vec<Value> = serde_json::from_str(row.get()).map_err(malformed)?;
        let bad = |what: String| {
            source.error(format!("row {} of `data` {what}", index + 1), "correct that row")
        };
        if cells.len() != columns.len() {
            return Err(bad(format!(
                "has {} cells, where the table has {} columns",
                cells.len(),
                columns.len()
            )));
        }
        gathered.add(
            |k| cells[k].as_str().map_or_else(|| cells[k].to_string(), String::from),
            |k| {
                cells[k]
                    .as_f64()
                    .or(cells[k].is_null().then_some(f64::NAN))
                    .ok_or_else(|| bad(format!("has no number in column {}", columns[k])))
            },
        )?;
    }
    Ok(gathered.finish(&columns))
}

struct Gathered {
    key_columns: Vec<Option<usize>>,
    value_columns: Vec<usize>,
    blocks: Vec<Block>,
    index: HashMap<Vec<Option<String>>, usize>,
}

impl Gathered {
    fn new(names: &[String], keys: &[&str], wanted: impl Fn(&str) -> bool) -> Self {
        let names: Vec<String> = names.iter().map(|name| name.to_lowercase()).collect();
        Self {
            key_columns: keys.iter().map(|key| names.iter().position(|name| name == key)).collect(),
            value_columns: (0..names.len()).filter(|&k| wanted(&names[k])).collect(),
            blocks: Vec::new(),
            index: HashMap::new(),
        }
    }

    fn add(
        &mut self,
        text: impl Fn(usize) -> String,
        number: impl Fn(usize) -> Result<f64>,
    ) -> Result<()> {
        let key: Vec<Option<String>> =
            self.key_columns.iter().map(|column| column.map(&text)).collect();
        let block = *self.index.entry(key).or_insert_with_key(|key| {
            self.blocks.push(Block { key: key.clone(), values: Vec::new() });
            self.blocks.len() - 1
        });
        for &column in &self.value_columns {
            self.blocks[block].values.push(number(column)?);
        }
        Ok(())
    }

    fn finish(self, names: &[String]) -> (Vec<String>, Vec<Block>) {
        (self.value_columns.iter().map(|&k| names[k].to_lowercase()).collect(), self.blocks)
    }
}
