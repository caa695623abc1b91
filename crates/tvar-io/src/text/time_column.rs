//! A column of times in seconds, whatever its epoch and unit.

use super::clock::{self, Fault, PLAUSIBLE_RATES, Timing, USUAL_RATES};
use super::columns::Field;
use super::sheet::Column;
use super::stamp::{self, DAY, unix_scale};
use crate::names;

/// Seconds per unit of the counts that loggers write without saying which.
const SCALES: [f64; 7] = [1.0, 1e-3, 1e-6, 1e-7, 1e-9, 60.0, DAY];
/// Counts that their size gives away: the sizes, seconds per unit, and the count in 1970.
const EPOCHS: [(std::ops::Range<f64>, f64, f64); 4] = [
    // Spreadsheets and MATLAB count days; Windows and .NET count tenths of a microsecond.
    (30e3..80e3, DAY, 25_569.0),
    (720e3..780e3, DAY, 719_529.0),
    (1.2e17..1.6e17, 1e-7, 116_444_736e9),
    (6.2e17..6.7e17, 1e-7, 621_355_968e9),
];
/// A rate that is this close to the expected one shows that a unit is right.
const AGREEMENT: f64 = 0.15;

/// The times of the rows.
#[derive(Debug)]
pub(super) struct Times {
    /// From the first row.
    pub seconds: Vec<f64>,
    pub timing: Timing,
    /// The first stamp in seconds.
    pub first: f64,
    /// The same from 1970, if it is a date.
    pub date: Option<f64>,
    /// The unit, if only the rate that it gives speaks for it.
    pub guessed_unit: Option<&'static str>,
    /// The row at which the clock was put forward or back.
    pub clock_change: Option<usize>,
}

/// Why a column gives no times.
#[derive(Debug, Clone, Copy)]
pub(super) enum Unusable {
    /// This row has no time.
    Empty(usize),
    Fault(Fault),
    /// Steps of this size could be in any unit.
    NoUnit(f64),
}

/// Reads a column. `expected` is the rate, if it is known from elsewhere.
pub(super) fn read(
    field: &Field,
    column: &Column,
    expected: Option<f64>,
) -> Result<Times, Unusable> {
    let values = &column.values;
    if let Some(row) = values.iter().position(|stamp| stamp.is_nan()) {
        return Err(Unusable::Empty(row));
    }
    if let Some(first) = column.clock {
        let mut stamps = values.clone();
        if !first.has_date {
            stamp::unwrap_days(&mut stamps);
        }
        let clock_change = stamp::undo_summer_time(&mut stamps);
        let date = first.has_date.then_some(first.seconds);
        return Ok(Times { date, clock_change, ..scaled(&stamps, 1.0, expected)? });
    }
    match names::time_scale(field.name.as_deref().unwrap_or_default(), &field.unit) {
        Some(scale) => scaled(values, scale, expected),
        None => without_unit(values, expected),
    }
}

fn scaled(values: &[f64], scale: f64, expected: Option<f64>) -> Result<Times, Unusable> {
    let seconds: Vec<f64> = values.iter().map(|stamp| (stamp - values[0]) * scale).collect();
    let timing = clock::analyse(&seconds, &[], expected).map_err(Unusable::Fault)?;
    let first = values[0] * scale;
    let epoch = EPOCHS.iter().find(|epoch| epoch.0.contains(&values[0]) && epoch.1 == scale);
    let date = epoch.map(|epoch| (values[0] - epoch.2) * scale);
    let date = date.or(Some(first).filter(|&first| unix_scale(first) == Some(1.0)));
    Ok(Times { seconds, timing, first, date, guessed_unit: None, clock_change: None })
}

fn without_unit(values: &[f64], expected: Option<f64>) -> Result<Times, Unusable> {
    let mean_step = (values[values.len() - 1] - values[0]) / (values.len() - 1) as f64;
    let attempt = |scale: f64, test: &dyn Fn(&Timing) -> bool| {
        // Gaps only lower the mean rate, so a unit that makes it absurd needs no closer look.
        let highest = 2.0 * expected.unwrap_or(0.0).max(*PLAUSIBLE_RATES.end());
        let is_possible = mean_step * scale * highest > 1.0;
        let times = is_possible.then(|| scaled(values, scale, expected).ok()).flatten();
        times.filter(|times| test(&times.timing))
    };
    let is_plausible = |timing: &Timing| PLAUSIBLE_RATES.contains(&timing.fs);
    let likeliest = unix_scale(values[0]).unwrap_or(1.0);
    let by_agreement = |fs: f64| {
        let agrees = |timing: &Timing| (timing.fs / fs - 1.0).abs() < AGREEMENT;
        [likeliest].into_iter().chain(SCALES).find_map(|scale| attempt(scale, &agrees))
    };
    let by_epoch = || {
        let epochs = EPOCHS.iter().filter(|epoch| epoch.0.contains(&values[0]));
        let mut scales = [likeliest].into_iter().chain(epochs.map(|epoch| epoch.1));
        scales.find_map(|scale| attempt(scale, &is_plausible))
    };
    // Milliseconds are not tried, since their steps could as well be samples or slow seconds.
    let by_usual_rate = || {
        let is_usual = |timing: &Timing| USUAL_RATES.contains(&timing.fs);
        [(1e-6, "microseconds"), (1e-9, "nanoseconds")].into_iter().find_map(|(scale, unit)| {
            Some(Times { guessed_unit: Some(unit), ..attempt(scale, &is_usual)? })
        })
    };
    let found = expected.and_then(by_agreement).or_else(by_epoch).or_else(by_usual_rate);
    found.map_or_else(|| as_a_last_resort(values, likeliest, expected), Ok)
}

/// Steps too short for any other unit are in the likeliest. Longer ones are made to fit the
/// expected rate, as if they counted samples.
fn as_a_last_resort(values: &[f64], scale: f64, expected: Option<f64>) -> Result<Times, Unusable> {
    let times = scaled(values, scale, None)?;
    let own = times.timing.fs;
    match expected {
        _ if own >= *PLAUSIBLE_RATES.start() => Ok(times),
        Some(fs) => scaled(values, scale * own / fs, expected),
        None => Err(Unusable::NoUnit(1.0 / (own * scale))),
    }
}
