//! The default backend: Householder reductions followed by implicitly shifted QR iterations (Golub and
//! Van Loan, "Matrix Computations", chapters 5 and 8).
//!
//! No orthogonal factor is accumulated while a matrix is reduced. Each is kept as its reflections and
//! rotations, and applied afterwards to just the vectors that are wanted, so a least-squares solution
//! never pays for singular vectors.

mod eigen;
mod orthogonal;
mod svd;

pub(super) use eigen::symmetric_eigen;
pub(super) use svd::{least_norm_solution, svd};
