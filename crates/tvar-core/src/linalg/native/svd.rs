//! The singular value decomposition, by Golub and Kahan's method after a QR factorisation.

use ndarray::{Array1, Array2, ArrayView2, Axis, s};

use super::orthogonal::{
    MOST_ITERATIONS, Orthogonal, Reflection, Rotation, coupled_block, negligible, scale_of,
    wilkinson_shift,
};
use crate::simd::{add_scaled, dot_inline, vectorised};

/// The thin decomposition `(U, s, Vᵀ)`, with `s` falling.
pub(crate) fn svd(matrix: ArrayView2<f64>) -> Option<(Array2<f64>, Array1<f64>, Array2<f64>)> {
    let is_wide = matrix.nrows() < matrix.ncols();
    let tall = Decomposition::new(if is_wide { matrix.t() } else { matrix.view() })?;
    let values = &tall.values;
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&a, &b| values[b].abs().total_cmp(&values[a].abs()));
    let signs: Array1<f64> = order.iter().map(|&k| values[k].signum()).collect();
    let left = tall.q.times(tall.left.columns(&order).view());
    let right = tall.right.columns(&order) * signs;
    let (u, v) = if is_wide { (right, left) } else { (left, right) };
    let vt = v.t().as_standard_layout().into_owned();
    Some((u, order.iter().map(|&k| values[k].abs()).collect(), vt))
}

/// The X of least norm that minimises ‖A·X − B‖, and A's rank. Singular values below `tolerance`
/// times the largest count as zero.
pub(crate) fn least_norm_solution(
    a: ArrayView2<f64>,
    b: ArrayView2<f64>,
    tolerance: f64,
) -> Option<(Array2<f64>, usize)> {
    let is_wide = a.nrows() < a.ncols();
    let Decomposition { q, left, values, right } =
        Decomposition::new(if is_wide { a.t() } else { a.view() })?;
    let floor = tolerance * values.iter().fold(0.0f64, |largest, value| largest.max(value.abs()));
    let inverted: Array1<f64> =
        values.iter().map(|value| if value.abs() > floor { value.recip() } else { 0.0 }).collect();
    let rank = inverted.iter().filter(|&&value| value != 0.0).count();
    let inverted = inverted.insert_axis(Axis(1));
    let solution = if is_wide {
        q.times(left.times((right.transpose_times(b) * inverted).view()).view())
    } else {
        let reduced = q.transpose_times(b);
        right.times((left.transpose_times(reduced.slice(s![..values.len(), ..])) * inverted).view())
    };
    Some((solution, rank))
}

/// A tall matrix as Q·left·diag(values)·rightᵀ. The values have either sign, and no order.
struct Decomposition {
    q: Orthogonal,
    left: Orthogonal,
    values: Vec<f64>,
    right: Orthogonal,
}

impl Decomposition {
    fn new(matrix: ArrayView2<f64>) -> Option<Self> {
        let scale = scale_of(matrix);
        let (q, r) = Orthogonal::qr((&matrix / scale).view());
        let mut reduced = Bidiagonal::new(&r);
        reduced.diagonalise()?;
        let values = reduced.diagonal.iter().map(|value| value * scale).collect();
        Some(Self { q, left: reduced.left, values, right: reduced.right })
    }
}

/// A square matrix as left·B·rightᵀ, for an upper bidiagonal B.
struct Bidiagonal {
    diagonal: Vec<f64>,
    above: Vec<f64>,
    left: Orthogonal,
    right: Orthogonal,
}

impl Bidiagonal {
    fn new(matrix: &Array2<f64>) -> Self {
        let n = matrix.nrows();
        let mut rows: Vec<Vec<f64>> = matrix.rows().into_iter().map(|row| row.to_vec()).collect();
        let mut left = Orthogonal::identity(n);
        let mut right = Orthogonal::identity(n);
        let mut diagonal = Vec::new();
        let mut above = Vec::new();
        for k in 0..n {
            let column = rows[k..].iter().map(|row| row[k]).collect();
            let (from_left, image) = Reflection::onto_axis(k, column);
            diagonal.push(image);
            if k + 1 < n {
                let (from_right, image) = reduce_row(&mut rows[k..], k + 1, &from_left.vector);
                above.push(image);
                right.reflections.push(from_right);
            }
            left.reflections.push(from_left);
        }
        Self { diagonal, above, left, right }
    }

