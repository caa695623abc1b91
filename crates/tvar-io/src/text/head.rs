//! What stands above the rows of a table: titles, comments, names and units.

use std::borrow::Cow;

use super::cells::{filled, unwrapped};
use super::dialect::Dialect;
use super::layout::Layout;
use super::lines::{Line, holds_nothing};
use crate::error::Result;
use crate::escape::unescape;
use crate::limits::MAX_CHANNELS;
use crate::names;
use crate::problem::Problem;
use crate::source::Source;

type Row<'a> = Vec<Cow<'a, str>>;

/// A table's columns.
#[derive(Debug, Default)]
pub(crate) struct Head {
    /// The columns' names, if the file has a header.
    pub names: Option<Vec<String>>,
    /// One per column; empty if unknown.
    pub units: Vec<String>,
    /// Whether each column holds numbers, going by the first lines.
    pub numeric: Vec<bool>,
    /// All lines above the first row.
    pub preamble: Vec<String>,
}

/// The first lines of a file, from which its layout is inferred.
pub(super) struct Sample<'a> {
    source: &'a Source,
    lines: &'a [Line],
    /// The places in `lines` of those that are neither empty nor comments, and their cells.
    content: Vec<usize>,
    rows: Vec<Row<'a>>,
    dialect: Dialect,
}

