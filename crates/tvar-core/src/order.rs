//! The automatic choice of model order, and the excerpts on which automatic choices are made.

use std::ops::Range;

use crate::error::{Result, require_samples};
use crate::linalg::{self, small};
use crate::regressors::{Regressors, Series, Structure};
use crate::signal::{local_mean, runs};
use crate::simd::has_nan;
use crate::stats::{argmin, mean};
use crate::term::{Source, Term};

const EXCERPTS: usize = 8;
/// Hertz: the spike-and-wave discharges of absence seizures slow to about this.
const SLOWEST_RHYTHM: f64 = 2.5;
/// Tracking more lags than this costs more than it gains.
const MOST_LAGS: usize = 32;

/// The whole of a short signal, or evenly spread stretches of a long one, so that tuning costs the
/// same however long the recording is. Stretches with the fewest missing samples are preferred.
pub(crate) fn excerpts(signal: &[f64], fs: f64) -> Vec<Range<usize>> {
    let len = ((16.0 * fs) as usize).clamp(2048, 16_384);
    if signal.len() <= EXCERPTS * len {
        return std::iter::once(0..signal.len()).collect();
    }
    let share = signal.len() / EXCERPTS;
    let missing = |start: &usize| signal[*start..start + len].iter().filter(|x| x.is_nan()).count();
    (0..EXCERPTS)
        .map(|k| {
            let centred = k * share + (share - len) / 2;
            let others = (k * share..=(k + 1) * share - len).step_by(len);
            let start = match missing(&centred) {
                0 => centred,
                _ => others.min_by_key(missing).unwrap_or(centred),
            };
            start..start + len
        })
        .collect()
}

/// The highest order that is tried. A rhythm's harmonics become peaks only when the lags span its
/// period, so they may do that where it takes few enough.
fn highest_order(series: Series) -> usize {
    let usual = ((series.fs / 8.0) as usize).clamp(16, 24);
    let period = (series.fs / SLOWEST_RHYTHM) as usize;
    if period <= usual || period > MOST_LAGS {
        return usual;
    }
    // Each hole costs the samples whose lags reach into it, and most must be left.
    let signal = series.output;
    let holes =
        if has_nan(signal) { runs(signal.len(), |t| signal[t].is_nan()) } else { Vec::new() };
    let present = signal.len() - holes.iter().map(Range::len).sum::<usize>();
    if 4 * holes.len() * period <= present { period } else { usual }
}

/// The autoregressive order that the estimators choose for a series.
pub fn choose_order(series: Series) -> Result<usize> {
    series.check()?;
    resolve(series, &Structure::default())
}

/// The order of `structure`, or if it has none, the one that minimises the corrected AIC summed
/// over windows of a few seconds. A time-varying model learns from about that much data, so a
/// criterion over the whole recording would choose far more lags than it can support.
pub(crate) fn resolve(series: Series, structure: &Structure) -> Result<usize> {
    if let Some(order) = structure.order {
        return Ok(order);
    }
    let window =
        ((4.0 * series.fs) as usize).clamp(256, 1024).min(series.len().div_ceil(4).max(64));
    let input_lags = structure.input_order.filter(|_| series.input.is_some());
    let paired = series.input.is_some() && input_lags.is_none();
    let per_lag = 1 + usize::from(paired);
    let highest = highest_order(series).min(window.min(series.len()) / (6 * per_lag)).max(1);

    // Terms are listed so that every order is a prefix, and one factorisation serves them all.
    let mut terms: Vec<Term> = Term::lags(Source::Input(0), input_lags.unwrap_or(0)).collect();
    let fixed = terms.len();
    for lag in 1..=highest {
        terms.push(Term::linear(Source::Output, lag));
        terms.extend(paired.then(|| Term::linear(Source::Input(0), lag)));
    }
    let regressors = Regressors::new(series, terms)?;
    let mut weights = regressors.presence();
    let n = regressors.width() + 1;

    let mut criterion = vec![0.0; highest];
    let mut most_samples = 0;
    for excerpt in excerpts(series.output, series.fs) {
        // Unweighted, the loudest moments of a window would count as many samples and buy idle lags.
        let squares: Vec<f64> = series.output[excerpt.clone()].iter().map(|x| x * x).collect();
        let floor = 1e-9 * mean(&squares);
        for (weight, power) in weights[excerpt.clone()]
            .iter_mut()
            .zip(local_mean(&squares, (0.25 * series.fs).clamp(16.0, 64.0)))
        {
            *weight /= power.max(floor).max(f64::MIN_POSITIVE);
        }
        let count = (excerpt.len() / window).max(1);
        for k in 0..count {
            let edge = |k: usize| excerpt.start + k * excerpt.len() / count;
            let span = edge(k)..edge(k + 1);
            let samples =
                weights[span.clone()].iter().filter(|&&weight| weight > 0.0).count() as f64;
            let gram = linalg::gram(&regressors.weighted_columns(span, &weights));
            let energy = gram[[n - 1, n - 1]];
            most_samples = most_samples.max(samples as usize);
            if samples < (n + 4) as f64 || energy <= 0.0 {
                continue;
            }
            let mut factor = linalg::flat(&gram).to_vec();
            small::cholesky(&mut factor, n);
            for (index, total) in criterion.iter_mut().enumerate() {
                let used = fixed + per_lag * (index + 1);
                let residual: f64 = factor[(n - 1) * n + used..].iter().map(|l| l * l).sum();
                let penalty = 2.0 * (used + 1) as f64 * samples / (samples - used as f64 - 2.0);
                // The floor stops a noise-free signal from buying lags with rounding errors.
                *total += samples * (residual / energy).max(1e-10).ln() + penalty;
            }
        }
    }
    require_samples(most_samples, n + 4)?;
    Ok((argmin(criterion).unwrap_or(0) + 1).max(structure.least_order.min(highest)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::polynomial::from_pole_pairs;
    use crate::testing::ar_process;

    #[test]
    fn the_true_order_is_found() {
        for pairs in [&[(0.9, 10.0)][..], &[(0.95, 10.0), (0.8, 22.0)]] {
            let x = ar_process(&from_pole_pairs(pairs, 64.0), 3, 40_000);
            assert_eq!(resolve(Series::new(&x, 64.0), &Structure::default()), Ok(2 * pairs.len()));
        }
    }

    #[test]
    fn the_order_reaches_the_period_of_a_slow_rhythm() {
        let mut a = [0.0; 21];
        a[20] = 0.9;
        let mut x = ar_process(&a, 3, 8000);
        assert_eq!(resolve(Series::new(&x, 64.0), &Structure::default()), Ok(21));
        // With no 25 samples in a row, the usual orders are still tried.
        x.iter_mut().step_by(24).for_each(|value| *value = f64::NAN);
        assert!(resolve(Series::new(&x, 64.0), &Structure::default()).is_ok());
    }
}
