//! Removing what every trial repeats.
//!
//! A wave that reaches two channels at different latencies makes the first predict the second. For
//! separate trials it is the mean over trials. Where trials overlap, that mean also holds the
//! neighbours' waves, so all waves are fitted together by least squares.

use std::ops::Range;

use super::signals::union;
use crate::error::{Result, require};
use crate::simd::{add_scaled, dot};

/// Conjugate-gradient steps at most. Separate trials need one.
const MOST_STEPS: usize = 200;
/// The fit ends when the squared gradient has fallen to this share of the first.
const CONVERGED: f64 = 1e-12;

/// The trials of one or more conditions, each of which has an evoked wave of its own.
#[derive(Debug, Clone)]
pub struct Evoked {
    /// For each trial, the samples that it covers and where they begin among the waves' values.
    trials: Vec<(Range<usize>, usize)>,
    /// The number of values in all waves.
    unknowns: usize,
    samples: usize,
}

impl Evoked {
    /// For signals of `samples` samples, and trials of one length. The waves reach `margin` samples
    /// past both ends of a trial, where a model finds its lags.
    pub fn new(conditions: &[Vec<Range<usize>>], margin: usize, samples: usize) -> Result<Self> {
        let all = || conditions.iter().flatten();
        let len = all().next().map_or(0, Range::len);
        let valid = len > 0 && all().all(|trial| trial.len() == len && trial.end <= samples);
        require(valid, "the trials", "none or unequal", "spans of one length within the signals")?;
        let wave = len + 2 * margin;
        let trials = conditions.iter().enumerate().flat_map(|(condition, trials)| {
            trials.iter().map(move |trial| {
                let span = trial.start.saturating_sub(margin)..(trial.end + margin).min(samples);
                (span, condition * wave + margin.saturating_sub(trial.start))
            })
        });
        Ok(Self { trials: trials.collect(), unknowns: conditions.len() * wave, samples })
    }

    /// The share of the trials' degrees of freedom that the removal leaves: 1 − 1/n for n separate
    /// trials. Tests must know it: see [`Signals::with_freedom`](super::Signals::with_freedom).
    pub fn freedom(&self) -> f64 {
        let covered = union(self.trials.iter().map(|(span, _)| span.clone()));
        let samples: usize = covered.iter().map(Range::len).sum();
        (1.0 - self.unknowns as f64 / samples as f64).max(0.0)
    }

    /// Subtracts the waves from a signal. Missing samples stay missing.
    pub fn remove(&self, signal: &mut [f64]) -> Result<()> {
        require(signal.len() == self.samples, "the signal's length", signal.len(), self.samples)?;
        let counts = self.gather(signal, |_| 1.0);
        let scaled = |sums: &[f64]| -> Vec<f64> {
            sums.iter().zip(&counts).map(|(sum, count)| sum / count.max(1.0)).collect()
        };
        // Conjugate gradients on the normal equations. The signal itself is the residual.
        let mut direction = vec![0.0; self.unknowns];
        let mut change = vec![0.0; signal.len()];
        let mut first = None;
        let mut previous = f64::INFINITY;
        for _ in 0..MOST_STEPS {
            let gradient = self.gather(signal, |x| x);
            let means = scaled(&gradient);
            let size = dot(&gradient, &means);
            if size <= CONVERGED * *first.get_or_insert(size) {
                break;
            }
            direction.iter_mut().zip(means).for_each(|(d, mean)| *d = mean + size / previous * *d);
            previous = size;
            change.iter_mut().zip(&*signal).for_each(|(change, x)| *change = 0.0 * x);
            for (span, offset) in &self.trials {
                add_scaled(&mut change[span.clone()], 1.0, &direction[*offset..]);
            }
            let curvature: f64 = change.iter().filter(|x| !x.is_nan()).map(|x| x * x).sum();
            add_scaled(signal, -size / curvature, &change);
        }
        Ok(())
    }

    /// For each value of the waves, the sum of `value` over the samples that lie under it.
    fn gather(&self, signal: &[f64], value: fn(f64) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.unknowns];
        for (span, offset) in &self.trials {
            for (sum, &x) in sums[*offset..].iter_mut().zip(&signal[span.clone()]) {
                *sum += if x.is_nan() { 0.0 } else { value(x) };
            }
        }
        sums
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, noise};

    #[test]
    fn separate_trials_lose_their_mean() {
        let mut x = [1.0, 2.0, 9.0, 3.0, f64::NAN, 9.0, 8.0, 4.0];
        let evoked = Evoked::new(&[vec![0..2, 3..5, 6..8]], 0, 8).unwrap();
        evoked.remove(&mut x).unwrap();
        assert!(x[4].is_nan());
        x[4] = 0.0;
        assert_close(&x, &[-3.0, -1.0, 9.0, -1.0, 0.0, 9.0, 4.0, 1.0], 1e-12);
        assert_close(&[evoked.freedom()], &[2.0 / 3.0], 1e-12);
    }

    #[test]
    fn overlapping_waves_of_two_conditions_vanish() {
        let starts = [vec![2, 40, 57, 130, 171], vec![25, 80, 101, 150]];
        let mut x = vec![0.0; 240];
        for (seed, starts) in (1..).zip(&starts) {
            starts.iter().for_each(|&t| add_scaled(&mut x[t..], 1.0, &noise(seed, 53)));
        }
        let conditions = starts.map(|starts| starts.iter().map(|&t| t..t + 50).collect());
        Evoked::new(&conditions, 3, 240).unwrap().remove(&mut x).unwrap();
        assert_close(&x, &[0.0; 240], 1e-4);
    }
}
