//! One score a frame that tells the second state from the first: Fisher's linear discriminant.
//!
//! No trial is scored by a discriminant that it helped to fit. The folds are contiguous, because
//! neighbouring trials resemble each other.

use super::course::Course;
use super::windows::Trials;
use crate::linalg::small;
use crate::simd::{add_scaled, dot_inline, short_dot, vectorised};
use crate::stats::{mean_of, variance};

const FOLDS: usize = 5;
/// The covariance's diagonal is raised by this share. On spliced real EEG, 0.5 to 2 did equally well.
const RIDGE: f64 = 1.0;
/// A difference between the states is halved when it is this many standard errors large, so that
/// frequencies that differ only by chance add little noise.
const HALVED_AT: f64 = 3.0;
/// Neighbouring frames say nearly the same, so only one in this many is fitted.
const STRIDE: usize = 3;
/// The standard deviation, in trials, of the window over which a drift of the level is followed.
const DRIFT_TRIALS: f64 = 2.0;

/// Each trial's score at each frame, in standard deviations within a state: negative in the first
/// state, positive in the second, and NaN where the frame is missing.
pub(super) fn scores(trials: &Trials, course: &Course) -> Vec<Vec<f64>> {
    let examples = course.examples();
    let levels = drifting_levels(trials, &examples);
    let fold_of = |trial: usize| trial * FOLDS / trials.count();
    let mut values = vec![0.0; trials.width()];

    let mut folds = vec![Moments::zeros(trials.width()); FOLDS];
    for (k, (trial, level)) in trials.usable.iter().zip(&levels).enumerate() {
        for (t, &(state, weight)) in examples.iter().enumerate().step_by(STRIDE) {
            if read_centred(trials, trial.first + t, level, &mut values) {
                folds[fold_of(k)].add(&values, state, weight);
            }
        }
    }
    let directions: Vec<Vec<f64>> = (0..FOLDS).map(|fold| direction(&folds, fold)).collect();

    let score = |(k, level): (usize, &Vec<f64>)| -> Vec<f64> {
        let first = trials.usable[k].first;
        let at = |frame| match read_centred(trials, frame, level, &mut values) {
            true => short_dot(&values, &directions[fold_of(k)]),
            false => f64::NAN,
        };
        (first..first + trials.frames).map(at).collect()
    };
    levels.iter().enumerate().map(score).collect()
}

/// A frame less `level`. A channel that lacks the frame is taken to be undecided. False if all do.
fn read_centred(trials: &Trials, frame: usize, level: &[f64], values: &mut [f64]) -> bool {
    let present = trials.read(frame, values);
    for (value, level) in values.iter_mut().zip(level) {
        let centred = *value - level;
        *value = if centred.is_nan() { 0.0 } else { centred };
    }
    present
}

/// For each trial, the features half-way between the two states in the trials around it. Vigilance
/// and electrodes drift, and pooled runs differ, by as much as the states do.
fn drifting_levels(trials: &Trials, examples: &[(usize, f64)]) -> Vec<Vec<f64>> {
    let own: Vec<Vec<f64>> =
        trials.usable.iter().map(|trial| half_way(trials, trial.first, examples)).collect();
    let reach = (3.0 * DRIFT_TRIALS) as usize;
    let around = |trial: usize, feature: usize| {
        let mut sum = 0.0;
        let mut total = 0.0;
        for (other, levels) in own
            .iter()
            .enumerate()
            .skip(trial.saturating_sub(reach))
            .take_while(|(other, _)| *other <= trial + reach)
        {
            if other != trial && !levels[feature].is_nan() {
                let weight = (-0.5 * (other.abs_diff(trial) as f64 / DRIFT_TRIALS).powi(2)).exp();
                sum += weight * levels[feature];
                total += weight;
            }
        }
        if total > 0.0 { sum / total } else { own[trial][feature] }
    };
    (0..own.len())
        .map(|trial| (0..trials.width()).map(|feature| around(trial, feature)).collect())
        .collect()
}

