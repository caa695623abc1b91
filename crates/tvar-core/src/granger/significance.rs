//! Significance beyond the F test: surrogates, the time-reversed control and false-discovery rates.

use std::ops::Range;

use super::analysis::{Analysis, Course};
use super::signals::Signals;
use crate::error::{Result, require_samples};
use crate::simulate::random::{stream, uniform};

impl Analysis<'_> {
    /// This analysis on other signals of the same shape, which have the same autocorrelations. The
    /// weights of the `changed` channels are found anew.
    fn on<'b>(&self, signals: Signals<'b>, changed: Range<usize>) -> Analysis<'b> {
        let Self { order, unaffordable_order, sigma, degree, conditional, .. } = *self;
        let mut precisions = self.precisions.clone();
        precisions[changed].fill_with(Default::default);
        let autocorrelations = self.autocorrelations.clone();
        Analysis {
            signals,
            order,
            unaffordable_order,
            sigma,
            degree,
            conditional,
            precisions,
            autocorrelations,
        }
    }

    /// P-values that assume nothing of the residuals. The source is rotated in time, `count` times,
    /// which keeps everything about it but its alignment. `statistic` computes the course to rank.
    pub fn surrogate_p_values(
        &self,
        source: usize,
        count: usize,
        seed: u64,
        statistic: impl Fn(&Analysis) -> Result<Course>,
    ) -> Result<Vec<f64>> {
        let observed = statistic(self)?.causality;
        let original = self.signals.channels[source];
        let clearance = (original.len() / 10).min((8.0 * self.sigma) as usize).max(2 * self.order);
        require_samples(original.len(), 4 * clearance)?;
        let mut random = stream(seed, source as u64);
        let mut tallies = vec![(1.0, 1.0); observed.len()];
        for _ in 0..count {
            let shift = uniform(&mut random, clearance as f64, (original.len() - clearance) as f64)
                as usize;
            let rotated = [&original[shift..], &original[..shift]].concat();
            let mut channels = self.signals.channels.clone();
            channels[source] = &rotated;
            let signals = self.signals.with_channels(channels);
            let surrogate = statistic(&self.on(signals, source..source + 1))?.causality;
            for ((above, total), (surrogate, observed)) in
                tallies.iter_mut().zip(surrogate.iter().zip(&observed))
            {
                // A rotated source has not lost the freedom that the evoked wave took.
                *above += f64::from(*surrogate >= observed * self.signals.freedom);
                *total += f64::from(!surrogate.is_nan());
            }
        }
        Ok(tallies
            .iter()
            .zip(observed)
            .map(
                |((above, total), observed)| {
                    if observed.is_nan() { f64::NAN } else { above / total }
                },
            )
            .collect())
    }

    /// What `statistic` gives at `rows` when time runs backward. A true influence changes direction
    /// then, while one that comes from mixing or unequal noise does not.
    pub fn time_reversed(
        &self,
        rows: &[usize],
        statistic: impl FnOnce(&Analysis, &[usize]) -> Result<Vec<Course>>,
    ) -> Result<Vec<Course>> {
        let total = self.signals.channels[0].len();
        let len = self.signals.len();
        crate::error::require_rows(rows, len)?;
        let reversed: Vec<Vec<f64>> = self
            .signals
            .channels
            .iter()
            .map(|channel| channel.iter().rev().copied().collect())
            .collect();
        let trials = self
            .signals
            .trials
            .iter()
            .map(|trial| total - trial.end..total - trial.start)
            .collect();
        let rows: Vec<usize> = rows.iter().rev().map(|row| len - 1 - row).collect();
        let signals = self.signals.with_channels(reversed.iter().map(Vec::as_slice).collect());
        let backward = self.on(signals.with_trials(trials)?, 0..reversed.len());
        let mut courses = statistic(&backward, &rows)?;
        courses
            .iter_mut()
            .flat_map(|course| [&mut course.causality, &mut course.p_values])
            .for_each(|values| values.reverse());
        Ok(courses)
    }
}

/// Benjamini and Hochberg's adjusted p-values. Keeping those below q bounds the expected share of
/// false discoveries by q. NaN stays NaN and is not counted.
pub fn false_discovery_rates(p_values: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..p_values.len()).filter(|&k| !p_values[k].is_nan()).collect();
    order.sort_by(|&a, &b| p_values[a].total_cmp(&p_values[b]));
    let mut rates = p_values.to_vec();
    let mut lowest = 1.0f64;
    for (rank, &k) in order.iter().enumerate().rev() {
        lowest = lowest.min(p_values[k] * order.len() as f64 / (rank + 1) as f64);
        rates[k] = lowest;
    }
    rates
}
