//! Spectra over trials: the mean model, and an interval for a change of mean power.

use ndarray::Array2;

use crate::error::{Result, require};
use crate::evolution::Evolution;
use crate::stats::{mean_of, t_critical, variance};

/// The model whose parameters are the means of the trials' parameters at each time point
/// (Tarvainen et al. 2003, sections 2.4 and 3.1). A term that a trial lacks counts as zero there. A
/// trial is left out where its variance is unknown.
pub fn mean_model(trials: &[&Evolution]) -> Result<Evolution> {
    require(!trials.is_empty(), "the number of trials", 0, "at least 1")?;
    let first = trials[0];
    let alike = trials.iter().all(|trial| trial.len() == first.len() && trial.fs == first.fs);
    require(alike, "the trials' time axes", "different", "the same")?;
    let mut terms: Vec<_> = trials.iter().flat_map(|trial| trial.terms.iter().cloned()).collect();
    terms.sort();
    terms.dedup();

    let mut sums = Array2::<f64>::zeros((first.len(), terms.len()));
    let mut counts = Array2::<f64>::zeros((first.len(), 1));
    for trial in trials {
        let columns: Vec<usize> =
            trial.terms.iter().map(|term| terms.partition_point(|known| known < term)).collect();
        for row in (0..trial.len()).filter(|&row| !trial.variance[row].is_nan()) {
            counts[[row, 0]] += 1.0;
            for (&column, coefficient) in columns.iter().zip(trial.coefficients.row(row)) {
                sums[[row, column]] += coefficient;
            }
        }
    }
    let across = |pick: fn(&Evolution) -> &[f64]| -> Vec<f64> {
        (0..first.len()).map(|row| mean_of(trials.iter().map(|trial| pick(trial)[row]))).collect()
    };
    let mut mean = Evolution::new(first.fs, terms, first.time.clone());
    mean.coefficients = sums / counts.mapv(|count| count.max(1.0));
    mean.variance = across(|trial| &trial.variance);
    mean.power = across(|trial| &trial.power);
    Ok(mean)
}

/// A sum of known values, and their number.
#[derive(Debug, Clone, Copy, Default)]
struct Total {
    sum: f64,
    count: f64,
}

impl Total {
    fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let known = values.into_iter().filter(|value| !value.is_nan());
        known.fold(Self::default(), |total, value| Self {
            sum: total.sum + value,
            count: total.count + 1.0,
        })
    }

    fn mean(self) -> f64 {
        self.sum / self.count
    }

    /// The change of the log mean when a part is left out.
    fn shift_without(self, part: Self) -> f64 {
        ((self.sum - part.sum) / (self.count - part.count) / self.mean()).ln()
    }
}

/// The power that a change is measured against: the mean over the baselines of all trials together.
#[derive(Debug, Clone)]
pub struct Reference {
    level: f64,
    /// How the log level changes without each trial; `None` for a trial with no known baseline.
    shifts: Vec<Option<f64>>,
}

impl Reference {
    /// From each trial's power at the time points of its baseline. NaN is left out.
    pub fn new<'a>(trials: impl Iterator<Item = &'a [f64]> + Clone) -> Self {
        let whole = Total::of(trials.clone().flatten().copied());
        let parts = trials.map(|trial| Total::of(trial.iter().copied()));
        let shifts =
            parts.map(|part| (part.count > 0.0).then(|| whole.shift_without(part))).collect();
        Self { level: whole.mean(), shifts }
    }

    /// The mean power.
    pub fn level(&self) -> f64 {
        self.level
    }
}

/// Intervals for the ratio of a mean power to its [`Reference`], by the jackknife over trials on
/// the logarithm, which copes with the skew of power better than a t interval on the ratio does.
#[derive(Debug, Clone)]
pub struct RatioInterval {
    coverage: f64,
    is_paired: bool,
    /// Student's t by degrees of freedom, as far as it has been needed.
    critical: std::collections::BTreeMap<usize, f64>,
}

