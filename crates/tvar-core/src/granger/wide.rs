//! The losses of all groups of a wide regression at once.
//!
//! A conditional model of 64 channels has hundreds of terms, and each channel's are tested. With W
//! the inverse of the moments, S those under the squared kernel and b the coefficients, a group's
//! loss is bᵀ·W⁻¹·b and its expectation tr(W⁻¹·WSW), both on the group's block alone. The work is
//! then four matrix products, which run in tiles of 4 × 4 inner products that stay in registers.

use std::ops::Range;

use super::group::{Group, Loss};
use crate::linalg::small;
use crate::simd::{Eight, add_scaled, dispatched, dot_inline, short_dot};

/// Rows in a tile.
const TILE: usize = 4;
/// Numbers in a vector.
const LANES: usize = 8;
/// A pivot below this share of its diagonal entry marks dependent terms. The explicit inverse needs
/// a few more digits than a factor alone does.
const DEPENDENT: f64 = 1e-12;

/// A square matrix whose size is a multiple of the vector length.
struct Square {
    size: usize,
    values: Vec<f64>,
}

impl Square {
    #[inline(always)]
    fn row(&self, i: usize) -> &[f64] {
        &self.values[i * self.size..][..self.size]
    }

    #[inline(always)]
    fn row_mut(&mut self, i: usize) -> &mut [f64] {
        &mut self.values[i * self.size..][..self.size]
    }
}

/// Room for the matrices of one regression. Past its width they hold the identity or zeros.
pub(super) struct Wide {
    width: usize,
    /// The Cholesky factor L of the regressors' moments.
    factor: Square,
    /// L⁻ᵀ.
    upper: Square,
    /// W.
    inverse: Square,
    /// The lower triangle T of S with its diagonal halved, so that S = T + Tᵀ.
    triangle: Square,
    /// W·Tᵀ.
    product: Square,
}

impl Wide {
    pub fn new(width: usize) -> Self {
        let size = width.next_multiple_of(LANES);
        let [factor, upper, inverse, triangle, product] =
            [(); 5].map(|()| Square { size, values: vec![0.0; size * size] });
        Self { width, factor, upper, inverse, triangle, product }
    }

    /// The residual sum of squares and each group's loss, unless the terms are dependent. `moments`
    /// is square with the target last, and `squared` is packed.
    pub fn losses(
        &mut self,
        moments: &[f64],
        squared: &[f64],
        groups: &[Group],
    ) -> Option<(f64, Vec<Loss>)> {
        for i in 0..self.width {
            let row = self.triangle.row_mut(i);
            row[..=i].copy_from_slice(&squared[i * (i + 1) / 2..][..=i]);
            row[i] /= 2.0;
        }
        solve(self, moments, groups)
    }

    /// Computes `factor`, and tells whether it has full rank.
    #[inline(always)]
    fn factorise<S: pulp::Simd>(&mut self, simd: S, moments: &[f64]) -> bool {
        let Self { width, factor, .. } = self;
        factor.values.fill(0.0);
        for top in (0..factor.size).step_by(TILE) {
            for left in (0..=top).step_by(TILE) {
                let known = tile(simd, factor, top, factor, left, 0..left);
                for (i, known) in (top..).zip(known) {
                    for (j, known) in (left..=i).zip(known) {
                        let moment = if i < *width {
                            moments[i * (*width + 1) + j]
                        } else {
                            f64::from(i == j)
                        };
                        let rest = moment
                            - known
                            - short_dot(&factor.row(i)[left..j], &factor.row(j)[left..]);
                        factor.row_mut(i)[j] = match i == j {
                            false => rest / factor.row(j)[j],
                            true if rest > DEPENDENT * moment => rest.sqrt(),
                            true => return false,
                        };
                    }
                }
            }
        }
        true
    }

    /// Computes `upper`, `inverse` and `product` from `factor`.
    #[inline(always)]
    fn invert<S: pulp::Simd>(&mut self, simd: S) {
        let Self { factor, upper, inverse, triangle, product, .. } = self;
        let size = factor.size;
        upper.values.fill(0.0);
        for top in (0..size).step_by(TILE) {
            for left in (top..size).step_by(TILE) {
                let known = tile(simd, upper, top, factor, left, top..left);
                for (i, known) in (top..).zip(known) {
                    for (j, known) in (left..).zip(known) {
                        let near = short_dot(&upper.row(i)[left..j], &factor.row(j)[left..]);
                        upper.row_mut(i)[j] = (f64::from(i == j) - known - near) / factor.row(j)[j];
                    }
                }
            }
        }
        for top in (0..size).step_by(TILE) {
            for left in (0..=top).step_by(TILE) {
                for (i, sums) in (top..).zip(tile(simd, upper, top, upper, left, top..size)) {
                    for (j, sum) in (left..).zip(sums) {
                        inverse.row_mut(i)[j] = sum;
                        inverse.row_mut(j)[i] = sum;
                    }
                }
            }
        }
        for top in (0..size).step_by(TILE) {
            for left in (0..size).step_by(TILE) {
                let sums = tile(simd, inverse, top, triangle, left, 0..left + TILE);
                for (i, sums) in (top..).zip(sums) {
                    product.row_mut(i)[left..left + TILE].copy_from_slice(&sums);
                }
            }
        }
    }