impl<'a> Sample<'a> {
    pub fn new(source: &'a Source, lines: &'a [Line], dialect: Dialect) -> Self {
        let content: Vec<usize> = (0..lines.len()).filter(|&k| lines[k].has_content()).collect();
        // WFDB's `rdsamp` puts names and units between apostrophes.
        let bare = |cell: Cow<'a, str>| match cell {
            Cow::Borrowed(cell) => Cow::Borrowed(unwrapped(cell, '\'')),
            Cow::Owned(cell) => Cow::Owned(unwrapped(&cell, '\'').to_owned()),
        };
        let rows = content.iter().map(|&k| dialect.cells(&lines[k].text).map(bare).collect());
        Self { source, lines, rows: rows.collect(), content, dialect }
    }

    /// The head of a table whose header has a name that `is_known`. Its rows may hold anything.
    pub fn head_by_name(&self, is_known: &dyn Fn(&str) -> bool) -> Option<Head> {
        let is_number = |cell: &Cow<str>| self.dialect.value(cell).is_some_and(f64::is_finite);
        let above = self.rows.iter().take_while(|row| !row.iter().any(is_number));
        let named = above.enumerate().filter(|(_, row)| row.iter().any(|cell| is_known(cell)));
        // Of several such lines, the widest is no title.
        let (header, names) = named.min_by_key(|(_, row)| std::cmp::Reverse(filled(row)))?;
        let below = &self.rows[header + 1..];
        let fits = |row: &Row| {
            filled(row) <= filled(names)
                && (self.dialect.delimiter != ' ' || row.len() == names.len())
        };
        if filled(names) > MAX_CHANNELS || !below.first().is_none_or(fits) {
            return None;
        }
        let layout = Layout::new(below, self.dialect);
        let has_units = layout.as_ref().is_some_and(|layout| layout.is_units(&below[0]))
            && !below[0].iter().any(is_number);
        let units = if has_units { owned(&below[0]) } else { Vec::new() };
        let body = self.content[header + usize::from(has_units)] + 1;
        let numeric = layout.map(|layout| layout.numeric).unwrap_or_default();
        Some(self.head(Some(owned(names)), units, numeric, body))
    }

    /// The head of a table that is mostly numbers.
    pub fn head_by_numbers(&self) -> Result<Head> {
        let layout = self.layout()?;
        let rows = &self.rows;
        let first_data = self.first_data(&layout);
        let is_units = |k: usize| k > 0 && layout.fits(&rows[k - 1]) && layout.is_units(&rows[k]);
        let is_spoiled_data = |k: usize| {
            let is_plain_header = |row: &Row| layout.fits(row) && !layout.has_number(row);
            k + 1 == first_data && layout.starts_with_number(&rows[k])
                || layout.has_number(&rows[k]) && rows[..k].iter().any(is_plain_header)
        };
        let is_event = |k: usize| layout.is_mostly_empty(&rows[k]);
        let header = (0..first_data).rfind(|&k| {
            !is_units(k)
                && layout.fits(&rows[k])
                && !(is_event(k) && rows[..k].iter().any(|row| layout.fits(row)))
                && (layout.counts_columns(&rows[k]) || !is_spoiled_data(k))
        });
        let unit_row = header.map(|k| k + 1).filter(|&k| k < first_data && is_units(k));
        let last_above = unit_row.or(header).or(first_data.checked_sub(1));
        let body = last_above.map_or(self.content[0], |k| self.content[k] + 1);
        let names = match (header, last_above) {
            (Some(k), _) => Some(owned(&rows[k])),
            (None, Some(k)) => self.misfit_names(&layout, k)?,
            (None, None) => None,
        };
        let units = unit_row.map(|k| owned(&rows[k])).unwrap_or_default();
        Ok(self.head(names, units, layout.numeric, body))
    }

    fn layout(&self) -> Result<Layout> {
        let layout = Layout::new(&self.rows, self.dialect).ok_or_else(|| {
            let remedy = "check that it is the right file";
            self.source.error("it holds no rows of numbers", remedy).about(Problem::Dialect)
        })?;
        let width = layout.numeric.len();
        if width > MAX_CHANNELS {
            let cause = format!("it has {width} columns, above the limit of {MAX_CHANNELS}");
            let remedy = "write one sample per line and one channel per column";
            return Err(self.source.error(cause, remedy).about(Problem::Transposed));
        }
        Ok(layout)
    }

    fn first_data(&self, layout: &Layout) -> usize {
        let rows = &self.rows;
        let first = rows.iter().position(|cells| layout.is_data(cells)).unwrap_or(rows.len());
        let is_header = first + 1 < rows.len()
            && layout.is_numbered_header(&rows[first], &rows[first + 1..], first == 0);
        first + usize::from(is_header)
    }

    fn misfit_names(&self, layout: &Layout, row: usize) -> Result<Option<Vec<String>>> {
        let line = &self.lines[self.content[row]];
        // A list of settings, as Emotiv's programs write, is no header.
        if self.rows[row].iter().filter(|cell| cell.contains([':', '='])).count() > 2 {
            return Ok(None);
        }
        layout.misfit_header(&line.text, owned(&self.rows[row])).map_err(|count| {
            let cause = format!(
                "line {} names {count} columns, but the rows below it have {}",
                line.number,
                layout.numeric.len()
            );
            self.source.error(cause, "correct the header").about(Problem::Dialect)
        })
    }

    /// Puts the parts together. The rows start at line `body` of the sample.
    fn head(
        &self,
        names: Option<Vec<String>>,
        mut units: Vec<String>,
        mut numeric: Vec<bool>,
        body: usize,
    ) -> Head {
        let preamble: Vec<_> = self.lines[..body].iter().map(|line| line.text.clone()).collect();
        let mut names = names.or_else(|| commented_header(&preamble, self.dialect, numeric.len()));
        // Named columns count even when their first rows are empty.
        let width = numeric.len().max(names.as_ref().map_or(0, |names| filled(names)));
        numeric.resize(width, false);
        units.resize(width, String::new());
        for unit in &mut units {
            *unit = unit.trim_matches(['(', ')', '[', ']', '-', ' ']).to_owned();
        }
        names.iter_mut().for_each(|names| names.resize(width, String::new()));
        for (name, unit) in names.iter_mut().flatten().zip(&mut units) {
            let (label, in_name) = names::split_unit(name);
            if !in_name.is_empty() {
                *unit = in_name.to_owned();
                *name = label.to_owned();
            }
        }
        Head { names, units, numeric, preamble }
    }
}

fn owned(cells: &[Cow<str>]) -> Vec<String> {
    cells.iter().map(|cell| unescape(cell).to_owned()).collect()
}

/// Names in the last comment above the data, as NumPy's `savetxt` writes them.
fn commented_header(preamble: &[String], dialect: Dialect, width: usize) -> Option<Vec<String>> {
    let comment = preamble.iter().rfind(|line| !holds_nothing(line))?.trim().strip_prefix('#')?;
    let names: Vec<String> = dialect.cells(comment).map(Cow::into_owned).collect();
    let prose = comment.contains([':', '=']) || width == 1 && comment.trim().contains(' ');
    (filled(&names) == width && !prose).then_some(names)
}
