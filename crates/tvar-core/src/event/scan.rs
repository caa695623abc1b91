//! The time of a transition, from the likelihood of a sigmoid between two autoregressive states.
//!
//! For each candidate centre, the coefficients and the innovation variance move along the same
//! sigmoid from one state to another, and both states are fitted. Under a flat prior on the centre,
//! the likelihoods give a posterior: its median is the estimate and its quantiles the interval.

use std::f64::consts::{LN_2, PI};
use std::ops::Range;

use rayon::prelude::*;
use statrs::function::gamma::ln_gamma;

use super::states::{States, Work};
use super::trial;
use crate::error::{Result, require, require_samples};
use crate::evolution::Evolution;
use crate::linalg::{self, small};
use crate::simd::{dispatched, dot};
use crate::spectrum::{Band, Scale, Spectrogram};
use crate::stats::{argmax, chi_square_tail, mean, mean_of, sigmoid, three_digits, vertex};
use crate::term::{Source, Term};

/// Candidate centres per rise of the sigmoid.
const CENTRES_PER_RISE: f64 = 14.0;
const MOST_CENTRES: f64 = 400.0;
/// Points of the interpolated posterior between two candidates.
const REFINEMENT: usize = 8;

/// A search for one transition in trials of a given length.
#[derive(Debug, Clone)]
pub struct Scan {
    fs: f64,
    len: usize,
    order: usize,
    /// The candidates, in samples.
    centres: Vec<f64>,
    /// Each candidate's sigmoid at every sample.
    sigmoids: Vec<Vec<f64>>,
    /// The length of the curve that the standardised sigmoids trace on the unit sphere.
    arc: f64,
}

/// One trial's transition.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Transition {
    /// The posterior median of the sigmoid's centre, in seconds.
    pub time: f64,
    /// The lower end of the 90% interval.
    pub low: f64,
    /// The upper end.
    pub high: f64,
    /// Twice the log-likelihood ratio of the best transition against none.
    pub statistic: f64,
    /// The probability of so large a statistic anywhere in the scan, if the trial is stationary.
    pub p_value: f64,
    /// The states before and after the most likely transition, as two rows.
    pub states: Evolution,
    /// The logarithm of the likelihood, averaged over the centres.
    log_evidence: f64,
}

impl Transition {
    /// The power in `band` after the transition over that before it.
    pub fn power_ratio(&self, band: Band) -> Result<f64> {
        let power = Spectrogram::of_model(self.states.clone(), Scale::Power)
            .band_courses(&[band])?
            .remove(0)
            .power;
        Ok(power[1] / power[0])
    }
}

impl Scan {
    /// A scan of trials of `len` samples, for a sigmoid that goes from 10% to 90% in `rise` seconds.
    /// Its centre is sought within `search` seconds, by default wherever both states have enough samples.
    pub fn new(
        fs: f64,
        len: usize,
        order: usize,
        rise: f64,
        search: Option<Range<f64>>,
    ) -> Result<Self> {
        trial::check_trials(fs, len, order, rise)?;

        let margin = (5.0 * order as f64 + 8.0).max(len as f64 / 8.0);
        let wanted = search
            .map_or(margin..len as f64 - margin, |seconds| seconds.start * fs..seconds.end * fs);
        let first = wanted.start.max(3.0 * order as f64 + 4.0);
        let last = wanted.end.min((len - 2 * order - 4) as f64);
        require(
            last - first >= 2.0,
            "the search range",
            "outside the window",
            "inside it, with room for a state on each side",
        )?;
        let steps = ((last - first) / (rise * fs / CENTRES_PER_RISE).max(1.0))
            .ceil()
            .clamp(2.0, MOST_CENTRES) as usize;
        let centres: Vec<f64> =
            (0..=steps).map(|k| first + (last - first) * k as f64 / steps as f64).collect();
        let sigmoids: Vec<Vec<f64>> = centres
            .iter()
            .map(|centre| (0..len).map(|t| sigmoid(t as f64 - centre, rise * fs)).collect())
            .collect();
        let standardised = |sigmoid: &[f64]| -> Vec<f64> {
            let centre = mean(sigmoid);
            let spread = (crate::stats::variance(sigmoid) * sigmoid.len() as f64).sqrt();
            sigmoid.iter().map(|value| (value - centre) / spread).collect()
        };
        let arc = sigmoids
            .windows(2)
            .map(|pair| {
                dot(&standardised(&pair[0][order..]), &standardised(&pair[1][order..]))
                    .min(1.0)
                    .acos()
            })
            .sum();
        Ok(Self { fs, len, order, centres, sigmoids, arc })
    }

