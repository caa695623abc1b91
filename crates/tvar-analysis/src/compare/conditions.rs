//! Which rows belong to which condition.

use super::table::Table;
use crate::problems::CompareError;

/// A series' place in a contrast.
#[derive(Debug, Clone, Default)]
pub(super) struct Membership {
    /// 0 for the first condition, 1 for the second.
    pub condition: usize,
    /// What the stars of the condition stood for. Files with the same make a pair.
    pub rest: String,
}

/// For each series of the table, its condition, if it has one.
pub(super) fn assign(
    table: &Table,
    column: &str,
    conditions: &[String; 2],
) -> Result<Vec<Option<Membership>>, CompareError> {
    let present = table.distinct(column);
    if present.is_empty() {
        return Err(table.no_column(column));
    }
    let matchers = [0, 1].map(|k| matcher(&conditions[k], &present));
    let mut members = Vec::new();
    for series in &table.series {
        let cell = table.cell(series, column).unwrap_or_default();
        members.push(match matchers.each_ref().map(|matcher| matcher.as_ref()?(cell)) {
            [Some(_), Some(_)] => {
                return Err(CompareError::BothConditions {
                    column: column.into(),
                    cell: cell.into(),
                });
            }
            [Some(rest), None] => Some(Membership { condition: 0, rest }),
            [None, Some(rest)] => Some(Membership { condition: 1, rest }),
            [None, None] => None,
        });
    }
    match matchers.iter().position(Option::is_none) {
        None => Ok(members),
        Some(absent) => Err(CompareError::NoCondition {
            column: column.into(),
            wanted: conditions[absent].clone(),
            present: present.into_iter().map(String::from).collect(),
        }),
    }
}

/// The strictest way of matching `wanted` that fits any of the cells `present`.
fn matcher<'a>(
    wanted: &'a str,
    present: &[&str],
) -> Option<impl Fn(&str) -> Option<String> + use<'a>> {
    let levels: [fn(&str, &str) -> Option<String>; 5] = [
        |wanted, cell| (wanted == cell).then(String::new),
        |wanted, cell| wanted.eq_ignore_ascii_case(cell).then(String::new),
        |wanted, cell| (wanted.parse::<f64>().ok()? == cell.parse::<f64>().ok()?).then(String::new),
        starred,
        |wanted, cell| {
            let (folder, name) = cell.rsplit_once(['/', '\\'])?;
            Some(folder.to_owned() + &starred(wanted, name)?)
        },
    ];
    let fits =
        levels.into_iter().find(|fits| present.iter().any(|cell| fits(wanted, cell).is_some()))?;
    Some(move |cell: &str| fits(wanted, cell))
}

/// What the stars of `pattern` stand for in `text`, if it fits.
fn starred(pattern: &str, text: &str) -> Option<String> {
    let Some((head, tail)) = pattern.split_once('*') else {
        return (pattern == text).then(String::new);
    };
    let (middle, end) = tail.rsplit_once('*').unwrap_or(("", tail));
    let mut left = text.strip_prefix(head)?.strip_suffix(end)?;
    let mut rest = String::new();
    for piece in middle.split('*') {
        let (before, after) = left.split_once(piece)?;
        rest += before;
        left = after;
    }
    Some(rest + left)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stars_keep_what_they_stand_for() {
        assert_eq!(starred("*R02*", "S001R02.edf").as_deref(), Some("S001.edf"));
        assert_eq!(starred("s*_open.edf", "s12_open.edf").as_deref(), Some("12"));
        assert_eq!(starred("a*a", "a"), None);
        assert_eq!(starred("*R02*", "S001R01.edf"), None);
    }

    #[test]
    fn an_exact_cell_wins_over_a_loose_one() {
        let fits =
            |wanted, cell| matcher(wanted, &["r", "R", "1.0", "in/a.csv"]).unwrap()(cell).is_some();
        assert!(fits("r", "r") && !fits("r", "R"));
        assert!(fits("1", "1.0") && fits("a.csv", "in/a.csv"));
    }
}
