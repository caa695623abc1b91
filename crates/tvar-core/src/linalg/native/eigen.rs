//! The eigenvalues and eigenvectors of a symmetric matrix.

use ndarray::{Array1, Array2, ArrayView2};

use super::orthogonal::{
    MOST_ITERATIONS, Orthogonal, Reflection, Rotation, coupled_block, negligible, scale_of,
    wilkinson_shift,
};
use crate::simd::{add_scaled, dot, dot_inline, vectorised};

/// Falling eigenvalues, and the first `count` eigenvectors as columns. Only the lower triangle is read.
pub(crate) fn symmetric_eigen(
    matrix: ArrayView2<f64>,
    count: usize,
) -> Option<(Array1<f64>, Array2<f64>)> {
    let scale = scale_of(matrix);
    let mut reduced = Tridiagonal::new(matrix, scale);
    reduced.diagonalise()?;
    let values = &reduced.diagonal;
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&a, &b| values[b].total_cmp(&values[a]));
    let vectors = reduced.basis.columns(&order[..count]);
    Some((order.iter().map(|&k| scale * values[k]).collect(), vectors))
}

/// T and Q in Q·T·Qᵀ.
struct Tridiagonal {
    diagonal: Vec<f64>,
    beside: Vec<f64>,
    basis: Orthogonal,
}

impl Tridiagonal {
    fn new(matrix: ArrayView2<f64>, scale: f64) -> Self {
        let n = matrix.nrows();
        // Each column from the diagonal down.
        let mut columns: Vec<Vec<f64>> =
            (0..n).map(|j| (j..n).map(|i| matrix[[i, j]] / scale).collect()).collect();
        let mut basis = Orthogonal::identity(n);
        let mut beside = Vec::new();
        for k in 1..n {
            let (reflection, image) = Reflection::onto_axis(k, columns[k - 1].split_off(1));
            reflect_both_sides(&mut columns[k..], &reflection.vector);
            beside.push(image);
            basis.reflections.push(reflection);
        }
        Self { diagonal: columns.iter().map(|column| column[0]).collect(), beside, basis }
    }

    fn diagonalise(&mut self) -> Option<()> {
        let negligible = negligible(&self.diagonal, &self.beside);
        let mut end = self.beside.len();
        for _ in 0..=MOST_ITERATIONS * self.diagonal.len() {
            let Some([first, last]) = coupled_block(&self.beside[..end], negligible) else {
                return Some(());
            };
            end = last;
            self.qr_step(first, last);
        }
        None
    }

    /// One shifted QR step on the rows from `first` to `last`, by chasing a bulge down the band.
    fn qr_step(&mut self, first: usize, last: usize) {
        let d = &mut self.diagonal;
        let e = &mut self.beside;
        let mut pivot = d[first] - wilkinson_shift(d[last - 1], e[last - 1], d[last]);
        let mut bulge = e[first];
        for k in first..last {
            let (rotation, length) = Rotation::onto_axis([k, k + 1], pivot, bulge);
            if k > first {
                e[k - 1] = length;
            }
            let (top_left, bottom_left) = rotation.turn(d[k], e[k]);
            let (top_right, bottom_right) = rotation.turn(e[k], d[k + 1]);
            (d[k], e[k]) = rotation.turn(top_left, top_right);
            d[k + 1] = rotation.turn(bottom_left, bottom_right).1;
            pivot = e[k];
            if k + 1 < last {
                (bulge, e[k + 1]) = rotation.turn(0.0, e[k + 1]);
            }
            self.basis.rotations.push(rotation);
        }
    }
}

/// A ← H·A·H = A − v·wᵀ − w·vᵀ, with w = A·v − (vᵀ·A·v/2)·v.
fn reflect_both_sides(columns: &mut [Vec<f64>], v: &[f64]) {
    let mut w = vec![0.0; v.len()];
    vectorised(
        #[inline(always)]
        || {
            for (j, column) in columns.iter().enumerate().take(v.len()) {
                w[j] += dot_inline(column, &v[j..]);
                add_scaled(&mut w[j + 1..], v[j], &column[1..]);
            }
            let along = dot(&w, v);
            add_scaled(&mut w, -0.5 * along, v);
            for (j, column) in columns.iter_mut().enumerate().take(v.len()) {
                for ((value, v_i), w_i) in column.iter_mut().zip(&v[j..]).zip(&w[j..]) {
                    *value -= v_i * w[j] + w_i * v[j];
                }
            }
        },
    );
}
