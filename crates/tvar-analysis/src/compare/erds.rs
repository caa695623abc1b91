//! What a table's `erds` column leaves unsaid: its unit and its baseline. Both follow from the
//! power beside it.

use std::collections::BTreeMap;

use super::layout::tick;
use super::table::Table;
use crate::defaults::compare::{ERDS, POWERS};
use crate::input::Span;

/// Sums that cancel to within this share of their terms are zero but for the table's six digits.
const ROUNDING: f64 = 1e-5;

/// The most times among which a baseline is sought, since every span of them is tried.
const MOST_TIMES: usize = 10_000;

fn power_column(table: &Table) -> Option<usize> {
    POWERS.iter().find_map(|column| table.numeric(column))
}

/// Power as a multiple of the baseline's.
pub(super) fn ratio(erds: f64, is_db: bool) -> f64 {
    if is_db { 10f64.powf(erds / 10.0) } else { 1.0 + erds / 100.0 }
}

/// Whether `erds` is in decibels and not in percent: the unit under which power stands to it in the
/// same ratio at all times.
pub(super) fn is_db(table: &Table) -> bool {
    let Some((power, erds)) = power_column(table).zip(table.numeric(ERDS)) else { return false };
    let frequency = |row: &[f64]| table.numeric("freq").map(|at| row[at]);
    let misfit = |is_db: bool| -> f64 {
        let baseline = |row: &[f64]| row[power] / ratio(row[erds], is_db);
        let of_series = |series| {
            let last = table.rows(series).last()?;
            let alike = table.rows(series).filter(|row| frequency(row) == frequency(last));
            Some(
                alike
                    .map(|row| (baseline(row) / baseline(last) - 1.0).abs())
                    .filter(|misfit| misfit.is_finite())
                    .sum::<f64>(),
            )
        };
        table.series.iter().filter_map(of_series).sum()
    };
    misfit(true) < misfit(false)
}

/// The baseline of a table of epochs: the span over which their power averages to the baseline's.
pub(super) fn baseline(table: &Table) -> Option<Span> {
    power_column(table)?;
    let erds = table.numeric(ERDS)?;
    let time = table.numeric("time")?;
    let is_db = is_db(table);
    // At each time, the sum of the changes and of their squares.
    let mut sums = BTreeMap::<i64, [f64; 3]>::new();
    for row in table.series.iter().flat_map(|series| table.rows(series)) {
        let change = ratio(row[erds], is_db) - 1.0;
        if change.is_finite() {
            let sum = sums.entry(tick(row[time])).or_insert([row[time], 0.0, 0.0]);
            sum[1] += change;
            sum[2] += change * change;
        }
    }
    let sums: Vec<[f64; 3]> = sums.into_values().collect();
    let spans = (0..sums.len()).filter(|_| sums.len() <= MOST_TIMES).flat_map(|first| {
        let from = sums[first][0];
        sums[first..].iter().scan([0.0; 2], move |total, &[to, change, square]| {
            *total = [total[0] + change, total[1] + square];
            Some((total[0].abs() / total[1].sqrt(), Span(from, to)))
        })
    });
    spans
        .filter(|(left, _)| *left < ROUNDING)
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, span)| span)
}
