//! Student's t at every point, for many relabellings at once.
//!
//! No relabelling changes a point's sum of squares. Once each point is scaled by it, the signed sum
//! of its values is a correlation r, and t = r·√(df/(1 − r²)). So one matrix product gives r for a
//! batch of relabellings, and t is worked out only where r passes the threshold.

use std::collections::HashMap;
use std::ops::Range;

use ndarray::{Array2, ArrayView1, ArrayViewMut1, Axis, s};

use super::design::Design;
use crate::stats::{mean_of, t_critical};

/// Points in one matrix product: a batch's sums then stay in the second-level cache.
const TILE: usize = 512;

/// The least 1 − r², which keeps t finite where the values of each group are all the same.
const LEAST_UNEXPLAINED: f64 = 1e-12;

/// Values that differ by less than this share of their size differ only by rounding.
const ROUNDING: f64 = 1e-13;

/// Observations, scaled for relabelling.
pub(super) struct Statistic {
    /// Missing values are zero.
    scaled: Array2<f64>,
    /// For two groups with missing values, whose sizes change with the labels: 1 where present.
    present: Option<Array2<f64>>,
    /// Each point's count of values.
    counts: Vec<f64>,
    /// Each point's degrees of freedom; NaN where it cannot be tested.
    freedom: Vec<f64>,
    /// The r that each point must exceed.
    critical: Vec<f64>,
    has_groups: bool,
}

impl Statistic {
    pub fn new(mut observations: Array2<f64>, design: &Design, threshold: f64) -> Self {
        let has_groups = matches!(design, Design::Independent(_));
        let present = (has_groups && observations.iter().any(|value| !value.is_finite()))
            .then(|| observations.mapv(|value| f64::from(value.is_finite())));
        let mut counts = Vec::new();
        let mut freedom = Vec::new();
        for values in observations.columns_mut() {
            let count = values.iter().filter(|value| value.is_finite()).count() as f64;
            let varies = standardise(values, count, has_groups);
            let left = count - if has_groups { 2.0 } else { 1.0 };
            counts.push(count);
            freedom.push(if varies && left > 0.0 { left } else { f64::NAN });
        }
        let mut known = HashMap::new();
        let critical = freedom.iter().map(|&freedom| {
            *known.entry(freedom.to_bits()).or_insert_with(|| {
                let t = t_critical(threshold, freedom);
                t / (freedom + t * t).sqrt()
            })
        });
        let critical = critical.collect();
        Self { scaled: observations, present, counts, freedom, critical, has_groups }
    }

    /// The t of every point under the first row of `signs`.
    pub fn everywhere(&self, signs: &Array2<f64>) -> Vec<f64> {
        let correlations = self.correlations(signs, 0..self.freedom.len());
        correlations.row(0).iter().zip(&self.freedom).map(|(&r, &freedom)| t(r, freedom)).collect()
    }

    /// For each row of `signs`, the points that pass the threshold, with their t.
    pub fn passing(&self, signs: &Array2<f64>) -> Vec<Vec<(usize, f64)>> {
        let mut passing = vec![Vec::new(); signs.nrows()];
        for start in (0..self.freedom.len()).step_by(TILE) {
            let tile = start..self.freedom.len().min(start + TILE);
            let correlations = self.correlations(signs, tile.clone());
            for (row, passing) in correlations.rows().into_iter().zip(&mut passing) {
                for (point, (&r, &critical)) in
                    tile.clone().zip(row.iter().zip(&self.critical[start..]))
                {
                    if r.abs() > critical {
                        passing.push((point, t(r, self.freedom[point])));
                    }
                }
            }
        }
        passing
    }

    fn correlations(&self, signs: &Array2<f64>, points: Range<usize>) -> Array2<f64> {
        let mut sums = signs.dot(&self.scaled.slice(s![.., points.clone()]));
        if !self.has_groups {
            return sums;
        }
        // With n values, of which the first group has e more than the second, the centred signs
        // have the length √(n − e²/n), where equal groups would have √n.
        let lengthen = |excess: f64, count: f64| {
            if excess.abs() < count {
                (1.0 - (excess / count).powi(2)).sqrt().recip()
            } else {
                f64::NAN
            }
        };
        match &self.present {
            None => sums *= lengthen(signs.row(0).sum(), signs.ncols() as f64),
            Some(present) => {
                let mut factors = signs.dot(&present.slice(s![.., points.clone()]));
                let counts = ndarray::aview1(&self.counts[points]);
                factors.zip_mut_with(&counts, |excess, &count| *excess = lengthen(*excess, count));
                sums *= &factors;
            }
        }
        sums
    }
}

fn t(r: f64, freedom: f64) -> f64 {
    r * (freedom / (1.0 - r * r).max(LEAST_UNEXPLAINED)).sqrt()
}

/// Scales a point's `count` values to a sum of squares of 1/`count`, about their mean if `centres`.
/// Returns whether they vary at all.
fn standardise(mut values: ArrayViewMut1<f64>, count: f64, centres: bool) -> bool {
    let finite = values.iter().copied().filter(|value| value.is_finite());
    let size = finite.clone().fold(0.0, |size: f64, value| size.max(value.abs()));
    let centre = if centres { mean_of(finite.map(|value| value / size)) } else { 0.0 };
    values.mapv_inplace(|value| if value.is_finite() { value / size - centre } else { 0.0 });
    let length = (count * values.dot(&values)).sqrt();
    let varies = length > ROUNDING * count;
    values.mapv_inplace(|value| if varies { value / length } else { 0.0 });
    varies
}

/// At each point, the mean of the observations signed + less that of those signed −, if any are.
pub(super) fn differences(observations: &Array2<f64>, signs: ArrayView1<f64>) -> Vec<f64> {
    let has_second = signs.iter().any(|&sign| sign < 0.0);
    let difference = |values: ArrayView1<f64>| {
        let mean = |wanted: f64| {
            let group = values.iter().zip(signs).filter(|&(_, &sign)| sign == wanted);
            mean_of(group.map(|(&value, _)| value).filter(|value| value.is_finite()))
        };
        mean(1.0) - if has_second { mean(-1.0) } else { 0.0 }
    };
    observations.axis_iter(Axis(1)).map(difference).collect()
}
