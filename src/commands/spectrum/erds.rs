//! Event-related views: averages over epochs, and change against a baseline.

use clap::ValueEnum;
use serde::Serialize;
use tvar_core::event::{Baseline, Spread, spread};

use super::views::{Piece, View};
use crate::args::values::{self, Span};
use crate::error::{Error, Result};
use crate::output::Job;
use crate::output::parameters::Key;
use crate::plot::{Layer, Palette, Panel, panels};

/// Seconds over which the trend of power and centre frequency is smoothed.
const TREND: f64 = 0.25;

/// How a change from the baseline is expressed.
#[derive(Debug, Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum ChangeUnit {
    Percent,
    Db,
}

/// How epochs are combined.
#[derive(Debug, Clone, Copy, clap::Args, Serialize)]
#[command(next_help_heading = "Events")]
pub struct ErdsArgs {
    /// Average over the epochs; with --bands, add medians, quartiles and trends
    #[arg(long, conflicts_with_all = ["components", "threshold"])]
    pub average: bool,
    /// Add `erds`, the change from the mean over these seconds of all epochs
    #[arg(long, value_name = "A,B", value_parser = values::span, allow_hyphen_values = true, conflicts_with_all = ["components", "threshold"])]
    pub baseline: Option<Span>,
    /// The unit of `erds`
    #[arg(long, value_name = "UNIT", default_value = "percent", requires = "baseline")]
    pub erds_unit: ChangeUnit,
}

impl ErdsArgs {
    /// Whether any view of this file is asked for.
    pub fn wanted(&self) -> bool {
        self.average || self.baseline.is_some()
    }

    fn change(&self, ratio: f64) -> f64 {
        if self.erds_unit == ChangeUnit::Db { 10.0 * ratio.log10() } else { 100.0 * (ratio - 1.0) }
    }

    fn label(&self) -> &'static str {
        if self.erds_unit == ChangeUnit::Db { "ERD/ERS (dB)" } else { "ERD/ERS (%)" }
    }
}

