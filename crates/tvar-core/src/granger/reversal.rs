//! Telling a lagged influence from instantaneous mixing, by reversing time (Haufe et al. 2013).
//!
//! Mixtures of independent sources have symmetric cross-covariances, so they show the same
//! causality in both directions of time. A true influence turns round. The contrast
//! (x→y − y→x) − (x→y − y→x with time reversed) is taken in consecutive blocks; under mixing it is
//! symmetric about zero whatever the sources are, and the blocks give a t test.

use ndarray::Array2;

use super::analysis::Analysis;
use crate::error::Result;
use crate::linalg::{self, small};
use crate::regressors::Regressors;
use crate::stats::{f_tail, mean, variance};
use crate::term::{Source, Term};

/// The fewest blocks that make a test, and the most that are worth their shorter length: the t
/// distribution's 5% point is then within 7% of the normal one.
const BLOCKS: (usize, usize) = (4, 20);
/// The fewest samples in a block for each parameter of the model.
const SAMPLES_PER_PARAMETER: usize = 10;
/// Samples whose regressors are evaluated together.
const BATCH: usize = 4096;

/// The net time-reversed contrast of a pair.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct NetContrast {
    /// Positive when the source leads the target. NaN when the samples are too few.
    pub value: f64,
    /// The test that the source does not lead. It is twice the one-sided p-value, so that a mixture
    /// passes in either direction no more often than the level says.
    pub p_value: f64,
}

impl NetContrast {
    fn from_blocks(contrasts: &[f64]) -> Self {
        if contrasts.len() < BLOCKS.0 {
            return Self { value: f64::NAN, p_value: f64::NAN };
        }
        let value = mean(contrasts);
        let freedom = (contrasts.len() - 1) as f64;
        let two_sided = f_tail(freedom * value * value / variance(contrasts), 1.0, freedom);
        Self { value, p_value: if value > 0.0 { two_sided } else { 1.0 } }
    }
}

impl Analysis<'_> {
    /// Whether `source` leads `target` by more than mixing can explain, over all samples. The
    /// models are linear and of the two channels alone.
    pub fn net_time_reversed(&self, target: usize, source: usize) -> Result<NetContrast> {
        self.require_sources(target, &[source])?;
        let order = self.order;
        // With the regression's target last, each channel has its samples from `order` ago to now.
        let oldest_first =
            |source, newest| (newest..=order).rev().map(move |lag| Term::linear(source, lag));
        let terms = [Term::product([])]
            .into_iter()
            .chain(oldest_first(Source::Input(0), 0))
            .chain(oldest_first(Source::Output, 1));
        let channels = &self.signals.channels;
        let regressors =
            Regressors::with_inputs(channels[target], vec![channels[source]], terms.collect())?;
        let mut weights = regressors.presence();
        self.signals.keep_trials(&mut weights);

        let usable: Vec<usize> = (0..weights.len()).filter(|&t| weights[t] > 0.0).collect();
        let count = (usable.len() / (SAMPLES_PER_PARAMETER * (2 * order + 1))).min(BLOCKS.1);
        let contrasts = (0..count).map(|k| {
            let block = &usable[k * usable.len() / count..(k + 1) * usable.len() / count];
            let size = regressors.width() + 1;
            let mut moments = Array2::zeros((size, size));
            for batch in block.chunk_by(|a, b| a / BATCH == b / BATCH) {
                let span = batch[0]..batch[batch.len() - 1] + 1;
                moments += &linalg::gram(&regressors.weighted_columns(span, &weights));
            }
            contrast(&moments, order)
        });
        Ok(NetContrast::from_blocks(&contrasts.filter(|c| c.is_finite()).collect::<Vec<_>>()))
    }
}

/// From the moments of a constant, the source's samples and the target's, each oldest first.
fn contrast(moments: &Array2<f64>, order: usize) -> f64 {
    let net = |source: &[usize], target: &[usize]| {
        causality(moments, source, target) - causality(moments, target, source)
    };
    let mut source: Vec<usize> = (1..=order + 1).collect();
    let mut target: Vec<usize> = source.iter().map(|k| k + order + 1).collect();
    let forward = net(&source, &target);
    source.reverse();
    target.reverse();
    forward - net(&source, &target)
}

/// The causality on the last of `target`, from the variables before the last of each.
fn causality(moments: &Array2<f64>, source: &[usize], target: &[usize]) -> f64 {
    let order = target.len() - 1;
    let chosen = [&[0], &target[..order], &source[..order], &target[order..]].concat();
    let size = chosen.len();
    let mut factor: Vec<f64> =
        chosen.iter().flat_map(|&i| chosen.iter().map(move |&j| moments[[i, j]])).collect();
    small::cholesky(&mut factor, size);
    let loss: f64 = factor[size * size - 1 - order..][..order].iter().map(|l| l * l).sum();
    (loss / factor[size * size - 1].powi(2)).ln_1p()
}
