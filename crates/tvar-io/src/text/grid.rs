//! A delimited file as named columns and rows, whatever stands above them. Recordings, event files
//! and parameter tables are all read through here.

use std::borrow::Cow;
use std::collections::VecDeque;

use super::dialect::Dialect;
use super::lines::{Line, Lines};
use crate::error::{Error, Result, excerpt};
use crate::escape::unescape;
use crate::limits::MAX_CHANNELS;
use crate::names;
use crate::options::ReadOptions;
use crate::source::Source;

/// Lines from which the layout is inferred.
const SAMPLE: usize = 400;
/// A row that starts with one of these is data, not a comment.
const SPREADSHEET_ERRORS: [&str; 10] = [
    "#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!",
    "#ERROR!",
];

pub(crate) struct Grid<'a> {
    pub source: &'a Source,
    pub dialect: Dialect,
    /// The columns' names, if the file has a header.
    pub names: Option<Vec<String>>,
    /// One per column; empty if unknown.
    pub units: Vec<String>,
    /// Whether each column holds numbers, going by the first lines.
    pub numeric: Vec<bool>,
    /// Comment and title lines above the table.
    pub preamble: Vec<String>,
    lines: Lines<'a>,
    sampled: VecDeque<Line>,
}

fn is_comment(line: &str) -> bool {
    let line = line.trim_start().trim_start_matches('"');
    let is_a_cell = SPREADSHEET_ERRORS.iter().any(|error| line.starts_with(error));
    line.starts_with(['#', '%']) && !is_a_cell || line.starts_with("//") || line.starts_with("```")
}

fn holds_nothing(line: &str) -> bool {
    line.chars().all(|c| c.is_whitespace() || ",;|\"".contains(c))
}

impl<'a> Grid<'a> {
    pub fn open(source: &'a Source, options: &ReadOptions) -> Result<Self> {
        let mut lines = Lines::new(source)?;
        let mut sampled = VecDeque::new();
        let mut line = Line::default();
        let mut content = 0;
        let mut bytes = 0;
        while content < SAMPLE
            && (bytes < 4 << 20 || content < 8)
            && sampled.len() < 100_000
            && lines.next(&mut line)?
        {
            content += usize::from(!is_comment(&line.text) && !holds_nothing(&line.text));
            bytes += line.text.len();
            sampled.push_back(line.clone());
        }
        let content: Vec<usize> = (0..sampled.len())
            .filter(|&k| !is_comment(&sampled[k].text) && !holds_nothing(&sampled[k].text))
            .collect();
        let texts: Vec<&str> = content.iter().map(|&k| sampled[k].text.as_str()).collect();
        let dialect = Dialect::sniff(&texts, options)
            .map_err(|cause| source.error(cause, "say which with --decimal , or --delimiter ,"))?;
        let rows: Vec<Vec<Cow<str>>> =
            texts.iter().map(|text| dialect.cells(text).collect()).collect();
        let layout = Layout::new(&rows, dialect).ok_or_else(|| {
            source.error(
                "it holds no rows of numbers",
                "check that it is the right file, or give --delimiter",
            )
        })?;
        if layout.numeric.len() > MAX_CHANNELS {
            let cause = format!(
                "it has {} columns, above the limit of {MAX_CHANNELS}",
                layout.numeric.len()
            );
            return Err(source.error(cause, "write one sample per line and one channel per column"));
        }

        let mut first_data =
            rows.iter().position(|cells| layout.is_data(cells)).unwrap_or(rows.len());
        if first_data < rows.len() - 1
            && layout.is_numbered_header(
                &rows[first_data],
                &rows[first_data + 1..],
                first_data == 0,
            )
        {
            first_data += 1;
        }
        let is_units =
            |k: &usize| *k > 0 && layout.fits(&rows[k - 1]) && layout.is_units(&rows[*k]);

        let is_spoiled_data = |k: usize| {
            let is_plain_header = |row: &Vec<Cow<str>>| layout.fits(row) && !layout.has_number(row);
            k + 1 == first_data && layout.starts_with_number(&rows[k])
                || layout.has_number(&rows[k]) && rows[..k].iter().any(is_plain_header)
        };
        let header = (0..first_data).rfind(|k| {
            !is_units(k)
                && layout.fits(&rows[*k])
                && (layout.counts_columns(&rows[*k]) || !is_spoiled_data(*k))
        });
        let unit_row = header.map(|k| k + 1).filter(|k| *k < first_data && is_units(k));
        let last_above = unit_row.or(header).or(first_data.checked_sub(1));
        let body = last_above.map_or(content[0], |k| content[k] + 1);

        let own = |cells: &[Cow<str>]| {
            cells.iter().map(|cell| unescape(cell).to_owned()).collect::<Vec<_>>()
        };
        let mut names = header.map(|k| own(&rows[k]));
        if let (None, Some(k)) = (&names, first_data.checked_sub(1)) {
            names = layout.misfit_header(texts[k], own(&rows[k])).map_err(|count| {
                let cause = format!(
                    "line {} names {count} columns, but the rows below it have {}",
                    sampled[content[k]].number,
                    layout.numeric.len()
                );
                source.error(cause, "correct the header, or give --delimiter")
            })?;
        }
        let mut units = unit_row.map(|k| own(&rows[k])).unwrap_or_default();
        let mut numeric = layout.numeric.clone();
        let preamble: Vec<String> = sampled.drain(..body).map(|line| line.text).collect();
        let mut names = names.or_else(|| commented_header(&preamble, dialect, numeric.len()));

        // Named columns count even when their first rows are empty.
        let width = numeric.len().max(names.as_ref().map_or(0, |names| filled(names)));
        numeric.resize(width, false);
        units.resize(width, String::new());
        for (k, unit) in units.iter_mut().enumerate() {
            *unit = unit.trim_matches(['(', ')', '[', ']', '-', ' ']).to_owned();
            if let Some(names) = &mut names {
                names.resize(width, String::new());
                let (label, in_name) = names::split_unit(&names[k]);
                if !in_name.is_empty() {
                    *unit = in_name.to_owned();
                    names[k] = label.to_owned();
                }
            }
        }
        Ok(Self { source, dialect, names, units, numeric, preamble, lines, sampled })
    }