/// One frequency's or band's courses in one epoch or in the average: named columns over time.
type Columns = Vec<(&'static str, Vec<f64>)>;

/// Writes all epochs of one channel.
pub fn write(view: &View, job: &mut Job, pieces: &[Piece]) -> Result<()> {
    let args = &view.args.erds;
    let time = pieces[0].spectrogram.time();
    let aligned = |piece: &Piece| {
        (piece.key.epoch.is_some() || pieces.len() == 1 && !args.average)
            && piece.spectrogram.time().len() == time.len()
            && (piece.spectrogram.time()[0] - time[0]).abs() < 1e-6
    };
    if !pieces.iter().all(aligned) {
        return Err(Error::Failed(format!(
            "{}: --average and --baseline need epochs with the same times; make the table with --event",
            job.name
        )));
    }
    let baseline = args.baseline.map(|Span(from, to)| Baseline::new(time, from..to)).transpose()?;
    // Epochs, then frequencies or bands, then named columns.
    let mut epochs =
        pieces.iter().map(|piece| measure(view, piece)).collect::<Result<Vec<Vec<Columns>>>>()?;
    let across = |epochs: &[Vec<Columns>], k: usize, column: usize| -> Spread {
        let step = time.get(1).map_or(1.0, |second| second - time[0]);
        spread(
            &epochs.iter().map(|epoch| &epoch[k][column].1[..]).collect::<Vec<_>>(),
            TREND / step,
        )
    };
    let levels: Option<Vec<f64>> = baseline.map(|baseline| {
        (0..epochs[0].len())
            .map(|k| baseline.level(epochs.iter().map(|epoch| &epoch[k][0].1[..])))
            .collect()
    });
    let mut keys: Vec<Key> = pieces.iter().map(|piece| piece.key.clone()).collect();
    if args.average {
        let averaged = |k: usize| {
            summarise(
                view,
                (0..epochs[0][k].len()).map(|column| across(&epochs, k, column)).collect(),
            )
        };
        epochs = vec![(0..epochs[0].len()).map(averaged).collect()];
        keys = vec![Key { epoch: None, ..keys[0].clone() }];
    }
    for (key, mut epoch) in keys.iter().zip(epochs) {
        for (columns, level) in epoch.iter_mut().zip(levels.iter().flatten()) {
            let change = columns[0].1.iter().map(|value| args.change(value / level)).collect();
            columns.insert(columns.len().min(3), ("erds", change));
        }
        write_table(view, job, key, time, &epoch)?;
        let title = if args.average {
            format!("{key}: mean of {} epochs", pieces.len())
        } else {
            key.to_string()
        };
        job.draw(|| panels::over_time(title, draw(view, time, &epoch, levels.as_deref()), None));
    }
    Ok(())
}

fn measure(view: &View, piece: &Piece) -> Result<Vec<Columns>> {
    if !view.bands.is_empty() {
        let courses = piece.spectrogram.band_courses(&view.bands)?.into_iter();
        return Ok(courses
            .map(|course| {
                vec![
                    ("power", course.power),
                    ("center_freq", course.center_frequency),
                    ("peak_freq", course.peak_frequency),
                ]
            })
            .collect());
    }
    let mut meter = piece.spectrogram.density_meter(&view.frequencies)?;
    let mut courses = vec![Vec::new(); view.frequencies.len()];
    for row in 0..piece.spectrogram.time().len() {
        courses
            .iter_mut()
            .zip(meter.measure(row))
            .for_each(|(course, &density)| course.push(density));
    }
    Ok(courses.into_iter().map(|course| vec![(view.quantity(), course)]).collect())
}

fn summarise(view: &View, mut spreads: Vec<Spread>) -> Columns {
    let names = if view.bands.is_empty() {
        &[view.quantity()][..]
    } else {
        &["power", "center_freq", "peak_freq"]
    };
    let mut columns: Columns = names
        .iter()
        .zip(&mut spreads)
        .map(|(&name, spread)| (name, std::mem::take(&mut spread.mean)))
        .collect();
    let details = [
        ["power_q1", "power_median", "power_q3", "power_trend"],
        ["center_freq_q1", "center_freq_median", "center_freq_q3", "center_freq_trend"],
    ];
    for (names, spread) in details.into_iter().zip(spreads).filter(|_| !view.bands.is_empty()) {
        columns.extend(names.into_iter().zip(spread.quartiles.into_iter().chain([spread.trend])));
    }
    columns
}

fn write_table(
    view: &View,
    job: &mut Job,
    key: &Key,
    time: &[f64],
    epoch: &[Columns],
) -> Result<()> {
    let names = ["time", if view.bands.is_empty() { "freq" } else { "band" }]
        .into_iter()
        .chain(epoch[0].iter().map(|column| column.0));
    let cells = key.cells(job);
    job.write(&key.columns(&names.collect::<Vec<_>>()), time.len(), epoch.len(), |range, rows| {
        for (row, (k, columns)) in
            range.flat_map(|row| epoch.iter().enumerate().map(move |entry| (row, entry)))
        {
            rows.cells(&cells).time(time[row]);
            match view.args.view.bands.get(k) {
                Some(band) => rows.text(&band.name),
                None => rows.time(view.frequencies[k]),
            };
            columns.iter().fold(&mut *rows, |rows, column| rows.number(column.1[row])).end();
        }
        Ok(())
    })
}

fn draw(view: &View, time: &[f64], epoch: &[Columns], levels: Option<&[f64]>) -> Vec<Panel> {
    let args = &view.args.erds;
    let shown =
        |k: usize, value: f64| levels.map_or(value, |levels| args.change(value / levels[k]));
    if view.bands.is_empty() {
        let column = |row: usize| {
            epoch.iter().enumerate().map(|(k, columns)| shown(k, columns[0].1[row])).collect()
        };
        return vec![match levels {
            Some(_) => panels::map(
                time,
                &view.frequencies,
                Palette::Diverging,
                args.label(),
                column,
                |change| change,
            ),
            None => panels::map(
                time,
                &view.frequencies,
                Palette::Sequential,
                &view.decibel_label(),
                column,
                |density| 10.0 * density.log10(),
            ),
        }];
    }
    let layers = |quantity: &str, show: &dyn Fn(usize, f64) -> f64| -> Vec<Layer> {
        epoch
            .iter()
            .zip(&view.args.view.bands)
            .enumerate()
            .flat_map(|(k, (columns, band))| {
                let find = |ending: &str| {
                    columns
                        .iter()
                        .find(|column| column.0.strip_prefix(quantity) == Some(ending))
                        .map(|column| &column.1)
                };
                let quartiles = find("_q1").zip(find("_q3")).map(|(low, high)| Layer::Ribbon {
                    points: (0..time.len())
                        .map(|t| [time[t], show(k, low[t]), show(k, high[t])])
                        .collect(),
                    colour: k,
                });
                quartiles.into_iter().chain(find("").map(|values| {
                    Layer::curve(time, values.iter().map(|&value| show(k, value)), k, &band.name)
                }))
            })
            .collect()
    };
    let power = Panel::new(
        levels.map_or(format!("Power ({}²)", view.unit), |_| args.label().into()),
        240.0,
        layers("power", &shown),
    );
    vec![
        if levels.is_some() { power } else { power.logarithmic() },
        Panel::new("Centre (Hz)", 140.0, layers("center_freq", &|_, value| value)),
    ]
}
