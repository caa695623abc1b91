//! TVARLS-β (Hiltunen et al., "Estimation of the dynamics of event-related desynchronization", 1998).
//!
//! Every coefficient is c₀ + c₁·(φ₁ + β·φ₂) on a sigmoid eigenbasis, so one number, β, says when
//! they all change. A calibrated straight line turns β into a time.

use std::ops::Range;

use ndarray::{Array1, Array2, Axis, concatenate, s};
use serde::{Deserialize, Serialize};

use super::sigmoids::sigmoid_basis;
use super::trial;
use crate::error::{Result, require};
use crate::linalg;
use crate::stats::{argmin, mean_of};

/// Shifted copies of each trial in a calibration.
const SHIFTS: usize = 11;
/// The weight of a shift's mean error against its single errors, per trial, with errors in samples.
/// The paper's 1000 goes with its 140 cases per shift.
const MEAN_WEIGHT: f64 = 1000.0 / 140.0;
const MOST_ITERATIONS: usize = 50;

/// The estimator, for trials of a given length.
#[derive(Debug, Clone)]
pub struct Beta {
    fs: f64,
    order: usize,
    /// The constant, φ₁ and φ₂.
    basis: Array2<f64>,
    /// Where the basis allows a transition, in samples.
    centres: Range<f64>,
    rise: f64,
}

/// The line from β to the time of the transition, with the settings that it holds for.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Calibration {
    fs: f64,
    order: usize,
    samples: usize,
    rise: f64,
    /// Seconds from the trial's start.
    search: [f64; 2],
    intercept: f64,
    slope: f64,
}

impl Calibration {
    /// The model order that it was made with.
    pub fn order(&self) -> usize {
        self.order
    }
}

impl Beta {
    /// An estimator for transitions of `rise` seconds within `search`, by default the middle third.
    pub fn new(
        fs: f64,
        len: usize,
        order: usize,
        rise: f64,
        search: Option<Range<f64>>,
    ) -> Result<Self> {
        trial::check_trials(fs, len, order, rise)?;
        let centres = trial::centres(len, fs, search)?;
        Ok(Self {
            fs,
            order,
            basis: sigmoid_basis(len, centres.clone(), rise * fs, 2)?.0,
            centres,
            rise,
        })
    }

    /// The samples that [`calibrate`](Self::calibrate) needs on each side of a trial.
    pub fn margin(&self) -> usize {
        ((self.centres.end - self.centres.start) / 4.0) as usize
    }

    /// One trial's β, by Levenberg–Marquardt with a line search. It is kept within ±1, beyond which
    /// the curve no longer looks like a transition.
    pub fn estimate(&self, trial: &[f64]) -> Result<f64> {
        let len = self.basis.ncols();
        let p = self.order;
        require(trial.len() == len, "the trial's length", trial.len(), len)?;
        let regressors = trial::regressors(trial, p)?;
        let columns = regressors.weighted_columns(0..len, &regressors.presence());
        let (lags, target) = columns.view().split_at(Axis(0), p);
        let expanded = [0, 1, 2].map(|m| &lags * &self.basis.row(m));
        // All that the iteration needs are the inner products of the 3p regressors and the target.
        let moments = linalg::gram(
            &concatenate![Axis(0), expanded[0], expanded[1], expanded[2], target]
                .as_standard_layout()
                .into_owned(),
        );
        let gram = moments.slice(s![..-1, ..-1]);
        let cross = moments.slice(s![-1, ..-1]);
        let expand = |alpha: &Array1<f64>| {
            concatenate![
                Axis(0),
                alpha.slice(s![..2 * p]),
                &alpha.slice(s![p..2 * p]) * alpha[2 * p]
            ]
        };
        let cost = |alpha: &Array1<f64>| {
            let weights = expand(alpha);
            weights.dot(&gram.dot(&weights)) - 2.0 * weights.dot(&cross)
        };

        let mut alpha = Array1::zeros(2 * p + 1);
        for _ in 0..MOST_ITERATIONS {
            let jacobian =
                Array2::from_shape_fn((3 * p, 2 * p + 1), |(i, j)| match (i < 2 * p, j < 2 * p) {
                    (true, _) => f64::from(i == j),
                    (false, true) => alpha[2 * p] * f64::from(i == j + p),
                    (false, false) => alpha[i - p],
                });
            let mut normal = jacobian.t().dot(&gram.dot(&jacobian));
            normal.diag_mut().mapv_inplace(|value| value * (1.0 + 1e-6));
            let direction = linalg::ridged_inverse(normal.view())
                .dot(&jacobian.t().dot(&(&cross - &gram.dot(&expand(&alpha)))));
            let candidates = [2.0, 1.0, 0.5, 0.25, 0.1, 0.02].map(|step| {
                let mut candidate = &alpha + &(&direction * step);
                candidate[2 * p] = candidate[2 * p].clamp(-1.0, 1.0);
                candidate
            });
            let best = &candidates[argmin(candidates.iter().map(cost)).unwrap_or(0)];
            if cost(&alpha) - cost(best) <= 1e-12 * moments[[3 * p, 3 * p]] {
                break;
            }
            alpha = best.clone();
        }
        Ok(alpha[2 * p])
    }

