//! Solving for the expansion's weights in one block. Each solver gives the coefficients' paths.

use ndarray::{Array1, Array2, Axis};

use super::atoms::Atoms;
use crate::error::Result;
use crate::linalg;
use crate::recursive::Rls;
use crate::selection::{Candidates, Criterion, Search, Selected};
use crate::simd::short_dot;

/// Forward selection keeps at least this many samples per atom.
const SAMPLES_PER_ATOM: usize = 5;
/// Atoms in one block, unless a limit is given.
const MOST_ATOMS: usize = 200;

/// Rounds of adding, exchanging and dropping atoms.
const ROUNDS: usize = 4;

/// Terms by samples, from weighted atoms.
fn paths(atoms: Atoms, weights: impl IntoIterator<Item = (usize, f64)>) -> Array2<f64> {
    let len = atoms.dictionary.len;
    let mut values = vec![0.0; atoms.terms() * len];
    for (index, weight) in weights {
        atoms.add_function(index, weight, &mut values[atoms.locate(index).0 * len..][..len]);
    }
    linalg::from_rows(atoms.terms(), len, values)
}

/// Least squares on all atoms. Returns the paths and the rank.
pub(super) fn least_squares(atoms: Atoms) -> Result<(Array2<f64>, usize)> {
    let design = linalg::from_rows(
        atoms.len(),
        atoms.dictionary.len,
        (0..atoms.len()).flat_map(|index| atoms.column(index)).collect(),
    );
    let (weights, rank) =
        linalg::least_squares(design.t(), ndarray::aview1(atoms.target()).insert_axis(Axis(1)))?;
    Ok((paths(atoms, weights.iter().copied().enumerate()), rank))
}

/// How forward selection runs.
#[derive(Clone, Copy)]
pub(super) struct Selection {
    pub criterion: Criterion,
    pub most: Option<usize>,
    /// Start from the stationary model, and revisit each choice afterwards. Without this, it is
    /// plain forward selection as published.
    pub refine: bool,
    /// Whether the stationary model is all the terms, rather than a choice among them.
    pub linear: bool,
}

/// Selects atoms, and returns their paths.
pub(super) fn select(
    atoms: Atoms,
    samples: usize,
    selection: Selection,
) -> (Array2<f64>, Selected) {
    let selected = search(atoms, samples, selection);
    (
        paths(
            atoms,
            selected.indices.iter().copied().zip(selected.coefficients[0].iter().copied()),
        ),
        selected,
    )
}

fn search(atoms: Atoms, samples: usize, selection: Selection) -> Selected {
    let Selection { criterion, most, refine, linear } = selection;
    let most =
        most.unwrap_or(MOST_ATOMS.max(2 * atoms.terms())).min(samples / SAMPLES_PER_ATOM).max(1);
    // Neighbouring steps are nearly the same regressor, so they are not charged for one by one.
    let mut search =
        Search::new([(atoms, atoms.target(), samples as f64)], criterion, atoms.smooth());
    if !refine {
        search.forward(0..atoms.len(), most);
        return search.finish();
    }
    let constants = if atoms.dictionary.has_constant { atoms.terms() } else { 0 };
    if linear {
        (0..constants.min(most)).for_each(|index| search.push(index));
    } else {
        search.forward(0..constants, most);
    }
    let fixed = if linear { constants } else { 0 };
    let stationary_size = search.size();
    // A greedy search that meets a jump takes a spline first and then patches it, and one that
    // meets a drift does the same with steps. So it starts once from each kind.
    let searches = [fixed..atoms.smooth(), atoms.smooth()..atoms.len()].map(|first| {
        let mut search = search.clone();
        search.forward(first, most);
        for _ in 0..ROUNDS {
            if search.size() == stationary_size {
                break;
            }
            let before = search.value();
            search.forward(fixed..atoms.len(), most);
            search.exchange(fixed..atoms.len());
            search.prune(|index| index >= fixed);
            if search.value() >= before - 1e-9 * before.abs() {
                break;
            }
        }
        search
    });
    let [smooth_first, steps_first] = searches;
    if steps_first.value() < smooth_first.value() {
        steps_first.finish()
    } else {
        smooth_first.finish()
    }
}

/// Block LMS (Li 2011, table 3.1), with blocks as long as the model has terms. The coefficients at
/// each sample come from the weights as they stood then.
pub(super) fn block_lms(atoms: Atoms, step_size: f64) -> Array2<f64> {
    let len = atoms.dictionary.len;
    let block = atoms.terms();
    let mut weights = Array1::zeros(atoms.len());
    let mut paths = Array2::zeros((atoms.terms(), len));
    let floor = 1e-3 * atoms.norms().iter().sum::<f64>() / len as f64;
    for first in (0..len).step_by(block) {
        let samples = first..(first + block).min(len);
        let mut rows = Array2::zeros((samples.len(), atoms.len()));
        for t in samples.clone() {
            atoms.active(t).for_each(|(index, term, value)| {
                rows[[t - first, index]] = value * atoms.columns[[term, t]]
            });
        }
        let errors = &ndarray::aview1(&atoms.target()[samples.clone()]) - &rows.dot(&weights);
        weights.scaled_add(
            step_size / (floor + largest_eigenvalue(&linalg::gram(&rows))),
            &errors.dot(&rows),
        );
        for t in samples {
            atoms
                .active(t)
                .for_each(|(index, term, value)| paths[[term, t]] += value * weights[index]);
        }
    }
    paths
}

/// An upper bound, within a few percent, from the trace of the matrix' 32nd power.
fn largest_eigenvalue(matrix: &Array2<f64>) -> f64 {
    let trace = matrix.diag().sum().max(f64::MIN_POSITIVE);
    let power = (0..5).fold(matrix / trace, |power, _| power.dot(&power));
    trace * power.diag().sum().powf(1.0 / 32.0)
}

/// RLS on the weights. The paths come from the final weights, which have seen the whole block.
pub(super) fn recursive_least_squares(atoms: Atoms, forgetting_factor: f64) -> Array2<f64> {
    // Each weight's prior is scaled by its term's power, so that it does not depend on units.
    let terms = atoms.terms();
    let len = atoms.dictionary.len;
    let power = |term: usize| {
        (short_dot(linalg::row(atoms.columns, term), linalg::row(atoms.columns, term)) / len as f64)
            .max(1e-200)
    };
    let powers: Array1<f64> =
        (0..terms).map(power).collect::<Vec<_>>().into_iter().cycle().take(atoms.len()).collect();
    let mut rls = Rls::new(
        &Array2::from_diag(&powers),
        &Array2::from_diag(&powers.recip()),
        forgetting_factor,
    );
    let mut row = vec![0.0; atoms.len()];
    for (t, &target) in atoms.target().iter().enumerate() {
        row.fill(0.0);
        atoms
            .active(t)
            .for_each(|(index, term, value)| row[index] = value * atoms.columns[[term, t]]);
        rls.update(&row, target);
    }
    paths(atoms, rls.theta.into_iter().enumerate())
}
