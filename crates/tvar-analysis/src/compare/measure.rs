//! Which number of a row is tested, and on what scale.

use super::erds;
use super::settings::{Contrast, Settings, Transform, Unit};
use super::table::Table;
use crate::defaults::compare::{ERDS, POWERS, VALUES};
use crate::problems::{CompareError, CompareWarning};

/// The tested quantity.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Measure {
    /// Its column.
    pub column: String,
    /// What is done to each value.
    pub transform: Transform,
    /// Whether the tested values are in decibels, by the transform or already in the table.
    pub is_db: bool,
    /// Where it stands in a row.
    at: usize,
}

impl Measure {
    pub(super) fn choose(
        table: &Table,
        settings: &Settings,
        over: Unit,
    ) -> Result<Self, CompareError> {
        let is_absolute =
            matches!(settings.contrast, Contrast::Against(_)) && settings.baseline.is_none();
        // A mean over trials is best compared as ERD/ERS, and single trials by their own power.
        let prefers_erds = is_absolute || over != Unit::Epoch && settings.baseline.is_none();
        let mut usual = prefers_erds.then_some(ERDS).into_iter().chain(VALUES);
        let column = match &settings.value {
            Some(column) => column.to_lowercase(),
            None => usual
                .find(|column| table.has(column))
                .map(String::from)
                .ok_or_else(|| CompareError::NoValue { present: table.columns.clone() })?,
        };
        let at = table.numeric(&column).ok_or_else(|| table.no_column(&column))?;
        let is_negative =
            || table.series.iter().flat_map(|series| table.rows(series)).any(|row| row[at] < 0.0);
        let suits_db = POWERS.contains(&column.as_str()) && !is_absolute && !is_negative();
        let transform =
            settings.transform.unwrap_or(if suits_db { Transform::Db } else { Transform::None });
        let is_given_in_db = column == ERDS && erds::is_db(table);
        let is_db = is_given_in_db || transform == Transform::Db;
        Ok(Self {
            column,
            transform: if is_given_in_db { Transform::None } else { transform },
            is_db,
            at,
        })
    }

    /// A row's value. Zero has no decibels and gives minus infinity.
    pub(super) fn of(&self, row: &[f64]) -> Result<f64, CompareError> {
        let value = row[self.at];
        let ratio = if self.column == ERDS { erds::ratio(value, false) } else { value };
        match self.transform {
            Transform::None => Ok(value),
            Transform::Db if ratio < 0.0 => {
                Err(CompareError::NotPositive { column: self.column.clone(), value })
            }
            Transform::Db => Ok(10.0 * ratio.log10()),
        }
    }

    /// What would make a test of this quantity mislead.
    pub(super) fn caveat(
        &self,
        table: &Table,
        settings: &Settings,
        over: Unit,
    ) -> Option<CompareWarning> {
        if settings.baseline.is_some() {
            return None;
        }
        let is_erds_of_epochs = self.column == ERDS && over == Unit::Epoch;
        let rows = || table.series.iter().flat_map(|series| table.rows(series));
        let is_size = || {
            ["gc"].iter().chain(&POWERS).any(|&name| name == self.column)
                && !rows().any(|row| row[self.at] < 0.0)
        };
        match settings.contrast {
            Contrast::Against(_) if is_erds_of_epochs => Some(CompareWarning::ErdsOfEpochs),
            Contrast::Against(level) if level <= 0.0 && is_size() => {
                Some(CompareWarning::AlwaysAbove { column: self.column.clone(), level })
            }
            _ => None,
        }
    }
}
