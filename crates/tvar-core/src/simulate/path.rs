//! A model's parameters at every sample, stored at knots and linear between them.

use crate::error::{Error, Result};
use crate::evolution::Evolution;
use crate::polynomial::{stabilise, variance_gain};
use crate::term::{Source, Term};

/// The largest pole radius after a repair.
pub(super) const REPAIRED_RADIUS: f64 = 0.995;

#[derive(Debug, Clone)]
pub(super) struct Path {
    /// The autoregressive terms come first, in order of lag.
    pub terms: Vec<Term>,
    /// Increasing sample indices, starting at 0.
    pub knots: Vec<usize>,
    /// For each knot, the coefficients and then the innovation variance.
    pub values: Vec<f64>,
}

impl Path {
    /// A path with a knot at every sample.
    pub fn from_fn(terms: Vec<Term>, len: usize, at: impl FnMut(usize) -> Vec<f64>) -> Self {
        Self { terms, knots: (0..len).collect(), values: (0..len).flat_map(at).collect() }
    }

    fn order(&self) -> usize {
        self.terms.iter().take_while(|term| term.lag_of(Source::Output).is_some()).count()
    }

    /// The parameters at sample `t`, given the index of the last knot at or before it.
    fn interpolate(&self, knot: usize, t: usize, out: &mut [f64]) {
        let (here, later) = self.values[knot * out.len()..].split_at(out.len());
        out.copy_from_slice(here);
        if let Some(next) = self.knots.get(knot + 1) {
            let fraction = (t - self.knots[knot]) as f64 / (next - self.knots[knot]) as f64;
            out.iter_mut()
                .zip(later)
                .for_each(|(value, later)| *value += fraction * (later - *value));
        }
    }

    /// Keeps the variance above `floor` and reflects unstable poles. Returns the samples repaired.
    pub fn repair(&mut self, floor: f64) -> usize {
        let order = self.order();
        let width = self.terms.len() + 1;
        let mut repaired = 0;
        let mut scratch = Vec::new();
        for (k, values) in self.values.chunks_mut(width).enumerate() {
            values[width - 1] = values[width - 1].max(floor);
            if variance_gain(&values[..order], &mut scratch).is_none() {
                let stable = stabilise(&values[..order], REPAIRED_RADIUS);
                values[..order].copy_from_slice(&stable);
                repaired += self.knots.get(k + 1).map_or(1, |next| next - self.knots[k]);
            }
        }
        repaired
    }

    pub fn evolution(&self, fs: f64, rows: &[usize]) -> Evolution {
        let mut evolution = Evolution::at_samples(fs, self.terms.clone(), rows);
        let order = self.order();
        let width = self.terms.len();
        let mut values = vec![0.0; width + 1];
        let mut scratch = Vec::new();
        for (row, &t) in rows.iter().enumerate() {
            self.interpolate(self.knots.partition_point(|&knot| knot <= t) - 1, t, &mut values);
            evolution
                .coefficients
                .row_mut(row)
                .iter_mut()
                .zip(&values)
                .for_each(|(slot, value)| *slot = *value);
            evolution.variance[row] = values[width];
            if order == width
                && let Some(gain) = variance_gain(&values[..order], &mut scratch)
            {
                evolution.power[row] = gain * values[width];
            }
        }
        evolution
    }
}

/// A path that turns one signal from white noise of unit variance into its realisation.
pub(super) struct Driver<'a> {
    pub path: &'a Path,
    pub signal: usize,
    /// The signal that each `Source::Input` stands for.
    pub inputs: Vec<usize>,
}

/// Runs all drivers together, sample by sample, so that channels can feed each other. Values before
/// the first sample are zero.
pub(super) fn drive(signals: &mut [Vec<f64>], drivers: &[Driver]) -> Result<()> {
    let mut knots = vec![0; drivers.len()];
    let mut values = Vec::new();
    for t in 0..signals.first().map_or(0, Vec::len) {
        for (Driver { path, signal, inputs }, knot) in drivers.iter().zip(&mut knots) {
            *knot += usize::from(path.knots.get(*knot + 1) == Some(&t));
            values.resize(path.terms.len() + 1, 0.0);
            path.interpolate(*knot, t, &mut values);
            let past = |&(source, lag): &(Source, usize)| {
                let index = if let Source::Input(k) = source { inputs[k] } else { *signal };
                t.checked_sub(lag).map_or(0.0, |s| signals[index][s])
            };
            let terms = path.terms.iter().zip(&values);
            let prediction: f64 = terms
                .map(|(term, value)| value * term.factors().iter().map(past).product::<f64>())
                .sum();
            let sample = prediction + values[path.terms.len()].sqrt() * signals[*signal][t];
            if sample.is_nan() || sample.abs() > 1e60 {
                return Err(Error::Numerical(
                    "the simulation grows without bound; weaken the coupling between channels"
                        .into(),
                ));
            }
            signals[*signal][t] = sample;
        }
    }
    Ok(())
}
