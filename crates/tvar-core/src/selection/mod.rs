//! Forward orthogonal least squares: choosing a few regressors among many.
//!
//! At each step the candidate with the largest error reduction ratio joins the model (Li 2011,
//! appendix 4.1). Candidates are never orthogonalised themselves. Each one's remaining norm and
//! correlation with the target are updated from its inner product with the newest orthonormal
//! direction, so a step costs one pass over the candidates, which structured ones make cheap.
//! Several data sets can share one structure, as in common model structure selection (chapter 5).

mod factorisation;

use serde::Serialize;

pub(crate) use factorisation::{Candidates, Dense};

use crate::linalg;
use crate::simd::vectorised;
use crate::stats::{argmax, argmin};
use factorisation::{Factorisation, PATIENCE, Removed};

/// A candidate with less than this share of its norm left depends on those already chosen.
const DEPENDENT: f64 = 1e-11;
/// Candidates that are ruled out at a time, without a division.
const SCREENED: usize = 64;

/// When forward selection stops.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub enum Criterion {
    /// BIC with an extra charge for the number of candidates that were searched.
    #[default]
    ExtendedBic,
    /// The Bayesian information criterion.
    Bic,
    /// Akaike's information criterion.
    Aic,
    /// Generalised cross-validation, with 1 to 5 degrees of freedom per term as the samples allow.
    Gcv,
    /// Stop once the unexplained share of the target's energy falls below this.
    Tolerance(f64),
}

/// The outcome of forward selection.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Selected {
    /// The chosen candidates, in the order in which they joined.
    pub indices: Vec<usize>,
    /// Each one's error reduction ratio: the share of the target's energy that it explains beyond
    /// those before it, averaged over the data sets.
    pub ratios: Vec<f64>,
    /// Their coefficients in each data set.
    pub coefficients: Vec<Vec<f64>>,
    /// The criterion after each step forward, starting with the model that the search began from.
    pub curve: Vec<f64>,
}

/// A search for the regressors that several data sets have in common.
#[derive(Clone)]
pub(crate) struct Search<C> {
    sets: Vec<Factorisation<C>>,
    chosen: Vec<usize>,
    criterion: Criterion,
    /// How many independent candidates the extended BIC charges for.
    searched: f64,
    curve: Vec<f64>,
}

impl<C: Candidates> Search<C> {
    /// Starts with no regressor. Each data set is its candidates, target and number of samples.
    pub fn new<'a>(
        sets: impl IntoIterator<Item = (C, &'a [f64], f64)>,
        criterion: Criterion,
        searched: usize,
    ) -> Self {
        let sets = sets
            .into_iter()
            .map(|(candidates, target, samples)| Factorisation::new(candidates, target, samples))
            .collect();
        Self {
            sets,
            chosen: Vec::new(),
            criterion,
            searched: searched.max(1) as f64,
            curve: Vec::new(),
        }
    }

    /// The criterion, averaged over the data sets, for `size` regressors and given residual energies.
    fn value_with(&self, size: usize, residual: impl Fn(usize) -> f64) -> f64 {
        let values = self.sets.iter().enumerate().map(|(k, set)| {
            let n = set.samples;
            let size = size as f64;
            let mean_square = residual(k) / set.samples;
            match self.criterion {
                Criterion::ExtendedBic => {
                    n * mean_square.ln() + size * (n.ln() + self.searched.ln())
                }
                Criterion::Bic => n * mean_square.ln() + size * n.ln(),
                Criterion::Aic => n * mean_square.ln() + 2.0 * size,
                Criterion::Gcv => {
                    mean_square * (n / (n - (0.01 * n).clamp(1.0, 5.0) * size).max(0.0)).powi(2)
                }
                Criterion::Tolerance(_) => residual(k) / set.energy,
            }
        });
        values.sum::<f64>() / self.sets.len() as f64
    }

    /// The number of chosen regressors.
    pub fn size(&self) -> usize {
        self.chosen.len()
    }

    /// The criterion of the present model.
    pub fn value(&self) -> f64 {
        self.value_with(self.chosen.len(), |k| self.sets[k].residual_energy())
    }

