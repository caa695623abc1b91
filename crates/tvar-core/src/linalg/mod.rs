//! The few factorisations the crate needs, behind ndarray types.
//!
//! Large problems go to a backend: faer, or LAPACK with the `lapack` feature. The tiny systems
//! that are solved once per sample are in [`small`].

#[cfg(not(feature = "lapack"))]
#[path = "faer.rs"]
mod backend;
#[cfg(feature = "lapack")]
#[path = "lapack.rs"]
mod backend;
pub(crate) mod banded;
pub(crate) mod small;

use ndarray::{Array1, Array2, ArrayView2, Axis};

use crate::error::{Error, Result};
use crate::simd::dot;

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

/// Inner products of every pair of rows.
pub(crate) fn gram(rows: &Array2<f64>) -> Array2<f64> {
    let n = rows.nrows();
    let mut products = Array2::zeros((n, n));
    for i in 0..n {
        for j in 0..=i {
            products[[i, j]] = dot(row(rows, i), row(rows, j));
            products[[j, i]] = products[[i, j]];
        }
    }
    products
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
    require_finite(matrix)?;
    let (values, vectors) = backend::symmetric_eigen(matrix).ok_or_else(not_converged)?;
    let n = values.len();
    let mut rows = Array2::from_shape_fn((n, n), |(k, i)| vectors[[i, n - 1 - k]]);
    fix_signs(&mut rows);
    Ok((values.iter().rev().copied().collect(), rows))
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
    let (u, values, vt) = svd((&a * &scales).view())?;
    let floor = values.first().map_or(0.0, |largest| 1e-11 * largest);
    let inverted = values.mapv(|value| if value > floor { value.recip() } else { 0.0 });
    let solution = vt.t().dot(&(u.t().dot(&b) * inverted.insert_axis(Axis(1))));
    let rank = values.iter().filter(|&&value| value > floor).count();
    Ok((solution * scales.insert_axis(Axis(1)), rank))
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;
    use crate::testing::{assert_close, noise};

    #[test]
    fn eigenvectors_of_a_known_matrix() {
        let (values, vectors) = symmetric_eigen(array![[2.0, 1.0], [1.0, 2.0]].view()).unwrap();
        let h = 0.5f64.sqrt();
        assert_close(&values, &[3.0, 1.0], 1e-12);
        assert_close(&vectors, &[h, h, h, -h], 1e-12);
    }

    #[test]
    fn a_repeated_column_shares_its_coefficient() {
        let a = array![[1.0, 1.0, 0.0], [1.0, 1.0, 1.0], [1.0, 1.0, 2.0], [1.0, 1.0, 3.0]];
        let b = array![[2.0], [5.0], [8.0], [11.0]];
        let (solution, rank) = least_squares(a.view(), b.view()).unwrap();
        assert_eq!(rank, 2);
        assert_close(&solution, &[1.0, 1.0, 3.0], 1e-10);
    }

    #[test]
    fn the_inverse_undoes_the_matrix() {
        let matrix = gram(&from_rows(5, 40, noise(1, 200)));
        assert_close(&matrix.dot(&ridged_inverse(matrix.view())), &Array2::eye(5), 1e-9);
    }
}
