//! The pure-Rust backend.

use faer::{Mat, MatRef, Side};
use ndarray::{Array1, Array2, ArrayView2};

fn to_faer(matrix: ArrayView2<f64>) -> Mat<f64> {
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[[i, j]])
}

fn from_faer(matrix: MatRef<f64>) -> Array2<f64> {
    Array2::from_shape_fn((matrix.nrows(), matrix.ncols()), |(i, j)| matrix[(i, j)])
}

/// Rising eigenvalues, and eigenvectors as columns.
pub(super) fn symmetric_eigen(matrix: ArrayView2<f64>) -> Option<(Array1<f64>, Array2<f64>)> {
    let eigen = to_faer(matrix).self_adjoint_eigen(Side::Lower).ok()?;
    Some((eigen.S().column_vector().iter().copied().collect(), from_faer(eigen.U())))
}

pub(super) fn svd(matrix: ArrayView2<f64>) -> Option<(Array2<f64>, Array1<f64>, Array2<f64>)> {
    let svd = to_faer(matrix).thin_svd().ok()?;
    let values = svd.S().column_vector().iter().copied().collect();
    Some((from_faer(svd.U()), values, from_faer(svd.V().transpose())))
}