impl RatioInterval {
    /// Intervals that hold the true ratio with probability `coverage`. If `is_paired`, the
    /// reference comes from the same trials, in the same order; otherwise from independent ones.
    pub fn new(coverage: f64, is_paired: bool) -> Self {
        Self { coverage, is_paired, critical: Default::default() }
    }

    /// The lower and upper end, from each trial's power at one time point. NaN is left out, and
    /// fewer than two trials give NaN.
    pub fn of(&mut self, powers: &[f64], reference: &Reference) -> [f64; 2] {
        let whole = Total::of(powers.iter().copied());
        let shifts = powers
            .iter()
            .map(|&sum| (!sum.is_nan()).then(|| whole.shift_without(Total { sum, count: 1.0 })));
        let trials = (whole.count as usize).min(reference.shifts.iter().flatten().count());
        if trials < 2 {
            return [f64::NAN; 2];
        }
        let spread = if self.is_paired {
            let pairs =
                shifts.zip(&reference.shifts).filter(|(own, base)| own.or(**base).is_some());
            jackknife(pairs.map(|(own, base)| own.unwrap_or(0.0) - base.unwrap_or(0.0)))
        } else {
            jackknife(shifts.flatten()) + jackknife(reference.shifts.iter().flatten().copied())
        };
        let critical = (self.critical.entry(trials - 1))
            .or_insert_with(|| t_critical(1.0 - self.coverage, (trials - 1) as f64));
        let factor = (*critical * spread.sqrt()).exp();
        let ratio = whole.mean() / reference.level;
        [ratio / factor, ratio * factor]
    }
}

/// An estimate's variance, from its values without each trial.
fn jackknife(estimates: impl Iterator<Item = f64>) -> f64 {
    let estimates: Vec<f64> = estimates.collect();
    variance(&estimates) * (estimates.len() - 1) as f64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::{Source, Term};
    use crate::testing::{assert_close, noise};

    #[test]
    fn intervals_cover_a_known_ratio_of_skewed_powers() {
        for is_paired in [true, false] {
            let mut interval = RatioInterval::new(0.95, is_paired);
            let covers = |seed: &u64| {
                let draws = noise(*seed, 20 * 6);
                let trials = draws.as_chunks::<6>().0;
                // Trials differ in level, and a paired baseline shares that.
                let power = |trial: &[f64; 6], k: usize, level: usize| {
                    (0.5 * trial[level] + 0.6 * trial[k]).exp()
                };
                let baselines: Vec<_> = trials
                    .iter()
                    .map(|trial| [3, 4, 5].map(|k| power(trial, k, usize::from(!is_paired))))
                    .collect();
                let mut powers: Vec<f64> =
                    trials.iter().map(|trial| 0.4 * power(trial, 2, 0)).collect();
                powers[3] = f64::NAN;
                let [low, high] =
                    interval.of(&powers, &Reference::new(baselines.iter().map(|trial| &trial[..])));
                (low..high).contains(&0.4)
            };
            assert_close(&[(0..2000).filter(covers).count() as f64 / 2000.0], &[0.95], 0.02);
        }
        let alone = Reference::new([&[1.0][..]].into_iter());
        assert!(RatioInterval::new(0.95, true).of(&[2.0], &alone)[0].is_nan());
    }

    #[test]
    fn the_mean_model_pads_short_orders_and_skips_gaps() {
        let trial = |a: &[f64], variances: [f64; 2]| {
            let mut model =
                Evolution::new(64.0, Term::lags(Source::Output, a.len()).collect(), vec![0.0, 1.0]);
            model.coefficients.assign(&ndarray::aview1(a));
            model.variance = variances.into();
            model
        };
        let mean = mean_model(&[&trial(&[0.2], [1.0, 1.0]), &trial(&[0.6, -0.4], [3.0, f64::NAN])])
            .unwrap();
        assert_close(
            mean.coefficients.iter().chain(&mean.variance),
            &[0.4, -0.2, 0.2, 0.0, 2.0, 1.0],
            1e-12,
        );
    }
}