    /// Calibrates on trials that have [`margin`](Self::margin) extra samples on each side.
    ///
    /// Shifting a trial moves its transition by a known amount, which gives the line's slope. The
    /// intercept needs one more fact, which the paper leaves open: `typical`, the time in seconds
    /// of the unshifted trials' typical transition. The median of [`Scan`](super::Scan)'s times serves.
    pub fn calibrate(&self, wide_trials: &[&[f64]], typical: f64) -> Result<Calibration> {
        let len = self.basis.ncols();
        let margin = self.margin();
        let offsets: Vec<usize> = (0..SHIFTS).map(|k| k * 2 * margin / (SHIFTS - 1)).collect();
        let shifted = |offset: usize| -> Vec<f64> {
            wide_trials
                .iter()
                .filter_map(|wide| self.estimate(wide.get(offset..offset + len)?).ok())
                .collect()
        };
        let betas: Vec<Vec<f64>> = offsets.iter().map(|&offset| shifted(offset)).collect();
        let usable = betas.iter().map(Vec::len).min().unwrap_or(0);
        require(usable >= 1, "the number of trials with room to be shifted", usable, "at least 1")?;
        let unshifted = typical * self.fs;
        let times: Vec<f64> =
            offsets.iter().map(|&offset| unshifted + margin as f64 - offset as f64).collect();

        // The mixed norm of equation 14, by iteratively reweighted least squares.
        let mut line = [0.0; 2];
        for round in 0..40 {
            let mut moments = [0.0; 9];
            for (betas, &time) in betas.iter().zip(&times) {
                for &beta in betas {
                    let error = if round == 0 {
                        1.0
                    } else {
                        (time - line[0] - line[1] * beta).abs().max(1e-3)
                    };
                    linalg::small::add_outer(&mut moments, 0.5 / error, &[1.0, beta, time]);
                }
                linalg::small::add_outer(
                    &mut moments,
                    MEAN_WEIGHT * betas.len() as f64,
                    &[1.0, mean_of(betas.iter().copied()), time],
                );
            }
            linalg::small::cholesky(&mut moments, 3);
            linalg::small::regression(&moments, 3, &mut line);
        }
        Ok(Calibration {
            intercept: line[0] / self.fs,
            slope: line[1] / self.fs,
            ..self.uncalibrated()
        })
    }

    fn uncalibrated(&self) -> Calibration {
        let search = [self.centres.start, self.centres.end].map(|sample| sample / self.fs);
        Calibration {
            fs: self.fs,
            order: self.order,
            samples: self.basis.ncols(),
            rise: self.rise,
            search,
            intercept: 0.0,
            slope: 0.0,
        }
    }

    /// Refuses a calibration that was made with other settings.
    pub fn check(&self, calibration: &Calibration) -> Result<()> {
        let settings = |c: &Calibration| {
            [
                ("rate", c.fs),
                ("order", c.order as f64),
                ("window in samples", c.samples as f64),
                ("rise", c.rise),
                ("search start", c.search[0]),
                ("search end", c.search[1]),
            ]
        };
        settings(calibration).into_iter().zip(settings(&self.uncalibrated())).try_for_each(
            |((name, theirs), (_, ours))| {
                require(
                    (theirs - ours).abs() < 1e-6,
                    &format!("the calibration's {name}"),
                    theirs,
                    format!("{ours}, as in this run; use its settings, or calibrate again"),
                )
            },
        )
    }

    /// The time in seconds that a β stands for, kept within the search range.
    pub fn time(&self, beta: f64, calibration: &Calibration) -> f64 {
        (calibration.intercept + calibration.slope * beta)
            .clamp(self.centres.start / self.fs, self.centres.end / self.fs)
    }
}
