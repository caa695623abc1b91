//! A test for nonlinearity: delay vector variance against surrogates (Li 2011, sections 2.6 and 6.2.4).
//!
//! Delay vectors that lie close together have similar successors to the extent that the signal is
//! predictable. The test compares that predictability, as a function of distance, with the same for
//! linear surrogates of the signal.
//!
//! ```
//! use tvar_core::nonlinearity::{Settings, test};
//!
//! let logistic: Vec<f64> = std::iter::successors(Some(0.3), |x| Some(3.9 * x * (1.0 - x))).take(600).collect();
//! let outcome = test(tvar_core::Series::new(&logistic, 1.0), &Settings::default())?;
//! assert!(outcome.p_value <= 0.01);
//! # Ok::<(), tvar_core::Error>(())
//! ```

mod dvv;
mod surrogates;

use std::ops::Range;

use rayon::prelude::*;

use crate::error::{Result, require, require_samples};
use crate::regressors::Series;
use crate::signal::{remove_mean, runs};
use crate::simulate::random::stream;
use crate::stats::{argmin, mean_of};
use surrogates::{Iaaft, TimeVarying};

/// A longer signal is tested on this many samples from its middle.
const LONGEST: usize = 8192;
const SHORTEST: usize = 200;
const EMBEDDINGS: Range<usize> = 2..9;

/// What the signal is compared with.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Null {
    /// iAAFT surrogates: a stationary linear Gaussian process, seen through a static distortion.
    #[default]
    Iaaft,
    /// A linear process whose coefficients and variance drift as the signal's do.
    TimeVarying,
}

/// How to test.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The kind of surrogate.
    pub null: Null,
    /// How many surrogates; the smallest p-value is 1/(1 + this).
    pub surrogates: usize,
    /// The length of a delay vector; `None` takes the one that predicts best.
    pub embedding: Option<usize>,
    /// The seed of the surrogates.
    pub seed: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self { null: Null::default(), surrogates: 99, embedding: None, seed: 1 }
    }
}

/// The result of a test.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The root-mean-square distance between the signal's curve and the surrogates' mean curve.
    pub statistic: f64,
    /// The statistic's rank among those of the surrogates.
    pub p_value: f64,
    /// The length of the delay vectors.
    pub embedding: usize,
    /// The samples that were tested.
    pub tested: Range<usize>,
    /// At each distance, the signal's target variance, and the surrogates' mean and standard deviation.
    pub scatter: Vec<[f64; 3]>,
}

/// Tests the longest part of a series that has no missing sample, or the middle 8192 samples of it.
pub fn test(series: Series, settings: &Settings) -> Result<Outcome> {
    test_with_progress(series, settings, &|_| ())
}

/// As [`test`]. `progress` is told how many more surrogates are done.
pub fn test_with_progress(
    series: Series,
    settings: &Settings,
    progress: &(dyn Fn(usize) + Sync),
) -> Result<Outcome> {
    series.check()?;
    require(
        settings.surrogates >= 2,
        "the number of surrogates",
        settings.surrogates,
        "at least 2",
    )?;
    require(
        settings.embedding.is_none_or(|length| (1..=32).contains(&length)),
        "the embedding",
        settings.embedding.unwrap_or(0),
        "from 1 to 32",
    )?;
    let complete = runs(series.len(), |t| !series.output[t].is_nan())
        .into_iter()
        .max_by_key(Range::len)
        .unwrap_or_default();
    require_samples(complete.len(), SHORTEST)?;
    let excess = complete.len().saturating_sub(LONGEST);
    let mut tested = complete.start + excess / 2..complete.end - excess.div_ceil(2);
    if settings.null == Null::Iaaft {
        tested = surrogates::match_ends(series.output, tested);
    }
    series.part(tested.clone()).check()?;
    let mut signal = series.output[tested.clone()].to_vec();
    remove_mean(&mut signal);

    let lowest =
        |embedding| dvv::curve(&signal, embedding).into_iter().fold(f64::INFINITY, f64::min);
    let embedding = settings
        .embedding
        .unwrap_or_else(|| EMBEDDINGS.start + argmin(EMBEDDINGS.map(lowest)).unwrap_or(0));
    let draw: Box<dyn Fn(u64) -> Vec<f64> + Sync> = match settings.null {
        Null::Iaaft => {
            let maker = Iaaft::new(&signal);
            Box::new(move |index| maker.draw(&mut stream(settings.seed, index)))
        }
        Null::TimeVarying => {
            let maker = TimeVarying::new(Series::new(&signal, series.fs))?;
            Box::new(move |index| maker.draw(&mut stream(settings.seed, index)))
        }
    };
    let mut curves = vec![dvv::curve(&signal, embedding)];
    curves.par_extend(
        (0..settings.surrogates)
            .into_par_iter()
            .map(|index| dvv::curve(&draw(index as u64), embedding))
            .inspect(|_| progress(1)),
    );
    rank(&curves, embedding, tested)
}

