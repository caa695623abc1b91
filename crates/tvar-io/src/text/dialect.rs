//! How cells are separated and numbers are spelled.

use std::borrow::Cow;

use super::cells;
use super::stamp::Stamp;
use crate::options::ReadOptions;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Dialect {
    /// A space stands for any run of blanks.
    pub delimiter: char,
    pub decimal: char,
    /// Whether a clock time counts as a number, as it does in a table of events.
    pub clocks: bool,
}

/// The delimiter of a file with one column.
const NONE: char = '\0';

impl Dialect {
    pub fn new(delimiter: char, decimal: char) -> Self {
        Self { delimiter, decimal, clocks: false }
    }

    /// Infers the dialect from lines near the start of a file, of which the later are data. Fails
    /// with the reason when two readings are plausible.
    pub fn sniff(lines: &[&str], options: &ReadOptions) -> Result<Self, &'static str> {
        let data = &lines[lines.len() / 2..];
        let delimiter = match options.delimiter {
            Some(delimiter) => delimiter,
            None => match best_delimiter(data) {
                ',' if data.iter().all(|line| could_be_one_number(line)) => {
                    one_column_or_two(lines, data, options)?
                }
                delimiter => delimiter,
            },
        };
        let dialect = Self::new(delimiter, '.');
        let cells: Vec<_> = lines.iter().flat_map(|line| dialect.cells(line)).collect();
        let only = |decimal: char, other: char| {
            cells
                .iter()
                .filter(|cell| parse(cell, decimal).is_some() && parse(cell, other).is_none())
                .count()
        };
        // `1,234` alone reads either way; with no other evidence, a comma in a number is its decimal mark.
        let commas = cells.iter().any(|cell| cell.contains(',') && parse(cell, ',').is_some());
        let for_comma = only(',', '.');
        let for_point = only('.', ',');
        let inferred = if for_comma > for_point || commas && for_point == 0 { ',' } else { '.' };
        Ok(Self::new(delimiter, options.decimal.unwrap_or(inferred)))
    }

    /// A line's cells, trimmed and unquoted.
    pub fn cells(self, line: &str) -> impl Iterator<Item = Cow<'_, str>> {
        cells::split(line, self.delimiter)
    }

    /// The cell's value: NaN for a missing one, and `None` for text.
    #[inline]
    pub fn value(self, cell: &str) -> Option<f64> {
        parse(cell, self.decimal).or_else(|| self.other_value(cell))
    }

    fn other_value(self, cell: &str) -> Option<f64> {
        if is_missing(cell) {
            return Some(f64::NAN);
        }
        Some(cell).filter(|_| self.clocks).and_then(Stamp::parse).map(|stamp| stamp.seconds)
    }
}

pub(crate) fn is_missing(cell: &str) -> bool {
    let spellings = [
        "",
        "nan",
        "-nan",
        "na",
        "n/a",
        "#n/a",
        "<na>",
        "null",
        "none",
        "-",
        "?",
        ".",
        "inf",
        "-inf",
        "+inf",
        "infinity",
        "-infinity",
    ];
    spellings.iter().any(|spelling| cell.eq_ignore_ascii_case(spelling))
}

/// A finite number with the given decimal mark, perhaps with its digits grouped in threes.
#[inline]
fn parse(cell: &str, decimal: char) -> Option<f64> {
    let plain = |text: &str| fast_float2::parse(text).ok().filter(|value: &f64| value.is_finite());
    if decimal == '.'
        && let Some(value) = plain(cell)
    {
        return Some(value);
    }
    if cell.is_empty() {
        return None;
    }
    let cell = cell.replace('−', "-");
    let (whole, fraction) = cell.split_once(decimal).unwrap_or((&cell, "0"));
    let separators = [if decimal == '.' { ',' } else { '.' }, ' ', '\u{a0}', '\u{202f}', '\'', '’'];
    let mut groups = whole.split(separators);
    let first = groups.next()?.trim_start_matches(['-', '+']);
    let in_threes = (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && groups.all(|group| group.len() == 3);
    if fraction.is_empty() || whole.contains(separators) && !in_threes {
        return None;
    }
    let whole = whole.replace(separators, "");
    plain(&if cell.contains(decimal) { format!("{whole}.{fraction}") } else { whole })
}

/// The delimiter that splits most lines alike. A tab or semicolon rarely occurs by chance, so it
/// wins outright; between the others, the one that leaves the largest share of numbers wins.
fn best_delimiter(data: &[&str]) -> char {
    let is_number = |cell: &str| parse(cell, '.').or_else(|| parse(cell, ',')).is_some();
    let is_time = |cell: &str| !cell.contains(',') && Stamp::parse(cell).is_some();
    delimiter_for(data, &is_number)
        .or_else(|| delimiter_for(data, &is_time))
        .or_else(|| ['\t', ';'].into_iter().find(|&c| data.iter().any(|line| line.contains(c))))
        .unwrap_or(',')
}

fn delimiter_for(data: &[&str], is_number: &dyn Fn(&str) -> bool) -> Option<char> {
    let share_of_numbers = |delimiter: char| {
        let rows: Vec<Vec<_>> =
            data.iter().map(|line| cells::split(line, delimiter).collect()).collect();
        let split = rows.iter().filter(|cells| cells.len() > 1 || delimiter == NONE).count();
        let numbers = rows.iter().flatten().filter(|cell| is_number(cell)).count();
        if 2 * split > rows.len() {
            numbers as f64 / rows.iter().flatten().count() as f64
        } else {
            0.0
        }
    };
    let outright =
        ['\t', ';', '|'].into_iter().find(|&delimiter| share_of_numbers(delimiter) > 0.0);
    outright.or_else(|| {
        let shares =
            [',', ' ', NONE].map(|delimiter| (Some(delimiter), share_of_numbers(delimiter)));
        shares
            .into_iter()
            .fold((None, 0.0), |best, next| if next.1 > best.1 { next } else { best })
            .0
    })
}

fn could_be_one_number(line: &str) -> bool {
    !line.contains(['.', '"']) && parse(line.trim(), ',').is_some()
}

/// Lines like `12,5` are one number or two. A header tells which; without one the digits may.
fn one_column_or_two(
    lines: &[&str],
    data: &[&str],
    options: &ReadOptions,
) -> Result<char, &'static str> {
    let header = lines.iter().rfind(|line| {
        line.contains(char::is_alphabetic) && !could_be_one_number(line) && !is_missing(line.trim())
    });
    match (options.decimal, header) {
        (Some(','), _) => Ok(NONE),
        (None, Some(header)) if !header.contains(',') => Ok(NONE),
        (Some(_), _) | (_, Some(_)) => Ok(','),
        _ if data.iter().any(|line| !line.contains(',')) => Ok(NONE),
        _ => Err(
            "lines like `12,5` with no header could be one column with decimal commas or two columns",
        ),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_as_people_spell_them() {
        for (cell, decimal, value) in [
            ("1,5e-3", ',', 0.0015),
            ("4.329,25", ',', 4329.25),
            ("4,329.25", '.', 4329.25),
            ("−2", '.', -2.0),
            ("1\u{a0}200", ',', 1200.0),
            ("1e3", ',', 1000.0),
        ] {
            assert_eq!(parse(cell, decimal), Some(value), "{cell}");
        }
        for (cell, decimal) in [
            ("1,5", '.'),
            ("1.5", ','),
            ("0.125", ','),
            ("12,", ','),
            ("1e999", '.'),
            ("", ','),
            (",", ','),
        ] {
            assert_eq!(parse(cell, decimal), None, "{cell}");
        }
    }
}
