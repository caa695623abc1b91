//! Orthogonal matrices as products of Householder reflections and Givens rotations.

use ndarray::{Array2, ArrayView2};
use pulp::Simd;

use crate::simd::{Aligned, Eight, dispatched, dot};

/// Columns that are transformed together: two vectors, which hide each other's latency.
const WIDTH: usize = 16;
/// In a matrix scaled to 1, a smaller sum of squares may have lost digits to underflow.
const TINY: f64 = f64::MIN_POSITIVE / f64::EPSILON;
/// QR iterations per value before giving up. Two or three are usual; LAPACK allows as many.
pub(super) const MOST_ITERATIONS: usize = 30;

/// What a matrix is divided by so that no square overflows: its largest magnitude.
pub(super) fn scale_of(matrix: ArrayView2<f64>) -> f64 {
    matrix.fold(f64::MIN_POSITIVE, |largest, value| largest.max(value.abs()))
}

/// The eigenvalue of [[`before`, `between`], [`between`, `last`]] that is nearer to `last`.
pub(super) fn wilkinson_shift(before: f64, between: f64, last: f64) -> f64 {
    let half = 0.5 * (before - last);
    let divisor = half + half.hypot(between).copysign(half);
    if divisor == 0.0 { last } else { last - between * between / divisor }
}

/// I − v·vᵀ, on the coordinates from `first` on.
pub(super) struct Reflection {
    first: usize,
    /// v, of length √2; empty for the identity.
    pub vector: Vec<f64>,
}

impl Reflection {
    /// The reflection that maps `x` onto its first axis, and where on that axis it lands.
    pub fn onto_axis(first: usize, mut x: Vec<f64>) -> (Self, f64) {
        let head = x[0];
        let tail = dot(&x[1..], &x[1..]);
        if tail < TINY {
            return (Self { first, vector: Vec::new() }, head);
        }
        let image = -(head * head + tail).sqrt().copysign(head);
        x[0] -= image;
        let scale = (image * (image - head)).sqrt().recip();
        x.iter_mut().for_each(|value| *value *= scale);
        (Self { first, vector: x }, image)
    }
}

/// A rotation in the plane of two coordinates.
#[derive(Clone, Copy)]
pub(super) struct Rotation {
    plane: [u32; 2],
    pub cos: f64,
    pub sin: f64,
}

impl Rotation {
    /// The rotation whose transpose maps (`a`, `b`) onto its first axis, and that vector's length.
    pub fn onto_axis(plane: [usize; 2], a: f64, b: f64) -> (Self, f64) {
        let plane = plane.map(|index| index as u32);
        let square = a * a + b * b;
        let length = if square < TINY { a.hypot(b) } else { square.sqrt() };
        if length == 0.0 {
            return (Self { plane, cos: 1.0, sin: 0.0 }, 0.0);
        }
        (Self { plane, cos: a / length, sin: b / length }, length)
    }

    /// The transpose of the rotation, applied to a pair of coordinates.
    pub fn turn(self, a: f64, b: f64) -> (f64, f64) {
        (self.cos * a + self.sin * b, self.cos * b - self.sin * a)
    }
}

type Row = [[f64; 8]; WIDTH / 8];

/// Up to [`WIDTH`] columns of a matrix, row after row.
struct Panel(Aligned<Row>);

impl Panel {
    /// The given columns, with zeros below them down to `height`.
    fn new(columns: ArrayView2<f64>, height: usize) -> Self {
        let mut rows = Aligned::<Row>::zeros(height);
        for (row, values) in rows.iter_mut().zip(columns.rows()) {
            row.as_flattened_mut().iter_mut().zip(values).for_each(|(slot, value)| *slot = *value);
        }
        Self(rows)
    }

    fn column(&self, index: usize) -> impl Iterator<Item = f64> {
        self.0.iter().map(move |row| row.as_flattened()[index])
    }
}

dispatched! {
    fn reflect(simd, reflection: &'a Reflection, rows: &'a mut [Row]) -> () {
        let rows = &mut rows[reflection.first..];
        let mut along = [Eight::splat(simd, 0.0); WIDTH / 8];
        for (row, &v) in rows.iter().zip(&reflection.vector) {
            for (along, &values) in along.iter_mut().zip(row) {
                *along = Eight::new(simd, values).mul_add(Eight::splat(simd, v), *along);
            }
        }
        for (row, &v) in rows.iter_mut().zip(&reflection.vector) {
            for (along, values) in along.iter().zip(row) {
                *values = along.mul_add(Eight::splat(simd, -v), Eight::new(simd, *values)).values;
            }
        }
    }
}

