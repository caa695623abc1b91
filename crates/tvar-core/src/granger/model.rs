//! The regression of one target: its terms, which of them belong to each source, and its weights.

use ndarray::Array2;

use super::analysis::Analysis;
use super::weights::precisions;
use crate::error::{Result, require};
use crate::linalg;
use crate::regressors::{Regressors, polynomial_terms};
use crate::selection::{Criterion, Dense, Search};

use crate::simd::dot;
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
/// Bounds the cost of an autocorrelation.
const LONGEST_LAG: f64 = 256.0;

/// The full model of a target. Its first terms are the constant and then, for the target and each
/// input in turn, the linear lags.
pub(super) struct Model<'a> {
    pub regressors: Regressors<'a>,
    /// Each tested source's place among the inputs.
    pub tested: Vec<usize>,
    /// For each tested source, the samples over which it and the target both stay correlated with
    /// their own past: Σ ρₓ(k)·ρᵧ(k) from lag 1.
    pub persistences: Vec<f64>,
    /// For every sample; 0 where something is missing.
    pub weights: Vec<f64>,
}

impl<'a> Model<'a> {
    /// The terms that draw on the `k`-th tested source. The reduced model is the rest.
    pub fn source_terms(&self, k: usize) -> Vec<usize> {
        (0..self.regressors.width())
            .filter(|&term| self.regressors.terms[term].uses(Source::Input(self.tested[k])))
            .collect()
    }
}

impl<'a> Analysis<'a> {
    /// The models in which `sources` are tested: one for all if conditional, else one for each.
    /// Without `even`, every sample has weight 1.
    pub(super) fn models(
        &self,
        target: usize,
        sources: &[usize],
        even: bool,
    ) -> impl Iterator<Item = Result<Model<'a>>> {
        let groups = sources.chunks(if self.conditional && self.degree == 1 {
            sources.len().max(1)
        } else {
            1
        });
        groups.map(move |sources| {
            let channels = &self.signals.channels;
            let valid = target < channels.len()
                && sources.iter().all(|&source| source != target && source < channels.len());
            require(valid, "a source", "the target, or out of range", "another channel")?;
            let inputs: Vec<usize> = (0..channels.len())
                .filter(|c| *c != target && (self.conditional || sources.contains(c)))
                .collect();
            let all = [Source::Output].into_iter().chain((0..inputs.len()).map(Source::Input));
            let terms = [Term::product([])]
                .into_iter()
                .chain(all.flat_map(|source| Term::lags(source, self.order)))
                .collect();
            let regressors = Regressors::with_inputs(
                channels[target],
                inputs.iter().map(|&c| channels[c]).collect(),
                terms,
            )?;
            let tested = sources
                .iter()
                .map(|source| inputs.partition_point(|input| input < source))
                .collect();
            let persistence = |&source: &usize| {
                dot(self.autocorrelation(source), self.autocorrelation(target)).max(0.0)
            };
            let persistences = sources.iter().map(persistence).collect();
            let mut model =
                Model { weights: regressors.presence(), regressors, tested, persistences };
            if even {
                let own = || {
                    precisions(
                        &model
                            .regressors
                            .with_terms(model.regressors.terms[..=self.order].to_vec()),
                        self.signals.fs,
                    )
                };
                model
                    .weights
                    .iter_mut()
                    .zip(self.precisions[target].get_or_init(own))
                    .for_each(|(weight, &precision)| *weight *= f64::from(precision));
            }
            if self.degree > 1 {
                self.add_nonlinear_terms(&mut model)?;
            }
            Ok(model)
        })
    }

    /// A channel's autocorrelation from lag 1, as far as the kernel can tell it from a constant.
    fn autocorrelation(&self, channel: usize) -> &[f64] {
        self.autocorrelations[channel].get_or_init(|| {
            let mut values = self.signals.channels[channel].to_vec();
            crate::signal::remove_mean(&mut values);
            values.iter_mut().filter(|value| value.is_nan()).for_each(|value| *value = 0.0);
            let energy = dot(&values, &values);
            let reach = self.sigma.min(LONGEST_LAG) as usize;
            (1..values.len()).take(reach).map(|lag| dot(&values, &values[lag..]) / energy).collect()
        })
    }

    /// Forward selection in two stages. Terms without the source come first, by BIC: they cannot
    /// bias the test. The source's then need to pass a Bonferroni threshold.
    fn add_nonlinear_terms(&self, model: &mut Model) -> Result<()> {
        let source = Source::Input(model.tested[0]);
        let linear = model.regressors.terms.clone();
        let products = |sources: &[Source]| -> Result<Vec<Term>> {
            let lagged: Vec<Term> = sources
                .iter()
                .flat_map(|&source| Term::lags(source, self.order.min(NONLINEAR_LAGS)))
                .collect();
            Ok(polynomial_terms(&lagged, self.degree)?
                .into_iter()
                .filter(|term| term.degree() > 1)
                .collect())
        };
        let (with_source, mut others): (Vec<Term>, Vec<Term>) =
            products(&[Source::Output, source])?.into_iter().partition(|term| term.uses(source));
        for input in
            (0..model.regressors.inputs.len()).map(Source::Input).filter(|&input| input != source)
        {
            others.extend(products(&[input])?);
        }
        let first_other = linear.len();
        let first_source = linear.len() + others.len();
        let candidates = model.regressors.with_terms([linear, others, with_source].concat());
        crate::error::require_at_most(
            "candidate terms",
            candidates.width(),
            crate::limits::MAX_TERMS,
        )?;

        let pieces: Vec<_> = self
            .signals
            .trials
            .iter()
            .flat_map(|trial| {
                trial.clone().step_by(512).map(|start| start..(start + 512).min(trial.end))
            })
            .collect();
        let pieces: Vec<_> = pieces
            .iter()
            .step_by(
                (pieces.iter().map(ExactSizeIterator::len).sum::<usize>())
                    .div_ceil(SELECTION_SAMPLES),
            )
            .collect();
        let samples = pieces
            .iter()
            .flat_map(|&piece| &model.weights[piece.clone()])
            .filter(|&&weight| weight > 0.0)
            .count() as f64;
        let parts: Vec<Array2<f64>> = pieces
            .iter()
            .map(|&piece| candidates.weighted_columns(piece.clone(), &model.weights))
            .collect();
        let values: Vec<f64> = (0..=candidates.width())
            .flat_map(|k| parts.iter().flat_map(move |part| linalg::row(part, k)))
            .copied()
            .collect();
        let columns = linalg::from_rows(
            candidates.width() + 1,
            values.len() / (candidates.width() + 1),
            values,
        );

        let (dense, target) = Dense::split(&columns);
        let mut search = Search::new(
            [(dense, target, samples)],
            Criterion::ExtendedBic,
            first_source - first_other,
        );
        (0..first_other).for_each(|index| search.push(index));
        search.forward(first_other..first_source, first_other + MOST_NONLINEAR);
        for _ in 0..MOST_NONLINEAR {
            let Some((index, ratio)) = search.best(first_source..candidates.width()) else { break };
            let statistic = -(samples - first_other as f64)
                * (1.0 - ratio / search.unexplained()).max(1e-300).ln();
            if chi_square_tail(statistic, 1.0) * (candidates.width() - first_source) as f64
                > SELECTION_LEVEL
            {
                break;
            }
            search.push(index);
        }
        model.regressors.terms = search
            .finish()
            .indices
            .into_iter()
            .map(|index| candidates.terms[index].clone())
            .collect();
        Ok(())
    }
}