/// The mean of the two states' means in the trial that begins at frame `first`.
fn half_way(trials: &Trials, first: usize, examples: &[(usize, f64)]) -> Vec<f64> {
    let mut values = vec![0.0; trials.width()];
    let mut sums = vec![[0.0; 2]; values.len()];
    let mut totals = sums.clone();
    for (t, &(state, weight)) in examples.iter().enumerate().step_by(STRIDE) {
        trials.read(first + t, &mut values);
        for (k, value) in values.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
            sums[k][state] += weight * value;
            totals[k][state] += weight;
        }
    }
    sums.iter()
        .zip(&totals)
        .map(|(sum, total)| 0.5 * (sum[0] / total[0] + sum[1] / total[1]))
        .collect()
}

/// Weighted sums over examples of the two states.
#[derive(Clone)]
struct Moments {
    totals: [f64; 2],
    sums: [Vec<f64>; 2],
    /// The lower triangle, over both states.
    products: Vec<f64>,
}

impl Moments {
    fn zeros(width: usize) -> Self {
        Self {
            totals: [0.0; 2],
            sums: [vec![0.0; width], vec![0.0; width]],
            products: vec![0.0; width * width],
        }
    }

    fn add(&mut self, values: &[f64], state: usize, weight: f64) {
        self.totals[state] += weight;
        add_scaled(&mut self.sums[state], weight, values);
        vectorised(
            #[inline(always)]
            || small::add_outer(&mut self.products, weight, values),
        );
    }

    fn merge(mut self, other: &Self) -> Self {
        add_scaled(&mut self.totals, 1.0, &other.totals);
        add_scaled(&mut self.sums[0], 1.0, &other.sums[0]);
        add_scaled(&mut self.sums[1], 1.0, &other.sums[1]);
        add_scaled(&mut self.products, 1.0, &other.products);
        self
    }

    /// A feature's mean in the second state less that in the first.
    fn difference(&self, feature: usize) -> f64 {
        self.sums[1][feature] / self.totals[1] - self.sums[0][feature] / self.totals[0]
    }

    /// The lower triangle of the covariance within the states.
    fn covariance(mut self) -> Vec<f64> {
        for (sum, total) in self.sums.iter().zip(self.totals) {
            small::add_outer(&mut self.products, -1.0 / total, sum);
        }
        self.products.iter().map(|product| product / (self.totals[0] + self.totals[1])).collect()
    }
}

/// The discriminant of all folds but one, scaled to unit variance within a state; zero if their
/// examples give none.
fn direction(folds: &[Moments], left_out: usize) -> Vec<f64> {
    let width = folds[0].sums[0].len();
    let used = |(k, fold): &(usize, &Moments)| {
        *k != left_out && fold.totals.iter().all(|&total| total > 0.0)
    };
    let training: Vec<&Moments> =
        folds.iter().enumerate().filter(used).map(|(_, fold)| fold).collect();
    let pooled = training.iter().copied().fold(Moments::zeros(width), Moments::merge);

    let between_folds = |feature: usize| {
        variance(&training.iter().map(|fold| fold.difference(feature)).collect::<Vec<_>>())
    };
    let squared_error = mean_of((0..width).map(between_folds)) / (training.len().max(2) - 1) as f64;
    let shrunk =
        |d: f64| d * d * d / (d * d + HALVED_AT * HALVED_AT * squared_error).max(f64::MIN_POSITIVE);
    let mut direction: Vec<f64> =
        (0..width).map(|feature| shrunk(pooled.difference(feature))).collect();

    let covariance = pooled.covariance();
    let mut factor = covariance.clone();
    factor.iter_mut().step_by(width + 1).for_each(|diagonal| *diagonal *= 1.0 + RIDGE);
    small::cholesky(&mut factor, width);
    small::solve(&factor, width, &mut direction);

    let rows = covariance.chunks_exact(width).zip(&direction).enumerate();
    let terms =
        rows.map(|(i, (row, d))| d * (2.0 * dot_inline(&row[..i], &direction) + row[i] * d));
    let scale = terms.sum::<f64>().sqrt().recip();
    direction.iter().map(|d| if scale.is_finite() { d * scale } else { 0.0 }).collect()
}
