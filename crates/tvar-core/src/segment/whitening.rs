//! Puts the features in units of how they fluctuate within a state.
//!
//! That fluctuation is measured by differences over a short lag. Few of them straddle a boundary, so
//! it is known before the boundaries are.

use std::ops::Range;

use ndarray::{Array1, Array2, Axis};

use super::blocks::Blocks;
use crate::error::Result;
use crate::linalg::{self, small};
use crate::simd::short_dot;

/// Blocks between the two that are subtracted: 1.5 s, in which a rhythm forgets most of a burst.
const LAG: usize = 3;
/// The covariance's diagonal is raised by this share.
const RIDGE: f64 = 0.1;
/// The variance of a block's feature for Gaussian noise. A short recording's estimate leans on it.
const TYPICAL_VARIANCE: f64 = 0.4;
/// The differences that this typical value counts for.
const PRIOR_DIFFERENCES: f64 = 4.0;
/// The least variance, so that the rounding errors of a steady tone are not taken for changes.
const LEAST_VARIANCE: f64 = 0.02;
/// More features than this are reduced to their leading principal components.
const MOST_COMPONENTS: usize = 21;
/// The components are learned from at most about this many blocks.
const COMPONENT_BLOCKS: usize = 8192;

/// The blocks of all channels, with unit variance within a state.
pub(super) struct Whitened {
    /// A row for each block.
    pub rows: Array2<f64>,
    /// The sum of the columns' variances within a state: how many independent features there are.
    pub freedom: f64,
}

/// Whitens the blocks `kept`, of which each of `pieces` is a run without a gap.
pub(super) fn whiten(
    channels: &[Blocks],
    kept: &[usize],
    pieces: &[Range<usize>],
) -> Result<Whitened> {
    let pairs: Vec<usize> = pieces.iter().flat_map(|piece| piece.start + LAG..piece.end).collect();
    let features = |row: usize| side_by_side(channels, kept[row]);
    let width = features(0).len();
    let mut squares = Array1::from_elem(width, PRIOR_DIFFERENCES * TYPICAL_VARIANCE);
    for &row in &pairs {
        squares +=
            &(features(row) - features(row - LAG)).mapv(|difference| 0.5 * difference * difference);
    }
    let count = pairs.len() as f64 + PRIOR_DIFFERENCES;
    let deviations = squares.mapv(|sum| (sum / count).max(LEAST_VARIANCE).sqrt());
    let standardised = |row: usize| features(row) / &deviations;

    let axes = components(kept.len(), width, &standardised)?;
    let mut rows = Array2::zeros((kept.len(), axes.nrows()));
    for (index, mut row) in rows.rows_mut().into_iter().enumerate() {
        row.assign(&axes.dot(&standardised(index)));
    }
    let freedom = decorrelate(&mut rows, &pairs);
    Ok(Whitened { rows, freedom })
}

/// One block of all channels.
pub(super) fn side_by_side(channels: &[Blocks], block: usize) -> Array1<f64> {
    channels
        .iter()
        .flat_map(|channel| channel.block(block))
        .map(|&value| f64::from(value))
        .collect()
}

/// The directions, as rows, along which `len` rows of `width` features vary most.
fn components(len: usize, width: usize, row: &dyn Fn(usize) -> Array1<f64>) -> Result<Array2<f64>> {
    if width <= MOST_COMPONENTS {
        return Ok(Array2::eye(width));
    }
    let sampled: Vec<f64> =
        (0..len).step_by(len.div_ceil(COMPONENT_BLOCKS)).flat_map(row).collect();
    let mut sampled = linalg::from_rows(sampled.len() / width, width, sampled);
    sampled -= &(sampled.sum_axis(Axis(0)) / sampled.nrows() as f64);
    let (_, axes) = linalg::symmetric_eigen(sampled.t().dot(&sampled).view())?;
    Ok(axes.slice(ndarray::s![..MOST_COMPONENTS, ..]).to_owned())
}

/// Divides the rows by the Cholesky factor of their differences' covariance. Returns the sum of the
/// variances that are left, or what it would be for noise if the rows hardly fluctuate.
fn decorrelate(rows: &mut Array2<f64>, pairs: &[usize]) -> f64 {
    let width = rows.ncols();
    let difference =
        |rows: &Array2<f64>, row: usize| (&rows.row(row) - &rows.row(row - LAG)).to_vec();
    let count = pairs.len().max(1) as f64;
    let mut factor = vec![0.0; width * width];
    for &row in pairs {
        small::add_outer(&mut factor, 0.5 / count, &difference(rows, row));
    }
    // A covariance from few differences has spuriously small eigenvalues, so it is raised by more.
    let ridge = RIDGE + width as f64 / count;
    factor
        .iter_mut()
        .step_by(width + 1)
        .for_each(|variance| *variance += ridge * variance.max(1.0));
    small::cholesky(&mut factor, width);
    for row in rows.as_slice_mut().unwrap_or_default().chunks_exact_mut(width) {
        small::solve_lower(&factor, width, row);
    }
    let squares = pairs.iter().map(|&row| difference(rows, row)).map(|d| short_dot(&d, &d));
    (0.5 * squares.sum::<f64>() / count).max(1.0)
}