    /// Passes each row's line number and cells to `visit`. A row of empty cells comes as such, and
    /// a blank line as no cells.
    pub fn for_each_row(
        &mut self,
        warnings: &mut Vec<String>,
        mut visit: impl FnMut(usize, &[Cow<str>]) -> Result<()>,
    ) -> Result<()> {
        let width = self.numeric.len();
        let mut line = Line::default();
        let needed = self.numeric.iter().rposition(|&numeric| numeric).map_or(1, |last| last + 1);
        // Spreadsheets and loggers leave out trailing cells that are empty text.
        let needed = if self.dialect.delimiter == ' ' { width } else { needed };
        loop {
            match self.sampled.pop_front() {
                Some(sampled) => line = sampled,
                None if self.lines.next(&mut line)? => {}
                None => break,
            }
            if is_comment(&line.text) {
                continue;
            }
            let mut cells = Vec::with_capacity(width + 1);
            if !line.text.trim_matches(' ').is_empty() {
                cells.extend(self.dialect.cells(&line.text));
                if filled(&cells) > width || cells.len() < needed && filled(&cells) > 0 {
                    let cause = format!(
                        "line {} has {} cells, where the table has {width} columns",
                        line.number,
                        cells.len()
                    );
                    return Err(self.source.error(cause, "correct or remove that line"));
                }
                cells.resize(width, Cow::Borrowed(""));
            }
            visit(line.number, &cells)?;
        }
        warnings.extend(self.lines.warning());
        Ok(())
    }
}

/// The error for text where a number belongs.
pub(crate) fn not_a_number(source: &Source, line: usize, column: &str, cell: &str) -> Error {
    source.error(
        format!("line {line}: `{}` in column {column} is not a number", excerpt(cell)),
        "correct it, or leave the cell empty if the value is missing",
    )
}

/// The number of cells up to the last that is not empty.
pub(crate) fn filled(cells: &[impl AsRef<str>]) -> usize {
    cells.iter().rposition(|cell| !cell.as_ref().is_empty()).map_or(0, |last| last + 1)
}

/// Whether a row has a dash for each of several columns, as a row of units that gives none.
fn is_dashes(cells: &[Cow<str>]) -> bool {
    cells.len() > 1
        && cells.contains(&Cow::Borrowed("-"))
        && cells.iter().all(|cell| matches!(cell.as_ref(), "" | "-"))
}

/// Names in the last comment above the data, as NumPy's `savetxt` writes them.
fn commented_header(preamble: &[String], dialect: Dialect, width: usize) -> Option<Vec<String>> {
    let comment = preamble.iter().rfind(|line| !holds_nothing(line))?.trim().strip_prefix('#')?;
    let names: Vec<String> = dialect.cells(comment).map(Cow::into_owned).collect();
    let prose = comment.contains([':', '=']) || width == 1 && comment.trim().contains(' ');
    (filled(&names) == width && !prose).then_some(names)
}

/// What the data rows look like.
struct Layout {
    dialect: Dialect,
    numeric: Vec<bool>,
    /// The usual number of cells, counting empty ones at the end.
    cells: usize,
}

impl Layout {
    fn new(rows: &[Vec<Cow<str>>], dialect: Dialect) -> Option<Self> {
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
    fn is_data(&self, cells: &[Cow<str>]) -> bool {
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
    fn fits(&self, cells: &[Cow<str>]) -> bool {
        let last_numeric = self.numeric.iter().rposition(|&numeric| numeric).unwrap_or(0);
        let spaced = self.dialect.delimiter == ' ' && cells.len() != self.cells;
        !spaced
            && (last_numeric + 1..=self.cells.max(self.numeric.len() + 1)).contains(&filled(cells))
            && cells.len() >= self.numeric.len()
    }

    fn has_number(&self, cells: &[Cow<str>]) -> bool {
        self.values(cells).iter().flatten().any(|value| !value.is_nan())
    }

    fn starts_with_number(&self, cells: &[Cow<str>]) -> bool {
        self.values(cells).first().is_some_and(|value| value.is_some_and(|value| !value.is_nan()))
    }

    fn is_units(&self, cells: &[Cow<str>]) -> bool {
        let is_unit =
            |cell: &&Cow<str>| names::as_unit(cell).is_some() || cell.starts_with(['(', '[']);
        let given = cells.iter().filter(|cell| !matches!(cell.as_ref(), "" | "-"));
        is_dashes(cells) || 2 * given.clone().filter(is_unit).count() > given.count()
    }

    /// Whether a row's numbers count 0, 1, 2… or 1, 2, 3…, as numbered columns do.
    fn counts_columns(&self, cells: &[Cow<str>]) -> bool {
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
    fn is_numbered_header(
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
    fn misfit_header(
        &self,
        text: &str,
        cells: Vec<String>,
    ) -> std::result::Result<Option<Vec<String>>, usize> {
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
