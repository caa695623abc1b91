//! Sets of plausible evolutions, from which a basis is learned (Kaipio 1996, chapters 5 and 6).

use std::ops::Range;

use ndarray::{Array1, Array2, Axis, s};

use super::basis::LearnedBasis;
use super::sigmoids::sigmoid_basis;
use super::trial::{self, centres};
use crate::error::{Result, require, require_at_most, require_positive};
use crate::evolution::Evolution;
use crate::fit::{Stationary, stationary};
use crate::limits::Quantity;
use crate::linalg;
use crate::recursive::{self, Method, Settings};
use crate::regressors::{Series, Structure};
use crate::stats::{mean_and_covariance, sigmoid};
use crate::term::Source;

/// A larger set is thinned to about this many members.
const MOST_MEMBERS: usize = 1000;
/// The automatic dimension keeps this share of what varies within the set.
const KEPT_VARIATION: f64 = 0.99;
const LARGEST_AUTOMATIC: usize = 12;

/// Evolutions of one order and length.
#[derive(Debug, Clone)]
pub struct LearningSet {
    fs: f64,
    order: usize,
    /// Each member's coefficients: all of a₁'s samples, then all of a₂'s, and so on.
    members: Array2<f64>,
}

impl LearningSet {
    fn new(fs: f64, order: usize, members: Vec<Vec<f64>>) -> Result<Self> {
        require(members.len() >= 2, "the number of usable trials", members.len(), "at least 2")?;
        let width = members[0].len();
        require(
            members.iter().all(|member| member.len() == width),
            "the trials' lengths",
            "different",
            "all the same",
        )?;
        let members: Vec<_> =
            members.iter().step_by(members.len().div_ceil(2 * MOST_MEMBERS)).collect();
        Ok(Self {
            fs,
            order,
            members: linalg::from_rows(
                members.len(),
                width,
                members.into_iter().flatten().copied().collect(),
            ),
        })
    }

    /// The autoregressive coefficients of evolutions that have a row at every sample.
    pub fn of_evolutions(evolutions: &[Evolution]) -> Result<Self> {
        let fs = evolutions.first().map_or(1.0, |first| first.fs);
        let order = evolutions.iter().map(|one| one.order(Source::Output)).max().unwrap_or(0);
        let members = evolutions.iter().map(|evolution| {
            require(
                evolution.fs == fs,
                "a table's rate",
                evolution.fs,
                format!("{fs}, as the first has"),
            )?;
            let dense =
                evolution.time.windows(2).all(|pair| ((pair[1] - pair[0]) * fs - 1.0).abs() < 0.01);
            require(
                dense && evolution.len() >= 8,
                "a table's time step",
                "more than one sample",
                "one sample, over at least 8 rows",
            )?;
            let others = evolution.terms.iter().find(|term| term.lag_of(Source::Output).is_none());
            others
                .map_or(Ok(()), |term| require(false, "a table's term", term, "autoregressive"))?;
            let mut member = Array2::zeros((order, evolution.len()));
            for (term, values) in evolution.terms.iter().zip(evolution.coefficients.columns()) {
                member.row_mut(term.max_lag() - 1).assign(&values);
            }
            Ok(member.into_raw_vec_and_offset().0)
        });
        Self::new(fs, order, members.collect::<Result<_>>()?)
    }