    /// Estimates one trial's transition. Missing samples are left out.
    pub fn estimate(&self, trial: &[f64]) -> Result<Transition> {
        require(trial.len() == self.len, "the trial's length", trial.len(), self.len)?;
        let regressors = trial::regressors(trial, self.order)?;
        let presence = regressors.presence();
        let samples: f64 = presence.iter().sum();
        require_samples(samples as usize, (self.len - self.order) * 3 / 4)?;
        let columns = regressors.weighted_columns(0..self.len, &presence);
        let n = self.order + 1;
        let mut stationary = linalg::flat(&linalg::gram(&columns)).to_vec();
        let floor = 1e-12 * stationary[n * n - 1] / samples;
        small::cholesky(&mut stationary, n);
        let variance = (stationary[n * n - 1].powi(2) / samples).max(floor);

        let mut work = Work::new(columns, presence);
        let fits = fit_each(&mut work, &self.sigmoids, variance, floor);

        let best = argmax(fits.iter().map(|fit| fit.log_likelihood)).unwrap_or(0);
        let statistic =
            (2.0 * fits[best].log_likelihood + samples * (variance.ln() + 1.0)).max(0.0);
        let [low, time, high] = self.quantiles(&fits).map(|sample| sample / self.fs);
        let top = fits[best].log_likelihood;
        let log_evidence =
            top + mean_of(fits.iter().map(|fit| (fit.log_likelihood - top).exp())).ln();
        Ok(Transition {
            log_evidence,
            time,
            low,
            high,
            statistic,
            p_value: self.p_value(statistic, samples),
            states: self.states(&fits[best], &self.sigmoids[best], &work),
        })
    }

    /// The posterior's 5%, 50% and 95% points, in samples.
    fn quantiles(&self, fits: &[States]) -> [f64; 3] {
        let top = fits.iter().map(|fit| fit.log_likelihood).fold(f64::MIN, f64::max);
        let cells = fits.windows(2).flat_map(|pair| {
            let from = pair[0].log_likelihood - top;
            let to = pair[1].log_likelihood - top;
            (0..REFINEMENT).map(move |k| {
                (from + (to - from) * (k as f64 + 0.5) / REFINEMENT as f64)
                    .exp()
                    .max(f64::MIN_POSITIVE)
            })
        });
        let masses: Vec<f64> = cells.collect();
        let total = masses.iter().sum::<f64>();
        let width = (self.centres[1] - self.centres[0]) / REFINEMENT as f64;
        [0.05, 0.5, 0.95].map(|probability| {
            let mut left = probability * total;
            let cell = masses.iter().position(|mass| {
                left -= mass;
                left <= 0.0
            });
            self.centres[0]
                + width * cell.map_or(masses.len() as f64, |k| (k + 1) as f64 + left / masses[k])
        })
    }

    /// Davies' bound for the maximum of a χ² process: the tail at one centre plus the expected
    /// number of upcrossings. Bartlett's factor corrects for the trial's length.
    fn p_value(&self, statistic: f64, samples: f64) -> f64 {
        let freedom = (self.order + 1) as f64;
        let level = statistic * (1.0 - 2.0 * freedom / samples);
        let log_density = 0.5 * (freedom - 1.0) * level.ln()
            - 0.5 * level
            - 0.5 * (freedom - 2.0) * LN_2
            - ln_gamma(freedom / 2.0);
        let upcrossings = self.arc / (2.0 * PI).sqrt() * log_density.exp();
        if level < freedom {
            1.0
        } else {
            1.0 - (1.0 - chi_square_tail(level, freedom)) * (-upcrossings).exp()
        }
        .max(upcrossings.min(1e-12))
    }

    fn states(&self, fit: &States, sigmoid: &[f64], work: &Work) -> Evolution {
        let mut states = Evolution::at_samples(
            self.fs,
            Term::lags(Source::Output, self.order).collect(),
            &[0, self.len - 1],
        );
        states.coefficients = linalg::from_rows(2, self.order, fit.coefficients.clone());
        states.variance = fit.variances.to_vec();
        states.power = work.powers(sigmoid).to_vec();
        states
    }
}

dispatched! {
    /// The fit at each centre. Each starts from its neighbour's variances, so that one pass is enough.
    fn fit_each(simd, work: &'a mut Work, sigmoids: &'a [Vec<f64>], variance: f64, floor: f64) -> Vec<States> {
        let mut fits = Vec::with_capacity(sigmoids.len());
        let mut variances = [variance; 2];
        for (k, sigmoid) in sigmoids.iter().enumerate() {
            for pass in (0..if k == 0 { 3 } else { 1 }).rev() {
                let fit = work.fit(simd, sigmoid, variances, floor);
                variances = fit.variances;
                fits.extend((pass == 0).then_some(fit));
            }
        }
        fits
    }
}

/// The rise, in seconds, under which the trials are together most likely, wherever each one's
/// transition lies. It is sought between 0.05 and 3.2 s.
pub fn estimate_rise(
    trials: &[&[f64]],
    fs: f64,
    order: usize,
    search: Option<Range<f64>>,
) -> Result<f64> {
    let len = trials.first().map_or(0, |first| first.len());
    let rises: Vec<f64> =
        (0..7).map(|k| 0.05 * 2f64.powi(k)).filter(|rise| rise * fs <= len as f64).collect();
    let likelihood = |&rise: &f64| -> Result<f64> {
        let scan = Scan::new(fs, len, order, rise, search.clone())?;
        let sampled = trials.iter().step_by(trials.len().div_ceil(200));
        Ok(sampled
            .filter_map(|trial| scan.estimate(trial).ok())
            .map(|transition| transition.log_evidence)
            .sum())
    };
    let scores = rises.par_iter().map(likelihood).collect::<Result<Vec<f64>>>()?;
    let best = argmax(scores.iter().copied())
        .ok_or(crate::Error::TooFewSamples { available: len, needed: 12 * order + 24 })?;
    let offset = if best > 0 && best + 1 < scores.len() {
        vertex(scores[best - 1], scores[best], scores[best + 1])
    } else {
        0.0
    };
    Ok(three_digits(rises[best] * offset.exp2()))
}
