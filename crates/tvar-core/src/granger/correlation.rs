//! Lagged cross-correlation under the kernel of an analysis.

use super::analysis::Analysis;
use super::signals::Signals;
use crate::error::Result;
use crate::signal::local_mean;

impl Analysis<'_> {
    /// The local correlation of the target with the source `lag` samples earlier, at `rows`.
    pub fn cross_correlation(
        &self,
        target: usize,
        source: usize,
        lag: isize,
        rows: &[usize],
    ) -> Result<Vec<f64>> {
        crate::error::require_rows(rows, self.signals.len())?;
        let Signals { channels, trials, .. } = &self.signals;
        let pair = |t: usize| {
            t.checked_add_signed(-lag)
                .and_then(|s| channels[source].get(s))
                .map(|&x| (x, channels[target][t]))
                .filter(|(x, y)| !(x + y).is_nan())
        };
        let moment = |product: fn(f64, f64) -> f64| {
            let pooled = (0..self.signals.len()).map(|t| {
                crate::stats::mean_of(
                    trials
                        .iter()
                        .filter_map(|trial| pair(trial.start + t))
                        .map(|(x, y)| product(x, y)),
                )
            });
            crate::evolution::pick(
                &local_mean(
                    &pooled.collect::<Vec<_>>(),
                    self.sigma.clamp(0.5, self.signals.len() as f64),
                ),
                rows,
            )
        };
        let products: [fn(f64, f64) -> f64; 5] =
            [|x, _| x, |_, y| y, |x, _| x * x, |_, y| y * y, |x, y| x * y];
        let [x, y, xx, yy, xy] = products.map(moment);
        Ok((0..rows.len())
            .map(|k| (xy[k] - x[k] * y[k]) / ((xx[k] - x[k] * x[k]) * (yy[k] - y[k] * y[k])).sqrt())
            .collect())
    }
}