    fn diagonalise(&mut self) -> Option<()> {
        let negligible = negligible(&self.diagonal, &self.above);
        let mut end = self.above.len();
        for _ in 0..=MOST_ITERATIONS * self.diagonal.len() {
            let Some([first, last]) = coupled_block(&self.above[..end], negligible) else {
                return Some(());
            };
            end = last;
            // A zero on the diagonal would stall the iteration, but lets the matrix be split there.
            match (first..=last).find(|&k| self.diagonal[k].abs() <= negligible) {
                Some(k) if k == last => self.clear_column(first, last),
                Some(k) => self.clear_row(k, last),
                None => self.qr_step(first, last),
            }
        }
        None
    }

    /// Rotates the only entry of `row` into the rows below it.
    fn clear_row(&mut self, row: usize, last: usize) {
        self.diagonal[row] = 0.0;
        let mut bulge = std::mem::take(&mut self.above[row]);
        for k in row + 1..=last {
            let (rotation, length) = Rotation::onto_axis([k, row], self.diagonal[k], bulge);
            self.diagonal[k] = length;
            if k < last {
                (self.above[k], bulge) = rotation.turn(self.above[k], 0.0);
            }
            self.left.rotations.push(rotation);
        }
    }

    /// Rotates the only entry of column `last` into the columns before it.
    fn clear_column(&mut self, first: usize, last: usize) {
        self.diagonal[last] = 0.0;
        let mut bulge = std::mem::take(&mut self.above[last - 1]);
        for k in (first..last).rev() {
            let (rotation, length) = Rotation::onto_axis([k, last], self.diagonal[k], bulge);
            self.diagonal[k] = length;
            if k > first {
                (self.above[k - 1], bulge) = rotation.turn(self.above[k - 1], 0.0);
            }
            self.right.rotations.push(rotation);
        }
    }

    /// One shifted QR step on BᵀB, made on B itself, for the rows from `first` to `last`.
    fn qr_step(&mut self, first: usize, last: usize) {
        let d = &mut self.diagonal;
        let e = &mut self.above;
        let earlier = if last - 1 > first { e[last - 2] } else { 0.0 };
        let shift = wilkinson_shift(
            d[last - 1].powi(2) + earlier.powi(2),
            d[last - 1] * e[last - 1],
            d[last].powi(2) + e[last - 1].powi(2),
        );
        let mut pivot = d[first].powi(2) - shift;
        let mut bulge = d[first] * e[first];
        for k in first..last {
            let (of_columns, length) = Rotation::onto_axis([k, k + 1], pivot, bulge);
            if k > first {
                e[k - 1] = length;
            }
            (pivot, e[k]) = of_columns.turn(d[k], e[k]);
            (bulge, d[k + 1]) = of_columns.turn(0.0, d[k + 1]);
            let (of_rows, length) = Rotation::onto_axis([k, k + 1], pivot, bulge);
            d[k] = length;
            (e[k], d[k + 1]) = of_rows.turn(e[k], d[k + 1]);
            pivot = e[k];
            if k + 1 < last {
                (bulge, e[k + 1]) = of_rows.turn(0.0, e[k + 1]);
            }
            self.right.rotations.push(of_columns);
            self.left.rotations.push(of_rows);
        }
    }
}

/// On the columns from `first` on, applies the reflection `u` from the left, and then from the right
/// the one that leaves the first row a single entry. Returns that reflection and entry.
fn reduce_row(rows: &mut [Vec<f64>], first: usize, u: &[f64]) -> (Reflection, f64) {
    vectorised(
        #[inline(always)]
        || {
            let weight = |i: usize| u.get(i).copied().unwrap_or(0.0);
            let mut along = vec![0.0; rows[0].len() - first];
            for (row, &weight) in rows.iter().zip(u) {
                add_scaled(&mut along, weight, &row[first..]);
            }
            let mut top = rows[0].split_off(first);
            add_scaled(&mut top, -weight(0), &along);
            let (reflection, image) = Reflection::onto_axis(first, top);
            for (i, row) in rows.iter_mut().enumerate().skip(1) {
                let row = &mut row[first..];
                add_scaled(row, -weight(i), &along);
                let share = dot_inline(row, &reflection.vector);
                add_scaled(row, -share, &reflection.vector);
            }
            (reflection, image)
        },
    )
}
