//! Coefficients expanded on a basis (Kaipio 1996, section 2.2.2; Li 2011, chapters 3 and 4), fitted
//! in overlapping blocks.

use std::ops::Range;

use rayon::prelude::*;

use super::atoms::Atoms;
use super::automatic::{Data, lowest_adequate};
use super::basis::{Basis, Dictionary};
use super::blocks::{BLOCK, Blend, Block, blocks};
use super::problem;
use super::result::{Chosen, Fit, Structured};
use super::solvers::{self, Selection};
use crate::error::{Result, require, require_at_most, require_positive, require_samples};
use crate::limits::{MAX_ATOMS, MAX_DENSE_ATOMS, Quantity};
use crate::regressors::{Regressors, Series, Structure};
use crate::selection::Criterion;

/// Blocks that are solved side by side, so that memory does not grow with the length.
const BLOCKS_TOGETHER: usize = 32;
/// The longest block, in samples.
const MOST_BLOCK_SAMPLES: usize = 1 << 17;
/// The most values in a block's regressors: 400 MB.
const MOST_BLOCK_CELLS: usize = 50_000_000;

/// How the expansion's weights are found.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub enum Solver {
    /// Forward orthogonal least squares, which keeps only the atoms that earn their place.
    #[default]
    Selection,
    /// Least squares on all atoms.
    LeastSquares,
    /// Block LMS with this step size, between 0 and 2.
    BlockLms(f64),
    /// Recursive least squares with this forgetting factor.
    Rls(f64),
}

/// A basis-expansion estimator. The default needs no tuning.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Expansion {
    /// The union of these bases. When empty, forward selection takes `multiresolution`, weights by
    /// the local variance and revisits its choices; the other solvers take `multiwavelet:2-4:3`.
    pub bases: Vec<Basis>,
    /// How the weights are found.
    pub solver: Solver,
    /// When forward selection stops.
    pub criterion: Criterion,
    /// The most atoms that forward selection may choose in one block.
    pub max_terms: Option<usize>,
    /// Seconds in a block; by default 2048 samples, or the whole of a signal of up to 3072.
    pub block: Option<f64>,
}

impl Expansion {
    /// Fits `series`, and gives the model at the increasing sample indices `rows`.
    pub fn fit(&self, series: Series, structure: &Structure, rows: &[usize]) -> Result<Fit> {
        self.fit_with_progress(series, structure, rows, &|_| ())
    }

    /// As [`fit`](Self::fit). After each block, `progress` is told how many more samples are done.
    pub fn fit_with_progress(
        &self,
        series: Series,
        structure: &Structure,
        rows: &[usize],
        progress: &(dyn Fn(usize) + Sync),
    ) -> Result<Fit> {
        let mut regressors = problem::regressors(series, structure, rows)?;
        self.check_solver()?;
        let dictionary = self.dictionary(series)?;
        let len = dictionary.len;
        self.check_size(&dictionary, &regressors)?;
        if self.solver == Solver::Selection && structure.order.is_none() && structure.degree == 1 {
            regressors = lowest_adequate(regressors, structure, len, series.fs)?;
        }
        let presence = regressors.presence();
        let needed = self.check_size(&dictionary, &regressors)?;

        let spans = blocks(series.len(), len);
        let mut blend = Blend::new(&regressors, rows);
        let count = |span: &Range<usize>| presence[span.clone()].iter().sum::<f64>() as usize;
        let solve = |span: &Range<usize>| {
            let block = (count(span) >= needed).then(|| {
                self.solve(&regressors, &presence, &dictionary, span, count(span), series.fs)
            });
            progress(series.len() / spans.len());
            block
        };
        for spans in spans.chunks(BLOCKS_TOGETHER) {
            let solved: Vec<Option<Result<Block>>> = spans.par_iter().map(solve).collect();
            for (span, block) in spans.iter().zip(solved) {
                block.transpose()?.into_iter().for_each(|block| blend.add(span, block));
            }
        }
        let most_samples = spans.iter().map(count).max().unwrap_or(0);
        require_samples(most_samples, needed)?;
        let mut fit = blend.finish(series, &presence)?;
        fit.segment = Some(len as f64 / series.fs);
        fit.parameters_per_sample /= len as f64;
        Ok(if structure.degree > 1 { fit.without_unused_terms() } else { fit })
    }

