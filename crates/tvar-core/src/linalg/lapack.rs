//! The backend on the system's OpenBLAS.

use ndarray::{Array1, Array2, ArrayView2};
use ndarray_linalg::{Eigh, JobSvd, SVDDC, UPLO};

fn row_major(matrix: ArrayView2<f64>) -> Array2<f64> {
    Array2::from_shape_fn(matrix.dim(), |index| matrix[index])
}

/// Rising eigenvalues, and eigenvectors as columns.
pub(super) fn symmetric_eigen(matrix: ArrayView2<f64>) -> Option<(Array1<f64>, Array2<f64>)> {
    row_major(matrix).eigh(UPLO::Lower).ok()
}

pub(super) fn svd(matrix: ArrayView2<f64>) -> Option<(Array2<f64>, Array1<f64>, Array2<f64>)> {
    let (u, values, vt) = row_major(matrix).svddc(JobSvd::Some).ok()?;
    Some((row_major(u?.view()), values, row_major(vt?.view())))
}
