//! What the default estimator adds to forward selection: weights for uneven variance, and an order
//! that suits the dictionary.

use std::ops::Range;

use ndarray::{Array2, Axis, aview1, s};
use rayon::prelude::*;

use super::atoms::Atoms;
use super::basis::{Basis, Dictionary};
use super::blocks::{BLOCK, blocks};
use super::solvers::{self, Selection};
use crate::error::Result;
use crate::linalg::{self, small};
use crate::regressors::{Regressors, Structure};
use crate::selection::{Criterion, Selected};
use crate::signal::{local_mean, variance_window};
use crate::stats::{argmin, mean, quantile};
use crate::term::Source;

/// Variances count as uneven when they span more than this factor.
const UNEVEN: f64 = 4.0;

/// One block's terms and target, unweighted.
pub(super) struct Data<'a> {
    pub regressors: &'a Regressors<'a>,
    pub columns: &'a Array2<f64>,
    pub presence: &'a [f64],
    pub fs: f64,
}

impl Data<'_> {
    /// The local variance of the errors that some predictions leave.
    fn variances(&self, predictions: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let errors = linalg::row(self.columns, self.regressors.width())
            .iter()
            .zip(predictions)
            .zip(self.presence);
        let squares: Vec<f64> = errors
            .map(
                |((x, prediction), present)| {
                    if *present > 0.0 { (x - prediction).powi(2) } else { f64::NAN }
                },
            )
            .collect();
        let floor = (1e-4 * mean(&squares)).max(f64::MIN_POSITIVE);
        let variances: Vec<f64> =
            local_mean(&squares, variance_window(self.fs, squares.len()).min(48.0))
                .iter()
                .map(|variance| variance.max(floor))
                .collect();
        if is_uneven(variances.iter().copied(), UNEVEN) {
            variances
        } else {
            vec![1.0; squares.len()]
        }
    }

    /// The variances that the stationary linear model leaves.
    fn stationary_variances(&self) -> Vec<f64> {
        let terms = &self.regressors.terms;
        let rows: Vec<usize> = (0..=terms.len())
            .filter(|&k| terms.get(k).is_none_or(|term| term.degree() == 1))
            .collect();
        let linear = linalg::from_rows(
            rows.len(),
            self.presence.len(),
            rows.iter().flat_map(|&k| linalg::row(self.columns, k)).copied().collect(),
        );
        let mut factor = linalg::flat(&linalg::gram(&linear)).to_vec();
        let mut coefficients = vec![0.0; rows.len() - 1];
        small::cholesky(&mut factor, rows.len());
        small::regression(&factor, rows.len(), &mut coefficients);
        self.variances(aview1(&coefficients).dot(&linear.slice(s![..-1, ..])))
    }

    /// Selection with weights that even out the variance. Without them, a loud stretch draws atoms
    /// that fit only its noise. The first weights also count what a stationary model misses, so
    /// selection is repeated if its own errors tell another story.
    pub fn select(&self, dictionary: &Dictionary, selection: Selection) -> (Array2<f64>, Selected) {
        let samples = self.presence.iter().sum::<f64>() as usize;
        let run = |variances: &[f64]| {
            solvers::select(
                Atoms { dictionary, columns: &weighted(self.columns, variances) },
                samples,
                selection,
            )
        };
        let first = self.stationary_variances();
        let (paths, selected) = run(&first);
        let second = self.variances((&paths * &self.columns.slice(s![..-1, ..])).sum_axis(Axis(0)));
        if is_uneven(first.iter().zip(&second).map(|(a, b)| (a / b).max(b / a)), 2.0) {
            run(&second)
        } else {
            (paths, selected)
        }
    }
}

fn is_uneven(values: impl Iterator<Item = f64> + Clone, factor: f64) -> bool {
    quantile(values.clone(), 0.98) > factor * quantile(values, 0.1)
}

fn weighted(columns: &Array2<f64>, variances: &[f64]) -> Array2<f64> {
    columns * &aview1(variances).mapv(|variance| variance.sqrt().recip())
}

/// Lowers an automatic order. That order comes from stationary windows, where extra lags make up
/// for coefficients that change; here, the dictionary does that. A few blocks decide, by the
/// criterion that selection itself uses.
pub(super) fn lowest_adequate<'a>(
    highest: Regressors<'a>,
    structure: &Structure,
    len: usize,
    fs: f64,
) -> Result<Regressors<'a>> {
    let top =
        highest.terms.iter().filter_map(|term| term.lag_of(Source::Output)).max().unwrap_or(1);
    let presence = highest.presence();
    let len = len.min(BLOCK * 3 / 2);
    let dictionary = Dictionary::new(&[Basis::MULTIRESOLUTION], len)?;
    let samples = |span: &Range<usize>| presence[span.clone()].iter().sum::<f64>();
    let usable: Vec<Range<usize>> = blocks(highest.len(), len)
        .into_iter()
        .filter(|span| samples(span) >= 5.0 * highest.width() as f64)
        .collect();
    let judges: Vec<(&Range<usize>, Vec<f64>)> = usable
        .iter()
        .step_by(usable.len().div_ceil(3).max(1))
        .map(|span| {
            let columns = highest.weighted_columns(span.clone(), &presence);
            (
                span,
                Data {
                    regressors: &highest,
                    columns: &columns,
                    presence: &presence[span.clone()],
                    fs,
                }
                .stationary_variances(),
            )
        })
        .collect();

    let orders = [1, 2, 3, 4, 6, 8, 12, 16]
        .into_iter()
        .filter(|order| (structure.least_order..top).contains(order))
        .chain([top]);
    let models = orders
        .map(|order| Ok(highest.with_terms(structure.terms(order, !highest.inputs.is_empty())?)))
        .collect::<Result<Vec<_>>>()?;
    let selection =
        Selection { criterion: Criterion::ExtendedBic, most: None, refine: true, linear: true };
    let cost = |model: &Regressors| -> f64 {
        judges
            .iter()
            .map(|(span, variances)| {
                let columns =
                    weighted(&model.weighted_columns((*span).clone(), &presence), variances);
                let atoms = Atoms { dictionary: &dictionary, columns: &columns };
                let n = samples(span);
                let (_, selected) = solvers::select(atoms, n as usize, selection);
                let unexplained = 1.0 - selected.ratios.iter().sum::<f64>();
                let changes = selected.indices.len().saturating_sub(model.width());
                n * unexplained.max(1e-13).ln()
                    + n.ln() * selected.indices.len() as f64
                    + (atoms.smooth() as f64).ln() * changes as f64
            })
            .sum()
    };
    let costs: Vec<f64> = models.par_iter().map(cost).collect();
    Ok(argmin(costs).filter(|_| !judges.is_empty()).map_or(highest, |best| models[best].clone()))
}