    fn check_solver(&self) -> Result<()> {
        match self.solver {
            Solver::BlockLms(step) => {
                require(step > 0.0 && step < 2.0, "the step size", step, "between 0 and 2")
            }
            Solver::Rls(factor) => {
                require(factor > 0.0 && factor <= 1.0, "the forgetting factor", factor, "in (0, 1]")
            }
            _ => Ok(()),
        }
    }

    /// The bases on one block of the series.
    fn dictionary(&self, series: Series) -> Result<Dictionary> {
        self.block.map_or(Ok(()), |seconds| require_positive("the block length", seconds))?;
        let default_len = if series.len() <= BLOCK * 3 / 2 { series.len() } else { BLOCK };
        let given_len = self.block.map(|seconds| (seconds * series.fs).round() as usize);
        let len = given_len.unwrap_or(default_len).min(series.len());
        require_samples(len, 16)?;
        require_at_most(Quantity::BlockSamples, len, MOST_BLOCK_SAMPLES)?;
        match self.solver {
            _ if !self.bases.is_empty() => Dictionary::new(&self.bases, len),
            Solver::Selection => Dictionary::new(&[Basis::MULTIRESOLUTION], len),
            _ => Dictionary::new(&[Basis::PUBLISHED], len),
        }
    }

    /// Refuses a problem that is too large. Returns the usable samples that a block needs.
    fn check_size(&self, dictionary: &Dictionary, regressors: &Regressors) -> Result<usize> {
        let terms = regressors.width();
        let functions = dictionary.functions.len();
        if self.solver == Solver::Selection {
            require_at_most(
                Quantity::BasisProducts,
                terms * (functions + usize::from(dictionary.has_steps) * dictionary.len),
                MAX_ATOMS,
            )?;
            require_at_most(Quantity::BlockCells, terms * dictionary.len, MOST_BLOCK_CELLS)?;
            let linear = regressors.terms.iter().all(|term| term.degree() == 1);
            return Ok(if linear { 5 * terms } else { 30 });
        }
        require(
            !dictionary.has_steps,
            "the basis",
            "one with steps",
            "a smaller one, unless terms are selected",
        )?;
        require_at_most(Quantity::BasisProducts, terms * functions, MAX_DENSE_ATOMS)?;
        require_at_most(
            Quantity::BlockCells,
            terms * functions * dictionary.len,
            MOST_BLOCK_CELLS,
        )?;
        Ok(if self.solver == Solver::LeastSquares { terms * functions + 1 } else { 5 * terms })
    }

    fn solve(
        &self,
        regressors: &Regressors,
        presence: &[f64],
        dictionary: &Dictionary,
        span: &Range<usize>,
        samples: usize,
        fs: f64,
    ) -> Result<Block> {
        let columns = regressors.weighted_columns(span.clone(), presence);
        let atoms = Atoms { dictionary, columns: &columns };
        let (paths, parameters) = match self.solver {
            Solver::LeastSquares => solvers::least_squares(atoms)?,
            Solver::BlockLms(step) => (solvers::block_lms(atoms, step), atoms.len()),
            Solver::Rls(factor) => (solvers::recursive_least_squares(atoms, factor), atoms.len()),
            Solver::Selection => {
                let linear = regressors.terms.iter().all(|term| term.degree() == 1);
                let selection = Selection {
                    criterion: self.criterion,
                    most: self.max_terms,
                    refine: self.bases.is_empty(),
                    linear,
                };
                let (paths, selected) = if selection.refine {
                    Data { regressors, columns: &columns, presence: &presence[span.clone()], fs }
                        .select(dictionary, selection)
                } else {
                    solvers::select(atoms, samples, selection)
                };
                let chosen = selected
                    .indices
                    .iter()
                    .zip(&selected.ratios)
                    .zip(&selected.coefficients[0])
                    .map(|((&index, &err), &weight)| {
                        let (term, function) = atoms.locate(index);
                        let function = function.map_or_else(
                            |rise| format!("step at sample {rise}"),
                            |m| dictionary.functions[m].name.clone(),
                        );
                        Chosen::new(&regressors.terms[term], Some(function), err, weight)
                    });
                let structure = Structured {
                    start: span.start as f64 / fs,
                    end: span.end as f64 / fs,
                    terms: chosen.collect(),
                    criterion: selected.curve,
                    held_out: None,
                };
                return Ok(Block {
                    paths,
                    parameters: selected.indices.len(),
                    structure: Some(structure),
                });
            }
        };
        Ok(Block { paths, parameters, structure: None })
    }
}