    /// A group's loss, given the target's coefficients in L's coordinates.
    #[inline(always)]
    fn loss(&self, terms: &[usize], target: &[f64]) -> Loss {
        let count = terms.len();
        let mut block = Vec::with_capacity(count * count);
        let mut spread = Vec::with_capacity(count * count);
        let mut coefficients = Vec::with_capacity(count);
        for &i in terms {
            coefficients.push(dot_inline(self.upper.row(i), target));
            for &j in terms {
                block.push(self.inverse.row(i)[j]);
                spread.push(dot_inline(self.product.row(i), self.inverse.row(j)));
            }
        }
        small::cholesky(&mut block, count);
        small::solve_lower(&block, count, &mut coefficients);
        // WSW is `spread` plus its transpose, and both give the same trace.
        let mut trace = 0.0;
        for (k, row) in spread.chunks_mut(count).enumerate() {
            small::solve(&block, count, row);
            trace += row[k];
        }
        Loss { observed: short_dot(&coefficients, &coefficients), expected: 2.0 * trace }
    }
}

dispatched! {
    fn solve(simd, wide: &'a mut Wide, moments: &'a [f64], groups: &'a [Group]) -> Option<(f64, Vec<Loss>)> {
        if !wide.factorise(simd, moments) {
            return None;
        }
        wide.invert(simd);
        let width = wide.width;
        let last = &moments[width * (width + 1)..];
        let mut target = vec![0.0; width];
        for (i, &moment) in last[..width].iter().enumerate() {
            add_scaled(&mut target, moment, wide.upper.row(i));
        }
        let residual = last[width] - dot_inline(&target, &target);
        let mut losses = Vec::with_capacity(groups.len());
        for group in groups {
            losses.push(wide.loss(&group.terms, &target));
        }
        (residual > DEPENDENT * last[width]).then_some((residual, losses))
    }
}

/// The inner products of four rows of `a` from `top` with four of `b` from `left`. `columns` is
/// widened to whole vectors, so one of the two must be zero just outside it.
#[inline(always)]
fn tile<S: pulp::Simd>(
    simd: S,
    a: &Square,
    top: usize,
    b: &Square,
    left: usize,
    columns: Range<usize>,
) -> [[f64; TILE]; TILE] {
    let first = columns.start / LANES;
    let count = columns.end.div_ceil(LANES) - first;
    // `map` would not be inlined, and would lose the instruction set.
    let mut a_rows: [&[[f64; LANES]]; TILE] = [&[]; TILE];
    let mut b_rows = a_rows;
    for k in 0..TILE {
        a_rows[k] = &a.row(top + k).as_chunks().0[first..][..count];
        b_rows[k] = &b.row(left + k).as_chunks().0[first..][..count];
    }
    let mut sums = [[Eight::splat(simd, 0.0); TILE]; TILE];
    for at in 0..count {
        for i in 0..TILE {
            let shared = Eight::new(simd, a_rows[i][at]);
            for j in 0..TILE {
                sums[i][j] = shared.mul_add(Eight::new(simd, b_rows[j][at]), sums[i][j]);
            }
        }
    }
    let mut totals = [[0.0; TILE]; TILE];
    for i in 0..TILE {
        for j in 0..TILE {
            totals[i][j] = sums[i][j].sum();
        }
    }
    totals
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::granger::group::Factor;
    use crate::linalg;
    use crate::testing::{assert_close, noise};

    #[test]
    fn it_agrees_with_one_group_at_a_time() {
        for width in [7, 16, 29] {
            let size = width + 1;
            let gram = |seed| linalg::gram(&linalg::from_rows(size, 90, noise(seed, size * 90)));
            let mut moments = linalg::flat(&gram(1)).to_vec();
            let other = gram(2);
            let squared: Vec<f64> =
                (0..size).flat_map(|i| linalg::row(&other, i)[..=i].to_vec()).collect();
            let mut groups = [vec![1, 2, 5], vec![width - 2, width - 1]].map(Group::new);
            let (residual, losses) = Wide::new(width).losses(&moments, &squared, &groups).unwrap();

            small::cholesky(&mut moments, size);
            assert_close(&[residual], &[moments[size * size - 1].powi(2)], 1e-9);
            for (group, wide) in groups.iter_mut().zip(losses) {
                let one = group.loss(Factor { values: &moments, size, width, squared: &squared });
                assert_close(&[wide.observed, wide.expected], &[one.observed, one.expected], 1e-9);
            }
            assert!(Wide::new(width).losses(&vec![1.0; size * size], &squared, &groups).is_none());
        }
    }
}