    /// Blind, from each trial's own recursive estimate. An adaptive filter runs forward and backward
    /// and the two are averaged, which cancels its lag (section 6.2); the smoother has none.
    pub fn blind(trials: &[&[f64]], fs: f64, order: usize, settings: &Settings) -> Result<Self> {
        let track = |trial: &[f64]| -> Result<Array2<f64>> {
            let rows: Vec<usize> = (0..trial.len()).collect();
            Ok(recursive::estimate(Series::new(trial, fs), &Structure::ar(order), settings, &rows)?
                .evolution
                .coefficients)
        };
        let member = |trial: &&[f64]| -> Result<Vec<f64>> {
            let mut estimate = track(trial)?;
            if settings.method != Method::Smoother {
                let backward = track(&trial.iter().rev().copied().collect::<Vec<_>>())?;
                // Each direction counts as much as it has seen, so neither's start-up shows.
                let seen = |samples: usize| {
                    (samples.saturating_sub(4 * order) as f64).min(8.0 * order as f64).powi(2)
                        + 1e-9
                };
                for (t, (mut row, back)) in estimate
                    .rows_mut()
                    .into_iter()
                    .zip(backward.slice(s![..;-1, ..]).rows())
                    .enumerate()
                {
                    let share = seen(trial.len() - 1 - t) / (seen(t) + seen(trial.len() - 1 - t));
                    row *= 1.0 - share;
                    row.scaled_add(share, &back);
                }
            }
            Ok(estimate.t().iter().copied().collect())
        };
        let members: Vec<Result<Vec<f64>>> = trials
            .iter()
            .step_by(trials.len().div_ceil(2 * MOST_MEMBERS).max(1))
            .map(member)
            .collect();
        if let Some(Err(error)) = members.first().filter(|_| members.iter().all(Result::is_err)) {
            return Err(error.clone());
        }
        Self::new(fs, order, members.into_iter().flatten().collect())
    }

    /// Hypothetical transitions (section 5.2.2): from the state at the start of any trial to that at
    /// the end of any other, along sigmoids of about `rise` seconds that are centred within `search`
    /// seconds, by default the middle third. The states come from the samples outside that range.
    pub fn of_transitions(
        trials: &[&[f64]],
        fs: f64,
        order: usize,
        rise: f64,
        search: Option<Range<f64>>,
    ) -> Result<Self> {
        require_positive("the rise", rise)?;
        let len = trials.iter().map(|trial| trial.len()).min().unwrap_or(0);
        require_at_most(Quantity::TrialCells, order * len, 50_000)?;
        let centres = centres(len, fs, search)?;
        let at_least = (len / 4).max(4 * order).min(len / 2);
        let head = (centres.start as usize).max(at_least);
        let tail = (len - centres.end as usize).max(at_least);
        let before = states(trials.iter().map(|trial| &trial[..head]), order)?;
        let after = states(trials.iter().map(|trial| &trial[len - tail..len]), order)?;

        let pairs = before.nrows() * after.nrows();
        let count = (30 * pairs).min(MOST_MEMBERS);
        // Irrational strides spread the members evenly over states, centres and slopes.
        let spread = |k: usize, stride: f64| ((k as f64 + 0.5) * stride).fract();
        let members = (0..count).map(|k| {
            let pick = |states: &Array2<f64>, stride| {
                states.row((spread(k, stride) * states.nrows() as f64) as usize).to_vec()
            };
            let from = pick(&before, 2f64.sqrt());
            let to = pick(&after, 3f64.sqrt());
            let centre = centres.start + (centres.end - centres.start) * spread(k, 5f64.sqrt());
            let rise = rise * fs * [0.7, 1.0, 1.45][k % 3];
            let shares: Vec<f64> = (0..len).map(|t| sigmoid(t as f64 - centre, rise)).collect();
            from.iter()
                .zip(&to)
                .flat_map(|(from, to)| shares.iter().map(move |share| from + share * (to - from)))
                .collect()
        });
        Self::new(fs, order, members.collect())
    }

    /// The joint basis: the leading eigenvectors of the set's second moment, which is not centred.
    /// Without a `dimension`, it keeps 99% of the variation, in at most 12 vectors.
    pub fn joint_basis(&self, dimension: Option<usize>) -> Result<LearnedBasis> {
        let moment = self.members.dot(&self.members.t()) / self.members.nrows() as f64;
        let (values, mixtures) =
            linalg::leading_eigen(moment.view(), dimension.unwrap_or(LARGEST_AUTOMATIC))?;
        let eigenvalues: Vec<f64> =
            values.iter().copied().take_while(|&value| value > 1e-12 * values[0]).collect();
        let dimension = choose_dimension(&eigenvalues, dimension)?;
        let mut vectors = mixtures.slice(s![..dimension, ..]).dot(&self.members);
        vectors /=
            &vectors.map_axis(Axis(1), |vector| vector.dot(&vector).sqrt()).insert_axis(Axis(1));
        linalg::fix_signs(&mut vectors);
        Ok(self.basis(vectors, eigenvalues))
    }

