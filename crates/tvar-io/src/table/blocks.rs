//! Grouping the rows of a table by its key columns, whatever its format.

use std::collections::HashMap;

use crate::error::Result;

/// The rows that share the same values in a table's key columns.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Block {
    /// The value in each key column; `None` for a column that the table lacks.
    pub key: Vec<Option<String>>,
    /// The other columns' numbers, row after row; NaN where unknown.
    pub values: Vec<f64>,
    /// Each row's line or, in a format without lines, its number.
    places: Vec<u32>,
    counted_in: &'static str,
}

impl Block {
    /// Where one of its rows stands in the file, such as `line 12` or `row 11`.
    pub fn place(&self, row: usize) -> String {
        format!("{} {}", self.counted_in, self.places.get(row).copied().unwrap_or_default())
    }
}

/// The names of the value columns, and the blocks.
pub(super) type Blocks = (Vec<String>, Vec<Block>);

/// The columns that a caller asks for.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub keys: &'a [&'a str],
    pub wanted: &'a dyn Fn(&str) -> bool,
}

/// The blocks so far.
pub(super) struct Gatherer {
    names: Vec<String>,
    key_columns: Vec<Option<usize>>,
    value_columns: Vec<usize>,
    counted_in: &'static str,
    blocks: Vec<Block>,
    index: HashMap<Vec<Option<String>>, usize>,
    /// The key of the row in hand, whose strings are used again.
    key: Vec<Option<String>>,
    /// The block of the row before, which is most often the right one.
    latest: usize,
}

impl Gatherer {
    /// `counted_in` is what places are called: `line` or `row`.
    pub fn new(names: &[String], request: Request, counted_in: &'static str) -> Self {
        let names: Vec<String> = names.iter().map(|name| name.to_lowercase()).collect();
        let find = |key: &&str| names.iter().position(|name| name == key);
        let key_columns: Vec<Option<usize>> = request.keys.iter().map(find).collect();
        Self {
            key: key_columns.iter().map(|column| column.map(|_| String::new())).collect(),
            key_columns,
            value_columns: (0..names.len()).filter(|&k| (request.wanted)(&names[k])).collect(),
            names,
            counted_in,
            blocks: Vec::new(),
            index: HashMap::new(),
            latest: 0,
        }
    }

    /// Whether [`add`](Self::add) asks for a column.
    pub fn uses(&self, column: usize) -> bool {
        self.key_columns.contains(&Some(column)) || self.value_columns.contains(&column)
    }

    /// Adds a row. `text` appends a column's cell to a string, and `number` gives its value.
    pub fn add(
        &mut self,
        place: usize,
        text: &dyn Fn(usize, &mut String),
        number: &dyn Fn(usize) -> Result<f64>,
    ) -> Result<()> {
        for (cell, &column) in self.key.iter_mut().flatten().zip(self.key_columns.iter().flatten())
        {
            cell.clear();
            text(column, cell);
        }
        if self.blocks.get(self.latest).is_none_or(|block| block.key != self.key) {
            self.latest = self.index.get(&self.key).copied().unwrap_or_else(|| self.start_block());
        }
        let block = &mut self.blocks[self.latest];
        block.places.push(u32::try_from(place).unwrap_or(u32::MAX));
        for &column in &self.value_columns {
            block.values.push(number(column)?);
        }
        Ok(())
    }

    fn start_block(&mut self) -> usize {
        self.index.insert(self.key.clone(), self.blocks.len());
        self.blocks.push(Block {
            key: self.key.clone(),
            values: Vec::new(),
            places: Vec::new(),
            counted_in: self.counted_in,
        });
        self.blocks.len() - 1
    }

    pub fn finish(self) -> Blocks {
        (self.value_columns.iter().map(|&k| self.names[k].clone()).collect(), self.blocks)
    }
}
