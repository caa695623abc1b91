//! Signals stacked on rows, as EEG is read.

use std::ops::Range;

use super::axis::{plain, round_up};
use crate::layers::{INK, Layer, Panel};

/// A signal this many times larger or smaller than the usual one of its unit gets a scale of its own.
const UNLIKE: f64 = 6.0;

/// What a length on the rows means, from its row down to the next bar.
#[derive(Debug, Clone)]
pub struct ScaleBar {
    pub row: f64,
    /// Its length in rows.
    pub length: f64,
    pub label: String,
}

struct Row<'a> {
    name: &'a str,
    unit: &'a str,
    centre: f64,
    /// The width of the range that holds nearly all of it.
    spread: f64,
}

fn quantile(sorted: &[f64], share: f64) -> f64 {
    sorted.get((share * sorted.len() as f64) as usize).copied().unwrap_or(0.0)
}

fn rows(panel: &Panel) -> Vec<Row<'_>> {
    let mut gathered: Vec<(&str, &str, Vec<f64>)> = Vec::new();
    for layer in &panel.layers {
        let Layer::Trace { points, name, unit } = layer else { continue };
        let values = points.iter().map(|point| point[1]).filter(|value| value.is_finite());
        match gathered.iter_mut().find(|row| row.0 == name) {
            Some(row) => row.2.extend(values),
            None => gathered.push((name, unit, values.collect())),
        }
    }
    gathered
        .into_iter()
        .map(|(name, unit, mut values)| {
            values.sort_by(f64::total_cmp);
            let centre = (quantile(&values, 0.25) + quantile(&values, 0.75)) / 2.0;
            Row { name, unit, centre, spread: quantile(&values, 0.995) - quantile(&values, 0.005) }
        })
        .collect()
}

/// The difference in value between a row and the next. Signals of one unit share it where they can.
fn spacing(row: &Row, rows: &[Row]) -> f64 {
    let alike = rows.iter().filter(|other| other.unit == row.unit && other.spread > 0.0);
    let mut spreads: Vec<f64> = alike.map(|other| other.spread).collect();
    spreads.sort_by(f64::total_cmp);
    let usual = quantile(&spreads, 0.5);
    let shares = row.spread == 0.0 || (1.0 / UNLIKE..UNLIKE).contains(&(row.spread / usual));
    spreads.retain(|&spread| spread < UNLIKE * usual);
    match if shares { quantile(&spreads, 0.8) } else { row.spread } {
        0.0 => 1.0,
        spread => spread,
    }
}

/// The panel with its traces as lines on named rows, if it has any. `limits` is what a row covers.
pub fn stacked(panel: &Panel, limits: Option<&Range<f64>>) -> Option<(Panel, Vec<ScaleBar>)> {
    let rows = rows(panel);
    let top = rows.len().checked_sub(1)?;
    let spacing = |row: &Row| match limits {
        Some(limits) if row.unit == rows[0].unit => limits.end - limits.start,
        _ => spacing(row, &rows),
    };
    let spacings: Vec<f64> = rows.iter().map(spacing).collect();
    let mut stacked = panel.clone();
    for layer in &mut stacked.layers {
        let Layer::Trace { points, name, .. } = layer else { continue };
        let k = rows.iter().position(|row| row.name == name)?;
        let lift = |&[x, y]: &[f64; 2]| [x, (top - k) as f64 + (y - rows[k].centre) / spacings[k]];
        let points = points.iter().map(lift).collect();
        *layer = Layer::Line { points, colour: INK, label: String::new() };
    }
    stacked.names[1] = rows.iter().rev().map(|row| row.name.into()).collect();
    let changes =
        |&k: &usize| k == 0 || spacings[k] != spacings[k - 1] || rows[k].unit != rows[k - 1].unit;
    let bar = |k: usize| {
        let value = round_up(0.39 * spacings[k]);
        let label = format!("{} {}", plain(value), rows[k].unit).trim_end().into();
        ScaleBar { row: (top - k) as f64, length: value / spacings[k], label }
    };
    Some((stacked, (0..=top).filter(changes).map(bar).collect()))
}