    /// Separate sigmoid bases (section 6.4): each coefficient on its own constant and principal
    /// components of sigmoids, `functions` in all. The set gives only the prior.
    pub fn separate_basis(
        &self,
        rise: f64,
        search: Option<Range<f64>>,
        functions: Option<usize>,
    ) -> Result<LearnedBasis> {
        require_positive("the rise", rise)?;
        let len = self.members.ncols() / self.order;
        let functions = functions.unwrap_or(3);
        require(
            (2..=12).contains(&functions),
            "the dimension of a separate basis",
            functions,
            "from 2 to 12",
        )?;
        let (basis, eigenvalues) =
            sigmoid_basis(len, centres(len, self.fs, search)?, rise * self.fs, functions - 1)?;
        let vectors =
            Array2::from_shape_fn((basis.nrows() * self.order, self.members.ncols()), |(m, k)| {
                if m % self.order == k / len { basis[[m / self.order, k % len]] } else { 0.0 }
            });
        Ok(self.basis(vectors, eigenvalues))
    }

    fn basis(&self, vectors: Array2<f64>, eigenvalues: Vec<f64>) -> LearnedBasis {
        let projections = self.members.dot(&vectors.t());
        let energy = |matrix: &Array2<f64>| matrix.mapv(|value| value * value).sum();
        let error = (1.0 - energy(&projections) / energy(&self.members)).max(0.0);
        LearnedBasis::new(
            self.fs,
            self.order,
            &vectors,
            eigenvalues,
            error,
            mean_and_covariance(&projections),
        )
    }
}

fn choose_dimension(eigenvalues: &[f64], given: Option<usize>) -> Result<usize> {
    // The first vector is the set's mean; the others are what varies.
    let beyond = |dimension: usize| eigenvalues.iter().skip(dimension).sum::<f64>();
    let enough = (1..LARGEST_AUTOMATIC)
        .find(|&dimension| beyond(dimension) <= (1.0 - KEPT_VARIATION) * beyond(1));
    let dimension = given.unwrap_or(enough.unwrap_or(LARGEST_AUTOMATIC));
    require(
        (1..=eigenvalues.len()).contains(&dimension),
        "the dimension",
        dimension,
        format!("from 1 to the learning set's rank, {}", eigenvalues.len()),
    )?;
    Ok(dimension)
}

/// Each piece's stationary coefficients. Short pieces scatter mostly by sampling error, so the
/// estimates are drawn toward their mean until only the scatter beyond that error is left.
fn states<'a>(pieces: impl Iterator<Item = &'a [f64]>, order: usize) -> Result<Array2<f64>> {
    let mut values = Vec::new();
    let mut sampling = Array2::<f64>::zeros((order, order));
    for piece in pieces {
        let Ok(model) =
            stationary(Series::new(piece, 1.0), &Structure::ar(order), Stationary::ForwardBackward)
        else {
            continue;
        };
        let regressors = trial::regressors(piece, order)?;
        let gram =
            linalg::gram(&regressors.weighted_columns(0..piece.len(), &regressors.presence()));
        sampling
            .scaled_add(model.variance, &linalg::ridged_inverse(gram.slice(s![..order, ..order])));
        values.extend(model.coefficients);
    }
    let count = values.len() / order;
    require(count >= 1, "the number of usable trials", count, "at least 1")?;
    let states = linalg::from_rows(count, order, values);
    let (errors, axes) = linalg::symmetric_eigen((sampling / count as f64).view())?;
    let scales = errors.mapv(|variance| variance.max(1e-300).sqrt());
    let mean = mean_and_covariance(&states).0;
    let whitened = (&states - &mean).dot(&axes.t()) / &scales;
    let (scatter, directions) = linalg::symmetric_eigen(mean_and_covariance(&whitened).1.view())?;
    let kept: Array1<f64> =
        scatter.mapv(|scatter| (1.0 - scatter.max(1.0).recip()).max(0.1).sqrt());
    Ok(((whitened.dot(&directions.t()) * kept).dot(&directions) * scales).dot(&axes) + mean)
}