    /// Adds a candidate, whatever its merit.
    pub fn push(&mut self, index: usize) {
        self.sets.iter_mut().for_each(|set| set.push(index));
        self.chosen.push(index);
    }

    fn remove(&mut self, position: usize) -> Vec<Removed> {
        self.chosen.remove(position);
        self.sets.iter_mut().map(|set| set.remove(position)).collect()
    }

    /// The candidate in `among` with the largest average error reduction ratio, and that ratio.
    pub fn best(&self, among: std::ops::Range<usize>) -> Option<(usize, f64)> {
        let [set] = &self.sets[..] else { return self.best_by_division(among) };
        let mut best: Option<(usize, f64)> = None;
        vectorised(
            #[inline(always)]
            || {
                for first in among.clone().step_by(SCREENED) {
                    let part = first..(first + SCREENED).min(among.end);
                    let highest = best.map_or(0.0, |best| best.1);
                    let bar = highest * set.energy;
                    let pairs =
                        set.correlations[part.clone()].iter().zip(&set.norms_left[part.clone()]);
                    if pairs.fold(0, |any, (c, left)| any | u64::from(c * c > bar * left)) > 0 {
                        best =
                            self.best_by_division(part).filter(|found| found.1 > highest).or(best);
                    }
                }
            },
        );
        best
    }

    fn best_by_division(&self, among: std::ops::Range<usize>) -> Option<(usize, f64)> {
        let mut ratios = vec![0.0; among.len()];
        vectorised(
            #[inline(always)]
            || {
                for set in &self.sets {
                    let scale = set.energy * self.sets.len() as f64;
                    let left = &set.norms_left[among.clone()];
                    let candidates = left
                        .iter()
                        .zip(&set.norms[among.clone()])
                        .zip(&set.correlations[among.clone()]);
                    for (ratio, ((left, norm), correlation)) in ratios.iter_mut().zip(candidates) {
                        *ratio += if *left > DEPENDENT * norm {
                            correlation * correlation / (left * scale)
                        } else {
                            0.0
                        };
                    }
                }
            },
        );
        self.chosen
            .iter()
            .filter(|index| among.contains(index))
            .for_each(|index| ratios[index - among.start] = 0.0);
        argmax(ratios.iter().copied())
            .filter(|&k| ratios[k] > 0.0)
            .map(|k| (among.start + k, ratios[k]))
    }

    /// The share of the targets' energy that is unexplained, averaged over the data sets.
    pub fn unexplained(&self) -> f64 {
        self.sets.iter().map(|set| set.residual_energy() / set.energy).sum::<f64>()
            / self.sets.len() as f64
    }

    /// Adds candidates from `among` while the criterion falls, up to `most` regressors in all.
    pub fn forward(&mut self, among: std::ops::Range<usize>, most: usize) {
        let mut lowest = self.value();
        let mut best_size = self.chosen.len();
        self.curve.extend(self.curve.is_empty().then_some(lowest));
        let satisfied = |value: f64, criterion| matches!(criterion, Criterion::Tolerance(tolerance) if value < tolerance);
        while self.chosen.len() < most.min(best_size + PATIENCE)
            && !satisfied(lowest, self.criterion)
        {
            let Some((index, _)) = self.best(among.clone()) else { break };
            self.push(index);
            let value = self.value();
            self.curve.push(value);
            if value < lowest {
                lowest = value;
                best_size = self.chosen.len();
            }
        }
        (best_size..self.chosen.len()).rev().for_each(|position| drop(self.remove(position)));
    }

    /// Drops regressors that later ones have made redundant, while the criterion falls.
    pub fn prune(&mut self, droppable: impl Fn(usize) -> bool) {
        loop {
            let losses: Vec<Vec<f64>> = self.sets.iter().map(Factorisation::losses).collect();
            let residuals: Vec<f64> =
                self.sets.iter().map(Factorisation::residual_energy).collect();
            let without = |position: usize| {
                self.value_with(self.chosen.len() - 1, |k| residuals[k] + losses[k][position])
            };
            let values: Vec<f64> =
                (0..self.chosen.len())
                    .map(|position| {
                        if droppable(self.chosen[position]) { without(position) } else { f64::NAN }
                    })
                    .collect();
            match argmin(values.iter().copied()) {
                Some(position) if values[position] < self.value() => drop(self.remove(position)),
                _ => return,
            }
        }
    }

