//! The few factorisations the crate needs, behind ndarray types.
//!
//! Large problems go to a backend: the crate's own, or LAPACK with the `lapack` feature. The tiny
//! systems that are solved once per sample are in [`small`].

pub(crate) mod banded;
#[cfg(feature = "lapack")]
mod lapack;
#[cfg(any(test, not(feature = "lapack")))]
mod native;
pub(crate) mod small;
#[cfg(test)]
mod tests;

use ndarray::{Array1, Array2, ArrayView2, Axis};

use crate::error::{Error, Result};
use crate::simd::{dispatched, dots};
#[cfg(feature = "lapack")]
use lapack as backend;
#[cfg(not(feature = "lapack"))]
use native as backend;

/// In least squares, a singular value below this share of the largest is rounding error: some
/// 10⁴ times the machine's precision, as sums over thousands of rows can leave.
const RANK_TOLERANCE: f64 = 1e-11;

/// An array from values listed row after row.
pub(crate) fn from_rows(rows: usize, columns: usize, values: Vec<f64>) -> Array2<f64> {
    Array2::from_shape_vec((rows, columns), values).expect("rows × columns values")
}

/// The values of an array that this crate built, row after row.
pub(crate) fn flat(matrix: &Array2<f64>) -> &[f64] {
    matrix.as_slice().expect("row-major array")
}

/// One row of an array that this crate built.
pub(crate) fn row(matrix: &Array2<f64>, index: usize) -> &[f64] {
    &flat(matrix)[index * matrix.ncols()..][..matrix.ncols()]
}

dispatched! {
    /// Inner products of every pair of rows.
    pub(crate) fn gram(simd, rows: &'a Array2<f64>) -> Array2<f64> {
        const TOGETHER: usize = 4;
        let (n, len) = rows.dim();
        let values = flat(rows);
        let mut products = vec![0.0; n * n];
        for first in (0..n).step_by(TOGETHER) {
            let mut others = [values; TOGETHER];
            for (j, other) in (first..).zip(&mut others) {
                *other = &values[j.min(n - 1) * len..];
            }
            for i in first..n {
                for (j, product) in (first..=i).zip(dots(simd, &values[i * len..][..len], others)) {
                    products[i * n + j] = product;
                    products[j * n + i] = product;
                }
            }
        }
        from_rows(n, n, products)
    }
}

/// The inverse of a positive semi-definite matrix, kept finite by a small ridge relative to its
/// diagonal. A variable that is identically zero gets a zero row and column.
pub(crate) fn ridged_inverse(matrix: ArrayView2<f64>) -> Array2<f64> {
    let n = matrix.nrows();
    let mut factor: Vec<f64> = matrix.iter().copied().collect();
    factor.iter_mut().step_by(n + 1).for_each(|value| *value *= 1.0 + 1e-11);
    small::cholesky(&mut factor, n);
    let mut inverse = vec![0.0; n * n];
    for (k, column) in inverse.chunks_exact_mut(n.max(1)).enumerate() {
        column[k] = 1.0;
        small::solve(&factor, n, column);
    }
    let inverse = from_rows(n, n, inverse);
    Array2::from_shape_fn((n, n), |(i, j)| 0.5 * (inverse[[i, j]] + inverse[[j, i]]))
}

fn require_finite(matrix: ArrayView2<f64>) -> Result<()> {
    if matrix.iter().all(|value| value.is_finite()) { Ok(()) } else { Err(not_converged()) }
}

fn not_converged() -> Error {
    Error::Numerical("a matrix factorisation failed; the signal may hold extreme values".into())
}

/// Eigenvalues of a symmetric matrix in falling order, and their eigenvectors as rows.
pub(crate) fn symmetric_eigen(matrix: ArrayView2<f64>) -> Result<(Array1<f64>, Array2<f64>)> {
    leading_eigen(matrix, matrix.nrows())
}

/// As [`symmetric_eigen`], with all the eigenvalues but at most `count` eigenvectors, which is faster.
pub(crate) fn leading_eigen(
    matrix: ArrayView2<f64>,
    count: usize,
) -> Result<(Array1<f64>, Array2<f64>)> {
    require_finite(matrix)?;
    let count = count.min(matrix.nrows());
    let (values, vectors) = backend::symmetric_eigen(matrix, count).ok_or_else(not_converged)?;
    let mut rows = vectors.t().as_standard_layout().into_owned();
    fix_signs(&mut rows);
    Ok((values, rows))
}

/// Flips rows so that their first sizeable entry is positive, which makes the backends agree.
pub(crate) fn fix_signs(rows: &mut Array2<f64>) {
    for mut row in rows.axis_iter_mut(Axis(0)) {
        let largest = row.fold(0.0f64, |max, value| max.max(value.abs()));
        if row.iter().find(|value| value.abs() > 0.5 * largest).is_some_and(|value| *value < 0.0) {
            row.mapv_inplace(|value| -value);
        }
    }
}

/// The thin singular value decomposition U·diag(s)·Vᵀ, as `(U, s, Vᵀ)` with `s` falling.
pub(crate) fn svd(matrix: ArrayView2<f64>) -> Result<(Array2<f64>, Array1<f64>, Array2<f64>)> {
    require_finite(matrix)?;
    backend::svd(matrix).ok_or_else(not_converged)
}

/// Minimises ‖A·X − B‖ by orthogonal factorisation. Directions that A leaves undetermined get the
/// solution of least norm, after scaling A's columns to unit length. Returns X and A's rank.
pub(crate) fn least_squares(
    a: ArrayView2<f64>,
    b: ArrayView2<f64>,
) -> Result<(Array2<f64>, usize)> {
    let scales = a.map_axis(Axis(0), |column| match column.dot(&column).sqrt() {
        0.0 => 0.0,
        norm => norm.recip(),
    });
    let scaled = &a * &scales;
    require_finite(scaled.view())?;
    let (solution, rank) =
        backend::least_norm_solution(scaled.view(), b, RANK_TOLERANCE).ok_or_else(not_converged)?;
    Ok((solution * scales.insert_axis(Axis(1)), rank))
}