dispatched! {
    fn rotate(simd, rotations: &'a [Rotation], transposed: bool, rows: &'a mut [Row]) -> () {
        if transposed {
            for rotation in rotations {
                turn_rows(simd, rotation, rotation.sin, rows);
            }
        } else {
            for rotation in rotations.iter().rev() {
                turn_rows(simd, rotation, -rotation.sin, rows);
            }
        }
    }
}

#[inline(always)]
fn turn_rows<S: Simd>(simd: S, rotation: &Rotation, sin: f64, rows: &mut [Row]) {
    let plane = [rotation.plane[0] as usize, rotation.plane[1] as usize];
    let [first, second] = rows.get_disjoint_mut(plane).expect("two rows of the panel");
    let cos = Eight::splat(simd, rotation.cos);
    for (first, second) in first.iter_mut().zip(second) {
        let a = Eight::new(simd, *first);
        let b = Eight::new(simd, *second);
        *first = cos.mul_add(a, Eight::splat(simd, sin) * b).values;
        *second = cos.mul_add(b, Eight::splat(simd, -sin) * a).values;
    }
}

/// The product of some reflections and then some rotations.
pub(super) struct Orthogonal {
    size: usize,
    pub reflections: Vec<Reflection>,
    pub rotations: Vec<Rotation>,
}

impl Orthogonal {
    pub fn identity(size: usize) -> Self {
        Self { size, reflections: Vec::new(), rotations: Vec::new() }
    }

    /// Q and the square R of a matrix that is at least as tall as it is wide.
    pub fn qr(matrix: ArrayView2<f64>) -> (Self, Array2<f64>) {
        let mut q = Self::identity(matrix.nrows());
        let mut r = Array2::zeros((matrix.ncols(), matrix.ncols()));
        for columns in matrix.axis_chunks_iter(ndarray::Axis(1), WIDTH) {
            let mut panel = Panel::new(columns, q.size);
            q.reflections.iter().for_each(|reflection| reflect(reflection, &mut panel.0));
            for index in 0..columns.ncols() {
                let k = q.reflections.len();
                let mut column: Vec<f64> = panel.column(index).collect();
                let (reflection, diagonal) = Reflection::onto_axis(k, column.split_off(k));
                column.push(diagonal);
                r.column_mut(k).iter_mut().zip(column).for_each(|(slot, value)| *slot = value);
                reflect(&reflection, &mut panel.0);
                q.reflections.push(reflection);
            }
        }
        (q, r)
    }

    /// This matrix times `matrix`, whose missing last rows count as zero.
    pub fn times(&self, matrix: ArrayView2<f64>) -> Array2<f64> {
        self.by_panels(matrix, &|rows| {
            rotate(&self.rotations, false, rows);
            self.reflections.iter().rev().for_each(|reflection| reflect(reflection, rows));
        })
    }

    /// This matrix' transpose times `matrix`.
    pub fn transpose_times(&self, matrix: ArrayView2<f64>) -> Array2<f64> {
        self.by_panels(matrix, &|rows| {
            self.reflections.iter().for_each(|reflection| reflect(reflection, rows));
            rotate(&self.rotations, true, rows);
        })
    }

    /// The columns with the given indices.
    pub fn columns(&self, indices: &[usize]) -> Array2<f64> {
        let mut axes = Array2::zeros((self.size, indices.len()));
        indices.iter().enumerate().for_each(|(column, &index)| axes[[index, column]] = 1.0);
        self.times(axes.view())
    }

    fn by_panels(&self, matrix: ArrayView2<f64>, transform: &dyn Fn(&mut [Row])) -> Array2<f64> {
        let width = matrix.ncols();
        let mut product = vec![0.0; self.size * width];
        for (k, columns) in matrix.axis_chunks_iter(ndarray::Axis(1), WIDTH).enumerate() {
            let mut panel = Panel::new(columns, self.size);
            transform(&mut panel.0);
            for (row, values) in product.chunks_exact_mut(width).zip(panel.0.iter()) {
                let values = &values.as_flattened()[..columns.ncols()];
                row[k * WIDTH..][..values.len()].copy_from_slice(values);
            }
        }
        Array2::from_shape_vec((self.size, width), product).expect("size × width values")
    }
}

/// The size up to which an entry of a band matrix is rounding error.
pub(super) fn negligible(diagonal: &[f64], beside: &[f64]) -> f64 {
    f64::EPSILON * diagonal.iter().chain(beside).fold(0.0f64, |max, value| max.max(value.abs()))
}

/// The first and last rows of the lowest block that the entries `beside` the diagonal still couple.
pub(super) fn coupled_block(beside: &[f64], negligible: f64) -> Option<[usize; 2]> {
    let last = beside.iter().rposition(|entry| entry.abs() > negligible)? + 1;
    let split = beside[..last].iter().rposition(|entry| entry.abs() <= negligible);
    Some([split.map_or(0, |k| k + 1), last])
}
