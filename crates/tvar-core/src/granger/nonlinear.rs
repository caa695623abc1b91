//! The choice of the products of lagged values that a nonlinear model holds.

use std::ops::Range;

use ndarray::Array2;

use crate::error::{Result, require_at_most};
use crate::limits::{MAX_TERMS, Quantity};
use crate::linalg;
use crate::regressors::{Regressors, polynomial_terms};
use crate::selection::{Criterion, Dense, Search};
use crate::stats::chi_square_tail;
use crate::term::{Source, Term};

/// The chance that any nonlinear term of an unrelated source is selected. The test that follows
/// can raise at most this many more false alarms for having seen the data.
const SELECTION_LEVEL: f64 = 0.005;
/// Nonlinear terms reach at most this far back, which keeps the candidates few.
const NONLINEAR_LAGS: usize = 6;
/// Nonlinear terms that are selected for the target's own past, and for each source.
const MOST_NONLINEAR: usize = 8;
/// Samples on which nonlinear terms are selected.
const SELECTION_SAMPLES: usize = 32_768;
/// Those samples are taken in evenly spread pieces of this length.
const PIECE: usize = 512;

/// The `linear` terms and the chosen products, by forward selection in two stages. Terms without the
/// source come first, by BIC: they cannot bias the test. The source's then need to pass a Bonferroni
/// threshold.
pub(super) fn select(
    linear: &Regressors,
    source: Source,
    degree: usize,
    weights: &[f64],
    spans: &[Range<usize>],
) -> Result<Vec<Term>> {
    let [others, with_source] = products(linear, source, degree)?;
    let first_other = linear.width();
    let first_source = first_other + others.len();
    let candidates = linear.with_terms([linear.terms.clone(), others, with_source].concat());
    require_at_most(Quantity::CandidateTerms, candidates.width(), MAX_TERMS)?;
    let (columns, samples) = sampled_columns(&candidates, weights, spans);

    let (dense, target) = Dense::split(&columns);
    let mut search =
        Search::new([(dense, target, samples)], Criterion::ExtendedBic, first_source - first_other);
    (0..first_other).for_each(|index| search.push(index));
    search.forward(first_other..first_source, first_other + MOST_NONLINEAR);
    let tried = first_source..candidates.width();
    for _ in 0..MOST_NONLINEAR {
        let Some((index, ratio)) = search.best(tried.clone()) else { break };
        let left = (1.0 - ratio / search.unexplained()).max(1e-300);
        let statistic = -(samples - first_other as f64) * left.ln();
        if chi_square_tail(statistic, 1.0) * tried.len() as f64 > SELECTION_LEVEL {
            break;
        }
        search.push(index);
    }
    Ok(search.finish().indices.into_iter().map(|index| candidates.terms[index].clone()).collect())
}

/// The candidate products without the source, and those with it.
fn products(linear: &Regressors, source: Source, degree: usize) -> Result<[Vec<Term>; 2]> {
    let lags = linear.max_lag().min(NONLINEAR_LAGS);
    let of = |sources: &[Source]| -> Result<Vec<Term>> {
        let lagged: Vec<Term> =
            sources.iter().flat_map(|&source| Term::lags(source, lags)).collect();
        let mut terms = polynomial_terms(&lagged, degree)?;
        terms.retain(|term| term.degree() > 1);
        Ok(terms)
    };
    let (with_source, mut others): (Vec<Term>, Vec<Term>) =
        of(&[Source::Output, source])?.into_iter().partition(|term| term.uses(source));
    for input in (0..linear.inputs.len()).map(Source::Input).filter(|&input| input != source) {
        others.extend(of(&[input])?);
    }
    Ok([others, with_source])
}

/// The weighted candidates and the target on a sample of the spans, and how many samples count.
fn sampled_columns(
    candidates: &Regressors,
    weights: &[f64],
    spans: &[Range<usize>],
) -> (Array2<f64>, f64) {
    let total: usize = spans.iter().map(Range::len).sum();
    let pieces: Vec<Range<usize>> = spans
        .iter()
        .flat_map(|span| {
            span.clone().step_by(PIECE).map(|start| start..(start + PIECE).min(span.end))
        })
        .step_by(total.div_ceil(SELECTION_SAMPLES))
        .collect();
    let used = pieces.iter().flat_map(|piece| &weights[piece.clone()]);
    let samples = used.filter(|&&weight| weight > 0.0).count();
    let parts: Vec<Array2<f64>> =
        pieces.into_iter().map(|piece| candidates.weighted_columns(piece, weights)).collect();
    let rows = candidates.width() + 1;
    let values: Vec<f64> = (0..rows)
        .flat_map(|k| parts.iter().flat_map(move |part| linalg::row(part, k)))
        .copied()
        .collect();
    (linalg::from_rows(rows, values.len() / rows, values), samples as f64)
}
