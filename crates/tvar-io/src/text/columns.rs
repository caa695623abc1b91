//! Telling signal columns from time, index, marker and auxiliary ones.

use super::grid::Grid;
use crate::channel::Role;
use crate::{names, sensors};

/// One column's contents. A column of text has NaN values.
#[derive(Debug, Default)]
pub(super) struct Column {
    pub values: Vec<f64>,
    /// Rows at which a text column's text changes, with the new text.
    pub changes: Vec<(usize, String)>,
    /// Whether the values were clock times, and so are in seconds.
    pub clock: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Time,
    Ignored,
    Text,
    Channel(Role),
}

/// The number in a line such as `%Sample Rate = 250 Hz` above the table.
fn stated(preamble: &[String], keys: &[&str]) -> Option<(f64, String)> {
    preamble.iter().find_map(|line| {
        let line = line.to_lowercase().replace('_', " ");
        let starts_word = |at: usize| !line[..at].ends_with(char::is_alphabetic);
        let rest = keys.iter().find_map(|key| {
            line.find(key).filter(|&at| starts_word(at)).map(|at| &line[at + key.len()..])
        })?;
        let rest = rest.trim_start_matches(|c: char| " \t=:,;\"()[]hz".contains(c));
        let end =
            rest.find(|c: char| !c.is_ascii_digit() && !".,".contains(c)).unwrap_or(rest.len());
        let value = rest[..end]
            .trim_end_matches(['.', ','])
            .replace(',', ".")
            .parse()
            .ok()
            .filter(|value: &f64| value.is_normal())?;
        Some((value, rest[end..].trim_start().to_owned()))
    })
}

/// The sampling rate that the lines above the table state.
pub(super) fn stated_rate(preamble: &[String]) -> Option<f64> {
    let keys = [
        "sample rate",
        "sampling rate",
        "samplerate",
        "samplingrate",
        "sampling frequency",
        "sample frequency",
        "sfreq",
        "srate",
        "fs",
    ];
    stated(preamble, &keys)
        .map(|(rate, unit)| if unit.starts_with("khz") { 1000.0 * rate } else { rate })
}

/// Whether values count up in a constant whole step, perhaps wrapping around.
fn counts(values: &[f64]) -> bool {
    let step = values.get(1..3).map_or(0.0, |pair| pair[1] - pair[0]);
    let regular = values.windows(2).filter(|pair| pair[1] - pair[0] == step).count();
    (step == 1.0 || step == 2.0)
        && values[1].fract() == 0.0
        && 10 * (regular + 1) >= 9 * values.len()
}

/// Whether values rise steadily, as time does and no signal does.
fn rises(values: &[f64]) -> bool {
    values.len() >= 3
        && values.is_sorted()
        && super::clock::analyse(values).is_ok_and(|timing| timing.tolerance < 0.05)
}

fn is_unix_time(values: &[f64]) -> bool {
    let first = values[0];
    let last = values[values.len() - 1];
    first > 5e8 && last > first && last < 1.01 * first
}

pub(super) fn classify(grid: &Grid, columns: &[Column]) -> Vec<Kind> {
    let kind = |(k, column): (usize, &Column)| {
        let name = grid.names.as_ref().map(|names| names[k].as_str());
        let has_numbers = column.values.iter().any(|value| !value.is_nan());
        match name {
            _ if column.clock => Kind::Time,
            _ if !column.changes.is_empty() => Kind::Text,
            Some(name) if names::is_time(name) => {
                if has_numbers {
                    Kind::Time
                } else {
                    Kind::Ignored
                }
            }
            Some(name)
                if names::is_index(name)
                    && (k == 0 && columns.len() > 1
                        || !has_numbers
                        || column.values.is_sorted()
                        || counts(&column.values)) =>
            {
                Kind::Ignored
            }
            Some(name) if sensors::role(name) != Role::Signal => Kind::Channel(sensors::role(name)),
            None if !has_numbers => Kind::Ignored,
            _ if columns.len() == 1 => Kind::Channel(Role::Signal),
            _ if k == 0
                && (name.is_none() || column.values.len() > 20)
                && counts(&column.values) =>
            {
                Kind::Ignored
            }
            None if is_unix_time(&column.values) || k <= 1 && rises(&column.values) => Kind::Time,
            _ => Kind::Channel(Role::Signal),
        }
    };
    let mut kinds: Vec<Kind> = columns.iter().enumerate().map(kind).collect();
    if grid.names.is_none() && kinds[0] == Kind::Ignored {
        apply_device_layout(grid, &mut kinds);
    }
    kinds
}

/// OpenBCI and BrainFlow files without names hold a counter, the EEG, then other sensors.
fn apply_device_layout(grid: &Grid, kinds: &mut [Kind]) {
    let width = kinds.len();
    let signal = Kind::Channel(Role::Signal);
    let eeg = if grid.preamble.iter().any(|line| line.contains("OpenBCI")) {
        let channels = kinds.iter().filter(|&&kind| kind == signal).count();
        stated(&grid.preamble, &["number of channels"])
            .map_or(channels.saturating_sub(3), |(count, _)| count as usize)
    } else if width > 3 && kinds[width - 2] == Kind::Time && kinds[width - 1] == signal {
        kinds[width - 1] = Kind::Channel(Role::Marker);
        match width {
            15 => 4,
            24 => 8,
            32 => 16,
            _ => return,
        }
    } else {
        return;
    };
    kinds
        .iter_mut()
        .filter(|kind| **kind == signal)
        .skip(eeg)
        .for_each(|kind| *kind = Kind::Channel(Role::Auxiliary));
}
