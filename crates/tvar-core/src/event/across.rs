//! Estimates across trials: the ensemble predictor, spreads, smooth trends, and habituation.

use ndarray::Array2;
use serde::Serialize;

use crate::error::{Result, require, require_positive, require_rows};
use crate::evolution::{Evolution, pick};
use crate::linalg::{self, banded::Banded, small};
use crate::stats::{f_tail, line_fit, mean_of, quantile};

/// The curve that minimises Σ(value − curve)² + α²·Σ(second difference)², with α the square of
/// `scale`, the span in samples over which it averages (Kaipio 1996, equation 6.3). Missing values
/// are bridged.
pub fn smoothness_priors(values: &[f64], scale: f64) -> Vec<f64> {
    if values.iter().filter(|value| !value.is_nan()).count() < 3 {
        return values.to_vec();
    }
    let mut normal = Banded::zeros(values.len(), 2);
    values
        .iter()
        .enumerate()
        .filter(|(_, value)| !value.is_nan())
        .for_each(|(t, _)| normal.add_outer(t, 1.0, &[1.0]));
    (0..values.len() - 2)
        .for_each(|t| normal.add_outer(t, scale.powi(4).clamp(1e-9, 1e12), &[1.0, -2.0, 1.0]));
    let mut curve: Vec<f64> =
        values.iter().map(|value| if value.is_nan() { 0.0 } else { *value }).collect();
    normal.solve([&mut curve[..]]);
    curve
}

/// The predictor that is best across trials at each sample, smoothed over `memory` seconds
/// (Kaipio 1996, sections 2.2.1 and 6.3), at the increasing sample indices `rows`.
pub fn ensemble(
    trials: &[&[f64]],
    fs: f64,
    order: usize,
    memory: f64,
    rows: &[usize],
) -> Result<Evolution> {
    require_positive("the memory", memory)?;
    let enough = order + 3;
    require(
        trials.len() >= enough,
        "the number of trials",
        trials.len(),
        format!("at least {enough}, three more than the order"),
    )?;
    let len = trials.iter().map(|trial| trial.len()).min().unwrap_or(0);
    require_rows(rows, len)?;
    let trials =
        trials.iter().map(|trial| super::regressors(trial, order)).collect::<Result<Vec<_>>>()?;
    let mut raw = Array2::from_elem((order, len), f64::NAN);
    let mut row = vec![0.0; order + 1];
    let mut coefficients = vec![0.0; order];
    for t in order..len {
        let mut moments = vec![0.0; (order + 1) * (order + 1)];
        let mut count = 0;
        for trial in &trials {
            if trial.row(t, &mut row) {
                row[order] = trial.output[t];
                small::add_outer(&mut moments, 1.0, &row);
                count += 1;
            }
        }
        if count >= enough {
            small::cholesky(&mut moments, order + 1);
            small::regression(&moments, order + 1, &mut coefficients);
            raw.column_mut(t).assign(&ndarray::aview1(&coefficients));
        }
    }
    crate::error::require_samples(raw.row(0).iter().filter(|value| !value.is_nan()).count(), 8)?;
    let paths = linalg::from_rows(
        order,
        len,
        (0..order).flat_map(|k| smoothness_priors(linalg::row(&raw, k), memory * fs)).collect(),
    );
    // Variances are smoothed as logarithms, which keeps them positive, and keep their overall level.
    let level = |square: &dyn Fn(&crate::Regressors, usize) -> f64| -> Vec<f64> {
        let means: Vec<f64> =
            (0..len).map(|t| mean_of(trials.iter().map(|trial| square(trial, t)))).collect();
        let smooth: Vec<f64> = smoothness_priors(
            &means
                .iter()
                .map(|mean| if *mean > 0.0 { mean.ln() } else { f64::NAN })
                .collect::<Vec<_>>(),
            memory * fs,
        )
        .iter()
        .map(|log| log.exp())
        .collect();
        let bias = mean_of(means.iter().zip(&smooth).map(|(mean, smooth)| mean / smooth));
        pick(&smooth, rows).iter().map(|value| value * bias).collect()
    };
    let mut evolution = Evolution::at_samples(fs, trials[0].terms.clone(), rows);
    evolution.coefficients =
        Array2::from_shape_fn((rows.len(), order), |(row, k)| paths[[k, rows[row]]]);
    evolution.variance = level(&|trial, t| trial.error(t, paths.column(t)).powi(2));
    evolution.power = level(&|trial, t| trial.output[t].powi(2));
    Ok(evolution)
}