    /// Lets each regressor in `among` give way to the best candidate there, which may be itself.
    pub fn exchange(&mut self, among: std::ops::Range<usize>) {
        for index in self.chosen.clone().into_iter().filter(|index| among.contains(index)) {
            if let Some(position) = self.chosen.iter().position(|&chosen| chosen == index) {
                let removed = self.remove(position);
                match self.best(among.clone()) {
                    Some((best, _)) if best != index => self.push(best),
                    _ => {
                        self.sets.iter_mut().zip(removed).for_each(|(set, same)| set.append(same));
                        self.chosen.push(index);
                    }
                }
            }
        }
    }

    pub fn finish(self) -> Selected {
        let ratio = |k: usize| {
            self.sets.iter().map(|set| set.projections[k].powi(2) / set.energy).sum::<f64>()
                / self.sets.len() as f64
        };
        Selected {
            ratios: (0..self.chosen.len()).map(ratio).collect(),
            coefficients: self.sets.iter().map(Factorisation::coefficients).collect(),
            indices: self.chosen,
            curve: self.curve,
        }
    }
}

/// Forward orthogonal least squares on a given matrix: the rows of `candidates` against `target`.
/// It stops by `criterion`, or at `most` regressors.
pub fn forward_select(
    candidates: ndarray::ArrayView2<f64>,
    target: &[f64],
    criterion: Criterion,
    most: usize,
) -> crate::Result<Selected> {
    crate::error::require(
        candidates.ncols() == target.len(),
        "the target's length",
        target.len(),
        candidates.ncols(),
    )?;
    let count = candidates.nrows();
    let mut values = Vec::with_capacity(candidates.len() + target.len());
    values.extend_from_slice(candidates.as_standard_layout().as_slice().unwrap_or_default());
    values.extend_from_slice(target);
    let rows = linalg::from_rows(count + 1, target.len(), values);
    let (candidates, target) = Dense::split(&rows);
    let mut search = Search::new([(candidates, target, target.len() as f64)], criterion, count);
    search.forward(0..count, most);
    Ok(search.finish())
}

#[cfg(test)]
mod tests {
    use ndarray::{Array2, Axis, s};
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{assert_close, noise, quick};

    /// Coefficients and residual energy by dense least squares.
    fn refit(rows: &Array2<f64>, indices: &[usize]) -> (Vec<f64>, f64) {
        let design = rows.select(Axis(0), indices).reversed_axes();
        let target = rows.slice(s![-1.., ..]).reversed_axes();
        let (solution, _) = linalg::least_squares(design.view(), target).unwrap();
        (
            (solution.iter().copied().collect()),
            (&target - &design.dot(&solution)).mapv(|e| e * e).sum(),
        )
    }

    proptest! {
        #![proptest_config(quick())]
        #[test]
        fn every_step_is_the_one_that_brute_force_takes(seed in 0..1000u64, dropped in 0..5usize) {
            let mut rows = linalg::from_rows(13, 40, noise(seed, 13 * 40));
            rows.accumulate_axis_inplace(Axis(0), |earlier, row| *row += 0.7 * earlier);
            let (candidates, target) = Dense::split(&rows);
            let mut search = Search::new([(candidates, target, 40.0)], Criterion::Tolerance(0.0), 12);
            search.forward(0..12, 5);
            for step in 0..5 {
                let energy = |extra: usize| refit(&rows, &[&search.chosen[..step], &[extra]].concat()).1;
                prop_assert_eq!(argmin((0..12).map(energy)), Some(search.chosen[step]));
            }
            let loss = search.sets[0].losses()[dropped];
            let before = search.sets[0].residual_energy();
            search.remove(dropped);
            search.push(search.best(0..12).unwrap().0);
            search.remove(4);
            let (_, energy) = refit(&rows, &search.chosen);
            assert_close(&[energy, search.sets[0].residual_energy()], &[before + loss; 2], 1e-9);
            search.exchange(0..12);
            let (coefficients, exchanged) = refit(&rows, &search.chosen);
            prop_assert!(exchanged <= energy + 1e-9);
            assert_close(&search.finish().coefficients[0], &coefficients, 1e-10);
        }
    }
}
