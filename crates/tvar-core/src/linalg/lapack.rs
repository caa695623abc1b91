//! The backend on the system's OpenBLAS.

use ndarray::{Array1, Array2, ArrayView2, Axis, s};
use ndarray_linalg::{Eigh, JobSvd, SVDDC, UPLO};

fn row_major(matrix: ArrayView2<f64>) -> Array2<f64> {
    Array2::from_shape_fn(matrix.dim(), |index| matrix[index])
}

/// Falling eigenvalues, and the first `count` eigenvectors as columns.
pub(super) fn symmetric_eigen(
    matrix: ArrayView2<f64>,
    count: usize,
) -> Option<(Array1<f64>, Array2<f64>)> {
    let (values, vectors) = row_major(matrix).eigh(UPLO::Lower).ok()?;
    let falling = vectors.slice(s![.., ..;-1]);
    Some((values.iter().rev().copied().collect(), row_major(falling.slice(s![.., ..count]))))
}

pub(super) fn svd(matrix: ArrayView2<f64>) -> Option<(Array2<f64>, Array1<f64>, Array2<f64>)> {
    let (u, values, vt) = row_major(matrix).svddc(JobSvd::Some).ok()?;
    Some((row_major(u?.view()), values, row_major(vt?.view())))
}

/// The X of least norm that minimises ‖A·X − B‖, and A's rank.
pub(super) fn least_norm_solution(
    a: ArrayView2<f64>,
    b: ArrayView2<f64>,
    tolerance: f64,
) -> Option<(Array2<f64>, usize)> {
    let (u, values, vt) = svd(a)?;
    let floor = values.first().map_or(0.0, |largest| tolerance * largest);
    let inverted = values.mapv(|value| if value > floor { value.recip() } else { 0.0 });
    let rank = values.iter().filter(|&&value| value > floor).count();
    Some((vt.t().dot(&(u.t().dot(&b) * inverted.insert_axis(Axis(1)))), rank))
}