/// Ranks the first curve among the rest. Each is compared with the mean of the others, so that under
/// the null all ranks are equally likely.
fn rank(curves: &[Vec<f64>], embedding: usize, tested: Range<usize>) -> Result<Outcome> {
    let shared: Vec<usize> =
        (0..curves[0].len()).filter(|&k| curves.iter().all(|curve| !curve[k].is_nan())).collect();
    require(shared.len() >= 3, "the signal", "too coarse", "one with enough distinct values")?;
    let totals: Vec<f64> =
        shared.iter().map(|&k| curves.iter().map(|curve| curve[k]).sum()).collect();
    let others =
        |curve: &[f64], j: usize| (totals[j] - curve[shared[j]]) / (curves.len() - 1) as f64;
    let distance = |curve: &Vec<f64>| {
        mean_of((0..shared.len()).map(|j| (curve[shared[j]] - others(curve, j)).powi(2))).sqrt()
    };
    let statistic = distance(&curves[0]);
    let p_value = mean_of(curves.iter().map(|curve| f64::from(distance(curve) >= statistic)));
    let scatter = shared.iter().enumerate().map(|(j, &k)| {
        let centre = others(&curves[0], j);
        [
            curves[0][k],
            centre,
            mean_of(curves[1..].iter().map(|curve| (curve[k] - centre).powi(2))).sqrt(),
        ]
    });
    Ok(Outcome { statistic, p_value, embedding, tested, scatter: scatter.collect() })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{ar_process, noise};

    fn rejections(null: Null, signal: impl Fn(u64) -> Vec<f64>) -> usize {
        let settings = |seed| Settings { null, surrogates: 19, seed, ..Settings::default() };
        (0..60)
            .filter(|&seed| {
                test(Series::new(&signal(1000 + seed), 64.0), &settings(seed)).unwrap().p_value
                    <= 0.05
            })
            .count()
    }

    #[test]
    fn the_henon_map_is_nonlinear() {
        let orbit = std::iter::successors(Some((0.1, 0.1)), |&(x, y): &(f64, f64)| {
            Some((1.0 - 1.4 * x * x + y, 0.3 * x))
        });
        let x: Vec<f64> = orbit.skip(100).take(1000).map(|point| point.0).collect();
        for null in [Null::Iaaft, Null::TimeVarying] {
            assert_eq!(
                test(Series::new(&x, 64.0), &Settings { null, ..Settings::default() })
                    .unwrap()
                    .p_value,
                0.01
            );
        }
    }

    #[test]
    fn linear_signals_are_rejected_at_about_the_nominal_rate() {
        assert!(rejections(Null::Iaaft, |seed| ar_process(&[1.2, -0.6], seed, 800)) <= 7);
    }

    #[test]
    fn only_time_varying_surrogates_allow_for_drift() {
        let drifting = |seed| {
            let mut x = noise(seed, 1000);
            for t in 2..1000 {
                let angle = 1.4 + 0.9 * (t as f64 / 160.0).sin();
                x[t] = x[t] * (1.0 + t as f64 / 300.0) + 1.85 * angle.cos() * x[t - 1]
                    - 0.855 * x[t - 2];
            }
            x
        };
        let stationary = rejections(Null::Iaaft, drifting);
        let varying = rejections(Null::TimeVarying, drifting);
        assert!(stationary >= 15 && varying <= 7, "{stationary} {varying}");
    }
}