/// How a quantity's course varies across trials, at each time point.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Spread {
    /// The mean.
    pub mean: Vec<f64>,
    /// The lower quartile, the median and the upper quartile.
    pub quartiles: [Vec<f64>; 3],
    /// The mean, smoothed by [`smoothness_priors`].
    pub trend: Vec<f64>,
}

/// The spread of courses of one length, with a trend over `scale` time points.
pub fn spread(courses: &[&[f64]], scale: f64) -> Spread {
    let len = courses.iter().map(|course| course.len()).min().unwrap_or(0);
    let at = |t: usize| courses.iter().map(move |course| course[t]);
    let mean: Vec<f64> = (0..len).map(|t| mean_of(at(t))).collect();
    Spread {
        quartiles: [0.25, 0.5, 0.75]
            .map(|probability| (0..len).map(|t| quantile(at(t), probability)).collect()),
        trend: smoothness_priors(&mean, scale),
        mean,
    }
}

/// The time points against which event-related change is measured.
#[derive(Debug, Clone, PartialEq)]
pub struct Baseline(std::ops::Range<usize>);

impl Baseline {
    /// The points of `time` within `seconds`, both ends included.
    pub fn new(time: &[f64], seconds: std::ops::Range<f64>) -> Result<Self> {
        let rows = time.partition_point(|&t| t < seconds.start - 1e-9)
            ..time.partition_point(|&t| t <= seconds.end + 1e-9);
        let slack = time.get(1).map_or(0.0, |second| second - time[0]) + 1e-9;
        let inside = !rows.is_empty()
            && seconds.start >= time[0] - slack
            && seconds.end <= time[time.len() - 1] + 2.0 * slack;
        require(
            inside,
            "the baseline",
            format!("{} to {} s", seconds.start, seconds.end),
            "within the epochs' window, and hold a time point",
        )?;
        Ok(Self(rows))
    }

    /// The indices of its time points.
    pub fn rows(&self) -> std::ops::Range<usize> {
        self.0.clone()
    }

    /// The mean over the baseline of all trials together. Dividing each trial by its own baseline
    /// instead would bias the change upward, since the mean of a ratio exceeds the ratio of the means.
    pub fn level<'a>(&self, trials: impl Iterator<Item = &'a [f64]>) -> f64 {
        mean_of(trials.flat_map(|trial| trial.get(self.0.clone()).unwrap_or_default()).copied())
    }
}

/// How the delay changes from trial to trial.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Trend {
    /// Seconds per trial, by least squares.
    pub slope: f64,
    /// The slope's standard error.
    pub standard_error: f64,
    /// The two-sided t test of no trend.
    pub p_value: f64,
}

/// The trend of `(trial number, delay)` pairs; `None` for fewer than three delays.
pub fn delay_trend(points: &[(f64, f64)]) -> Option<Trend> {
    let points = points.iter().copied().filter(|point| !point.1.is_nan());
    let freedom = points.clone().count() as f64 - 2.0;
    let (intercept, slope) = line_fit(points.clone());
    let centre = mean_of(points.clone().map(|point| point.0));
    let (residual, leverage) = points.fold((0.0, 0.0), |sums, (x, y)| {
        (sums.0 + (y - intercept - slope * x).powi(2), sums.1 + (x - centre).powi(2))
    });
    let standard_error = (residual / freedom / leverage).sqrt();
    (freedom >= 1.0).then(|| Trend {
        slope,
        standard_error,
        p_value: f_tail((slope / standard_error).powi(2), 1.0, freedom),
    })
}
