//! In-place Cholesky factorisation for small row-major systems, without allocation.

use crate::simd::short_dot;

/// A pivot below this share of its diagonal entry marks a variable as dependent on earlier ones.
const DEPENDENT: f64 = 1e-13;

/// Overwrites the lower triangle of a positive semi-definite `n` × `n` matrix with its factor L.
/// A dependent variable gets a zero column. Returns the rank.
///
/// For the Gram matrix of regressors followed by a target, the squares in L's last row are each
/// regressor's reduction of the residual sum of squares, and the very last is that sum itself.
#[inline]
pub(crate) fn cholesky(matrix: &mut [f64], n: usize) -> usize {
    let mut rank = 0;
    for i in 0..n {
        let (done, row) = matrix.split_at_mut(i * n);
        for (j, earlier) in done.chunks_exact(n).enumerate() {
            let rest = row[j] - short_dot(&row[..j], &earlier[..j]);
            row[j] = if earlier[j] > 0.0 { rest / earlier[j] } else { 0.0 };
        }
        let pivot = row[i] - short_dot(&row[..i], &row[..i]);
        let independent = pivot > DEPENDENT * row[i];
        row[i] = if independent { pivot.sqrt() } else { 0.0 };
        rank += usize::from(independent);
    }
    rank
}

/// Solves L·y = b in place, for the leading `b.len()` variables of a factor with `n` columns.
#[inline]
pub(crate) fn solve_lower(factor: &[f64], n: usize, b: &mut [f64]) {
    for i in 0..b.len() {
        let row = &factor[i * n..][..=i];
        b[i] = if row[i] > 0.0 { (b[i] - short_dot(&row[..i], b)) / row[i] } else { 0.0 };
    }
}

/// Solves Lᵀ·x = y in place, as [`solve_lower`] does.
#[inline]
pub(crate) fn solve_upper(factor: &[f64], n: usize, y: &mut [f64]) {
    for i in (0..y.len()).rev() {
        let row = &factor[i * n..][..=i];
        let x = if row[i] > 0.0 { y[i] / row[i] } else { 0.0 };
        crate::simd::add_scaled(&mut y[..i], -x, row);
        y[i] = x;
    }
}

/// Solves L·Lᵀ·x = b in place. Dependent variables get 0.
pub(crate) fn solve(factor: &[f64], n: usize, b: &mut [f64]) {
    solve_lower(factor, n, b);
    solve_upper(factor, n, b);
}

/// The regression coefficients in the factor of regressors followed by a target.
pub(crate) fn regression(factor: &[f64], n: usize, coefficients: &mut [f64]) {
    let width = coefficients.len();
    coefficients.copy_from_slice(&factor[(n - 1) * n..][..width]);
    solve_upper(factor, n, coefficients);
}

/// Adds `weight`·v·vᵀ to the lower triangle of a square matrix.
#[inline(always)]
pub(crate) fn add_outer(matrix: &mut [f64], weight: f64, v: &[f64]) {
    for (i, row) in matrix.chunks_exact_mut(v.len()).enumerate() {
        crate::simd::add_scaled(&mut row[..=i], weight * v[i], v);
    }
}
