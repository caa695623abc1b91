//! Each state as a rhythm that waxes and wanes.
//!
//! A stationary model takes every burst and lull for a transition. Here the score wanders among a
//! few levels, as a hidden Markov chain, and the two states differ only in how often they visit each.
//! A lull is then evidence only as far as lulls are rarer in one state than in the other.

use super::course::Course;
use crate::stats::{mean, quantile};

/// Levels of the score: equally frequent ranges of its running mean.
const LEVELS: usize = 6;
/// Seconds in that mean, and also the average time until the level is drawn anew.
const DWELL_SECONDS: f64 = 1.0;
/// Independent observations that a second of frames counts for, since frames overlap. It sets the
/// intervals' width, and was chosen for their cover on spliced real EEG and on simulations.
const OBSERVATIONS_PER_SECOND: f64 = 6.5;
/// The score about its level follows Student's t with this many degrees of freedom, for artefacts.
const FREEDOM: f64 = 6.0;
/// Seconds that are added evenly to each state's histogram, so that no level is impossible.
const PRIOR_SECONDS: f64 = 1.0;

/// How likely a frame's score is at each level.
pub(super) type Emission = [f64; LEVELS];

/// The two states.
pub(super) struct Levels {
    means: [f64; LEVELS],
    variances: [f64; LEVELS],
    /// How often each state is at each level.
    histograms: [[f64; LEVELS]; 2],
    /// Frames a second.
    rate: f64,
}

/// What one window says about its transition. Only the ratios matter.
pub(super) struct Evidence {
    /// The likelihood of a transition at each candidate.
    pub change: Vec<f64>,
    /// The likelihood of staying in either state throughout.
    pub no_change: f64,
}

impl Levels {
    /// Learns the states from the scores of trials, which come `rate` times a second.
    pub fn learn(scores: &[Vec<f64>], course: &Course, rate: f64) -> Self {
        let reach = (0.5 * DWELL_SECONDS * rate) as usize;
        let running = |z: &Vec<f64>| -> Vec<f64> {
            (0..z.len())
                .map(|t| mean(&z[t.saturating_sub(reach)..z.len().min(t + reach + 1)]))
                .collect()
        };
        let smooth: Vec<f64> = scores.iter().flat_map(running).collect();
        let edges: Vec<f64> = (1..LEVELS)
            .map(|k| quantile(smooth.iter().copied(), k as f64 / LEVELS as f64))
            .collect();

        let examples = course.examples();
        let mut histograms = [[PRIOR_SECONDS * rate / LEVELS as f64; LEVELS]; 2];
        // Each level starts with one frame of mean 0 and variance 1, so none is ever empty.
        let mut counts = [1.0; LEVELS];
        let mut sums = [0.0; LEVELS];
        let mut squares = [1.0; LEVELS];
        let frames = scores.iter().flatten().zip(&smooth).zip(examples.iter().cycle());
        for ((z, smooth), &(state, weight)) in frames.filter(|((z, _), _)| !z.is_nan()) {
            let level = edges.partition_point(|edge| edge < smooth);
            histograms[state][level] += weight;
            counts[level] += 1.0;
            sums[level] += z;
            squares[level] += z * z;
        }
        let means: [f64; LEVELS] = std::array::from_fn(|k| sums[k] / counts[k]);
        Self {
            means,
            variances: std::array::from_fn(|k| squares[k] / counts[k] - means[k].powi(2)),
            histograms: histograms
                .map(|counts| counts.map(|count| count / counts.iter().sum::<f64>())),
            rate,
        }
    }

    /// The emissions of a trial's scores. A missing frame favours no level.
    pub fn emissions(&self, scores: &[f64]) -> Vec<Emission> {
        let temper = (OBSERVATIONS_PER_SECOND / self.rate).min(1.0);
        let scales = self.variances.map(|variance| variance.powf(-0.5 * temper));
        let emission = |z: f64, k: usize| {
            let distance = (z - self.means[k]).powi(2) / (FREEDOM * self.variances[k]);
            scales[k] * (1.0 + distance).powf(-0.5 * (FREEDOM + 1.0) * temper)
        };
        let frame =
            |&z: &f64| std::array::from_fn(|k| if z.is_nan() { 1.0 } else { emission(z, k) });
        scores.iter().map(frame).collect()
    }

    /// A forward pass under the first state times a backward pass under the second, for a change
    /// just before each of the frames `candidates`.
    pub fn evidence(&self, emissions: &[Emission], candidates: &[usize]) -> Evidence {
        let len = emissions.len();
        let first = self.pass(0, emissions.iter());
        let second = self.pass(1, emissions.iter().rev());
        let logs = candidates.iter().map(|&t| first[t] + second[len - t]);
        let top = logs.clone().fold(first[len].max(second[len]), f64::max);
        // The floor keeps sums and ratios of these finite.
        let scaled = |log: f64| (log - top).max(-300.0).exp();
        Evidence {
            change: logs.map(scaled).collect(),
            no_change: 0.5 * (scaled(first[len]) + scaled(second[len])),
        }
    }

    /// The log likelihood of the first 0, 1, 2… frames under one state. The chain is reversible, so
    /// the frames may come in either order.
    fn pass<'a>(&self, state: usize, emissions: impl Iterator<Item = &'a Emission>) -> Vec<f64> {
        let histogram = &self.histograms[state];
        let redraw = 1.0 / (DWELL_SECONDS * self.rate);
        let mut belief = *histogram;
        let mut total = 0.0;
        let running = emissions.map(|emission| {
            let joint: Emission = std::array::from_fn(|k| belief[k] * emission[k]);
            let likelihood: f64 = joint.iter().sum();
            let kept = (1.0 - redraw) / likelihood;
            belief = std::array::from_fn(|k| kept * joint[k] + redraw * histogram[k]);
            total += likelihood.ln();
            total
        });
        std::iter::once(0.0).chain(running).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pass_sums_over_every_path() {
        let histogram = [0.05, 0.1, 0.15, 0.2, 0.2, 0.3];
        let levels = Levels {
            means: [-2.0, -1.0, 0.0, 1.0, 2.0, 3.0],
            variances: [0.5; 6],
            histograms: [histogram; 2],
            rate: 5.0,
        };
        let emissions = levels.emissions(&[0.3, f64::NAN, -1.2, 2.5]);
        let mut total = 0.0;
        for code in 0..LEVELS.pow(4) {
            let path = [0, 1, 2, 3].map(|t| code / LEVELS.pow(t) % LEVELS);
            let moves = path
                .windows(2)
                .map(|pair| 0.8 * f64::from(pair[0] == pair[1]) + 0.2 * histogram[pair[1]]);
            let seen = path.iter().zip(&emissions).map(|(&level, emission)| emission[level]);
            total += histogram[path[0]] * moves.product::<f64>() * seen.product::<f64>();
        }
        assert!((levels.pass(0, emissions.iter().rev())[4] - total.ln()).abs() < 1e-12);
    }
}
