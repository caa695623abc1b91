//! Telling rows of data from the headers, units and titles above them.

use std::borrow::Cow;

use super::cells::filled;
use super::dialect::Dialect;
use crate::names;

/// Whether a row has a dash for each of several columns, as a row of units that gives none.
fn is_dashes(cells: &[Cow<str>]) -> bool {
    cells.len() > 1
        && cells.contains(&Cow::Borrowed("-"))
        && cells.iter().all(|cell| matches!(cell.as_ref(), "" | "-"))
}

/// What the data rows look like.
pub(super) struct Layout {
    dialect: Dialect,
    pub numeric: Vec<bool>,
    /// The usual number of cells, counting empty ones at the end.
    cells: usize,
}

impl Layout {
    pub fn new(rows: &[Vec<Cow<str>>], dialect: Dialect) -> Option<Self> {
        let data = &rows[rows.len() / 2..];
        let count = |len: usize| data.iter().filter(|cells| cells.len() == len).count();
        let cells = data.iter().map(Vec::len).max_by_key(|&len| (count(len), len))?;
        let width = data.iter().filter(|row| row.len() == cells).map(|row| filled(row)).max()?;
        let numeric: Vec<bool> = (0..width)
            .map(|column| {
                let values = data
                    .iter()
                    .filter_map(|cells| cells.get(column))
                    .map(|cell| dialect.value(cell));
                let texts = values.clone().filter(Option::is_none).count();
                let numbers = values.flatten().filter(|value| !value.is_nan());
                // Event codes are whole. Among fractions, text is a number spelled in an unknown way.
                let fractions = numbers.clone().filter(|value| value.fract() != 0.0).count();
                numbers.count().max(4 * fractions) >= texts.max(1)
            })
            .collect();
        numeric.contains(&true).then_some(Self { dialect, numeric, cells })
    }

    /// The row's values in the numeric columns.
    fn values(&self, cells: &[Cow<str>]) -> Vec<Option<f64>> {
        cells
            .iter()
            .zip(&self.numeric)
            .filter(|(_, numeric)| **numeric)
            .map(|(cell, _)| self.dialect.value(cell))
            .collect()
    }

    /// Whether a row is mostly numbers. One with a bad cell counts, so that it is reported.
    pub fn is_data(&self, cells: &[Cow<str>]) -> bool {
        let values = self.values(cells);
        let numbers = values.iter().flatten().filter(|value| !value.is_nan()).count();
        let texts = values.iter().filter(|value| value.is_none()).count();
        numbers > texts
            || texts == 0
                && cells.len() == self.cells
                && filled(cells) > 0
                && !is_dashes(cells)
                && values.len() == cells.len()
    }

    /// Whether a row has a name for every numeric column but the first, which may be an index.
    pub fn fits(&self, cells: &[Cow<str>]) -> bool {
        let last_numeric = self.numeric.iter().rposition(|&numeric| numeric).unwrap_or(0);
        let spaced = self.dialect.delimiter == ' ' && cells.len() != self.cells;
        !spaced
            && (last_numeric + 1..=self.cells.max(self.numeric.len() + 1)).contains(&filled(cells))
            && cells.len() >= self.numeric.len()
    }

    /// Whether a row leaves most columns of numbers empty, as one that holds only an event does.
    pub fn is_mostly_empty(&self, cells: &[Cow<str>]) -> bool {
        let numeric = cells.iter().zip(&self.numeric).filter(|(_, numeric)| **numeric);
        2 * numeric.clone().filter(|(cell, _)| cell.is_empty()).count() > numeric.count()
    }

    pub fn has_number(&self, cells: &[Cow<str>]) -> bool {
        self.values(cells).iter().flatten().any(|value| !value.is_nan())
    }

    pub fn starts_with_number(&self, cells: &[Cow<str>]) -> bool {
        self.values(cells).first().is_some_and(|value| value.is_some_and(|value| !value.is_nan()))
    }

    pub fn is_units(&self, cells: &[Cow<str>]) -> bool {
        let is_unit =
            |cell: &&Cow<str>| names::as_unit(cell).is_some() || cell.starts_with(['(', '[']);
        // A unit of time vouches for the units beside it, whatever they are.
        let times = cells.first().is_some_and(|first| {
            let unit = first.trim_start_matches(|c: char| !c.is_alphabetic());
            unit.starts_with("hh:mm") || names::seconds_per(unit).is_some()
        });
        let given = cells.iter().filter(|cell| !matches!(cell.as_ref(), "" | "-"));
        times && !self.has_number(cells)
            || is_dashes(cells)
            || 2 * given.clone().filter(is_unit).count() > given.count()
    }

    /// Whether a row's numbers count 0, 1, 2… or 1, 2, 3…, as numbered columns do.
    pub fn counts_columns(&self, cells: &[Cow<str>]) -> bool {
        let numbers: Vec<&Cow<str>> = cells
            .iter()
            .filter(|cell| self.dialect.value(cell).is_some_and(|value| !value.is_nan()))
            .collect();
        numbers.len() >= 2
            && [0, 1]
                .iter()
                .any(|first| numbers.iter().zip(*first..).all(|(cell, k)| **cell == k.to_string()))
    }

    /// Whether a row that looks like data is a header of column numbers, as pandas writes one.
    pub fn is_numbered_header(
        &self,
        cells: &[Cow<str>],
        below: &[Vec<Cow<str>>],
        is_first: bool,
    ) -> bool {
        let named = self.values(cells).contains(&None);
        let fractions_below = below
            .iter()
            .take(8)
            .all(|row| self.values(row).iter().skip(1).flatten().any(|value| value.fract() != 0.0));
        self.counts_columns(cells)
            && (named || is_first && (cells.len() > 4 || cells.len() > 2 && fractions_below))
    }

    /// Names from a line above the data that has the wrong number of cells: names set apart by
    /// several blanks, or R's header without a name for the row numbers. `None` for a title, and
    /// the number of names when the line is a header that cannot be matched.
    pub fn misfit_header(
        &self,
        text: &str,
        cells: Vec<String>,
    ) -> Result<Option<Vec<String>>, usize> {
        let width = self.numeric.len();
        if self.dialect.delimiter == ' ' && !text.contains('"') {
            let wide: Vec<String> = text
                .split("  ")
                .map(str::trim)
                .filter(|name| !name.is_empty())
                .map(String::from)
                .collect();
            return Ok(Some(wide).filter(|names| names.len() == width));
        }
        match filled(&cells) {
            count if count + 1 == width && text.starts_with('"') => {
                Ok(Some([vec![String::new()], cells].concat()))
            }
            count
                if count <= 1
                    || cells.iter().any(|cell| {
                        self.dialect.value(cell).is_some_and(|value| !value.is_nan())
                    }) =>
            {
                Ok(None)
            }
            count => Err(count),
        }
    }
}
