//! Measures with a second axis: frequencies, bands or lags.

use ndarray::Array2;
use tvar_core::granger;

use super::{Measure, Pair, Scene};
use crate::args::typed;
use crate::error::{Result, usage};
use crate::output::{Job, columns};
use crate::plot::{Layer, Palette, Panel, Stack, panels};
use crate::{log, parallel};

/// Lags on each side of zero.
const MOST_LAGS: isize = 1000;

enum Axis {
    Frequencies(granger::Measure, Vec<f64>),
    Bands(granger::Measure),
    /// In samples; a positive lag means that the source leads.
    Lags(Vec<isize>),
}

impl Axis {
    fn new(scene: &Scene) -> Result<Self> {
        let measure = match scene.args.measure {
            Measure::Gc => granger::Measure::Geweke,
            Measure::Pdc => granger::Measure::Pdc,
            Measure::Dtf => granger::Measure::Dtf,
            Measure::Coherence => granger::Measure::Coherence,
            Measure::Xcorr => {
                let most = (scene
                    .args
                    .max_lag
                    .map_or((0.1 * scene.fs).max(5.0), |seconds| seconds * scene.fs)
                    .round() as isize)
                    .max(1);
                usage(
                    most <= MOST_LAGS,
                    format!(
                        "--max-lag is {most} samples, above the limit of {MOST_LAGS}; lower it, or give --resample"
                    ),
                )?;
                return Ok(Self::Lags((-most..=most).collect()));
            }
        };
        Ok(if scene.args.bands.is_empty() {
            Self::Frequencies(measure, scene.args.grid.frequencies(scene.fs)?)
        } else {
            Self::Bands(measure)
        })
    }

    /// Time points by positions on this axis.
    fn values(&self, scene: &Scene, (source, target): Pair) -> Result<Array2<f64>> {
        let Scene { analysis, rows, args, .. } = scene;
        Ok(match self {
            Self::Frequencies(measure, frequencies) => {
                analysis.spectral(target, source, *measure, rows, frequencies)?
            }
            Self::Bands(measure) => analysis.band_means(
                target,
                source,
                *measure,
                rows,
                &args.bands.iter().map(|band| band.resolve(0.0)).collect::<Vec<_>>(),
            )?,
            Self::Lags(lags) => {
                let courses = lags
                    .iter()
                    .map(|&lag| analysis.cross_correlation(target, source, lag, rows))
                    .collect::<tvar_core::Result<Vec<_>>>()?;
                Array2::from_shape_fn((rows.len(), lags.len()), |(row, k)| courses[k][row])
            }
        })
    }

    /// The column's name, and its numbers unless it holds bands.
    fn positions(&self, fs: f64) -> (&'static str, Vec<f64>) {
        match self {
            Self::Frequencies(_, frequencies) => ("freq", frequencies.clone()),
            Self::Bands(_) => ("band", Vec::new()),
            Self::Lags(lags) => ("lag", lags.iter().map(|&lag| lag as f64 / fs).collect()),
        }
    }
}

pub fn write(scene: &Scene, job: &mut Job) -> Result<()> {
    let axis = Axis::new(scene)?;
    let (name, positions) = axis.positions(scene.fs);
    // The test in time belongs to every directed measure of the same model.
    let has_test = !matches!(scene.args.measure, Measure::Coherence | Measure::Xcorr);
    usage(
        has_test || scene.args.fdr.is_none() && scene.args.surrogates.is_none(),
        "coherence has no test for --fdr or --surrogates to act on",
    )?;
    let names = [
        columns(&["source", "target", "time", name, &typed(&scene.args.measure)]),
        if has_test { scene.test_columns() } else { Vec::new() },
    ]
    .concat();
    let work = |k: usize| -> Result<_> {
        let pair = scene.pairs[k];
        Ok((
            pair,
            axis.values(scene, pair)?,
            if has_test { scene.test(&[pair])?.pop() } else { None },
        ))
    };
    let bar = log::progress(scene.pairs.len(), "pairs");
    parallel::in_order(scene.pairs.len(), work, |outcome| {
        let (pair, values, tested) = outcome?;
        let key = scene.key(job, pair);
        job.write(&names, values.nrows(), values.ncols(), |range, rows| {
            for (row, k) in range.flat_map(|row| (0..values.ncols()).map(move |k| (row, k))) {
                rows.cells(&key).time(scene.time[row]);
                match positions.get(k) {
                    Some(&position) => rows.time(position),
                    None => rows.text(&scene.args.bands[k].name),
                };
                tested
                    .iter()
                    .fold(rows.number(values[[row, k]]), |rows, tested| {
                        scene.test_cells(tested, row, rows)
                    })
                    .end();
            }
            Ok(())
        })?;
        job.draw(|| picture(scene, pair, &positions, &values));
        bar.inc(1);
        Ok(())
    })
}

fn picture(scene: &Scene, pair: Pair, positions: &[f64], values: &Array2<f64>) -> Stack {
    let (label, palette) = match scene.args.measure {
        Measure::Gc => ("Granger causality", Palette::Sequential),
        Measure::Pdc => ("Squared PDC", Palette::Sequential),
        Measure::Dtf => ("Squared DTF", Palette::Sequential),
        Measure::Coherence => ("Coherence", Palette::Sequential),
        Measure::Xcorr => ("Correlation", Palette::Diverging),
    };
    let mut panel = if positions.is_empty() {
        let curves = scene.args.bands.iter().zip(values.columns()).enumerate();
        Panel::new(
            label,
            220.0,
            curves
                .map(|(k, (band, values))| {
                    Layer::curve(&scene.time, values.to_vec(), k, &band.name)
                })
                .collect(),
        )
    } else {
        panels::map(
            &scene.time,
            positions,
            palette,
            label,
            |row| values.row(row).to_vec(),
            |value| value,
        )
    };
    if scene.args.measure == Measure::Xcorr {
        panel.y_label = "Lead of the source (s)".into();
    }
    panels::over_time(scene.arrow(pair), vec![panel], scene.timeline.marks())
}
