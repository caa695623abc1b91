//! The regression of one target: its terms, which of them belong to each source, and its weights.

use std::ops::Range;

use super::analysis::Analysis;
use super::moments::Moments;
use super::nonlinear;
use super::support::Support;
use super::weights::precisions;
use crate::error::Result;
use crate::regressors::Regressors;
use crate::simd::dot;
use crate::term::{Source, Term};

/// Bounds the cost of an autocorrelation.
const LONGEST_LAG: f64 = 256.0;

/// The full model of a target. Its first terms are the constant and then, for the target and each
/// input in turn, the linear lags.
pub(super) struct Model<'a> {
    pub regressors: Regressors<'a>,
    /// Each tested source's place among the inputs.
    pub tested: Vec<usize>,
    /// For every sample; 0 where something is missing, and outside the trials.
    pub weights: Vec<f64>,
    /// From the start of the first trial to the end of the last.
    extent: Range<usize>,
}

impl Model<'_> {
    /// The terms that draw on the `k`-th tested source. The reduced model is the rest.
    pub fn source_terms(&self, k: usize) -> Vec<usize> {
        (0..self.regressors.width())
            .filter(|&term| self.regressors.terms[term].uses(Source::Input(self.tested[k])))
            .collect()
    }

    /// The number of channels, with the target.
    pub fn channels(&self) -> usize {
        self.regressors.inputs.len() + 1
    }
}

impl<'a> Analysis<'a> {
    /// The models in which `sources` are tested: one for all if conditional, else one for each.
    /// Unless `weighted`, every sample has weight 1.
    pub(super) fn models(
        &self,
        target: usize,
        sources: &[usize],
        weighted: bool,
    ) -> impl Iterator<Item = Result<Model<'a>>> {
        let together = if self.conditional && self.degree == 1 { sources.len().max(1) } else { 1 };
        sources.chunks(together).map(move |sources| self.model(target, sources, weighted))
    }

    /// The weighted linear model, followed by the inputs' present values. Its moments hold the
    /// equations of all its channels.
    pub(super) fn vector_model(&self, target: usize, source: usize) -> Result<Model<'a>> {
        let mut model = self.model(target, &[source], true)?;
        let present = (1..model.channels()).map(|k| Term::linear(Source::Input(k - 1), 0));
        model.regressors.terms.extend(present);
        Ok(model)
    }

    fn model(&self, target: usize, sources: &[usize], weighted: bool) -> Result<Model<'a>> {
        self.require_sources(target, sources)?;
        let channels = &self.signals.channels;
        let inputs: Vec<usize> = (0..channels.len())
            .filter(|c| *c != target && (self.conditional || sources.contains(c)))
            .collect();
        let all = [Source::Output].into_iter().chain((0..inputs.len()).map(Source::Input));
        let lags = all.flat_map(|source| Term::lags(source, self.order));
        let mut regressors = Regressors::with_inputs(
            channels[target],
            inputs.iter().map(|&c| channels[c]).collect(),
            [Term::product([])].into_iter().chain(lags).collect(),
        )?;
        let tested: Vec<usize> =
            sources.iter().map(|source| inputs.partition_point(|input| input < source)).collect();
        let mut weights = regressors.presence();
        self.signals.keep_trials(&mut weights);
        if weighted {
            let precisions = self.precisions[target].get_or_init(|| {
                // Without inputs, the weights do not depend on which pair asks first.
                let terms = regressors.terms[..=self.order].to_vec();
                let own = Regressors { inputs: Vec::new(), ..regressors.with_terms(terms) };
                precisions(&own, self.signals.fs)
            });
            weights
                .iter_mut()
                .zip(precisions)
                .for_each(|(w, &precision)| *w *= f64::from(precision));
        }
        let covered = self.signals.covered();
        if self.degree > 1 {
            let source = Source::Input(tested[0]);
            regressors.terms =
                nonlinear::select(&regressors, source, self.degree, &weights, &covered)?;
        }
        let extent = covered[0].start..covered[covered.len() - 1].end;
        Ok(Model { regressors, tested, weights, extent })
    }

    /// A model's moments under this kernel. When all times weigh alike the trials need no common
    /// time axis, and one span over all of them counts each sample once.
    pub(super) fn moments<'m>(&'m self, model: &'m Model) -> Moments<'m> {
        let whole = std::slice::from_ref(&model.extent);
        let trials = if self.sigma.is_finite() { &self.signals.trials } else { whole };
        Moments::new(&model.regressors, &model.weights, trials, self.sigma)
    }

    /// Moves the kernel to `t`, and tells how many independent samples lie under it.
    pub(super) fn move_to(&self, moments: &mut Moments, t: usize) -> Support {
        let mut support = moments.move_to(t);
        support.samples *= self.signals.freedom;
        if support.is_local {
            support.samples /= self.signals.redundancy(t, self.sigma);
        }
        support
    }

    /// The samples over which two channels both stay correlated with their own past:
    /// Σ ρₓ(k)·ρᵧ(k) from lag 1. It matters only under a finite kernel.
    pub(super) fn persistence(&self, target: usize, source: usize) -> f64 {
        if self.sigma.is_infinite() {
            return 0.0;
        }
        dot(self.autocorrelation(source), self.autocorrelation(target)).max(0.0)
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
}
