//! Kernel-weighted moments of a regression, moving along the signal.
//!
//! Products are summed over blocks of a quarter of the kernel's width, and the kernel weighs whole
//! blocks. So the cost per sample does not depend on the width, the matrix stays positive
//! semi-definite, and only the blocks under the kernel are in memory.

use std::collections::VecDeque;
use std::ops::Range;

use ndarray::Array2;

use super::support::Support;
use crate::linalg;
use crate::regressors::Regressors;
use crate::simd::{add_scaled, dispatched, dots, vectorised};

/// The kernel is cut off at this many standard deviations.
const REACH: f64 = 3.5;
/// Samples whose regressors are evaluated together.
const BATCH: usize = 1024;
/// The products that a batch adds at most, unless one block has more: 8 MB.
const BATCH_PRODUCTS: usize = 1 << 20;
/// Blocks in a standard deviation of the kernel, and the samples in a block at most.
const BLOCKS_PER_SIGMA: f64 = 4.0;
const LONGEST_BLOCK: usize = 8192;
/// The least sum of weights, in standard deviations of the kernel: a tenth of a whole kernel's.
const LEAST_WEIGHT: f64 = 0.25;

/// One block's lower triangle of products, row by row, and its number of usable samples.
struct Block {
    products: Vec<f64>,
    samples: f64,
}

pub(super) struct Moments<'a> {
    regressors: &'a Regressors<'a>,
    weights: &'a [f64],
    is_weighted: bool,
    trials: &'a [Range<usize>],
    sigma: f64,
    block: usize,
    /// The blocks from index `first` on.
    blocks: VecDeque<Block>,
    first: usize,
    sums: Vec<f64>,
    /// The same moments under the squared kernel, as a lower triangle packed row by row.
    pub squared: Vec<f64>,
    /// The lower triangle of the moments of the terms and, last, the target.
    pub matrix: Vec<f64>,
}

impl<'a> Moments<'a> {
    /// An infinite `sigma` weighs all samples alike.
    pub fn new(
        regressors: &'a Regressors,
        weights: &'a [f64],
        trials: &'a [Range<usize>],
        sigma: f64,
    ) -> Self {
        let n = regressors.width() + 1;
        let block = ((sigma / BLOCKS_PER_SIGMA) as usize).clamp(1, LONGEST_BLOCK);
        Self {
            regressors,
            weights,
            is_weighted: weights.iter().any(|&weight| weight > 0.0 && weight != 1.0),
            trials,
            sigma,
            block,
            blocks: VecDeque::new(),
            first: 0,
            sums: vec![0.0; n * (n + 1) / 2],
            squared: vec![0.0; n * (n + 1) / 2],
            matrix: vec![0.0; n * n],
        }
    }

    /// The samples in a block.
    pub fn block(&self) -> usize {
        self.block
    }

    /// Computes the next few blocks.
    fn extend(&mut self) {
        let len = self.trials[0].len();
        let start = (self.first + self.blocks.len()) * self.block;
        let count = BATCH.div_ceil(self.block).min(BATCH_PRODUCTS / self.sums.len()).max(1);
        let batch = start..(start + count * self.block).min(len);
        let mut blocks: Vec<Block> = batch
            .clone()
            .step_by(self.block)
            .map(|_| Block { products: vec![0.0; self.sums.len()], samples: 0.0 })
            .collect();
        for trial in self.trials {
            let span = trial.start + batch.start..trial.start + batch.end;
            add_products(
                &self.regressors.weighted_columns(span.clone(), self.weights),
                self.block,
                &mut blocks,
            );
            for (block, weights) in blocks.iter_mut().zip(self.weights[span].chunks(self.block)) {
                block.samples += weights.iter().filter(|&&weight| weight > 0.0).count() as f64;
            }
        }
        self.blocks.extend(blocks);
    }

    /// Fills `matrix` for the kernel at sample `t`, which must not be below that of the last call.
    pub fn move_to(&mut self, t: usize) -> Support {
        let len = self.trials[0].len();
        let reach = (REACH * self.sigma) as usize;
        let wanted = t.saturating_sub(reach) / self.block
            ..t.saturating_add(reach).min(len - 1) / self.block + 1;
        self.blocks.drain(..(wanted.start - self.first).min(self.blocks.len()));
        self.first = wanted.start;
        while self.blocks.len() < wanted.len() {
            self.extend();
        }
        self.sums.fill(0.0);
        self.squared.fill(0.0);
        let mut total = 0.0;
        let mut squares = 0.0;
        vectorised(
            #[inline(always)]
            || {
                for (index, block) in wanted.zip(&self.blocks) {
                    let centre =
                        (index * self.block + ((index + 1) * self.block).min(len) - 1) as f64 / 2.0;
                    let weight = (-0.5 * ((centre - t as f64) / self.sigma).powi(2)).exp();
                    add_scaled(&mut self.sums, weight, &block.products);
                    add_scaled(&mut self.squared, weight * weight, &block.products);
                    total += weight * block.samples;
                    squares += weight * weight * block.samples;
                }
            },
        );
        for (i, row) in self.matrix.chunks_mut(self.regressors.width() + 1).enumerate() {
            row[..=i].copy_from_slice(&self.sums[i * (i + 1) / 2..][..=i]);
        }
        // Far inside a dropout, the kernel's tails would speak for a time that was not observed.
        let is_observed = total >= LEAST_WEIGHT * self.sigma.min(len as f64);
        Support {
            samples: if is_observed { total * total / squares } else { 0.0 },
            typical_weight: squares / total,
            is_local: self.sigma.is_finite(),
            is_weighted: self.is_weighted,
        }
    }
}

dispatched! {
    fn add_products(simd, columns: &'a Array2<f64>, size: usize, blocks: &'a mut [Block]) -> () {
        let values = linalg::flat(columns);
        let len = columns.ncols();
        for (block, first) in blocks.iter_mut().zip((0..len).step_by(size)) {
            let from = |i: usize| &values[i * len + first..];
            let mut products = &mut block.products[..];
            for i in 0..columns.nrows() {
                let shared = &from(i)[..size.min(len - first)];
                let row = products.split_off_mut(..=i);
                let (fours, rest) = row.unwrap_or_default().as_chunks_mut::<4>();
                for (sums, j) in fours.iter_mut().zip((0..).step_by(4)) {
                    add_scaled(sums, 1.0, &dots(simd, shared, [from(j), from(j + 1), from(j + 2), from(j + 3)]));
                }
                for (sum, j) in rest.iter_mut().zip(4 * fours.len()..) {
                    *sum += dots(simd, shared, [from(j)])[0];
                }
            }
        }
    }
}
